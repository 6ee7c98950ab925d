"""All that can happen to the executive. `kind` is an event's name in the journal."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal

from ..model.errors import CvarctpError
from ..model.mission import Mission
from ..model.policies.policy import Policy
from .effects import Position
from .state.location import Whereabouts
from .state.record import Record, Report


@dataclass(frozen=True)
class Event:
    kind: ClassVar[str]
    refusable: ClassVar[bool] = False
    """Whether someone waits for an answer, and can be told that nothing was done."""

    def detail(self) -> dict[str, Any]:
        """What the journal's history says of it."""
        return dict(vars(self))


@dataclass(frozen=True)
class Planned:
    """A policy with its file's text, which is slow to write and so is written beside the search."""

    policy: Policy
    json: str = field(default="", compare=False)


# The node's life.


@dataclass(frozen=True)
class Configured(Event):
    """The mission file and the journal have been read, as far as they could be."""

    kind = "configure"
    mission: Mission | None
    file: str = ""
    mission_error: CvarctpError | None = None
    journal: str = ""
    """Its path, if there is one."""
    journal_error: CvarctpError | None = None
    saved: Record | None = None
    planned: Planned | None = None
    edits: tuple[Edit, ...] = ()
    """The record's, which have made `mission` out of the file's."""
    chosen: bool = False
    """An operator has named another file since the last time."""

    def detail(self) -> dict[str, Any]:
        return {"file": self.file}


@dataclass(frozen=True)
class Transition(Event):
    kind = "lifecycle"
    name: Literal["activate", "deactivate", "cleanup", "shutdown"]


@dataclass(frozen=True)
class JournalState(Event):
    """A write has failed; or, with no error, has worked again."""

    kind = "journal"
    error: CvarctpError | None

    def detail(self) -> dict[str, Any]:
        return {"error": str(self.error or "")}


@dataclass(frozen=True)
class Tick(Event):
    """Time has passed."""

    kind = "timeout"


@dataclass(frozen=True)
class Trouble(Event):
    """A warning about `subject` that stays in the status until it comes again with no text."""

    kind = "trouble"
    subject: str
    text: str


# What operators ask for.


@dataclass(frozen=True)
class Request:
    """An `execute`. `text` is what was asked, so that a repeat can be told from a new one."""

    text: str = ""
    id: str = ""
    start: str = ""
    known: tuple[Report, ...] = ()


@dataclass(frozen=True)
class Permit:
    """How things stood when a start was asked for, before the search or check that it needed."""

    stops: int
    reports: int
    whereabouts: Whereabouts


@dataclass(frozen=True)
class Start(Event):
    kind, refusable = "start", True
    planned: Planned
    request: Request = Request()
    permit: Permit | None = None

    def detail(self) -> dict[str, Any]:
        known = {report.edge: report.outcome for report in self.request.known}
        return {"policy": self.planned.policy.id, "start": self.request.start, "known": known}


@dataclass(frozen=True)
class Placed(Event):
    """Between missions, the rover is at this vertex: what a request's `start` says."""

    kind, refusable = "place", True
    vertex: str


@dataclass(frozen=True)
class Load(Event):
    kind, refusable = "load", True
    mission: Mission
    file: str = ""
    discard: bool = False

    def detail(self) -> dict[str, Any]:
        return {"file": self.file, "discard": self.discard}


@dataclass(frozen=True)
class Edit(Event):
    """`text` has made `mission` out of `base`, whose edges are all still there, and come first."""

    kind, refusable = "edit", True
    base: Mission
    mission: Mission
    text: str

    def detail(self) -> dict[str, Any]:
        return {"text": self.text, "mission": self.mission.fingerprint}


@dataclass(frozen=True)
class Pause(Event):
    kind = "pause"


@dataclass(frozen=True)
class Resume(Event):
    kind, refusable = "resume", True


@dataclass(frozen=True)
class Cancel(Event):
    kind = "cancel"


# What the rover reports.


@dataclass(frozen=True)
class Observed(Event):
    """A stamp of 0 is now. `vertex`, if given, is where the rover stands, and may come alone."""

    kind = "observation"
    edge: str
    outcome: str
    stamp: int = 0
    vertex: str = ""


@dataclass(frozen=True)
class Overrun(Event):
    """The drives so far have cost `total` more than the mission says, all together."""

    kind = "overrun"
    total: float


@dataclass(frozen=True)
class Arrived(Event):
    """The last drive of the `observation` navigator is done."""

    kind = "arrival"


@dataclass(frozen=True)
class PoseHeard(Event):
    kind = "pose"
    frame: str
    position: Position
    heading: float = 0.0
    stamp: int = 0


# What the local navigator does.


@dataclass(frozen=True)
class Peers(Event):
    """Who is there: Nav2's action server, and how many subscribers of `goal_pose`."""

    kind = "peers"
    nav2: bool
    listeners: int


@dataclass(frozen=True)
class AttemptAlive(Event):
    """Nav2 has accepted a goal, or sent feedback on it, with how many of its poses are left."""

    kind = "feedback"
    attempt: int
    remaining: int = 0


@dataclass(frozen=True)
class AttemptEnded(Event):
    """`code` is None where Nav2's results have none, as on Humble."""

    kind = "hop"
    attempt: int
    how: Literal["succeeded", "rejected", "cancelled", "aborted", "forgotten"]
    code: int | None = None
    text: str = ""


@dataclass(frozen=True)
class OtherGoal(Event):
    """Someone else has given Nav2 a goal."""

    kind = "other_goal"


@dataclass(frozen=True)
class Progressed(Event):
    """In a recording, the rover is this share along its edge; or, with None, is done with it."""

    kind = "progress"
    share: float | None = None


# What the planner answers.


@dataclass(frozen=True)
class Answered(Event):
    kind = "plan"
    ticket: int
    planned: Planned

    def detail(self) -> dict[str, Any]:
        return {"policy": self.planned.policy.id}


@dataclass(frozen=True)
class Unanswered(Event):
    """A search has failed. If its process `died`, the same question may get an answer."""

    kind = "planning_failed"
    ticket: int
    why: str
    died: bool = False

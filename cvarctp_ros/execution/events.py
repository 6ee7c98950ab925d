"""All that can happen to the executive."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import ClassVar, Literal

from ..model.errors import CvarctpError
from ..model.mission import Mission
from ..model.policies.policy import Policy
from .effects import Position
from .state.location import GraphLocation
from .state.record import Record, Report


@dataclass(frozen=True)
class Event:
    refusable: ClassVar[bool] = False
    """Whether someone waits for an answer, and can be told that nothing was done."""


@dataclass(frozen=True)
class Planned:
    """A policy with its file's text, which is slow to write and so is written beside the search."""

    policy: Policy
    json: str = field(default="", compare=False)


# The node's life.


@dataclass(frozen=True)
class Configured(Event):
    """The mission file and the journal have been read, as far as they could be."""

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


@dataclass(frozen=True)
class Transition(Event):
    name: Literal["activate", "deactivate", "cleanup", "shutdown"]


@dataclass(frozen=True)
class JournalState(Event):
    """A write has failed; or, with no error, has worked again."""

    error: CvarctpError | None


@dataclass(frozen=True)
class Tick(Event):
    """Time has passed."""


@dataclass(frozen=True)
class Diagnostic(Event):
    """A warning about `subject` that stays in the status until it comes again with no text."""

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
    location: GraphLocation


@dataclass(frozen=True)
class Start(Event):
    refusable = True
    planned: Planned
    request: Request = Request()
    permit: Permit | None = None


@dataclass(frozen=True)
class Placed(Event):
    """Between missions, the rover is at this vertex: what a request's `start` says."""

    refusable = True
    vertex: str


@dataclass(frozen=True)
class Load(Event):
    refusable = True
    mission: Mission
    file: str = ""
    discard: bool = False


@dataclass(frozen=True)
class Edit(Event):
    """`text` has made `mission` out of `base`, whose edges are all still there, and come first."""

    refusable = True
    base: Mission
    mission: Mission
    text: str


@dataclass(frozen=True)
class Pause(Event):
    pass


@dataclass(frozen=True)
class Resume(Event):
    refusable = True


@dataclass(frozen=True)
class Cancel(Event):
    pass


# What the rover reports.


@dataclass(frozen=True)
class Observed(Event):
    """A stamp of 0 is now. `vertex`, if given, is where the rover stands, and may come alone."""

    edge: str
    outcome: str
    stamp: int = 0
    vertex: str = ""


@dataclass(frozen=True)
class Overrun(Event):
    """The drives so far have cost `total` more than the mission says, all together."""

    total: float


@dataclass(frozen=True)
class Arrived(Event):
    """The last drive of the `observation` navigator is done."""


@dataclass(frozen=True)
class PoseReceived(Event):
    frame: str
    position: Position
    heading: float = 0.0
    stamp: int = 0


# What the local navigator does.


@dataclass(frozen=True)
class Peers(Event):
    """Who is there: Nav2's action server, and how many subscribers of `goal_pose`."""

    nav2: bool
    listeners: int


@dataclass(frozen=True)
class MotionAlive(Event):
    """Nav2 has accepted a goal, or sent feedback on it, with how many of its poses are left."""

    attempt: int
    remaining: int = 0


@dataclass(frozen=True)
class MotionEnded(Event):
    """`code` is None where Nav2's results have none, as on Humble."""

    attempt: int
    how: Literal["succeeded", "rejected", "cancelled", "aborted", "forgotten"]
    code: int | None = None
    text: str = ""


@dataclass(frozen=True)
class OtherGoal(Event):
    """Someone else has given Nav2 a goal."""


@dataclass(frozen=True)
class Progressed(Event):
    """In a recording, the rover is this share along its edge; or, with None, is done with it."""

    fraction: float | None = None


# What the planner answers.


@dataclass(frozen=True)
class PlanFound(Event):
    ticket: int
    planned: Planned


@dataclass(frozen=True)
class PlanFailed(Event):
    """A search has failed. If its process `died`, the same question may get an answer."""

    ticket: int
    why: str
    died: bool = False

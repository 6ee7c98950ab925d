"""The executive's inputs. `journal/codec.py` gives each its name in the journal."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, Literal

from ..model.errors import CvarctpError
from ..model.mission import Mission
from ..model.policies.policy import Policy
from .state.location import GraphLocation
from .state.poses import Position
from .state.record import Record, Report

if TYPE_CHECKING:
    from .options import Options


@dataclass(frozen=True)
class Event:
    refusable: ClassVar[bool] = False
    """Whether a caller waits for the result, and so can be told that nothing was done."""


@dataclass(frozen=True)
class Planned:
    """A policy with its JSON. That is slow to write, so the search process writes it."""

    policy: Policy
    json: str = field(default="", compare=False)


@dataclass(frozen=True)
class Snapshot:
    """The part of an executive's state that `Restore` puts back."""

    record: Record
    planned: Planned | None
    options: Options


# The lifecycle.


@dataclass(frozen=True)
class Configured(Event):
    """The mission file and the journal have been read, as far as they could be."""

    mission: Mission | None
    file: str = ""
    mission_error: CvarctpError | None = None
    journal: str = ""
    """The journal's path, if there is one."""
    journal_error: CvarctpError | None = None
    saved: Record | None = None
    planned: Planned | None = None
    edits: tuple[Edit, ...] = ()
    """The record's edits, which lead from the file's mission to `mission`."""
    chosen: bool = False
    """An operator has named another file since the last configuration."""


@dataclass(frozen=True)
class Transition(Event):
    name: Literal["activate", "deactivate", "cleanup", "shutdown"]


@dataclass(frozen=True)
class JournalState(Event):
    """A write has failed or, if there is no error, has worked again."""

    error: CvarctpError | None


@dataclass(frozen=True)
class Restore(Event):
    """Replace the state with a snapshot of the same mission. This never moves the robot.

    It is refused while a mission is being driven or planned. The next event makes the next
    decision. It serves replay and simulation, and no ROS service offers it.
    """

    refusable = True
    snapshot: Snapshot


@dataclass(frozen=True)
class Tick(Event):
    """Time has passed."""


@dataclass(frozen=True)
class Diagnostic(Event):
    """Show a warning about `subject` in the status, until it is sent again with no text."""

    subject: str
    text: str


# Operator requests.


@dataclass(frozen=True)
class Request:
    """A request to plan and execute. `text` is what was asked, by which a repeat is recognised."""

    text: str = ""
    id: str = ""
    start: str = ""
    known: tuple[Report, ...] = ()


@dataclass(frozen=True)
class Permit:
    """The state when a start was requested, before the search or verification that it needed."""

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
    """Between missions, the robot is at this vertex. A request's `start` says the same."""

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
    """The edit `text` has turned `base` into `mission`, whose first edges are those of `base`."""

    refusable = True
    base: Mission
    mission: Mission
    text: str


@dataclass(frozen=True)
class Pause(Event):
    """Stop the robot, and keep the mission."""


@dataclass(frozen=True)
class Resume(Event):
    refusable = True


@dataclass(frozen=True)
class Cancel(Event):
    """Stop the robot, and end the mission."""


@dataclass(frozen=True)
class ReplanRequested(Event):
    """Plan again at the next vertex, for the given reason."""

    reason: str


# Reports from the robot.


@dataclass(frozen=True)
class Observed(Event):
    """An outcome, the robot's `vertex`, or both. `stamp` is in nanoseconds, and 0 means now."""

    edge: str
    outcome: str
    stamp: int = 0
    vertex: str = ""


@dataclass(frozen=True)
class Overrun(Event):
    """The drives so far have together cost `total` more than the mission says."""

    total: float


@dataclass(frozen=True)
class Arrived(Event):
    """The last drive is done. Only a navigator that infers progress needs to be told."""


@dataclass(frozen=True)
class PoseReceived(Event):
    frame: str
    position: Position
    heading: float = 0.0
    stamp: int = 0


# Reports from a navigator's link.


@dataclass(frozen=True)
class LinkEvent(Event):
    """An event that the executive passes to its navigator without reading it."""


@dataclass(frozen=True)
class Peers(LinkEvent):
    """Whether Nav2's action server is present, and how many subscribers `goal_pose` has."""

    nav2: bool
    listeners: int


@dataclass(frozen=True)
class MotionAlive(LinkEvent):
    """A motion was accepted or has sent feedback. `remaining` counts its poses that are left."""

    id: int
    remaining: int = 0


@dataclass(frozen=True)
class MotionEnded(LinkEvent):
    """A motion's result. `code` is None where Nav2's results have none, as on Humble."""

    id: int
    how: Literal["succeeded", "rejected", "cancelled", "aborted", "forgotten"]
    code: int | None = None
    text: str = ""


@dataclass(frozen=True)
class OtherGoal(LinkEvent):
    """Someone else has given Nav2 a goal."""


@dataclass(frozen=True)
class Progressed(LinkEvent):
    """In a recording, the robot is this fraction along its edge. None means that it has left it."""

    fraction: float | None = None


# Planner results.


@dataclass(frozen=True)
class PlanFound(Event):
    ticket: int
    planned: Planned


@dataclass(frozen=True)
class PlanFailed(Event):
    """A search has failed. If its process `died`, the same request may yet succeed."""

    ticket: int
    why: str
    died: bool = False

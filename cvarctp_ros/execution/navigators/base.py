"""The interface between the executive and a navigator.

A navigator turns the goal in force into motions for its link, and link events into progress. It is
a set of pure functions of its own frozen state. It cannot change the knowledge, the location or
the phase: the executive applies the progress, and passes every motion through the safety gate.
"""

from dataclasses import dataclass
from typing import Any, ClassVar, Generic, NamedTuple, Protocol, TypeVar

from ...model.edges import Point
from ...model.network import Network
from ..clocks import Moment
from ..effects import CancelMotion, Motion
from ..events import LinkEvent
from ..state.poses import PoseFix, Position
from ..state.record import Goal
from .progress_models import ProgressModel

S = TypeVar("S")


class Route(NamedTuple):
    """The goal in force, and what is left of it."""

    goal: Goal
    """As it was published. A new goal has a new `sequence`."""
    network: Network
    frame: str
    vertex: str
    """The last vertex that the robot has reached."""
    ahead: tuple[str, ...]
    """The ids of the edges from `vertex` to the goal's end."""
    return_edge: str | None
    """The edge along which the robot must first come back to `vertex`, if any."""

    @property
    def next_edge(self) -> str | None:
        """The edge that the robot is on or must enter next, or None at the goal's end."""
        return self.return_edge or next(iter(self.ahead), None)


class Context(NamedTuple):
    """The time, and what the executive knows of the robot's pose."""

    now: Moment
    pose: PoseFix | None
    """The robot's pose, if it is fresh and no later pose casts doubt on it."""
    last_pose: PoseFix | None
    """The last usable pose, however old."""
    pose_rejected: bool
    """Whether the poses that now arrive cannot be used."""
    motion_id: int
    """An unused id for a `Motion`."""


@dataclass(frozen=True)
class Moved(LinkEvent):
    """The robot's accepted position has changed. The executive itself sends this event."""

    before: Position
    after: Position


class Entered(NamedTuple):
    """The robot may be on `edge`, the route's next edge. Report this before any motion along it.

    On the way back, `back_to` is the fraction of the edge to which the robot is being sent.
    """

    edge: str
    back_to: float | None = None


class Advanced(NamedTuple):
    """The robot has reached this fraction of its edge, measured from where it entered."""

    fraction: float


class Reached(NamedTuple):
    """The robot has left its edge: at the far end or, on the way back, at the near end."""


class Failed(NamedTuple):
    """The drive cannot go on. The robot holds until an operator resumes.

    If the `terrain` may be the cause, `close_failed_edges` has the edge closed instead.
    """

    reason: str
    terrain: bool = False
    resume_when: str = "to try again"


class Preempted(NamedTuple):
    """Someone else has taken the robot, and keeps it until an operator resumes."""

    reason: str


Progress = Entered | Advanced | Reached | Failed | Preempted


@dataclass(frozen=True)
class NavigatorStep(Generic[S]):
    """The result of one step. The executive applies `progress` first, and then sends `requests`.

    If the gate refuses a request, it discards `state`. It logs `warnings`.
    """

    state: S
    requests: tuple[Motion | CancelMotion, ...] = ()
    progress: tuple[Progress, ...] = ()
    warnings: tuple[str, ...] = ()


class Navigator(Protocol[S]):
    """A navigator whose own state has the type `S`. That must be frozen, and is not journalled."""

    progress_model: ClassVar[ProgressModel]

    def __init__(self, options: Any) -> None:
        """`options` has the fields of every navigator's options."""

    def initial_state(self) -> S:
        """Return the state in which nothing has been sent, as after every restart."""

    def step(
        self, state: S, route: Route | None, event: LinkEvent | None, context: Context
    ) -> NavigatorStep[S]:
        """Take in an event or, if there is none, bring the robot's orders in line with the route.

        After each of its own events, the executive calls this with no event until neither the
        state nor the location changes. It decides again between the calls, so report at most one
        `Reached` in each. A `route` of None means that the robot must stop. Ignore unknown events.
        """

    def is_at(self, state: S, position: Point, context: Context) -> bool | None:
        """Return whether the robot is at a position, or None if the navigator cannot say."""
        return None

    def diagnostic(self, state: S, context: Context) -> str:
        """Return why the drive is making no progress, for the status, or an empty string."""
        return ""

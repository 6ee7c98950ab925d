"""What the executive asks its host to do. Each effect carries all the data that it needs."""

from dataclasses import dataclass, field

from ..model.mission import Mission
from ..model.objectives.objective import Objective
from ..model.outcomes import Information
from ..model.policies.replanning import Method
from ..model.targets import Done
from .phases import State
from .state.poses import Pose, Position
from .state.record import Goal, MissionRun


@dataclass(frozen=True, kw_only=True)
class Drive(Goal):
    """Publish a goal. `known_count` is the number of outcomes that were known when it was made."""

    mission: Mission = field(repr=False, compare=False)
    run: MissionRun = field(repr=False, compare=False)
    known_count: int = field(repr=False, compare=False)


@dataclass(frozen=True)
class Motion:
    """Send the robot through `poses` in `frame`, stopping only at the last.

    Attributes:
        frame: The mission's frame.
        poses: Positions in metres, each with a heading in radians.
        edges: The ids of the edges on the way, in order, beginning with the one under the robot.
        id: Identifies the motion in link events and in `CancelMotion`. None if neither is needed.
    """

    frame: str
    poses: tuple[Pose, ...]
    edges: tuple[str, ...] = ()
    id: int | None = None

    @property
    def position(self) -> Position:
        """The position at which the motion ends."""
        return self.poses[-1][0]


@dataclass(frozen=True)
class Stop(Motion):
    """A motion to the robot's own pose, for links whose motions cannot be cancelled."""


@dataclass(frozen=True)
class CancelMotion:
    id: int


@dataclass(frozen=True)
class Replan:
    """Plan from a state within `seconds`, under the remaining budget, and answer with `ticket`.

    The robot waits for an `urgent` request. Any other tries to improve on the stored policy while
    the robot drives.
    """

    ticket: int
    urgent: bool
    seconds: float
    start: str
    goal: str
    known: Information
    budget: float
    objective: Objective
    done: Done
    method: Method
    mission: Mission | None = field(default=None, repr=False, compare=False)
    """The mission to plan on. It is left out when the request is sent to a process that has it."""


@dataclass(frozen=True)
class DropSearches:
    """No answer to any earlier `Replan` is wanted."""


@dataclass(frozen=True)
class Warn:
    """An event, or a part of one, was not used for the given reason."""

    text: str


@dataclass(frozen=True)
class MissionEnded:
    """The mission of a request is over. `outcome` is `IDLE` if a new mission file ended it."""

    request_id: str
    outcome: State


Effect = Drive | Motion | CancelMotion | Replan | DropSearches | Warn | MissionEnded


def moves_robot(effect: Effect) -> bool:
    """Return whether an effect would take the robot away from where it is."""
    return isinstance(effect, Drive | Motion) and not isinstance(effect, Stop)

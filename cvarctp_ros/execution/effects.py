"""What the executive asks of the world around it."""

from __future__ import annotations

from dataclasses import dataclass

from ..model.objectives.objective import Objective
from ..model.outcomes import Information
from ..model.policies.policy import Step
from ..model.targets import Done

Position = tuple[float, float, float]


@dataclass(frozen=True)
class Drive:
    """Drive `edges` from `start` to `end`, and there look at `observe` or serve `visit`.

    The last drive does neither.
    The rover may be part of the way along an edge. `share` then says how far from `start`: on the
    first of `edges`, or on `return_edge`, along which it must first come back.
    """

    sequence: int
    policy_id: str
    start: str
    end: str
    edges: tuple[str, ...]
    observe: str | None
    fraction: float = 0.0
    return_edge: str | None = None
    visit: str | None = None

    @property
    def last(self) -> bool:
        return self.observe is None and self.visit is None


@dataclass(frozen=True)
class GoTo:
    """A pose for the local navigator: Nav2's goal of this `attempt`, or else one on `goal_pose`."""

    frame: str
    position: Position
    heading: float
    attempt: int | None = None
    via: tuple[tuple[Position, float], ...] = ()
    """Positions with headings to pass on the way, without stopping."""


@dataclass(frozen=True)
class StopAt(GoTo):
    """The rover's own pose as a goal, since one on `goal_pose` cannot be cancelled."""


@dataclass(frozen=True)
class CancelMotion:
    attempt: int


@dataclass(frozen=True)
class Replan:
    """Plan from a state under the carried budget for `seconds`, and answer with this ticket.

    The rover waits for an `urgent` one. Any other is a chance to improve on the stored policy
    while the rover drives. The stored policy's remainder is `first`, then on into `steps`.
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
    steps: tuple[Step, ...] = ()
    first: Step | None = None
    slack: float = 0.0
    piloted: bool = False
    """The pilot's move is wanted, and not a search that keeps the stored steps' promise."""


@dataclass(frozen=True)
class DropSearches:
    """No answer to any earlier `Replan` is wanted."""


@dataclass(frozen=True)
class Warn:
    """An event, or a part of one, was not used, for this reason."""

    text: str


Effect = Drive | GoTo | CancelMotion | Replan | DropSearches | Warn


def sets_off(effect: Effect) -> bool:
    """Whether it would take the rover away from where it is."""
    return isinstance(effect, Drive | GoTo) and not isinstance(effect, StopAt)

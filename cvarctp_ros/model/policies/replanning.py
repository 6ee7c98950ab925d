"""The two methods by which a drive is planned again."""

import math
from dataclasses import dataclass

from ..errors import BadValue
from ..outcomes import MAX_COST
from .policy import Step, remainder


@dataclass(frozen=True)
class Improve:
    """Search for a policy that is no worse than the rest of the stored one.

    Attributes:
        steps: The rest of the stored policy, with its root first. It may be empty.
        first: A step that leads into `steps`, to take as the root. Only what it leads to counts.
        slack: What earlier replanning has gained on the guaranteed bound: the last `Policy.slack`,
            in the unit of the objective's value.

    Raises:
        BadValue: The slack is not finite.
    """

    steps: tuple[Step, ...] = ()
    first: Step | None = None
    slack: float = 0.0

    def __post_init__(self) -> None:
        if not math.isfinite(self.slack):
            raise BadValue(f"slack is {self.slack}", hint="in online mode, ask for the NextAction")

    @property
    def remainder(self) -> tuple[Step, ...]:
        """The steps to improve on, with the root first."""
        if self.first is None:
            return self.steps
        return remainder((*self.steps, self.first), len(self.steps))


@dataclass(frozen=True)
class NextAction:
    """Ask the online planner for one action.

    Attributes:
        is_validated: Whether simulation has shown it to beat a stored policy on this mission.
            If not, it is used only where it has its own heuristic, and not just the base policy.
        otherwise: The search that takes its place where it has no action.
    """

    is_validated: bool = True
    otherwise: Improve = Improve(slack=MAX_COST)


Method = Improve | NextAction

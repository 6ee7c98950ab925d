"""The value of information: what knowing each uncertain variable before the start would save."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ..model.aliases import alias
from ..model.edges import Edge
from ..model.errors import BadValue
from ..model.mission import Mission
from ..model.objectives.objective import Objective
from ..model.policies.policy import Policy
from ..model.variables import Hazard, Variable
from ..search.engine import TIE
from ..search.limits import Limits, SearchOptions
from ..search.planner import Planner

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True)
class Worth:
    """The value of perfect information about one variable.

    All numbers but `mean_saving` are in the unit of the objective's value.

    Attributes:
        unknown: The variable. It can also be read as `variable`.
        value: The objective's value if the variable is observed for free before the start.
        saving: How much lower that is than the value without the observation.
        least: A proven lower bound on the saving between optimal policies.
        most: A proven upper bound on that saving.
        mean_saving: How much lower the expected cost is, in the mission's cost unit.
        proven: Whether both policies are optimal, so that `saving` is exact.

    Raises:
        BadValue: The saving is outside its bounds, or is proven though they differ.
    """

    unknown: Variable
    value: float
    saving: float
    least: float
    most: float
    mean_saving: float
    proven: bool

    variable = alias("unknown")

    def __post_init__(self) -> None:
        if not self.least <= self.saving <= self.most or (self.proven and self.least < self.most):
            raise BadValue(
                f"the saving {self.saving:g} does not fit its bounds", hint="use worth()"
            )


def knowing(mission: Mission, variable: Variable) -> Mission:
    """Return the mission with a free first observation of the variable, outside `max_looks`."""
    network, first = mission.network, variable.subjects[0]
    assert isinstance(first, Edge | Hazard)
    seen = replace(first, seen_from={**(first.seen_from or {}), mission.start: 0.0})
    edges = [seen if each is first else each for each in network.edges]
    hazards = [seen if each is first else each for each in network.hazards]
    most = None if mission.max_looks is None else max(mission.max_looks, mission.done.looks) + 1
    changed = network.changed(edges=edges, hazards=hazards)
    return replace(mission, network=changed, max_looks=most, first_look=variable.id)


def worth(
    mission: Mission, objective: Objective, **limits: Unpack[SearchOptions]
) -> tuple[Policy, list[Worth]]:
    """Compute the value of information of each unobserved variable.

    Args:
        mission: The mission.
        objective: What is minimised, with and without the information.
        **limits: Fields of `Limits`. All the searches share `time_limit`, in seconds.

    Returns:
        The policy without further information, and the variables with the most valuable first.
        After a cancel, the variables that were not reached are left out.

    Raises:
        CvarctpError: Planning fails as in `Planner.plan_for`.

    >>> from cvarctp_ros import example_mission
    >>> _, (most, *_) = worth(example_mission("seitah"), Objective(alpha=0.3))
    >>> most.variable.id, round(most.saving, 2)
    ('e0', 5.02)
    """
    whole = Limits(**limits)
    end = time.monotonic() + whole.time_limit

    def plan(each: Mission, share: float) -> Policy:
        seconds = max(share * (end - time.monotonic()), 1e-3)
        own: SearchOptions = {**limits, "time_limit": seconds}
        return Planner(each).plan_for(objective, **own)

    base, found = plan(mission, max(0.2, 1 / (len(mission.unseen) + 1))), []
    for index, variable in enumerate(mission.unseen):
        if whole.cancel and whole.cancel():
            break
        left = len(mission.unseen) - index
        informed = plan(knowing(mission, variable), min(2 / (left + 1), 1))
        found.append(_compared(variable, base, informed))
    return base, sorted(found, key=lambda each: (-each.saving, -each.mean_saving))


def _compared(variable: Variable, base: Policy, informed: Policy) -> Worth:
    def less(a: float, b: float) -> float:
        return 0.0 if abs(a - b) <= 10 * TIE * max(a, b) else a - b

    saving = less(base.value, informed.value)
    least = min(saving, less(base.lower_bound, informed.value))
    most = max(saving, less(base.value, informed.lower_bound))
    mean_saving = less(base.expected_cost, informed.expected_cost)
    proven = base.optimal and informed.optimal
    return Worth(variable, informed.value, saving, least, most, mean_saving, proven)

"""What it would save to know each unknown before the start."""

from __future__ import annotations

import time
from collections.abc import Iterator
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
    """`value` is the objective's once it is known. The true saving is from `least` to `most`."""

    unknown: Variable
    value: float
    saving: float
    least: float
    most: float
    mean_saving: float
    proven: bool

    variable = alias("unknown")

    def __post_init__(self) -> None:
        if not self.least <= self.saving <= self.most:
            raise BadValue(f"the saving {self.saving:g} is outside its bounds", hint="use worth()")


def knowing(mission: Mission, variable: Variable) -> Mission:
    """The mission with a first look at the unknown that is free, and not one of `max_looks`."""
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
    """The policy as things are, and the unknowns with the most valuable first.

    All the searches share the time limit. A cancel leaves out the unknowns that were not reached.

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

    def compared() -> Iterator[Worth]:
        for index, variable in enumerate(mission.unseen):
            if whole.cancel and whole.cancel():
                return
            left = len(mission.unseen) - index
            yield _compared(
                variable, base, plan(knowing(mission, variable), min(2 / (left + 1), 1))
            )

    base = plan(mission, max(0.2, 1 / (len(mission.unseen) + 1)))
    return base, sorted(compared(), key=lambda each: (-each.saving, -each.mean_saving))


def _compared(variable: Variable, base: Policy, told: Policy) -> Worth:
    def less(a: float, b: float) -> float:
        return 0.0 if abs(a - b) <= 10 * TIE * max(a, b) else a - b

    saving = less(base.value, told.value)
    return Worth(
        variable,
        told.value,
        saving,
        min(saving, less(base.lower_bound, told.value)),
        max(saving, less(base.value, told.lower_bound)),
        less(base.expected_cost, told.expected_cost),
        base.optimal and told.optimal,
    )

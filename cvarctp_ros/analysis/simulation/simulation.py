"""Seeded drives of a policy and of its rivals in the same worlds, with confidence intervals."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ...execution.effects import Replan
from ...model.beliefs.belief import Floats
from ...model.errors import BadValue, PolicyMismatch
from ...model.mission import Mission
from ...model.objectives.criterion import Criterion
from ...model.objectives.exponential import CertaintyEquivalent
from ...model.objectives.objective import Objective
from ...model.objectives.risk import WORST_CASE, Z_95, margin_of, tail_terms
from ...model.policies.evaluation import evaluate
from ...model.policies.policy import Policy
from ...model.routes import safe_route
from ...search.limits import SearchOptions
from ...search.planner import Planner
from ..replanning import answer
from .drivers import Driver, ExecutiveDriver, OptimisticDriver
from .worlds import Worlds

if TYPE_CHECKING:
    from typing_extensions import Unpack

MOST_DRIVES = 10_000_000


@dataclass(frozen=True)
class Estimate:
    """A figure and its 95% confidence interval."""

    value: float
    low: float
    high: float

    def __post_init__(self) -> None:
        if self.value < self.low or self.value > self.high:
            problem = f"{self.value:g} is outside its interval, {self.low:g} to {self.high:g}"
            raise BadValue(problem, hint="give the value, then the low end, then the high end")

    @classmethod
    def of_mean(cls, samples: Floats) -> Estimate:
        mean = float(samples.mean())
        half = margin_of(samples)
        return cls(mean, mean - half, mean + half)

    @classmethod
    def of_share(cls, hits: NDArray[np.bool_]) -> Estimate:
        """Wilson's interval, which stays honest when nothing was hit."""
        count, share = len(hits), float(hits.mean())
        scale = 1 + Z_95**2 / count
        centre = (share + Z_95**2 / (2 * count)) / scale
        half = Z_95 * math.sqrt(share * (1 - share) / count + Z_95**2 / (4 * count**2)) / scale
        return cls(share, max(0.0, min(share, centre - half)), min(1.0, max(share, centre + half)))


@dataclass(frozen=True)
class Drives:
    """What one way of driving cost in each world. A stranded drive counts what it drove."""

    costs: Floats
    arrived: NDArray[np.bool_]

    def __post_init__(self) -> None:
        if len(self.costs) != len(self.arrived):
            raise BadValue("costs and arrived differ in length", hint="give both for each drive")

    @property
    def mean(self) -> Estimate:
        """Of the costs."""
        return Estimate.of_mean(self.costs)

    def cvar(self, alpha: float) -> Estimate:
        """The mean of the worst `alpha` share of the costs."""
        return Estimate.of_mean(tail_terms(self.costs, alpha))

    def cvar_above(self, other: Drives, alpha: float) -> Estimate:
        """Its CVaR less the other's, world by world."""
        return Estimate.of_mean(tail_terms(self.costs, alpha) - tail_terms(other.costs, alpha))

    def certainty_equivalent(self, risk_factor: float) -> Estimate:
        """With an interval by the delta method."""
        return self.estimate(CertaintyEquivalent(risk_factor))

    def estimate(self, criterion: Criterion) -> Estimate:
        """Estimate any risk measure of the costs.

        Args:
            criterion: The measure at its level, such as `Objective.criterion`.

        Returns:
            Its value and confidence interval, in the measure's own unit.
        """
        value, margin = criterion.estimate(self.costs)
        return Estimate(value, value - margin, value + margin)

    def misses(self, deadline: float) -> Estimate:
        """The chance of not arriving at a cost of at most `deadline`."""
        return Estimate.of_share(~self.arrived | (self.costs > deadline * (1 + 1e-12)))


def drive_in(worlds: Worlds, driver: Driver) -> Drives:
    """Drives that have seen the same are in the same state, so each history is driven only once."""
    costs, arrived = np.zeros(worlds.count), np.zeros(worlds.count, dtype=bool)
    groups = [(driver, np.arange(worlds.count))]
    while groups:
        driver, members = groups.pop()
        if driver.look is None:
            costs[members], arrived[members] = driver.cost, driver.arrived
            continue
        outcomes = worlds.outcomes(driver.look, driver.known, members)
        for index, outcome in enumerate(worlds.mission.network.subject(driver.look).outcomes):
            if len(part := members[outcomes == index]):
                groups.append((driver.after(outcome.name), part))
    return Drives(costs, arrived)


def simulate(
    mission: Mission,
    policy: Policy,
    drives: int = 10_000,
    seed: int = 0,
    *,
    world: Mission | None = None,
    rivals: bool = True,
    online: float | None = None,
    **limits: Unpack[SearchOptions],
) -> dict[str, Drives]:
    """The drives of `policy`, `risk-neutral`, `optimistic` and, where there is one, `safe route`.

    Outcomes come from the belief of `world`, by default the mission's own. With `online`, an
    unproven policy is improved for that many seconds before each decision. `limits` are those of
    the search for the risk-neutral policy.

    >>> from cvarctp_ros import Planner, example_mission
    >>> mission = example_mission("seitah")
    >>> policy = Planner(mission).plan(alpha=0.3)
    >>> estimate = simulate(mission, policy)["policy"].cvar(0.3)
    >>> estimate.low < policy.cvar < estimate.high
    True
    """
    if not 2 <= drives <= MOST_DRIVES or seed < 0:
        raise BadValue(f"give from 2 to {MOST_DRIVES:,} drives, and a seed from 0 up")
    mission = mission.at_start_of(policy)
    worlds = Worlds(mission if world is None else _same_edges(mission, world), drives, seed)
    planner = Planner(mission)

    def replan(request: Replan) -> Policy:
        """The pilot's moves are limited by count, and no clock is to change them."""
        return answer(planner, request, time_limit=math.inf if request.piloted else online or 1.0)

    policies = {"policy": policy}
    if rivals:
        neutral = policy.objective.criterion == Objective().criterion
        policies["risk-neutral"] = policy if neutral else planner.plan(1.0, **limits)
    results = {
        name: drive_in(worlds, ExecutiveDriver(mission, each, replan, online is not None))
        for name, each in policies.items()
    }
    if rivals:
        results["optimistic"] = drive_in(worlds, OptimisticDriver(mission))
        steps = safe_route(mission)
        if steps is not None and not steps[0].give_up:
            distribution = evaluate(mission, steps).distribution
            safe = Policy(
                steps,
                distribution,
                WORST_CASE,
                mission.goal,
                known=mission.known,
                done=mission.done,
            )
            results["safe route"] = drive_in(worlds, ExecutiveDriver(mission, safe, replan))
    return results


def _same_edges(mission: Mission, world: Mission) -> Mission:
    ours, theirs = (
        {s.id: [o.name for o in s.outcomes] for u in looks for s in u.subjects}
        for looks in ((*n.variables, *n.readings) for n in (mission.network, world.network))
    )
    for edge_id in {**ours, **theirs}:
        if ours.get(edge_id) != theirs.get(edge_id):
            raise PolicyMismatch(
                f"the world and the mission differ on the outcomes of {edge_id!r}",
                hint="give both the same uncertain edges and hazards, and change only the belief",
            )
        roads = (
            {e.id for e in each.network.variable(edge_id).subjects} for each in (mission, world)
        )
        if set.symmetric_difference(*roads):
            raise PolicyMismatch(
                f"the world and the mission differ on the twin of {edge_id!r}",
                hint="give both the same twins, and change only the belief",
            )
    return world.at(known={e: seen for e, seen in mission.known.items() if e in theirs})

"""Seeded drives of a policy and of its baselines in the same worlds, with confidence intervals."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ...execution.effects import Replan
from ...model.aliases import keyword_aliases
from ...model.beliefs.belief import Floats
from ...model.errors import BadValue, PolicyMismatch
from ...model.mission import Mission
from ...model.objectives.criterion import Criterion
from ...model.objectives.exponential import CertaintyEquivalent
from ...model.objectives.objective import Objective
from ...model.objectives.risk import WORST_CASE, Z_95, margin_of, tail_terms
from ...model.policies.evaluation import evaluate
from ...model.policies.policy import Policy
from ...model.policies.replanning import NextAction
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
    """A statistic of a sample and its 95% confidence interval, all in the statistic's own unit.

    Attributes:
        value: The point estimate.
        low: The lower end of the interval.
        high: The upper end of the interval.

    Raises:
        BadValue: The value is outside the interval.
    """

    value: float
    low: float
    high: float

    def __post_init__(self) -> None:
        if self.value < self.low or self.value > self.high:
            problem = f"{self.value:g} is outside its interval, {self.low:g} to {self.high:g}"
            raise BadValue(problem, hint="give the value, then the low end, then the high end")

    @classmethod
    def of_mean(cls, samples: Floats) -> Estimate:
        """Estimate a mean, with a normal interval.

        Args:
            samples: Two or more independent samples.

        Returns:
            Their mean and its interval.
        """
        mean = float(samples.mean())
        half = margin_of(samples)
        return cls(mean, mean - half, mean + half)

    @classmethod
    def of_share(cls, hits: NDArray[np.bool_]) -> Estimate:
        """Estimate a probability, with Wilson's interval, which holds even if there is no hit.

        Args:
            hits: Whether the event occurred in each sample.

        Returns:
            The share of hits and its interval, from 0 to 1.
        """
        count, share = len(hits), float(hits.mean())
        scale = 1 + Z_95**2 / count
        centre = (share + Z_95**2 / (2 * count)) / scale
        half = Z_95 * math.sqrt(share * (1 - share) / count + Z_95**2 / (4 * count**2)) / scale
        return cls(share, max(0.0, min(share, centre - half)), min(1.0, max(share, centre + half)))


@dataclass(frozen=True)
class Drives:
    """The results of driving one policy or baseline in each simulated world.

    Attributes:
        costs: The total cost in each world, in the mission's cost unit. A drive that is stranded
            counts what it drove.
        arrived: Whether each drive reached the goal.

    Raises:
        BadValue: The two differ in length.
    """

    costs: Floats
    arrived: NDArray[np.bool_]

    def __post_init__(self) -> None:
        if len(self.costs) != len(self.arrived):
            raise BadValue("costs and arrived differ in length", hint="give both for each drive")

    @property
    def mean(self) -> Estimate:
        """The mean cost."""
        return Estimate.of_mean(self.costs)

    def cvar(self, alpha: float) -> Estimate:
        """Estimate the CVaR.

        Args:
            alpha: The share of worst outcomes, from 0 to 1.

        Returns:
            The mean cost of that share.

        Raises:
            BadAlpha: `alpha` is out of range.
        """
        return Estimate.of_mean(tail_terms(self.costs, alpha))

    def cvar_above(self, other: Drives, alpha: float) -> Estimate:
        """Compare the CVaR with that of other drives, world by world.

        Args:
            other: Drives in the same worlds.
            alpha: The share of worst outcomes, from 0 to 1.

        Returns:
            This CVaR less the other, with the interval of a paired difference.

        Raises:
            BadAlpha: `alpha` is out of range.
        """
        return Estimate.of_mean(tail_terms(self.costs, alpha) - tail_terms(other.costs, alpha))

    def certainty_equivalent(self, risk_factor: float) -> Estimate:
        """Estimate the certainty equivalent.

        Args:
            risk_factor: The factor w, above 0, per unit of cost.

        Returns:
            ln E[exp(w × cost)] / w, with an interval by the delta method.
        """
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
        """Estimate the probability of missing a deadline.

        Args:
            deadline: A total cost, in the mission's cost unit.

        Returns:
            The probability of costing more, or of not arriving at all.
        """
        return Estimate.of_share(~self.arrived | (self.costs > deadline * (1 + 1e-12)))


def drive_in(worlds: Worlds, driver: Driver) -> Drives:
    """Drive in every world. A history that several worlds share is driven only once."""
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


@keyword_aliases(baselines="rivals")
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
    """Drive a policy, and some baselines, in the same seeded worlds.

    Args:
        mission: The mission. The drives begin in the state that the policy was planned for.
        policy: The policy.
        drives: The number of worlds, from 2 to 10,000,000.
        seed: A number from 0 up. The same seed gives the same worlds.
        world: A mission with the same variables, whose belief the outcomes are drawn from. By
            default it is `mission`.
        rivals: Whether to drive the baselines too. Also accepted as `baselines`.
        online: If it is given, an unproven policy is improved for this many seconds before each
            decision.
        **limits: Fields of `Limits`, for the search for the risk-neutral policy.

    Returns:
        The drives of `policy`, and of the baselines `risk-neutral`, `optimistic` and, if there is
        one, `safe route`.

    Raises:
        BadValue: `drives` or `seed` is out of range.
        PolicyMismatch: The policy or `world` does not fit the mission.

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
        """The online planner is limited by count, and no time limit may change its actions."""
        seconds = math.inf if isinstance(request.method, NextAction) else online or 1.0
        return answer(planner, request, time_limit=seconds)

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
            state: dict[str, Any] = {"known": mission.known, "done": mission.done}
            safe = Policy(steps, distribution, WORST_CASE, mission.goal, **state)
            results["safe route"] = drive_in(worlds, ExecutiveDriver(mission, safe, replan))
    return results


def _same_edges(mission: Mission, world: Mission) -> Mission:
    ours, theirs = (
        {s.id: [o.name for o in s.outcomes] for u in looks for s in u.subjects}
        for looks in ((*n.variables, *n.readings) for n in (mission.network, world.network))
    )
    for edge_id in {**ours, **theirs}:
        if ours.get(edge_id) != theirs.get(edge_id):
            problem = f"the world and the mission differ on the outcomes of {edge_id!r}"
            hint = "give both the same uncertain edges and hazards, and change only the belief"
            raise PolicyMismatch(problem, hint=hint)
        roads = [{e.id for e in m.network.variable(edge_id).subjects} for m in (mission, world)]
        if roads[0] != roads[1]:
            problem = f"the world and the mission differ on the twin of {edge_id!r}"
            hint = "give both the same twins, and change only the belief"
            raise PolicyMismatch(problem, hint=hint)
    return world.at(known={e: seen for e, seen in mission.known.items() if e in theirs})

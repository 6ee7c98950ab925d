"""Cost distributions in the form that the page takes, including those of the two baselines."""

import time
from typing import Any

import numpy as np

from ...model.mission import Mission
from ...model.objectives.criterion import Criterion
from ...model.objectives.risk import Distribution
from ...model.policies.evaluation import evaluate
from ...model.routes import safe_route
from ..simulation.drivers import Driver, OptimisticDriver
from ..simulation.simulation import Drives, drive_in
from ..simulation.worlds import Worlds

MOST_COSTS = 2000
_MOST_OBSERVATIONS = 1500
_BATCH, _MOST_DRIVES = 100, 10_000


def pooled(distribution: Distribution, most: int) -> Distribution:
    """Pool the costs into at most `most`, keeping the mean, and most detail in the tail."""
    if len(distribution) <= most:
        return distribution
    costs, probabilities = distribution.costs, distribution.probabilities
    above = np.cumsum(probabilities[::-1])[::-1] - probabilities / 2
    pools = np.minimum((np.sqrt(above) * most).astype(int), most - 1)
    mass = np.bincount(pools, probabilities)
    totals = np.bincount(pools, probabilities * costs)
    return Distribution.of(totals[mass > 0] / mass[mass > 0], mass[mass > 0])


def costs_to_dict(distribution: Distribution, most: int, exact: bool = True) -> dict[str, Any]:
    short = pooled(distribution, most)
    digits = 15 if short is distribution else 6
    return {
        "costs": [float(f"{cost:.{digits}g}") for cost in short.costs],
        "chances": [float(f"{probability:.{digits}g}") for probability in short.probabilities],
        "best": distribution.best_case,
        "worst": distribution.worst_case,
        "rough": not exact or short is not distribution,
    }


def baselines(mission: Mission, criterion: Criterion, seconds: float) -> list[dict[str, Any]]:
    """Return optimistic replanning, simulated if it has many histories, and the safe route."""
    if histories := _histories(mission):
        costs, probabilities, arrived = map(np.array, zip(*histories, strict=True))
        drives = 0
    else:
        end = time.monotonic() + seconds
        batches: list[Drives] = []
        while not batches or (time.monotonic() < end and len(batches) * _BATCH < _MOST_DRIVES):
            worlds = Worlds(mission, _BATCH, len(batches))
            batches.append(drive_in(worlds, OptimisticDriver(mission)))
        costs = np.concatenate([each.costs for each in batches])
        arrived = np.concatenate([each.arrived for each in batches])
        probabilities, drives = np.full(len(costs), 1 / len(costs)), len(costs)

    def entry(name: str, total: Distribution, exact: bool = True) -> dict[str, Any]:
        risk = criterion.value(total, None)
        return costs_to_dict(total, MOST_COSTS, exact) | {"risk": risk, "name": name}

    optimistic = entry("Optimistic replanning", Distribution.of(costs, probabilities))
    optimistic |= {"drives": drives, "givesUp": float(probabilities[~arrived].sum())}
    # With no penalty for being stranded, such a drive would seem to be a cheap one.
    optimistic["strands"] = mission.give_up_cost is None and not arrived.all()
    if (steps := safe_route(mission)) and not steps[0].give_up:
        safe = evaluate(mission, steps, seconds=1.0)
        return [optimistic, entry("Safe route", safe.distribution, safe.exact)]
    return [optimistic]


def _histories(mission: Mission) -> list[tuple[float, float, bool]] | None:
    """Return each history's cost, probability and arrival; or None if there are too many."""
    found = []
    waiting: list[tuple[Driver, float]] = [(OptimisticDriver(mission), 1.0)]
    for _ in range(_MOST_OBSERVATIONS):
        driver, reach = waiting.pop()
        if driver.look is None:
            found.append((driver.cost, reach, driver.arrived))
        else:
            probabilities = mission.probabilities(driver.look, driver.known).items()
            waiting += [(driver.after(outcome), reach * p) for outcome, p in probabilities if p > 0]
        if not waiting:
            return found
    return None

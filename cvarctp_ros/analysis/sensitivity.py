"""How wrong the chances may be before another policy is clearly better."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..model.beliefs.belief import HypothesesBelief, IndependentBelief, TableBelief
from ..model.errors import NoPolicyInTime
from ..model.mission import Mission
from ..model.policies.evaluation import evaluate
from ..model.policies.policy import Policy
from ..model.variables import Variable
from ..search.planner import Planner

CLEARLY = 0.01
"""Another policy wins once it is better by this share."""
FACTORS = (1.3, 1.7, 2.5, 4.0, 10.0, 100.0)
_HALVINGS = 5


@dataclass(frozen=True)
class Turning:
    """With the odds of the dear outcomes multiplied by `factor`, `winner` is clearly better."""

    factor: float
    winner: Policy
    mission: Mission


@dataclass(frozen=True)
class Leeway:
    """For one unknown, or for all at once if that is None. A side with no turning has none up to
    the last of `FACTORS`."""

    variable: Variable | None
    below: Turning | None
    above: Turning | None


def is_dear(variable: Variable) -> NDArray[np.bool_]:
    """For each outcome, whether its edges together cost more than at the best."""
    costs = np.array([variable.costs(edge) for edge in variable.edges] or [(0.0, 1.0)])
    totals = np.minimum(costs, 1e100).sum(axis=0)
    dear: NDArray[np.bool_] = totals > totals.min()
    return dear


def dear_probability(mission: Mission, variable: Variable) -> float:
    probabilities = mission.probabilities(variable.id)
    return sum(
        probabilities[o]
        for o, dear in zip(variable.outcomes, is_dear(variable), strict=True)
        if dear
    )


def tilted(mission: Mission, variables: Collection[Variable], factor: float) -> Mission:
    """With the odds of their dear outcomes multiplied by `factor`, under every hypothesis."""
    belief, probabilities = mission.belief, {}
    assert isinstance(belief, TableBelief)
    for variable in mission.network.variables:
        rows = belief.of_variable(variable) * np.where(
            is_dear(variable) & (variable in variables), factor, 1.0
        )
        probabilities[variable.id] = rows / rows.sum(axis=-1, keepdims=True)
    if isinstance(belief, HypothesesBelief):
        return replace(
            mission, belief=HypothesesBelief(probabilities, belief.weights, belief.theta)
        )
    return replace(
        mission, belief=IndependentBelief({k: v.tolist() for k, v in probabilities.items()})
    )


def leeways(
    mission: Mission,
    policy: Policy,
    variables: Sequence[Variable],
    seconds: float,
    cancel: Callable[[], bool] = bool,
) -> Iterator[Leeway]:
    """For all unknowns at once, and then for each of `unknowns`, as far as the time allows.

    The mission is planned again at each of `FACTORS` outwards, and the first step at which another
    policy wins is then halved a few times. A win between two steps alone is not found.
    """
    end, objective = time.monotonic() + seconds, policy.objective

    def turning(chosen: Collection[Variable], factor: float) -> Turning | None:
        other = tilted(mission, chosen, factor)
        if (left := end - time.monotonic()) <= 0:
            raise TimeoutError
        best = Planner(other).plan_for(objective, time_limit=left, cancel=cancel, threads=1)
        if not best.optimal:
            raise TimeoutError
        own = objective.value(evaluate(other, policy.steps).distribution)
        return Turning(factor, best, other) if best.value < own * (1 - CLEARLY) else None

    def first_turning(chosen: Collection[Variable], power: int) -> Turning | None:
        held = 1.0
        for factor in FACTORS:
            if found := turning(chosen, factor**power):
                for _ in range(_HALVINGS):
                    middle = math.sqrt(held * found.factor)
                    nearer = turning(chosen, middle)
                    held, found = (held, nearer) if nearer else (middle, found)
                return found
            held = factor**power
        return None

    for variable in (None, *variables):
        chosen = {variable} if variable else set(mission.unseen)
        try:
            yield Leeway(variable, first_turning(chosen, -1), first_turning(chosen, 1))
        except (TimeoutError, NoPolicyInTime):
            return

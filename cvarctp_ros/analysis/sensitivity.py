"""Sensitivity analysis: how wrong the probabilities may be before another policy is better."""

import math
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress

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
class SwitchPoint:
    """With the odds of high costs multiplied by `factor`, `winner` is clearly better."""

    factor: float
    winner: Policy
    mission: Mission


@dataclass(frozen=True)
class Sensitivity:
    """The nearest switch points for one variable, or for all at once if `variable` is None.

    A side is None if it has no switch point up to the last of `FACTORS`.
    """

    variable: Variable | None
    below: SwitchPoint | None
    above: SwitchPoint | None


def is_high_cost(variable: Variable) -> NDArray[np.bool_]:
    """Return, for each outcome, whether the variable's edges cost more than their least."""
    costs = np.array([variable.costs(edge) for edge in variable.edges] or [(0.0, 1.0)])
    totals = np.minimum(costs, 1e100).sum(axis=0)
    is_high: NDArray[np.bool_] = totals > totals.min()
    return is_high


def high_cost_probability(mission: Mission, variable: Variable) -> float:
    probabilities = mission.probabilities(variable.id)
    return sum(probabilities[name] for name in compress(variable.outcomes, is_high_cost(variable)))


def tilted(mission: Mission, variables: Collection[Variable], factor: float) -> Mission:
    """Multiply the odds of these variables' high-cost outcomes by `factor`, in every hypothesis."""
    belief, probabilities = mission.belief, {}
    assert isinstance(belief, TableBelief)
    for variable in mission.network.variables:
        is_tilted = is_high_cost(variable) & (variable in variables)
        rows = belief.of_variable(variable) * np.where(is_tilted, factor, 1.0)
        probabilities[variable.id] = rows / rows.sum(axis=-1, keepdims=True)
    if isinstance(belief, HypothesesBelief):
        belief = HypothesesBelief(probabilities, belief.weights, belief.theta)
    else:
        belief = IndependentBelief({name: row.tolist() for name, row in probabilities.items()})
    return replace(mission, belief=belief)


def sensitivities(
    mission: Mission,
    policy: Policy,
    variables: Sequence[Variable],
    seconds: float,
    cancel: Callable[[], bool] = bool,
) -> Iterator[Sensitivity]:
    """Yield the sensitivity to all variables at once, and then to each, as far as time allows.

    The mission is planned again at each of `FACTORS` in turn. The first interval in which another
    policy wins is then bisected a few times. A policy that wins only inside an interval is not
    found.
    """
    end, objective = time.monotonic() + seconds, policy.objective

    def switch(chosen: Collection[Variable], factor: float) -> SwitchPoint | None:
        other = tilted(mission, chosen, factor)
        if (left := end - time.monotonic()) <= 0:
            raise TimeoutError
        best = Planner(other).plan_for(objective, time_limit=left, cancel=cancel, threads=1)
        if not best.optimal:
            raise TimeoutError
        own = objective.value(evaluate(other, policy.steps).distribution)
        return SwitchPoint(factor, best, other) if best.value < own * (1 - CLEARLY) else None

    def first_switch(chosen: Collection[Variable], power: int) -> SwitchPoint | None:
        held = 1.0
        for factor in FACTORS:
            if found := switch(chosen, factor**power):
                for _ in range(_HALVINGS):
                    middle = math.sqrt(held * found.factor)
                    nearer = switch(chosen, middle)
                    held, found = (held, nearer) if nearer else (middle, found)
                return found
            held = factor**power
        return None

    for variable in (None, *variables):
        chosen = {variable} if variable else set(mission.unseen)
        try:
            yield Sensitivity(variable, first_switch(chosen, -1), first_switch(chosen, 1))
        except (TimeoutError, NoPolicyInTime):
            return

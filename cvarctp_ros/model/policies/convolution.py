"""The exact cost of a route that is driven whatever is seen: a mixture of convolutions."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..beliefs.belief import Floats, HypothesesForecast, IndependentForecast, posterior
from ..mission import Mission
from ..objectives.risk import SAME_COST, Distribution

_MOST_NUMBERS = 4_000_000

Part = tuple[Floats, Floats]
"""Costs, and the chance of each under each hypothesis."""


def convolved(
    mission: Mission, fixed: float, terms: Sequence[tuple[int, Floats]]
) -> tuple[Distribution, float] | None:
    """Of `fixed` plus, for each unknown by its index, a cost by outcome; with the histories' count.

    None unless the belief is a coherent table under which all outcomes can be, and the costs are
    few enough. Under several hypotheses two halves are joined by one matrix product.
    """
    forecast = mission.forecast
    if isinstance(forecast, IndependentForecast):
        table, weights = forecast.table[:, :, np.newaxis], np.ones(1)
    elif isinstance(forecast, HypothesesForecast) and forecast.theta == 1:
        table, weights = forecast.table, posterior(forecast.start)[0]
    else:
        return None
    halves = [(np.array([fixed]), weights[np.newaxis]), (np.zeros(1), np.ones((1, len(weights))))]
    histories = 1.0
    for variable, costs in terms:
        probabilities = table[variable, : len(costs)]
        if not probabilities.all():
            return None
        side = int(len(weights) > 1 and len(halves[1][0]) < len(halves[0][0]))
        halves[side] = _joined(halves[side], (costs, probabilities))
        histories = min(histories * len(costs), 1e300)
        if len(halves[side][0]) * max(len(halves[1 - side][0]), len(weights)) > _MOST_NUMBERS:
            return None
    (costs, probabilities), (others, their_probabilities) = halves
    totals = np.add.outer(costs, others).ravel()
    return Distribution.of(totals, (probabilities @ their_probabilities.T).ravel()), histories


def _joined(part: Part, term: Part) -> Part:
    costs = np.add.outer(term[0], part[0]).ravel()
    probabilities = (term[1][:, np.newaxis] * part[1]).reshape(len(costs), -1)
    order = np.argsort(costs, kind="stable")
    costs = costs[order]
    firsts = np.flatnonzero(np.r_[True, costs[1:] > costs[:-1] * (1 + SAME_COST)])
    return costs[firsts], np.add.reduceat(probabilities[order], firsts)

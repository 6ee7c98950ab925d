"""The exact cost distribution of a route that is driven whatever is observed."""

import math
from collections.abc import Sequence

import numpy as np

from ..beliefs.belief import Floats, HypothesesForecast, IndependentForecast
from ..beliefs.logarithms import TINY, log, log_sum, log_sum_runs, posterior
from ..mission import Mission
from ..objectives.risk import SAME_COST, Distribution, run_starts

_MOST_NUMBERS = 4_000_000

Part = tuple[Floats, Floats]
"""Costs, and the probability of each under each hypothesis, or its logarithm."""


def convolved(
    mission: Mission, fixed: float, terms: Sequence[tuple[int, Floats]]
) -> Distribution | None:
    """Return the distribution of `fixed` plus one cost for each term.

    A term is a variable's index and its cost at each outcome. The result is None unless the belief
    is a coherent table that allows every outcome, and there are few enough distinct costs.

    Under several hypotheses, two halves of the route are joined by one matrix product. If a
    probability could underflow, the whole route is convolved in logarithms instead.
    """
    forecast = mission.forecast
    if isinstance(forecast, IndependentForecast):
        table, log_weights = forecast.table[:, :, np.newaxis], np.zeros((1, 1))
    elif isinstance(forecast, HypothesesForecast) and forecast.theta == 1:
        table, log_weights = forecast.table, forecast.start
    else:
        return None
    parts = [(costs, table[variable, : len(costs)]) for variable, costs in terms]
    least = sum(log(rows.min(axis=0)) for _, rows in parts)
    if np.min(least) == -math.inf:
        return None
    shares = log_weights - log_sum(log_weights)
    # One hypothesis that keeps every history far above TINY makes all underflow negligible.
    in_logs = bool((least + shares).max() < math.log(TINY / SAME_COST**2))
    hypotheses = table.shape[2]
    halves = [
        (np.array([fixed]), shares if in_logs else posterior(log_weights)),
        (np.zeros(1), np.ones((1, hypotheses))),
    ]
    for part in parts:
        side = int(hypotheses > 1 and not in_logs and len(halves[1][0]) < len(halves[0][0]))
        halves[side] = _added(halves[side], part, in_logs)
        if len(halves[side][0]) * max(len(halves[1 - side][0]), hypotheses) > _MOST_NUMBERS:
            return None
    (costs, rows), (other_costs, other_rows) = halves
    if in_logs:
        return Distribution.of(costs, np.exp(logs := log_sum(rows)), logs)
    return Distribution.of(np.add.outer(costs, other_costs).ravel(), (rows @ other_rows.T).ravel())


def _added(part: Part, term: Part, in_logs: bool) -> Part:
    costs, factors = np.add.outer(term[0], part[0]).ravel(), term[1][:, np.newaxis]
    products = log(factors) + part[1] if in_logs else factors * part[1]
    order = np.argsort(costs, kind="stable")
    rows, firsts = products.reshape(len(costs), -1)[order], run_starts(costs[order])
    return costs[order[firsts]], (log_sum_runs if in_logs else np.add.reduceat)(rows, firsts)

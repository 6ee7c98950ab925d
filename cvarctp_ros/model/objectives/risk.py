"""A distribution of total cost, and its statistics."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..beliefs.belief import Floats, Integers
from ..beliefs.logarithms import TINY, log, log_sum, log_sum_runs
from ..errors import BadAlpha, BadCost, BadProbabilities

Z_95 = 1.959964
WORST_CASE = 0.0
"""The α recorded for a policy of least worst case: the limit of CVaR as α → 0."""

SAME_COST = 1e-12
"""Costs this close, relative to their size, differ only by the order of addition."""

_SUM_TOLERANCE, _ROUNDING = 1e-6, 0.015


def checked_alpha(alpha: float) -> float:
    if not 0 < alpha <= 1:
        problem = f"alpha is {alpha:g}, but it is the tail's share of outcomes"
        hint = "give a number above 0 and at most 1 (1 is the mean), or ask for the worst case"
        raise BadAlpha(problem, ("alpha",), hint=hint)
    return float(alpha)


def run_starts(costs: Floats) -> Integers:
    """Return the index at which each run of equal values begins, for costs in rising order."""
    return np.flatnonzero(np.r_[True, costs[1:] > costs[:-1] * (1 + SAME_COST)])


@dataclass(frozen=True, eq=False)
class Distribution:
    """A discrete distribution of cost. All costs and results are in the mission's cost unit.

    Attributes:
        costs: The possible costs, in rising order.
        probabilities: The probability of each, above 0 and summing to 1. One that is too small for
            a float is given as the least normal float, about 2.2e-308.
        log_probabilities: Their true natural logarithms, if any is that small; otherwise None.

    Raises:
        BadCost: The costs are not in rising order.
        BadProbabilities: There is not one positive probability for each cost, or their sum is
            not 1.

    >>> costs = Distribution.of([10, 30], [0.9, 0.1])
    >>> costs.mean, costs.var(0.2), costs.cvar(0.2)
    (12.0, 10.0, 20.0)
    """

    costs: Floats
    probabilities: Floats
    log_probabilities: Floats | None = None

    def __post_init__(self) -> None:
        costs, probabilities = np.asarray(self.costs), np.asarray(self.probabilities)
        _require_one_each(costs, probabilities)
        if (costs[1:] < costs[:-1]).any():
            raise BadCost("the costs are not in rising order", hint="use Distribution.of")
        if not probabilities.all():
            raise BadProbabilities("a cost has probability 0", hint="use Distribution.of")
        if abs(probabilities.sum() - 1) > _SUM_TOLERANCE:
            problem = f"the distribution's probabilities sum to {probabilities.sum():.9g}"
            raise BadProbabilities(problem, hint="make them sum to 1")
        logs = self.log_probabilities
        if logs is not None and not np.allclose(np.exp(logs), probabilities):
            raise BadProbabilities("the log_probabilities differ", hint="use Distribution.of")

    @classmethod
    def of(
        cls,
        costs: ArrayLike,
        probabilities: ArrayLike | None = None,
        log_probabilities: ArrayLike | None = None,
    ) -> Distribution:
        """Make a distribution from costs in any order.

        Args:
            costs: The costs. Equal ones are merged.
            probabilities: The probability of each cost. By default they are equally likely.
                Rounded ones whose sum is within 0.015 of 1 are normalised.
            log_probabilities: Their natural logarithms, where some may have underflowed to 0.

        Returns:
            The distribution, without the costs that are impossible.

        Raises:
            BadProbabilities: There is not one probability for each cost, or their sum is not 1.
        """
        values = np.asarray(costs, dtype=np.float64)
        if probabilities is None:
            probabilities = np.full(len(values), 1 / max(len(values), 1))
        masses = np.asarray(probabilities, dtype=np.float64)
        _require_one_each(values, masses)
        if _SUM_TOLERANCE < abs(masses.sum() - 1) <= _ROUNDING:
            masses = masses / masses.sum()
        logs = log(masses) if log_probabilities is None else np.asarray(log_probabilities, float)
        order = np.flatnonzero(logs > -math.inf)
        order = order[np.argsort(values[order], kind="stable")]
        firsts = run_starts(values[order])
        masses = np.add.reduceat(masses[order], firsts)
        exact_logs = log_sum_runs(logs[order], firsts) if masses.min() <= TINY else None
        return cls(values[order[firsts]], np.maximum(masses, TINY), exact_logs)

    def __len__(self) -> int:
        return len(self.costs)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Distribution)
            and np.array_equal(self.costs, other.costs)
            and np.array_equal(self.probabilities, other.probabilities)
        )

    @property
    def mean(self) -> float:
        """The expected cost."""
        return float(np.sum(self.costs * self.probabilities))

    @property
    def best_case(self) -> float:
        """The lowest possible cost."""
        return float(self.costs[0])

    @property
    def worst_case(self) -> float:
        """The highest possible cost."""
        return float(self.costs[-1])

    @property
    def entropy(self) -> float:
        """The Shannon entropy of the cost, in bits."""
        return max(0.0, float(-np.sum(self.probabilities * np.log2(self.probabilities))))

    @cached_property
    def _above(self) -> Floats:
        """The probability of exceeding each cost, summed from the tail to keep its precision."""
        return np.append(np.cumsum(self.probabilities[:0:-1])[::-1], 0.0)

    def var(self, alpha: float) -> float:
        """Compute the value at risk (VaR).

        Args:
            alpha: A share of outcomes from 0 to 1, where 0 gives the worst case.

        Returns:
            The lowest cost that is exceeded with a probability of at most `alpha`.

        Raises:
            BadAlpha: `alpha` is out of range.
        """
        if alpha != WORST_CASE:
            checked_alpha(alpha)
        return float(self.costs[np.argmax(self._above <= alpha * (1 + SAME_COST))])

    def cvar(self, alpha: float) -> float:
        """Compute the conditional value at risk (CVaR).

        Args:
            alpha: A share of outcomes from 0 to 1, where 0 gives the worst case and 1 the mean.

        Returns:
            The mean cost of the worst `alpha` share of outcomes.

        Raises:
            BadAlpha: `alpha` is out of range.
        """
        threshold = self.var(alpha)
        return threshold if alpha == WORST_CASE else threshold + self.excess(threshold) / alpha

    def excess(self, budget: float) -> float:
        """Compute the expected excess over a budget.

        Args:
            budget: A cost.

        Returns:
            E[max(cost − budget, 0)].
        """
        return float(np.sum(np.maximum(self.costs - budget, 0) * self.probabilities))

    def probability_above(self, deadline: float) -> float:
        """Compute the probability of being late.

        Args:
            deadline: A cost. A cost that equals it, up to rounding, is not late.

        Returns:
            The probability that the cost exceeds `deadline`.
        """
        late = self.costs > deadline * (1 + SAME_COST)
        return 1.0 if late.all() else float(self.probabilities[late].sum())

    chance_above = probability_above

    def certainty_equivalent(self, risk_factor: float) -> float:
        """Compute the certainty equivalent under exponential utility.

        Args:
            risk_factor: The factor w, above 0, per unit of cost.

        Returns:
            ln E[exp(w × cost)] / w, with full precision for any w.
        """
        exponents = risk_factor * (self.costs - self.worst_case)
        total = self.probabilities.sum()
        below_one = float(np.sum(self.probabilities / total * np.expm1(exponents)))
        if below_one > -0.5:
            return self.worst_case + math.log1p(below_one) / risk_factor
        logs = log(self.probabilities) if self.log_probabilities is None else self.log_probabilities
        return self.worst_case + float(log_sum(logs + exponents) - math.log(total)) / risk_factor

    def shifted(self, cost: float) -> Distribution:
        """Add a constant to the cost.

        Args:
            cost: What to add, such as the cost so far.

        Returns:
            The distribution of the sum.
        """
        return Distribution(self.costs + cost, self.probabilities, self.log_probabilities)


def _require_one_each(costs: Floats, probabilities: Floats) -> None:
    is_valid = costs.ndim == 1 and costs.shape == probabilities.shape and (probabilities >= 0).all()
    if not is_valid or not probabilities.any() or np.isnan(costs).any():
        problem = "a distribution needs costs, and one probability of 0 or more for each"
        raise BadProbabilities(problem, hint="give at least one cost a probability above 0")


def tail_terms(costs: Floats, alpha: float) -> Floats:
    """Return terms whose mean is the sample's CVaR. Their spread gives a large sample's error."""
    threshold = Distribution.of(costs).var(alpha)
    return threshold + np.maximum(costs - threshold, 0) / (1 if alpha == WORST_CASE else alpha)


def margin_of(samples: Floats) -> float:
    """Return half the width of the 95% confidence interval of the samples' mean."""
    return Z_95 * float(samples.std(ddof=1)) / math.sqrt(len(samples))

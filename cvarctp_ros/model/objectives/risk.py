"""A distribution of total cost, and its risk measures."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..beliefs.belief import Floats
from ..errors import BadAlpha

Z_95 = 1.959964
WORST_CASE = 0.0
"""The α recorded for a policy of least worst case: the limit of CVaR as α → 0."""

SAME_COST = 1e-12
"""Costs this close, relative to their size, differ only by the order of addition."""


def checked_alpha(alpha: float) -> float:
    if not 0 < alpha <= 1:
        raise BadAlpha(
            f"alpha is {alpha:g}, but it is the tail's share of outcomes",
            ("alpha",),
            hint="give a number above 0 and at most 1 (1 is the mean), or ask for the worst case",
        )
    return float(alpha)


@dataclass(frozen=True, eq=False)
class Distribution:
    """Distinct costs in rising order, each with a chance above 0.

    >>> costs = Distribution.of([10, 30], [0.9, 0.1])
    >>> costs.mean, costs.var(0.2), costs.cvar(0.2)
    (12.0, 10.0, 20.0)
    """

    costs: Floats
    probabilities: Floats

    @classmethod
    def of(cls, costs: ArrayLike, probabilities: ArrayLike | None = None) -> Distribution:
        """From costs in any order; they are equally likely samples unless chances are given."""
        values = np.asarray(costs, dtype=np.float64)
        if probabilities is None:
            probabilities = np.full(len(values), 1 / len(values))
        probabilities = np.asarray(probabilities, dtype=np.float64)
        values, probabilities = values[probabilities > 0], probabilities[probabilities > 0]
        order = np.argsort(values, kind="stable")
        values, probabilities = values[order], probabilities[order]
        firsts = np.flatnonzero(np.r_[True, values[1:] > values[:-1] * (1 + SAME_COST)])
        return cls(values[firsts], np.add.reduceat(probabilities, firsts))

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
        """The costs, weighed by their chances."""
        return float(np.sum(self.costs * self.probabilities))

    @property
    def best_case(self) -> float:
        """The least cost."""
        return float(self.costs[0])

    @property
    def worst_case(self) -> float:
        """The greatest cost."""
        return float(self.costs[-1])

    @property
    def entropy(self) -> float:
        """The Shannon entropy of the total cost, in bits."""
        return max(0.0, float(-np.sum(self.probabilities * np.log2(self.probabilities))))

    @cached_property
    def _above(self) -> Floats:
        """The chance of costing more than each cost, summed from the tail to keep its digits."""
        return np.append(np.cumsum(self.probabilities[:0:-1])[::-1], 0.0)

    def var(self, alpha: float) -> float:
        """The value at risk: the least cost that is exceeded with a chance of at most α."""
        if alpha != WORST_CASE:
            checked_alpha(alpha)
        return float(self.costs[np.argmax(self._above <= alpha * (1 + SAME_COST))])

    def cvar(self, alpha: float) -> float:
        """The mean of the worst α share of outcomes."""
        shift = self.var(alpha)
        return shift if alpha == WORST_CASE else shift + self.excess(shift) / alpha

    def excess(self, budget: float) -> float:
        """E[(cost − budget)⁺]."""
        return float(np.sum(np.maximum(self.costs - budget, 0) * self.probabilities))

    def probability_above(self, deadline: float) -> float:
        """The chance of costing more than `deadline`."""
        late = self.costs > deadline * (1 + SAME_COST)
        return 1.0 if late.all() else float(self.probabilities[late].sum())

    chance_above = probability_above

    def certainty_equivalent(self, risk_factor: float) -> float:
        """ln E[exp(w × cost)] / w, with its digits kept for any w above 0."""
        exponents = risk_factor * (self.costs - self.worst_case)
        weights = self.probabilities / self.probabilities.sum()
        less = float(np.sum(weights * np.expm1(exponents)))
        log = np.log1p(less) if less > -0.5 else np.log(np.sum(weights * np.exp(exponents)))
        return self.worst_case + float(log) / risk_factor

    def shifted(self, cost: float) -> Distribution:
        """With `cost` added to every cost."""
        return Distribution(self.costs + cost, self.probabilities)


def tail_terms(costs: Floats, alpha: float) -> Floats:
    """Terms whose mean is the sample's CVaR. For large samples their spread gives its error."""
    shift = Distribution.of(costs).var(alpha)
    return shift + np.maximum(costs - shift, 0) / (1 if alpha == WORST_CASE else alpha)


def margin_of(samples: Floats) -> float:
    """Half of the 95% confidence interval of their mean."""
    return Z_95 * float(samples.std(ddof=1)) / math.sqrt(len(samples))

"""The paper's first belief: logistic curves that give the chance of `high` from one feature."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .belief import Floats
from .sampling import Stream, kept_draws, rounded_probabilities

Range = tuple[float, float]

_STEEPEST = 4


@dataclass(frozen=True)
class Bound:
    """Where the feature equals `at`, the chance of `high` lies from `least` to `most`."""

    at: float
    least: float = 0.0
    most: float = 1.0

    def __str__(self) -> str:
        return f"a chance from {self.least:g} to {self.most:g} at {self.at:g}"


@dataclass(frozen=True)
class LogisticCurves:
    """1 / (1 + exp(−a (x − b))), with a uniform over `steepness` and b over `midpoint`.

    A curve is monotonic, so a bound at one value holds for all the values beyond it.
    """

    steepness: Range
    midpoint: Range
    bounds: tuple[Bound, ...] = ()

    def parameters(self, count: int, seed: int) -> Floats:
        """A row of a and b for each curve that meets the bounds."""
        stream = Stream(seed)
        least, most = np.array([self.steepness, self.midpoint], dtype=np.float64).T
        at, lowest, highest = np.reshape([(b.at, b.least, b.most) for b in self.bounds], (-1, 3)).T

        def meets(curves: Floats) -> NDArray[np.bool_]:
            probabilities = _logistic(curves, at)
            return np.asarray((probabilities >= lowest) & (probabilities <= highest))

        return kept_draws(
            count,
            lambda rows: least + (most - least) * stream.uniform(rows, 2),
            meets,
            [str(bound) for bound in self.bounds],
            "loosen the bounds, or move the ranges of steepness and midpoint to suit them",
        )

    def probabilities(self, points: Floats, count: int, seed: int) -> Floats:
        """A row for each hypothesis, with the chance of `high` at each point."""
        return rounded_probabilities(_logistic(self.parameters(count, seed), points[:, 0]))


def ranges_between(low_at: float, high_at: float, tolerance: float) -> tuple[Range, Range]:
    """The steepness and the midpoint of curves that are low at one value and high at another.

    The gentlest one just reaches both bounds. The steepest is four times as steep.
    """
    gentlest = 2 * math.log(1 / tolerance - 1) / (high_at - low_at)
    steepest = _STEEPEST * gentlest
    steepness = (min(gentlest, steepest), max(gentlest, steepest))
    return steepness, (min(low_at, high_at), max(low_at, high_at))


def _logistic(curves: Floats, values: Floats) -> Floats:
    # This form cannot overflow.
    probabilities: Floats = 0.5 + 0.5 * np.tanh(curves[:, :1] * (values - curves[:, 1:]) / 2)
    return probabilities

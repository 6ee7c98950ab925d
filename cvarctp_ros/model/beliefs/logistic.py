"""The paper's first belief: logistic curves from one feature to the probability of `high`."""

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
    """Requires the probability of `high` to be from `least` to `most` where the feature is `at`."""

    at: float
    least: float = 0.0
    most: float = 1.0

    def __str__(self) -> str:
        return f"a probability from {self.least:g} to {self.most:g} at {self.at:g}"


@dataclass(frozen=True)
class LogisticCurves:
    """The curves 1 / (1 + exp(−a (x − b))), with a uniform in `steepness` and b in `midpoint`.

    A curve is monotonic, so a bound at one value also holds for all values beyond it.
    """

    steepness: Range
    midpoint: Range
    bounds: tuple[Bound, ...] = ()

    def parameters(self, count: int, seed: int) -> Floats:
        """Sample a and b for `count` curves that meet the bounds, one curve per row."""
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
        """Return a row for each hypothesis, with the probability of `high` at each point."""
        return rounded_probabilities(_logistic(self.parameters(count, seed), points[:, 0]))


def ranges_between(low_at: float, high_at: float, tolerance: float) -> tuple[Range, Range]:
    """Return the steepness and midpoint ranges of curves from low at one value to high at another.

    The gentlest curve just reaches both bounds, and the steepest is four times as steep.
    """
    gentlest = 2 * math.log(1 / tolerance - 1) / (high_at - low_at)
    steepest = _STEEPEST * gentlest
    steepness = (min(gentlest, steepest), max(gentlest, steepest))
    return steepness, (min(low_at, high_at), max(low_at, high_at))


def _logistic(curves: Floats, values: Floats) -> Floats:
    # This form cannot overflow.
    probabilities: Floats = 0.5 + 0.5 * np.tanh(curves[:, :1] * (values - curves[:, 1:]) / 2)
    return probabilities

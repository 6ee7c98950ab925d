"""The paper's second belief: a Gaussian-process classifier over any number of features."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from statistics import NormalDist

import numpy as np

from .belief import Floats
from .expectation_propagation import LatentPosterior, latent_posterior
from .sampling import Stream, kept_draws, rounded_probabilities

MOST_VARIANCE = 64.0
"""The cap on a fitted variance, which would be infinite for linearly separable labels."""

# This fraction of the variance keeps the covariance regular when points nearly coincide.
_JITTER = 1e-6
_MIN_GAIN = 1e-6
_LENGTHSCALE_OCTAVES = 4


@dataclass(frozen=True)
class Kernel:
    """A squared-exponential kernel, with one lengthscale per feature in that feature's unit."""

    lengthscales: tuple[float, ...]
    variance: float

    def covariance(self, points: Floats) -> Floats:
        squares = np.zeros((len(points), len(points)))
        for values, lengthscale in zip(points.T, self.lengthscales, strict=True):
            squares += (np.subtract.outer(values, values) / lengthscale) ** 2
        covariance: Floats = np.exp(-squares / 2) + _JITTER * np.eye(len(points))
        return self.variance * covariance


@dataclass(frozen=True, eq=False)
class Labels:
    """Labelled points: a row of features for each, and its sign, 1 for high and −1 for low."""

    points: Floats
    signs: Floats

    def shown(self) -> list[str]:
        return [
            f"{'high' if sign > 0 else 'low'} at [{', '.join(f'{x:g}' for x in point)}]"
            for point, sign in zip(self.points, self.signs, strict=True)
        ]


@dataclass(frozen=True)
class Classifier:
    """Gives the probability of `high` as Φ(f), for a latent function f from the posterior.

    A draw is kept if its probability at every label is within `tolerance` of that label's 0 or 1.
    """

    labels: Labels
    kernel: Kernel
    tolerance: float = 0.1

    @cached_property
    def posterior(self) -> LatentPosterior:
        return latent_posterior(self.kernel.covariance(self.labels.points), self.labels.signs)

    def probabilities(self, points: Floats, count: int, seed: int) -> Floats:
        """Return a row for each hypothesis, with the probability of `high` at each point.

        Only the values at the labels decide whether a function is kept. They are drawn first, and
        the others are conditioned on them. Appending points does not change the earlier values.
        """
        labelled = len(self.labels.points)
        # The Cholesky factor is unique, whereas eigenvectors differ between LAPACK builds.
        lower = np.linalg.cholesky(self.kernel.covariance(np.vstack([self.labels.points, points])))
        at_labels = np.linalg.solve(lower[:labelled, :labelled], self._kept(count, seed).T)
        elsewhere = Stream(seed, 1).normal(len(points), count)
        latent = lower[labelled:] @ np.vstack([at_labels, elsewhere])
        return rounded_probabilities(np.vectorize(NormalDist().cdf, otypes=[float])(latent.T))

    def _kept(self, count: int, seed: int) -> Floats:
        """Draw latent values at the labels by rejection sampling."""
        stream, signs = Stream(seed), self.labels.signs
        lower = np.linalg.cholesky(self.posterior.covariance)
        margin = -NormalDist().inv_cdf(self.tolerance) if self.tolerance < 1 else -math.inf
        return kept_draws(
            count,
            lambda rows: self.posterior.mean + stream.normal(rows, len(signs)) @ lower.T,
            lambda latent: latent * signs >= margin,
            [f"the label {label}" for label in self.labels.shown()],
            "raise the tolerance or the variance, or remove labels that contradict others",
        )


def fitted_kernel(
    labels: Labels, lengthscales: Sequence[float] | None = None, variance: float | None = None
) -> Kernel:
    """Choose the hyperparameters that are not given to maximise the marginal likelihood.

    The search is hill climbing on a lattice of powers of 2. Unlike the result of gradient descent,
    a lattice point does not vary with rounding, so every machine fits the same kernel.
    """
    spreads = [float(spread) or 1.0 for spread in np.ptp(labels.points, axis=0)]
    origin = [*(lengthscales or spreads), variance or MOST_VARIANCE]
    limits = [(0, 0) if lengthscales else (-_LENGTHSCALE_OCTAVES, _LENGTHSCALE_OCTAVES)]
    limits = limits * len(spreads) + [(0, 0) if variance else (-8, 0)]

    def kernel(octaves: tuple[float, ...]) -> Kernel:
        values = [value * 2**octave for value, octave in zip(origin, octaves, strict=True)]
        return Kernel(tuple(values[:-1]), values[-1])

    @cache
    def evidence(octaves: tuple[float, ...]) -> float:
        return Classifier(labels, kernel(octaves)).posterior.log_evidence

    best = tuple(max(-1.0, least) for least, _ in limits)
    for step in (1, 1 / 2, 1 / 4, 1 / 8, 1 / 16):
        before = None
        while best != before:
            before = best
            for axis, (least, most) in enumerate(limits):
                for octave in (best[axis] + step, best[axis] - step):
                    moved = (*best[:axis], octave, *best[axis + 1 :])
                    if least <= octave <= most and evidence(moved) > evidence(best) + _MIN_GAIN:
                        best = moved
    return kernel(best)

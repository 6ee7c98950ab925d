"""Approximates the posterior of a probit classifier by expectation propagation.

The method follows Rasmussen and Williams, Gaussian Processes for Machine Learning, § 3.6. Each
label's likelihood becomes a Gaussian factor, which is refitted in turn with the others held fixed.
"""

import math
from dataclasses import dataclass

import numpy as np

from .belief import Floats

_TOLERANCE = 1e-11
_MAX_SWEEPS = 200
_LOG_ROOT_TAU = math.log(math.tau) / 2


@dataclass(frozen=True)
class LatentPosterior:
    """The posterior of the latent values at the labels, and the log marginal likelihood."""

    mean: Floats
    covariance: Floats
    log_evidence: float


def latent_posterior(prior: Floats, signs: Floats) -> LatentPosterior:
    """Fit the posterior from the prior covariance and each label's sign: 1 high, −1 low."""
    precisions, shifts = np.zeros(len(signs)), np.zeros(len(signs))
    covariance = prior.copy()
    for _ in range(_MAX_SWEEPS):
        before = np.concatenate([precisions, shifts])
        # Each refit is a rank-one update of the covariance. Applying a sweep's updates together
        # takes one matrix product, instead of one pass over the matrix per label.
        columns, gains = np.zeros_like(prior), np.zeros(len(signs))
        for i, sign in enumerate(signs.tolist()):
            columns[i] = column = covariance[i] - (gains[:i] * columns[:i, i]) @ columns[:i]
            mean, variance = _cavity(column @ shifts, column[i], precisions[i], shifts[i])
            precision, shifts[i] = _matched_factor(mean, variance, sign)
            change, precisions[i] = precision - precisions[i], precision
            gains[i] = change / (1 + change * column[i])
        covariance -= (columns.T * gains) @ columns
        if np.abs(np.concatenate([precisions, shifts]) - before).max() < _TOLERANCE:
            break
    return _posterior(prior, signs, precisions, shifts)


def _cavity(mean: float, variance: float, precision: float, shift: float) -> tuple[float, float]:
    """Return the mean and the variance of a latent value without its own label's factor."""
    without = 1 / (1 / variance - precision)
    return (mean / variance - shift) * without, without


def _matched_factor(mean: float, variance: float, sign: float) -> tuple[float, float]:
    """Return the Gaussian factor that matches the first two moments of the tilted distribution."""
    spread = math.sqrt(1 + variance)
    z = sign * mean / spread
    hazard = math.exp(-z * z / 2 - _LOG_ROOT_TAU - _log_probit(z))
    slope, bend = sign * hazard / spread, hazard * (z + hazard) / spread**2
    return bend / (1 - bend * variance), (slope + bend * mean) / (1 - bend * variance)


def _log_probit(z: float) -> float:
    """Return log Φ(z), using an asymptotic series where Φ would underflow."""
    if z > -30:
        return math.log(math.erfc(-z / math.sqrt(2)) / 2)
    return -z * z / 2 - _LOG_ROOT_TAU - math.log(-z) + math.log1p(-1 / z**2 + 3 / z**4)


def _posterior(prior: Floats, signs: Floats, precisions: Floats, shifts: Floats) -> LatentPosterior:
    """Recompute the posterior in a form that inverts neither the prior nor a factor."""
    roots = np.sqrt(precisions)
    lower = np.linalg.cholesky(np.eye(len(signs)) + prior * np.outer(roots, roots))
    explained = np.linalg.solve(lower, roots[:, np.newaxis] * prior)
    covariance = prior - explained.T @ explained
    means = covariance @ shifts
    log_evidence = shifts @ means / 2 - np.log(np.diag(lower)).sum()
    for i, sign in enumerate(signs):
        mean, variance = _cavity(means[i], covariance[i, i], precisions[i], shifts[i])
        log_evidence += _log_probit(sign * mean / math.sqrt(1 + variance))
        log_evidence += math.log(variance / covariance[i, i]) / 2
        log_evidence += (mean**2 / variance - means[i] ** 2 / covariance[i, i]) / 2
    return LatentPosterior(means, covariance, float(log_evidence))

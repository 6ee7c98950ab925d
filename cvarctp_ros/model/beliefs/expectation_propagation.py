"""A Gaussian stand-in for the posterior of a probit classifier.

The method is that of Rasmussen and Williams, Gaussian Processes for Machine Learning, § 3.6:
each label's likelihood becomes a Gaussian factor, refitted in turn with the others held.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .belief import Floats

_TOLERANCE = 1e-11
_MAX_SWEEPS = 200
_LOG_ROOT_TAU = math.log(math.tau) / 2


@dataclass(frozen=True)
class LatentPosterior:
    """Of the latent values at the labels. `log_evidence` says how well the kernel suits them."""

    mean: Floats
    covariance: Floats
    log_evidence: float


def latent_posterior(prior: Floats, signs: Floats) -> LatentPosterior:
    """From the prior covariance at the labels, and a sign for each: 1 for high, −1 for low."""
    precisions, shifts = np.zeros(len(signs)), np.zeros(len(signs))
    covariance = prior.copy()
    for _ in range(_MAX_SWEEPS):
        before = np.concatenate([precisions, shifts])
        # Each refit changes the covariance by a term of rank one. Applying a sweep's terms
        # together takes one matrix product in place of a pass over the matrix for each label.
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
    """The mean and the variance of a latent value without its own label's factor."""
    without = 1 / (1 / variance - precision)
    return (mean / variance - shift) * without, without


def _matched_factor(mean: float, variance: float, sign: float) -> tuple[float, float]:
    """The Gaussian factor that gives the cavity the same two moments as the label would."""
    spread = math.sqrt(1 + variance)
    z = sign * mean / spread
    hazard = math.exp(-z * z / 2 - _LOG_ROOT_TAU - _log_probit(z))
    slope, bend = sign * hazard / spread, hazard * (z + hazard) / spread**2
    return bend / (1 - bend * variance), (slope + bend * mean) / (1 - bend * variance)


def _log_probit(z: float) -> float:
    if z > -30:
        return math.log(math.erfc(-z / math.sqrt(2)) / 2)
    return -z * z / 2 - _LOG_ROOT_TAU - math.log(-z) + math.log1p(-1 / z**2 + 3 / z**4)


def _posterior(prior: Floats, signs: Floats, precisions: Floats, shifts: Floats) -> LatentPosterior:
    """Worked out afresh, in a form that needs the inverse of neither the prior nor a factor."""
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

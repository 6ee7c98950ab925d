"""Arithmetic on probabilities that may be too small for a float.

An outcome that is possible must stay possible: it decides the worst case, and under a large risk
factor it can decide the certainty equivalent, however small its probability.
"""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]

TINY = sys.float_info.min
"""The least normal float. It stands for any smaller probability that is above 0."""


def log(probabilities: Floats) -> Floats:
    """Return the natural logarithms, with −∞ for 0."""
    with np.errstate(divide="ignore"):
        return np.log(probabilities)


def tempered_log(probabilities: Floats, theta: float) -> Floats:
    """Return the logarithms of the probabilities to the power θ, where 0 to the power 0 is 1."""
    return theta * log(probabilities) if theta > 0 else np.zeros(probabilities.shape)


def _finite(logs: Floats) -> Floats:
    return np.where(logs > -np.inf, logs, 0.0)


def log_sum(logs: Floats) -> Any:
    """Return the logarithm of the sum along the last axis."""
    largest = _finite(logs.max(axis=-1, keepdims=True))
    return largest[..., 0] + log(np.exp(logs - largest).sum(axis=-1))


def log_sum_runs(logs: Floats, firsts: Integers) -> Floats:
    """Return the logarithm of the sum of each run of rows that begins at one of `firsts`."""
    largest = _finite(np.maximum.reduceat(logs, firsts))
    scaled = np.exp(logs - largest.repeat(np.diff(firsts, append=len(logs)), axis=0))
    return largest + log(np.add.reduceat(scaled, firsts))


def posterior(log_weights: Floats) -> Floats:
    """Return weights that sum to 1 along the last axis, from logarithms of any size."""
    weights: Floats = np.exp(log_weights - log_weights.max(axis=-1, keepdims=True))
    weights /= weights.sum(axis=-1, keepdims=True)
    return weights


def log_mixture(log_weights: Floats, table: Floats) -> Floats:
    """Mix `table[history, outcome, hypothesis]` by each history's weights, in logarithms."""
    mixed: Floats = log_sum(log_weights[:, np.newaxis] + log(table))
    mixed -= log_sum(log_weights)[:, np.newaxis]
    return mixed


def mixture(log_weights: Floats, table: Floats) -> Floats:
    """Return the probabilities of `log_mixture`. One that is above 0 is at least `TINY`."""
    mixed: Floats = np.einsum("nk,nok->no", posterior(log_weights), table)
    if mixed.min(initial=1.0) < TINY:
        is_possible = ((table > 0) & (log_weights > -np.inf)[:, np.newaxis]).any(axis=2)
        mixed[is_possible & (mixed < TINY)] = TINY
    return mixed

"""The shares of a mixture, fitted by expectation maximisation."""

from __future__ import annotations

import numpy as np

from ...model.beliefs.belief import Floats
from ...model.errors import warn

_TOLERANCE = 1e-11
"""The total change of the shares in one round at which they count as found."""

_MAX_ROUNDS = 200_000
_MAX_PRODUCTS = 2e10
_NO_DRIVE = 1e-6


def fitted_weights(likelihoods: Floats, counts: Floats, prior: Floats) -> Floats:
    """The shares w that maximise Σ counts · log(likelihoods @ w) + Σ prior · log w.

    `likelihoods` has a row for each kind of drive and a column for each hypothesis, and `prior` is
    in drives. The sum is concave, so where the rounds start does not matter, except that a share
    which starts at 0 could never grow.
    """
    total = counts.sum() + prior.sum()
    weights = (prior / prior.sum() + 1 / len(prior)) / 2
    for _ in range(min(_MAX_ROUNDS, int(_MAX_PRODUCTS / likelihoods.size))):
        explained = weights * ((counts / (likelihoods @ weights)) @ likelihoods)
        weights, before = (prior + explained) / total, weights
        if (change := np.abs(weights - before).sum()) < _TOLERANCE:
            break
    if change > 1e4 * _TOLERANCE:
        warn(
            f"the weights still changed by {change:.1g} in the last round of fitting; raise the "
            "prior's weight, or use fewer hypotheses"
        )
    # A hypothesis that was ruled out, and that no drive needs, only tends to 0.
    weights[(prior == 0) & (weights * total < _NO_DRIVE)] = 0
    return np.asarray(weights / weights.sum())

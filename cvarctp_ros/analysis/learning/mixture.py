"""Fits the weights of a mixture by expectation maximisation."""

import numpy as np

from ...model.beliefs.belief import Floats
from ...model.errors import warn

_TOLERANCE = 1e-11
"""The fit has converged when the weights change by less than this in total in one iteration."""

_MAX_ROUNDS = 200_000
_MAX_PRODUCTS = 2e10
_NO_DRIVE = 1e-6


def fitted_weights(likelihoods: Floats, counts: Floats, prior: Floats) -> Floats:
    """Return the weights w that maximise Σ counts · log(likelihoods @ w) + Σ prior · log w.

    `likelihoods` has a row for each distinct drive and a column for each hypothesis, and `prior` is
    in drives. The objective is concave, so any starting point works, provided that no weight starts
    at 0, from where it could never grow.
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
    # The weight of a hypothesis with no prior weight and no support only tends to 0, so set it.
    weights[(prior == 0) & (weights * total < _NO_DRIVE)] = 0
    return np.asarray(weights / weights.sum())

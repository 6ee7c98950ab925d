"""The shares of a mixture, fitted by expectation maximisation."""

from __future__ import annotations

import numpy as np

from ...model.beliefs.belief import Floats
from ...model.errors import warn

_SETTLED = 1e-11
"""The total change of the shares in one round at which they count as found."""

_MOST_ROUNDS = 200_000
_MOST_PRODUCTS = 2e10
_NO_DRIVE = 1e-6


def fitted_shares(likelihoods: Floats, counts: Floats, prior: Floats) -> Floats:
    """The shares w that maximise Σ counts · log(likelihoods @ w) + Σ prior · log w.

    `likelihoods` has a row for each kind of drive and a column for each hypothesis, and `prior` is
    in drives. The sum is concave, so where the rounds start does not matter, except that a share
    which starts at 0 could never grow.
    """
    total = counts.sum() + prior.sum()
    shares = (prior / prior.sum() + 1 / len(prior)) / 2
    for _ in range(min(_MOST_ROUNDS, int(_MOST_PRODUCTS / likelihoods.size))):
        explained = shares * ((counts / (likelihoods @ shares)) @ likelihoods)
        shares, before = (prior + explained) / total, shares
        if (change := np.abs(shares - before).sum()) < _SETTLED:
            break
    if change > 1e4 * _SETTLED:
        warn(
            f"the weights still changed by {change:.1g} in the last round of fitting; raise the "
            "prior's weight, or use fewer hypotheses"
        )
    # A hypothesis that was ruled out, and that no drive needs, only tends to 0.
    shares[(prior == 0) & (shares * total < _NO_DRIVE)] = 0
    return np.asarray(shares / shares.sum())

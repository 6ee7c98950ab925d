"""Updates the weights of a belief's hypotheses with past observations."""

from collections.abc import Sequence

import numpy as np

from ..errors import BadProbabilities
from .belief import HypothesesBelief
from .logarithms import Floats, log, posterior

_MIN_WEIGHT = 1e-300


def after_evidence(belief: HypothesesBelief, likelihoods: Sequence[Floats]) -> HypothesesBelief:
    """Return the posterior. Each likelihood is one observation's probability by hypothesis."""
    if not likelihoods or belief.theta == 0:
        return belief
    logs = log(belief.weights) + belief.theta * log(np.array(likelihoods)).sum(axis=0)
    possible = np.isfinite(logs)
    if not possible.any():
        problem = "the evidence is impossible under every hypothesis"
        hint = "correct it, or add one that allows it"
        raise BadProbabilities(problem, ("belief", "evidence"), hint=hint)
    # A weight that underflowed to 0 could never recover, whatever the rover observed later.
    weights = np.where(possible, np.maximum(posterior(logs), _MIN_WEIGHT), 0.0)
    return HypothesesBelief(belief.probabilities, weights, belief.theta, overruled=belief.overruled)

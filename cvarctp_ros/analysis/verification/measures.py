"""The verifier's own formula for each risk measure and statistic."""

import math
from collections.abc import Callable

from .walk import Atoms


def _mean(atoms: Atoms, function: Callable[[float], float]) -> float:
    return math.fsum(math.exp(log) * function(cost) for cost, log in atoms)


def _tail(atoms: Atoms, alpha: float) -> tuple[float, float]:
    """Return the mean of the worst `alpha` share, and the cost at which that share begins."""
    total, left, var = 0.0, alpha, atoms[-1][0]
    if alpha == 0:
        return var, var
    for cost, log in reversed(atoms):
        if left < -1e-12 * alpha:
            break
        total += cost * min(math.exp(log), max(left, 0))
        left, var = left - math.exp(log), cost
    return total / alpha, var


def excess(atoms: Atoms, budget: float) -> float:
    return _mean(atoms, lambda cost: cost - budget if cost > budget * (1 + 1e-11) else 0.0)


def _late_probability(atoms: Atoms, deadline: float) -> float:
    return _mean(atoms, lambda cost: float(cost > deadline * (1 + 1e-12)))


def _certainty_equivalent(atoms: Atoms, factor: float) -> float:
    worst = atoms[-1][0]
    if factor * (worst - atoms[0][0]) < 1:
        return worst + math.log1p(_mean(atoms, lambda c: math.expm1(factor * (c - worst)))) / factor
    terms = [log + factor * (cost - worst) for cost, log in atoms]
    most = max(terms)
    return worst + (most + math.log(math.fsum(math.exp(term - most) for term in terms))) / factor


FORMULAS: dict[str, Callable[[Atoms, float], float]] = {
    "cvar": lambda atoms, alpha: _tail(atoms, alpha)[0],
    "late_probability": _late_probability,
    "certainty_equivalent": _certainty_equivalent,
}
"""The value of each measure, from the atoms and the value of its parameter."""


def statistics(atoms: Atoms, alpha: float) -> dict[str, float]:
    """Return the statistics that every policy states."""
    cvar, var = _tail(atoms, alpha)
    return {
        "cvar": cvar,
        "expected_cost": _mean(atoms, float),
        "var": var,
        "best_case": atoms[0][0],
        "worst_case": atoms[-1][0],
        "entropy": abs(math.fsum(math.exp(log) * log for _, log in atoms)) / math.log(2),
    }

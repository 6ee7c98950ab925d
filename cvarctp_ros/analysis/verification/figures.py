"""A policy's figures, held against those of its histories."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from ...model.errors import CvarctpError, PolicyMismatch, TooLarge
from ...model.mission import Mission
from ...model.policies.policy import Policy
from .walk import Atoms, Walk


def verify(
    mission: Mission, policy: Policy, stated: Mapping[str, Any] | None = None
) -> dict[str, float]:
    """Raise PolicyMismatch at the first fault, or return the figures as worked out here.

    `stated` holds the figures written in the policy's file. That the policy is optimal is not
    something that can be checked without a search, but a bound above its own value is caught.

    >>> from cvarctp_ros import Planner, example_mission
    >>> mission = example_mission("seitah")
    >>> round(verify(mission, Planner(mission).plan(alpha=0.3))["cvar"], 2)
    32.74
    """
    if policy.mission and policy.mission != mission.fingerprint:
        raise PolicyMismatch(
            f"it was planned for mission {policy.mission}, but this is {mission.fingerprint}: "
            "the network, the belief or the give-up cost differs",
            hint="plan again",
        )
    try:
        mission = mission.at_start_of(policy)
        atoms, giving_up = Walk(mission, policy.steps).atoms()
    except TooLarge:
        raise
    except CvarctpError as error:
        raise PolicyMismatch(str(error) if ";" in str(error) else f"{error}; plan again") from None
    figures = {**_figures(atoms, policy.alpha), "give_up_probability": giving_up}
    if policy.deadline is not None:
        late = (probability for cost, probability in atoms if cost > policy.deadline * (1 + 1e-12))
        figures["late_probability"] = math.fsum(late)
    if policy.risk_factor is not None:
        figures["certainty_equivalent"] = _certainty_equivalent(atoms, policy.risk_factor)
    tolerance = 1e-7 if policy.exact else 1e-3
    _compare_distributions(atoms, policy, tolerance)
    claims = {"give_up_probability": policy.give_up_probability, **(stated or {})}
    for name, needs in (("late_probability", "deadline"), ("certainty_equivalent", "risk_factor")):
        if name in claims and name not in figures:
            raise PolicyMismatch(f"it gives a {name}, but no {needs}", hint="plan again")
    for name, value in figures.items():
        if name in claims and not _close(claims[name], value, tolerance):
            raise PolicyMismatch(
                f"its {name} is given as {claims[name]}, but is {value:.10g}", hint="plan again"
            )
    value = figures[policy.minimises]
    if policy.minimises == "cvar" and policy.budget is not None:
        value = _excess(atoms, policy.budget)
    if not _close(policy.lower_bound, value, tolerance) and (
        policy.optimal or policy.lower_bound > value
    ):
        raise PolicyMismatch(
            f"its lower_bound {policy.lower_bound:.10g} does not fit its value {value:.10g}"
            f"{' and the claim to be optimal' * policy.optimal}",
            hint="plan again",
        )
    if policy.minimises == "late_probability" and policy.shift not in (None, policy.deadline):
        raise PolicyMismatch(
            f"its shift {policy.shift:.10g} is not its deadline", hint="plan again"
        )
    is_own = policy.budget is None and policy.as_driven is None  # Else it is the pilot's.
    if policy.shift is not None and is_own and policy.minimises == "cvar":
        tail = _excess(atoms, policy.shift + tolerance * abs(policy.shift) * (not policy.alpha))
        at_shift = policy.shift + (tail / policy.alpha if policy.alpha else math.inf if tail else 0)
        if not _close(at_shift, value, 100 * tolerance):
            raise PolicyMismatch(
                f"its shift {policy.shift:.10g} does not give its CVaR", hint="plan again"
            )
    return figures


def _close(claimed: Any, value: float, tolerance: float) -> bool:
    return math.isclose(float(claimed), value, rel_tol=tolerance, abs_tol=tolerance * 1e-2)


def _excess(atoms: Atoms, budget: float) -> float:
    return math.fsum(
        probability * (cost - budget) for cost, probability in atoms if cost > budget * (1 + 1e-11)
    )


def _certainty_equivalent(atoms: Atoms, factor: float) -> float:
    worst = atoms[-1][0]
    if factor * (worst - atoms[0][0]) < 1:
        less = math.fsum(
            probability * math.expm1(factor * (cost - worst)) for cost, probability in atoms
        )
        return worst + math.log1p(less) / factor
    mean = math.fsum(probability * math.exp(factor * (cost - worst)) for cost, probability in atoms)
    return worst + math.log(mean) / factor


def _figures(atoms: Atoms, alpha: float) -> dict[str, float]:
    tail, left, var = 0.0, alpha, atoms[-1][0]
    for cost, probability in reversed(atoms):
        if left < -1e-12 * alpha:
            break
        tail, left, var = tail + cost * min(probability, max(left, 0)), left - probability, cost
    return {
        "cvar": tail / alpha if alpha else atoms[-1][0],
        "expected_cost": math.fsum(cost * probability for cost, probability in atoms),
        "var": var,
        "best_case": atoms[0][0],
        "worst_case": atoms[-1][0],
        "entropy": abs(math.fsum(probability * math.log2(probability) for _, probability in atoms)),
    }


def _compare_distributions(atoms: Atoms, policy: Policy, tolerance: float) -> None:
    stated = list(zip(policy.distribution.costs, policy.distribution.probabilities, strict=True))
    if not policy.exact:
        atoms, stated = ([(_figures(each, policy.alpha)["cvar"], 1.0)] for each in (atoms, stated))
    for (cost, probability), (its_cost, its_probability) in zip(atoms, stated, strict=False):
        if not (
            _close(its_cost, cost, tolerance) and _close(its_probability, probability, tolerance)
        ):
            raise PolicyMismatch(
                f"its distribution has {its_cost:.10g} with chance {its_probability:.10g} where "
                f"the steps give {cost:.10g} with {probability:.10g}",
                hint="plan again",
            )
    if len(atoms) != len(stated):
        raise PolicyMismatch(
            f"its distribution has {len(stated)} costs, but the steps give {len(atoms)}",
            hint="plan again",
        )

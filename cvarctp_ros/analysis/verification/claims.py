"""Checking what a policy claims against the costs of its histories."""

import math
from collections.abc import Mapping
from typing import Any

from ...model.errors import CvarctpError, PolicyMismatch, TooLarge
from ...model.mission import Mission
from ...model.objectives.objective import OBJECTIVES
from ...model.policies.policy import Mode, Policy
from .measures import FORMULAS, excess, statistics
from .walk import Atoms, Walk

_UNITLESS = ("entropy", "give_up_probability", "probability")


def verify(
    mission: Mission, policy: Policy, stated: Mapping[str, Any] | None = None
) -> dict[str, float]:
    """Check that a policy is legal for a mission, and that its costs are as it claims.

    Optimality cannot be checked without a search. A lower bound that is above the policy's own
    value is caught, and so is a claim to be optimal whose bound is below that value.

    Args:
        mission: The mission. The policy is judged from the state that it was planned for.
        policy: The policy.
        stated: Further claims by name, such as the statistics in the policy's file.

    Returns:
        The statistics as the verifier computes them, by their names in a policy file. Costs are in
        the mission's cost unit, and the entropy is in bits.

    Raises:
        PolicyMismatch: A step is illegal, an outcome has no branch, or a claim is wrong.
        TooLarge: The policy has too many histories to follow.

    >>> from cvarctp_ros import Planner, example_mission
    >>> mission = example_mission("seitah")
    >>> round(verify(mission, Planner(mission).plan(alpha=0.3))["cvar"], 2)
    32.74
    """
    if policy.mission and policy.mission != mission.fingerprint:
        raise _mismatch(
            f"it was planned for mission {policy.mission}, but this is {mission.fingerprint}: "
            "the network, the belief or the give-up cost differs"
        )
    try:
        atoms, giving_up = Walk(mission.at_start_of(policy), policy.steps).atoms()
    except TooLarge:
        raise
    except CvarctpError as error:
        raise PolicyMismatch(error.problem, hint=error.hint or "plan again") from None
    found = {**statistics(atoms, policy.alpha), "give_up_probability": giving_up}
    for each in policy.objective.criteria:
        found[each.name] = FORMULAS[each.name](atoms, each.level)
    comparison = _Comparison(atoms, 1e-7 if policy.exact else 1e-3)
    comparison.check_distribution(policy)
    claims = {
        key: getattr(policy, key) for key in ("give_up_probability", "lower_bound", "optimal")
    }
    claims |= {**(policy.risks if policy.exact else {}), **(stated or {})}
    for name, claimed in claims.items():
        if name in OBJECTIVES and name not in found:
            raise _mismatch(f"it gives a {name}, but no {OBJECTIVES[name].parameter.key}")
        if name in found and not comparison.agree(name, claimed, found[name]):
            raise _mismatch(f"its {name} is given as {claimed}, but is {found[name]:.10g}")
    comparison.check_proof(policy, found[policy.minimises], claims)
    return found


def _mismatch(problem: str) -> PolicyMismatch:
    return PolicyMismatch(problem, hint="plan again")


class _Comparison:
    """Compares claims with the true atoms, within a tolerance that is the same in any unit."""

    def __init__(self, atoms: Atoms, tolerance: float) -> None:
        self._atoms, self._tolerance = atoms, tolerance
        self._mean = statistics(atoms, 1)["expected_cost"]

    def agree(self, name: str, claimed: Any, value: float, times: float = 1) -> bool:
        is_probability = name in OBJECTIVES and OBJECTIVES[name].traits.is_probability
        tolerance = times * self._tolerance
        scale = 1 if is_probability or name in _UNITLESS else self._mean
        absolute = tolerance * scale / 100
        return math.isclose(float(claimed), value, rel_tol=tolerance, abs_tol=absolute)

    def check_distribution(self, policy: Policy) -> None:
        atoms = [(cost, math.exp(log)) for cost, log in self._atoms]
        costs = policy.distribution
        stated = list(zip(costs.costs, costs.probabilities, strict=True))
        if not policy.exact:
            atoms = [(FORMULAS["cvar"](self._atoms, policy.alpha), 1.0)]
            stated = [(policy.cvar, 1.0)]
        for (cost, probability), (its_cost, its_probability) in zip(atoms, stated, strict=False):
            is_alike = self.agree("probability", its_probability, probability)
            if not (is_alike and self.agree("cost", its_cost, cost)):
                raise _mismatch(
                    f"its distribution has {its_cost:.10g} with probability {its_probability:.10g} "
                    f"where the steps give {cost:.10g} with {probability:.10g}"
                )
        if len(atoms) != len(stated):
            problem = f"its distribution has {len(stated)} costs, but the steps give {len(atoms)}"
            raise _mismatch(problem)

    def check_proof(self, policy: Policy, value: float, claims: Mapping[str, Any]) -> None:
        """Check the lower bound and the VaR threshold against the value that is minimised."""
        name, bound, shift, alpha = (
            policy.minimises,
            claims["lower_bound"],
            policy.shift,
            policy.alpha,
        )
        if name == "cvar" and policy.budget is not None:
            value = excess(self._atoms, policy.budget)
        if not self.agree(name, bound, value) and (claims["optimal"] or bound > value):
            claim = " and the claim to be optimal" if claims["optimal"] else ""
            problem = f"its lower_bound {bound:.10g} does not fit its value {value:.10g}{claim}"
            raise _mismatch(problem)
        if shift is None:
            return
        if policy.objective.criterion.parameter.key == "deadline" and shift != policy.deadline:
            raise _mismatch(f"its shift {shift:.10g} is not its deadline")
        # In online mode the shift is the online planner's budget.
        if name == "cvar" and policy.budget is None and policy.mode is Mode.STORED:
            at_shift = shift + excess(self._atoms, shift) / alpha if alpha else shift
            if not self.agree(name, at_shift, value, times=100 if alpha else 1):
                raise _mismatch(f"its shift {shift:.10g} does not give its CVaR")

"""From an engine's candidates to the policy that is returned, and to what is proven of it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..model.cuts import no_ending
from ..model.errors import BadAlpha, CvarctpError, NoPolicyInTime, PolicyMismatch, TooLarge
from ..model.mission import Mission
from ..model.objectives.criterion import HINGE, AtBudget
from ..model.objectives.objective import Objective
from ..model.objectives.risk import Distribution
from ..model.policies.evaluation import Evaluation, evaluate
from ..model.policies.legality import adapted, require_legal
from ..model.policies.policy import Policy, Step
from ..model.policies.replanning import Improve
from ..model.routes import least_cost, safe_route
from .engine import TIE, SearchResult
from .limits import SearchMonitor

_UNDERFLOW = 1e-300
"""Probabilities too small for a float are rounded up, and two sums of them differ by less.

Nothing is rounded to or from 0, so this does not apply to a bound of 0."""
_LEAST_TAIL = 1e-280
"""Below this, α and the tail's share of the cost are too near to underflow for a proof."""
_SPENDABLE_SLACK = 0.25
"""The share of the slack that one replanning may spend on an action that rollouts prefer."""


class Candidate(NamedTuple):
    """Complete steps, their costs, and the objective's value for them."""

    steps: tuple[Step, ...]
    evaluation: Evaluation
    value: float


@dataclass(frozen=True)
class Selection:
    """One request for a policy, from the start of `mission`, to the engine of this name."""

    mission: Mission
    objective: Objective
    monitor: SearchMonitor
    engine: str

    def best_policy(self, search: Callable[[Selection], SearchResult], method: Improve) -> Policy:
        """Search, and return the best of the stored steps, those found and the safe route."""
        monitor = self.monitor
        _ = self.mission.fingerprint  # It is slow on a large network, so it must not come last.
        candidates = self._still_legal(method.remainder)
        guaranteed = min((each.value for each in candidates), default=math.inf)
        if candidates:
            monitor.record(upper=guaranteed)
        while True:
            result = search(self)
            found = [self.candidate(steps) for steps in result.candidates]
            candidates = found if result.least_mean else candidates + found
            value = min((each.value for each in candidates), default=math.inf)
            if result.is_forced:
                traits = self.objective.criterion.traits
                is_bound = found[0].evaluation.exact or traits.pooling_keeps_bound
                monitor.record(value if is_bound else 0.0, value)
            is_near = monitor.bounds.lower >= value * (1 - monitor.limits.gap)
            if monitor.stopped_by != "gap" or is_near:
                break
            # Cutting the policy down to size has widened the gap, so the search must narrow it.
            monitor.stopped_by, monitor.wanted_gap = "", monitor.bounds.gap / 2
        if not result.least_mean and value >= monitor.bounds.upper:
            candidates += self._last_resorts()
        if not candidates:
            raise self._failure()
        affordable = guaranteed + _SPENDABLE_SLACK * method.slack
        if result.is_from_rollouts and method.slack > 0 and found[0].value <= affordable:
            candidates = found
        policy = self.policy(_best(candidates), result)
        if guaranteed == math.inf:
            return policy
        return replace(policy, slack=method.slack + (guaranteed - policy.value))

    def candidate(self, steps: tuple[Step, ...]) -> Candidate:
        spare = 0.0 if self.monitor.stopped_by == "cancel" else self.monitor.seconds_left / 2
        evaluation = evaluate(self.mission, steps, seconds=min(max(spare, 0.15), 20.0))
        return Candidate(steps, evaluation, self.objective.value(evaluation.distribution))

    def record_best_case(self) -> None:
        """Record the lower bound that needs no search: every edge at its lowest cost."""
        best = least_cost(self.mission)
        self.monitor.record(
            self.objective.value(Distribution.of([best])) if best < math.inf else best
        )

    def policy(self, chosen: Candidate, result: SearchResult | None = None) -> Policy:
        """It is optimal only if the value computed from its steps meets the search's bound."""
        mission, objective, monitor = self.mission, self.objective, self.monitor
        (steps, evaluation, value), result = chosen, result or SearchResult()
        criterion, budget = objective.criterion, objective.budget
        worst = evaluation.distribution.worst_case
        if objective.alpha > 0 and worst > 0 and objective.alpha * min(worst, 1) < _LEAST_TAIL:
            problem = f"alpha is {objective.alpha:g}, too small to compute with at these costs"
            raise BadAlpha(problem, ("alpha",), hint="ask for the worst case")
        optimal = evaluation.exact and _meets(chosen, monitor.bounds.lower, objective)
        lower = value if optimal else min(monitor.bounds.lower, value)
        is_fixed = isinstance(criterion.query(budget), AtBudget)
        shift = budget if is_fixed or not result.least_mean else result.shift
        return Policy(
            steps,
            evaluation.distribution,
            objective.alpha,
            mission.goal,
            lower_bound=lower,
            optimal=optimal,
            least_mean=result.least_mean,
            shift=criterion.initial_budget(evaluation.distribution) if shift is None else shift,
            budget=budget,
            known=mission.known,
            give_up_probability=evaluation.give_up_probability,
            leaves=evaluation.leaves,
            exact=evaluation.exact,
            mission=mission.fingerprint,
            cost_unit=mission.cost_unit,
            engine=self.engine,
            stopped_by="" if result.least_mean else monitor.stopped_by,
            progress=monitor.finish(lower, value),
            search_seconds=monitor.bounds.seconds,
            minimises=objective.measure,
            deadline=objective.deadline,
            risk_factor=objective.risk_factor,
            done=mission.done,
            format=mission.format,
        )

    def _still_legal(self, stored: Sequence[Step]) -> list[Candidate]:
        """Stored steps are only a starting point, so they are dropped if new facts break them."""
        if not stored:
            return []
        try:
            steps = adapted(self.mission, stored)
            require_legal(self.mission, steps)
            return [self.candidate(steps)]
        except PolicyMismatch:
            return []

    def _last_resorts(self) -> list[Candidate]:
        """Return the safe route or, if it has too many steps, one that observes nothing."""
        steps = safe_route(self.mission)
        if steps is not None and len(steps) > self.monitor.limits.max_steps:
            steps = safe_route(replace(self.mission, max_looks=0))
        return [] if steps is None else [self.candidate(steps)]

    def _failure(self) -> CvarctpError:
        monitor = self.monitor
        if monitor.bounds.lower == math.inf:
            return no_ending(self.mission)
        if safe_route(self.mission) is not None or monitor.stopped_by == "size":
            problem = f"no complete policy fits in {monitor.limits.max_steps} steps"
            return TooLarge(problem, hint="raise max_steps")
        return NoPolicyInTime(
            f"the search was stopped ({monitor.stopped_by}) before it had a complete policy, and "
            "no route is safe in every case",
            hint="allow it more, or set give_up_cost",
        )


def _meets(chosen: Candidate, bound: float, objective: Objective) -> bool:
    """Return whether a candidate's value differs from a lower bound only by rounding."""
    criterion, value = objective.criterion, chosen.value
    query, scale = criterion.query(objective.budget), value
    if isinstance(query, AtBudget) and criterion.loss() == HINGE:
        overrun = chosen.evaluation.distribution.probability_above(query.budget)
        if overrun == 0:
            return True
        # The budget is subtracted from each cost above it, and the CVaR divides the excess by α.
        scale = max(value, abs(query.budget) * max(overrun, objective.alpha))
    return abs(value - bound) <= 10 * TIE * scale + (_UNDERFLOW if bound > 0 else 0.0)


def _best(candidates: list[Candidate]) -> Candidate:
    least = min(each.value for each in candidates)
    tied = [each for each in candidates if each.value <= least * (1 + TIE)]
    return min(tied, key=lambda each: each.evaluation.distribution.mean)

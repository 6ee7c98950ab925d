"""The Planner: a mission in, a policy with proven figures out."""

from __future__ import annotations

import math
import threading
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from ..model.cuts import no_ending, require_way_to_goal
from ..model.errors import (
    BadValue,
    CvarctpWarning,
    NoPolicyInTime,
    PolicyMismatch,
    TooLarge,
    suggestion,
    warn,
)
from ..model.features import Feature
from ..model.mission import Mission
from ..model.objectives.objective import Objective
from ..model.objectives.risk import WORST_CASE, Distribution, checked_alpha
from ..model.outcomes import Information
from ..model.policies.evaluation import Evaluation, evaluate
from ..model.policies.legality import adapted, require_legal
from ..model.policies.policy import ONE_ACTION, Policy, Step
from ..model.routes import least_cost, safe_route
from ..model.targets import Done
from . import kernel
from .anytime.background import BackgroundSearch
from .engine import TIE, Engine, SearchResult
from .exact.fast import FastEngine
from .exact.paper import PaperEngine
from .limits import Limits, SearchMonitor, SearchOptions
from .online.cache import OnlinePlannerCache
from .online.online_planner import OnlinePlanner, is_large
from .reduction import ReducedNetwork

if TYPE_CHECKING:
    from typing_extensions import Unpack

ENGINES: dict[str, type[Engine]] = {"fast": FastEngine, "paper": PaperEngine}


class Planner:
    """Plans one mission, and keeps its search for the next α.

    Each method takes the fields of `Limits` as keywords. The result is optimal unless one of them
    is met first; `Policy.optimal` says which.

    >>> from cvarctp_ros import example_mission
    >>> policy = Planner(example_mission("seitah")).plan(alpha=0.3)
    >>> round(policy.cvar, 2), policy.optimal, policy.steps[0].observe
    (32.74, True, 'e3')
    """

    def __init__(self, mission: Mission, engine: str = "fast") -> None:
        if engine not in ENGINES:
            raise BadValue(f"there is no engine {engine!r}", hint=suggestion(engine, ENGINES))
        if engine == "fast" and kernel.KERNEL is None:
            warnings.warn(
                "the C++ kernel is not built, so planning falls back to the much slower 'paper' "
                "engine; install a C++17 compiler, then install cvarctp_ros again",
                CvarctpWarning,
                stacklevel=2,
            )
            engine = "paper"
        self.mission, self.engine = mission, engine
        self._kept: tuple[object, Engine] | None = None
        self._online_planners = OnlinePlannerCache(mission)
        self._lock = threading.Lock()

    def plan(
        self,
        alpha: float | None = None,
        *,
        deadline: float | None = None,
        risk_factor: float | None = None,
        start: str | None = None,
        goal: str | None = None,
        known: Information | None = None,
        done: Done | None = None,
        **limits: Unpack[SearchOptions],
    ) -> Policy:
        """The best policy, and of least mean among those.

        It has the least CVaR at `alpha`, or the least certainty equivalent at `risk_factor`; or,
        with neither, the least chance of costing more than `deadline`. `start`, `goal`, `known`
        and `done` plan from another state than the mission's own.

        The result stops being optimal when a limit is met first, and then `Policy.gap` says how
        far off it may be.

        >>> from cvarctp_ros import example_mission
        >>> planner = Planner(example_mission("seitah"))
        >>> round(planner.plan(deadline=40).late_probability, 3)
        0.0
        >>> planner.plan(alpha=0.3, known={"e0": "high"}).optimal
        True
        """
        objective = Objective.of(alpha, deadline, risk_factor)
        return self.plan_for(objective, start=start, goal=goal, known=known, done=done, **limits)

    def plan_worst_case(
        self,
        *,
        deadline: float | None = None,
        start: str | None = None,
        goal: str | None = None,
        known: Information | None = None,
        done: Done | None = None,
        **limits: Unpack[SearchOptions],
    ) -> Policy:
        """The policy of least worst case, and of least mean among those. Its `alpha` is 0.

        >>> from cvarctp_ros import example_mission
        >>> round(Planner(example_mission("seitah")).plan_worst_case().worst_case, 2)
        38.75
        """
        objective = Objective.of(deadline=deadline, worst_case=True)
        return self.plan_for(objective, start=start, goal=goal, known=known, done=done, **limits)

    def plan_for(
        self,
        objective: Objective,
        *,
        start: str | None = None,
        goal: str | None = None,
        known: Information | None = None,
        done: Done | None = None,
        **limits: Unpack[SearchOptions],
    ) -> Policy:
        """As `plan`, with the objective as a value."""
        monitor, price = SearchMonitor(Limits(**limits)), self.mission.give_up_cost
        if objective.deadline is not None and price is not None and price <= objective.deadline:
            warn(
                f"giving up costs {price:g}, and so counts as within the deadline; raise "
                "give_up_cost above it if only arriving should"
            )
        mission = self.mission.at(start, known, goal, done)
        policy = self._plan(objective, monitor, mission)
        return self._with_drives(policy, mission, monitor)

    def replan(
        self,
        budget: float,
        *,
        alpha: float = 1.0,
        objective: Objective | None = None,
        start: str | None = None,
        goal: str | None = None,
        known: Information | None = None,
        done: Done | None = None,
        remainder: Sequence[Step] | None = None,
        slack: float = 0.0,
        piloted: bool = True,
        **limits: Unpack[SearchOptions],
    ) -> Policy:
        """Plan again half way, keeping the promise that was made at the start.

        CVaR is not time-consistent, so this minimises E[(cost to go − budget)⁺], where `budget`
        is the first policy's `shift` less the cost so far. The result is never worse than
        `remainder`, the stored steps from this state. Give the first policy's `alpha`: it labels
        the result, and sets the pilot's caution.

        With the first policy's `objective`, a deadline is carried in the same way, and a risk
        factor needs no budget.

        `slack` is what earlier replanning has gained on the promise: the last `Policy.slack`. Part
        of it may be spent on a first move that simulation prefers but that is less well proven.

        With the infinite `slack` of a policy that has `as_driven`, or on a long traverse with no
        `remainder`, the result is the pilot's move, which that figure measures, and after it the
        safe route: plan again after each look. `piloted=False` searches in any case.

        >>> from cvarctp_ros import example_mission
        >>> planner = Planner(example_mission("seitah"))
        >>> first = planner.plan(alpha=0.3)
        >>> planner.replan(first.shift - 0.43, start="d", known={"e3": "high"}).steps[0].observe
        'e2'
        """
        first = objective or Objective(alpha if alpha == WORST_CASE else checked_alpha(alpha))
        monitor, mission = (
            SearchMonitor(Limits(**limits)),
            self.mission.at(start, known, goal, done),
        )
        carried = first.carried(budget)
        is_free = slack == math.inf or (not remainder and is_large(self.mission))
        if piloted and is_free and (policy := self._piloted(carried, monitor, mission, slack)):
            return replace(policy, slack=math.inf)
        return self._plan(carried, monitor, mission, remainder, slack)

    def piloting(self, mission: Mission, objective: Objective) -> OnlinePlanner | None:
        """For this state. It has learnt nothing until it is asked to."""
        return self._online_planners.find(mission, objective) if self.engine == "fast" else None

    def _piloted(
        self, objective: Objective, monitor: SearchMonitor, mission: Mission, slack: float
    ) -> Policy | None:
        with self._lock:
            piloting = self.piloting(mission, objective)
            steps = piloting and piloting.move(mission, objective.budget or 0.0, slack, monitor)
        if not steps:
            return None
        _record_best_case(mission, objective, monitor)
        monitor.stop(ONE_ACTION)
        result = SearchResult([steps])
        return self._policy(
            objective, monitor, mission, result, *_evaluated(mission, steps, monitor)
        )

    def _with_drives(self, policy: Policy, mission: Mission, monitor: SearchMonitor) -> Policy:
        if policy.optimal or monitor.is_cancelled():
            return policy
        with self._lock:
            engine = self._kept and self._kept[1]
            background = engine.background if isinstance(engine, FastEngine) else None
            piloting = background and background.online_planner_for(policy)
            driven = piloting.as_driven(mission, policy, monitor) if piloting else None
        if monitor.is_cancelled():
            return replace(policy, stopped_by="cancel")
        if driven is None:
            return policy
        if driven.steps is not policy.steps:
            evaluated = _evaluated(mission, driven.steps, monitor)
            policy = self._policy(policy.objective, monitor, mission, SearchResult(), *evaluated)
        return replace(
            policy,
            as_driven=driven.figure,
            shift=driven.shift,
            slack=math.inf,
            search_seconds=monitor.seconds,
        )

    def engine_for(
        self,
        mission: Mission,
        objective: Objective | SearchMonitor | None = None,
        watch: SearchMonitor | None = None,
    ) -> Engine:
        """The kept search if it is of this very state and kind of loss, and otherwise a new one."""
        if isinstance(objective, SearchMonitor):  # The first release had no objective here.
            objective, watch = None, objective
        objective, monitor = objective or Objective(), watch or SearchMonitor(Limits())
        _require_support(self.engine, mission, objective)
        state = mission.start, mission.goal, mission.known, mission.done
        key = state, objective.measure, objective.risk_factor
        if self._kept is None or self._kept[0] != key:
            self._kept = None
            network = ReducedNetwork(mission, monitor.must_stop)
            if mission.pending or network.to_goal(list(map(max, network.costs)))[0] == math.inf:
                require_way_to_goal(mission)
            self._kept = key, ENGINES[self.engine](network, objective)
        return self._kept[1]

    def _plan(
        self,
        objective: Objective,
        monitor: SearchMonitor,
        mission: Mission,
        stored: Sequence[Step] | None = None,
        slack: float = 0.0,
    ) -> Policy:
        _ = mission.fingerprint  # Slow on a large network, so it must not come after the deadline.
        evaluated = _still_legal(mission, stored, monitor) if stored else []
        promised = min((objective.value(e.distribution) for _, e in evaluated), default=math.inf)
        if evaluated:
            monitor.record(upper=promised)
        while True:
            result = self._search(objective, monitor, mission)
            found = [_evaluated(mission, steps, monitor) for steps in result.candidates]
            evaluated = found if result.least_mean else evaluated + found
            value = min((objective.value(e.distribution) for _, e in evaluated), default=math.inf)
            if result.is_forced:
                # Pooling near costs can only lower a CVaR or a certainty equivalent.
                is_bound = evaluated[0][1].exact or objective.measure != "late_probability"
                monitor.record(value * is_bound, value)
                result.shift = evaluated[0][1].distribution.var(objective.alpha)
            if monitor.stopped_by != "gap" or monitor.bounds.lower >= value * (
                1 - monitor.limits.gap
            ):
                break
            # Cutting the policy down to size cost some of the gap, so the search must win it back.
            monitor.stopped_by, monitor.wanted_gap = "", monitor.bounds.gap / 2
        if not result.least_mean and value >= monitor.bounds.upper:
            evaluated += _last_resorts(mission, monitor)
        if not evaluated:
            raise _no_policy(mission, monitor)
        if (
            result.is_from_rollouts
            and slack > 0
            and objective.value(found[0][1].distribution) <= promised + slack / 4
        ):
            evaluated = found
        policy = self._policy(objective, monitor, mission, result, *_best(objective, evaluated))
        gained = promised - objective.value(policy.distribution)
        return replace(policy, slack=slack + gained) if math.isfinite(gained) else policy

    def _search(
        self, objective: Objective, monitor: SearchMonitor, mission: Mission
    ) -> SearchResult:
        with self._lock:
            try:
                engine = self.engine_for(mission, objective, monitor)
                if isinstance(engine, FastEngine):
                    engine.background = self._background(engine, mission, objective)
                return engine.search(objective, monitor)
            except TimeoutError:
                if not monitor.stopped_by:
                    raise
            except BaseException:
                self._kept = None  # Ctrl-C, or an error in a user's ρ, may leave it half updated.
                raise
        _record_best_case(mission, objective, monitor)
        return SearchResult()

    def _background(
        self, engine: FastEngine, mission: Mission, objective: Objective
    ) -> BackgroundSearch | None:
        """The bound that has been reached is kept for as long as α is the same."""
        if objective.measure != "cvar" or objective.budget is not None or objective.alpha == 0:
            return None
        if engine.background and engine.background.alpha == objective.alpha:
            return engine.background
        return BackgroundSearch(
            engine.network, objective.alpha, partial(self.piloting, mission, objective)
        )

    def _policy(
        self,
        objective: Objective,
        monitor: SearchMonitor,
        mission: Mission,
        result: SearchResult,
        steps: tuple[Step, ...],
        evaluation: Evaluation,
    ) -> Policy:
        """Optimal only if the figure worked out from the steps meets the search's lower bound."""
        distribution = evaluation.distribution
        value, lower = objective.value(distribution), monitor.bounds.lower
        in_costs = objective.measure != "late_probability"
        rounding = 10 * TIE * max(value, abs(objective.budget or 0.0) * in_costs)
        optimal = evaluation.exact and abs(value - lower) <= rounding
        lower = value if optimal else min(lower, value)
        shift = result.shift if result.least_mean else distribution.var(objective.alpha)
        if objective.budget is not None or objective.alpha == 1:
            shift = (objective.budget if in_costs else objective.deadline) or 0.0
        return Policy(
            steps,
            distribution,
            objective.alpha,
            mission.goal,
            lower_bound=lower,
            optimal=optimal,
            least_mean=optimal and result.least_mean,
            shift=shift,
            budget=objective.budget,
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
            format=mission.format if objective.measure == "cvar" else 2,
        )


Evaluated = tuple[tuple[Step, ...], Evaluation]


def _require_support(name: str, mission: Mission, objective: Objective) -> None:
    engine = ENGINES[name]
    lacking = [] if engine.supports(objective) else [objective.criterion.labels().kind]
    lacking += [each.value for each in Feature if each in mission.features - engine.features]
    if lacking:
        hint = (
            "use the fast engine" if kernel.KERNEL else "install a C++17 compiler, then cvarctp_ros"
        )
        raise BadValue(f"the {name} engine cannot plan with {', '.join(lacking)}", hint=hint)


def _evaluated(mission: Mission, steps: tuple[Step, ...], monitor: SearchMonitor) -> Evaluated:
    spare = 0.0 if monitor.stopped_by == "cancel" else monitor.seconds_left / 2
    return steps, evaluate(mission, steps, seconds=min(max(spare, 0.15), 20.0))


def _record_best_case(mission: Mission, objective: Objective, monitor: SearchMonitor) -> None:
    best = least_cost(mission)
    monitor.record(objective.value(Distribution.of([best])) if best < math.inf else best)


def _still_legal(
    mission: Mission, stored: Sequence[Step], monitor: SearchMonitor
) -> list[Evaluated]:
    """Stored steps are only a starting point, so they are dropped if new facts have broken them."""
    try:
        steps = adapted(mission, stored)
        require_legal(mission, steps)
        return [_evaluated(mission, steps, monitor)]
    except PolicyMismatch:
        return []


def _best(objective: Objective, evaluated: list[Evaluated]) -> Evaluated:
    least = min(objective.value(evaluation.distribution) for _, evaluation in evaluated)
    tied = [e for e in evaluated if objective.value(e[1].distribution) <= least * (1 + TIE)]
    return min(tied, key=lambda pair: pair[1].distribution.mean)


def _last_resorts(mission: Mission, monitor: SearchMonitor) -> list[Evaluated]:
    """The safe route; or if even that has too many steps, the best route that needs no look."""
    steps = safe_route(mission)
    if steps is not None and len(steps) > monitor.limits.max_steps:
        steps = safe_route(replace(mission, max_looks=0))
    return [] if steps is None else [_evaluated(mission, steps, monitor)]


def _no_policy(mission: Mission, monitor: SearchMonitor) -> Exception:
    if monitor.bounds.lower == math.inf:
        return no_ending(mission)
    if safe_route(mission) is not None or monitor.stopped_by == "size":
        return TooLarge(
            f"no complete policy fits in {monitor.limits.max_steps} steps", hint="raise max_steps"
        )
    return NoPolicyInTime(
        f"the search was stopped ({monitor.stopped_by}) before it had a complete policy, and no "
        "route is safe in every case",
        hint="allow it more, or set give_up_cost",
    )

"""The Planner, which computes policies for one mission."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from ..model.cuts import require_path_to_goal
from ..model.errors import BadValue, suggestion, warn
from ..model.features import Feature
from ..model.mission import Mission
from ..model.objectives.objective import Objective
from ..model.outcomes import MAX_COST, Information
from ..model.policies.policy import ONE_ACTION, Policy, Step
from ..model.policies.replanning import Improve, Method, NextAction
from ..model.targets import Done
from . import kernel
from .anytime.background import BackgroundSearch
from .engine import Engine, SearchResult
from .exact.fast import FastEngine
from .exact.paper import PaperEngine
from .limits import Limits, SearchMonitor, SearchOptions
from .online.cache import OnlinePlannerCache
from .online.estimation import estimate_online
from .online.online_planner import OnlinePlanner, is_large
from .reduction import ReducedNetwork
from .selection import Selection

if TYPE_CHECKING:
    from typing_extensions import Unpack

ENGINES: dict[str, type[Engine]] = {"fast": FastEngine, "paper": PaperEngine}


class Planner:
    """Computes policies for one mission, and keeps its search graph for the next request.

    Args:
        mission: The mission.
        engine: `fast`, the C++ search; or `paper`, the published CVaR-CTP-AO* in NumPy. If the
            kernel is not built, `paper` is used with a warning.

    Raises:
        BadValue: There is no such engine.

    >>> from cvarctp_ros import example_mission
    >>> policy = Planner(example_mission("seitah")).plan(alpha=0.3)
    >>> round(policy.cvar, 2), policy.optimal, policy.steps[0].observe
    (32.74, True, 'e3')
    """

    def __init__(self, mission: Mission, engine: str = "fast") -> None:
        if engine not in ENGINES:
            raise BadValue(f"there is no engine {engine!r}", hint=suggestion(engine, ENGINES))
        if engine == "fast" and kernel.KERNEL is None:
            warn(
                "the C++ kernel is not built, so planning falls back to the much slower 'paper' "
                "engine; install a C++17 compiler, then install cvarctp_ros again"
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
        """Compute the policy of least risk, breaking ties by expected cost.

        Args:
            alpha: Minimise the CVaR: the mean of this share of worst outcomes, above 0 and up to 1.
            deadline: Alone, minimise the probability of exceeding this cost, in the mission's cost
                unit. Beside another objective, only report that probability.
            risk_factor: Minimise the certainty equivalent at this factor, per unit of cost.
            start: As in `plan_for`.
            goal: As in `plan_for`.
            known: As in `plan_for`.
            done: As in `plan_for`.
            **limits: Fields of `Limits`, such as `time_limit` in seconds.

        Returns:
            The best policy found. `optimal` says whether it is proven, and `gap` how far off it
            may be.

        Raises:
            BadAlpha: No objective is given, or `alpha` is out of range.
            CvarctpError: Two objectives are given, or planning fails as in `plan_for`.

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
        """Compute the policy of least worst-case cost, breaking ties by expected cost.

        Args:
            deadline: Also report the probability of exceeding this cost, in the mission's unit.
            start: As in `plan_for`.
            goal: As in `plan_for`.
            known: As in `plan_for`.
            done: As in `plan_for`.
            **limits: Fields of `Limits`, such as `time_limit` in seconds.

        Returns:
            The best policy found. Its `alpha` is 0.

        Raises:
            CvarctpError: Planning fails as in `plan_for`.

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
        """Compute a policy that minimises an objective, breaking ties by expected cost.

        Args:
            objective: The risk measure and its parameter.
            start: The vertex to plan from. By default it is the mission's start.
            goal: The vertex to reach. By default it is the mission's goal.
            known: Observed outcomes by id, in addition to those that the mission has.
            done: The targets that are served or have failed, and the number of observations made.
            **limits: Fields of `Limits`, such as `time_limit` in seconds.

        Returns:
            The best policy found. If a limit ends the search before the proof, `optimal` is false
            and `gap` bounds the relative distance from the optimum.

        Raises:
            UnknownVertex: `start` or `goal` is not in the network.
            UnknownEdge: `known` names something that is not in the network.
            BadValue: A limit is out of range, or the engine lacks a feature or the objective.
            GoalCutOff: Some outcome leaves no path to the goal, and there is no `give_up_cost`.
            NoPolicyInTime: A limit was reached before there was any complete policy.
            TooLarge: No complete policy fits in `max_steps`.
        """
        monitor, penalty = SearchMonitor(Limits(**limits)), self.mission.give_up_cost
        if objective.deadline is not None and penalty is not None and penalty <= objective.deadline:
            warn(
                f"giving up costs {penalty:g}, and so counts as within the deadline; raise "
                "give_up_cost above it if only arriving should"
            )
        mission = self.mission.at(start, known, goal, done)
        request = Selection(mission, objective, monitor, self.engine)
        policy = request.best_policy(self._search, Improve())
        if policy.optimal or monitor.is_cancelled():
            return policy
        return self._with_online_estimate(policy, request)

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
        method: Method | None = None,
        **limits: Unpack[SearchOptions],
    ) -> Policy:
        """Plan again during a drive, keeping the bound that the first policy guaranteed.

        The CVaR is not time-consistent, so this minimises E[(cost to go − budget)⁺] instead. A
        deadline is carried in the same way, and a risk factor needs no budget.

        Args:
            budget: The first policy's `shift` less the cost so far, in the mission's cost unit.
            alpha: The first policy's α. It labels the result, and sets how cautious the online
                planner is.
            objective: The first policy's objective, in place of `alpha`.
            start: As in `plan_for`.
            goal: As in `plan_for`.
            known: As in `plan_for`.
            done: As in `plan_for`.
            remainder: The stored steps from this state. The result is never worse than they are.
            slack: The last `Policy.slack`. Part of it may be spent on a first action that rollouts
                prefer. An infinite slack, as in online mode, asks for the online planner.
            piloted: Whether the online planner may answer. It does if the slack is infinite, or if
                the mission is large and there is no `remainder`.
            method: `Improve` or `NextAction`, in place of the three arguments above.
            **limits: Fields of `Limits`, such as `time_limit` in seconds.

        Returns:
            A policy from this state. If its `mode` is online, it is one action and then the safe
            route, and the caller must plan again after that action's observation.

        Raises:
            BadValue: The budget is not finite, or `method` is given beside what it replaces.
            CvarctpError: Planning fails as in `plan_for`.

        >>> from cvarctp_ros import example_mission
        >>> planner = Planner(example_mission("seitah"))
        >>> first = planner.plan(alpha=0.3)
        >>> planner.replan(first.shift - 0.43, start="d", known={"e3": "high"}).steps[0].observe
        'e2'
        """
        if method is None:
            method = Improve(tuple(remainder or ()), slack=min(slack, MAX_COST))
            if piloted and (slack == math.inf or (not remainder and is_large(self.mission))):
                method = NextAction(is_validated=slack == math.inf, otherwise=method)
        elif remainder or slack or not piloted:
            raise BadValue("method replaces remainder, slack and piloted", hint="give one or those")
        monitor = SearchMonitor(Limits(**limits))
        mission = self.mission.at(start, known, goal, done)
        carried = (objective or Objective(alpha)).carried(budget)
        request = Selection(mission, carried, monitor, self.engine)
        if isinstance(method, NextAction):
            if policy := self._next_action(request, budget, method):
                return policy
            method = method.otherwise
        policy = request.best_policy(self._search, method)
        # An infinite slack stays infinite, so that the next call asks for the online planner again.
        return replace(policy, slack=slack) if slack == math.inf and policy.slack else policy

    def online_planner(self, mission: Mission, objective: Objective) -> OnlinePlanner | None:
        """Find the online planner for a state. It does no work until it is asked to prepare.

        Args:
            mission: This planner's mission, in the state from which the robot goes on.
            objective: The objective of the drive.

        Returns:
            The online planner, or None if it does not support the request or a search is quick.
        """
        return self._online_planners.find(mission, objective) if self.engine == "fast" else None

    piloting = online_planner

    def engine_for(
        self,
        mission: Mission,
        objective: Objective | SearchMonitor | None = None,
        watch: SearchMonitor | None = None,
    ) -> Engine:
        """Find the search for a state, for tools that ask it several questions, as `sweep` does.

        Args:
            mission: This planner's mission, in the state to plan from.
            objective: The objective. By default it is the CVaR. `watch` may stand in its place.
            watch: The limits on reducing the network.

        Returns:
            The kept search if it has the same state and loss function, and otherwise a new one.

        Raises:
            BadValue: The engine lacks a feature of the mission, or the objective.
            GoalCutOff: Some outcome leaves no path to the goal, and there is no `give_up_cost`.
            TimeoutError: A limit was reached while the network was being reduced.
        """
        if isinstance(objective, SearchMonitor):
            objective, watch = None, objective
        objective, monitor = objective or Objective(), watch or SearchMonitor(Limits())
        _require_support(self.engine, mission, objective)
        key = mission.start, mission.goal, mission.known, mission.done, objective.criterion.loss()
        if self._kept is None or self._kept[0] != key:
            self._kept = None
            network = ReducedNetwork(mission, monitor.must_stop)
            if mission.pending or network.to_goal(list(map(max, network.costs)))[0] == math.inf:
                require_path_to_goal(mission)
            self._kept = key, ENGINES[self.engine](network, objective)
        return self._kept[1]

    def _search(self, request: Selection) -> SearchResult:
        mission, objective, monitor = request.mission, request.objective, request.monitor
        with self._lock:
            try:
                engine = self.engine_for(mission, objective, monitor)
                if isinstance(engine, FastEngine):
                    if not BackgroundSearch.supports(objective):
                        engine.background = None
                    elif not (engine.background and engine.background.serves(objective)):
                        find = partial(self.online_planner, mission, objective)
                        engine.background = BackgroundSearch(engine.network, objective, find)
                return engine.search(objective, monitor)
            except TimeoutError:
                if not monitor.stopped_by:
                    raise
            except BaseException:
                self._kept = None  # Ctrl-C, or an error in a user's ρ, may leave it half updated.
                raise
        request.record_best_case()
        return SearchResult()

    def _next_action(self, request: Selection, budget: float, method: NextAction) -> Policy | None:
        with self._lock:
            online = self.online_planner(request.mission, request.objective)
            if online is None or not (method.is_validated or online.kernel.has_heuristic):
                return None
            online.prepare_for_action(request.monitor)
            steps = online.next_action(request.mission, budget) if online.can_act else None
        if steps is None:
            return None
        request.record_best_case()
        request.monitor.stop(ONE_ACTION)
        return request.policy(request.candidate(steps))

    def _with_online_estimate(self, policy: Policy, request: Selection) -> Policy:
        monitor = request.monitor
        with self._lock:
            engine = self._kept[1] if self._kept else None
            background = engine.background if isinstance(engine, FastEngine) else None
            online = background.online_planner_for(policy) if background else None
            drives = estimate_online(online, request.mission, policy, monitor) if online else None
        if monitor.is_cancelled():
            return replace(policy, stopped_by="cancel")
        if drives is None:
            return policy
        if drives.steps is not policy.steps:
            policy = request.policy(request.candidate(drives.steps))
        return replace(
            policy, as_driven=drives.estimate, shift=drives.shift, search_seconds=monitor.seconds
        )


def _require_support(name: str, mission: Mission, objective: Objective) -> None:
    engine = ENGINES[name]
    lacking = [] if engine.supports(objective) else [objective.criterion.labels().kind]
    lacking += [each.value for each in Feature if each in mission.features - engine.features]
    if lacking:
        hint = "remove it" if name == "fast" else "use the fast engine"
        if kernel.KERNEL is None:
            hint = "install a C++17 compiler, then cvarctp_ros"
        raise BadValue(f"the {name} engine cannot plan with {', '.join(lacking)}", hint=hint)

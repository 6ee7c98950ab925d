"""The work beside a long exact search: preparing the online planner, and raising a lower bound."""

from __future__ import annotations

from collections.abc import Callable

from ...model.features import SENSING, TOURING
from ...model.objectives.objective import Objective
from ...model.objectives.risk import WORST_CASE
from ...model.policies.policy import Policy
from ..kernel import KERNEL
from ..kernel_input import kernel_objective, kernel_problem
from ..limits import SearchMonitor
from ..online.estimation import MOST_SIMULATING_SECONDS
from ..online.online_planner import OnlinePlanner, is_large
from ..reduction import ReducedNetwork
from .cores import Job

MEMORY_SHARE = 0.25
_SIMULATING_SHARE = 0.15
_FIRST_LARGE_TURN, _FIRST_SMALL_TURN = 10_000.0, 600_000.0
"""The work in the search's turn from which this begins, on a large instance and on any other."""
_WINDOW_FEATURES = SENSING | TOURING
"""The kernel turns the window bound off for each of these, wherever the state still has it."""

Finder = Callable[[], OnlinePlanner | None]


class BackgroundSearch:
    def __init__(self, network: ReducedNetwork, objective: Objective, find: Finder) -> None:
        self._network, self._objective, self._find = network, objective, find
        self._online_planner: OnlinePlanner | None = None
        self._is_large = is_large(network.mission)
        self._window_bound: KERNEL.RelaxationHierarchy | None = None
        self.has_window_bound = (
            self._is_large
            and network.mission.features <= _WINDOW_FEATURES
            and KERNEL.window_holds(*kernel_problem(network))
        )

    @staticmethod
    def supports(objective: Objective) -> bool:
        """Return whether this is the CVaR of a first policy."""
        is_tail = objective.criterion.traits.is_tail_mean and objective.alpha != WORST_CASE
        return is_tail and objective.budget is None

    def serves(self, objective: Objective) -> bool:
        return objective.criterion == self._objective.criterion

    @property
    def bound(self) -> float:
        return self._window_bound.bound if self._window_bound else 0.0

    def online_planner_for(self, policy: Policy) -> OnlinePlanner | None:
        """Return the one that has had a turn, or would have if the search had had any memory."""
        if not self.serves(policy.objective):
            return None
        was_full = policy.stopped_by == "memory" and self._is_large
        return self._online_planner or (self._find() if was_full else None)

    def turn(self, turn: float, share: float, monitor: SearchMonitor) -> Job | None:
        """Return a job that does `share` of the turn's work, and shares no data with the search."""
        limits = monitor.limits
        # Turns double, so one that begins after a third of the time may be the last whole one.
        may_run_out = turn >= _FIRST_SMALL_TURN and 3 * monitor.seconds >= limits.time_limit
        if not (turn >= _FIRST_LARGE_TURN if self._is_large else may_run_out):
            return None
        online = self._online_planner = self._find()
        simulating = min(_SIMULATING_SHARE * limits.time_limit, MOST_SIMULATING_SECONDS)
        monitor.reserved = simulating if online else 0.0
        end = monitor.seconds + monitor.seconds_left
        memory = int(MEMORY_SHARE * monitor.memory_bytes)

        def job(is_dropped: Callable[[], bool]) -> None:
            def must_stop() -> bool:
                return is_dropped() or monitor.is_cancelled()

            work = share * turn
            if online and not online.is_ready and turn >= 8 * _FIRST_LARGE_TURN:
                online.prepare(end - monitor.seconds, must_stop, 0.75 * work)
                work /= 4
            if self.has_window_bound:
                self._window_bound = self._window_bound or KERNEL.RelaxationHierarchy(
                    *kernel_problem(self._network), kernel_objective(self._objective)
                )
                limit = KERNEL.WorkLimit(work, end - monitor.seconds, must_stop)
                self._window_bound.improve(memory, limit)

        return job

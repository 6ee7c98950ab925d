"""What runs beside an exact search that takes long: the pilot learns, and a bound rises."""

from __future__ import annotations

from collections.abc import Callable

from ...model.features import SENSING, TOURING
from ...model.policies.policy import Policy
from ..kernel import KERNEL
from ..kernel_input import kernel_problem
from ..limits import SearchMonitor
from ..online.online_planner import MOST_SIMULATING_SECONDS, OnlinePlanner, is_large
from ..reduction import ReducedNetwork
from .cores import Job

MEMORY_SHARE = 0.25
_SIMULATING_SHARE = 0.15
_FIRST_LARGE_TURN, _FIRST_SMALL_TURN = 10_000.0, 600_000.0
"""The work of the search's turn from which the pilot learns."""


class BackgroundSearch:
    def __init__(
        self, network: ReducedNetwork, alpha: float, piloting: Callable[[], OnlinePlanner | None]
    ) -> None:
        self.alpha, self._network, self._find_online_planner = alpha, network, piloting
        self._online_planner: OnlinePlanner | None = None
        # The kernel rules out each of these features itself, where the state still has it.
        is_known = network.mission.features <= SENSING | TOURING
        self.has_window_bound = (
            is_known and is_large(network.mission) and KERNEL.window_holds(*kernel_problem(network))
        )
        self._window_bound: KERNEL.Ladder | None = None

    @property
    def bound(self) -> float:
        return self._window_bound.bound if self._window_bound else 0.0

    def online_planner_for(self, policy: Policy) -> OnlinePlanner | None:
        """The pilot that has had a turn; or would have, had a kept search not been full at once."""
        if policy.alpha != self.alpha:
            return None
        was_full = policy.stopped_by == "memory" and is_large(self._network.mission)
        return self._online_planner or (self._find_online_planner() if was_full else None)

    def turn(self, turn: float, share: float, monitor: SearchMonitor) -> Job | None:
        """A job that touches nothing of the search's. It does this `share` of the turn's work."""
        # Turns double, so one that begins after a third of the time may be the last whole one.
        may_run_out = turn >= _FIRST_SMALL_TURN and 3 * monitor.seconds >= monitor.limits.time_limit
        if not (turn >= _FIRST_LARGE_TURN if is_large(self._network.mission) else may_run_out):
            return None
        piloting = self._online_planner = self._find_online_planner()
        limits = monitor.limits
        wanted = min(_SIMULATING_SHARE * limits.time_limit, MOST_SIMULATING_SECONDS)
        monitor.reserved = wanted * (piloting is not None)
        ends = monitor.seconds + monitor.seconds_left
        memory = int(MEMORY_SHARE * min(limits.memory_limit, 1e12) * 1e6)

        def job(is_dropped: Callable[[], bool]) -> None:
            def must_stop() -> bool:
                return is_dropped() or monitor.is_cancelled()

            work = share * turn
            if piloting and not piloting.is_ready and turn >= 8 * _FIRST_LARGE_TURN:
                piloting.learn(ends - monitor.seconds, must_stop, 0.75 * work)
                work /= 4
            if self.has_window_bound:
                self._window_bound = self._window_bound or KERNEL.Ladder(
                    *kernel_problem(self._network), self.alpha
                )
                self._window_bound.climb(
                    memory, KERNEL.Allowance(work, ends - monitor.seconds, must_stop)
                )

        return job

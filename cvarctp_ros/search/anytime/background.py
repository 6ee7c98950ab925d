"""What runs beside an exact search that takes long: the pilot learns, and a bound rises."""

from __future__ import annotations

from collections.abc import Callable

from ...model.features import SENSING, TOURING
from ...model.policies.policy import Policy
from ..kernel import KERNEL
from ..kernel_input import posed
from ..limits import Watch
from ..online.online_planner import MOST_SIMULATING_SECONDS, Piloting, is_long
from ..reduction import ReducedNetwork
from .cores import Job

MEMORY_SHARE = 0.25
_SIMULATING_SHARE = 0.15
_FIRST_LONG_TURN, _FIRST_SHORT_TURN = 10_000.0, 600_000.0
"""The work of the search's turn from which the pilot learns."""


class Climbing:
    def __init__(
        self, network: ReducedNetwork, alpha: float, piloting: Callable[[], Piloting | None]
    ) -> None:
        self.alpha, self._network, self._find_piloting = alpha, network, piloting
        self._piloting: Piloting | None = None
        # The kernel rules out each of these features itself, where the state still has it.
        is_known = network.mission.features <= SENSING | TOURING
        self.has_ladder = (
            is_known and is_long(network.mission) and KERNEL.window_holds(*posed(network))
        )
        self._ladder: KERNEL.Ladder | None = None

    @property
    def bound(self) -> float:
        return self._ladder.bound if self._ladder else 0.0

    def piloting_for(self, policy: Policy) -> Piloting | None:
        """The pilot that has had a turn; or would have, had a kept search not been full at once."""
        if policy.alpha != self.alpha:
            return None
        was_full = policy.stopped_by == "memory" and is_long(self._network.mission)
        return self._piloting or (self._find_piloting() if was_full else None)

    def turn(self, turn: float, share: float, watch: Watch) -> Job | None:
        """A job that touches nothing of the search's. It does this `share` of the turn's work."""
        # Turns double, so one that begins after a third of the time may be the last whole one.
        may_run_out = turn >= _FIRST_SHORT_TURN and 3 * watch.seconds >= watch.limits.time_limit
        if not (turn >= _FIRST_LONG_TURN if is_long(self._network.mission) else may_run_out):
            return None
        piloting = self._piloting = self._find_piloting()
        limits = watch.limits
        wanted = min(_SIMULATING_SHARE * limits.time_limit, MOST_SIMULATING_SECONDS)
        watch.reserved = wanted * (piloting is not None)
        ends = watch.seconds + watch.seconds_left
        memory = int(MEMORY_SHARE * min(limits.memory_limit, 1e12) * 1e6)

        def job(is_dropped: Callable[[], bool]) -> None:
            def must_stop() -> bool:
                return is_dropped() or watch.is_cancelled()

            work = share * turn
            if piloting and not piloting.is_ready and turn >= 8 * _FIRST_LONG_TURN:
                piloting.learn(ends - watch.seconds, must_stop, 0.75 * work)
                work /= 4
            if self.has_ladder:
                self._ladder = self._ladder or KERNEL.Ladder(*posed(self._network), self.alpha)
                self._ladder.climb(memory, KERNEL.Allowance(work, ends - watch.seconds, must_stop))

        return job

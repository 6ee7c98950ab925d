"""What runs beside the exact search on a long traverse: the pilot learns, then a bound rises."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .cores import Job
from .kernel import KERNEL
from .limits import Watch
from .piloting import MOST_SIMULATING_SECONDS, Piloting
from .posing import posed
from .reduction import ReducedNetwork

MEMORY_SHARE = 0.25
_SIMULATING_SHARE = 0.2


class Climbing:
    def __init__(self, network: ReducedNetwork, piloting: Piloting) -> None:
        self.piloting, self._network = piloting, network
        self._ladder: Any = None

    @property
    def bound(self) -> float:
        return float(self._ladder.bound) if self._ladder else 0.0

    @property
    def shift(self) -> float | None:
        """The budget with which the pilot sets out."""
        return float(self._ladder.shift) if self._ladder and self._ladder.level else None

    def turn(self, work: float, watch: Watch) -> Job:
        """A job that touches nothing of the search's."""
        limits = watch.limits
        wanted = min(_SIMULATING_SHARE * limits.time_limit, MOST_SIMULATING_SECONDS)
        watch.reserved = wanted * self.piloting.applies
        ends = watch.seconds + watch.seconds_left
        memory = int(MEMORY_SHARE * min(limits.memory_limit, 1e12) * 1e6)

        def job(is_dropped: Callable[[], bool]) -> None:
            def must_stop() -> bool:
                return is_dropped() or watch.is_cancelled()

            self._ladder = self._ladder or KERNEL.Ladder(*posed(self._network), self.piloting.alpha)
            own = work if self.piloting.is_ready or not self.piloting.applies else work / 8
            self._ladder.climb(memory, KERNEL.Allowance(own, ends - watch.seconds, must_stop))
            self.piloting.learn(work, ends - watch.seconds, must_stop)

        return job

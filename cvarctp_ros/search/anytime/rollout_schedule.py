"""When the kernel's rollout policy builder gets a turn, and how large a policy it may build."""

from __future__ import annotations

import math
import time

from ...model.mission import Mission
from ...model.objectives.objective import Objective
from ...model.policies.evaluation import most_histories
from ..kernel import KERNEL
from ..limits import Limits, SearchMonitor

_FIRST_DRIVES = 100
_MOST_DRIVES = 25_000
_STEPS_PER_DRIVE = 12
_WORK_PER_DRIVE = 150
_SECONDS_PER_STEP = 1e-5
_SECONDS_PER_NUMBER = 2e-8
_NUMBERS_PER_LEAF = 30
_MOST_STEPS = 60_000


def size_limits(mission: Mission, limits: Limits) -> tuple[int, float]:
    """Return the most steps and histories of an unproven policy that can be evaluated in time."""
    steps = min(limits.max_steps, _MOST_STEPS, 500 + 0.4 * limits.time_limit / _SECONDS_PER_STEP)
    return int(steps), min(8.0 * steps + 1000, most_histories(mission))


class RolloutSchedule:
    """The builder's turns in one search, each four times as long as the last.

    The builder gets most of the time while the exact search has no good policy of its own, and
    little after that. The schedule records each new bound or policy value in the monitor.
    """

    def __init__(
        self, kernel: KERNEL.Kernel, mission: Mission, objective: Objective, monitor: SearchMonitor
    ) -> None:
        self._kernel, self._mission, self._monitor = kernel, mission, monitor
        self._stands_alone = objective.budget is None
        self._drives = _FIRST_DRIVES
        self._seconds_per_drive = 0.0
        self._owed = 0.0
        self._done = False
        self.best: KERNEL.StepList | None = None
        self.value = math.inf

    @property
    def reserve(self) -> float:
        """The seconds that the exact search must leave for a first turn."""
        limit = self._monitor.limits.time_limit
        return 0.0 if self._seconds_per_drive or limit == math.inf else 0.9 * limit

    @property
    def is_ahead(self) -> bool:
        """Whether the builder's policy is clearly better than that of the exact search."""
        return bool(self.value < 0.99 * self._kernel.bounds()[1])

    @property
    def is_needed(self) -> bool:
        """Whether the exact search is far from its proof."""
        lower, upper = self._kernel.bounds()
        return bool(self.value < 0.98 * upper or lower < 0.85 * upper)

    @property
    def writing_seconds(self) -> float:
        """An estimate of the time to convert the builder's policy, and to evaluate it."""
        if self.best is None:
            return 0.0
        leaves = min(self.best.leaves, most_histories(self._mission))
        numbers = leaves * (_NUMBERS_PER_LEAF + self._mission.forecast.start.shape[1])
        return float(self.best.count * _SECONDS_PER_STEP + numbers * _SECONDS_PER_NUMBER)

    def take_turn(self, searched: float) -> None:
        """Run the builder for its share of the work that the exact search has done."""
        needed = self.is_needed
        self._owed += searched * (4 if needed else 0.1)
        if not self._seconds_per_drive:
            self._grow(self._drives)
        while self._owed >= _WORK_PER_DRIVE * self._drives and not (
            self._done or self._monitor.must_stop()
        ):
            affordable = 0.8 * self._monitor.seconds_left / self._seconds_per_drive
            last = affordable < 3 * self._drives  # Then this turn takes all the time that it can.
            if affordable > self._drives / 3 and (needed or not last):
                self._grow(int(affordable) if last else self._drives)
            self._done = self._done or last

    def finish(self) -> None:
        """Give the builder a last turn, when the exact search can do no more."""
        if not self._done:
            self._grow(max(self._drives, 4 * _FIRST_DRIVES))
        self._done = True

    def _record(self) -> None:
        lower, upper = self._kernel.bounds()
        self._monitor.record(lower, min(upper, self.value))
        self._monitor.set_aside = max(self._monitor.set_aside, self.writing_seconds)

    def _grow(self, drives: int) -> None:
        monitor, began = self._monitor, time.monotonic()
        if self._mission.belief.coherent:
            work_limit = KERNEL.WorkLimit(math.inf, monitor.seconds_left / 4, monitor.must_stop)
            self._kernel.raise_root_bound(max(1 / drives, 2e-4), work_limit)
        self._record()
        steps, leaves = size_limits(self._mission, monitor.limits)
        work_limit = KERNEL.WorkLimit(math.inf, monitor.seconds_left, monitor.must_stop)
        # A policy that will be planned again needs a good first action more than it needs detail.
        steps = min(steps, _STEPS_PER_DRIVE * drives // (1 if self._stands_alone else 3))
        found = self._kernel.build_rollout_policy(
            min(drives, _MOST_DRIVES), steps, leaves, self._stands_alone, work_limit
        )
        if found and found[1] <= self.value:
            self.best, self.value = found
            self._record()
        seconds = time.monotonic() - began + self.writing_seconds
        self._seconds_per_drive = (seconds + 1e-9) / drives
        self._owed -= _WORK_PER_DRIVE * drives
        self._done = drives >= _MOST_DRIVES
        self._drives = 4 * drives

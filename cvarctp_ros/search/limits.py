"""The limits on a search, and the monitor that applies them."""

import contextlib
import math
import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import TypedDict

from ..model.errors import BadValue
from ..model.policies.policy import Bounds

DEFAULT_TIME_LIMIT = 60.0
DEFAULT_MAX_STEPS = 100_000
_MOST_MEMORY_MB = 3000.0


@cache
def default_memory_limit() -> float:
    """Return half of the machine's or the container's memory, in MB, up to 3 GB."""
    sizes = [2 * _MOST_MEMORY_MB]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 1e6)
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(ValueError, OSError):
            sizes.append(int(Path("/sys/fs/cgroup", name).read_text()) / 1e6)
    return min(sizes) / 2


@dataclass(frozen=True)
class Limits:
    """When a search must stop. It then returns its best complete policy, and a proven lower bound.

    Attributes:
        time_limit: The longest that it may take, in seconds. `math.inf` sets no limit.
        memory_limit: The most memory for the search graph, in MB. By default it is half of the
            machine's, up to 3,000.
        gap: Stop once the policy is proven to be within this share of the optimum.
        max_steps: The most steps that the policy may have.
        cancel: A function that is called about 50 times a second. The search stops when it returns
            true.
        on_progress: A function that is given the `Bounds`, up to 20 times a second.
        threads: 1 or 2. On a large instance, a second thread raises the lower bound and simulates.

    Raises:
        BadValue: A limit is out of range.
    """

    time_limit: float = DEFAULT_TIME_LIMIT
    memory_limit: float = field(default_factory=default_memory_limit)
    gap: float = 0.0
    max_steps: int = DEFAULT_MAX_STEPS
    cancel: Callable[[], bool] | None = None
    on_progress: Callable[[Bounds], None] | None = None
    threads: int = 2

    def __post_init__(self) -> None:
        for name in ("time_limit", "memory_limit", "max_steps"):
            if not getattr(self, name) > 0:
                raise BadValue(f"{name} is {getattr(self, name):g}", hint="give a number above 0")
        if self.threads not in (1, 2):
            raise BadValue(f"threads is {self.threads}", hint="give 1 or 2")
        if not 0 <= self.gap < 1:
            raise BadValue(
                f"gap is {self.gap:g}", hint="give a share from 0 to below 1, such as 0.05"
            )


class SearchOptions(TypedDict, total=False):
    """The keyword arguments that every search takes. `Limits` has their defaults.

    Attributes:
        time_limit: The longest that the search may take, in seconds.
        memory_limit: The most memory for the search graph, in MB.
        gap: Stop once the policy is proven to be within this share of the optimum.
        max_steps: The most steps that the policy may have.
        cancel: A function that returns true to stop the search.
        on_progress: A function that is given the `Bounds` as they change.
        threads: 1 or 2.
    """

    time_limit: float
    memory_limit: float
    gap: float
    max_steps: int
    cancel: Callable[[], bool] | None
    on_progress: Callable[[Bounds], None] | None
    threads: int


class SearchMonitor:
    """The clock and the bounds of one search. `stopped_by` names the first limit that it met."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.stopped_by = ""
        self.wanted_gap = limits.gap
        self.set_aside = 0.0  # Seconds for writing out the best policy so far.
        self.reserved = 0.0  # Seconds for simulating drives after that.
        self.bounds = Bounds(0.0, 0.0, math.inf)
        self._progress: list[Bounds] = []
        self._began = time.monotonic()
        self._reported = -math.inf
        self._thread, self._cancelled = threading.get_ident(), False

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    @property
    def seconds_left(self) -> float:
        return self.limits.time_limit - self.seconds - self.set_aside - self.reserved

    @property
    def memory_bytes(self) -> float:
        return min(self.limits.memory_limit, 1e12) * 1e6

    def stop(self, reason: str) -> None:
        self.stopped_by = self.stopped_by or reason

    def is_cancelled(self) -> bool:
        """Any thread may ask. Only the search's own calls `cancel`, for thread safety."""
        cancel = self.limits.cancel
        if cancel is not None and threading.get_ident() == self._thread and cancel():
            self._cancelled = True
        return self._cancelled

    def must_stop(self) -> bool:
        if self.is_cancelled():
            self.stop("cancel")
        elif self.seconds_left <= 0:
            self.stop("time")
        elif 0 < self.bounds.gap <= self.wanted_gap:
            self.stop("gap")
        return bool(self.stopped_by)

    def record(self, lower: float = 0.0, upper: float = math.inf, expansions: int = 0) -> None:
        """Tighten the bounds. Their history is sampled at times that grow geometrically."""
        last, upper = self.bounds, min(upper, self.bounds.upper)
        lower = min(max(lower, last.lower), upper)
        self.bounds = Bounds(self.seconds, lower, upper, max(expansions, last.expansions))
        if not self._progress or self.bounds.seconds > 1.1 * self._progress[-1].seconds:
            self._progress.append(self.bounds)
        if self.limits.on_progress is not None and self.bounds.seconds > self._reported + 0.05:
            self._reported = self.bounds.seconds
            self.limits.on_progress(self.bounds)

    def finish(self, lower: float, upper: float) -> tuple[Bounds, ...]:
        """Return the history of the bounds, ending with those of the policy that is returned."""
        self.bounds = Bounds(self.seconds, lower, upper, self.bounds.expansions)
        if self.limits.on_progress is not None:
            self.limits.on_progress(self.bounds)
        earlier = (
            Bounds(b.seconds, min(b.lower, lower), b.upper, b.expansions) for b in self._progress
        )
        return (*earlier, self.bounds)

"""Stops a command just before its memory limit, at which the GIS libraries crash or hang."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_HEADROOM = 24 << 20
_SECONDS = 0.01
_SIZES = Path("/proc/self/statm")


@contextmanager
def short_of_the_limit() -> Iterator[None]:
    """Under `ulimit -v`, raise MemoryError while there is still enough memory to report it."""
    if sys.platform != "linux" or not _SIZES.exists():
        yield
        return
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]

    def check(*_: Any) -> None:
        if int(_SIZES.read_bytes().split()[0]) * os.sysconf("SC_PAGE_SIZE") > limit - _HEADROOM:
            raise MemoryError

    if limit != resource.RLIM_INFINITY:
        signal.signal(signal.SIGVTALRM, check)
        signal.setitimer(signal.ITIMER_VIRTUAL, _SECONDS, _SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)

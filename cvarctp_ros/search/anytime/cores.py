"""Running work on a second thread, with the same result as on one."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, TypeVar

Result = TypeVar("Result")
Job = Callable[[Callable[[], bool]], None]
"""A job is given a function that says whether its result is no longer wanted."""


class Cores:
    def __init__(self, threads: int) -> None:
        self._pool = ThreadPoolExecutor(threads, "cvarctp") if threads > 1 else None
        self._dropped = False

    def __enter__(self) -> Cores:
        return self

    def __exit__(self, *_: Any) -> None:
        self._dropped = True
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def in_order(self, job: Callable[[int], Result], numbers: Iterable[int]) -> Iterator[Result]:
        return self._pool.map(job, numbers) if self._pool else map(job, numbers)

    def drop(self) -> None:
        """Tell the job that runs on the second thread that it is no longer wanted."""
        self._dropped = True

    @contextmanager
    def beside(self, job: Job | None, poll: Callable[[], Any]) -> Iterator[None]:
        """Run a job during the block or, with one thread, before it. `poll` is called while
        waiting.
        """
        if job is None or self._pool is None:
            if job:
                job(bool)
            yield
            return
        future = self._pool.submit(job, lambda: self._dropped)
        try:
            yield
        except BaseException:
            self._dropped = True
            raise
        while not wait([future], timeout=0.02).done:
            poll()
        future.result()

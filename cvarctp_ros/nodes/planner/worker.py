"""The node's end of a worker process: a queue of jobs, answered on the executor's thread."""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from multiprocessing import Pipe
from typing import Any

from rclpy.node import Node
from rclpy.task import Future

from ...model.errors import Cancelled, CvarctpError
from ...model.mission import Mission
from ...model.policies.policy import Bounds
from ..errors import InternalError, WorkerDied

_MOST_CACHES = 50
_PROGRAM = f"import sys; from {__package__}.jobs import serve; serve(*map(int, sys.argv[1:]))"


@dataclass(eq=False)
class Job:
    """`future` ends with the job's result, or with its CvarctpError as the result."""

    name: str
    arguments: dict[str, Any]
    mission: Mission | None
    on_progress: Callable[[Bounds], None] | None = None
    future: Future = field(default_factory=Future)
    cancelled: bool = False
    lasting: bool = False
    """It is not one of the robot's searches, so it outlives `cancel_all`."""

    async def result(self) -> Any:
        outcome = await self.future
        if isinstance(outcome, CvarctpError):
            raise outcome
        return outcome


def pickled(value: Any) -> bytes:
    """Pickle a value, retrying if the node's thread fills a cached property. Each fills once."""
    for _ in range(_MOST_CACHES):
        with contextlib.suppress(RuntimeError):  # "dictionary changed size during iteration"
            return pickle.dumps(value)
    return pickle.dumps(value)


class Worker:
    """Runs one job at a time. If the process dies, that job fails and the process is restarted."""

    def __init__(self, node: Node, engine: str, niceness: int) -> None:
        self._engine, self._niceness = engine, niceness
        self._jobs: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[tuple[Callable[[Any], None], Any]] = queue.SimpleQueue()
        self._guard = node.create_guard_condition(self._deliver)
        self._pending: list[Job] = []
        self._closed = False
        self._start_process()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def waiting(self) -> int:
        """How many jobs are still wanted, the running one included."""
        return sum(not (job.future.done() or job.cancelled) for job in self._pending)

    def submit(self, job: Job) -> Job:
        self._pending = [each for each in self._pending if not each.future.done()]
        self._pending.append(job)
        self._jobs.put(job)
        return job

    def cancel_all(self) -> None:
        for job in self._pending:
            job.cancelled |= not job.lasting

    def close(self) -> None:
        self._closed = True
        self._jobs.put(None)
        self._process.kill()
        self._thread.join()
        self._process.kill()
        self._process.wait()

    def _deliver(self) -> None:
        while not self._replies.empty():
            callback, value = self._replies.get()
            try:
                callback(value)
            except Exception:
                self._guard.trigger()
                raise

    def _start_process(self) -> None:
        self._connection, theirs = Pipe()
        passed = [theirs.fileno()]
        command = [sys.executable, "-c", _PROGRAM, str(theirs.fileno()), str(self._niceness)]
        paths = os.pathsep.join(sys.path)
        environment = {**os.environ, "PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"}
        # Ctrl-C reaches the whole process group. The child inherits this mask, and so ignores it
        # from its first instruction. Only the node ends a worker.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            self._process = subprocess.Popen(
                command, env=environment, stdin=subprocess.DEVNULL, pass_fds=passed, cwd="/"
            )
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        theirs.close()
        self._mission: Mission | None = None

    # All below runs on the worker's thread.

    def _run(self) -> None:
        while (job := self._jobs.get()) is not None and not self._closed:
            if job.cancelled:
                self._reply(job.future.set_result, Cancelled("cancelled before the search began"))
                continue
            try:
                if self._process.poll() is not None:
                    self._start_process()
                outcome = self._do(job)
            except (EOFError, OSError):
                self._process.kill()
                problem = f"the search process ended with status {self._process.wait()}"
                outcome = WorkerDied(problem, hint="ask again")
            except Exception as error:  # If this thread ended, no job would get an answer.
                outcome = InternalError(error)
            self._reply(job.future.set_result, outcome)

    def _do(self, job: Job) -> Any:
        if job.mission is not None and job.mission is not self._mission:
            failure = self._do(Job("use", {"mission": job.mission, "engine": self._engine}, None))
            if failure is not None:
                return failure
            self._mission = job.mission
        self._connection.send_bytes(pickled((job.name, job.arguments)))
        told = False
        while True:
            if job.cancelled and not told:
                told = True
                self._connection.send(None)
            if self._connection.poll(0.02):
                kind, value = self._connection.recv()
                if kind != "progress":
                    return value
                if job.on_progress is not None:
                    self._reply(job.on_progress, value)

    def _reply(self, callback: Callable[[Any], None], value: Any) -> None:
        self._replies.put((callback, value))
        with contextlib.suppress(Exception):  # The node may be shutting down.
            self._guard.trigger()

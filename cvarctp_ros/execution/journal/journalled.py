"""An executive whose every change is on disk before anything is done about it."""

import contextlib
from collections.abc import Sequence
from typing import Protocol

from ...model.errors import JournalError
from ..clocks import Moment
from ..effects import Effect, moves_robot
from ..events import Configured, Event, JournalState, Planned, Tick
from ..executive import Executive
from ..options import Options
from ..state.record import Record
from ..status import Status, status
from ..view import ExecutiveView

_LONGEST_BACKLOG = 10_000


class Store(Protocol):
    def write(self, events: Sequence[Event], record: Record, planned: Planned | None) -> None:
        """Write everything, or write nothing and raise a JournalError."""


class JournalledExecutive:
    """While the journal cannot be written, the robot holds and facts wait in memory.

    `shown` is the record as last written, which is all that may be published.
    """

    def __init__(self, options: Options, sequence: int = 0) -> None:
        self.executive = Executive(options, sequence)
        self.journal: Store | None = None
        self.shown = self.executive.view.record
        self._backlog: tuple[Event, ...] = ()
        self._failing = False

    def attach(self, journal: Store | None) -> None:
        """Write to this journal from the next `Configured` on."""
        self.journal, self._failing = journal, False

    @property
    def status(self) -> Status:
        return status(self.executive.view, self.shown)

    def handle(self, event: Event, now: Moment) -> tuple[Effect, ...]:
        """Handle an event on a fork, and keep the fork once it is written. Return its effects.

        A request that cannot be written is refused. Any other event is kept in memory.
        """
        if self._failing and (event.refusable or isinstance(event, Tick)):
            self._try_again(now)
        trial = self.executive.fork()
        effects, record = trial.handle(event, now), trial.view.record
        changed = record != self.executive.view.record or isinstance(event, Configured)
        events = (*self._backlog[1 - _LONGEST_BACKLOG :], event) if changed else self._backlog
        # A repeated report only moves a stamp, which can wait for the next tick.
        due = changed or (isinstance(event, Tick) and record is not self.shown)
        if due and not self._failing:
            try:
                events = self._write(trial.view, events)
            except JournalError as error:
                if event.refusable:
                    raise
                self._failing, stopping = True, trial.handle(JournalState(error), now)
                effects = (*(each for each in effects if not moves_robot(each)), *stopping)
        self.executive, self._backlog = trial, events
        return effects

    def _try_again(self, now: Moment) -> None:
        with contextlib.suppress(JournalError):
            self._backlog = self._write(self.executive.view, self._backlog)
            self._failing = False
            self.executive.handle(JournalState(None), now)

    def _write(self, view: ExecutiveView, events: tuple[Event, ...]) -> tuple[Event, ...]:
        """Write the events and the state after them. Return the events that are still unwritten."""
        unopened = view.journal_error is not None and not self._failing  # Leave it as it is.
        if self.journal is not None and not unopened:
            self.journal.write(events, view.record, view.planned)
        self.shown = view.record
        return self._backlog if unopened else ()

"""An executive whose every change is on disk before anything is done about it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from ...model.errors import JournalError
from ..clocks import Moment
from ..effects import Effect, sets_off
from ..events import Configured, Event, JournalState, Planned, Tick
from ..executive import Executive
from ..options import Options
from ..state.record import Record
from ..status import Status, status

_LONGEST_BACKLOG = 10_000


class Store(Protocol):
    def write(self, events: Sequence[Event], record: Record, planned: Planned | None) -> None:
        """All of it, or nothing and a JournalError."""


class JournalledExecutive:
    """While the journal cannot be written the rover holds, and facts wait in memory.

    `shown` is the record as last written: all that may be told to anyone.
    """

    def __init__(self, options: Options, sequence: int = 0) -> None:
        self.executive = Executive(options, sequence)
        self.journal: Store | None = None
        self.shown = self.executive.core.record
        self._backlog: tuple[Event, ...] = ()
        self._failing = False

    def attach(self, journal: Store | None) -> None:
        """Write to this one from the next `Configured` on."""
        self.journal, self._failing = journal, False

    @property
    def status(self) -> Status:
        return status(self.executive.core, self.shown)

    def handle(self, event: Event, now: Moment) -> tuple[Effect, ...]:
        """Returns what may now be done. A request that cannot be written is refused."""
        if self._failing and (event.refusable or isinstance(event, Tick)):
            self._try_again(now)
        before = self.executive.core
        effects = self.executive.handle(event, now)
        record = self.executive.core.record
        changed = record != before.record or isinstance(event, Configured)
        events = (*self._backlog[1 - _LONGEST_BACKLOG :], event) if changed else self._backlog
        # A repeated report only moves a stamp, which can wait for the next tick.
        if not self._failing and (
            changed or (isinstance(event, Tick) and record is not self.shown)
        ):
            try:
                self._write(events)
                return effects
            except JournalError as error:
                if event.refusable:
                    self.executive.core = before
                    raise
                self._failing = True
                stopping = self.executive.handle(JournalState(error), now)
                effects = (*(each for each in effects if not sets_off(each)), *stopping)
        self._backlog = events
        return effects

    def _try_again(self, now: Moment) -> None:
        try:
            self._write(self._backlog)
        except JournalError:
            return
        self._failing = False
        self.executive.handle(JournalState(None), now)

    def _write(self, events: Sequence[Event]) -> None:
        core = self.executive.core
        if core.journal_error is not None and not self._failing:
            self.shown = core.record  # It could not be opened, and is left as it is.
            return
        if self.journal is not None:
            self.journal.write(events, core.record, core.planned)
        self.shown, self._backlog = core.record, ()

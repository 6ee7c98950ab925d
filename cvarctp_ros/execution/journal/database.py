"""The journal: every event, and the executive's record after it, in one SQLite file."""

import sqlite3
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ...model.errors import JournalError
from ..events import Event, Planned
from ..state.knowledge import Fact
from ..state.record import Record
from .codec import event_to_row, fact_to_json, record_from_json, record_of_format_1, record_to_json

JOURNAL_FORMAT = 2
FILE_NAME = "journal.sqlite3"

# Format 1 had no `facts` or `edits`, and its record had another form.
_TABLES = (
    "events (id INTEGER PRIMARY KEY, time REAL NOT NULL, kind TEXT NOT NULL, detail TEXT NOT NULL)",
    "policies (id TEXT PRIMARY KEY, json TEXT NOT NULL)",
    "facts (edge TEXT PRIMARY KEY, fact TEXT NOT NULL) WITHOUT ROWID",
    "edits (number INTEGER PRIMARY KEY, text TEXT NOT NULL)",
    "state (only INTEGER PRIMARY KEY CHECK (only = 0), mission TEXT NOT NULL, "
    "mission_file TEXT NOT NULL, record TEXT NOT NULL)",
)


@dataclass(frozen=True)
class Saved:
    record: Record
    policy_json: str | None


class Journal:
    """Locks its folder for as long as it is open. Each write is on disk when it returns."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / FILE_NAME
        self._facts: Mapping[str, Fact] | None = None
        self._edits: tuple[str, ...] | None = None
        self._policy_id = ""
        with self._explained():
            folder.mkdir(parents=True, exist_ok=True)
            self._database = sqlite3.connect(self.path, timeout=0.2)
        try:
            with self._explained():
                self._open()
        except JournalError:
            self._database.close()
            raise

    def _open(self) -> None:
        database = self._database
        database.execute("PRAGMA locking_mode = EXCLUSIVE")
        database.execute("BEGIN EXCLUSIVE")
        (version,) = database.execute("PRAGMA user_version").fetchone()
        (tables,) = database.execute("SELECT count(*) FROM sqlite_master").fetchone()
        (check,) = database.execute("PRAGMA quick_check(1)").fetchone()
        database.rollback()
        if check != "ok" or (tables and not version):
            raise sqlite3.DatabaseError(check if check != "ok" else "it is not a journal")
        if version > JOURNAL_FORMAT:
            problem = f"{self.path} has format {version}, and this release reads {JOURNAL_FORMAT}"
            raise JournalError(problem, hint="upgrade cvarctp_ros, or use another state_dir")
        database.execute("PRAGMA journal_mode = WAL")
        database.execute("PRAGMA synchronous = FULL")
        self._version = version

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (OSError, sqlite3.OperationalError) as error:
            problem, hint = f"cannot be written ({error})", "free some space, or check permissions"
            if "locked" in str(error):
                problem, hint = "is in use by another node", "stop it, or use another state_dir"
            raise JournalError(f"{self.path} {problem}", hint=hint) from None
        except (sqlite3.DatabaseError, ValueError, TypeError, KeyError, AttributeError) as error:
            raise JournalError(
                f"{self.path} is damaged ({error})",
                hint="move it away to start afresh, and tell the node where the rover is",
            ) from None

    def write(self, events: Sequence[Event], record: Record, planned: Planned | None) -> None:
        """Write everything or nothing. The first write converts an older journal to this format."""
        rows = [(time.time(), *event_to_row(event)) for event in events]
        with self._explained(), self._database as database:
            database.execute("BEGIN")
            if self._version < JOURNAL_FORMAT:
                for table in _TABLES:
                    database.execute(f"CREATE TABLE IF NOT EXISTS {table}")
                database.execute(f"PRAGMA user_version = {JOURNAL_FORMAT}")
            database.executemany("INSERT INTO events (time, kind, detail) VALUES (?, ?, ?)", rows)
            if planned is not None and record.plan.policy_id != self._policy_id:
                policy = (record.plan.policy_id, planned.json)
                database.execute("INSERT OR IGNORE INTO policies VALUES (?, ?)", policy)
            self._write_facts(record.knowledge.facts)
            self._write_edits(record.edits)
            state = (record.mission, record.loaded_file, record_to_json(record))
            database.execute("REPLACE INTO state VALUES (0, ?, ?, ?)", state)
        self._version, self._policy_id = JOURNAL_FORMAT, record.plan.policy_id
        self._facts, self._edits = record.knowledge.facts, record.edits

    def _write_edits(self, edits: tuple[str, ...]) -> None:
        if edits is not (written := self._edits):
            kept = len(written) if written and edits[: len(written)] == written else 0
            self._database.execute("DELETE FROM edits WHERE number >= ?", (kept,))
            added = enumerate(edits[kept:], kept)
            self._database.executemany("INSERT INTO edits VALUES (?, ?)", added)

    def _write_facts(self, facts: Mapping[str, Fact]) -> None:
        written = self._facts
        if written is facts:
            return
        if written is None or not written.keys() <= facts.keys():
            self._database.execute("DELETE FROM facts")
            written = {}
        rows = [(e, fact_to_json(fact)) for e, fact in facts.items() if written.get(e) is not fact]
        self._database.executemany("REPLACE INTO facts VALUES (?, ?)", rows)

    def saved(self) -> Saved | None:
        database = self._database
        with self._explained():
            query = "SELECT mission, mission_file, record FROM state"
            if not self._version or (row := database.execute(query).fetchone()) is None:
                return None
            if self._version == 1:
                record = record_of_format_1(*row)
            else:
                facts = database.execute("SELECT edge, fact FROM facts")
                edits = database.execute("SELECT text FROM edits ORDER BY number")
                record = record_from_json(row[2], dict(facts), [text for (text,) in edits])
            policy_id = record.plan.policy_id
            query = "SELECT json FROM policies WHERE id = ?"
            policy = database.execute(query, (policy_id,)).fetchone()
            if policy_id and policy is None:
                raise KeyError(f"policy {policy_id} is missing")
            return Saved(record, policy[0] if policy else None)

    def close(self) -> None:
        self._database.close()

"""Reading the drives in a node's journal. A copy is read, because a running node locks the file."""

import json
import shutil
import sqlite3
import tempfile
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from statistics import median

from ...model.errors import BadFile
from ...model.logs.drive_logs import DriveLog, LoggedDrive, LoggedReport
from ...model.policies.policy import Policy
from ..parsing.text import unreadable
from ..policy.policy_file import read_policy

NEWEST_FORMAT = 2
FILE_NAME = "journal.sqlite3"

_SQLITE_MARK = b"SQLite format 3\0"
_WAL_HEADER_BYTES = 32
_COPY_TRIES = 20
_HOUR = 3600 * 10**9


def is_journal(path: Path) -> bool:
    """Return whether `path` is a journal or a folder with one. A bag's `.db3` is also SQLite."""
    if path.is_dir():
        return (path / FILE_NAME).exists()
    if path.suffix in (".sqlite3", ".db3") or not path.is_file():
        return path.suffix == ".sqlite3"
    with suppress(OSError):
        return _head(path, len(_SQLITE_MARK)) == _SQLITE_MARK
    return False


def read_journal(path: Path, with_policies: bool = False) -> DriveLog:
    """Read a journal, given its file or the node's `state_dir`. Nothing there is changed."""
    file = path / FILE_NAME if path.is_dir() else path
    try:
        with tempfile.TemporaryDirectory() as folder:
            copy = _copied(file.resolve(), Path(folder))
            with closing(sqlite3.connect(copy)) as database:
                _require_format(file, database)
                log = _log(str(path), database)
                if not (with_policies and log.divided):
                    return log
                pairs = zip(log.drives, _policies(file, database), strict=True)
                return replace(log, drives=tuple(replace(d, policies=(*p,)) for d, p in pairs))
    except OSError as error:
        raise unreadable(file, error) from None
    except (sqlite3.DatabaseError, ValueError, TypeError, KeyError, AttributeError) as error:
        raise BadFile(
            f"this is not a journal, or is damaged ({error})",
            hint="name a node's state_dir, or a bag of the same drives",
            source=file,
        ) from None


def _head(file: Path, size: int) -> bytes:
    with file.open("rb") as opened:
        return opened.read(size)


def _copied(file: Path, folder: Path) -> Path:
    """Copy a journal into `folder` with its write-ahead log, which holds the latest events.

    SQLite drops a half-copied entry at the end of the log. Only a checkpoint during the copy can
    make it inconsistent. That changes the main file or the log's header, and the copy is then
    repeated.
    """
    log, copy = file.with_name(f"{file.name}-wal"), folder / FILE_NAME
    log_copy = folder / f"{FILE_NAME}-wal"

    def version() -> tuple[int, int, bytes]:
        status, header = file.stat(), b""
        with suppress(FileNotFoundError):
            header = _head(log, _WAL_HEADER_BYTES)
        return status.st_mtime_ns, status.st_size, header

    for _ in range(_COPY_TRIES):
        before = version()
        shutil.copyfile(file, copy)
        log_copy.unlink(missing_ok=True)
        with suppress(FileNotFoundError):
            shutil.copyfile(log, log_copy)
        if version() == before:
            return copy
    raise BadFile(
        "it changes too fast to be copied", hint="pause the mission, and try again", source=file
    )


def _require_format(file: Path, database: sqlite3.Connection) -> None:
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if version > NEWEST_FORMAT:
        raise BadFile(
            f"it has format {version}, and this release reads {NEWEST_FORMAT}",
            hint="upgrade cvarctp_ros",
            source=file,
        )


def _log(source: str, database: sqlite3.Connection) -> DriveLog:
    """Split the events into drives at each `start`. Earlier events belong to the first drive."""
    reports: list[list[LoggedReport]] = [[]]
    known_at_starts: list[frozenset[str]] = []
    query = "SELECT id, time, kind, detail FROM events WHERE kind IN (?, ?) ORDER BY id"
    for number, seconds, kind, text in database.execute(query, ("start", "observation")):
        detail = json.loads(text)
        if kind == "start":
            if known_at_starts:
                reports.append([])
            reported = {report.edge_id for report in reports[-1]}
            known_at_starts.append(_known_to(database, detail["policy"]) - reported)
        elif (edge_id := detail["edge"].strip()) or detail["outcome"]:
            stamp, time = int(detail.get("stamp") or 0), round(seconds * 1e9)
            place = f"event {number}"
            outcome, vertex = detail["outcome"], detail.get("vertex", "")
            reports[-1].append(LoggedReport(edge_id, outcome, place, stamp, time, time, vertex))
    if not _on_wall_clock([report for each in reports for report in each]):
        reports = [[replace(report, clock=0) for report in each] for each in reports]
    if not known_at_starts:
        only = (LoggedDrive(tuple(reports[0]), "drive 1"),) if reports[0] else ()
        return DriveLog(source, "journal", only, divided=False)
    numbered = enumerate(zip(reports, known_at_starts, strict=True), 1)
    drives = tuple(
        LoggedDrive(tuple(each), f"drive {n}", 1, known) for n, (each, known) in numbered
    )
    return DriveLog(source, "journal", drives)


def _policies(file: Path, database: sqlite3.Connection) -> list[list[Policy]]:
    """Return the policies of each drive. A policy that was found but never driven is not stored."""
    texts = dict(database.execute("SELECT id, json FROM policies"))
    found: list[list[Policy]] = []
    query = "SELECT kind, detail FROM events WHERE kind IN ('start', 'plan') ORDER BY id"
    for kind, detail in database.execute(query):
        if kind == "start":
            found.append([])
        if found and (text := texts.get(json.loads(detail)["policy"])):
            found[-1].append(read_policy(file, text)[0])
    return found


def _known_to(database: sqlite3.Connection, policy_id: str) -> frozenset[str]:
    row = database.execute("SELECT json FROM policies WHERE id = ?", (policy_id,)).fetchone()
    return frozenset(json.loads(row[0]).get("known", ()) if row and row[0] else ())


def _on_wall_clock(reports: list[LoggedReport]) -> bool:
    """Return whether the node used the wall clock, as events do, and not simulated time."""
    return median([abs(each.stamp - each.time) for each in reports if each.stamp] or [0]) < _HOUR

"""Tables of observed outcomes, saved from a spreadsheet.

A long table has one row for each observation. A wide table has one row for each drive.
"""

import math
import unicodedata
from contextlib import suppress
from pathlib import Path

from ...model.errors import BadFile, BadValue, errors_within, listing, warn
from ...model.logs.drive_logs import DriveLog, LoggedDrive, LoggedReport
from ...model.network import Network
from ...model.outcomes import BLOCKED, OPEN
from ..parsing.fields import AMBIGUOUS_NUMBER, ambiguity, parse_number
from ..parsing.tables import Row, column_name, possible_headers, read_rows, without_totals
from ..parsing.text import read_text

# The names that each role's column may have. If a table has several, the first one is used.
_EDGE = ("edge", "edge_id", "edge_name", "road", "segment", "link", "id")
_OUTCOME = ("outcome", "outcome_name", "result", "observed", "observation", "state", "status")
_DRIVE = ("drive", "drive_id", "run", "run_id", "trip", "trip_id", "traverse", "mission")
_DAY = ("day", "date", "sol")
_COUNT = ("count", "n", "times", "drives", "frequency")
_REMARKS = ("id", "time", "timestamp", "note", "notes", "comment", "comments", "robot", "rover")

_NOT_SEEN = {"", "-", "–", "—", "?", "na", "n/a", "#n/a", "nan", "null", "none", "unknown"}
_MOST_DRIVES = 10**9


def read_outcome_table(path: Path, network: Network, encoding: str | None = None) -> DriveLog:
    """Read a table. `network` identifies a wide table's header, and gives `open` its meaning."""
    text, table = read_text(path, encoding), _Table(path, network)
    for start, delimiter, cells in possible_headers(text):
        names = set(map(column_name, cells))
        if names & set(_EDGE) and names & set(_OUTCOME):
            return table.long(read_rows(path, text, start, delimiter, column_name))
        if table.is_wide_header(cells):
            return table.wide(read_rows(path, text, start, delimiter, table.wide_name))
        if len(cells) > 1 and names & set(_EDGE[:2]):
            problem = "there is a column of edges but none of outcomes"
            hint = "name that one 'outcome'"
            raise BadFile(problem, hint=hint, source=f"{path}, line {start + 1}")
    problem = "no row names the columns 'edge' and 'outcome', or any edge of the mission"
    hint = "add a row of column names, or name a journal or a bag"
    raise BadFile(problem, hint=hint, source=path)


class _Table:
    def __init__(self, path: Path, network: Network) -> None:
        self._path, self._network = path, network
        self._ids = {*(each.id for each in (*network.edges, *network.hazards)), *network.aliases}
        self._by_folded_id: dict[str, list[str]] = {}
        for edge_id in self._ids:
            self._by_folded_id.setdefault(edge_id.casefold(), []).append(edge_id)

    def _edge_id(self, cell: str) -> str:
        """Return the id in a cell. Letter case is ignored, unless two ids differ only in that."""
        name = cell.strip().strip('"').strip()
        alike = self._by_folded_id.get(name.casefold(), [])
        return alike[0] if len(alike) == 1 else name

    def is_wide_header(self, cells: list[str]) -> bool:
        """Return whether the cells name an edge and no outcome, unlike a row of a long table."""
        names = {self._edge_id(cell) for cell in cells}
        edges = [self._network.subject(name) for name in names & self._ids]
        outcomes = {BLOCKED, OPEN, *(o.name.casefold() for edge in edges for o in edge.outcomes)}
        return bool(edges) and not outcomes & {name.casefold() for name in names - self._ids}

    def wide_name(self, cell: str) -> str:
        edge_id, name = self._edge_id(cell), column_name(cell)
        has_role = name in (*_DRIVE, *_DAY, *_COUNT, *_REMARKS)
        return name if has_role and edge_id not in self._ids else edge_id

    def wide(self, rows: list[Row]) -> DriveLog:
        """Read a wide table, which has a column for each edge."""
        others = [column for _, row in rows[:1] for column in row if column not in self._ids]
        counts = _first_of(_COUNT, others)
        skipped = set(others) & {*_DRIVE, *_DAY, *_COUNT, *_REMARKS}
        drives = []
        for line, row in without_totals(self._path, rows):
            found = (self._report(line, k, cell) for k, cell in row.items() if k not in skipped)
            with errors_within(f"{self._path}, line {line}"):
                count = _count(row[counts]) if counts else 1
            drives.append(LoggedDrive(tuple(filter(None, found)), f"line {line}", count))
        return DriveLog(str(self._path), "table", tuple(each for each in drives if each.count))

    def long(self, rows: list[Row]) -> DriveLog:
        """Read a long table. Without a column of drives, each row is a separate drive."""
        columns = list(rows[0][1]) if rows else []
        roles = [_first_of(names, columns) for names in (_EDGE, _OUTCOME, _DRIVE + _DAY, _COUNT)]
        edges, outcomes, labels, counts = roles
        if unused := [name for name in columns if name not in (*roles, *_DAY, *_REMARKS)]:
            warn(
                f"{self._path}: the columns {listing(unused)} are ignored; if one identifies the "
                "drive or gives a count, name it 'drive' or 'count'"
            )
        reports: dict[str, list[LoggedReport]] = {}
        firsts: dict[str, tuple[int, int]] = {}
        for line, row in without_totals(self._path, rows, (edges, outcomes)):
            with errors_within(f"{self._path}, line {line}"):
                if empty := [column for column in (edges, labels) if column and not row[column]]:
                    raise BadValue(f"{empty[0]!r} is empty", hint="fill it in")
                label = unicodedata.normalize("NFKC", row[labels] if labels else str(line))
                label = label.casefold()
                count = _count(row[counts]) if counts else 1
                first_line, first_count = firsts.setdefault(label, (line, count))
                if count != first_count:
                    raise BadValue(
                        f"the {labels} {label!r} has the count {count} here, but {first_count} on "
                        f"line {first_line}",
                        hint=f"make them agree, or remove the column {labels!r} if the counts are "
                        "totals",
                    )
            report = self._report(line, self._edge_id(row[edges]), row[outcomes])
            reports.setdefault(label, []).extend([report] if report else [])
        drives = tuple(
            LoggedDrive(tuple(reports[label]), f"line {line}", count)
            for label, (line, count) in firsts.items()
            if count
        )
        return DriveLog(str(self._path), "table", drives, divided=bool(labels) or not rows)

    def _report(self, line: int, edge_id: str, outcome: str) -> LoggedReport | None:
        """Return the report in a cell, or None if the cell says that nothing was observed."""
        outcomes = self._network.subject(edge_id).outcomes if edge_id in self._ids else ()
        word, names = outcome.casefold(), {each.name.casefold() for each in outcomes}
        passable = [each.name for each in outcomes if each.cost < math.inf]
        if word in _NOT_SEEN and word not in names:
            return None
        if word == OPEN and word not in names and len(passable) == 1:
            outcome = passable[0]
        return LoggedReport(edge_id, outcome, f"line {line}")


def _count(cell: str) -> int:
    if AMBIGUOUS_NUMBER.fullmatch(cell):
        raise BadValue(f"the count {ambiguity(cell)}", hint="write it with no separator")
    with suppress(ValueError):
        if 0 <= (count := parse_number(cell)) <= _MOST_DRIVES and count.is_integer():
            return int(count)
    problem = f"{cell!r} is not a count"
    raise BadValue(problem, hint=f"give a whole number from 0 to {_MOST_DRIVES:,}")


def _first_of(names: tuple[str, ...], columns: list[str]) -> str:
    return next((name for name in names if name in columns), "")

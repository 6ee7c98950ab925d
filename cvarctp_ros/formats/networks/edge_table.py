"""Edge lists saved from a spreadsheet: a row of column names, and then one row for each edge."""

import csv
import difflib
import math
import re
from pathlib import Path
from typing import Any

from ...model.errors import BadFile, BadValue, UnknownKey, errors_within, warn
from ..parsing import tables
from ..parsing.columns import COSTS, MEASURES, Columns, name_and_unit, warn_of_unused
from ..parsing.fields import AMBIGUOUS_NUMBER, Field, ambiguity, parse_number
from ..parsing.units import warn_unless_degrees
from .directions import Directions, directed
from .raw_network import RawNetwork, warn_of_lookalikes, warn_of_observation_keys

_ENDS = ("from", "to")
_NAMES = ("id", *_ENDS)
_KNOWN = (*_NAMES, "one_way", *(role for role in MEASURES if role != "reverse_cost"))
_SYNONYMS = {"source": "from", "target": "to", "edge_id": "id", "edge": "id"}


def read_edge_table(path: Path, text: str) -> RawNetwork:
    """Read an edge list. Any other column of numbers is a feature, and one of text is ignored."""
    delimiter, rows, units = _rows(path, text)
    table = [row for _, row in rows]
    columns = Columns(str(path), table[0] if table else (), units=units)
    directions = Directions(columns, table, strict=("one_way", "oneway"))
    used = {*_NAMES, *columns.of.values(), *directions.used}
    absent = [name for name in _KNOWN if name not in (*columns.names, *columns.of)]
    absent = [name for name in absent if name != "one_way" or "oneway" not in used]
    others = [c for c in columns.names if c not in (*_KNOWN, "oneway")]
    features = [c for c in others if _is_numeric(path, c, rows, [] if c in used else absent)]
    numeric = [*dict.fromkeys([*columns.of.values(), *features])]
    _resolve_decimal_mark(path, rows, numeric, delimiter)
    if any(row.get("twin") for row in table):
        warn(
            f"{path}: the column 'twin' pairs no edges; make each such road one two-way row, or "
            "list its twins under a mission's edges"
        )
    warn_of_observation_keys(str(path), (key for row in table for key, cell in row.items() if cell))
    for name in features:
        warn_unless_degrees(str(path), name, units.get(name, ""))
    costs = [name for role, name in columns.of.items() if role in COSTS]
    has_costs = all(any(row[name] for name in costs) for row in table)
    warn_of_unused(str(path), table, used, has_costs=has_costs, also=columns.other_lengths)
    raw = RawNetwork(str(path), cost_unit=columns.cost_unit)
    for line, row in rows:
        with errors_within(f"{path}, line {line}"):
            edge = {k: row[k] for k in _NAMES if row.get(k)} | columns.measures(row)
            edge["features"] = {name: row[name] for name in features if row[name]}
            for end in _ENDS:
                _place_vertex(raw, end, edge)
            edge.setdefault("id", f"{edge['from']}-{edge['to']}")
            entries = directed(edge, directions.direction(row))
        for entry in entries:
            raw.add(f"line {line}", entry)
    warn_of_lookalikes(raw.vertices)
    if "id" not in columns.names:
        raw.rename_repeated_ids()
    return raw


def _column_name(cell: str) -> str:
    name = tables.column_name(cell)
    return _SYNONYMS.get(name, name)


def _rows(path: Path, text: str) -> tuple[str, list[tables.Row], dict[str, str]]:
    """Find the header that names `from` and `to`, and return the delimiter, rows and units."""
    for start, delimiter, cells in tables.possible_headers(text):
        if {*_ENDS} <= set(map(_column_name, cells)):
            rows = tables.read_rows(path, text, start, delimiter, _column_name)
            header = next(csv.reader([delimiter.join(cells)], delimiter=delimiter))
            in_header = {_column_name(c): unit for c in header if (unit := name_and_unit(c)[1])}
            units = tables.take_units(rows, _ENDS) | in_header
            return delimiter, tables.without_totals(path, rows, _ENDS), units
    problem = "no row names the columns 'from' and 'to'"
    raise BadFile(problem, hint="add a row of column names", source=path)


def _is_numeric(path: Path, column: str, rows: list[tables.Row], absent: list[str]) -> bool:
    """Return whether a column holds only numbers. Raise if it misspells an `absent` column."""
    if meant := difflib.get_close_matches(column, absent, n=1, cutoff=0.75):
        hint = f"did you mean {meant[0]!r}?"
        raise UnknownKey(f"unknown column {column!r}", hint=hint, source=path, suggestion=meant[0])
    cells = [(line, row[column]) for line, row in rows if row[column]]
    words = [(n, c) for n, c in cells if not re.fullmatch(r"[-+−]?[\d.,\s']+([eE][-+]?\d+)?", c)]
    if 0 < len(words) <= len(cells) / 2:
        warn(
            f"{path}, line {words[0][0]}: {words[0][1]!r} is not a number, so the column "
            f"{column!r} is not used as a feature"
        )
    return bool(cells) and not words


def _resolve_decimal_mark(
    path: Path, rows: list[tables.Row], columns: list[str], delimiter: str
) -> None:
    """Rewrite ambiguous cells such as 1,234, using the decimal mark of the file's other numbers."""
    cells = [(line, row, key) for line, row in rows for key in columns if row.get(key)]
    doubtful = [cell for cell in cells if AMBIGUOUS_NUMBER.fullmatch(cell[1][cell[2]])]
    marks = set()
    for _, row, key in cells:
        found = re.search(r"([.,])\d+([eE][-+]?\d+)?\s*%?$", row[key])
        if found and row[key].count(found[1]) == 1 and not AMBIGUOUS_NUMBER.fullmatch(row[key]):
            marks.add(found[1])
    if not marks and delimiter != ";" and not any("," in row[key] for _, row, key in doubtful):
        marks = {"."}
    for line, row, key in doubtful:
        text = row[key]
        if len(marks) != 1:
            problem = f"{key} {ambiguity(text)}, and the other numbers do not show which"
            hint = "add a fourth decimal, or remove the separator"
            raise BadValue(problem, hint=hint, source=f"{path}, line {line}")
        decimal = text[-4] in marks
        row[key] = repr(parse_number(re.sub("[.,]", "." if decimal else "", text)))


def _place_vertex(raw: RawNetwork, end: str, edge: dict[str, Any]) -> None:
    """Add the vertex at one end of an edge, and move its coordinates out of `edge`."""
    name = Field(edge)[end].text()
    x, y = (Field(edge.pop(key, None), (key,)) for key in (f"{end}_x", f"{end}_y"))
    earlier = raw.vertices.setdefault(name, None)
    if x or y:
        raw.vertices[name] = position = (x.number(), y.number())
        if earlier and math.dist(earlier, position) > 1e-6:
            problem = f"{name!r} is at {position} here but at {earlier} above"
            raise BadValue(problem, hint="make them agree")

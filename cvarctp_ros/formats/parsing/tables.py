"""Tables saved from a spreadsheet. The row of column names may have a title above it."""

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

from ...model.errors import BadFile, RepeatedKey, warn
from .columns import MEASURES, name_and_unit
from .fields import parse_fraction
from .units import unit_named

Row = tuple[int, dict[str, str]]
"""A row's line number, and its cells by column name."""

_TOTAL = re.compile(
    r"((grand|sub)[ -]?)?(totals?|totale|totaal|totaux|sum|summe|somme|suma|gesamt|mean|average|"
    r"σ|∑)\b.{0,30}|∑"
)
_NO_VALUE = ("", "-", "–", "—", "n/a")
_NO_UNIT = (*_NO_VALUE, "blocked")


def column_name(cell: str) -> str:
    """Return a column's name in lower case, without a unit such as "(min)"."""
    return name_and_unit(cell)[0]


def possible_headers(text: str) -> Iterator[tuple[int, str, list[str]]]:
    """Yield the index, the delimiter and the cells of the first 100 lines, for each delimiter."""
    for start, line in enumerate(text.split("\n", 100)[:100]):
        for delimiter in ",;\t|":
            yield start, delimiter, line.split(delimiter)


def read_rows(
    path: Path, text: str, start: int, delimiter: str, name: Callable[[str], str]
) -> list[Row]:
    """Return the rows below the header at line index `start`.

    `name` converts a header cell to a column name. A column whose name is empty is left out.
    """
    body = io.StringIO(text.split("\n", start)[-1])
    reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True, strict=True)
    rows = []
    try:
        header = [name(cell) for cell in next(reader)]
        for column, uses in Counter(filter(None, header)).items():
            if uses > 1:
                problem = f"two columns are named {column!r}"
                raise RepeatedKey(problem, hint="rename one", source=path)
        for raw in reader:
            cells = [re.sub(r'^="(.*)"$', r"\1", cell.strip()) for cell in raw]
            line = start + reader.line_num
            if any(cells[len(header) :]):
                problem = "more cells than column names"
                hint = f"put quotes around any value that holds {delimiter!r}"
                raise BadFile(problem, hint=hint, source=f"{path}, line {line}")
            if any(cells) and [name(cell) for cell in cells] != header:
                cells += [""] * (len(header) - len(cells))
                rows.append((line, {k: v for k, v in zip(header, cells, strict=False) if k}))
    except csv.Error as error:
        line = start + reader.line_num
        problem = f"not valid CSV ({error})"
        raise BadFile(problem, hint="check its quotes", source=f"{path}, line {line}") from None
    return rows


def take_units(rows: list[Row], names: Collection[str]) -> dict[str, str]:
    """Remove the first row if it is a row of units, and return the units by column.

    Such a row has no number. Either its cells in the columns `names` are blank, or it has a unit in
    a column of measurements.
    """
    cells = rows[0][1] if rows else {}
    units = {k: v.strip("()[] ") for k, v in cells.items() if k not in names}
    known = {k for k, unit in units.items() if unit_named(unit) or cells[k].startswith(("(", "["))}
    measured = {k for k in units if k in MEASURES and units[k].casefold() not in _NO_UNIT}
    is_named = any(cells.get(k, "").casefold() not in (*_NO_VALUE, "unit", "units") for k in names)
    has_unit = known & measured if is_named else known | measured
    if not has_unit or any(_number(cell) is not None for cell in cells.values()):
        return {}
    del rows[0]
    return {k: unit for k, unit in units.items() if unit.casefold() not in _NO_VALUE}


def without_totals(path: Path, rows: list[Row], needed: Collection[str] = ()) -> list[Row]:
    """Return the rows without any row of totals, and warn of each one.

    Such a row has a label or is the last, and it has no name in the `needed` columns.
    """
    kept: list[Row] = []
    for line, row in rows:
        words = {k: v.casefold() for k, v in row.items() if v.casefold() not in _NO_VALUE}
        labels = {k for k, word in words.items() if _TOTAL.fullmatch(word)}
        rest = [word for k, word in words.items() if k not in labels]
        is_last = line == rows[-1][0]
        if needed:
            is_bare = all(name in labels or name not in words for name in needed)
            is_total = is_bare and (bool(labels) or (is_last and _sums(row, kept, needed)))
        else:
            is_total = is_last and bool(labels and rest) and None not in map(_number, rest)
        if is_total:
            warn(f"{path}, line {line}: this is a row of totals, and is skipped")
        else:
            kept.append((line, row))
    return kept


def _sums(row: dict[str, str], above: list[Row], needed: Collection[str]) -> bool:
    """Return whether the `needed` cells are empty and some cell is the sum of its column."""
    return not any(row.get(name) for name in needed) and any(
        math.isclose(total, sum(_number(other[k]) or 0 for _, other in above), rel_tol=1e-3)
        for k, cell in row.items()
        if (total := _number(cell))
    )


def _number(cell: str) -> float | None:
    try:
        return parse_fraction(cell)
    except ValueError:
        return None

"""Rows saved from a spreadsheet, under a row of column names that may have a title above it."""

from __future__ import annotations

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

from ...model.errors import BadFile, RepeatedKey, warn
from .columns import MEASURES, name_and_unit
from .fields import parse_share
from .units import unit_named

Row = tuple[int, dict[str, str]]
"""A line's number, and its cells by column."""

_TOTAL = re.compile(
    r"((grand|sub)[ -]?)?(totals?|totale|totaal|totaux|sum|summe|somme|suma|gesamt|mean|average|"
    r"σ|∑)\b.{0,30}|∑"
)
_NO_VALUE = ("", "-", "–", "—", "n/a")
_NO_UNIT = (*_NO_VALUE, "blocked")


def column_name(cell: str) -> str:
    """In any case, and without a unit such as "(min)" after it."""
    return name_and_unit(cell)[0]


def possible_headers(text: str) -> Iterator[tuple[int, str, list[str]]]:
    """Each of the first lines under each delimiter: its index, the delimiter, and its cells."""
    for start, line in enumerate(text.split("\n", 100)[:100]):
        for delimiter in ",;\t|":
            yield start, delimiter, line.split(delimiter)


def read_rows(
    path: Path, text: str, start: int, delimiter: str, name: Callable[[str], str]
) -> list[Row]:
    """The rows under the line of index `start`. A column that `name` calls "" is left out."""
    body = io.StringIO(text.split("\n", start)[-1])
    reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True, strict=True)
    rows = []
    try:
        header = [name(cell) for cell in next(reader)]
        for column, uses in Counter(filter(None, header)).items():
            if uses > 1:
                raise RepeatedKey(
                    f"two columns are named {column!r}", hint="rename one", source=path
                )
        for raw in reader:
            cells = [re.sub(r'^="(.*)"$', r"\1", cell.strip()) for cell in raw]
            line = start + reader.line_num
            if any(cells[len(header) :]):
                raise BadFile(
                    "more cells than column names",
                    hint=f"put quotes around any value that holds {delimiter!r}",
                    source=f"{path}, line {line}",
                )
            if any(cells) and [name(cell) for cell in cells] != header:
                cells += [""] * (len(header) - len(cells))
                rows.append((line, {k: v for k, v in zip(header, cells, strict=False) if k}))
    except csv.Error as error:
        line = start + reader.line_num
        raise BadFile(
            f"not valid CSV ({error})", hint="check its quotes", source=f"{path}, line {line}"
        ) from None
    return rows


def take_units(rows: list[Row], names: Collection[str]) -> dict[str, str]:
    """Remove a row of units from under the header, and give them by column.

    It has no number. Either its `names` are blank, or it has a unit where a measure belongs.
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
    """A row of totals has a label or is the last, and names nothing in the `needed` columns."""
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
    """Whether it names nothing, and some cell is the sum of its column."""
    return not any(row.get(name) for name in needed) and any(
        math.isclose(total, sum(_number(other[k]) or 0 for _, other in above), rel_tol=1e-3)
        for k, cell in row.items()
        if (total := _number(cell))
    )


def _number(cell: str) -> float | None:
    try:
        return parse_share(cell)
    except ValueError:
        return None

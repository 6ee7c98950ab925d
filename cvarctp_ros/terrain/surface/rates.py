"""Reads a table of drive rates by terrain class, slope and the values of other rasters."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...formats.parsing.fields import Field
from ...formats.parsing.tables import possible_headers, read_rows, take_units, without_totals
from ...formats.parsing.text import read_text
from ...formats.parsing.units import unit_named
from ...model.beliefs.belief import Floats
from ...model.errors import BadFile, BadValue, CvarctpError, listing, suggestion, warn

Codes = Mapping[float, str] | str
"""The table's class for each value of the terrain raster, or one class for all ground."""

TERRAIN = "terrain"
_RATE = re.compile(r"(slow|fast|rate|speed)(?:_(.+?)(?:_per_|/)(.+))?")
_LIMIT = re.compile(r"max_(.+?)(?:_(deg|degrees?|rad|radians?|%|pct|percent))?")


@dataclass(frozen=True)
class Row:
    """A rate, with the terrain class and the upper limits (`most`) under which it applies."""

    terrain: str
    """The terrain class. A blank matches every class."""
    most: Mapping[str, float]
    rate: float


@dataclass(frozen=True)
class Rates:
    """Drive rates in metres per `unit` of time. The first matching row applies."""

    path: Path
    rows: tuple[Row, ...]
    unit: str | None
    column: str

    @property
    def classes(self) -> list[str]:
        return list(dict.fromkeys(row.terrain for row in self.rows if row.terrain))

    @property
    def limited(self) -> list[str]:
        """The features on which some row sets a limit."""
        return list(dict.fromkeys(name for row in self.rows for name in row.most))

    def class_named(self, name: str, option: str) -> str:
        if _plain(name) not in self.classes:
            hint = suggestion(_plain(name), self.classes)
            raise BadValue(f"{option}: {self.path} has no class {name!r}", hint=hint)
        return _plain(name)

    def paces(self, values: Mapping[str, Floats], codes: Codes) -> Floats:
        """Return the time per metre of each cell, which is infinite where no row matches."""
        pace = np.full(values["slope"].shape, math.inf)
        for row in reversed(self.rows):
            fits = np.ones(pace.shape, dtype=bool)
            if row.terrain and isinstance(codes, str):
                fits &= codes == row.terrain
            elif row.terrain and not isinstance(codes, str):
                fits &= np.isin(values[TERRAIN], [c for c in codes if codes[c] == row.terrain])
            for name in row.most.keys() & values.keys():
                # Compare in single precision, so that a raster's 0.15 does not exceed 0.15.
                fits &= values[name].astype(np.float32) <= np.float32(row.most[name])
            pace[fits] = 1 / row.rate if row.rate else math.inf
        return pace


def read_rates(path: Path, wanted: str | None, encoding: str | None = None) -> Rates:
    """Read a table. `wanted` is "slow" or "fast"; the default is the conservative slow rate."""
    text = read_text(path, encoding)
    headers = (h for h in possible_headers(text) if any(_RATE.fullmatch(_plain(c)) for c in h[2]))
    if (header := max(headers, key=lambda h: (-h[0], len(h[2])), default=None)) is None:
        raise BadFile(f"{path}: it has no column of rates", hint="name one as in slow_m_per_h")
    rows = read_rows(path, text, header[0], header[1], _plain)
    line = rows[0][0] if rows else 0
    if take_units(rows, [TERRAIN]):
        hint = "remove it, and put each unit in its column's name, as in slow_m_per_h"
        raise BadFile(f"{path}, line {line}: this is a row of units", hint=hint)
    if not (rows := without_totals(path, rows)):
        raise BadFile(f"{path}: it has no rows", hint="give a rate for each kind of ground")
    columns = list(rows[0][1])
    rates, limits = (_columns(path, columns, form) for form in (_RATE, _LIMIT))
    if wanted and wanted not in rates:
        problem = f"{path}: it has no {wanted} rate"
        raise BadValue(problem, hint="add the column, or leave out --rate")
    rate = rates[wanted or next(k for k in ("slow", "rate", "speed", "fast") if k in rates)]
    length = unit_named(rate[2] or "m")
    if length is None or length.kind != "length":
        problem = f"{path}: {rate[2]!r} in {rate[0]!r} is not a unit of length"
        raise BadValue(problem, hint="write m or km")
    used = {TERRAIN, *(found[0] for found in (*limits.values(), *rates.values()))}
    if idle := [name for name in columns if name not in used]:
        warn(f"{path}: the columns {listing(idle)} are not used; a limit is named as in max_cfa")
    read = []
    for line, row in rows:
        try:
            most = {name: _most(row, limit) for name, limit in limits.items() if row[limit[0]]}
            speed = Field(row[rate[0]] or None, (rate[0],)).finite_cost() * length.size
        except CvarctpError as error:
            raise error.within(f"{path}, line {line}") from None
        read.append(Row(_plain(row.get(TERRAIN, "")), most, speed))
    return Rates(path, tuple(read), rate[3], rate[0])


def _columns(path: Path, names: list[str], form: re.Pattern[str]) -> dict[str, re.Match[str]]:
    """Return the columns that match `form`, by the quantity that each gives."""
    columns: dict[str, re.Match[str]] = {}
    for found in filter(None, map(form.fullmatch, names)):
        if (first := columns.setdefault(found[1], found)) is not found:
            problem = f"{path}: {first[0]!r} and {found[0]!r} give the same quantity"
            raise BadFile(problem, hint="keep one")
    return columns


def _plain(cell: str) -> str:
    text = cell.strip().strip('"').casefold().replace("°", " deg")
    return re.sub(r"[\s()\[\]_-]+", "_", text).strip("_")


def _most(row: Mapping[str, str], limit: re.Match[str]) -> float:
    """Parse a limit. A slope in per cent is a grade, and is converted to degrees."""
    cell = row[limit[0]].removesuffix("°")
    unit = unit_named("%" if cell.endswith("%") else limit[2] or "")
    value = Field(cell.removesuffix("%"), (limit[0],)).number() * (unit.size if unit else 1)
    is_grade = limit[1] == "slope" and unit is not None and unit.kind == "share"
    return math.degrees(math.atan(value)) if is_grade else value

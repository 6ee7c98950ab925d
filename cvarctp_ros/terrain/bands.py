"""Interprets a raster's values: their unit, and the fill values that mark missing data."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..formats.parsing.frames import parse_crs
from ..formats.parsing.units import metres_in
from ..model.beliefs.belief import Floats
from ..model.errors import BadValue, warn

_NO_UNIT = ("", "none", "n/a", "na", "unk", "unknown", "unspecified", "null", "dn", "1", "no")
_UNIT_TAG = re.compile(r"((z|vertical|elevation|height|data)[ _]?)?unit(s|_?type)?", re.IGNORECASE)
# GDAL ignores these units: the image's UNIT in a PDS3 or ISIS label, and Zunits in an ArcInfo .prj.
_LABEL_UNIT = re.compile(
    r"^\s*(?:(?:OBJECT\s*=\s*IMAGE|Group\s*=\s*Pixels)\s(?:(?!END_(?:OBJECT|GROUP)).){0,8000}?"
    r"^\s*UNITS?\s*=|\s*(?:CORE_UNIT\s*=|Zunits\s))\s*\"?([^\"\r\n]+?)\s*(?:\"|/\*|\r?$)",
    re.IGNORECASE | re.MULTILINE | re.DOTALL,
)
_LABEL_BYTES = 65536
_UNIT_HINT = "declare the right one, as with 'gdal_edit.py -units m'"

_FILLS = (-999.0, -9999.0, -99999.0, -999999.0, -32767.0, -32768.0, -(2.0**31), 1 - 2.0**31)
_FILLS_ABOVE = (9999.0, 99999.0, 32767.0, 65535.0, 2.0**31 - 1, 2.0**32 - 1)
# Planetary products often mark gaps with undeclared values near the most negative float.
LARGEST_VALUE = 1e30
_NEAR_PER_FILL = 0.02
_PROBED_ROWS, _PROBED_COLUMNS = 17, 4096
_NO_WALL_IS_HIGHER, _LOWEST_WALL, _STEEPEST_WALL = 500.0, 20.0, 5.0


def declared_unit(dataset: Any) -> str | None:
    """Return the first band's unit, as declared by the band, its tags or the file's label."""
    units = (str(unit or "").strip() for unit in _declarations(dataset))
    return next((unit for unit in units if unit.casefold() not in _NO_UNIT), None)


def _declarations(dataset: Any) -> Iterator[str | None]:
    yield dataset.units[0]
    for tags in (dataset.tags(1), dataset.tags(), dataset.tags(ns="ENVI")):
        yield from (value for key, value in tags.items() if _UNIT_TAG.fullmatch(key))
    has_label = dataset.driver in ("PDS", "ISIS2", "ISIS3")
    for path in map(Path, dataset.files):
        if (has_label or path.suffix.lower() == ".prj") and path.is_file():
            with path.open("rb") as file:
                yield from _LABEL_UNIT.findall(file.read(_LABEL_BYTES).decode("latin-1"))


def metres_up(dataset: Any) -> float:
    """Return the metres of height per unit of an elevation model; negative for depths."""
    axes = parse_crs(dataset.crs.to_wkt(version="WKT2_2019")).axis_info if dataset.crs else []
    vertical = next((axis for axis in axes if axis.direction in ("up", "down")), None)
    sign = -1 if vertical and vertical.direction == "down" else 1
    if unit := declared_unit(dataset):
        size = metres_in(unit)
        if size is None:
            raise BadValue(
                f"{dataset.name}: its heights are in {unit!r}, which is not a known length unit",
                hint=_UNIT_HINT,
            )
        if vertical and abs(size / vertical.unit_conversion_factor - 1) > 1e-4:
            warn(
                f"{dataset.name}: its heights are read in {unit!r}, as its band says, though its "
                f"CRS says {vertical.unit_name!r}; if that is wrong, {_UNIT_HINT}"
            )
        return sign * size
    if vertical:
        return sign * float(vertical.unit_conversion_factor)
    if not axes or axes[0].unit_name == "degree" or dataset.crs.is_geographic:
        return 1.0
    if (size := axes[0].unit_conversion_factor) == 1:
        return 1.0
    in_feet = abs(size / 0.3048 - 1) < 0.001
    warn(
        f"{dataset.name} declares no unit of height, and its map is in {axes[0].unit_name!r}, so "
        f"heights are read in {'feet' if in_feet else 'metres'}; if that is wrong, {_UNIT_HINT}"
    )
    return float(size) if in_feet else 1.0


def fills(stored: Floats) -> NDArray[np.bool_]:
    """Return a mask of the common fill values, except where a neighbour has a similar value."""
    marks = np.isin(stored, _FILLS + _FILLS_ABOVE)
    if marks.any():
        ground = np.pad(np.where(marks, np.nan, stored), 1, constant_values=np.nan)
        rows, columns = stored.shape
        near = _NEAR_PER_FILL * np.abs(stored)
        for row, column in np.ndindex(3, 3):
            marks &= ~(np.abs(ground[row : row + rows, column : column + columns] - stored) <= near)
    return marks


def pads_with_zero(dataset: Any, metres: float, pixel: float) -> bool:
    """Return whether a stored 0 is padding and not a height.

    It is padding if all other sampled heights are farther from 0 than a cliff could be high.
    `metres` is the height of one stored unit, and `pixel` is a pixel's side in metres.
    """
    shape = (1, min(dataset.width, _PROBED_COLUMNS))
    rows = np.unique(np.linspace(0, dataset.height - 1, _PROBED_ROWS).astype(int)).tolist()
    windows = (((row, row + 1), (0, dataset.width)) for row in rows)
    probed = [dataset.read(1, window=w, out_shape=shape, masked=True) for w in windows]
    stored = np.ma.filled(np.ma.vstack(probed).astype(np.float64), np.nan)
    is_ground = ~fills(stored) & (stored != 0) & (np.abs(stored) < LARGEST_VALUE)
    ground = np.abs(stored[is_ground] * metres)
    if not len(ground):
        return False
    is_wall = ground.min() > max(_LOWEST_WALL, _STEEPEST_WALL * pixel) and np.ptp(ground) > 0
    return bool(is_wall or ground.min() > _NO_WALL_IS_HIGHER)

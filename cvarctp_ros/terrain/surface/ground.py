"""Classifies each cell of a window as sure, doubtful or forbidden, and gives its cost per metre."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import rasterio.features
import shapely
from numpy.typing import NDArray
from scipy import ndimage

from ...model.beliefs.belief import Floats
from ...model.errors import BadValue, listing, warn
from ..conditions import Comparison
from ..documents import SLOPE
from ..rasters import Raster
from .rates import TERRAIN, Codes, Rates
from .window import Mask, Window

SURE, DOUBTFUL, FORBIDDEN = range(3)
CLASSES = ("sure", "doubtful", "forbidden")
_MAX_SAMPLES_PER_SIDE = 9
_NO_HEIGHT = "lacks a height, or is beside ground that does"

Singles = NDArray[np.float32]


@dataclass(frozen=True)
class Rules:
    """The rules that classify the ground. Slopes are in degrees, and the clearance in metres."""

    sure_below: float
    forbidden_above: float
    clearance: float
    doubtful_where: Sequence[Comparison]
    forbidden_where: Sequence[Comparison]
    speed: float
    rates: Rates | None
    codes: Codes

    @property
    def deciding(self) -> set[str]:
        """The rasters that must have a value in a cell for it to be classified."""
        tested = {each.name for each in (*self.doubtful_where, *self.forbidden_where)}
        return tested | {TERRAIN, *self.rates.limited} if self.rates else tested


@dataclass(frozen=True)
class Ground:
    """The values and the class of each cell of a window."""

    window: Window
    rules: Rules
    heights: Singles
    features: Mapping[str, Singles]
    """The slope, and the maximum of each other raster within a cell."""
    pace: Singles
    """The cost per metre."""
    causes: Mapping[str, tuple[int, Mask]]
    """The class and the mask of each rule, by a phrase such as "is in a keep-out area"."""

    @cached_property
    def classes(self) -> NDArray[np.int8]:
        return np.asarray(self.classed(self.rules.sure_below, self.rules.forbidden_above))

    def classed(self, sure_below: float, forbidden_above: float, clear: bool = True) -> Any:
        """Classify the cells with these slope limits.

        With `clear`, a cell takes the worst class within the clearance of its centre.
        """
        slope = self.features[SLOPE]
        classes = (slope >= sure_below).astype(np.int8)
        classes[slope > forbidden_above] = FORBIDDEN
        for level, where in self.causes.values():
            classes[where & (classes < level)] = level
        classes[[0, -1]] = classes[:, [0, -1]] = FORBIDDEN
        if clear and self.rules.clearance > min(self.window.sides) / 2:
            near = [self._near(classes >= level) for level in (DOUBTFUL, FORBIDDEN)]
            classes = np.sum(near, axis=0, dtype=np.int8)
        return classes

    def _near(self, bad: Mask) -> Mask:
        """Return the cells whose centre is within the clearance of any part of a `bad` cell."""
        down, across = self.window.sides
        near, reach = np.zeros_like(bad), self.rules.clearance
        for rows in range(min(math.ceil(reach / down + 0.5), len(bad))):
            width = math.sqrt(max(0, reach**2 - (max(0, rows - 0.5) * down) ** 2))
            columns = min(math.ceil(width / across + 0.5), bad.shape[1])
            wide = ndimage.maximum_filter1d(bad, 2 * columns - 1, axis=1)
            near[rows:] |= wide[: len(bad) - rows]
            near[: len(bad) - rows] |= wide[rows:]
        return near


def read_ground(
    window: Window, rules: Rules, rasters: Mapping[str, Raster], keep_out: Mapping[str, list[Any]]
) -> Ground:
    """Read the window. A cell takes the worst value of all the pixels within it.

    `keep_out` holds polygons in local coordinates, by layer.
    """
    heights = np.empty(window.shape, dtype=np.float32)
    features = {name: np.full_like(heights, np.nan) for name in (SLOPE, *rasters)}
    pace = np.full_like(heights, 0 if rules.rates else 1 / rules.speed)
    causes: dict[str, tuple[int, Mask]] = {}

    def note(phrase: str, level: int, rows: slice, where: Any) -> None:
        if phrase not in causes:
            causes[phrase] = level, np.zeros(window.shape, dtype=bool)
        causes[phrase][1][rows] |= where

    offsets, codes = _offsets(window, rasters), set()
    tests = [(DOUBTFUL, test) for test in rules.doubtful_where]
    tests += [(FORBIDDEN, test) for test in rules.forbidden_where]
    for rows in window.strips():
        heights[rows], slope = window.heights_and_slopes(rows)
        features[SLOPE][rows] = slope
        note(_NO_HEIGHT, FORBIDDEN, rows, np.isnan(slope))
        readers = {name: _reader(window, rows, raster) for name, raster in rasters.items()}
        for offset in offsets:
            values = {name: read(offset) for name, read in readers.items()}
            for name, sample in values.items():
                features[name][rows] = np.fmax(features[name][rows], sample)
                if name in rules.deciding:
                    note(f"has no value of {name}", FORBIDDEN, rows, np.isnan(sample))
            values[SLOPE] = slope
            for level, test in tests:
                note(f"meets {test.text}", level, rows, test.among(values[test.name]))
            if rules.rates:
                pace[rows] = np.maximum(pace[rows], rules.rates.paces(values, rules.codes))
                if (terrain := values.get(TERRAIN)) is not None:
                    codes.update(np.unique(terrain[~np.isnan(terrain)])[:100].tolist())
    if rules.rates:
        note(f"fits no row of {rules.rates.path.name}", FORBIDDEN, slice(None), np.isinf(pace))
        _check_rates(rules.rates, rules.codes, features, codes)
    for source, polygons in keep_out.items():
        note("is in a keep-out area", FORBIDDEN, slice(None), _covered(window, source, polygons))
    for name, raster in rasters.items():
        if np.isnan(features[name]).all():
            problem = f"{raster.name}: it covers none of the ground"
            raise BadValue(problem, hint="check the CRS of both")
    for _, test in tests:
        if not causes[f"meets {test.text}"][1].any():
            most = np.fmax.reduce(features[test.name], axis=None)
            warn(
                f"no ground meets {test.text!r}, where {test.name} reaches {most:.4g}; check that "
                "both have the same unit"
            )
    return Ground(window, rules, heights, features, pace, causes)


def _offsets(window: Window, rasters: Mapping[str, Raster]) -> list[tuple[float, float]]:
    """Return sample offsets within a cell, dense enough that no raster's pixel is skipped."""
    corners = np.array([[0, 0], [1, 0], [0, 1]]) + np.array(window.shape[::-1]) // 2
    count = 1
    for raster in rasters.values():
        pixels = raster.pixels(window.local(corners.astype(np.float64)))
        steps = np.abs(pixels[1:] - pixels[0])
        if np.allclose(pixels, pixels.round(), atol=1e-3) and np.allclose(steps.sum(axis=1), 1):
            continue
        needed = math.ceil(np.nan_to_num(steps.sum(axis=0).max(), nan=1) - 1e-3) + 1
        if needed > _MAX_SAMPLES_PER_SIDE:
            warn(
                f"{raster.name} is over {_MAX_SAMPLES_PER_SIDE - 1} times finer than the heights, "
                "so single pixels of it may be missed; coarsen it with 'gdalwarp -r max'"
            )
        count = max(count, min(needed, _MAX_SAMPLES_PER_SIDE))
    along = np.linspace(0.01, 0.99, count).tolist() if count > 1 else [0.5]
    return list(product(along, along))


def _reader(window: Window, rows: slice, raster: Raster) -> Any:
    """Return a function that samples a raster at one offset within every cell of a strip."""
    pixels, size = window.smooth(lambda at: raster.pixels(window.local(at)), rows), raster.size

    def indices(offset: tuple[float, float]) -> Any:
        at = np.floor(np.nan_to_num(pixels(offset), nan=-1))
        return np.clip(at, -1, np.reshape(size, (2, 1, 1))).astype(np.int64)

    rims = np.concatenate([indices(at) for at in product((0, 0.999), (0, 0.999))], axis=1)
    first, past = rims.min(axis=(1, 2)) - 1, rims.max(axis=(1, 2)) + 2
    block = raster.block(first, past)

    def read(offset: tuple[float, float]) -> Floats:
        column, row = indices(offset)
        return np.asarray(block[row - first[1], column - first[0]])

    return read


def _check_rates(rates: Rates, codes: Codes, features: dict[str, Singles], met: set[float]) -> None:
    """Check for terrain values without a class, and for rasters scaled unlike the table."""
    if not isinstance(codes, str) and (unknown := sorted(met - codes.keys())):
        warn(
            f"the terrain values {listing(f'{code:g}' for code in unknown)} have no class, so "
            "that ground is forbidden; name each as in --class 1=benign"
        )
    for name in rates.limited:
        if name == SLOPE or name not in features:
            continue
        limits = [row.most[name] for row in rates.rows if name in row.most]
        reached, limit = np.nanmax(features[name], initial=0), max(limits)
        problem = (
            f"the raster {name} reaches {reached:g}, and {rates.path} allows at most {limit:g}"
        )
        hint = "if one is in per cent, give both the same scale"
        if limit <= 1 < reached:
            raise BadValue(problem, hint=hint)
        if 0 < reached <= 1 < min(limits):
            warn(f"{problem}; {hint}")


def _covered(window: Window, source: str, polygons: Sequence[Any]) -> Mask:
    """Return a mask of the cells that the polygons touch."""
    shapes = [shapely.transform(polygon, window.positions) for polygon in polygons]
    covered = np.zeros(window.shape, dtype=np.uint8)
    if shapes:
        rasterio.features.rasterize(shapes, out=covered, all_touched=True)
    if not covered.any():
        warn(f"{source}: none of its polygons lies on the ground that was read; check its CRS")
    return np.asarray(covered, dtype=bool)

"""The part of an elevation raster that is processed, and the geometry of its cells."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...formats.parsing.frames import Frame
from ...model.beliefs.belief import Floats
from ...model.errors import BadValue
from ..rasters import Raster

Cells = NDArray[np.int64]
"""Indices into a window's flattened array."""
Mask = NDArray[np.bool_]

WHOLE_CELLS = 4_200_000
"""A raster of up to this many cells is read whole. Of a larger one, about this many are read."""
MAX_CELLS = 30_000_000
_STRIP_CELLS = 250_000
_KNOT_SPACING = 32


@dataclass(frozen=True)
class Window:
    """A rectangle of a raster. A position is a column and a row, with cell centres at halves."""

    raster: Raster
    frame: Frame
    first: tuple[int, int]
    shape: tuple[int, int]
    """The number of rows and of columns."""

    @classmethod
    def about(cls, raster: Raster, frame: Frame, local: Floats, margin: float | None) -> Window:
        """Return a window around the points with a `margin` in metres, or of the default size."""
        whole = cls(raster, frame, (0, 0), raster.size[::-1])
        points, size = whole.positions(local), np.array(raster.size)
        low, high = points.min(axis=0), points.max(axis=0)

        def box(spare: Any) -> tuple[Any, Any]:
            first, past = np.floor(low - spare - 2), np.ceil(high + spare + 2)
            return np.maximum(first, 0).astype(int), np.minimum(past, size).astype(int)

        if margin is None:
            tried = np.geomspace(max((high - low).max() / 8, 8), size.max() + 8, 200)
            fitting = [s for s in tried if np.subtract(*box(s)[::-1]).prod() <= WHOLE_CELLS]
            first, past = box(fitting[-1] if fitting else tried[0])
        else:
            first, past = box(margin / np.hypot(*whole.metres_at(points[0])))
        columns, rows = (past - first).tolist()
        if rows * columns > MAX_CELLS:
            raise BadValue(
                f"the ground about these points is {columns:,} by {rows:,} cells, and the limit is "
                f"{MAX_CELLS:,}",
                hint="lower --margin, split the route, or coarsen the raster with 'gdalwarp -tr'",
            )
        return cls(raster, frame, (int(first[0]), int(first[1])), (rows, columns))

    @property
    def is_whole(self) -> bool:
        return self.shape[::-1] == self.raster.size

    def local(self, positions: Floats) -> Floats:
        """Convert positions to local coordinates."""
        return self.raster.located(positions + self.first)

    def positions(self, local: Floats) -> Floats:
        """Convert local coordinates to positions."""
        return self.raster.pixels(local) - np.array(self.first, dtype=np.float64)

    def cells(self, positions: Any) -> Cells:
        """Return the cell that contains each position."""
        whole = np.asarray(positions).astype(np.int64)
        return whole[..., 1] * self.shape[1] + whole[..., 0]

    def centres(self, cells: Any) -> Floats:
        """Return the position of each cell's centre."""
        rows, columns = np.divmod(cells, self.shape[1])
        return np.stack([columns + 0.5, rows + 0.5], axis=-1)

    def shown(self, position: Any) -> str:
        """Format the map coordinates of a position."""
        return self.frame.shown(self.local(np.array([position], dtype=np.float64))[0])

    def metres_at(self, position: Floats) -> Floats:
        """Return the matrix that converts a step in cells to metres on the ground."""
        return self._jacobians(position[np.newaxis]).reshape(2, 2)

    @cached_property
    def metres(self) -> Floats:
        """`metres_at` the window's centre, for comparing paths. Edges are measured exactly."""
        return self.metres_at(np.array(self.shape[::-1]) / 2)

    @property
    def sides(self) -> tuple[float, float]:
        """The metres between adjacent rows, and between adjacent columns."""
        across, down = np.hypot(*self.metres).tolist()
        return down, across

    def lengths(self, steps: Floats) -> Floats:
        """Return the length in metres of steps that are given in cells."""
        return np.asarray(np.linalg.norm(steps @ self.metres.T, axis=-1))

    def steps(self, path: Cells) -> Floats:
        """Return the length in metres of each move of a path."""
        return self.lengths(np.diff(self.centres(path), axis=0))

    def shown_cell(self, cell: int) -> str:
        """Format the map coordinates of a cell's centre."""
        return self.shown(self.centres(cell))

    def strips(self) -> Iterator[slice]:
        """Split the rows into strips that are small enough to process at once."""
        rows, columns = self.shape
        height = max(8, _STRIP_CELLS // columns)
        return (slice(top, min(top + height, rows)) for top in range(0, rows, height))

    def heights_and_slopes(self, rows: slice) -> tuple[Floats, Floats]:
        """Return heights in metres, and Horn's slopes in degrees as in `Raster.slopes`."""
        margins = np.array([[-1, rows.start - 1], [self.shape[1] + 1, rows.stop + 1]])
        heights = self.raster.heights(*(margins + self.first))
        by_column, by_row = heights[:, 2:] - heights[:, :-2], heights[2:] - heights[:-2]
        across = (by_column[:-2] + 2 * by_column[1:-1] + by_column[2:]) / 8
        down = (by_row[:, :-2] + 2 * by_row[:, 1:-1] + by_row[:, 2:]) / 8
        a, b, c, d = self.smooth(self._jacobians, rows)((0.5, 0.5))
        rise = np.hypot(d * across - c * down, a * down - b * across) / np.abs(a * d - b * c)
        middle = heights[1:-1, 1:-1]
        return middle, np.where(np.isnan(middle), np.nan, np.degrees(np.arctan(rise)))

    def smooth(
        self, function: Callable[[Floats], Floats], rows: slice
    ) -> Callable[[tuple[float, float]], Floats]:
        """Interpolate a slowly varying function of position over a strip.

        The result takes an offset within a cell, and gives the value at that offset in every cell.
        `function` is evaluated on a coarse lattice, since converting millions of points is slow.
        """
        spans = ((0, self.shape[1]), (rows.start, rows.stop))
        knots = [np.linspace(a, b, math.ceil((b - a) / _KNOT_SPACING) + 1) for a, b in spans]
        lattice = np.stack(np.meshgrid(*knots), axis=-1)
        known = function(lattice.reshape(-1, 2)).T.reshape(-1, *lattice.shape[:2])

        def everywhere(within: tuple[float, float]) -> Floats:
            values = known
            for axis, (a, b), along, offset in zip((2, 1), spans, knots, within, strict=True):
                at = (np.arange(b - a) + offset) * (len(along) - 1) / (b - a)
                before = at.astype(int)
                fraction = (at - before).reshape([-1 if i == axis else 1 for i in range(3)])
                rises = np.diff(values, axis=axis).take(before, axis)
                values = values.take(before, axis) + rises * fraction
            return values

        return everywhere

    def _jacobians(self, positions: Floats) -> Floats:
        steps = [self.local(positions + h) - self.local(positions - h) for h in np.eye(2) / 2]
        stretch = self.frame.stretch(self.local(positions))
        return np.stack(steps, axis=-1).reshape(-1, 4) / stretch[:, np.newaxis]

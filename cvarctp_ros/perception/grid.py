"""A costmap with Nav2's values, and line-of-sight tests in it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..model.beliefs.belief import Floats, Integers
from ..model.errors import BadValue
from ..model.geometry.placement import Placement

Mask = NDArray[np.bool_]

UNKNOWN, INSCRIBED, LETHAL = -1, 99, 100
"""The map is already inflated, so the robot's centre cannot enter a cell from INSCRIBED up."""


@dataclass(frozen=True, eq=False)
class Grid:
    """A costmap, `values[row, column]`. `origin` is its first corner in the mission's frame.

    A cell is a (column, row) pair, and its centre is half a cell further along both axes.
    """

    values: NDArray[np.int8]
    resolution: float
    origin: Placement = field(default_factory=Placement)

    @classmethod
    def of(
        cls, data: ArrayLike, width: int, height: int, resolution: float, origin: Placement
    ) -> Grid:
        """Build a grid from the fields of an OccupancyGrid, or raise BadValue."""
        values = np.asarray(data, dtype=np.int8)
        if not values.size or values.size != width * height:
            problem = f"it has {values.size} cells, but is {width} by {height}"
            raise BadValue(problem, hint="make the sizes agree")
        if not (0.001 <= resolution < math.inf and all(map(math.isfinite, vars(origin).values()))):
            raise BadValue(
                f"its resolution is {resolution:g} and its origin ({origin.x:g}, {origin.y:g})",
                hint="give both in metres, and cells of at least 1 mm",
            )
        return cls(values.reshape(height, width), resolution, origin)

    def patched(self, x: int, y: int, width: int, height: int, data: ArrayLike) -> Grid:
        """Return a copy with a rectangle of new values, as sent on `costmap_updates`."""
        values, patch = self.values.copy(), np.asarray(data, dtype=np.int8)
        window = values[max(y, 0) : y + height, max(x, 0) : x + width]
        if window.shape != (height, width) or patch.size != width * height:
            problem = f"an update of {width} by {height} cells at ({x}, {y}) does not fit the map"
            raise BadValue(problem, hint="have the whole costmap sent again")
        window[:] = patch.reshape(height, width)
        return replace(self, values=values)

    def to_cells(self, points: ArrayLike) -> Floats:
        """Convert points of the mission's frame to fractional cells."""
        offsets = np.asarray(points, dtype=np.float64) - (self.origin.x, self.origin.y)
        return offsets @ self._axes / self.resolution

    def to_metres(self, cells: Integers) -> Floats:
        """Return the centres of cells in the mission's frame."""
        return (cells + 0.5) * self.resolution @ self._axes.T + (self.origin.x, self.origin.y)

    @property
    def _axes(self) -> Floats:
        cos, sin = math.cos(self.origin.yaw), math.sin(self.origin.yaw)
        return np.array([[cos, -sin], [sin, cos]])

    def at(self, cells: Integers) -> NDArray[np.int8]:
        """Return the values of cells. Cells off the map are UNKNOWN."""
        height, width = self.values.shape
        columns, rows = cells[..., 0], cells[..., 1]
        inside = (columns >= 0) & (columns < width) & (rows >= 0) & (rows < height)
        found = self.values.ravel()[np.where(inside, rows * width + columns, 0)]
        return np.where(inside, found, np.int8(UNKNOWN))

    def in_sight(self, sensor: Floats, cells: Integers) -> Mask:
        """Return a mask of the cells that no lethal cell hides from `sensor`, given in cells."""
        rays = (cells + 0.5 - sensor).astype(np.float32)
        reach = math.ceil(float(np.abs(rays).max(initial=0))) + 1
        corner, span = np.floor(sensor).astype(np.intp) - reach, np.arange(2 * reach + 1)
        lethal = self.at(corner + np.stack(np.meshgrid(span, span), axis=-1)) == LETHAL
        fractions = np.arange(1, 2 * reach, dtype=np.float32)[:, None] / (2 * reach)
        columns, rows = (
            (fractions * rays[:, axis] + np.float32(sensor[axis] - corner[axis])).astype(np.int32)
            for axis in (0, 1)
        )
        hidden: Mask = lethal.ravel().take(rows * len(span) + columns).any(axis=0)
        return ~hidden

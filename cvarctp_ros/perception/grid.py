"""A costmap, with Nav2's values, and what can be seen in it from one place."""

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
"""The map is inflated already: from INSCRIBED up a cell bars the robot's centre."""


@dataclass(frozen=True, eq=False)
class Grid:
    """`values[row, column]`. `origin` is the corner of the first cell, in the mission's frame.

    A cell is a (column, row) pair, and its middle lies half a cell further on both.
    """

    values: NDArray[np.int8]
    resolution: float
    origin: Placement = field(default_factory=Placement)

    @classmethod
    def of(
        cls, data: ArrayLike, width: int, height: int, resolution: float, origin: Placement
    ) -> Grid:
        values = np.asarray(data, dtype=np.int8)
        if not values.size or values.size != width * height:
            raise BadValue(
                f"it has {values.size} cells, but is {width} by {height}", hint="correct one"
            )
        if not (0.001 <= resolution < math.inf and all(map(math.isfinite, vars(origin).values()))):
            raise BadValue(
                f"its resolution is {resolution:g} and its origin ({origin.x:g}, {origin.y:g})",
                hint="give both in metres, and cells of at least 1 mm",
            )
        return cls(values.reshape(height, width), resolution, origin)

    def patched(self, x: int, y: int, width: int, height: int, data: ArrayLike) -> Grid:
        """With a rectangle of new values, as on `costmap_updates`."""
        values, patch = self.values.copy(), np.asarray(data, dtype=np.int8)
        window = values[max(y, 0) : y + height, max(x, 0) : x + width]
        if window.shape != (height, width) or patch.size != width * height:
            raise BadValue(
                f"an update of {width} by {height} cells at ({x}, {y}) does not fit the map",
                hint="have the whole costmap sent again",
            )
        window[:] = patch.reshape(height, width)
        return replace(self, values=values)

    def to_cells(self, points: ArrayLike) -> Floats:
        """Points of the mission's frame, in cells from the origin."""
        offsets = np.asarray(points, dtype=np.float64) - (self.origin.x, self.origin.y)
        return offsets @ self._axes / self.resolution

    def to_metres(self, cells: Integers) -> Floats:
        """The middles of cells, in the mission's frame."""
        return (cells + 0.5) * self.resolution @ self._axes.T + (self.origin.x, self.origin.y)

    @property
    def _axes(self) -> Floats:
        cos, sin = math.cos(self.origin.yaw), math.sin(self.origin.yaw)
        return np.array([[cos, -sin], [sin, cos]])

    def at(self, cells: Integers) -> NDArray[np.int8]:
        """All that is off the map is unknown."""
        height, width = self.values.shape
        columns, rows = cells[..., 0], cells[..., 1]
        inside = (columns >= 0) & (columns < width) & (rows >= 0) & (rows < height)
        found = self.values.ravel()[np.where(inside, rows * width + columns, 0)]
        return np.where(inside, found, np.int8(UNKNOWN))

    def in_sight(self, sensor: Floats, cells: Integers) -> Mask:
        """Whether no lethal cell lies between `eye`, which is in cells, and each of them."""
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

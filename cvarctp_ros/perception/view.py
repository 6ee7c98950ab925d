"""Evaluates an edge's corridor in one costmap, from one position of the robot."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..model.beliefs.belief import Floats
from .corridor import Corridor, arcs_of, part_of, points_at
from .grid import INSCRIBED, LETHAL, Grid, Mask

_NOWHERE = np.zeros((0, 2))


@dataclass(frozen=True, eq=False)
class Barrier:
    """The impassable cells that close a corridor, as points in the mission's frame.

    A barrier is `behind` the robot if the robot can still reach the end of the line.
    """

    points: Floats
    behind: bool


class View:
    """A costmap with the robot's position at that time. Lines and lengths are in metres."""

    def __init__(
        self, grid: Grid, robot: tuple[float, float], corridor_width: float, sensor_range: float
    ) -> None:
        self.grid, self._sensor = grid, grid.to_cells(robot)
        self._reach = sensor_range / grid.resolution
        self._radius = corridor_width / 2 / grid.resolution

    def barrier(
        self, line: Floats, threshold: int = INSCRIBED, remembered: Floats = _NOWHERE
    ) -> Barrier | None:
        """Return the barrier that closes the corridor even if all unknown cells are free, if any.

        Cells from `threshold` up are impassable. So are the `remembered` points, unless they are
        now seen to be free.
        """
        corridor = self._on_map(line)
        if corridor is None:
            return None
        values = self.grid.at(corridor.cells)
        passable = values < threshold
        if len(remembered):
            suspect = corridor.holding(self.grid.to_cells(remembered))
            passable &= ~suspect | self._seen(corridor, suspect & (values >= 0))
        if passable.all():
            return None
        parts = corridor.parts(passable)
        first, last, robot = (
            parts[corridor.nearest(point, passable)]
            for point in (*corridor.line[[0, -1]], self._sensor)
        )
        if np.isin(first, last).any():
            return None
        behind = bool(np.isin(robot, last).any())
        near = np.isin(parts, last if behind else first)
        closing = corridor.border(near) if near.any() else ~passable
        return Barrier(self.grid.to_metres(corridor.cells[closing]), behind)

    def why_not_open(self, line: Floats) -> str:
        """Return why the line is not seen to be passable as far as the sensor's range, or ""."""
        cells, reach = self.grid.to_cells(line), self._reach
        arcs = np.append(np.arange(0, length := arcs_of(cells)[-1], 0.5), length)
        beyond = np.hypot(*(points_at(cells, arcs) - self._sensor).T) > reach
        arcs = arcs[: beyond.argmax() + 1] if beyond.any() else arcs
        corridor = Corridor(part_of(cells, 0, min(arcs[-1] + self._radius, length)), self._radius)
        values, distances = self.grid.at(corridor.cells), corridor.distances(self._sensor)
        passable, in_range = values < INSCRIBED, distances <= reach
        in_sight = self._seen(corridor, passable)
        seen, shadow = in_sight & (values >= 0), passable & in_range & ~in_sight

        start = corridor.nearest(cells[0], passable)
        ends = (distances > reach - 1.5) & (corridor.arcs >= arcs[-1] - self._radius)
        if not beyond.any():
            ends |= corridor.nearest(cells[-1], passable)
        if not (corridor.reached(start, seen | shadow) & ends).any():
            return "part of it is unknown in the costmap, or lies off it"
        # An obstacle on the line hides what is behind it, so a visible path past it is enough.
        enough = min(self._first_obstacle(cells, arcs) + 1, length - 1)
        if (corridor.reached(start, seen) & (ends | (corridor.arcs >= enough))).any():
            return ""
        return "part of it is out of sight"

    def _first_obstacle(self, cells: Floats, arcs: Floats) -> float:
        """Return the arc length to the first lethal cell, or else to the first inscribed cell."""
        values = self.grid.at(np.floor(points_at(cells, arcs)).astype(np.intp))
        for least in (LETHAL, INSCRIBED):
            if (values >= least).any():
                return float(arcs[(values >= least).argmax()])
        return np.inf

    def _seen(self, corridor: Corridor, among: Mask) -> Mask:
        """Return a mask of the cells of `among` that are in range and in line of sight."""
        seen = among & (corridor.distances(self._sensor) <= self._reach)
        seen[seen] = self.grid.in_sight(self._sensor, corridor.cells[seen])
        return seen

    def _on_map(self, line: Floats) -> Corridor | None:
        """Return the line's corridor, without the parts too far off the map to be blocked."""
        cells, margin = self.grid.to_cells(line), 2 * self._radius + 2
        size = np.array(self.grid.values.shape[::-1])
        if ((cells < -margin) | (cells > size + margin)).any():
            length = arcs_of(cells)[-1]
            arcs = np.append(np.arange(0, length, margin / 2), length)
            points = points_at(cells, arcs)
            near = arcs[((points >= -margin) & (points <= size + margin)).all(axis=1)]
            if not len(near):
                return None
            cells = part_of(cells, near[0], near[-1])
        return _corridor(cells.tobytes(), self._radius)


@lru_cache(maxsize=32)
def _corridor(line: bytes, radius: float) -> Corridor:
    return Corridor(np.frombuffer(line).reshape(-1, 2), radius)

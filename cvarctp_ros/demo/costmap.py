"""The demo's costmap: the floor map and the lidar's marks, inflated."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt

from ..model.beliefs.belief import Floats
from ..model.geometry.placement import Placement
from ..perception.grid import INSCRIBED, LETHAL
from .simulator import BEARINGS, LIDAR_RANGE
from .site import Floor
from .truth import RADIUS

Values = NDArray[np.int8]

NEAR = 50
_RINGS = ((RADIUS + 0.25, NEAR), (RADIUS + 0.1, INSCRIBED), (0.0, LETHAL))
"""Metres from an obstacle, and the cost within that distance. The robot has 10 cm of padding."""
_REACH = _RINGS[0][0]


class Costmap:
    """A costmap with Nav2's values. Each scan replaces `values` with a new array."""

    def __init__(self, floor: Floor) -> None:
        self._floor, self._marks = floor, np.zeros_like(floor.occupied)
        self._static = self._inflated(floor.occupied)
        self.values: Values = self._static.copy()

    def scan(self, pose: Placement, ranges: Floats) -> None:
        """Apply a scan. Each ray clears the cells that it crosses and marks its last cell."""
        floor, sensor, angles = self._floor, np.array([pose.x, pose.y]), BEARINGS + pose.yaw
        rays = np.column_stack([np.cos(angles), np.sin(angles)])
        steps = np.arange(0, LIDAR_RANGE, floor.resolution)
        ray, step = np.nonzero(steps < ranges[:, None] - floor.resolution)
        self._marks[floor.cells(sensor + rays[ray] * steps[step, None])] = False
        hit = ranges <= LIDAR_RANGE
        self._marks[floor.cells(sensor + rays[hit] * ranges[hit, None])] = True

        changed = floor.window(sensor, LIDAR_RANGE + _REACH + floor.resolution)
        around = floor.window(sensor, LIDAR_RANGE + 2 * (_REACH + floor.resolution))
        fresh = self._static.copy()
        np.maximum(fresh[around], self._inflated(self._marks[around]), out=fresh[around])
        self.values = self.values.copy()
        self.values[changed] = fresh[changed]

    def corrupted(self, pose: Placement, rng: np.random.Generator) -> Values:
        """Return a faulty frame, with all marks lost or with clutter around the robot."""
        if rng.random() < 0.5:
            return self._static
        values, near = self.values.copy(), self._floor.window((pose.x, pose.y), LIDAR_RANGE)
        clutter = self._inflated(rng.random(values[near].shape) < 0.01)
        values[near] = np.maximum(values[near], clutter)
        return values

    def _inflated(self, marks: NDArray[np.bool_]) -> Values:
        values = np.zeros(marks.shape, dtype=np.int8)
        if marks.any():
            clearance = distance_transform_edt(~marks) * self._floor.resolution
            for metres, cost in _RINGS:
                values[clearance <= metres + 1e-9] = cost
        return values

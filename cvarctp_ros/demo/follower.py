"""Drives the robot to a point, straight or around obstacles, staying near the straight line."""

import math

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from ..model.beliefs.belief import Floats
from ..model.geometry.placement import Placement
from ..perception.grid import INSCRIBED, LETHAL
from .costmap import NEAR, Values
from .simulator import STEP, TOP_SPEED, TOP_TURN
from .site import Floor
from .truth import HALF_CORRIDOR, off_line

_MAX_OFFSET = HALF_CORRIDOR + 0.5
"""A drive may begin 0.5 m off its road, and must still be able to use the whole corridor."""
_GOAL_TOLERANCE, _LOOK_AHEAD, _FACING = 0.12, 0.3, 0.35
_NO_PATH = np.zeros((0, 2))


class Follower:
    """A path follower. If it has no path it stops, and leaves the diagnosis to the observer."""

    def __init__(self, floor: Floor) -> None:
        self._floor = floor
        self._goal: Floats | None = None
        self._line = self._path = _NO_PATH
        self._costs: Values = np.zeros(0, dtype=np.int8)

    def go_to(self, x: float, y: float) -> None:
        self._goal, self._line, self._path = np.array([x, y]), _NO_PATH, _NO_PATH

    def command(self, pose: Placement, values: Values) -> tuple[float, float]:
        """Return the speed in m/s and the turn rate in rad/s for the next step."""
        here = np.array([pose.x, pose.y])
        if self._goal is None or math.dist(here, self._goal) < _GOAL_TOLERANCE:
            return 0.0, 0.0
        if not len(self._line):
            self._line = np.array([here, self._goal])
        self._keep_path(here, self._goal, values)
        if not len(self._path):
            return 0.0, 0.0
        far = np.hypot(*(self._path - here).T) >= _LOOK_AHEAD
        x, y = self._path[far.argmax() if far.any() else -1] - here
        error = math.remainder(math.atan2(y, x) - pose.yaw, math.tau)
        speed = min(TOP_SPEED, math.hypot(x, y) / STEP) if abs(error) < _FACING else 0.0
        ahead = here + speed * STEP * np.array([math.cos(pose.yaw), math.sin(pose.yaw)])
        if values[self._floor.cells(ahead)] >= INSCRIBED:
            speed = speed / 4 if abs(error) < 0.1 else 0.0
        return speed, max(-TOP_TURN, min(TOP_TURN, error / STEP))

    def _keep_path(self, here: Floats, goal: Floats, values: Values) -> None:
        """Keep the current path until the costs along it rise, and then plan a new one."""
        floor = self._floor
        if len(self._path):
            passed = np.hypot(*(self._path - here).T).argmin()
            self._path, self._costs = self._path[passed:], self._costs[passed:]
            now = values[floor.cells(self._path)]
            risen = now > self._costs
            if risen.sum() < 8 and not (now[risen] >= INSCRIBED).any():
                return
        self._path = np.linspace(here, goal, 2 + int(math.dist(here, goal) / floor.resolution))
        if values[floor.cells(self._path)].any():
            self._path = self._detour(here, goal, values)
        self._costs = values[floor.cells(self._path)]

    def _detour(self, here: Floats, goal: Floats, values: Values) -> Floats:
        """Search every second cell for the cheapest path, which may start inside the padding."""
        window = self._floor.window(self._line, _MAX_OFFSET)
        centres, costs = self._floor.centres(window)[::2, ::2], values[window][::2, ::2]
        from_here, from_goal = (np.hypot(*(centres - end).reshape(-1, 2).T) for end in (here, goal))
        escape = (from_here.reshape(costs.shape) < 0.15) & (costs < LETHAL)
        near_line = off_line(centres, self._line) <= _MAX_OFFSET
        free = (((costs < INSCRIBED) & near_line) | escape).ravel()
        weights = (1.0 + 4 * (costs >= NEAR) + 50 * (costs >= INSCRIBED)).ravel()
        ids = np.arange(costs.size).reshape(costs.shape)
        moves = (
            (ids[:, :-1], ids[:, 1:], 1.0),
            (ids[:-1], ids[1:], 1.0),
            (ids[:-1, :-1], ids[1:, 1:], math.sqrt(2)),
            (ids[:-1, 1:], ids[1:, :-1], math.sqrt(2)),
        )
        ones = np.concatenate([a.ravel() for a, _, _ in moves])
        others = np.concatenate([b.ravel() for _, b, _ in moves])
        lengths = np.concatenate([(weights[a] + weights[b]).ravel() * far for a, b, far in moves])
        kept = free[ones] & free[others]
        graph = coo_matrix((lengths[kept], (ones[kept], others[kept])), (costs.size, costs.size))
        _, onward = dijkstra(graph, False, from_goal.argmin(), return_predecessors=True)
        path = [from_here.argmin()]
        while onward[path[-1]] >= 0:
            path.append(onward[path[-1]])
        if path[-1] != from_goal.argmin():
            return _NO_PATH
        return np.vstack([centres.reshape(-1, 2)[path], goal])

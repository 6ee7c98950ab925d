"""The ground truth of which roads are blocked. Its flood fill shares no code with perception."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.ndimage import label

from ..model.beliefs.belief import Floats
from ..model.routes import shortest_path
from .site import Site

RADIUS = 0.2
"""The robot's radius, in metres."""
HALF_CORRIDOR = 1.0
"""The distance in metres by which the robot's centre may leave a road's line."""


@dataclass(frozen=True)
class Box:
    """An obstacle that is not on the map. Its `length` lies along `yaw`."""

    x: float
    y: float
    yaw: float
    length: float
    width: float

    def distance(self, points: Floats) -> Floats:
        x, y = points[..., 0] - self.x, points[..., 1] - self.y
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        along, across = abs(x * cos + y * sin), abs(y * cos - x * sin)
        gaps = np.maximum(along - self.length / 2, 0), np.maximum(across - self.width / 2, 0)
        return np.asarray(np.hypot(*gaps))


def off_line(points: Floats, line: Floats) -> Floats:
    """Return each point's distance from a line."""
    places, nearest = points[..., 0] + 1j * points[..., 1], np.full(points.shape[:-1], np.inf)
    for a, b in pairwise(line[:, 0] + 1j * line[:, 1]):
        fraction = np.clip(((places - a) / (b - a or 1)).real, 0, 1)
        nearest = np.minimum(nearest, abs(places - a - fraction * (b - a)))
    return nearest


def touches(box: Box, line: Floats) -> bool:
    """Return False only if the box is too far from the line to affect its road."""
    reach = box.length + box.width + HALF_CORRIDOR + 0.5
    return bool(off_line(np.array([box.x, box.y]), line) < reach)


def passable(site: Site, road: str, boxes: Iterable[Box], radius: float = RADIUS) -> bool:
    """Return whether a disc can move from one end of a road to the other within its corridor."""
    floor, line = site.floor, site.roads[road]
    window = floor.window(line, HALF_CORRIDOR)
    centres = floor.centres(window)
    free = floor.clearance[window] - floor.resolution / 2 > radius
    free &= off_line(centres, line) <= HALF_CORRIDOR
    for box in boxes:
        if touches(box, line):
            free &= box.distance(centres) > radius
    rows, columns = floor.cells(line[[0, -1]])
    first, last = label(free)[0][rows - window[0].start, columns - window[1].start]
    return bool(first and first == last)


def blocked_roads(site: Site, boxes: tuple[Box, ...]) -> frozenset[str]:
    return frozenset(road for road in site.roads if not passable(site, road, boxes))


def route_remains(site: Site, blocked: frozenset[str]) -> bool:
    """Return whether the goal is reachable without the `blocked` roads."""
    network, start, goal = site.mission.network, site.mission.start, site.mission.goal
    roads = (network.road(network.edge(road)) for road in site.roads.keys() - blocked)
    costs = {edge.id: 1.0 for road in roads for edge in road}
    return shortest_path(network, start, goal, lambda e: costs.get(e.id, math.inf))[0] < math.inf

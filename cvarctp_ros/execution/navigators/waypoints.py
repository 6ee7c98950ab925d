"""A goal's geometry, as a path and as waypoints for a local planner."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

from ...model.edges import Point
from ...model.geometry.lines import apart, corners
from ...model.network import Network, line_length
from ..state.poses import Pose, Position
from ..state.record import Goal

_SAME_PLACE = 1e-6
_MOST_PATH_POSES = 2_000
_THINNINGS = (0.001, 0.01, 0.05)
"""Metres by which a thinned path may leave the line. One that needs more is not thinned further."""


@dataclass(frozen=True)
class Waypoint:
    """A `position` that is reached in a straight line from `origin`.

    It lies `fraction` along `edge`, measured from the end at which the robot entered. It leads
    `back` if the robot must leave the edge at that end.
    """

    origin: Position
    position: Position
    edge: str
    fraction: float
    corner: bool
    """False for a point that only divides a straight piece, and so may be left out."""
    back: bool = False
    heading: float = 0.0

    @property
    def pose(self) -> Pose:
        return self.position, self.heading

    @property
    def ends_edge(self) -> bool:
        return self.fraction == (0 if self.back else 1)

    @property
    def moves(self) -> bool:
        """False on an edge of no length, which is completed without sending the same pose again."""
        return apart(self.origin, self.position) > _SAME_PLACE


def waypoints_of(network: Network, goal: Goal, longest: float = math.inf) -> list[Waypoint]:
    """Return every corner of a goal's path, with points between at most `longest` metres apart.

    Each is headed as the path goes on. Edges whose ends have no position are left out.
    """
    waypoints = []
    if goal.return_edge is not None:
        line = network.line(network.edge(goal.return_edge), goal.start) or []
        edge_id, pieces = goal.return_edge, list(pairwise(_along(line, longest)))
        for (position, fraction, corner), (origin, *_) in reversed(pieces):
            if fraction <= goal.fraction:
                waypoints.append(Waypoint(origin, position, edge_id, fraction, corner, back=True))
    vertex, behind = goal.start, goal.fraction if goal.return_edge is None else 0.0
    for edge_id in goal.edges:
        line = network.line(network.edge(edge_id), vertex) or []
        for (origin, *_), (position, fraction, corner) in pairwise(_along(line, longest)):
            if fraction > behind:
                waypoints.append(Waypoint(origin, position, edge_id, fraction, corner))
        vertex, behind = network.end_of(vertex, [edge_id]), 0.0

    heading = next((_bearing(h.origin, h.position) for h in reversed(waypoints) if h.moves), 0.0)
    for index, waypoint in reversed(list(enumerate(waypoints))):
        waypoints[index] = replace(waypoint, heading=heading) if heading else waypoint
        heading = _bearing(waypoint.origin, waypoint.position) if waypoint.moves else heading
    return waypoints


def final_heading(network: Network, goal: Goal) -> float:
    """Return the heading in radians at the goal's end: that of the path's last piece.

    With nowhere to go, the robot faces what it must observe.
    """
    vertex = goal.end
    for edge_id in (*reversed(goal.edges), *filter(None, [goal.return_edge])):
        line = network.line(network.edge(edge_id), vertex) or []
        if piece := next(((a, b) for a, b in pairwise(line) if apart(a, b) > _SAME_PLACE), None):
            return _bearing(piece[1], piece[0])
        vertex = network.end_of(vertex, [edge_id])
    return _facing(network, goal.end, goal.observe) if goal.observe else 0.0


def _facing(network: Network, vertex: str, name: str) -> float:
    """Return the heading along an observed edge that begins here, or else to its nearest point."""
    here, variable = network.vertices[vertex], network.variable(name)
    edges = network.readings.get(variable, variable).edges
    incident = [edge for edge in edges if vertex in (edge.source, edge.target)]
    first = min(incident, key=lambda edge: edge.id != name, default=None)
    points = (network.line(first, vertex) or [])[1:2] if first else []
    points = points or [point for edge in edges for point in network.line(edge) or ()]
    return _bearing(here, min(points, key=lambda p: apart(here, p))) if here and points else 0.0


def path_of(network: Network, goal: Goal) -> list[Pose]:
    """Return the goal's path as poses. A long one is thinned, but keeps its corners."""
    waypoints = [waypoint for waypoint in waypoints_of(network, goal) if waypoint.moves]
    path, start = [waypoint.pose for waypoint in waypoints], network.vertices[goal.start]
    if start is not None and not goal.fraction and goal.return_edge is None:
        heading = _bearing(start, path[0][0]) if path else final_heading(network, goal)
        path.insert(0, (in_space(start), heading))
    kept: list[int] | range = range(len(path))
    for tolerance in _THINNINGS:
        if len(kept) > _MOST_PATH_POSES:
            kept = corners([position for position, _ in path], tolerance)
    return [path[index] for index in kept]


def in_space(point: Point) -> Position:
    return float(point[0]), float(point[1]), float(point[2]) if len(point) > 2 else 0.0


def _bearing(a: Point, b: Point) -> float:
    return math.atan2(b[1] - a[1], b[0] - a[0])


def _along(line: list[Point], longest: float) -> Iterator[tuple[Position, float, bool]]:
    """Yield a line's points, each with its fraction and whether it is a corner.

    The fractions run from exactly 0 to exactly 1.
    """
    if not line:
        return
    total, covered = line_length(line), 0.0
    yield in_space(line[0]), 0.0, True
    for a, b in pairwise(map(in_space, line)):
        length = apart(a, b)
        parts = max(1, math.ceil(length / longest - 1e-9))
        for part in range(1, parts + 1):
            distance = covered + length * (part / parts)
            if length > _SAME_PLACE and distance < total - _SAME_PLACE:
                point = tuple(p + (q - p) * part / parts for p, q in zip(a, b, strict=True))
                yield in_space(point), distance / total, part == parts
        covered += length
    yield in_space(line[-1]), 1.0, True

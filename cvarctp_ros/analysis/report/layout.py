"""Where a mission's vertices and edges are drawn."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...model.beliefs.belief import Floats
from ...model.edges import Edge, Point
from ...model.mission import Mission
from ...model.network import Network

Bounds = tuple[float, float, float, float]
Relief = Callable[[Bounds], Floats]
"""Shaded relief from 0 to 1 for xmin, ymin, xmax, ymax, with the north in row 0."""

_MOST_VANTAGE_POINTS = 45


@dataclass(frozen=True)
class Layout:
    """Every vertex of `network` has a position. Unless it is `to_scale`, some are made up."""

    network: Network
    to_scale: bool
    lines: dict[str, Floats]
    bounds: Bounds
    roles: dict[str, str]
    """The label of each vertex that has a role in the mission, such as "start"."""

    @classmethod
    def of(cls, mission: Mission) -> Layout:
        network, to_scale = _placed(mission.network)
        lines = {edge.id: _line(network, edge) for edge in network.edges}
        points = np.vstack([*lines.values(), *([p[:2]] for p in network.vertices.values() if p)])
        low, high = points.min(axis=0), points.max(axis=0)
        longest = (high - low).max()
        half = np.maximum((high - low) / 2, 0.22 * longest) + 0.08 * (longest or 10.0)
        (west, south), (east, north) = (low + high) / 2 - half, (low + high) / 2 + half
        roles = dict.fromkeys(_vantage_points(network), "vantage point")
        roles |= {target.vertex: "target" for target in mission.targets}
        roles |= {mission.start: "start"}
        roles |= {mission.goal: "start and goal" if mission.start == mission.goal else "goal"}
        return cls(network, to_scale, lines, (west, south, east, north), roles)

    def middle(self, edge: Edge) -> Floats:
        line = self.lines[edge.id]
        along = np.r_[0, np.cumsum(np.hypot(*np.diff(line, axis=0).T))]
        return np.array([np.interp(along[-1] / 2, along, axis) for axis in line.T])


def _vantage_points(network: Network) -> list[str]:
    """Return the vertices from which something is observed from afar, unless there are many."""
    found: dict[str, None] = {}
    for look in (*network.variables, *network.readings):
        ends = {end for edge in look.edges for end in (edge.source, edge.target)}
        found |= dict.fromkeys(vertex for vertex in look.seen_from if vertex not in ends)
    return list(found) if len(found) <= _MOST_VANTAGE_POINTS else []


def _line(network: Network, edge: Edge) -> Floats:
    """Return an edge's line. A straight edge curves if an earlier one joins the same vertices."""
    line = np.array([point[:2] for point in network.line(edge) or ()], dtype=float)
    ends = {edge.source, edge.target}
    straight = (other for other in network.incident[edge.source] if not other.path)
    alike = [other for other in straight if {other.source, other.target} == ends]
    rank = alike.index(edge) if len(line) == 2 and len(network.road(edge)) == 1 else 0
    if rank:
        along = np.linspace(0, 1, 17)[:, np.newaxis]
        side = (line[1] - line[0])[::-1] * [1, -1] * (1 if edge.source < edge.target else -1)
        bow = 0.5 * math.ceil(rank / 2) * (-1) ** rank * along * (1 - along)
        line = line[0] + along * (line[1] - line[0]) + bow * side
    return line


def _placed(network: Network) -> tuple[Network, bool]:
    """Return a network with a position for every vertex, and whether all are the mission's own."""
    if all(network.vertices.values()):
        return network, True
    given = {name: point[:2] for name, point in network.vertices.items() if point}
    positions: dict[str, Point] = dict(given)
    # A larger layout would need SciPy, and take minutes.
    if not given and len(network.vertices) < 500:
        import networkx

        graph = networkx.Graph((edge.source, edge.target) for edge in network.edges)
        springs = networkx.spring_layout(graph, iterations=300, seed=0)
        positions = {name: tuple(point) for name, point in springs.items()}
    for number, name in enumerate(network.vertices):
        ends = (end for edge in network.incident[name] for end in (edge.source, edge.target))
        near = [given[end] for end in ends if end in given]
        on_spiral = math.sqrt(number) * np.array([math.cos(2.4 * number), math.sin(2.4 * number)])
        positions.setdefault(name, tuple(np.mean(near, axis=0) if near else on_spiral))
    return network.changed(vertices=positions), False

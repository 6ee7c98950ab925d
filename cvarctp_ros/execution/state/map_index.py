"""Geometric signatures of vertices and edges, by which they are found in another mission file."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...model.beliefs.belief import Floats
from ...model.edges import Edge, Point
from ...model.geometry.lines import apart, corners, lies_along, overlap
from ...model.network import Network, line_length
from ...model.outcomes import Subject
from ...model.variables import Variable

_SAME_PLACE = 0.25
"""Metres by which two drawings of one thing may differ."""
_LARGEST_CORRECTION = 5.0
"""Metres by which a vertex that keeps its name may move, and still be the same place."""


@dataclass(frozen=True)
class VertexSignature:
    """A vertex. One of the same name matches if it has moved less than `reach` metres."""

    name: str
    position: Point | None = None
    reach: float = 0.0


@dataclass(frozen=True)
class EdgeSignature:
    """An edge, a hazard or a reading. A journal of format 1 gives only an edge's id."""

    id: str
    ends: tuple[VertexSignature, ...] = ()
    line: tuple[Point, ...] = ()
    one_way: bool = False
    beside: tuple[str, ...] = ()
    """The ids of the other edges between its ends, or of other hazards or readings of its edges."""
    neighbours: tuple[str, ...] = ()
    """The other edges that meet it, each as its id and its ends."""
    kind: str = Edge.kind
    parts: tuple[EdgeSignature, ...] = ()
    """The edges that a hazard decides, or that a reading is about."""
    closes: tuple[str, ...] = ()
    """The ids of the edges that a hazard blocks when it is high."""


class MapIndex:
    def __init__(self, network: Network) -> None:
        self.network = network
        self._vertex_signatures: dict[str, VertexSignature] = {}
        self._signatures: dict[str, EdgeSignature] = {}

    def vertex_signature(self, vertex: str) -> VertexSignature:
        if vertex not in self._vertex_signatures:
            lines = filter(None, map(self.network.line, self.network.incident[vertex]))
            shortest = min(filter(None, map(line_length, lines)), default=0.0)
            position, reach = self.network.vertices[vertex], min(shortest / 2, _LARGEST_CORRECTION)
            self._vertex_signatures[vertex] = VertexSignature(vertex, position, reach)
        return self._vertex_signatures[vertex]

    def signature(self, edge: Subject) -> EdgeSignature:
        if not isinstance(edge, Edge):
            variable = self.network.variable(edge.id)
            edges = self.network.readings.get(variable, variable).edges
            parts = tuple(map(self.signature, edges))
            alike = (u for u in self._variables(edge.kind) if u is not variable)
            beside = tuple(u.id for u in alike if self.network.readings.get(u, u).edges == edges)
            closes = tuple(each.id for each in variable.edges if each.costs[1] == math.inf)
            return EdgeSignature(edge.id, beside=beside, kind=edge.kind, parts=parts, closes=closes)
        if edge.id not in self._signatures:
            network, ends = self.network, (edge.source, edge.target)
            line, own = network.line(edge) or [], {each.id for each in network.road(edge)}
            others = [each for end in ends for each in network.incident[end] if each.id not in own]
            self._signatures[edge.id] = EdgeSignature(
                edge.id,
                tuple(map(self.vertex_signature, ends)),
                tuple(line[index] for index in corners(line, _SAME_PLACE / 5)),
                edge.one_way,
                tuple(each.id for each in self._between(*ends) if each.id not in own),
                tuple(dict.fromkeys(map(_edge_key, others))),
            )
        return self._signatures[edge.id]

    def vertex(self, vertex_signature: VertexSignature) -> str | None:
        """Return the vertex at that position, or else the one of that name if it is near."""
        vertices, was = self.network.vertices, vertex_signature.position
        namesake = vertex_signature.name if vertex_signature.name in vertices else None
        now = vertices.get(vertex_signature.name)
        if was is None or (namesake and (now is None or apart(was, now) <= _SAME_PLACE)):
            return namesake
        there = [name for name, at in vertices.items() if at and apart(at, was) <= _SAME_PLACE]
        if len(there) == 1:
            return there[0]
        return namesake if now and apart(was, now) <= vertex_signature.reach else None

    def same(self, signature: EdgeSignature) -> list[Edge]:
        """Return the edges that certainly match: with the same ends, line and direction."""
        if not signature.ends:
            return [edge for edge in self.network.edges if signature.id in (edge.id, edge.twin)][:1]
        first, last = map(self.vertex, signature.ends)
        between = self._between(first, last) if first and last else []
        alike = [edge for edge in between if self._follows(edge, signature)]
        if signature.one_way:
            alike = [edge for edge in alike if edge.leads_from(first or "") == last]
        named = [edge for edge in alike if signature.id in (edge.id, edge.twin)]
        # An edge that is one-way now may have left its other direction to a new one.
        others = [edge for edge in alike if edge not in named and edge.id not in signature.beside]
        if named:
            back = [e for e in others if e.one_way and e.source == named[0].target]
            return named + back if named[0].one_way else named
        found = others or [e for e in alike if signature.line and self._alone(e, signature)]
        one_road = len({(edge.source, edge.one_way) for edge in found}) == len(found)
        return found if len(found) == 1 or (one_road and all(e.one_way for e in found)) else []

    def counterpart(self, signature: EdgeSignature) -> Subject | None:
        """Return the hazard or reading of the same id, if it covers no additional terrain.

        Otherwise return the one with exactly the same edges, if neither mission has two such.
        """
        was = {edge.id for part in signature.parts for edge in self.same(part)}
        namesakes, alike = [], []
        for variable in self._variables(signature.kind):
            edges = {edge.id for edge in self.network.readings.get(variable, variable).edges}
            if variable.id == signature.id and edges <= was:
                namesakes.append(variable)
            elif edges == was and not signature.beside:
                alike.append(variable)
        found = namesakes or alike
        return found[0].subjects[0] if len(found) == 1 else None

    def _variables(self, kind: str) -> list[Variable]:
        variables = (*self.network.variables, *self.network.readings)
        return [variable for variable in variables if variable.subjects[0].kind == kind]

    def touched(self, signature: EdgeSignature) -> list[Edge]:
        """Return the edges that certainly match, and then those that may match or overlap."""
        same = self.same(signature)
        strangers = [*self._overlapping(signature), *([] if same else self._replacing(signature))]
        roads = {each.id for edge in same for each in self.network.road(edge)}
        others = {e.id: e for e in strangers if e.id not in roads and self._is_new(e, signature)}
        return [*same, *others.values()]

    def _is_new(self, edge: Edge, signature: EdgeSignature) -> bool:
        """Return whether an edge was not already there, beside the one with this signature."""
        ends = {self.vertex(end) for end in signature.ends}
        beside = edge.id in signature.beside and {edge.source, edge.target} == ends
        return not beside and _edge_key(edge) not in signature.neighbours

    def _overlapping(self, signature: EdgeSignature) -> list[Edge]:
        if not signature.line:
            return []
        points = np.array([point[:2] for point in signature.line])
        low, high = points.min(axis=0) - _SAME_PLACE, points.max(axis=0) + _SAME_PLACE
        near = ((self._boxes[:, 0] <= high) & (self._boxes[:, 1] >= low)).all(axis=1)
        edges = (self.network.edges[index] for index in np.flatnonzero(near))
        lines = ((edge, self.signature(edge).line) for edge in edges)
        shared = 2 * _SAME_PLACE
        return [edge for edge, line in lines if overlap(line, signature.line, _SAME_PLACE) > shared]

    def _replacing(self, signature: EdgeSignature) -> list[Edge]:
        """Return the edge of the same id at one of its ends, and any new chain that joins both."""
        ends = [self.vertex(end) for end in signature.ends]
        names = {*ends, *(end.name for end in signature.ends)}
        namesake = self._by_id.get(signature.id)
        found = [namesake] if namesake and names & {namesake.source, namesake.target} else []
        if not ends or ends[0] is None or ends[1] is None:
            return found
        for edge in self.network.incident[ends[0]]:
            chain, end = self._chain(edge, ends[0], ends[1])
            is_near = not signature.line or self._is_near(chain, signature) or edge is namesake
            if end == ends[1] and self._is_new(edge, signature) and is_near:
                found += chain
        return found

    def _chain(self, edge: Edge, start: str, end: str) -> tuple[list[Edge], str]:
        """Follow this edge from `start`, and go on until `end` or a fork."""
        chain, before, at = [edge], start, self.network.end_of(start, [edge.id])
        while at not in (start, end):
            onward = [e for e in self.network.incident[at] if before not in (e.source, e.target)]
            beyond = {self.network.end_of(at, [e.id]) for e in onward}
            if len(beyond) != 1 or at in beyond:
                break
            chain, before, at = chain + onward, at, beyond.pop()
        return chain, at

    def _is_near(self, chain: list[Edge], signature: EdgeSignature) -> bool:
        lines = filter(None, (self.signature(edge).line for edge in chain))
        return all(lies_along(line, signature.line, _LARGEST_CORRECTION) for line in lines)

    def _between(self, first: str, last: str) -> list[Edge]:
        return [e for e in self.network.incident[first] if {e.source, e.target} == {first, last}]

    def _follows(self, edge: Edge, signature: EdgeSignature) -> bool:
        """Return whether the lines match, allowing for ends that were moved a little."""
        line, was = self.signature(edge).line, signature.line
        if not line or not was or line in (was, was[::-1]):
            return True
        moved = max(min(apart(end, line[0]), apart(end, line[-1])) for end in (was[0], was[-1]))
        tolerance = _SAME_PLACE + moved
        return lies_along(line, was, tolerance) and lies_along(was, line, tolerance)

    def _alone(self, edge: Edge, signature: EdgeSignature) -> bool:
        """Return whether the signature's id has gone to another line, as when edges swap ids."""
        namesake = self._by_id.get(signature.id)
        return namesake is not None and namesake is not edge

    @cached_property
    def _boxes(self) -> Floats:
        """The lowest and highest corner of each edge's bounding box, or NaN if it has no line."""
        boxes = np.full((len(self.network.edges), 2, 2), np.nan)
        for box, line in zip(boxes, map(self.network.line, self.network.edges), strict=True):
            if line:
                xs, ys = [point[0] for point in line], [point[1] for point in line]
                box[:] = (min(xs), min(ys)), (max(xs), max(ys))
        return boxes

    @cached_property
    def _by_id(self) -> dict[str, Edge]:
        return {edge.id: edge for edge in self.network.edges}


def _edge_key(edge: Edge) -> str:
    return repr((edge.id, *sorted((edge.source, edge.target))))

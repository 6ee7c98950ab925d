"""Vertices and edges described as ground, so that another file's names for them can be found."""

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

_SAME_GROUND = 0.25
"""Metres by which two drawings of one thing may differ."""
_LARGEST_CORRECTION = 5.0
"""Metres by which a vertex that keeps its name may move, and still be the same place."""


@dataclass(frozen=True)
class Landmark:
    """A vertex. One of its name is still this one if it has moved by less than `reach`."""

    name: str
    position: Point | None = None
    reach: float = 0.0


@dataclass(frozen=True)
class Ground:
    """An edge, or else a hazard or a reading. A journal of format 1 tells only an edge's id."""

    id: str
    ends: tuple[Landmark, ...] = ()
    line: tuple[Point, ...] = ()
    one_way: bool = False
    beside: tuple[str, ...] = ()
    """The ids of other edges between its ends, which are not this one; or of other
    hazards or readings of the same edges."""
    neighbours: tuple[str, ...] = ()
    """So too for all that meet it, each with its ends."""
    kind: str = Edge.kind
    parts: tuple[Ground, ...] = ()
    """The edges that a hazard decides, or that a reading tells of."""
    closes: tuple[str, ...] = ()
    """The ids of those that a hazard blocks when it is high."""


class Chart:
    def __init__(self, network: Network) -> None:
        self.network = network
        self._landmarks: dict[str, Landmark] = {}
        self._grounds: dict[str, Ground] = {}

    def landmark(self, vertex: str) -> Landmark:
        if vertex not in self._landmarks:
            lines = filter(None, map(self.network.line, self.network.incident[vertex]))
            shortest = min(filter(None, map(line_length, lines)), default=0.0)
            reach = min(shortest / 2, _LARGEST_CORRECTION)
            self._landmarks[vertex] = Landmark(vertex, self.network.vertices[vertex], reach)
        return self._landmarks[vertex]

    def ground(self, edge: Subject) -> Ground:
        if not isinstance(edge, Edge):
            look = self.network.variable(edge.id)
            edges = self.network.readings.get(look, look).edges
            parts = tuple(map(self.ground, edges))
            alike = (u for u in self._looks(edge.kind) if u is not look)
            beside = tuple(u.id for u in alike if self.network.readings.get(u, u).edges == edges)
            closes = tuple(each.id for each in look.edges if each.costs[1] == math.inf)
            return Ground(edge.id, beside=beside, kind=edge.kind, parts=parts, closes=closes)
        if edge.id not in self._grounds:
            network, ends = self.network, (edge.source, edge.target)
            line, own = network.line(edge) or [], {each.id for each in network.road(edge)}
            others = [each for end in ends for each in network.incident[end] if each.id not in own]
            self._grounds[edge.id] = Ground(
                edge.id,
                tuple(map(self.landmark, ends)),
                tuple(line[index] for index in corners(line, _SAME_GROUND / 5)),
                edge.one_way,
                tuple(each.id for each in self._between(*ends) if each.id not in own),
                tuple(dict.fromkeys(map(_signature, others))),
            )
        return self._grounds[edge.id]

    def vertex(self, landmark: Landmark) -> str | None:
        """The vertex that stands where the landmark did; or else its namesake, if that is near."""
        vertices, was = self.network.vertices, landmark.position
        namesake = landmark.name if landmark.name in vertices else None
        now = vertices.get(landmark.name)
        if was is None or (namesake and (now is None or apart(was, now) <= _SAME_GROUND)):
            return namesake
        there = [name for name, at in vertices.items() if at and apart(at, was) <= _SAME_GROUND]
        if len(there) == 1:
            return there[0]
        return namesake if now and apart(was, now) <= landmark.reach else None

    def same(self, ground: Ground) -> list[Edge]:
        """The edges that surely are this ground: between its ends, along its line, and its way."""
        if not ground.ends:
            return [edge for edge in self.network.edges if ground.id in (edge.id, edge.twin)][:1]
        first, last = map(self.vertex, ground.ends)
        between = self._between(first, last) if first and last else []
        alike = [edge for edge in between if self._follows(edge, ground)]
        if ground.one_way:
            alike = [edge for edge in alike if edge.leads_from(first or "") == last]
        named = [edge for edge in alike if ground.id in (edge.id, edge.twin)]
        # An edge that is one-way now may have left its other direction to a new one.
        others = [edge for edge in alike if edge not in named and edge.id not in ground.beside]
        if named:
            back = [e for e in others if e.one_way and e.source == named[0].target]
            return named + back * named[0].one_way
        found = others or [edge for edge in alike if ground.line and self._alone(edge, ground)]
        one_road = len({(edge.source, edge.one_way) for edge in found}) == len(found)
        return found if len(found) == 1 or (one_road and all(e.one_way for e in found)) else []

    def counterpart(self, ground: Ground) -> Subject | None:
        """The hazard or reading of this id, if it tells of no other ground than this one did.

        Or else the one that tells of the very same, if neither mission has two such.
        """
        was = {edge.id for part in ground.parts for edge in self.same(part)}
        looks = {
            look: {edge.id for edge in self.network.readings.get(look, look).edges}
            for look in self._looks(ground.kind)
        }
        found = [look for look, edges in looks.items() if look.id == ground.id and edges <= was]
        if not found and not ground.beside:
            found = [look for look, edges in looks.items() if edges == was]
        return found[0].subjects[0] if len(found) == 1 else None

    def _looks(self, kind: str) -> list[Variable]:
        looks = (*self.network.variables, *self.network.readings)
        return [look for look in looks if look.subjects[0].kind == kind]

    def touched(self, ground: Ground) -> list[Edge]:
        """The edges that are this ground, and then those that may be, or may share a part of it."""
        same = self.same(ground)
        strangers = [*self._overlapping(ground), *([] if same else self._replacing(ground))]
        roads = {each.id for edge in same for each in self.network.road(edge)}
        others = {e.id: e for e in strangers if e.id not in roads and self._is_new(e, ground)}
        return [*same, *others.values()]

    def _is_new(self, edge: Edge, ground: Ground) -> bool:
        """Whether it was not there already, as another edge."""
        ends = {self.vertex(end) for end in ground.ends}
        beside = edge.id in ground.beside and {edge.source, edge.target} == ends
        return not beside and _signature(edge) not in ground.neighbours

    def _overlapping(self, ground: Ground) -> list[Edge]:
        if not ground.line:
            return []
        points = np.array([point[:2] for point in ground.line])
        low, high = points.min(axis=0) - _SAME_GROUND, points.max(axis=0) + _SAME_GROUND
        near = ((self._boxes[:, 0] <= high) & (self._boxes[:, 1] >= low)).all(axis=1)
        edges = (self.network.edges[index] for index in np.flatnonzero(near))
        shared = 2 * _SAME_GROUND
        return [
            e for e in edges if overlap(self.ground(e).line, ground.line, _SAME_GROUND) > shared
        ]

    def _replacing(self, ground: Ground) -> list[Edge]:
        """Its namesake at one of its ends; and any new edge, or chain of them, that joins both."""
        ends = [self.vertex(end) for end in ground.ends]
        names, namesake = {*ends, *(end.name for end in ground.ends)}, self._by_id.get(ground.id)
        found = [namesake] if namesake and names & {namesake.source, namesake.target} else []
        if not ends or ends[0] is None or ends[1] is None:
            return found
        for edge in self.network.incident[ends[0]]:
            chain, end = self._chain(edge, ends[0], ends[1])
            drawn_apart = ground.line and not self._is_near(chain, ground) and edge is not namesake
            if end == ends[1] and self._is_new(edge, ground) and not drawn_apart:
                found += chain
        return found

    def _chain(self, edge: Edge, start: str, end: str) -> tuple[list[Edge], str]:
        """From `start` along this edge and on, to `end` or to where the way forks."""
        chain, before, at = [edge], start, self.network.end_of(start, [edge.id])
        while at not in (start, end):
            onward = [e for e in self.network.incident[at] if before not in (e.source, e.target)]
            if (
                len(beyond := {self.network.end_of(at, [e.id]) for e in onward}) != 1
                or at in beyond
            ):
                break
            chain, before, at = chain + onward, at, beyond.pop()
        return chain, at

    def _is_near(self, chain: list[Edge], ground: Ground) -> bool:
        lines = filter(None, (self.ground(edge).line for edge in chain))
        return all(lies_along(line, ground.line, _LARGEST_CORRECTION) for line in lines)

    def _between(self, first: str, last: str) -> list[Edge]:
        return [e for e in self.network.incident[first] if {e.source, e.target} == {first, last}]

    def _follows(self, edge: Edge, ground: Ground) -> bool:
        """Ends that were moved a little take the line with them."""
        line = self.ground(edge).line
        if not line or not ground.line or line in (ground.line, ground.line[::-1]):
            return True
        moved = max(min(apart(p, line[0]), apart(p, line[-1])) for p in _tips(ground.line))
        tolerance = _SAME_GROUND + moved
        return lies_along(line, ground.line, tolerance) and lies_along(ground.line, line, tolerance)

    def _alone(self, edge: Edge, ground: Ground) -> bool:
        """Whether this ground's id has gone to another line, as when two edges swap names."""
        namesake = self._by_id.get(ground.id)
        return namesake is not None and namesake is not edge

    @cached_property
    def _boxes(self) -> Floats:
        """The lowest and the highest corner of each edge's line; NaN if it has none."""
        boxes = np.full((len(self.network.edges), 2, 2), np.nan)
        for box, line in zip(boxes, map(self.network.line, self.network.edges), strict=True):
            if line:
                xs, ys = [point[0] for point in line], [point[1] for point in line]
                box[:] = (min(xs), min(ys)), (max(xs), max(ys))
        return boxes

    @cached_property
    def _by_id(self) -> dict[str, Edge]:
        return {edge.id: edge for edge in self.network.edges}


def _tips(line: tuple[Point, ...]) -> tuple[Point, Point]:
    return line[0], line[-1]


def _signature(edge: Edge) -> str:
    return repr((edge.id, *sorted((edge.source, edge.target))))

"""Vertices and edges described as ground, so that another file's names for them can be found."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

from ..model.lines import apart, corners, lies_along
from ..model.network import Edge, Network, Point, line_length

_SAME_GROUND = 0.25
"""Metres by which two drawings of one thing may differ."""


@dataclass(frozen=True)
class Landmark:
    """A vertex. One of its name is still this one if it has moved by less than `reach`."""

    name: str
    position: Point | None = None
    reach: float = 0.0


@dataclass(frozen=True)
class Ground:
    """An edge. `beside` has the ids of other edges between its ends, which are not this one.

    A journal of format 1 tells only the id.
    """

    id: str
    ends: tuple[Landmark, ...] = ()
    line: tuple[Point, ...] = ()
    beside: tuple[str, ...] = ()


class Chart:
    def __init__(self, network: Network) -> None:
        self.network = network
        self._landmarks: dict[str, Landmark] = {}
        self._grounds: dict[str, Ground] = {}

    def landmark(self, vertex: str) -> Landmark:
        if vertex not in self._landmarks:
            lines = filter(None, map(self.network.line, self.network.incident[vertex]))
            reach = min(filter(None, map(line_length, lines)), default=0.0) / 2
            self._landmarks[vertex] = Landmark(vertex, self.network.vertices[vertex], reach)
        return self._landmarks[vertex]

    def ground(self, edge: Edge) -> Ground:
        if edge.id not in self._grounds:
            line = self.network.line(edge) or []
            others = self._between(edge.source, edge.target)
            self._grounds[edge.id] = Ground(
                edge.id,
                (self.landmark(edge.source), self.landmark(edge.target)),
                tuple(line[index] for index in corners(line, _SAME_GROUND / 5)),
                tuple(e.id for e in others if e not in self.network.road(edge)),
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
        """The edges that surely are this ground: between its ends, and along its line."""
        if not ground.ends:
            return [edge for edge in self.network.edges if ground.id in (edge.id, edge.twin)]
        first, last = map(self.vertex, ground.ends)
        between = self._between(first, last) if first and last else []
        alike = [edge for edge in between if self._follows(edge, ground)]
        named = [edge for edge in alike if ground.id in (edge.id, edge.twin)]
        # An edge that is one-way now may have left its other direction to a new one.
        others = [edge for edge in alike if edge not in named and edge.id not in ground.beside]
        if named:
            back = [e for e in others if e.one_way and e.source == named[0].target]
            return named + back * named[0].one_way
        found = others or [edge for edge in alike if ground.line and self._alone(edge, ground)]
        one_road = len({(edge.source, edge.one_way) for edge in found}) == len(found)
        return found if len(found) == 1 or (one_road and all(e.one_way for e in found)) else []

    def touched(self, ground: Ground) -> list[Edge]:
        """The edges that may be this ground, or a part of it, or may have it as a part."""
        if found := self.same(ground):
            return found
        found = [
            edge
            for edge in self.network.edges
            if self._is_namesake(edge, ground)
            or (edge.id not in ground.beside and self._overlaps(edge, ground))
        ]
        ends = [self.vertex(end) or "" for end in ground.ends]
        if found or not ends or not all(ends):
            return found
        return [edge for edge in self._between(*ends) if edge.id not in ground.beside]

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

    def _is_namesake(self, edge: Edge, ground: Ground) -> bool:
        shares_an_end = any(end.name in (edge.source, edge.target) for end in ground.ends)
        return ground.id in (edge.id, edge.twin) and shares_an_end

    def _overlaps(self, edge: Edge, ground: Ground) -> bool:
        line = self.network.line(edge)
        if not line or not ground.line or not _boxes_meet(line, ground.line):
            return False
        line = list(self.ground(edge).line)
        short, long = sorted((line, list(ground.line)), key=line_length)
        return line_length(short) > 2 * _SAME_GROUND and lies_along(short, long, _SAME_GROUND)

    @cached_property
    def _by_id(self) -> dict[str, Edge]:
        return {edge.id: edge for edge in self.network.edges}


def _tips(line: tuple[Point, ...]) -> tuple[Point, Point]:
    return line[0], line[-1]


def _boxes_meet(line: list[Point], other: tuple[Point, ...]) -> bool:
    gap = -math.inf
    for axis in (0, 1):
        ours, theirs = [p[axis] for p in line], [p[axis] for p in other]
        gap = max(gap, min(ours) - max(theirs), min(theirs) - max(ours))
    return gap <= _SAME_GROUND

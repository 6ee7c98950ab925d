"""Vertices, the sure and uncertain edges between them, and the unknowns that decide the latter."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any

from .aliases import alias
from .checks import require_mapping, require_names, require_positions
from .edges import Edge, Point, twin_error
from .errors import (
    BadValue,
    Place,
    Ref,
    RepeatedId,
    UnknownEdge,
    UnknownVertex,
    listing,
    suggestion,
)
from .outcomes import BLOCKED, HIGH, LOW, Information, Subject
from .variables import Hazard, Reading, Variable


def line_length(points: Sequence[Point]) -> float:
    """The length of a line as seen from above."""
    return sum(math.hypot(b[0] - a[0], b[1] - a[1]) for a, b in pairwise(points))


def _no_such(what: str, name: str, ids: Iterable[str]) -> UnknownEdge:
    hint = suggestion(name, ids)
    return UnknownEdge(f"there is no {what} {name!r}", hint=hint, refers_to=[Ref("edge", name)])


class Network:
    """Edges, and the positions of the vertices that have one. Planning needs no positions.

    Edges, hazards and readings share one set of ids.
    """

    def __init__(
        self,
        edges: Iterable[Edge],
        vertices: Mapping[str, Point | None] | None = None,
        hazards: Iterable[Hazard] = (),
        readings: Iterable[Reading] = (),
    ) -> None:
        self.edges: tuple[Edge, ...] = tuple(edges)
        require_mapping("vertices", vertices or {}, "{vertex: (x, y) or None}")
        self.vertices: dict[str, Point | None] = dict(vertices or {})
        require_names("vertices", self.vertices)
        require_positions("vertices", (p for p in self.vertices.values() if p is not None))
        self._by_id: dict[str, Edge] = {}
        for index, edge in enumerate(self.edges):
            if edge.id in self._by_id:
                raise RepeatedId(
                    f"the edge id {edge.id!r} is used twice",
                    ("edges", index, "id"),
                    hint="rename one",
                )
            self._by_id[edge.id] = edge
            for key, end in (("from", edge.source), ("to", edge.target)):
                if vertices and end not in vertices:
                    raise UnknownVertex(
                        f"edge {edge.id!r} ends at {end!r}, which is not among the vertices",
                        ("edges", index, key),
                        hint=suggestion(end, vertices),
                        refers_to=[Ref("vertex", end)],
                    )
                self.vertices.setdefault(end, None)
        self._twins: dict[str, Edge] = {}
        self.aliases: dict[str, Edge] = {}
        """The second ids of two-way edges, whose `twin` names no edge."""
        for index, edge in enumerate(self.edges):
            if edge.twin is not None:
                self._pair(edge, edge.twin, ("edges", index, "twin"))
        self._by_id |= self.aliases
        self.uncertain_edges: tuple[Edge, ...] = tuple(e for e in self.edges if e.uncertain)
        self._variable_of: dict[str, Variable] = {}
        self._others: dict[str, Subject] = {}
        variables = []
        for index, edge in enumerate(self.edges if self.uncertain_edges else ()):
            if edge.seen_from:
                self._require_viewpoints(edge.title, edge.seen_from, ("edges", index))
            if edge.looked_at and edge.id not in self._variable_of:
                variables.append(variable := Variable.of(*self.road(edge)))
                self._variable_of |= {each.id: variable for each in variable.edges}
        self.hazards: tuple[Hazard, ...] = self._add_hazards(tuple(hazards))
        variables += [self._variable_of[hazard.id] for hazard in self.hazards]
        self.variables: tuple[Variable, ...] = tuple(variables)
        self.readings: dict[Variable, Variable] = {}
        """Each reading, as something to look at, with the unknown that it is of."""
        for index, reading in enumerate(readings):
            self._add_reading(reading, ("readings", index))

    @classmethod
    def bare(cls, edges: Sequence[Edge], vertices: Mapping[str, Point | None]) -> Network:
        """With the hazards that the edges name, of which nothing more is said."""
        names = dict.fromkeys(name for edge in edges for name in edge.hazards)
        return cls(edges, vertices, map(Hazard, names))

    @property
    def with_probabilities(self) -> tuple[Subject, ...]:
        """The edges and hazards that a belief is about."""
        return (*(edge for edge in self.uncertain_edges if edge.looked_at), *self.hazards)

    with_chances, unknowns = alias("with_probabilities"), alias("variables")

    def changed(self, **parts: Any) -> Network:
        """With other `edges`, `vertices` or `hazards`."""
        readings = filter(None, (each.reading for each in self.readings))
        own = {"edges": self.edges, "vertices": self.vertices, "hazards": self.hazards}
        return Network(**{**own, **parts}, readings=readings)

    def _add_hazards(self, hazards: tuple[Hazard, ...]) -> tuple[Hazard, ...]:
        edges: dict[str, list[Edge]] = {hazard.id: [] for hazard in hazards}
        for index, edge in enumerate(self.edges if self.uncertain_edges else ()):
            for name in edge.hazards:
                if name not in edges:
                    hint = suggestion(name, edges) if edges else "list it under hazards"
                    raise UnknownEdge(
                        f"edge {edge.id!r} names {name!r}, which is not a hazard",
                        ("edges", index, "hazard"),
                        hint=hint,
                        refers_to=[Ref("hazard", name), Ref("key", "hazards")],
                    )
                edges[name].append(edge)
        added = []
        for index, hazard in enumerate(hazards):
            its = edges[hazard.id]
            added.append(replace(hazard, blocks=any(edge.costs[1] == math.inf for edge in its)))
            self._add(Variable.of_hazard(added[-1], its), ("hazards", index))
            if not its:
                raise BadValue(
                    f"no edge names the hazard {hazard.id!r}",
                    ("hazards", index),
                    hint=f"give some edge 'hazard: {hazard.id}', or remove it",
                    refers_to=[hazard._ref, Ref("key", "hazard")],
                )
        return tuple(added)

    def _add_reading(self, reading: Reading, place: Place) -> None:
        try:
            variable = self.variable(reading.of)
        except UnknownEdge as error:
            raise error.replace(place=(*place, "of"), owner=reading.title) from None
        if variable.reading or set(variable.outcomes) != {LOW, HIGH}:
            raise BadValue(
                f"{reading.title} cannot be of {variable.title}",
                (*place, "of"),
                hint="name a hazard, or an edge whose outcomes are low and high",
                refers_to=[variable.subjects[0]._ref],
            )
        self._add(observable := Variable.of_reading(reading), place)
        self.readings[observable] = variable

    def _add(self, variable: Variable, place: Place) -> None:
        if other := self._by_id.get(variable.id) or self._others.get(variable.id):
            raise RepeatedId(
                f"{variable.title} has the id of {other.title}", place, hint="rename one"
            )
        self._require_viewpoints(variable.title, variable.seen_from, place)
        self._others[variable.id], self._variable_of[variable.id] = variable.subjects[0], variable

    def _require_viewpoints(self, title: str, seen_from: Iterable[str], place: Place) -> None:
        for vertex in seen_from:
            if vertex not in self.vertices:
                raise UnknownVertex(
                    f"{title} is seen from {vertex!r}, which is not a vertex",
                    (*place, "seen_from", vertex),
                    hint=suggestion(vertex, self.vertices),
                    refers_to=[Ref("vertex", vertex)],
                )

    def _pair(self, edge: Edge, name: str, place: Place) -> None:
        twin = self._by_id.get(name)
        if twin is None and (edge.one_way or not edge.uncertain):
            nearest = suggestion(name, (other.id for other in self.edges if other is not edge))
            raise UnknownEdge(
                f"the twin {name!r} of edge {edge.id!r} is not an edge",
                place,
                hint=f"remove twin, or correct it: {nearest}",
                suggestion=nearest.name,
                refers_to=[Ref("edge", name)],
            )
        if twin is not None and (error := twin_error(edge, twin)):
            raise error.replace(place=place)
        taken = twin.twin if twin else None
        if other := self._twins.get(name) or self.aliases.get(name):
            taken = other.id
        if taken not in (None, edge.id):
            raise BadValue(
                f"{name!r} cannot be the twin of both {edge.id!r} and {taken!r}",
                place,
                hint="remove twin from one",
            )
        if twin is None:
            self.aliases[name] = edge
        else:
            self._twins[edge.id], self._twins[name] = twin, edge

    def edge(self, edge_id: str) -> Edge:
        if edge_id not in self._by_id:
            raise _no_such("edge", edge_id, self._by_id)
        return self._by_id[edge_id]

    def subject(self, name: str) -> Subject:
        """The edge, hazard or reading of this id."""
        if found := self._by_id.get(name) or self._others.get(name):
            return found
        raise _no_such(
            "edge, hazard or reading" if self._others else "edge",
            name,
            (*self._others, *self._by_id),
        )

    def road(self, edge: Edge) -> tuple[Edge, ...]:
        """The edge, and then its twin if it has one, whichever of the two names the other."""
        twin = self._twins.get(edge.id)
        return (edge,) if twin is None else (edge, twin)

    def alike(self, subject: Subject) -> tuple[Subject, ...]:
        """The subject, and then any other of which a report says the same."""
        return self.road(subject) if isinstance(subject, Edge) else (subject,)

    def decided_by(self, subject: Subject) -> tuple[Edge, ...]:
        """The edges that a report of it can open or close."""
        return self.road(subject) if isinstance(subject, Edge) else self.variable(subject.id).edges

    def variable(self, name: str) -> Variable:
        """What is seen by a look at an uncertain edge, a hazard or a reading."""
        subject = self.subject(name)
        if subject.id in self._variable_of:
            return self._variable_of[subject.id]
        problem, hint = "is deterministic", "name an uncertain edge"
        if isinstance(subject, Edge) and subject.hazards:
            problem, hint = "is observed through its hazards", "name one of them"
        raise UnknownEdge(f"edge {name!r} {problem}", hint=hint, refers_to=[subject._ref])

    unknown = variable

    def outcome_in(self, information: Information, name: str) -> str | None:
        """What a look would find, if that is known. A reading of what is seen tells the truth."""
        if name in information or not self.readings or name not in self._variable_of:
            return information.get(name)
        read = self.readings.get(self._variable_of[name])
        seen = information.get(read.id) if read else None
        return HIGH if seen == BLOCKED else seen

    def require_vertex(self, vertex: str, role: str) -> None:
        if vertex not in self.vertices:
            hint = suggestion(vertex, self.vertices)
            raise UnknownVertex(
                f"the {role} {vertex!r} is not a vertex",
                (role,),
                hint=hint,
                refers_to=[Ref("vertex", vertex)],
            )

    def information(self, reports: Mapping[str, str]) -> dict[str, str]:
        """Reported outcomes in the model's own names, each applied to the edge's twin too."""
        by_road: dict[str, list[tuple[str, str]]] = {}
        for report in reports.items():
            first = min(each.id for each in self.alike(self.subject(report[0])))
            by_road.setdefault(first, []).append(report)
        known: dict[str, str] = {}
        for its_reports in by_road.values():
            outcome = self._agreed(its_reports)
            known |= {each.id: outcome for each in self.alike(self.subject(its_reports[0][0]))}
        return known

    def opens_nothing(self, name: str, known: Information) -> str:
        """A warning if `name` is an edge that waits for its hazards; else empty."""
        edge = self.subject(name)
        if not isinstance(edge, Edge) or not edge.hazards or edge.known_cost(known) is not None:
            return ""
        return (
            f"that {name} is open does not let it be driven; "
            f"give the outcome of {listing(edge.waits_for(known))}"
        )

    def _agreed(self, reports: Sequence[tuple[str, str]]) -> str:
        """The one outcome that fits all that is reported of a road."""
        named = [self.subject(name).outcome_named(reported) for name, reported in reports]
        if len(set(named)) == 1:
            return named[0]
        # Twins may be closed by different outcomes, so `blocked` need not name the same on both.
        closed = [self.edge(e) for e, reported in reports if reported.strip().casefold() == BLOCKED]
        if len(closed) == len(reports):
            return BLOCKED
        (edge_id, reported), (other_id, other) = reports
        outcome = named[1] if reported.strip().casefold() == BLOCKED else named[0]
        if closed and closed[0].known_cost({closed[0].id: outcome}) == math.inf:
            return outcome
        raise BadValue(
            f"{edge_id!r} and {other_id!r} are one road, which cannot be both {reported!r} and "
            f"{other!r}",
            hint="remove one",
        )

    def with_twins(self, information: Information) -> dict[str, str]:
        """Outcomes that are already in the model's names, with an entry for both of any twins."""
        pairs = (
            (self._twins.get(e) or self.aliases.get(e), seen) for e, seen in information.items()
        )
        implied = {other.id: outcome for other, outcome in pairs if other}
        return {**implied, **information}

    @cached_property
    def incident(self) -> dict[str, list[Edge]]:
        """The edges that end at each vertex."""
        edges: dict[str, list[Edge]] = {vertex: [] for vertex in self.vertices}
        for edge in self.edges:
            edges[edge.source].append(edge)
            if edge.target != edge.source:
                edges[edge.target].append(edge)
        return edges

    @cached_property
    def extent(self) -> tuple[float, float]:
        """Metres from west to east and from south to north, over the vertices with a position."""
        xs, ys = ([p[i] for p in self.vertices.values() if p] or [0.0] for i in (0, 1))
        return max(xs) - min(xs), max(ys) - min(ys)

    def line(self, edge: Edge, leaving: str | None = None) -> list[Point] | None:
        """An edge's points, ends included, in driving order; None if an end has no position."""
        first, last = self.vertices[edge.source], self.vertices[edge.target]
        if first is None or last is None:
            return None
        points = [first, *edge.path, last]
        return points if leaving in (None, edge.source) else points[::-1]

    def length(self, edge: Edge) -> float | None:
        """An edge's length in metres, where it is stated or can be measured."""
        if edge.length is not None:
            return edge.length
        line = self.line(edge)
        return None if line is None else line_length(line)

    def end_of(self, start: str, drive: Iterable[str]) -> str:
        """Where a legal drive from `start` ends."""
        for edge_id in drive:
            edge = self._by_id[edge_id]
            start = edge.target if start == edge.source else edge.source
        return start

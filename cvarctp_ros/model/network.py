"""The graph of a mission: its vertices, its edges, and the uncertain variables behind them."""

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
    listing,
    suggestion,
    unknown_vertex,
)
from .outcomes import BLOCKED, HIGH, LOW, Information, Subject
from .variables import Hazard, Reading, Variable


def line_length(points: Sequence[Point]) -> float:
    """Return the horizontal length of a polyline, in metres."""
    return sum(math.hypot(b[0] - a[0], b[1] - a[1]) for a, b in pairwise(points))


def _no_such(what: str, name: str, ids: Iterable[str]) -> UnknownEdge:
    hint = suggestion(name, ids)
    return UnknownEdge(f"there is no {what} {name!r}", hint=hint, refers_to=[Ref("edge", name)])


class Network:
    """A graph of deterministic and uncertain edges, with its hazards and readings.

    Edges, hazards and readings share one set of ids. Planning needs no positions.

    Args:
        edges: The edges.
        vertices: Each vertex's position in metres, or None if it has none. If this is given, it
            must include the ends of every edge. By default the edges define the vertices.
        hazards: The hazards that the edges name.
        readings: Noisy observations of hazards or of uncertain edges.

    Attributes:
        uncertain_edges: The edges that have outcomes.
        variables: The uncertain variables: one for each hazard, and one for each directly observed
            edge or pair of twins.

    Raises:
        RepeatedId: Two edges, hazards or readings have the same id.
        UnknownVertex: An edge's end or a vertex of `seen_from` is not in the network.
        UnknownEdge: A twin, a hazard or the subject of a reading does not exist.
        BadValue: A position is not two or three finite numbers, two twins do not match, a hazard
            has no edge, or a reading's subject does not have the outcomes low and high.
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
                problem = f"the edge id {edge.id!r} is used twice"
                raise RepeatedId(problem, ("edges", index, "id"), hint="rename one")
            self._by_id[edge.id] = edge
            for key, end in (("from", edge.source), ("to", edge.target)):
                if vertices and end not in vertices:
                    problem = f"edge {edge.id!r} ends at {end!r}, which is not among the vertices"
                    raise unknown_vertex(problem, ("edges", index, key), end, vertices)
                self.vertices.setdefault(end, None)
        self._twins: dict[str, Edge] = {}
        self.aliases: dict[str, Edge] = {}
        """Each two-way edge whose `twin` names no other edge, by that second id."""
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
        """For each reading's own variable, the uncertain variable that it measures."""
        for index, reading in enumerate(readings):
            self._add_reading(reading, ("readings", index))

    @classmethod
    def bare(cls, edges: Sequence[Edge], vertices: Mapping[str, Point | None]) -> Network:
        """Build a network with a default hazard for each hazard id that the edges name.

        Args:
            edges: The edges.
            vertices: Each vertex's position in metres, or None.

        Returns:
            The network. It has no readings.

        Raises:
            CvarctpError: The constructor refuses the edges or the vertices.
        """
        names = dict.fromkeys(name for edge in edges for name in edge.hazards)
        return cls(edges, vertices, map(Hazard, names))

    @property
    def with_probabilities(self) -> tuple[Subject, ...]:
        """The edges and hazards to which a belief must assign probabilities."""
        return (*(edge for edge in self.uncertain_edges if edge.looked_at), *self.hazards)

    with_chances, unknowns = alias("with_probabilities"), alias("variables")

    def changed(self, **parts: Any) -> Network:
        """Return a copy with some parts replaced.

        Args:
            **parts: New `edges`, `vertices` or `hazards`.

        Returns:
            A new network with the same readings.

        Raises:
            CvarctpError: The constructor refuses the result.
        """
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
            problem = f"{variable.title} has the id of {other.title}"
            raise RepeatedId(problem, place, hint="rename one")
        self._require_viewpoints(variable.title, variable.seen_from, place)
        self._others[variable.id], self._variable_of[variable.id] = variable.subjects[0], variable

    def _require_viewpoints(self, title: str, seen_from: Iterable[str], place: Place) -> None:
        for vertex in seen_from:
            if vertex not in self.vertices:
                problem = f"{title} is seen from {vertex!r}, which is not a vertex"
                raise unknown_vertex(problem, (*place, "seen_from", vertex), vertex, self.vertices)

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
            problem = f"{name!r} cannot be the twin of both {edge.id!r} and {taken!r}"
            raise BadValue(problem, place, hint="remove twin from one")
        if twin is None:
            self.aliases[name] = edge
        else:
            self._twins[edge.id], self._twins[name] = twin, edge

    def edge(self, edge_id: str) -> Edge:
        """Find an edge by its id.

        Args:
            edge_id: The edge's id, or its second id in `aliases`.

        Returns:
            The edge.

        Raises:
            UnknownEdge: No edge has this id.
        """
        if edge_id not in self._by_id:
            raise _no_such("edge", edge_id, self._by_id)
        return self._by_id[edge_id]

    def subject(self, name: str) -> Subject:
        """Find an edge, a hazard or a reading by its id.

        Args:
            name: The id.

        Returns:
            The edge, hazard or reading.

        Raises:
            UnknownEdge: Nothing has this id.
        """
        if found := self._by_id.get(name) or self._others.get(name):
            return found
        what = "edge, hazard or reading" if self._others else "edge"
        raise _no_such(what, name, (*self._others, *self._by_id))

    def road(self, edge: Edge) -> tuple[Edge, ...]:
        """Return an edge together with its twin, whichever of the two names the other.

        Args:
            edge: An edge of this network.

        Returns:
            The edge, followed by its twin if it has one.
        """
        twin = self._twins.get(edge.id)
        return (edge,) if twin is None else (edge, twin)

    def alike(self, subject: Subject) -> tuple[Subject, ...]:
        """Return everything that an observation of `subject` applies to.

        Args:
            subject: An edge, hazard or reading of this network.

        Returns:
            The subject, followed by its twin if it has one.
        """
        return self.road(subject) if isinstance(subject, Edge) else (subject,)

    def decided_by(self, subject: Subject) -> tuple[Edge, ...]:
        """Return the edges that an observation of `subject` can open or block.

        Args:
            subject: An edge, hazard or reading of this network.

        Returns:
            An edge and its twin, or the edges of a hazard. A reading has none.
        """
        return self.road(subject) if isinstance(subject, Edge) else self.variable(subject.id).edges

    def variable(self, name: str) -> Variable:
        """Find the uncertain variable that an observation reveals.

        Args:
            name: The id of an uncertain edge, a hazard or a reading.

        Returns:
            The variable. Twins share one.

        Raises:
            UnknownEdge: Nothing has this id, or it is an edge that is deterministic or has hazards.
        """
        subject = self.subject(name)
        if subject.id in self._variable_of:
            return self._variable_of[subject.id]
        problem, hint = "is deterministic", "name an uncertain edge"
        if isinstance(subject, Edge) and subject.hazards:
            problem, hint = "is observed through its hazards", "name one of them"
        raise UnknownEdge(f"edge {name!r} {problem}", hint=hint, refers_to=[subject._ref])

    unknown = variable

    def outcome_in(self, information: Information, name: str) -> str | None:
        """Return the outcome that an observation would give, if that is known already.

        A reading of a variable that has been observed gives that variable's true outcome.

        Args:
            information: The observed outcomes, by id.
            name: The id of an edge, a hazard or a reading.

        Returns:
            The outcome's name, or None if it is still uncertain.
        """
        if name in information or not self.readings or name not in self._variable_of:
            return information.get(name)
        read = self.readings.get(self._variable_of[name])
        seen = information.get(read.id) if read else None
        return HIGH if seen == BLOCKED else seen

    def require_vertex(self, vertex: str, role: str) -> None:
        """Check that a vertex is in the network.

        Args:
            vertex: The vertex's id.
            role: What the vertex is for, such as "start". It is used in the error.

        Raises:
            UnknownVertex: The vertex is not in the network.
        """
        if vertex not in self.vertices:
            problem = f"the {role} {vertex!r} is not a vertex"
            raise unknown_vertex(problem, (role,), vertex, self.vertices)

    def information(self, reports: Mapping[str, str]) -> dict[str, str]:
        """Convert reported outcomes to the model's own names, and apply each to the twin too.

        Args:
            reports: Outcomes by id, in any letter case. They may be `open` or `blocked`.

        Returns:
            The outcomes by id, with an entry for each of two twins.

        Raises:
            UnknownEdge: An id does not exist.
            UnknownOutcome: An outcome does not exist.
            BadValue: The reports of two twins contradict each other.
        """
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
        """Return a warning if an edge is reported as open while its hazards are unobserved.

        Args:
            name: The id that was reported.
            known: The observed outcomes, by id.

        Returns:
            The warning's text, or an empty string if there is nothing to warn of.

        Raises:
            UnknownEdge: The id does not exist.
        """
        edge = self.subject(name)
        if not isinstance(edge, Edge) or not edge.hazards or edge.known_cost(known) is not None:
            return ""
        hazards = listing(edge.waits_for(known))
        return f"that {name} is open does not let it be driven; give the outcome of {hazards}"

    def _agreed(self, reports: Sequence[tuple[str, str]]) -> str:
        """Return the one outcome that is consistent with the reports of an edge and its twin."""
        named = [self.subject(name).outcome_named(reported) for name, reported in reports]
        if len(set(named)) == 1:
            return named[0]
        # Different outcomes may block two twins, so `blocked` can mean a different one for each.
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
        """Add the outcomes that follow for twins and second ids.

        Args:
            information: Outcomes by id, already in the model's own names.

        Returns:
            A copy with an entry for each of two twins.
        """
        others = ((self._twins.get(e) or self.aliases.get(e), o) for e, o in information.items())
        return {**{other.id: outcome for other, outcome in others if other}, **information}

    @cached_property
    def incident(self) -> dict[str, list[Edge]]:
        """For each vertex, the edges that start or end there."""
        edges: dict[str, list[Edge]] = {vertex: [] for vertex in self.vertices}
        for edge in self.edges:
            edges[edge.source].append(edge)
            if edge.target != edge.source:
                edges[edge.target].append(edge)
        return edges

    @cached_property
    def extent(self) -> tuple[float, float]:
        """The size in metres along x and along y, over the vertices that have a position."""
        xs, ys = ([p[i] for p in self.vertices.values() if p] or [0.0] for i in (0, 1))
        return max(xs) - min(xs), max(ys) - min(ys)

    def line(self, edge: Edge, leaving: str | None = None) -> list[Point] | None:
        """Return the polyline of an edge, including its ends.

        Args:
            edge: An edge of this network.
            leaving: The end to start from. The default is the edge's source.

        Returns:
            The points in driving order, in metres, or None if an end has no position.
        """
        first, last = self.vertices[edge.source], self.vertices[edge.target]
        if first is None or last is None:
            return None
        points = [first, *edge.path, last]
        return points if leaving in (None, edge.source) else points[::-1]

    def length(self, edge: Edge) -> float | None:
        """Return the length of an edge.

        Args:
            edge: An edge of this network.

        Returns:
            Its stated length, or else the horizontal length of its polyline, in metres. None if it
            has neither.
        """
        if edge.length is not None:
            return edge.length
        line = self.line(edge)
        return None if line is None else line_length(line)

    def end_of(self, start: str, drive: Iterable[str]) -> str:
        """Return the vertex at which a path ends. The path is not checked.

        Args:
            start: The vertex at which the path begins.
            drive: The ids of its edges, in order.

        Returns:
            The id of the last vertex.
        """
        for edge_id in drive:
            edge = self._by_id[edge_id]
            start = edge.target if start == edge.source else edge.source
        return start

"""Vertices, the sure and uncertain edges between them, and the unknowns that decide the latter."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from .errors import (
    BadCost,
    BadValue,
    Place,
    RepeatedId,
    UnknownEdge,
    UnknownOutcome,
    UnknownVertex,
    listing,
    suggestion,
)

Point = tuple[float, ...]
"""x, y and perhaps z, in metres."""

Information = Mapping[str, str]
"""The outcome seen so far for each edge, by name. Twins have an entry each."""

BLOCKED = "blocked"
"""An outcome that may be reported for any edge, whether or not the model foresees it."""

OPEN = "open"
"""The one outcome of a sure edge. Reporting it takes back an earlier `blocked`."""

MAX_COST = 1e15


@dataclass(frozen=True, slots=True)
class Outcome:
    """One way in which an edge can turn out. A blocked edge costs infinity."""

    name: str
    cost: float


@dataclass(frozen=True, slots=True)
class Edge:
    """A sure edge has a `cost`; an uncertain one has `outcomes` and must be observed first.

    `path` holds the points between the ends. `length` overrides the length of that line. `twin`
    is the edge that is the same road in the other direction: what is seen of one holds for both.
    On a two-way uncertain edge it may name no edge, and is then a second id of this one.
    """

    id: str
    source: str
    target: str
    cost: float | None = None
    outcomes: tuple[Outcome, ...] = ()
    one_way: bool = False
    path: tuple[Point, ...] = ()
    features: Mapping[str, float] = field(default_factory=dict)
    length: float | None = None
    twin: str | None = None

    def __post_init__(self) -> None:
        if (self.cost is None) == (not self.outcomes):
            raise BadValue(f"edge {self.id!r} needs either a cost or outcomes, and not both")
        for cost in self.costs:
            if not (0 <= cost <= MAX_COST or cost == math.inf):
                raise BadCost(
                    f"edge {self.id!r} has the cost {cost:g}; "
                    f"give a number from 0 to {MAX_COST:g}, or 'blocked'"
                )
        names = [outcome.name for outcome in self.outcomes]
        for outcome in self.outcomes:
            if names.count(outcome.name) > 1:
                raise RepeatedId(
                    f"edge {self.id!r} has two outcomes named {outcome.name!r}; rename one"
                )
            if outcome.name.casefold() == BLOCKED and outcome.cost != math.inf:
                raise BadCost(
                    f"edge {self.id!r} has an outcome named 'blocked' that can be driven; "
                    "rename it, or make its cost 'blocked'"
                )

    @property
    def uncertain(self) -> bool:
        return self.cost is None

    @property
    def costs(self) -> tuple[float, ...]:
        """The cost of each outcome, or the one cost of a sure edge."""
        return tuple(o.cost for o in self.outcomes) if self.cost is None else (self.cost,)

    def outcome_index(self, name: str) -> int | None:
        """Which of `outcomes` has this name; None for an outcome outside the model."""
        return next((i for i, o in enumerate(self.outcomes) if o.name == name), None)

    def outcome_named(self, reported: str) -> str:
        """The model's name for a reported outcome. Letter case does not count."""
        names = [outcome.name for outcome in self.outcomes] or [OPEN]
        if reported in names:
            return reported
        folded = reported.strip().casefold()
        alike = [name for name in names if name.casefold() == folded]
        if len(alike) == 1:
            return alike[0]
        if folded == BLOCKED:
            closing = [o.name for o in self.outcomes if o.cost == math.inf]
            return closing[0] if len(closing) == 1 else BLOCKED
        raise UnknownOutcome(
            f"edge {self.id!r} has no outcome {reported!r}; "
            + suggestion(reported, [*names, BLOCKED])
        )

    def known_cost(self, information: Information) -> float | None:
        """What driving it costs; infinity if it is blocked, None if it is yet to be observed."""
        seen = information.get(self.id)
        if seen == BLOCKED:
            return math.inf
        if seen is None or self.cost is not None:
            return self.cost
        return next(o.cost for o in self.outcomes if o.name == seen)

    def leads_from(self, vertex: str) -> str | None:
        """Where driving it from `vertex` ends, or None if it cannot be driven from there."""
        if vertex == self.source:
            return self.target
        return self.source if vertex == self.target and not self.one_way else None


@dataclass(frozen=True, slots=True)
class Unknown:
    """What one look reveals: the outcome of an uncertain edge, or of a pair of twins.

    A belief gives chances to unknowns, and an edge's cost follows from its unknown's outcome. The
    id and the order of the outcomes are those of the first edge.
    """

    id: str
    outcomes: tuple[str, ...]
    edges: tuple[Edge, ...]
    seen_from: tuple[str, ...]

    @classmethod
    def of(cls, *edges: Edge) -> Unknown:
        ends = dict.fromkeys(end for edge in edges for end in (edge.source, edge.target))
        return cls(edges[0].id, tuple(o.name for o in edges[0].outcomes), edges, tuple(ends))

    def columns(self, edge: Edge) -> list[int]:
        """For each outcome, where one of the edges lists it."""
        listed = {outcome.name: index for index, outcome in enumerate(edge.outcomes)}
        return [listed[name] for name in self.outcomes]

    def costs(self, edge: Edge) -> tuple[float, ...]:
        """What one of the edges costs at each outcome."""
        return tuple(edge.outcomes[column].cost for column in self.columns(edge))

    def information(self, outcome: str) -> dict[str, str]:
        """What is known once this outcome has been seen."""
        return {edge.id: outcome for edge in self.edges}

    def name_at(self, vertex: str) -> str:
        """What a look from `vertex` is called: after the edge that the rover has before it."""
        return next((edge.id for edge in self.edges if edge.source == vertex), self.id)


def twin_fault(edge: Edge, twin: Edge) -> str:
    """Why two edges cannot be twins, with the cure; empty if they can."""
    both = f"{edge.id!r} and {twin.id!r}"
    if edge.id == twin.id:
        return f"edge {edge.id!r} is its own twin; name the edge that runs back, or remove twin"
    if {edge.source, edge.target} != {twin.source, twin.target}:
        return (
            f"the twins {both} have different ends; name an edge from {edge.target!r} to "
            f"{edge.source!r}, or remove twin"
        )
    if edge.source != twin.target:
        return f"the twins {both} run the same way; swap from and to on one, or remove twin"
    if edge.uncertain != twin.uncertain:
        return f"only one of the twins {both} is uncertain; give both outcomes, or remove twin"
    names, others = ([outcome.name for outcome in each.outcomes] for each in (edge, twin))
    if set(names) != set(others):
        return (
            f"the twins {both} have different outcomes ({listing(names)} against "
            f"{listing(others)}); name them alike, or remove twin"
        )
    return ""


def line_length(points: Sequence[Point]) -> float:
    """The length of a line as seen from above."""
    return sum(math.hypot(b[0] - a[0], b[1] - a[1]) for a, b in pairwise(points))


class Network:
    """Edges, and the positions of the vertices that have one. Planning needs no positions."""

    def __init__(
        self, edges: Iterable[Edge], vertices: Mapping[str, Point | None] | None = None
    ) -> None:
        self.edges: tuple[Edge, ...] = tuple(edges)
        self.vertices: dict[str, Point | None] = dict(vertices or {})
        self._by_id: dict[str, Edge] = {}
        for index, edge in enumerate(self.edges):
            if edge.id in self._by_id:
                raise RepeatedId(
                    f"the edge id {edge.id!r} is used twice; rename one", ("edges", index, "id")
                )
            self._by_id[edge.id] = edge
            for key, end in (("from", edge.source), ("to", edge.target)):
                if vertices and end not in vertices:
                    raise UnknownVertex(
                        f"edge {edge.id!r} ends at {end!r}, which is not among the vertices; "
                        + suggestion(end, vertices),
                        ("edges", index, key),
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
        self._unknown_of: dict[str, Unknown] = {}
        unknowns = []
        for edge in self.uncertain_edges:
            if edge.id not in self._unknown_of:
                unknowns.append(unknown := Unknown.of(*self.road(edge)))
                self._unknown_of |= {each.id: unknown for each in unknown.edges}
        self.unknowns: tuple[Unknown, ...] = tuple(unknowns)

    def _pair(self, edge: Edge, name: str, place: Place) -> None:
        twin = self._by_id.get(name)
        if twin is None and (edge.one_way or not edge.uncertain):
            others = (other.id for other in self.edges if other is not edge)
            raise UnknownEdge(
                f"the twin {name!r} of edge {edge.id!r} is not an edge; remove twin, or "
                f"correct it: {suggestion(name, others)}",
                place,
            )
        if twin is not None and (fault := twin_fault(edge, twin)):
            raise BadValue(fault, place)
        rival = self._twins.get(name) or self.aliases.get(name)
        taken = rival.id if rival else twin and twin.twin
        if taken not in (None, edge.id):
            raise BadValue(
                f"{name!r} cannot be the twin of both {edge.id!r} and {taken!r}; "
                "remove twin from one",
                place,
            )
        if twin is None:
            self.aliases[name] = edge
        else:
            self._twins[edge.id], self._twins[name] = twin, edge

    def edge(self, edge_id: str) -> Edge:
        try:
            return self._by_id[edge_id]
        except KeyError:
            cure = suggestion(edge_id, self._by_id)
            raise UnknownEdge(f"there is no edge {edge_id!r}; {cure}") from None

    def road(self, edge: Edge) -> tuple[Edge, ...]:
        """The edge, and then its twin if it has one, whichever of the two names the other."""
        twin = self._twins.get(edge.id)
        return (edge,) if twin is None else (edge, twin)

    def unknown(self, edge_id: str) -> Unknown:
        """The unknown that decides an uncertain edge."""
        unknown = self._unknown_of.get(self.edge(edge_id).id)
        if unknown is None:
            raise UnknownEdge(f"edge {edge_id!r} is sure; name an uncertain edge")
        return unknown

    def require_vertex(self, vertex: str, role: str) -> None:
        if vertex not in self.vertices:
            cure = suggestion(vertex, self.vertices)
            raise UnknownVertex(f"the {role} {vertex!r} is not a vertex; {cure}", (role,))

    def information(self, reports: Mapping[str, str]) -> dict[str, str]:
        """Reported outcomes in the model's own names, each applied to the edge's twin too."""
        by_road: dict[str, list[tuple[str, str]]] = {}
        for report in reports.items():
            first = min(edge.id for edge in self.road(self.edge(report[0])))
            by_road.setdefault(first, []).append(report)
        known: dict[str, str] = {}
        for its_reports in by_road.values():
            outcome = self._agreed(its_reports)
            known |= {edge.id: outcome for edge in self.road(self.edge(its_reports[0][0]))}
        return known

    def _agreed(self, reports: Sequence[tuple[str, str]]) -> str:
        """The one outcome that fits all that is reported of a road."""
        named = [self.edge(edge_id).outcome_named(reported) for edge_id, reported in reports]
        if len(set(named)) == 1:
            return named[0]
        # Twins may be closed by different outcomes, so `blocked` need not name the same on both.
        closed = [self.edge(e) for e, reported in reports if reported.strip().casefold() == BLOCKED]
        if len(closed) == len(reports):
            return BLOCKED
        (edge_id, reported), (other_id, other) = reports
        outcome = named[reported.strip().casefold() == BLOCKED]
        if closed and closed[0].known_cost({closed[0].id: outcome}) == math.inf:
            return outcome
        raise BadValue(
            f"{edge_id!r} and {other_id!r} are one road, which cannot be both {reported!r} and "
            f"{other!r}; remove one"
        )

    def with_twins(self, information: Information) -> dict[str, str]:
        """Outcomes that are already in the model's names, with an entry for both of any twins."""
        implied = {
            other.id: outcome
            for edge_id, outcome in information.items()
            if (other := self._twins.get(edge_id) or self.aliases.get(edge_id))
        }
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

"""Reading an entry of a mission's `edges` or `uncertain` as an Edge and its probabilities."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ...model.beliefs.belief import checked_probabilities
from ...model.edges import Edge, Point
from ...model.errors import (
    BadCost,
    BadProbabilities,
    BadValue,
    CvarctpError,
    Ref,
    UnknownEdge,
    listing,
    warn,
)
from ...model.network import Network, line_length
from ...model.outcomes import Outcome
from ..parsing import limits
from ..parsing.fields import Field
from .schema import keys_of

_UNCERTAIN_KEYS = ("low", "high", "p_high", "outcomes", "hazard")
OBSERVATION_KEYS = ("hazard", "look_cost", "seen_from")


@dataclass(frozen=True)
class Probabilities:
    """The probabilities of an edge's or a hazard's outcomes, and the field that gives them."""

    values: list[float]
    field: Field


class EdgeReader:
    """Reads the edges between `vertices`, and collects the probabilities that they give.

    `speed` is in metres for each unit of cost. It gives a cost to each edge that has none.
    """

    def __init__(self, vertices: Mapping[str, Point | None], speed: float | None) -> None:
        self._vertices, self._speed = vertices, speed
        self.probabilities: dict[str, Probabilities] = {}
        self.unpaired: dict[str, str] = {}
        """Opposite edges of a network file that cannot be twins, each with the other's id."""
        self.used_speed = False

    def read(self, entry: Field) -> Edge:
        """Return the edge of one entry, and record its probabilities."""
        try:
            return self._read(entry)
        except CvarctpError as error:  # `Field.locating` would be slower, once for each edge.
            raise error if error.place else error.at(entry.place) from None

    def _read(self, entry: Field) -> Edge:
        given = entry.only(keys_of("edge")).value or {}
        edge = Edge(
            entry["id"].text(),
            entry["from"].text(),
            entry["to"].text(),
            cost=0.0,
            one_way="one_way" in given and entry["one_way"].flag(),
            path=tuple(point.point() for point in entry["path"].items()) if "path" in given else (),
            features=read_features(entry) if "features" in given else {},
            length=_length(entry["length"]) if "length" in given else None,
            twin=entry["twin"].text("") or None if "twin" in given else None,
        )
        if not any(key in given and entry[key] for key in _UNCERTAIN_KEYS):
            for key in OBSERVATION_KEYS:
                if key in given and entry[key]:
                    problem = f"edge {edge.id!r} is deterministic, so it is never observed"
                    raise entry[key].error(problem, hint=f"give it low and high, or remove {key}")
            return replace(edge, cost=self._cost(edge, entry["cost"]))
        if entry["cost"]:
            problem = f"edge {edge.id!r} has both a cost and outcomes"
            raise entry["cost"].error(problem, hint="remove the cost, or name it low")
        return self._uncertain(edge, entry, None)

    def make_uncertain(self, network: Network, entries: Field) -> list[Edge]:
        """Return the edges with the `uncertain` list applied. Twins become one two-way edge."""
        changed: dict[str, Edge | None] = {}
        for entry in entries.items():
            edge = _named_edge(network, entry.only(keys_of("uncertain")))
            if edge.id in changed:
                problem = f"edge {edge.id!r} or its twin is listed twice"
                raise entry.error(problem, hint="remove one")
            twin = network.road(edge)[-1]
            if edge.id in self.unpaired:  # The entry overrides whatever kept them apart.
                twin = network.edge(self.unpaired.pop(edge.id))
                del self.unpaired[twin.id]
            plain_cost = edge.cost
            if twin is not edge:
                changed[twin.id] = None
                if twin.cost != edge.cost and not (entry["low"] or entry["outcomes"]):
                    problem = f"{edge.id!r} and {twin.id!r} are one road with two costs"
                    raise entry.error(problem, hint="give low", refers_to=[edge._ref, twin._ref])
                edge = replace(edge, one_way=False, twin=twin.id)
                self.probabilities.pop(twin.id, None)
            self.probabilities.pop(edge.id, None)
            edge = replace(edge, features={**edge.features, **read_features(entry)})
            with entry.locating():
                changed[edge.id] = self._uncertain(edge, entry, plain_cost)
        edges = (changed.get(edge.id, edge) for edge in network.edges)
        return [edge for edge in edges if edge]

    def _uncertain(self, edge: Edge, entry: Field, plain_cost: float | None) -> Edge:
        if entry["outcomes"]:
            outcomes, probabilities = self._listed(edge, entry)
        else:
            if not entry["high"]:
                problem = f"edge {edge.id!r} needs this key"
                raise entry["high"].error(problem, hint="give a cost or 'blocked'")
            low = plain_cost
            if entry["low"] or low is None:
                low = self._cost(edge, entry["low"])
            outcomes = (Outcome("low", low), Outcome("high", self._cost(edge, entry["high"])))
            if low > outcomes[1].cost:
                warn(f"edge {edge.id!r} costs more when low than when high; are the two swapped?")
            probabilities = read_p_high(entry)
        if probabilities is not None and entry["hazard"].names():
            problem = f"edge {edge.id!r} has a hazard, so it has no probability of its own"
            raise probabilities.field.error(problem, BadProbabilities, hint="move it to the hazard")
        if probabilities is not None:
            self.probabilities[edge.id] = probabilities
        return replace(
            edge,
            cost=None,
            outcomes=outcomes,
            hazards=tuple(entry["hazard"].names()),
            look_cost=entry["look_cost"].finite_cost() if entry["look_cost"] else None,
            seen_from=read_seen_from(entry["seen_from"]) or None,
        )

    def _listed(self, edge: Edge, entry: Field) -> tuple[tuple[Outcome, ...], Probabilities | None]:
        """Read an entry's list of `outcomes`, and their probabilities if it gives them."""
        if any(entry[key] for key in ("low", "high", "p_high")):
            problem = f"edge {edge.id!r} has outcomes and low, high or p_high"
            raise entry.error(problem, hint="keep one")
        field = entry["outcomes"]
        items = [item.only(keys_of("outcome")) for item in field.items()]
        if not items:
            raise field.error(f"edge {edge.id!r} has no outcomes", hint="list at least one")
        limits.require_at_most(len(items), limits.OUTCOMES, "outcomes", field.place)
        outcomes = tuple(Outcome(i["name"].text(), self._cost(edge, i["cost"])) for i in items)
        if not any(item["p"] for item in items):
            return outcomes, None
        probabilities = [item["p"].probability() for item in items]
        checked_probabilities(probabilities, f"edge {edge.id!r}", field.place)
        return outcomes, Probabilities(probabilities, field)

    def _cost(self, edge: Edge, field: Field) -> float:
        """Return the cost in `field`, or else the edge's length divided by a speed."""
        if field and not field.is_mapping:
            try:
                return field.cost()
            except BadCost as error:
                raise error.replace(owner=edge.title) from None
        speed = field.only(keys_of("by_speed"))["speed"].positive() if field else self._speed
        self.used_speed = self.used_speed or not field
        if speed is None:
            problem = f"edge {edge.id!r} has no cost"
            hint = "give one, or give the mission a speed"
            raise field.error(problem, hint=hint, refers_to=[Ref("key", "speed")])
        if edge.length is not None:
            return edge.length / speed
        first, last = self._vertices.get(edge.source), self._vertices.get(edge.target)
        if first is None or last is None:
            raise field.error(
                f"a speed needs the length of edge {edge.id!r}",
                hint=f"give its length, or the positions of {edge.source!r} and {edge.target!r}",
                refers_to=[Ref("vertex", edge.source), Ref("vertex", edge.target)],
            )
        return line_length([first, *edge.path, last]) / speed


def read_p_high(entry: Field) -> Probabilities | None:
    """Return the probabilities of low and high, or None if the entry has no `p_high`."""
    high = entry["p_high"]
    return Probabilities([1 - high.probability(), high.probability()], high) if high else None


def read_features(entry: Field) -> dict[str, float]:
    return {name: value.number() for name, value in entry["features"].entries().items()}


def read_seen_from(field: Field) -> dict[str, float]:
    """Return the cost of an observation from each vertex. A vertex that is only listed has 0."""
    if not field.is_mapping:
        return dict.fromkeys(field.names(), 0.0)
    return {vertex: cost.finite_cost() for vertex, cost in field.entries().items()}


def _length(field: Field) -> float | None:
    if field and field.number() < 0:
        raise field.error("a length cannot be negative", BadCost, hint="give metres")
    return field.number() if field else None


def _named_edge(network: Network, entry: Field) -> Edge:
    """Return the edge that an entry names, either by `id` or by `from` and `to`."""
    try:
        if entry["id"]:
            edge = network.edge(entry["id"].text())
            ends_given = {entry[key].text() for key in ("from", "to") if entry[key]}
            if ends_given - {edge.source, edge.target}:
                warn(
                    f"uncertain: edge {edge.id!r} joins {edge.source!r} and {edge.target!r}, so "
                    "the from and to given with its id are ignored; remove them, or the id"
                )
            return edge
        if not (entry["from"] and entry["to"]):
            raise BadValue("name the edge, by id or by from and to")
        ends = entry["from"].text(), entry["to"].text()
        for end in ends:
            network.require_vertex(end, "end")
    except CvarctpError as error:
        raise error if error.key_path else error.at(entry.place) from None
    roads = [edge for edge in network.incident[ends[0]] if edge.leads_from(ends[0]) == ends[1]]
    if len(roads) != 1:
        found = f"{listing(edge.id for edge in roads)} all lead" if roads else "no edge leads"
        raise entry.error(
            f"{found} from {ends[0]!r} to {ends[1]!r}",
            UnknownEdge,
            hint="name one by id",
            refers_to=[Ref("vertex", end) for end in ends],
        )
    return roads[0]

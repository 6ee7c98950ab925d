"""Assigns costs and probabilities to marked edges.

Costs are written as speeds where possible, so that they stay right when a line is edited.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ...formats.networks.directions import Direction, directed
from ...formats.parsing.columns import COSTS, agreed_cost_unit, is_shut, stem_and_unit
from ...formats.parsing.fields import Field, parse_fraction
from ...formats.parsing.units import unit_named
from ...model.errors import BadProbabilities, BadValue, CvarctpError, listing, warn
from ...model.outcomes import BLOCKED
from ..documents import line_keys, significant
from .graph import LayerGraph
from .marking import MarkedEdge, columns_of

Lookup = Callable[[MarkedEdge], Field]


@dataclass(frozen=True)
class CostOptions:
    """The cost options. A speed or a probability is a number, or the name of an attribute.

    Without a speed, an edge costs what the layer's attributes say, or else its length. Each of
    `outcomes` is NAME=SPEED or NAME=SPEED@PROBABILITY.
    """

    speed: str | None = None
    high_speed: str | None = None
    p_high: str | None = None
    outcomes: Sequence[str] = ()

    def __post_init__(self) -> None:
        if self.outcomes and (self.high_speed or self.p_high):
            problem = "--outcome replaces --high-speed and --p-high"
            raise BadValue(problem, hint="give one or the other")
        if not self.speed and (self.outcomes or (self.high_speed or BLOCKED).casefold() != BLOCKED):
            problem = "the outcomes have speeds, but deterministic edges have none"
            raise BadValue(problem, hint="give --speed")


class EdgeCosts:
    """Builds the mission's edge entries. Uncertain edges need probabilities or a belief.

    `speed` is the mission's speed, if one applies to all lines. `used` holds the attributes that
    went into the costs.
    """

    def __init__(
        self,
        options: CostOptions,
        graph: LayerGraph,
        edges: Sequence[MarkedEdge],
        has_belief: bool,
        cost_unit: str | None,
    ) -> None:
        self._layer = layer = graph.layer
        columns = columns_of(layer)
        self.cost_unit, self.used = cost_unit, set[str]()
        self._given = {} if options.speed else _attribute_costs(graph, edges)
        speed = options.speed or "1"
        is_shared = _is_number(speed) and not self._given
        self.speed = Field(speed, ("--speed",)).positive() if is_shared else None
        if self._given:
            roles = {"cost", "low", "reverse_cost"}
            if not options.high_speed and any("high" in costs for costs in self._given.values()):
                roles.add("high")
            self.used = {name for role, name in columns.of.items() if role in roles}
            self._has_given_high = "high" in roles
            stated = Field(cost_unit, ("--cost-unit",))
            self.cost_unit = agreed_cost_unit(stated, columns.cost_unit, layer.source)
        elif not options.speed:
            self.cost_unit = cost_unit or "m"
        self._speed = self._lookup(speed, "--speed")
        self._high = self._lookup(options.high_speed or BLOCKED, "--high-speed")
        self._outcomes = [self._outcome(text) for text in options.outcomes]
        listed = [probability for *_, probability in self._outcomes]
        if has_belief and (options.p_high or any(listed)):
            problem = "--belief gives the probabilities"
            raise BadProbabilities(problem, hint="remove them from the other options")
        probability = None if has_belief else options.p_high or columns.of.get("p_high")
        self._p_high = self._lookup(probability, "--p-high") if probability else None
        self._has_probabilities = has_belief or all(listed or [self._p_high])

    def entries(self, edge: MarkedEdge) -> list[dict[str, Any]]:
        """Return an edge's entry, or two entries if the reverse direction has another cost."""
        span = edge.span
        entry: dict[str, Any] = {"id": span.id, "from": span.source, "to": span.target}
        if edge.uncertain and not self._has_probabilities:
            hint = "write each --outcome as NAME=SPEED@P" if self._outcomes else "give --p-high"
            raise BadProbabilities(
                f"{self._layer.source}: edge {span.id!r} is uncertain but has no probabilities",
                hint=f"{hint}, or name a --belief file",
            )
        with self._layer.naming_row(span.shape):
            entry |= self._costs(edge)
        if edge.direction in (Direction.FORWARD, Direction.BACKWARD):
            entry["one_way"] = True
        entry |= line_keys(span.points, span.length, features=dict(edge.features))
        return directed(entry, edge.direction)

    def _costs(self, edge: MarkedEdge) -> dict[str, Any]:
        if edge.uncertain and self._outcomes:
            outcomes = [
                {"name": name, "cost": _cost(speed(edge))}
                | ({"p": p(edge).probability()} if p else {})
                for name, speed, p in self._outcomes
            ]
            return {"outcomes": outcomes}
        costs: dict[str, Any] = {}
        if self._given:
            costs |= self._given[edge.span.id]
        elif self.speed is None:
            costs["low" if edge.uncertain else "cost"] = _cost(self._speed(edge))
        if edge.uncertain:
            if not ("high" in costs and self._has_given_high):
                costs["high"] = _cost(self._high(edge))
            if self._p_high:
                costs["p_high"] = self._p_high(edge).probability()
        return costs

    def _outcome(self, text: str) -> tuple[str, Lookup, Lookup | None]:
        """Parse an `--outcome` into its name and the lookups of its speed and its probability."""
        name, _, rest = (part.strip() for part in text.partition("="))
        speed, _, probability = (part.strip() for part in rest.partition("@"))
        if not (name and speed):
            problem = f"--outcome {text!r} is incomplete"
            raise BadValue(problem, hint="write NAME=SPEED, such as slow=20")
        option = f"--outcome {name}"
        p = self._lookup(probability, option) if probability else None
        return name, self._lookup(speed, option), p

    def _lookup(self, text: str, option: str) -> Lookup:
        """Return a function that gives an edge's value: a constant, or one of its attributes."""
        if _is_number(text) or text.casefold() == BLOCKED:
            return lambda _: Field(text, (option,))
        column = self._layer.required_field(text, option)
        self.used.add(column)
        factor = self._factor(column)

        def lookup(edge: MarkedEdge) -> Field:
            field = Field(edge.span.shape.attributes.get(column), (column,))
            if factor == 1 or str(field.value).casefold().endswith((BLOCKED, "%")):
                return field
            return Field(significant(field.number() * factor, 12), field.place)

        return lookup

    def _factor(self, column: str) -> float:
        """Return the factor that converts an attribute from the unit in its name.

        The converted value is a probability, or a speed in metres per unit of cost. If the cost
        unit is not yet set, the speed's unit of time becomes the cost unit.
        """
        text = stem_and_unit(column)[1] or column
        unit = unit_named(text)
        if unit and unit.kind == "share":
            return unit.size
        subject = f"{self._layer.source}: {column!r}"
        if not unit or unit.kind != "speed":
            if "/" in text and text != column:
                problem = f"{subject} is in {text!r}, which is not a known unit of speed"
                raise BadValue(problem, hint="give it in m/s, m/h or km/h")
            return 1.0
        if not self.cost_unit:
            implied = "s" if unit.size == 1 else "h"
            self.cost_unit = text.rpartition("/")[2] if "/" in text else implied
        time = unit_named(self.cost_unit)
        if not time or time.kind != "time":
            raise BadValue(
                f"{subject} is in {text!r}, but --cost-unit {self.cost_unit!r} is not a time unit",
                hint="give s, min, h or sol",
            )
        factor = significant(unit.size * time.size, 12)
        if factor != 1:
            warn(
                f"{subject} is converted from {text} to metres per "
                f"{self.cost_unit}, the unit of any speed that is given as a number"
            )
        return factor


def _is_number(text: str) -> bool:
    try:
        parse_fraction(text)
    except ValueError:
        return text[0].isdigit()  # A mistyped number is reported as a bad number.
    return True


def _cost(speed: Field) -> str | dict[str, float]:
    is_blocked = str(speed.value).casefold() == BLOCKED or speed.number() == 0
    return BLOCKED if is_blocked else {"speed": speed.positive()}


def _attribute_costs(graph: LayerGraph, edges: Sequence[MarkedEdge]) -> dict[str, dict[str, Any]]:
    """Return each edge's costs from the attributes, dividing a split line's cost by length.

    The result is empty unless every line has a cost. Otherwise some edges would be in the layer's
    unit and the others in metres.
    """
    columns = columns_of(graph.layer)
    found, unmarked = {}, []
    for edge in edges:
        span = edge.span
        fraction = span.length / graph.row_lengths[span.shape.number]
        try:
            costs = {
                role: _part(Field(value, (role,)).cost(), fraction)
                for role, value in columns.measures(span.shape.attributes).items()
                if role in COSTS and not (is_shut(value) and "reverse_cost" in columns.of)
            }
        except CvarctpError:
            return {}
        role, fallback = ("low", "cost") if edge.uncertain else ("cost", "low")
        plain = costs.get(role, costs.get(fallback))
        if plain is None and edge.direction in (Direction.BACKWARD, Direction.NEITHER):
            default = BLOCKED if edge.direction is Direction.NEITHER else None
            plain = costs.get("reverse_cost", default)
        if plain is None:
            return {}
        has_probability = columns.measure(span.shape.attributes, "p_high") is not None
        if "high" in costs and not (edge.uncertain or has_probability):
            unmarked.append(span.id)
        kept = ("high", "reverse_cost") if edge.uncertain else ("reverse_cost",)
        found[span.id] = {role: plain} | {key: costs[key] for key in kept if key in costs}
    if unmarked and any("high" in costs for costs in found.values()):
        names = listing(unmarked, 5)
        warn(f"{columns.source}: {names} have a high cost but are deterministic; give p_high")
    return found


def _part(cost: float, fraction: float) -> float | str:
    return BLOCKED if cost == math.inf else significant(cost * fraction, 12)

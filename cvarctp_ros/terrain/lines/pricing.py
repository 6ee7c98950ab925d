"""Marked edges as a mission's entries, with speeds in place of costs so that they can be edited."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ...formats.networks.directions import Way, directed
from ...formats.parsing.columns import agreed_cost_unit, stem_and_unit
from ...formats.parsing.fields import Field, parse_share
from ...formats.parsing.units import unit_named
from ...model.errors import BadProbabilities, BadValue, warn
from ...model.network import line_length
from ...model.outcomes import BLOCKED
from ..layers import Layer
from .marking import Marked, columns_of, naming_row
from .own_costs import own_costs

_NOTICEABLE = 1e-5

Lookup = Callable[[Marked], Field]


@dataclass(frozen=True)
class Pricing:
    """A speed or a chance is a number, or the name of the attribute that holds one for each line.

    With no speed, an edge costs what the layer says, or else its length. `outcomes` are
    NAME=SPEED or NAME=SPEED@CHANCE.
    """

    speed: str | None = None
    high_speed: str | None = None
    p_high: str | None = None
    outcomes: Sequence[str] = ()

    def __post_init__(self) -> None:
        if self.outcomes and (self.high_speed or self.p_high):
            raise BadValue(
                "--outcome replaces --high-speed and --p-high", hint="give one or the other"
            )
        if not self.speed and (self.outcomes or (self.high_speed or BLOCKED).casefold() != BLOCKED):
            raise BadValue(
                "the outcomes have speeds, but the sure edges have none", hint="give --speed"
            )


class Prices:
    """`speed` is the mission's, if one holds for all lines. Only a belief replaces chances.

    `used` has the attributes that went into the costs.
    """

    def __init__(
        self,
        pricing: Pricing,
        layer: Layer,
        edges: Sequence[Marked],
        has_belief: bool,
        cost_unit: str | None = None,
    ) -> None:
        self._layer, columns = layer, columns_of(layer)
        self.cost_unit, self.used = cost_unit, set[str]()
        self._own = {} if pricing.speed else own_costs(columns, edges)
        speed = pricing.speed or "1"
        is_shared = _is_number(speed) and not self._own
        self.speed = Field(speed, ("--speed",)).positive() if is_shared else None
        if self._own:
            roles = {"cost", "low", "reverse_cost"}
            if not pricing.high_speed and any("high" in costs for costs in self._own.values()):
                roles.add("high")
            self.used = {name for role, name in columns.of.items() if role in roles}
            self._has_own_high = "high" in roles
            stated = Field(cost_unit, ("--cost-unit",))
            self.cost_unit = agreed_cost_unit(stated, columns.cost_unit, layer.source)
        elif not pricing.speed:
            self.cost_unit = cost_unit or "m"
        self._speed = self._lookup(speed, "--speed")
        self._high = self._lookup(pricing.high_speed or BLOCKED, "--high-speed")
        self._outcomes = [self._outcome(text) for text in pricing.outcomes]
        if has_belief and (
            pricing.p_high or any(probability for *_, probability in self._outcomes)
        ):
            raise BadProbabilities(
                "--belief gives the chances", hint="remove them from the other options"
            )
        probability = None if has_belief else pricing.p_high or columns.of.get("p_high")
        self._p_high = self._lookup(probability, "--p-high") if probability else None
        listed = [probability for *_, probability in self._outcomes]
        self._has_probabilities = has_belief or all(listed or [self._p_high])

    def entries(self, edge: Marked) -> list[dict[str, Any]]:
        """Two, if the way back has another cost."""
        span = edge.span
        entry: dict[str, Any] = {"id": span.id, "from": span.source, "to": span.target}
        if edge.uncertain and not self._has_probabilities:
            cure = (
                "write each --outcome as NAME=SPEED@CHANCE" if self._outcomes else "give --p-high"
            )
            raise BadProbabilities(
                f"{self._layer.source}: edge {span.id!r} is uncertain but has no chances",
                hint=f"{cure}, or name a --belief file",
            )
        with naming_row(self._layer, span):
            entry |= self._costs(edge)
        if edge.way in (Way.FORWARD, Way.BACKWARD):
            entry["one_way"] = True
        if not math.isclose(span.length, line_length(span.points), rel_tol=_NOTICEABLE):
            entry["length"] = round(span.length, 3)
        if edge.features:
            entry["features"] = dict(edge.features)
        if path := span.points[1:-1]:
            entry["path"] = [list(point) for point in path]
        return directed(entry, edge.way)

    def _costs(self, edge: Marked) -> dict[str, Any]:
        if edge.uncertain and self._outcomes:
            outcomes = [
                {"name": name, "cost": _cost(speed(edge))}
                | ({"p": p(edge).probability()} if p else {})
                for name, speed, p in self._outcomes
            ]
            return {"outcomes": outcomes}
        costs: dict[str, Any] = {}
        if self._own:
            costs |= self._own[edge.span.id]
        elif self.speed is None:
            costs["low" if edge.uncertain else "cost"] = _cost(self._speed(edge))
        if edge.uncertain:
            if not ("high" in costs and self._has_own_high):
                costs["high"] = _cost(self._high(edge))
            if self._p_high:
                costs["p_high"] = self._p_high(edge).probability()
        return costs

    def _outcome(self, text: str) -> tuple[str, Lookup, Lookup | None]:
        name, _, rest = (part.strip() for part in text.partition("="))
        speed, _, probability = (part.strip() for part in rest.partition("@"))
        if not (name and speed):
            raise BadValue(
                f"--outcome {text!r} is incomplete", hint="write NAME=SPEED, such as slow=20"
            )
        option = f"--outcome {name}"
        return (
            name,
            self._lookup(speed, option),
            self._lookup(probability, option) if probability else None,
        )

    def _lookup(self, text: str, option: str) -> Lookup:
        if _is_number(text) or text.casefold() == BLOCKED:
            return lambda _: Field(text, (option,))
        column = self._layer.required_field(text, option)
        self.used.add(column)
        factor = self._factor(column)

        def lookup(edge: Marked) -> Field:
            field = Field(edge.span.shape.attributes.get(column), (column,))
            if factor == 1 or str(field.value).casefold().endswith((BLOCKED, "%")):
                return field
            return Field(float(f"{field.number() * factor:.12g}"), field.place)

        return lookup

    def _factor(self, column: str) -> float:
        """From the unit in an attribute's name, to a chance or to metres for each unit of cost."""
        text = stem_and_unit(column)[1] or column
        unit = unit_named(text)
        if unit and unit.kind == "share":
            return unit.size
        if not unit or unit.kind != "speed":
            if "/" in text and text != column:
                raise BadValue(
                    f"{self._layer.source}: {column!r} is in {text!r}, which is no known unit of "
                    "speed",
                    hint="give it in m/s, m/h or km/h",
                )
            return 1.0
        time = unit_named(self.cost_unit or "s")
        if not time or time.kind != "time":
            raise BadValue(
                f"{self._layer.source}: {column!r} is in {text!r}, but --cost-unit "
                f"{self.cost_unit!r} is no known unit of time",
                hint="give s, min, h or sol",
            )
        if not self.cost_unit:
            self.cost_unit = (
                text.rpartition("/")[2] if "/" in text else "s" if unit.size == 1 else "h"
            )
            return self._factor(column)
        factor = float(f"{unit.size * time.size:.12g}")
        if factor != 1:
            warn(
                f"{self._layer.source}: {column!r} is converted from {text} to metres for each "
                f"{self.cost_unit}, the unit of any speed that is given as a number"
            )
        return factor


def _is_number(text: str) -> bool:
    try:
        parse_share(text)
    except ValueError:
        return text[0].isdigit()  # A mistyped number gets a number's message.
    return True


def _cost(speed: Field) -> str | dict[str, float]:
    is_blocked = str(speed.value).casefold() == BLOCKED or speed.number() == 0
    return BLOCKED if is_blocked else {"speed": speed.positive()}

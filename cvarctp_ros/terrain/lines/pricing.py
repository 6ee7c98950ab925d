"""Marked edges as a mission's entries, with speeds in place of costs so that they can be edited."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ...formats.fields import Field, parse_share
from ...model.errors import BadChances, BadValue
from ...model.network import line_length
from ...model.outcomes import BLOCKED
from ..layers import Layer
from .marking import Marked, naming_row

_NOTICEABLE = 1e-5

Lookup = Callable[[Marked], Field]


@dataclass(frozen=True)
class Pricing:
    """A speed or a chance is a number, or the name of the attribute that holds one for each line.

    With no speed, an edge costs its length. `outcomes` are NAME=SPEED or NAME=SPEED@CHANCE.
    """

    speed: str | None = None
    high_speed: str | None = None
    p_high: str | None = None
    outcomes: Sequence[str] = ()

    def __post_init__(self) -> None:
        if self.outcomes and (self.high_speed or self.p_high):
            raise BadValue("--outcome replaces --high-speed and --p-high; give one or the other")
        if not self.speed and (self.outcomes or (self.high_speed or BLOCKED).casefold() != BLOCKED):
            raise BadValue("the outcomes have speeds, but the sure edges have none; give --speed")


class Prices:
    """`speed` is the mission's, if one holds for all lines. Only a belief replaces chances."""

    def __init__(self, pricing: Pricing, layer: Layer, has_belief: bool) -> None:
        self._layer = layer
        speed = pricing.speed or "1"
        self.speed = Field(speed, ("--speed",)).positive() if _is_number(speed) else None
        self._speed = self._lookup(speed, "--speed")
        self._high = self._lookup(pricing.high_speed or BLOCKED, "--high-speed")
        self._outcomes = [self._outcome(text) for text in pricing.outcomes]
        if has_belief and (pricing.p_high or any(chance for *_, chance in self._outcomes)):
            raise BadChances("--belief gives the chances; remove them from the other options")
        chance = None if has_belief else pricing.p_high or layer.field("p_high")
        self._p_high = self._lookup(chance, "--p-high") if chance else None
        listed = [chance for *_, chance in self._outcomes]
        self._has_chances = has_belief or all(listed or [self._p_high])

    def entry(self, edge: Marked) -> dict[str, Any]:
        span = edge.span
        entry: dict[str, Any] = {"id": span.id, "from": span.source, "to": span.target}
        if edge.uncertain and not self._has_chances:
            cure = (
                "write each --outcome as NAME=SPEED@CHANCE" if self._outcomes else "give --p-high"
            )
            raise BadChances(
                f"{self._layer.source}: edge {span.id!r} is uncertain but has no chances; {cure}, "
                "or name a --belief file"
            )
        with naming_row(self._layer, span):
            entry |= self._costs(edge)
        if edge.one_way:
            entry["one_way"] = True
        if not math.isclose(span.length, line_length(span.points), rel_tol=_NOTICEABLE):
            entry["length"] = round(span.length, 3)
        if edge.features:
            entry["features"] = dict(edge.features)
        if path := span.points[1:-1]:
            entry["path"] = [list(point) for point in path]
        return entry

    def _costs(self, edge: Marked) -> dict[str, Any]:
        if edge.uncertain and self._outcomes:
            outcomes = [
                {"name": name, "cost": _cost(speed(edge))} | ({"p": p(edge).chance()} if p else {})
                for name, speed, p in self._outcomes
            ]
            return {"outcomes": outcomes}
        costs: dict[str, Any] = {}
        if self.speed is None:
            costs["low" if edge.uncertain else "cost"] = _cost(self._speed(edge))
        if edge.uncertain:
            costs["high"] = _cost(self._high(edge))
            if self._p_high:
                costs["p_high"] = self._p_high(edge).chance()
        return costs

    def _outcome(self, text: str) -> tuple[str, Lookup, Lookup | None]:
        name, _, rest = (part.strip() for part in text.partition("="))
        speed, _, chance = (part.strip() for part in rest.partition("@"))
        if not (name and speed):
            raise BadValue(f"--outcome {text!r} is incomplete; write NAME=SPEED, such as slow=20")
        option = f"--outcome {name}"
        return name, self._lookup(speed, option), self._lookup(chance, option) if chance else None

    def _lookup(self, text: str, option: str) -> Lookup:
        if _is_number(text) or text.casefold() == BLOCKED:
            return lambda _: Field(text, (option,))
        column = self._layer.required_field(text, option)
        return lambda edge: Field(edge.span.shape.attributes.get(column), (column,))


def _is_number(text: str) -> bool:
    try:
        parse_share(text)
    except ValueError:
        return text[0].isdigit()  # A mistyped number gets a number's message.
    return True


def _cost(speed: Field) -> str | dict[str, float]:
    is_blocked = str(speed.value).casefold() == BLOCKED or speed.number() == 0
    return BLOCKED if is_blocked else {"speed": speed.positive()}

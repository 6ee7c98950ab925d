"""Which ways an edge may be driven, from one-way marks and reverse costs as tools write them."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from enum import Flag
from typing import Any

from ...model.errors import BadValue, listing, warn
from ..parsing.columns import Attributes, Columns, given, is_shut, name_and_unit
from ..parsing.fields import FLAGS, Field

BACK = ":back"
"""Ends the id of the edge that a reverse cost makes."""


class Way(Flag):
    """`FORWARD` is as the edge is written or drawn."""

    NEITHER = 0
    FORWARD = 1
    BACKWARD = 2
    BOTH = 3


_ONE_WAY = re.compile(r"(is_?)?one_?way|unidirectional")
_TWO_WAY = re.compile(r"(is_?)?(two_?way|bi_?directional|bidirectio|bidir)")
_DIRECTION = re.compile(r"(travel_?|traffic_?|traf)?dir(ection)?|dir_?travel|directed")
_WORDS = {
    **dict.fromkeys(("ft", "forward", "forwards", "one_way", "oneway"), Way.FORWARD),
    **dict.fromkeys(("tf", "backward", "backwards", "reverse", "reversed"), Way.BACKWARD),
    **dict.fromkeys(("b", "both", "two_way", "twoway", "bidirectional"), Way.BOTH),
}
_FROM_OR_TO = {"f": Way.FORWARD, "t": Way.BACKWARD}
_IMPLIED = {"junction": ("roundabout", "circular"), "highway": ("motorway",)}


def _word(value: Any) -> str:
    word = str(value).strip().casefold().removesuffix(".0") if given(value) else ""
    return re.sub(r"(?<=\w)[\s-]+", "_", word)


def _meanings(name: str, values: Collection[str], is_geofabrik: bool) -> dict[str, Way]:
    """A letter means what the column's other values show: N and T differ from tool to tool."""
    words = set(map(_word, values))
    meanings = dict(_WORDS)
    flags = dict(FLAGS)
    if "b" in words or is_geofabrik:
        meanings |= _FROM_OR_TO
    elif _TWO_WAY.fullmatch(name) or not {"T", "F"} & {*values}:
        flags |= {"t": True, "f": False}  # As PostgreSQL writes them.
    if _TWO_WAY.fullmatch(name):
        return {word: Way.BOTH if yes else Way.FORWARD for word, yes in flags.items()}
    if _ONE_WAY.fullmatch(name) or name == "directed":
        meanings |= {word: Way.FORWARD if yes else Way.BOTH for word, yes in flags.items()}
        meanings |= {"-1": Way.BACKWARD, "unknown": Way.BOTH}
    if words & {"ft", "tf"} and not words & {"y", "yes"}:
        meanings["n"] = Way.NEITHER
    return meanings


class Directions:
    """Of the edges of one file. A mark that is not understood gets a warning.

    In a column of `strict` it is refused instead. `used` has the names that are accounted for.
    The user has said what the column `explained` means, so nothing in it is a fault.
    """

    def __init__(
        self,
        columns: Columns,
        rows: Collection[Attributes],
        strict: Collection[str] = ("one_way",),
        explained: str | None = None,
    ) -> None:
        self._columns = columns
        self._marks: dict[str, dict[str, Way]] = {}
        self._strict: set[str] = set()
        self.used: set[str] = set()
        names = {column: name_and_unit(column)[0] for column in columns.names}
        self._implying = {c: _IMPLIED[name] for c, name in names.items() if name in _IMPLIED}
        for column, name in names.items():
            if not any(form.fullmatch(name) for form in (_ONE_WAY, _TWO_WAY, _DIRECTION)):
                continue
            self.used.add(column)
            values = {str(row[column]) for row in rows if _word(row.get(column))}
            meanings = _meanings(name, values, "fclass" in names.values())
            unrecognised = sorted(value for value in values if _word(value) not in meanings)
            if not (unrecognised and _DIRECTION.fullmatch(name)):
                self._marks[column] = meanings
            if column == explained:
                continue
            if name in strict and "reverse_cost" not in columns.of:
                self._strict.add(column)
            elif unrecognised:
                what = "those values are" if column in self._marks else "it is"
                warn(
                    f"{columns.source}: {column!r} holds {listing(unrecognised, 5)}, so {what} not "
                    "used as a one-way attribute; if edges are one-way, write yes, no or -1 under "
                    "'one_way'"
                )

    def way(self, row: Attributes) -> Way:
        """Every mark and cost must allow a direction."""
        direction, is_marked = Way.BOTH, False
        for column, meanings in self._marks.items():
            if (word := _word(row.get(column))) in meanings:
                direction, is_marked = direction & meanings[word], True
            elif word and column in self._strict:
                raise BadValue(
                    f"{column}: {row[column]!r} is neither true nor false",
                    hint="write one of them, or -1 for one-way in reverse",
                )
        if not is_marked and any(_word(row.get(c)) in kinds for c, kinds in self._implying.items()):
            direction = Way.FORWARD
        if "reverse_cost" in self._columns.of:
            for role, other in (("cost", Way.BACKWARD), ("reverse_cost", Way.FORWARD)):
                if is_shut(row.get(self._columns.of.get(role, ""))):
                    direction &= other
        return direction


def directed(edge: Mapping[str, Any], direction: Way) -> list[dict[str, Any]]:
    """An edge's entry as a mission has it: turned, or as twins if `reverse_cost` is another."""
    there = dict(edge)
    back_cost = there.pop("reverse_cost", None)
    if direction is Way.NEITHER:
        kept = {k: v for k, v in there.items() if k not in ("low", "high", "p_high", "outcomes")}
        return [{**kept, "cost": "blocked"}]
    if direction is Way.FORWARD:
        return [{**there, "one_way": True}]
    back = {**there, "from": there["to"], "to": there["from"], "one_way": True}
    if "path" in there:
        back["path"] = there["path"][::-1]
    key = "low" if "high" in there else "cost"
    if back_cost is not None:
        back[key] = back_cost
        if key == "low":
            back.pop("cost", None)
    if direction is Way.BACKWARD:
        return [back]
    if back_cost is None or _same_cost(there.get(key), back_cost):
        return [there]
    if there["from"] == there["to"]:
        return [{**there, "one_way": True}, {**back, "id": there["id"] + BACK}]
    back |= {"id": there["id"] + BACK, "twin": there["id"]}
    return [{**there, "one_way": True, "twin": back["id"]}, back]


def _same_cost(cost: Any, back_cost: Any) -> bool:
    back = Field(back_cost, ("reverse_cost",)).cost()
    return cost is not None and Field(cost, ("cost",)).cost() == back

"""The directions in which an edge may be driven, from one-way attributes and reverse costs."""

import re
from collections.abc import Collection, Mapping
from enum import Flag
from typing import Any

from ...model.errors import BadValue, listing, warn
from ..parsing.columns import Attributes, Columns, given, is_shut, name_and_unit
from ..parsing.fields import FLAGS, Field

BACK = ":back"
"""The suffix of the id of an edge that is created for a reverse cost."""


class Direction(Flag):
    """The allowed directions. `FORWARD` is the one in which the edge is written or drawn."""

    NEITHER = 0
    FORWARD = 1
    BACKWARD = 2
    BOTH = 3


_ONE_WAY = re.compile(r"(is_?)?one_?way|unidirectional")
_TWO_WAY = re.compile(r"(is_?)?(two_?way|bi_?directional|bidirectio|bidir)")
_DIRECTION = re.compile(r"(travel_?|traffic_?|traf)?dir(ection)?|dir_?travel|directed")
_WORDS = {
    **dict.fromkeys(("ft", "forward", "forwards", "one_way", "oneway"), Direction.FORWARD),
    **dict.fromkeys(("tf", "backward", "backwards", "reverse", "reversed"), Direction.BACKWARD),
    **dict.fromkeys(("b", "both", "two_way", "twoway", "bidirectional"), Direction.BOTH),
}
_FROM_OR_TO = {"f": Direction.FORWARD, "t": Direction.BACKWARD}
_IMPLIED = {"junction": ("roundabout", "circular"), "highway": ("motorway",)}


def _word(value: Any) -> str:
    word = str(value).strip().casefold().removesuffix(".0") if given(value) else ""
    return re.sub(r"(?<=\w)[\s-]+", "_", word)


def _meanings(name: str, values: Collection[str], is_geofabrik: bool) -> dict[str, Direction]:
    """Return the direction that each value of a column stands for.

    Tools use the letters N and T differently, so their meaning is inferred from the other values.
    """
    words = set(map(_word, values))
    meanings = dict(_WORDS)
    flags = dict(FLAGS)
    if "b" in words or is_geofabrik:
        meanings |= _FROM_OR_TO
    elif _TWO_WAY.fullmatch(name) or not {"T", "F"} & {*values}:
        flags |= {"t": True, "f": False}  # PostgreSQL writes booleans so.
    if _TWO_WAY.fullmatch(name):
        return {word: Direction.BOTH if yes else Direction.FORWARD for word, yes in flags.items()}
    if _ONE_WAY.fullmatch(name) or name == "directed":
        for word, yes in flags.items():
            meanings[word] = Direction.FORWARD if yes else Direction.BOTH
        meanings |= {"-1": Direction.BACKWARD, "unknown": Direction.BOTH}
    if words & {"ft", "tf"} and not words & {"y", "yes"}:
        meanings["n"] = Direction.NEITHER
    return meanings


class Directions:
    """Reads the allowed directions of the edges of one file.

    A value that is not understood gives a warning, or an error if its column is in `strict`. The
    column `explained` gives neither, because the user has said what it means. `used` holds the
    names of the columns that are accounted for.
    """

    def __init__(
        self,
        columns: Columns,
        rows: Collection[Attributes],
        strict: Collection[str] = ("one_way",),
        explained: str | None = None,
    ) -> None:
        self._columns = columns
        self._marks: dict[str, dict[str, Direction]] = {}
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

    def direction(self, row: Attributes) -> Direction:
        """Return the directions that every one-way attribute and cost of the row allows."""
        direction, is_marked = Direction.BOTH, False
        for column, meanings in self._marks.items():
            if (word := _word(row.get(column))) in meanings:
                direction, is_marked = direction & meanings[word], True
            elif word and column in self._strict:
                problem = f"{column}: {row[column]!r} is neither true nor false"
                raise BadValue(problem, hint="write one of them, or -1 for one-way in reverse")
        if not is_marked and any(_word(row.get(c)) in kinds for c, kinds in self._implying.items()):
            direction = Direction.FORWARD
        if "reverse_cost" in self._columns.of:
            for role, other in (("cost", Direction.BACKWARD), ("reverse_cost", Direction.FORWARD)):
                if is_shut(row.get(self._columns.of.get(role, ""))):
                    direction &= other
        return direction


def directed(edge: Mapping[str, Any], direction: Direction) -> list[dict[str, Any]]:
    """Return a mission's entries for an edge that may be driven in `direction`.

    A backward edge is reversed. An edge whose `reverse_cost` differs from its cost becomes two
    twins.
    """
    there = dict(edge)
    back_cost = there.pop("reverse_cost", None)
    if direction is Direction.NEITHER:
        kept = {k: v for k, v in there.items() if k not in ("low", "high", "p_high", "outcomes")}
        return [{**kept, "cost": "blocked"}]
    if direction is Direction.FORWARD:
        return [{**there, "one_way": True}]
    back = {**there, "from": there["to"], "to": there["from"], "one_way": True}
    if "path" in there:
        back["path"] = there["path"][::-1]
    key = "low" if "high" in there else "cost"
    if back_cost is not None:
        back[key] = back_cost
        if key == "low":
            back.pop("cost", None)
    if direction is Direction.BACKWARD:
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

"""Reading a document's values as names, numbers, costs and probabilities, as people write them."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

import numpy as np

from ...model.checks import EDGE_COST_HINT, is_edge_cost
from ...model.edges import Point
from ...model.errors import (
    BadCost,
    BadProbabilities,
    BadValue,
    CvarctpError,
    Place,
    RepeatedKey,
    UnknownKey,
    suggestion,
)
from .document import Null

_BLOCKED = {"blocked", ".inf", "+.inf", "inf", "+inf", "infinity", "∞"}
FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "on", "1", "wahr", "vrai", "verdadero"), True),
    **dict.fromkeys(("false", "no", "n", "off", "0", "falsch", "faux", "falso"), False),
}
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([ '’\xa0\u202f]\d{3})+([.,]\d+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_POINT_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+,\d+")
AMBIGUOUS_NUMBER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


class NotANumber(BadValue, ValueError):
    """Text cannot be read as a number. It is a ValueError too, as the error of `float` is."""


def ambiguity(text: str) -> str:
    """Return the words for the two values that a number such as 1,234 could have."""
    return f"{text!r} could be {text.replace(',', '.')} or {re.sub('[.,]', '', text)}"


def parse_number(text: str) -> float:
    """Parse a number. A decimal comma or grouped digits are accepted unless they are ambiguous."""
    try:
        return float(text)
    except ValueError:
        text = text.strip().replace("−", "-")
    if "," in text and AMBIGUOUS_NUMBER.fullmatch(text):
        raise NotANumber(ambiguity(text), hint="write the one that is meant")
    plain = text
    if _GROUPED.fullmatch(text):
        plain = re.sub(r"[ '’\xa0\u202f]", "", text)
    elif _THOUSANDS.fullmatch(text):
        plain = text.replace(",", "")
    elif _POINT_THOUSANDS.fullmatch(text):
        plain = text.replace(".", "")
    try:
        return float(plain.replace(",", "."))
    except ValueError:
        raise NotANumber(f"{text!r} is not a number", hint="write one such as 12.5") from None


def parse_fraction(text: str) -> float:
    """Parse a number, or a percentage as a fraction of 1."""
    text = text.strip()
    if text.endswith("%"):
        return float(Decimal(repr(parse_number(text[:-1]))) / 100)
    return parse_number(text)


class Field:
    """A value together with its place, so that every error about it can name that place.

    A method with a `default` returns it if the value is absent. Without one, that is an error.
    """

    __slots__ = ("place", "value")

    def __init__(self, value: Any, place: Place = ()) -> None:
        self.value, self.place = value, place

    def error(
        self, problem: str, kind: type[CvarctpError] = BadValue, **parts: Any
    ) -> CvarctpError:
        """Return an error at this place. `parts` are keywords of `CvarctpError`, such as `hint`."""
        return kind(problem, **parts).at(self.place)

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Give this place to any error of the block that has no place."""
        try:
            yield
        except CvarctpError as error:
            raise error if error.place else error.at(self.place) from None

    def __bool__(self) -> bool:
        """Return whether a value was given."""
        return self.value is not None and not isinstance(self.value, Null)

    def __getitem__(self, key: str) -> Field:
        return Field(self._mapping().get(key), (*self.place, key))

    def _mapping(self) -> Mapping[Any, Any]:
        if isinstance(self.value, dict | Mapping):
            return self.value
        if not self:
            return {}
        raise self.error(f"{self._shown()} is not a mapping", hint="write it as key: value pairs")

    def _shown(self) -> str:
        shown = repr(self.value)
        return shown if len(shown) < 50 else f"{shown[:46]} ..."

    def only(self, keys: Collection[str]) -> Field:
        """Check that this is a mapping with no other keys than `keys`, and return the field."""
        for key in self._mapping():
            if key not in keys:
                hint: str = suggestion(str(key), sorted(keys))
                if str(key).isdigit():
                    hint = "if this is the end of a number, write a decimal point, not a comma"
                elif str(key).partition(":")[0] in keys:
                    hint = "put a space after the colon"
                raise self[key].error(f"unknown key {key!r}", UnknownKey, hint=hint)
        return self

    def entries(self) -> dict[str, Field]:
        """Return the values of a mapping, by keys that are read as names."""
        entries: dict[str, Field] = {}
        for key, value in self._mapping().items():
            field = Field(value, (*self.place, key))
            if entries.setdefault(Field(key, field.place).text(), field) is not field:
                raise field.error(f"the key {key!r} appears twice", RepeatedKey, hint="remove one")
        return entries

    @property
    def is_list(self) -> bool:
        return isinstance(self.value, list | tuple | np.ndarray)

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.value, dict | Mapping)

    def items(self) -> Iterator[Field]:
        """Return the items of a list. An absent list has none."""
        if self and not self.is_list:
            raise self.error(f"{self._shown()} is not a list", hint="write it as [a, b, ...]")
        return (Field(v, (*self.place, i)) for i, v in enumerate(self.value if self else ()))

    def names(self) -> list[str]:
        """Return a list of names. A single name is a list of one."""
        return [item.text() for item in self.items()] if self.is_list or not self else [self.text()]

    def text(self, default: str | None = None) -> str:
        """Return a name as it was typed, without the spaces around it."""
        if default is not None and (not self or self.value == ""):
            return default
        if isinstance(self.value, bool):
            return str(self.value).lower()
        if not isinstance(self.value, str | int | float | np.number):
            problem = f"{self._shown()} is not a name" if self else "this is missing"
            raise self.error(problem, hint="give a name")
        text = unicodedata.normalize("NFC", str(self.value).strip())
        if not text:
            raise self.error("this is empty", hint="give a name")
        if not text.isprintable() and re.search(r"[\x00-\x1f\x7f\ud800-\udfff]", text):
            raise self.error(f"{self._shown()} holds a control character", hint="remove it")
        return text

    def _parsed(
        self,
        kind: type[CvarctpError],
        default: float | None,
        parse: Callable[[str], float] = parse_number,
    ) -> float:
        if default is not None and not self:
            return default
        if isinstance(self.value, str) and self:
            try:
                return parse(self.value)
            except NotANumber as error:
                hint = f"{error.hint}, or 'blocked'" if kind is BadCost else error.hint
                raise self.error(error.problem, kind, hint=hint) from None
        if isinstance(self.value, bool) or not isinstance(self.value, int | float | np.number):
            problem = f"{self._shown()} is not a number" if self else "this is missing"
            raise self.error(problem, kind, hint="give a number")
        return float(self.value)

    def number(self, default: float | None = None) -> float:
        """Return a finite number."""
        number = self._parsed(BadValue, default)
        if self and not math.isfinite(number):
            raise self.error(f"{self._shown()} is not a finite number", hint="give one")
        return number

    def positive(self, default: float | None = None) -> float:
        """Return a finite number above 0."""
        number = self.number(default)
        if number <= 0:
            raise self.error(f"{number:g} is not above 0", hint="give a number that is")
        return number

    def whole(self, default: int | None = None) -> int:
        """Return a whole number from 0 up."""
        number = self.number(default)
        if number < 0 or number != int(number):
            raise self.error(f"{number:g} is not a whole number from 0 up", hint="give one")
        return int(number)

    def cost(self, default: float | None = None) -> float:
        """Return a cost. `blocked` is infinity."""
        if isinstance(self.value, str) and self.value.strip().casefold() in _BLOCKED:
            return math.inf
        cost = self._parsed(BadCost, default)
        if not is_edge_cost(cost):
            raise self.error(f"{cost:g} is not a cost", BadCost, hint=EDGE_COST_HINT)
        return cost + 0.0

    def finite_cost(self, default: float | None = None) -> float:
        """Return a cost that cannot be `blocked`."""
        if (cost := self.cost(default)) == math.inf:
            raise self.error("only an edge can be blocked", BadCost, hint="give a number")
        return cost

    def probability(self, default: float | None = None) -> float:
        """Return a probability, which may be written as a percentage."""
        probability = self._parsed(BadProbabilities, default, parse_fraction)
        if not 0 <= probability <= 1:
            hint = "give a number from 0 to 1, or one such as 10%"
            raise self.error(f"{probability:g} is not a probability", BadProbabilities, hint=hint)
        return probability

    def flag(self, default: bool = False) -> bool:
        """Return a boolean, which may be written in any of the words of `FLAGS`."""
        if not self:
            return default
        word = str(self.value).strip().casefold()
        if word not in FLAGS:
            raise self.error(f"{self._shown()} is neither true nor false", hint="write one of them")
        return FLAGS[word]

    def point(self) -> Point:
        """Return a position with two or three coordinates."""
        if not self.is_list or len(self.value) not in (2, 3):
            raise self.error(f"{self._shown()} is not a position", hint="write [x, y] or [x, y, z]")
        return tuple(item.number() for item in self.items())

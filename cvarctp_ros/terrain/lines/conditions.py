"""Tests of an edge's attributes or features, such as `terrain=sand` or `max(slope)>20`."""

from __future__ import annotations

import operator
import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...formats.fields import Field, parse_number
from ...model.errors import BadValue, suggestion
from ..layers import Layer
from .features import STATISTICS, Samples, statistic

_ORDERS: dict[str, Callable[[Any, float], Any]] = {
    ">=": operator.ge,
    "<=": operator.le,
    ">": operator.gt,
    "<": operator.lt,
}
_FORM = re.compile(r"([^<>=!]+?)\s*(?:(>=|<=|!=|==?|>|<)\s*([^<>=\s].*))?")
_CALL = re.compile(rf"({'|'.join(STATISTICS)})\s*\(\s*(.+?)\s*\)")


@dataclass(frozen=True)
class Condition:
    """With no `relation`, it asks whether the value is a yes."""

    text: str
    name: str
    sampled: bool
    statistic: str | None
    relation: str | None
    value: str

    @classmethod
    def parse(cls, text: str, layer: Layer, sampled: Collection[str]) -> Condition:
        form = _FORM.fullmatch(unicodedata.normalize("NFC", text).strip())
        if not form:
            raise BadValue(f"{text!r} is not a condition; write risky, soil=sand or 'slope>15'")
        call = _CALL.fullmatch(form[1])
        name = call[2] if call else form[1]
        field = None if call else layer.field(name)
        if name not in sampled and not field:
            choices = [*sampled, *(() if call else layer.fields)]
            raise BadValue(
                f"{layer.source}: {text!r} tests {name!r}, which is no "
                f"{'raster' if call else 'attribute or raster'}; {suggestion(name, choices)}"
            )
        value = (form[3] or "").strip("'\"")
        if form[2] in _ORDERS:
            Field(value, (text,)).number()
        is_sampled = name in sampled
        name = name if is_sampled else field or name
        return cls(text, name, is_sampled, call[1] if call else None, form[2], value)

    def holds(
        self, attributes: Mapping[str, str], samples: Samples, features: Mapping[str, float]
    ) -> bool | None:
        """None if it needs a number that the edge lacks. Other blanks equal nothing."""
        if not self.sampled:
            found: str | float | None = attributes.get(self.name)
        elif self.statistic:
            found = statistic(samples[self.name], self.statistic)
        else:
            found = features.get(self.name)
        if found is None:
            return None if self.sampled or self.relation in _ORDERS else self.relation == "!="
        field = Field(found, (self.name,))
        if self.relation is None:
            return found != 0 if self.sampled else field.flag()
        if self.relation in _ORDERS:
            return bool(_ORDERS[self.relation](field.number(), parse_number(self.value)))
        return _same(str(found), self.value) != (self.relation == "!=")

    @property
    def limit(self) -> float | None:
        return parse_number(self.value) if self.relation in _ORDERS else None

    def samples_meeting(self, samples: Samples) -> NDArray[np.bool_]:
        """Each on its own. None do if it tests an attribute, or names a statistic."""
        if self.sampled and not self.statistic:
            values = samples[self.name].astype(np.float32)
            other = operator.ne if self.relation in ("!=", None) else operator.eq
            relation = _ORDERS.get(self.relation or "", other)
            with suppress(ValueError):
                met = relation(values, float(np.float32(parse_number(self.value or "0"))))
                return np.asarray(met & ~np.isnan(values))
        return np.zeros(0, dtype=np.bool_)

    @property
    def for_any_sample(self) -> str:
        """Advice on the condition that one sample is enough to meet."""
        extreme = "min" if self.relation in ("<", "<=") else "max"
        if self.relation not in (*_ORDERS, None):
            return ""
        return f"; to count any, test '{extreme}({self.name}){self.relation or ''}{self.value}'"


def _same(a: str, b: str) -> bool:
    try:
        return parse_number(a) == parse_number(b)
    except ValueError:
        return a.casefold() == b.casefold()

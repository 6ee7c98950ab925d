"""Conditions on an edge's attributes or features, such as `terrain=sand` or `max(slope)>20`."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...formats.parsing.fields import Field, parse_number
from ...model.errors import BadValue, suggestion
from ..conditions import ORDERS, Comparison
from ..layers import Layer
from .features import STATISTICS, Samples, describe

_CALL = re.compile(rf"({'|'.join(STATISTICS)})\s*\(\s*(.+?)\s*\)")


@dataclass(frozen=True)
class Condition(Comparison):
    """A condition on an attribute, or on a raster if `sampled`, optionally through a statistic."""

    sampled: bool
    statistic: str | None

    @classmethod
    def on(cls, text: str, layer: Layer, sampled: Collection[str]) -> Condition:
        """Parse a condition, and resolve its name to a `sampled` raster or an attribute."""
        test = Comparison.parse(text)
        call = _CALL.fullmatch(test.name)
        name = call[2] if call else test.name
        field = None if call else layer.field(name)
        if name not in sampled and not field:
            kind = "a raster" if call else "an attribute or a raster"
            hint = suggestion(name, sampled if call else [*sampled, *layer.fields])
            raise BadValue(f"{layer.source}: {name!r} in {text!r} is not {kind}", hint=hint)
        is_sampled = name in sampled
        name = name if is_sampled else field or name
        return cls(text, name, test.relation, test.value, is_sampled, call[1] if call else None)

    def holds(
        self, attributes: Mapping[str, str], samples: Samples, features: Mapping[str, float]
    ) -> bool | None:
        """Return whether an edge meets the condition, or None if it lacks the number to test.

        In a test of equality, a blank attribute equals nothing.
        """
        if not self.sampled:
            found: str | float | None = attributes.get(self.name)
        elif self.statistic:
            found = describe({self.name: samples[self.name]}, self.statistic).get(self.name)
        else:
            found = features.get(self.name)
        if found is None:
            return None if self.sampled or self.relation in ORDERS else self.relation == "!="
        field = Field(found, (self.name,))
        if self.relation is None:
            return found != 0 if self.sampled else field.flag()
        if self.relation in ORDERS:
            return bool(ORDERS[self.relation](field.number(), parse_number(self.value)))
        return _same(str(found), self.value) != (self.relation == "!=")

    @property
    def limit(self) -> float | None:
        return parse_number(self.value) if self.relation in ORDERS else None

    def samples_meeting(self, samples: Samples) -> NDArray[np.bool_]:
        """Return a mask of the samples that meet it; empty for an attribute or a statistic."""
        if self.sampled and not self.statistic:
            return self.among(samples[self.name])
        return np.zeros(0, dtype=np.bool_)

    @property
    def for_any_sample(self) -> str:
        """A hint that gives the variant of this condition that a single sample can meet."""
        extreme = "min" if self.relation in ("<", "<=") else "max"
        if self.relation not in (*ORDERS, None):
            return ""
        return f"; to count any, test '{extreme}({self.name}){self.relation or ''}{self.value}'"


def _same(a: str, b: str) -> bool:
    try:
        return parse_number(a) == parse_number(b)
    except ValueError:
        return a.casefold() == b.casefold()

"""Parses command-line conditions such as `terrain=sand` or `slope>20`."""

from __future__ import annotations

import operator
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..formats.parsing.fields import Field, parse_number
from ..model.beliefs.belief import Floats
from ..model.errors import BadValue

ORDERS: dict[str, Callable[[Any, Any], Any]] = {
    ">=": operator.ge,
    "<=": operator.le,
    ">": operator.gt,
    "<": operator.lt,
}
_FORM = re.compile(r"([^<>=!]+?)\s*(?:(>=|<=|!=|==?|>|<)\s*([^<>=\s].*))?")


@dataclass(frozen=True)
class Comparison:
    """A parsed condition. Without a `relation`, it tests whether the value is true."""

    text: str
    name: str
    relation: str | None
    value: str

    @classmethod
    def parse(cls, text: str) -> Comparison:
        form = _FORM.fullmatch(unicodedata.normalize("NFC", text).strip())
        if not form:
            problem = f"{text!r} is not a condition"
            raise BadValue(problem, hint="write risky, soil=sand or 'slope>15'")
        value = (form[3] or "").strip("'\"")
        if form[2] in ORDERS:
            Field(value, (text,)).number()
        return cls(text, form[1], form[2], value)

    def among(self, values: Floats) -> NDArray[np.bool_]:
        """Return a mask of the values that meet the condition.

        The comparison uses single precision, so that a raster's 0.1 does not exceed 0.1.
        """
        relation = self.relation or "!="
        test = ORDERS.get(relation, operator.ne if relation == "!=" else operator.eq)
        try:
            value = np.float32(parse_number(self.value or "0"))
        except ValueError:
            return np.zeros(values.shape, dtype=np.bool_)
        return np.asarray(test(values.astype(np.float32), value) & ~np.isnan(values))

"""The `hazards` and `readings` of a mission file."""

from __future__ import annotations

import math

from ...model.errors import warn
from ...model.variables import Hazard, Reading
from ..parsing import limits
from ..parsing.fields import Field
from .edges import Probabilities, read_features, read_seen_from
from .schema import keys_of


def read_hazards(section: Field, probabilities: dict[str, Probabilities]) -> list[Hazard]:
    """The chances that are written on them are added to `chances`."""
    hazards = []
    for entry in section.items():
        name = entry.only(keys_of("hazard"))["id"].text()
        cost, high = entry["look_cost"], entry["p_high"]
        seen_from = read_seen_from(entry["seen_from"])
        hazards.append(Hazard(name, cost.price() if cost else 0.0, seen_from, read_features(entry)))
        if high:
            probabilities[name] = Probabilities([1 - high.probability(), high.probability()], high)
    return hazards


def read_readings(section: Field) -> list[Reading]:
    entries = list(section.items())
    limits.require_at_most(len(entries), limits.READINGS, "readings", section.place)
    return [_reading(entry.only(keys_of("reading"))) for entry in entries]


def _reading(entry: Field) -> Reading:
    name, errors = entry["id"].text(), [entry[key] for key in ("false_high", "false_low")]
    high, low = (field.probability() if field else 0.0 for field in errors)
    if math.isclose(high + low, 1):
        warn(f"reading {name!r} tells nothing, as false_high and false_low sum to 1; lower them")
    elif high + low > 1:
        warn(f"reading {name!r} is more often wrong than right; give the chances of its errors")
    with entry.locating():
        return Reading(name, entry["of"].text(), read_seen_from(entry["seen_from"]), high, low)

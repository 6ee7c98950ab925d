"""The `hazards` and `readings` of a mission file."""

import math

from ...model.errors import warn
from ...model.variables import Hazard, Reading
from ..parsing import limits
from ..parsing.fields import Field
from .edges import Probabilities, read_features, read_p_high, read_seen_from
from .schema import keys_of


def read_hazards(section: Field, probabilities: dict[str, Probabilities]) -> list[Hazard]:
    """Return the hazards, and add the probabilities that they give to `probabilities`."""
    hazards = []
    for entry in section.items():
        name = entry.only(keys_of("hazard"))["id"].text()
        seen_from = read_seen_from(entry["seen_from"])
        look_cost = entry["look_cost"].finite_cost(0.0)
        hazards.append(Hazard(name, look_cost, seen_from, read_features(entry)))
        if given := read_p_high(entry):
            probabilities[name] = given
    return hazards


def read_readings(section: Field) -> list[Reading]:
    """Return the readings, and warn of any that is uninformative or mostly wrong."""
    entries = list(section.items())
    limits.require_at_most(len(entries), limits.READINGS, "readings", section.place)
    return [_reading(entry.only(keys_of("reading"))) for entry in entries]


def _reading(entry: Field) -> Reading:
    name = entry["id"].text()
    high, low = entry["false_high"].probability(0.0), entry["false_low"].probability(0.0)
    if math.isclose(high + low, 1):
        warn(
            f"reading {name!r} gives no information, because false_high and false_low sum to 1; "
            "lower them"
        )
    elif high + low > 1:
        warn(
            f"reading {name!r} is more often wrong than right; give the probabilities of its errors"
        )
    with entry.locating():
        return Reading(name, entry["of"].text(), read_seen_from(entry["seen_from"]), high, low)

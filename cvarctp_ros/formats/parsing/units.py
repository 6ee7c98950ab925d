"""The units that files may declare, in all their spellings."""

import re
from typing import NamedTuple

from ...model.errors import warn


class Unit(NamedTuple):
    """A unit. By its `kind`, `size` is in metres, seconds, degrees, m/s or fractions of 1."""

    kind: str
    size: float


_US_FOOT = 1200 / 3937
_SPELLINGS = {
    Unit("length", 1.0): "m, meter, metre",
    Unit("length", 1000.0): "km, kilometer, kilometre",
    Unit("length", 0.1): "dm, decimeter, decimetre",
    Unit("length", 0.01): "cm, centimeter, centimetre",
    Unit("length", 0.001): "mm, millimeter, millimetre",
    Unit("length", 0.0254): "in, inch, inches",
    Unit("length", 0.3048): "ft, foot, feet, international foot, international feet, foot intl",
    Unit("length", _US_FOOT): "us survey foot, us survey feet, survey foot, survey feet, ftus, "
    "us ft, us foot, us feet, foot us, feet us",
    Unit("length", 0.9144): "yd, yard",
    Unit("length", 1609.344): "mi, mile",
    Unit("length", 1852.0): "nmi, nautical mile",
    Unit("time", 0.001): "ms, millisecond",
    Unit("time", 1.0): "s, sec, second",
    Unit("time", 60.0): "min, minute",
    Unit("time", 3600.0): "h, hr, hour",
    Unit("time", 86400.0): "d, day",
    Unit("time", 88775.244): "sol",
    Unit("speed", 1.0): "mps",
    Unit("speed", 1 / 3.6): "kmh, kph, kmph",
    Unit("speed", 0.44704): "mph",
    Unit("angle", 1.0): "°, deg, degree",
    Unit("angle", 57.29577951308232): "rad, radian",
    Unit("share", 0.01): "%, pct, percent, per cent, percentage, percent rise",
}


def _key(text: str) -> str:
    return re.sub(r"[\s_.\-'\"<>()]", "", text.casefold())


_UNITS = {_key(name): unit for unit, names in _SPELLINGS.items() for name in names.split(",")}


def unit_named(text: str) -> Unit | None:
    """Return the unit of this name, in any letter case, singular or plural, or None.

    >>> unit_named("KILOMETERS")
    Unit(kind='length', size=1000.0)
    """
    key = _key(text)
    if key.count("/") == 1:
        length, time = map(unit_named, key.split("/"))
        if length and time and (length.kind, time.kind) == ("length", "time"):
            return Unit("speed", length.size / time.size)
    return _UNITS.get(key) or (_UNITS.get(key[:-1]) if len(key) > 2 and key[-1] == "s" else None)


def metres_in(text: str) -> float | None:
    """Return the size in metres of a unit of length, or None for any other text.

    A datum may follow the unit, as in "m above the areoid".
    """
    words = text.replace(",", " ").split()[:4]
    units = (unit_named(" ".join(words[:count])) for count in range(len(words), 0, -1))
    unit = next(filter(None, units), None)
    return unit.size if unit and unit.kind == "length" else None


def warn_unless_degrees(source: str, feature: str, unit: str) -> None:
    """Warn of a slope that is not in degrees, as the manual's are. Features are not converted."""
    if feature.casefold() == "slope" and unit and unit_named(unit) != unit_named("degree"):
        warn(
            f"{source}: slope is in {unit!r}, and stays so; write conditions and beliefs in that "
            "unit, not in degrees"
        )

"""The role and the unit of each edge attribute in a table, a graph or a layer, from its name."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from ...model.errors import BadValue, listing, warn
from .fields import Field
from .units import unit_named

COSTS = ("cost", "low", "high", "reverse_cost")
POSITIONS = ("from_x", "from_y", "to_x", "to_y")
MEASURES = (*COSTS, "p_high", "length", *POSITIONS)

Attributes = Mapping[str, Any]
"""The values of one edge, under the file's own attribute names."""

_SYNONYMS = {
    "ft_cost": "cost",
    **dict.fromkeys(("reverse_co", "reversecost", "rev_cost", "rcost", "tf_cost"), "reverse_cost"),
    **dict.fromkeys(("cost_reverse", "cost_rev", "cost_back", "backward_cost"), "reverse_cost"),
}
_WIDE_BRACKETS = str.maketrans("（）［］【】", "()[][]")
_BRACKETED = re.compile(r"(.*?)\s*[(\[](.*)[)\]]", re.DOTALL)
_REMARK = re.compile(r"\s|^(approx|est|optional|[23]d$|utm|map|east|north)", re.IGNORECASE)
# Words that mark an attribute as a cost, and as an access rule.
_COST_WORDS = re.compile(
    r"(^|_)(r?costs?|weight|impedance|penalty|(travel|drive)_?time|time_taken|duration|minutes|"
    r"seconds|hours|(max|avg)?speed|kmh|kph|mph)(_|$)|^(low|high|time|time_(s|min|h))$"
)
_ACCESS_WORDS = re.compile(
    r"(^|_)(one_?way|access|closed|blocked|(im)?passable|traversable|disabled|enabled|"
    r"restrict(ed|ions?)|barrier|waterway|railway|aerialway)(_|$)|^[ft]_?(zlev|elev|zlevel)$"
)
_PERMITS = ("passable", "traversable", "enabled", "access")
"""Attributes that matter most when they are false."""
_NOTHING = ("", "0", "0.0", "false", "none", "nan")


def name_and_unit(cell: str) -> tuple[str, str]:
    """Split a column name into a lower-case name and the unit in brackets, if there is one.

    >>> name_and_unit("Drive time (min)")
    ('drive_time', 'min')
    """
    name, unit = cell.strip().strip('"').translate(_WIDE_BRACKETS), ""
    if name.endswith((")", "]")) and (form := _BRACKETED.fullmatch(name[:400])):
        name, unit = form[1], form[2].strip()
    return re.sub(r"[\s-]+", "_", name.casefold()), unit


def stem_and_unit(cell: str) -> tuple[str, str]:
    """Split as `name_and_unit` does, but also accept a known unit at the end of the name.

    >>> stem_and_unit("length_km"), stem_and_unit("Speed in km/h"), stem_and_unit("lengthFt")
    (('length', 'km'), ('speed', 'km/h'), ('length', 'ft'))
    """
    name, unit = name_and_unit(cell)
    words = name_and_unit(re.sub(r"(?<=[a-z])(?=[A-Z%])", "_", cell))[0]
    for cut in () if unit else re.finditer(r"[_/,:]+(in_)?", words[:100]):
        suffix = words[cut.end() :]
        for spelling in (suffix, suffix.replace("_per_", "/").replace("_", "/")):
            if cut.start() and unit_named(spelling):
                return words[: cut.start()], spelling
    return name, unit


def given(value: Any) -> bool:
    """Return whether a cell has a value. pandas writes NaN for an empty cell."""
    return value is not None and value == value and value != ""


class Columns:
    """The columns among `names` that have one of the `roles`, with their units.

    `units` holds the units that are declared apart from the names, such as in a row of their own.
    """

    def __init__(
        self,
        source: str,
        names: Iterable[str],
        roles: Collection[str] = MEASURES,
        units: Mapping[str, str] | None = None,
    ) -> None:
        self.source = source
        self.names = list(dict.fromkeys(names))
        self.of: dict[str, str] = {}
        """The file's column name for each role that it has."""
        self._units: dict[str, str] = {}
        plain = {name_and_unit(name)[0] for name in self.names}
        for split in (lambda name: (name, ""), name_and_unit, stem_and_unit):
            for name in self.names:
                stem, unit = split(name)
                role = _SYNONYMS.get(stem, stem)
                is_least = unit == "min" and f"{stem}_max" in plain
                if role in roles and role not in self.of and not is_least:
                    self.of[role], self._units[role] = name, unit or (units or {}).get(name, "")
        self.cost_unit = next(filter(None, map(self._units.get, COSTS)), "")
        self._factors = {role: self._factor(role, unit) for role, unit in self._units.items()}
        if _REMARK.search(self.cost_unit) and not unit_named(self.cost_unit):
            self.cost_unit = ""

    @property
    def other_lengths(self) -> list[str]:
        """The columns such as `distance`, which resemble a length but are not read as one."""
        return [n for n in self.names if re.match(r"length|dist(ance)?(_|$)", name_and_unit(n)[0])]

    def _factor(self, role: str, text: str) -> float:
        """Return the factor that converts a column from the unit `text` to the unit of its role."""
        unit = unit_named(text)
        if role == "p_high":
            return unit.size if unit and unit.kind == "share" else 1.0
        into = self.cost_unit if role in COSTS else "m"
        if not text or text.casefold() == into.casefold():
            return 1.0
        wanted = unit_named(into)
        is_remark = any(_REMARK.search(t) and not unit_named(t) for t in (text, into))
        if is_remark or not (unit or wanted):
            warn(
                f"{self.source}: {text!r}, after {self.of[role]!r}, is not known to differ from "
                f"{into!r}, so the numbers stay as they are; if it does, convert them"
            )
            return 1.0
        if not (unit and wanted and unit.kind == wanted.kind):
            problem = f"{self.of[role]!r} is in {text!r}, which cannot be converted to {into!r}"
            raise BadValue(problem, hint="give it in that unit", source=self.source)
        return unit.size / wanted.size

    def measures(self, row: Attributes) -> dict[str, Any]:
        """Return a row's values by role: lengths in metres, probabilities from 0 to 1, and costs.

        All costs are converted to `cost_unit`.
        """
        found = {role: self.measure(row, role) for role in self.of}
        return {role: value for role, value in found.items() if value is not None}

    def measure(self, row: Attributes, role: str) -> Any:
        """Return a row's converted value for one role, or None if it has none."""
        value = row.get(self.of.get(role, ""))
        if not given(value):
            return None
        if self._factors[role] == 1 or str(value).rstrip().endswith("%"):
            return value
        field = Field(value, (self.of[role],))
        number = field.cost() if role in COSTS and not is_shut(value) else field.number()
        return float(f"{number * self._factors[role]:.15g}")


def agreed_cost_unit(stated: Field, declared: str, source: str) -> str:
    """Return the mission's cost unit. Raise if it contradicts the one that a file declares."""
    text = stated.text(declared)
    ours, theirs = unit_named(text), unit_named(declared)
    if ours and theirs and ours != theirs:
        problem = f"{source} gives its costs in {declared!r}, not {text!r}"
        raise stated.error(problem, hint="write that unit here, and give any other cost in it")
    return text


def is_shut(cost: Any) -> bool:
    """Return whether a cost is negative, which in pgRouting closes that direction."""
    return bool(re.match(r"\s*[-−][0.,]*[1-9]", str(cost)))


def warn_of_unused(
    source: str,
    rows: Collection[Attributes],
    used: Collection[str | None],
    hint: str = "if it should be, give each edge a cost, which may be 'blocked'",
    *,
    has_costs: bool = False,
    also: Collection[str] = (),
) -> None:
    """Warn of the attributes that seem to affect the route, but are not in `used`.

    `has_costs` says that every edge has its own cost, so speeds and times are only informative.
    `also` has further names to treat as speeds and times are treated.
    """
    cells = (cell for row in rows for cell in row.items() if given(cell[1]))
    filled = {name: None for name, value in cells if str(value).casefold() not in _NOTHING}
    flags = {name: None for row in rows for name in row if name.casefold() in _PERMITS}
    unused = []
    for name in {**filled, **flags}:
        word = name_and_unit(name)[0].replace(":", "_")
        is_cost = (name in also or _COST_WORDS.search(word)) and (not has_costs or "cost" in word)
        if name not in used and (is_cost or _ACCESS_WORDS.search(word)):
            unused.append(name)
    if unused:
        verb = "are" if len(unused) > 1 else "is"
        warn(f"{source}: {listing(unused)} {verb} not used in choosing the route; {hint}")

"""The checks that the model's values share. `owner` names the value in the error's message."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from .errors import BadCost, BadValue, Place

MAX_COST = 1e15
EDGE_COST_HINT = f"give a number from 0 to {MAX_COST:g}, or 'blocked'"


def is_edge_cost(cost: float) -> bool:
    """Return whether an edge can have this cost. Infinity means that the edge is blocked."""
    return 0 <= cost <= MAX_COST or cost == math.inf


def require_names(owner: str, names: Iterable[str]) -> None:
    """Raise unless `names` is a sequence of ids, none of which is empty."""
    if isinstance(names, str):
        raise BadValue(f"{owner}: {names!r} is not a sequence of ids", hint=f"write [{names!r}]")
    for name in names:
        if name is None or name == "":
            raise BadValue(f"{owner}: {name!r} is not a name", hint="give a name")


def require_flag(owner: str, flag: bool) -> None:
    """Raise unless `flag` is a boolean. Any text, even "false", would count as true."""
    if flag not in (True, False):
        raise BadValue(f"{owner}: {flag!r} is neither True nor False", hint="give one of them")


def require_mapping(owner: str, value: Any, example: str) -> None:
    """Raise unless `value` is a mapping."""
    if not isinstance(value, Mapping):
        raise BadValue(f"{owner}: {value!r:.50} is not a mapping", hint=f"write it as {example}")


def require_positions(owner: str, points: Iterable[Any]) -> None:
    """Raise unless each point has two or three finite coordinates."""
    for point in points:
        is_sequence = hasattr(point, "__len__") and not isinstance(point, str)
        if not (is_sequence and 2 <= len(point) <= 3 and all(map(math.isfinite, point))):
            raise BadValue(f"{owner}: {point!r} is not a position", hint="give x, y and perhaps z")


def require_features(owner: str, features: Mapping[str, float]) -> None:
    """Raise unless each feature is a finite number."""
    for name, value in features.items():
        if not math.isfinite(value):
            raise BadValue(f"{owner}: the feature {name!r} is not a finite number", hint="give one")


def require_observation_costs(title: str, look_cost: float, seen_from: Mapping[str, float]) -> None:
    """Raise unless each cost of observing the subject named `title` is valid."""
    require_mapping(f"seen_from of {title}", seen_from, "{vertex: cost}")
    for cost in (look_cost, *seen_from.values()):
        require_cost(cost, f"the cost of observing {title}")


def require_cost(cost: float, what: str, place: Place = ()) -> None:
    """Raise unless `cost` is from 0 to `MAX_COST`. `what` names it in the error."""
    if not 0 <= cost <= MAX_COST:
        raise BadCost(f"{what} is {cost:g}", place, hint=f"give a number from 0 to {MAX_COST:g}")

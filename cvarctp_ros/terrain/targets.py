"""Converts a point's attributes to an entry of a mission's `targets`."""

import math
import re
from typing import Any

from ..formats.parsing.columns import name_and_unit
from ..formats.parsing.fields import Field
from ..model.errors import listing, warn
from .layers import Layer, Shape

FIELDS = ("cost", "skip_cost", "after", "if_reachable")
_ROUTING = re.compile(
    r"cost|skip|reachab|optional|required|mandatory|priority|reward|penalty|deadline|duration|"
    r"dwell|(^|_)(after|before|order|seq(uence)?)(_|$)"
)


def cell_of(layer: Layer, shape: Shape, name: str) -> Field:
    """Return an attribute of a shape. A Shapefile truncates names to ten characters."""
    column = layer.field(name, name[:10])
    return Field(shape.attributes.get(column or ""), (column or name,))


def names_in(field: Field) -> list[str]:
    """Split a list of names that commas or semicolons separate."""
    parts = field.text("").replace(";", ",").split(",")
    return [part.strip() for part in parts if part.strip()]


def target_of(layer: Layer, shape: Shape) -> dict[str, Any]:
    """Return a point's target entry, without its vertex."""
    cost, skip, after, if_reachable = (cell_of(layer, shape, name) for name in FIELDS)
    with layer.naming_row(shape):
        entry = {
            "cost": cost.finite_cost() if cost and cost.finite_cost() > 0 else None,
            "skip_cost": skip.cost() if skip and skip.cost() < math.inf else None,
            "after": names_in(after) or None,
            "if_reachable": if_reachable.flag() or None,
        }
    return {key: value for key, value in entry.items() if value is not None}


def warn_of_unused(layer: Layer, name_field: str | None) -> None:
    """Warn of rows that are not points, and of unused attributes that seem to affect routing."""
    if layer.others:
        warn(
            f"{layer.source}: rows with lines or polygons are not targets: "
            f"{listing(map(str, layer.others))}; convert them to points if they should be"
        )
    used = {layer.field(name, name[:10]) for name in (*FIELDS, name_field or "name")}
    filled = dict.fromkeys(name for shape in layer.shapes for name in shape.attributes)
    if unused := [n for n in filled if n not in used and _ROUTING.search(name_and_unit(n)[0])]:
        warn(
            f"{layer.source}: {listing(unused)} {'are' if len(unused) > 1 else 'is'} not used in "
            f"choosing the route; a target's attributes are named {listing(FIELDS)}"
        )

"""A point's attributes as an entry under a mission's `targets`."""

from __future__ import annotations

import math
from typing import Any

from ..formats.fields import Field
from ..model.errors import CvarctpError
from .layers import Layer, Shape

FIELDS = ("cost", "skip_cost", "after", "if_reachable")


def cell_of(layer: Layer, shape: Shape, name: str) -> Field:
    """A Shapefile keeps ten letters of a name."""
    column = layer.field(name, name[:10])
    return Field(shape.attributes.get(column or ""), (column or name,))


def names_in(field: Field) -> list[str]:
    parts = field.text("").replace(";", ",").split(",")
    return [part.strip() for part in parts if part.strip()]


def target_of(layer: Layer, shape: Shape) -> dict[str, Any]:
    """Without its vertex."""
    cost, skip, after, if_reachable = (cell_of(layer, shape, name) for name in FIELDS)
    try:
        entry = {
            "cost": cost.price() or None if cost else None,
            "skip_cost": skip.cost() if skip and skip.cost() < math.inf else None,
            "after": names_in(after) or None,
            "if_reachable": if_reachable.flag() or None,
        }
    except CvarctpError as error:
        raise error.within(f"{layer.source}, row {shape.number}") from None
    return {key: value for key, value in entry.items() if value is not None}

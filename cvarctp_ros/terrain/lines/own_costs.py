"""The costs that a layer's attributes give, for when no option gives a speed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from ...formats.networks.directions import Way
from ...formats.parsing.columns import COSTS, Columns, is_shut
from ...formats.parsing.fields import Field
from ...model.errors import CvarctpError, listing, warn
from ...model.outcomes import BLOCKED
from .marking import Marked


def own_costs(columns: Columns, edges: Sequence[Marked]) -> dict[str, dict[str, Any]]:
    """By edge, with a split line's cost shared out by length. Empty unless every line has one.

    Otherwise some edges would be in the layer's unit, and the others in metres.
    """
    lengths: dict[int, float] = defaultdict(float)
    for edge in edges:
        lengths[edge.span.shape.number] += edge.span.length
    found, unmarked = {}, []
    for edge in edges:
        span = edge.span
        share = span.length / lengths[span.shape.number]
        try:
            costs = {
                role: _part(Field(value, (role,)).cost(), share)
                for role, value in columns.measures(span.shape.attributes).items()
                if role in COSTS and not (is_shut(value) and "reverse_cost" in columns.of)
            }
        except CvarctpError:
            return {}
        plain = (
            costs.get("low", costs.get("cost"))
            if edge.uncertain
            else costs.get("cost", costs.get("low"))
        )
        if plain is None and edge.way in (Way.BACKWARD, Way.NEITHER):
            plain = costs.get("reverse_cost", BLOCKED if edge.way is Way.NEITHER else None)
        if plain is None:
            return {}
        has_probability = columns.measure(span.shape.attributes, "p_high") is not None
        if "high" in costs and not (edge.uncertain or has_probability):
            unmarked.append(span.id)
        kept = ("high", "reverse_cost") if edge.uncertain else ("reverse_cost",)
        found[span.id] = {"low" if edge.uncertain else "cost": plain}
        found[span.id] |= {role: costs[role] for role in kept if role in costs}
    if unmarked and any("high" in costs for costs in found.values()):
        warn(f"{columns.source}: {listing(unmarked, 5)} have a high cost but are sure; give p_high")
    return found


def _part(cost: float, share: float) -> float | str:
    return BLOCKED if cost == float("inf") else float(f"{cost * share:.12g}")

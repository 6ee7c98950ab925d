"""Warns of unused attributes that seem intended to affect the route."""

import math
from collections.abc import Set

from ...formats.parsing.columns import COSTS, is_shut, stem_and_unit, warn_of_unused
from ...formats.parsing.fields import parse_number
from ...formats.parsing.units import metres_in
from .graph import LayerGraph
from .marking import columns_of


def warn_of_unused_attributes(graph: LayerGraph, marked: Set[str], costed: Set[str]) -> None:
    """Warn of the routing attributes that neither the marking nor the costs used."""
    layer = graph.layer
    # A negative cost marks a one-way line, so it has been used.
    columns = columns_of(layer).of
    marks = [columns[role] for role in COSTS if role in columns and "reverse_cost" in columns]
    rows = [
        {name: cell for name, cell in row.items() if not (name in marks and is_shut(cell))}
        for row in (shape.attributes for shape in layer.shapes)
    ]
    hint = (
        "cost, low and high count if every line has a cost and there is no --speed, and others "
        "through --speed or --uncertain-where"
    )
    used = marked | costed
    has_costs = any(columns.get(role) in costed for role in COSTS)
    other_lengths = [name for name in layer.fields if _is_another_length(graph, name)]
    warn_of_unused(layer.source, rows, used, hint, has_costs=has_costs, also=other_lengths)


def _is_another_length(graph: LayerGraph, name: str) -> bool:
    """Return whether an attribute holds lengths that differ from those of the drawn lines."""
    stem, unit = stem_and_unit(name)
    if stem != "length":
        return False
    metres = metres_in(unit) or 1.0
    try:
        lengths = [
            (parse_number(shape.attributes[name]) * metres, graph.row_lengths[shape.number])
            for shape in graph.layer.shapes
            if name in shape.attributes
        ]
    except ValueError:
        return True
    return not all(math.isclose(*pair, rel_tol=0.1, abs_tol=2) for pair in lengths)

"""Decides which edges are uncertain, and in which directions each may be driven."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from ...formats.networks.directions import Direction, Directions
from ...formats.parsing.columns import COSTS, Columns
from ...formats.parsing.fields import Field
from ...model.errors import BadValue, listing, warn
from ..areas import polygons_of
from ..layers import Layer
from . import cliffs
from .conditions import Condition
from .features import Samples, Sampling, describe, sample
from .findings import Finding
from .graph import LayerGraph, LayerOptions, Span

_INSET = 0.01


@dataclass(frozen=True)
class MarkingOptions:
    """Options for marking. An edge is uncertain if it meets a condition or enters a hazard."""

    uncertain_where: Sequence[str] = ()
    hazards: Sequence[str] = ()
    one_way_where: str | None = None
    feature_fields: Sequence[str] = ()
    sampling: Sampling = field(default_factory=Sampling)


@dataclass(frozen=True)
class MarkedEdge:
    span: Span
    uncertain: bool
    direction: Direction
    features: Mapping[str, float]


def columns_of(layer: Layer) -> Columns:
    """Identify the layer's cost and probability attributes."""
    return Columns(layer.source, layer.fields, (*COSTS, "p_high"))


def mark(
    graph: LayerGraph, reading: LayerOptions, marking: MarkingOptions
) -> tuple[list[MarkedEdge], set[str]]:
    """Return the marked edges, and the attributes that were used to mark them."""
    layer, sampled = graph.layer, marking.sampling.files
    conditions = [Condition.on(text, layer, sampled) for text in marking.uncertain_where]
    one_way = Condition.on(marking.one_way_where, layer, sampled) if marking.one_way_where else None
    columns = columns_of(layer)
    rows = [shape.attributes for shape in layer.shapes]
    directions = Directions(columns, rows, explained=one_way.name if one_way else None)
    overruled = []
    fields = {name: layer.required_field(name, "--feature") for name in marking.feature_fields}
    if twice := sorted(fields.keys() & sampled.keys()):
        raise BadValue(f"{twice[0]!r} is both an attribute and a raster", hint="rename the raster")
    hazards = [reading.companion(source, "polygons") for source in marking.hazards]
    in_hazard = _in_hazard(graph, hazards)

    def marked(span: Span, samples: Samples, uncertain: bool) -> MarkedEdge:
        attributes = span.shape.attributes
        features = describe(samples, marking.sampling.descriptor)
        for name, column in fields.items():
            if column in attributes:
                features[name] = Field(attributes[column], (column,)).number()
        for condition in conditions:
            holds = condition.holds(attributes, samples, features)
            if holds is None:
                detail = f"{span.id}: {condition.text}"
                graph.findings.append(Finding("unmeasured", span.points[0], detail))
            uncertain |= holds is not False
        if not conditions:
            uncertain |= _says_uncertain(layer, columns, attributes)
        direction = directions.direction(attributes)
        if one_way:
            is_one_way = one_way.holds(attributes, samples, features)
            stated = Direction.FORWARD if is_one_way else Direction.BOTH
            if direction not in (stated, Direction.BOTH):
                overruled.append(span.id)
            direction = stated
        return MarkedEdge(span, uncertain, direction, features)

    found, samples = [], sample(graph, marking.sampling)
    for row in zip(graph.spans, samples, in_hazard, strict=True):
        with layer.naming_row(row[0].shape):
            found.append(marked(*row))
    if overruled:
        warn(
            f"{layer.source}: --one-way-where overrules the layer's own one-way marks on "
            f"{listing(overruled, 5)}; remove it to use them"
        )
    pairs = zip(found, samples, strict=True)
    deterministic = [(edge.span, values) for edge, values in pairs if not edge.uncertain]
    graph.findings.extend(cliffs.find(graph, deterministic, conditions, marking.sampling))
    tested = (condition.name for condition in (*conditions, one_way) if condition)
    return found, {*tested, *fields.values(), *directions.used}


def _says_uncertain(layer: Layer, columns: Columns, attributes: Mapping[str, str]) -> bool:
    """Read the attribute `uncertain`. If it is blank, a `p_high` above 0 means true."""
    flag = Field(attributes.get(layer.field("uncertain") or ""), ("uncertain",))
    probability = Field(columns.measure(attributes, "p_high"), ("p_high",))
    return flag.flag(default=bool(probability) and probability.probability() > 0)


def _in_hazard(graph: LayerGraph, hazards: Sequence[Layer]) -> list[bool]:
    """Return whether each span enters a hazard polygon. Touching the outline does not count."""
    lines = np.array([shapely.LineString(span.points) for span in graph.spans])
    near = shapely.get_coordinates(lines)
    crs_info, frame = graph.layer.crs_info, graph.frame
    polygons = [each for layer in hazards for each in polygons_of(layer, crs_info, frame, near)]
    tree = shapely.STRtree(shapely.buffer(np.array(polygons, dtype=object), -_INSET))
    entering = set(tree.query(lines, "intersects")[0].tolist())
    return [index in entering for index in range(len(lines))]

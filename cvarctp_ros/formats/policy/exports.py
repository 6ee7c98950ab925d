"""Exporting a policy: as GeoJSON for QGIS, as a Graphviz graph, and its distribution as CSV."""

import csv
import io
import json
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ...model.edges import Point
from ...model.errors import BadValue
from ...model.mission import Mission
from ...model.policies.policy import Policy, ending_of

EXPORT_FORMAT = 1
_PLAIN_METRES = 'LOCAL_CS["mission frame",UNIT["metre",1]]'


def to_geojson(
    mission: Mission,
    policy: Policy,
    driven: Mapping[str, float],
    stops: Mapping[tuple[str, str], float],
    to_map: Callable[[Sequence[Point]], Sequence[Point]] = list,
) -> str:
    """Return a policy as GeoJSON.

    There is a line for each edge that may be driven or observed, and a point for each observation,
    target, start and goal. `driven` has the probability of driving each edge. `stops` has that of
    each stop, by its vertex and the id observed there, which is empty for a target.

    `to_map` converts positions to the CRS of the mission's site. Without a site they stay in
    metres.
    """
    network = mission.network
    shapes: list[tuple[Sequence[Point | None], dict[str, Any]]] = []
    shown = (edge.id for _, name in stops if name for edge in network.variable(name).edges)
    for edge in map(network.edge, dict.fromkeys([*driven, *shown])):
        kind, probability = "uncertain" if edge.uncertain else "sure", driven.get(edge.id, 0.0)
        properties = {"kind": kind, "edge": edge.id, "chance": min(1.0, probability)}
        if edge.hazards:
            properties["hazard"] = ", ".join(edge.hazards)
        shapes.append((network.line(edge) or [None], properties))
    points = [(vertex, "look", name, p) for (vertex, name), p in stops.items() if name]
    points += [(t.vertex, "target", "", stops.get((t.vertex, ""), 0.0)) for t in mission.pending]
    points.append((policy.start, "start", "", 1.0))
    points.append((policy.goal or mission.goal, "goal", "", 1 - policy.give_up_probability))
    for vertex, kind, edge_id, probability in points:
        properties = {"kind": kind, "edge": edge_id, "vertex": vertex, "chance": probability}
        shapes.append(([network.vertices[vertex]], properties))

    for shape, properties in shapes:
        if None in shape:
            name = properties.get("vertex") or properties["edge"]
            problem = f"{name!r} has no position, so it cannot go on a map"
            raise BadValue(problem, hint="give it under vertices")
    mapped = iter(to_map([point[:2] for shape, _ in shapes for point in shape if point]))
    features = []
    for shape, properties in shapes:
        line = [list(next(mapped)) for _ in shape]
        kind, coordinates = ("LineString", line) if len(line) > 1 else ("Point", line[0])
        geometry = {"type": kind, "coordinates": coordinates}
        features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    crs = {"name": mission.site.crs if mission.site else _PLAIN_METRES}
    head = {"type": "FeatureCollection", "name": f"policy {policy.id}", "format": EXPORT_FORMAT}
    body = {"crs": {"type": "name", "properties": crs}, "features": features}
    return json.dumps(head | body) + "\n"


def _quoted(*lines: str) -> str:
    """Return a Graphviz label, with backslashes, quotes and entities escaped."""
    escaped = (re.sub(r'(["\\])', r"\\\1", line).replace("&", "&amp;") for line in lines)
    return '"' + "\\n".join(escaped) + '"'


def to_graphviz(mission: Mission, policy: Policy) -> str:
    """Return a policy's steps as a graph in the DOT language."""
    header = f"// cvarctp_ros policy {policy.id}, format {EXPORT_FORMAT}"
    lines = [header, "digraph policy {", "  node [shape=box];"]
    for index, step in enumerate(policy.steps):
        edges = [", ".join(step.drive[i : i + 6]) for i in range(0, len(step.drive), 6)]
        ending = "arrive" if step.last and not step.give_up else ending_of(step)
        label = _quoted(f"from {step.at} drive" if edges else f"from {step.at}", *edges, ending)
        lines.append(f"  {index} [label={label}{', style=rounded' if step.last else ''}];")
        for outcome, child in step.then.items():
            word = mission.network.subject(step.observe).shown(outcome) if step.observe else outcome
            lines.append(f"  {index} -> {child} [label={_quoted(word)}];")
    return "\n".join([*lines, "}\n"])


def _as_text(cell: str) -> str:
    """Escape a cell that a spreadsheet would run as a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def to_csv(policy: Policy) -> str:
    """Return the cost distribution as CSV.

    It has a byte-order mark if a spreadsheet needs one to read the cost unit.
    """
    text, costs = io.StringIO(), policy.distribution
    writer = csv.writer(text)
    writer.writerow(["cost", "probability", "cumulative", "unit"])
    columns = (costs.costs, costs.probabilities, costs.probabilities.cumsum().clip(max=1))
    unit = _as_text(policy.cost_unit)
    writer.writerows([*row, unit] for row in zip(*(c.tolist() for c in columns), strict=True))
    return text.getvalue() if policy.cost_unit.isascii() else "\ufeff" + text.getvalue()

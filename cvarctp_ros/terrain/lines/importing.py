"""Converts a line layer and its rasters to a mission document."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...formats.parsing.document import Document
from ...formats.parsing.fields import Field
from ...model.cuts import require_path_to_goal
from ...model.errors import GoalCutOff, warn
from ..documents import SLOPE, load_checked, plain, site_and_belief
from ..rasters import footprint
from .costs import CostOptions, EdgeCosts
from .exported import Exported
from .findings import warn_of
from .graph import LayerGraph, LayerOptions, build_graph
from .marking import MarkedEdge, MarkingOptions, mark
from .unused_attributes import warn_of_unused_attributes


@dataclass(frozen=True)
class LayerNetwork:
    """A layer's network, before speeds and probabilities are assigned."""

    graph: LayerGraph
    edges: list[MarkedEdge]
    elevation: Path | None
    used: set[str]
    """The attributes that were used to mark the edges."""
    exported: Exported | None

    def summary(self) -> dict[str, Any]:
        """Return the counts, and every finding with its place in the layer's coordinates."""
        frame, findings = self.graph.frame, self.graph.findings
        places = frame.on_map([finding.at for finding in findings])
        return {
            "vertices": len(self.graph.vertices),
            "edges": len(self.edges),
            "uncertain_edges": sum(edge.uncertain for edge in self.edges),
            "length_m": sum(edge.span.length for edge in self.edges),
            "body": frame.site.body if frame.site else None,
            **self.graph.ends,
            "findings": [
                {"kind": finding.kind, "at": list(at), "detail": finding.detail}
                for finding, at in zip(findings, places, strict=True)
            ],
        }


def read_network(reading: LayerOptions, marking: MarkingOptions | None = None) -> LayerNetwork:
    """Build the network, sample the rasters and mark the edges. Findings become warnings."""
    reading, marking = reading.with_export_defaults(), marking or MarkingOptions()
    graph = build_graph(reading, {str(f): footprint(f) for f in marking.sampling.files.values()})
    edges, used = mark(graph, reading, marking)
    warn_of(graph.findings, graph.layer.source, graph.frame)
    site = graph.frame.site
    elevation = marking.sampling.elevation or (site.elevation if site else None)
    return LayerNetwork(graph, edges, elevation, used, reading.exported)


def mission_document(
    network: LayerNetwork,
    options: CostOptions,
    belief: Path | None = None,
    folder: Path = Path(),
    **keys: str | None,
) -> dict[str, Any]:
    """Return a mission document, after checking that it loads.

    `keys` are top-level keys, such as `name`. `belief` is a file that holds the belief section.
    Paths are written relative to `folder`.
    """
    graph, exported, probability = network.graph, network.exported, options.p_high
    if exported:
        speeds = (options.speed or "speed", options.high_speed or "high_speed")
        options = options if options.outcomes else CostOptions(*speeds)
        keys["cost_unit"] = keys.get("cost_unit") or exported.keys.get("cost_unit")
    has_belief = bool(belief or (exported and not options.outcomes))
    costs = EdgeCosts(options, graph, network.edges, has_belief, keys.get("cost_unit"))
    keys["cost_unit"] = costs.cost_unit
    document: dict[str, Any] = {"format": 1}
    document |= {key: plain(value) for key, value in keys.items() if value}
    document |= graph.ends
    units = exported.keys.get("feature_units", {}) if exported else {}
    if units := units | ({SLOPE: "degrees"} if network.elevation else {}) | graph.feature_units:
        document["feature_units"] = units
    if costs.speed is not None:
        document["speed"] = costs.speed
    belief_file = Document.read(belief) if belief else None
    document |= site_and_belief(graph.frame, network.elevation, belief_file, folder)
    document["vertices"] = {name: list(at) for name, at in graph.vertices.items()}
    document["edges"] = []
    for edge in network.edges:
        document["edges"] += (entries := costs.entries(edge))
        if exported:
            with graph.layer.naming_row(edge.span.shape):
                exported.complete(entries[0], edge.span.shape.attributes)
    if exported:
        document = exported.restored(document, Field(probability, ("--p-high",)))
    _check_plannable(document, graph.layer.source, belief_file)
    warn_of_unused_attributes(graph, network.used, costs.used)
    return document


def _check_plannable(document: Mapping[str, Any], source: str, belief: Document | None) -> None:
    """Load the mission, and warn if it has no start or goal, or if the goal can be cut off."""
    vertex = document.get("start") or document.get("goal") or next(iter(document["vertices"]))
    anywhere = {"start": vertex, "goal": vertex}
    mission = load_checked({**anywhere, **document}, source, belief)
    if missing := [role for role in anywhere if role not in document]:
        roles, options = " or ".join(missing), " and ".join(f"--{role}" for role in missing)
        warn(f"the mission has no {roles}; give --points, or {options} here or later")
        return
    try:
        require_path_to_goal(mission)
    except GoalCutOff as error:
        warn(f"the mission cannot be planned yet: {error}")

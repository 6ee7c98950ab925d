"""The network as the page's map takes it, with its vertices, edges and variables numbered."""

import base64
import io
import math
from collections.abc import Collection
from typing import Any

import numpy as np

from ...model.beliefs.belief import Floats
from ...model.extras import needs_extra
from ...model.mission import Mission
from ...model.variables import Hazard
from .layout import Layout, Relief

MOST_SURE_EDGES = 20_000


class MapData:
    """If there are very many deterministic edges, only those that are `driven` are drawn."""

    def __init__(self, mission: Mission, driven: Collection[str]) -> None:
        self.layout = layout = Layout.of(mission)
        network = layout.network
        self.is_whole = len(network.edges) - len(network.uncertain_edges) <= MOST_SURE_EDGES
        drawn = [
            edge
            for edge in network.edges
            if self.is_whole or edge.uncertain or edge.id in driven or edge.id in mission.known
        ]
        ends = (end for edge in drawn for end in (edge.source, edge.target))
        views = (vertex for look in mission.looks for vertex in look.seen_from)
        self.edges = {edge.id: number for number, edge in enumerate(drawn)}
        self.vertices = {v: n for n, v in enumerate(dict.fromkeys([*layout.roles, *ends, *views]))}
        self.variables = {variable.id: number for number, variable in enumerate(network.variables)}

    def to_dict(self, relief: Relief | None) -> dict[str, Any]:
        layout, network = self.layout, self.layout.network
        west, _, east, _ = layout.bounds
        digits = 5 - math.floor(math.log10(east - west))

        def rounded(points: Any) -> Any:
            return np.round(points, digits).tolist()

        deciding: dict[str, list[int]] = {}
        for number, variable in enumerate(network.variables):
            for edge in variable.edges:
                deciding.setdefault(edge.id, []).append(number)
        positions = {v: rounded((network.vertices[v] or ())[:2]) for v in self.vertices}
        return {
            "bounds": rounded(layout.bounds),
            "toScale": layout.to_scale,
            "isWhole": self.is_whole,
            "relief": _picture(relief(layout.bounds)) if relief and layout.to_scale else None,
            "vertices": [
                {"name": v, "at": at, "role": layout.roles.get(v)} for v, at in positions.items()
            ],
            "edges": [
                {
                    "name": edge.id,
                    "line": rounded(layout.lines[edge.id]),
                    "middle": rounded(layout.middle(edge)),
                    "costs": [c if c < math.inf else None for c in edge.costs],
                    "oneWay": edge.one_way,
                    "unknowns": deciding.get(edge.id, []),
                }
                for edge in map(network.edge, self.edges)
            ],
            "unknowns": [
                {
                    "name": variable.label,
                    "isHazard": isinstance(variable.subjects[0], Hazard),
                    "edge": self.edges[variable.edges[(len(variable.edges) - 1) // 2].id],
                    "features": dict(variable.subjects[0].features),
                }
                for variable in network.variables
            ],
        }


def _picture(shade: Floats) -> str:
    """Encode the relief, light enough for lines to stand out, and clear where it has no data."""
    with needs_extra("report", "shaded terrain"):
        from PIL import Image

    grey = 70 + 185 * np.nan_to_num(shade)
    pixels = np.dstack([grey, 255 * np.isfinite(shade)]).astype(np.uint8)
    Image.fromarray(pixels).save(buffer := io.BytesIO(), "png")
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()

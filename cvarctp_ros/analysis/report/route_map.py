"""The route map as a figure."""

import math
from collections.abc import Mapping
from typing import Any

from ...model.mission import Mission
from ..words import distance
from .layout import Layout, Relief
from .style import BLUE, GREY, INK, ORANGE, add_labels, new_figure

_MOST_LABELS = 45
_MOST_VECTOR_EDGES = 3000
_EDGE_STYLES: dict[bool, dict[str, Any]] = {
    False: {"colors": GREY, "linestyles": "solid", "linewidths": 1.2, "zorder": 2},
    True: {"colors": ORANGE, "linestyles": (0, (2.5, 1.6)), "linewidths": 1.7, "zorder": 4},
}
"""The style of an edge's line, by whether the edge is uncertain."""
_MARKERS = {"vantage point": ("^", 8), "target": ("D", 7), "start": ("o", 8)}


def _line_width(probability: float) -> float:
    return 1.2 + 5.8 * probability


def route_map(mission: Mission, probabilities: Mapping[str, float], relief: Relief | None) -> Any:
    """Draw the network, with the probability that each edge is driven."""
    from matplotlib.collections import LineCollection
    from matplotlib.patheffects import withStroke

    layout = Layout.of(mission)
    network, to_scale, lines = layout.network, layout.to_scale, layout.lines
    west, south, east, north = layout.bounds
    figure = new_figure(7.2, min(7.0, 1.1 + 6.4 * (north - south) / (east - west)))
    axes = figure.subplots()
    if relief is not None and to_scale:
        shade = relief((west, south, east, north))
        axes.imshow(shade, cmap="gray", vmin=-0.35, vmax=1.0, extent=(west, east, south, north))
    for uncertain, style in _EDGE_STYLES.items():
        kind = [lines[edge.id] for edge in network.edges if edge.uncertain == uncertain]
        label = "uncertain edge" if uncertain else "deterministic edge"
        layer = LineCollection(kind, label=label, **style)
        layer.set_rasterized(len(kind) > _MOST_VECTOR_EDGES)
        axes.add_collection(layer)
    for edge_id, probability in probabilities.items():
        width = _line_width(probability)
        axes.plot(*lines[edge_id].T, color=BLUE, linewidth=width, solid_capstyle="round", zorder=3)
    for probability in (1.0, 0.1):
        label = f"driven with probability {probability:.0%}"
        axes.plot([], [], color=BLUE, linewidth=_line_width(probability), label=label)

    marks = {v: (*_MARKERS.get(role, ("*", 14)), role) for v, role in layout.roles.items()}
    names = (*marks, *network.vertices) if len(network.vertices) <= _MOST_LABELS else marks
    named = {name: network.vertices[name] or () for name in names}
    listed = set()
    for name, position in named.items():
        marker, size, label = marks.get(name, (".", 6, ""))
        label = "" if label in listed else label
        listed.add(label)
        axes.plot(*position[:2], marker, color=INK, markersize=size, label=label, zorder=5)

    axes.set(xlim=(west, east), ylim=(south, north), aspect="equal")
    if to_scale:
        axes.set(xlabel="east (m)", ylabel="north (m)")
        _scale_bar(axes, east - west)
    else:
        axes.set_axis_off()
        axes.set_title("Schematic: some vertices have no position", fontsize=9)
    figure.legend(loc="outside lower center", ncols=3)

    halo = {"path_effects": [withStroke(linewidth=2.5, foreground="white")], "zorder": 6}
    upright = {"color": INK, "size": 8.5, **halo}
    italic = {"color": "#8a5a00", "size": 8, "style": "italic", **halo}
    labels = [(axes, name, at[:2], upright) for name, at in named.items()]
    for variable in network.variables if len(network.variables) <= _MOST_LABELS else ():
        middle = layout.middle(variable.edges[(len(variable.edges) - 1) // 2])
        labels.append((axes, variable.label, tuple(middle), italic))
    add_labels(figure, labels)
    return figure


def _scale_bar(axes: Any, width: float) -> None:
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

    power = 10 ** math.floor(math.log10(width / 4))
    metres = max(step * power for step in (1, 2, 5) if step * power <= width / 4)
    style = {"pad": 0.5, "size_vertical": width / 250, "frameon": False}
    bar = AnchoredSizeBar(axes.transData, metres, distance(metres), "lower left", **style)
    axes.add_artist(bar)

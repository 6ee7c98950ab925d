"""The route map. Each edge that a policy may drive has an id, by which the page restyles it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ...model.belief import Floats
from ...model.edges import Edge, Point
from ...model.mission import Mission
from ...model.network import Network
from ..words import distance
from .style import BLUE, GREY, INK, ORANGE, add_labels, new_figure

Bounds = tuple[float, float, float, float]
Relief = Callable[[Bounds], Floats]
"""Shaded relief from 0 to 1 for xmin, ymin, xmax, ymax, with the north in row 0."""

_MOST_LABELS = 45
_MOST_VECTOR_EDGES = 3000


def line_width(chance: float) -> float:
    return 1.2 + 5.8 * chance if chance > 0 else 0.0


def route_map(
    mission: Mission, drivable: Sequence[str], chances: Mapping[str, float], relief: Relief | None
) -> Any:
    from matplotlib.collections import LineCollection
    from matplotlib.patheffects import withStroke

    network, to_scale = _placed(mission.network)
    lines = {edge.id: _line(network, edge) for edge in network.edges}
    everything = np.vstack([*lines.values(), *([p[:2]] for p in network.vertices.values() if p)])
    low, high = everything.min(axis=0), everything.max(axis=0)
    half = np.maximum((high - low) / 2, 0.22 * (high - low).max()) + 0.08 * (
        (high - low).max() or 10.0
    )
    (west, south), (east, north) = (low + high) / 2 - half, (low + high) / 2 + half

    figure = new_figure(7.2, min(7.0, 1.1 + 6.4 * half[1] / half[0]))
    axes = figure.subplots()
    if relief is not None and to_scale:
        shade = relief((west, south, east, north))
        axes.imshow(shade, cmap="gray", vmin=-0.35, vmax=1.0, extent=(west, east, south, north))
    for uncertain, colour, dashes, order in (
        (False, GREY, "solid", 2),
        (True, ORANGE, (0, (2.5, 1.6)), 4),
    ):
        kind = [lines[edge.id] for edge in network.edges if edge.uncertain == uncertain]
        label = "uncertain edge" if uncertain else "sure edge"
        layer = LineCollection(
            kind,
            colors=colour,
            linestyles=dashes,
            linewidths=1.2 + 0.5 * uncertain,
            label=label,
            zorder=order,
        )
        layer.set_rasterized(len(kind) > _MOST_VECTOR_EDGES)
        axes.add_collection(layer)
    for number, edge_id in enumerate(drivable):
        width = line_width(chances.get(edge_id, 0.0))
        axes.plot(
            *lines[edge_id].T,
            color=BLUE,
            linewidth=width,
            gid=f"edge-{number}",
            solid_capstyle="round",
            zorder=3,
        )
    for chance in (1.0, 0.1):
        axes.plot(
            [],
            [],
            color=BLUE,
            linewidth=line_width(chance),
            label=f"driven with chance {chance:.0%}",
        )

    marks = dict.fromkeys(_vantage_points(network), ("^", 8, "vantage point"))
    marks |= {target.vertex: ("D", 7, "target") for target in mission.targets}
    marks |= {mission.start: ("o", 8, "start")}
    marks |= {mission.goal: ("*", 14, "start and " * (mission.start == mission.goal) + "goal")}
    few = len(network.vertices) <= _MOST_LABELS
    named = {
        name: network.vertices[name] or ()
        for name in (*marks, *network.vertices)
        if few or name in marks
    }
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
    labels = [
        (axes, name, at[:2], {"color": INK, "size": 8.5, **halo}) for name, at in named.items()
    ]
    for unknown in network.unknowns if len(network.unknowns) <= _MOST_LABELS else ():
        line = lines[unknown.edges[(len(unknown.edges) - 1) // 2].id]
        name = " / ".join(subject.id for subject in unknown.subjects)
        middle = (line[(len(line) - 1) // 2] + line[len(line) // 2]) / 2
        labels.append(
            (axes, name, middle, {"color": "#8a5a00", "size": 8, "style": "italic", **halo})
        )
    add_labels(figure, labels)
    return figure


def _vantage_points(network: Network) -> list[str]:
    """From which something is seen that does not end there, unless they are many."""
    found: dict[str, None] = {}
    for look in (*network.unknowns, *network.readings):
        ends = {end for edge in look.edges for end in (edge.source, edge.target)}
        found |= dict.fromkeys(vertex for vertex in look.seen_from if vertex not in ends)
    return list(found) if len(found) <= _MOST_LABELS else []


def _line(network: Network, edge: Edge) -> Floats:
    """A straight edge bows out if an earlier one joins the same vertices."""
    line = np.array([point[:2] for point in network.line(edge) or ()], dtype=float)
    ends = {edge.source, edge.target}
    alike = [
        e for e in network.incident[edge.source] if {e.source, e.target} == ends and not e.path
    ]
    rank = alike.index(edge) if len(line) == 2 and len(network.road(edge)) == 1 else 0
    if rank:
        along = np.linspace(0, 1, 17)[:, np.newaxis]
        side = (line[1] - line[0])[::-1] * [1, -1] * (1 if edge.source < edge.target else -1)
        bow = 0.5 * math.ceil(rank / 2) * (-1) ** rank * along * (1 - along)
        line = line[0] + along * (line[1] - line[0]) + bow * side
    return line


def _placed(network: Network) -> tuple[Network, bool]:
    """With a position for every vertex, and whether they are all the mission's own."""
    if all(network.vertices.values()):
        return network, True
    given = {name: point[:2] for name, point in network.vertices.items() if point}
    positions: dict[str, Point] = dict(given)
    if not given and len(network.vertices) < 500:  # Past that the layout needs SciPy, and minutes.
        import networkx

        graph = networkx.Graph((edge.source, edge.target) for edge in network.edges)
        positions = {
            n: tuple(p) for n, p in networkx.spring_layout(graph, iterations=300, seed=0).items()
        }
    for number, name in enumerate(network.vertices):
        near = [
            positions[end]
            for e in network.incident[name]
            for end in (e.source, e.target)
            if end in given
        ]
        guess = (
            np.mean(near, axis=0)
            if near
            else math.sqrt(number) * np.array([math.cos(2.4 * number), math.sin(2.4 * number)])
        )
        positions.setdefault(name, tuple(guess))
    return network.changed(vertices=positions), False


def _scale_bar(axes: Any, width: float) -> None:
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

    power = 10 ** math.floor(math.log10(width / 4))
    metres = max(step * power for step in (1, 2, 5) if step * power <= width / 4)
    bar = AnchoredSizeBar(
        axes.transData,
        metres,
        distance(metres),
        "lower left",
        pad=0.5,
        size_vertical=width / 250,
        frameon=False,
    )
    axes.add_artist(bar)

"""Draws the classes of the ground, with the network on top."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...formats.parsing.text import replacing
from ...model.extras import needs_extra
from .document import Writer
from .ground import CLASSES, Ground
from .places import Place, position_of

with needs_extra("report", "drawing a picture"):
    import matplotlib
    from matplotlib.colors import LightSource, to_rgb
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch
    from matplotlib.patheffects import withStroke

_COLOURS = ("#f4f1ea", "#f3cf7a", "#4a4f57", "#e68a00")
_GROUND = dict(zip((*CLASSES, "a hazard's ground"), _COLOURS, strict=True))
_SURE, _CROSSING, _VIEW, _INK = "#0072B2", "#c1121f", "#009E73", "#1c2530"
_MAX_PIXELS = 1600


def draw(path: Path, ground: Ground, places: Sequence[Place], writer: Writer | None) -> None:
    """Save the picture. Without a `writer`, draw only the ground, to show why building failed."""
    positions = {place.name: position_of(ground, place) for place in places}
    lines = writer.built.lines if writer else ()
    points = np.vstack([*positions.values(), *(line.points for line in lines)])
    spare = max(20, np.ptp(points, axis=0).max() * (0.12 if writer else 0.6))
    low = np.maximum(points.min(axis=0) - spare, 0).astype(int)
    high = np.minimum(points.max(axis=0) + spare, ground.window.shape[::-1]).astype(int)
    down, across = ground.window.sides
    tall = np.clip((high - low)[1] * down / ((high - low)[0] * across), 0.35, 1.3)
    with matplotlib.rc_context({"text.parse_math": False, "font.size": 9}):
        figure = Figure(figsize=(9, 8.2 * tall + 1.1), layout="constrained")
        axes = figure.add_subplot()
        image, extent = _colours(ground, writer, low, high), (low[0], high[0], high[1], low[1])
        axes.imshow(image, extent=extent, aspect=down / across, interpolation="nearest")
        keys = [Patch(fc=colour, ec="#999", label=name) for name, colour in _GROUND.items()]
        keys = keys + _network(axes, writer) if writer else keys[:3]
        for name, at in positions.items():
            axes.plot(*at, "o", color="white", mec=_INK, mew=1.8, ms=8, zorder=5)
            _label(axes, name, at, _INK, 11)
        _axes_in_metres(axes, ground, low, high)
        figure.legend(handles=keys, loc="outside lower center", ncols=4, frameon=False)
        with replacing(path) as scratch:
            figure.savefig(scratch, format=path.suffix[1:].lower(), dpi=150)


def _colours(ground: Ground, writer: Writer | None, low: Any, high: Any) -> Any:
    """Return the shaded image. A pixel that covers several cells shows the worst class."""
    box = slice(low[1], high[1]), slice(low[0], high[0])
    step = math.ceil((high - low).max() / _MAX_PIXELS)
    classes = ground.classes[box].copy()
    if writer:
        classes[np.isin(writer.built.network.owner[box], list(writer.hazards))] = len(CLASSES)
    for axis in (0, 1):
        classes = np.maximum.reduceat(classes, np.arange(0, classes.shape[axis], step), axis=axis)
    heights = ground.heights[box][::step, ::step]
    mean = np.nanmean(heights) if np.isfinite(heights).any() else 0
    known = np.where(np.isnan(heights), mean, heights)
    down, across = np.multiply(ground.window.sides, step)
    shade = LightSource().hillshade(known, dx=across, dy=down)[..., np.newaxis]
    return np.array([to_rgb(colour) for colour in _COLOURS])[classes] * (0.78 + 0.22 * shade)


def _network(axes: Any, writer: Writer) -> list[Any]:
    """Draw the network, and return its legend entries."""
    built, positions = writer.built, writer.built.network.positions
    styles: Mapping[str, dict[str, Any]] = {
        "deterministic edge": {"color": _SURE, "lw": 0.9},
        "crossing": {"color": _CROSSING, "lw": 2.2, "zorder": 3},
        "view": {"color": _VIEW, "lw": 1, "ls": ":", "marker": "^", "markevery": [0], "zorder": 4},
    }
    for line in built.lines:
        axes.plot(*line.points.T, **styles["crossing" if line.hazards else "deterministic edge"])
    for hazard, name in writer.hazards.items():
        middle = next(line.points.mean(axis=0) for line in built.lines if hazard in line.hazards)
        _label(axes, name, middle, _CROSSING, 8)
        for vertex in built.views[hazard]:
            axes.plot(*np.array([positions[vertex], middle]).T, **styles["view"])
    shown = [name for name in styles if name != "view" or any(built.views.values())]
    keys: list[dict[str, Any]] = [{**styles[name], "label": name, "markevery": 1} for name in shown]
    return [Line2D([], [], **key) for key in keys]


def _label(axes: Any, text: str, at: Any, colour: str, size: int) -> None:
    halo = [withStroke(linewidth=2.5, foreground="white")]
    style = {"color": colour, "size": size, "weight": "bold", "path_effects": halo, "zorder": 6}
    axes.annotate(text[:24], at, (5, 5), textcoords="offset points", gid=f"at {text}", **style)


def _axes_in_metres(axes: Any, ground: Ground, low: Any, high: Any) -> None:
    """Label the axes in metres, and flip them if the raster is stored south-up or east-left."""
    (down, across), metres = ground.window.sides, ground.window.metres
    xs, ys = (low[0], high[0]), (high[1], low[1])
    xs, ys = xs[:: 1 if metres[0, 0] > 0 else -1], ys[:: 1 if metres[1, 1] < 0 else -1]
    axes.set(xlim=xs, ylim=ys, xticks=[], yticks=[])
    for add, side, (first, last), size in (
        (axes.secondary_xaxis, "bottom", xs, across),
        (axes.secondary_yaxis, "left", ys, down),
    ):
        scale = size * np.sign(last - first)
        scales = lambda c, a=first, s=scale: (c - a) * s, lambda m, a=first, s=scale: m / s + a
        add(side, functions=scales)
    corner = ground.window.shown((xs[0], ys[0]))
    axes.set_xlabel(f"metres from the corner at {corner}", labelpad=22)

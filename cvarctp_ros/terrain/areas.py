"""Converts a layer's polygons to local coordinates."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..formats.parsing.frames import Frame, in_degrees, unwrapped
from ..model.beliefs.belief import Floats
from ..model.errors import BadValue, listing, warn
from ..model.extras import needs_extra
from .crs import CrsInfo, layer_crs
from .layers import Layer

with needs_extra("gis", "reading polygons"):
    import shapely

_POINTS_PER_POLYGON = 256
_MARGIN = 10.0
"""Polygons within this many metres of the area of interest are always kept."""


def polygons_of(layer: Layer, beside: CrsInfo, frame: Frame, near: Floats) -> Iterator[Any]:
    """Yield a layer's polygons in local coordinates, clipped to the area around `near`.

    Clipping is needed because the local projection cannot represent half a planet. `beside`
    describes the lines or the raster that the layer accompanies.
    """
    crs = layer_crs(layer.crs_info, beside, frame)
    if layer.others and layer.source != beside.source:
        warn(
            f"{layer.source}: rows with points or lines mark no ground: "
            f"{listing(map(str, layer.others))}; buffer them into polygons, if they should"
        )
    box = _bounding_box(near, frame, crs)
    for shape in layer.shapes:
        for whole in shape.parts:
            if not np.isfinite(box).all() or not _fits(whole, crs):
                problem = f"{layer.source}, row {shape.number}: its coordinates do not fit its CRS"
                raise BadValue(problem, hint="correct the coordinates or the CRS")
            for part in _clipped(whole, box, crs):
                # A side that is straight on the map may be curved in local coordinates.
                dense = shapely.segmentize(part, part.length / _POINTS_PER_POLYGON)
                local = shapely.transform(dense, lambda xy: frame.to_local(xy, crs))
                yield shapely.make_valid(local)


def _bounding_box(near: Floats, frame: Frame, crs: str | None) -> Floats:
    """Return two map corners of a box around `near`. At a pole it spans every longitude."""
    low, high = near.min(axis=0), near.max(axis=0)
    spare = (high - low).max() / 10 + _MARGIN
    axes = np.linspace(low - spare, high + spare, 33).T
    on_map = frame.to_map(np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2), crs)
    if crs:
        on_map = unwrapped(on_map, crs, on_map[len(on_map) // 2, 0])
    low, high = on_map.min(axis=0), on_map.max(axis=0)
    return np.array([low - (high - low) / 10, high + (high - low) / 10])


def _fits(polygon: Any, crs: str | None) -> bool:
    """Return whether a polygon's coordinates are in range for the CRS."""
    return not (crs and in_degrees(crs)) or bool((np.abs(polygon.bounds) <= (720, 90) * 2).all())


def _clipped(polygon: Any, box: Floats, crs: str | None) -> list[Any]:
    """Clip a polygon to a box, even if their longitudes differ by whole turns."""
    middle = box.mean(axis=0, keepdims=True)
    shifts = {0.0}
    if crs:
        shifts = {unwrapped(middle, crs, x)[0, 0] - middle[0, 0] for x in polygon.bounds[::2]}
    boxes = [shapely.box(*(box + np.array([shift, 0])).ravel()) for shift in sorted(shifts)]
    cuts = shapely.intersection(shapely.make_valid(polygon), boxes)
    return [part for part in shapely.get_parts(shapely.get_parts(cuts)) if part.length]

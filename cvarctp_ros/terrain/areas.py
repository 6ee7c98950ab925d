"""A layer's polygons in a mission's metres."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..model.errors import BadValue
from ..model.extras import needs_extra
from .bodies import Claim, layer_crs
from .frames import Frame
from .layers import Layer

with needs_extra("gis", "reading polygons"):
    import shapely

_POINTS_A_POLYGON = 256


def polygons_of(layer: Layer, beside: Claim, frame: Frame) -> Iterator[Any]:
    """`beside` is what the lines or the raster that it goes with declare."""
    crs = layer_crs(layer.claim, beside, frame)
    for shape in layer.shapes:
        for part in shape.parts:
            if part.length:
                # A side that is straight on the map may be curved in local metres.
                dense = shapely.segmentize(part, part.length / _POINTS_A_POLYGON)
                local = shapely.transform(dense, lambda xy: frame.to_local(xy, crs))
                if not np.isfinite(shapely.get_coordinates(local)).all():
                    raise BadValue(
                        f"{layer.source}, row {shape.number}: it does not fit its CRS; correct one"
                    )
                yield shapely.make_valid(local)

"""Computes shaded relief as a background for a mission's map."""

import math
from pathlib import Path

import numpy as np

from ..formats.parsing.frames import Frame
from ..model.beliefs.belief import Floats
from ..model.errors import BadValue
from ..model.geometry.site import Site
from .rasters import open_raster

# The light's direction as east, north and up: from the north-west and 45° high, as is conventional.
_SUN = (-0.5, 0.5, math.sqrt(0.5))


def hillshade(
    site: Site, raster: Path, bounds: tuple[float, float, float, float], pixels: int
) -> Floats:
    """Return the brightness, from 0 to 1, over (xmin, ymin, xmax, ymax) in local metres.

    Row 0 is the northernmost, the longer side has `pixels` cells, and missing data are NaN.
    """
    west, south, east, north = bounds
    if not (east > west and north > south and pixels > 0):
        raise BadValue(f"the area to shade, {bounds}, is empty", hint="give xmin, ymin, xmax, ymax")
    cell = max(east - west, north - south) / pixels
    columns, rows = (max(1, round(side / cell)) for side in (east - west, north - south))
    x, y = np.meshgrid(
        west + (np.arange(columns) + 0.5) * (east - west) / columns,
        north - (np.arange(rows) + 0.5) * (north - south) / rows,
    )
    with open_raster(Path(raster), Frame(site)) as heights:
        to_east, to_north = heights.gradients(np.column_stack([x.ravel(), y.ravel()])).T
    lit = (_SUN[2] - _SUN[0] * to_east - _SUN[1] * to_north) / np.sqrt(1 + to_east**2 + to_north**2)
    return np.asarray(np.clip(lit, 0, 1).reshape(rows, columns))

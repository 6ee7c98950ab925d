"""The georeference of a mission."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Site:
    """The link from a mission's positions to the map that they came from.

    `local_crs` is the projection in which the positions are given, centred on the local origin.
    `crs` is the map's own coordinate reference system. Both are text that PROJ reads. `elevation`
    is a raster of heights.
    """

    crs: str
    local_crs: str
    body: str = "earth"
    elevation: Path | None = None

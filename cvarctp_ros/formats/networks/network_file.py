"""Which reader a network file needs."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path

from ...model.errors import BadFile
from ..parsing.document import Document
from ..parsing.text import read_start
from .edge_table import read_edge_table
from .eyerich import read_eyerich
from .graphs import read_graphml
from .nav2_route import is_route_graph, read_route_graph
from .raw_network import RawNetwork
from .topological_maps import is_rmf_graph, is_tmap, read_rmf_graph, read_tmap

_BY_SUFFIX: dict[str, Callable[[Path, str | None], RawNetwork]] = {
    ".graphml": read_graphml,
    ".xml": read_graphml,
    ".graph": read_eyerich,
    ".csv": read_edge_table,
    ".tsv": read_edge_table,
    ".txt": read_edge_table,
}
_BY_CONTENT = (
    (is_route_graph, read_route_graph),
    (is_rmf_graph, read_rmf_graph),
    (is_tmap, read_tmap),
)
_LAYER_SUFFIXES = (
    *(".gpkg", ".shp", ".shz", ".fgb", ".zip", ".kml", ".kmz", ".gpx", ".osm", ".pbf", ".gml"),
    *(".geojsonl", ".geojsons", ".sqlite", ".db", ".tab", ".mif", ".dxf", ".dgn", ".jml", ".gmt"),
)
# By how they begin: XML of a GIS, and a table that has shapes but no ends.
_LAYER_STARTS = {
    ".xml": re.compile(r"<(\w+:)?(osm|kml|gpx|FeatureCollection)\b"),
    ".csv": re.compile(r"\A(?!.*\b(from|source)\b).*\bWKT\b", re.IGNORECASE),
}
_GEOJSON_TYPES = ("Feature", "LineString", "MultiLineString", "GeometryCollection", "Topology")


class IsLayer(BadFile):
    """The file is a GIS layer, which has lines but no network yet."""


def read_any(path: Path, encoding: str | None = None) -> RawNetwork | Document:
    """A bare network as a Sketch, or a mission as its Document."""
    suffix = path.suffix.lower()
    start = _LAYER_STARTS.get(suffix)
    if suffix not in _LAYER_SUFFIXES and not (start and start.search(read_start(path))):
        if suffix in _BY_SUFFIX:
            return _BY_SUFFIX[suffix](path, encoding)
        document = Document.read(path, encoding)
        for is_kind, read in _BY_CONTENT:
            if is_kind(document.value):
                return read(document)
        keys = document.value if isinstance(document.value, dict) else {}
        if "features" not in keys and keys.get("type") not in _GEOJSON_TYPES:
            return document
    raise IsLayer(
        "this is a GIS layer", hint="make a mission of it with 'cvarctp import'", source=path
    )

"""The registry of network readers, and the choice of a reader for a file.

A new format needs one module and one entry in `READERS`. See docs/extending/reader.md.
"""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from ...model.errors import BadFile
from ..parsing.document import Document
from ..parsing.text import read_start, read_text
from . import edge_table, eyerich, graphs, nav2_route, topological_maps
from .raw_network import RawNetwork


class TextReader(NamedTuple):
    """A reader of the files with one of `suffixes`, in lower case. It gets the decoded text."""

    name: str
    suffixes: tuple[str, ...]
    read: Callable[[Path, str], RawNetwork]


class DocumentReader(NamedTuple):
    """A reader of the YAML and JSON files whose parsed value it `recognises`."""

    name: str
    recognises: Callable[[Any], bool]
    read: Callable[[Document], RawNetwork]


READERS: list[TextReader | DocumentReader] = [
    DocumentReader("Nav2 GeoJSON", nav2_route.is_route_graph, nav2_route.read_route_graph),
    DocumentReader("Open-RMF", topological_maps.is_rmf_graph, topological_maps.read_rmf_graph),
    DocumentReader("tmap2", topological_maps.is_tmap, topological_maps.read_tmap),
    TextReader("GraphML", (".graphml", ".xml"), graphs.read_graphml),
    TextReader("CSV", (".csv", ".tsv", ".txt"), edge_table.read_edge_table),
    TextReader(".graph", (".graph",), eyerich.read_eyerich),
]
"""A suffix is tried before the content. Among readers of one kind, the first that fits is used."""
_LAYER_SUFFIXES = (
    *(".gpkg", ".shp", ".shz", ".fgb", ".zip", ".kml", ".kmz", ".gpx", ".osm", ".pbf", ".gml"),
    *(".geojsonl", ".geojsons", ".sqlite", ".db", ".tab", ".mif", ".dxf", ".dgn", ".jml", ".gmt"),
)
# Layers that are recognised by their first bytes: a GIS's XML, and a table with shapes but no ends.
_LAYER_STARTS = {
    ".xml": re.compile(r"<(\w+:)?(osm|kml|gpx|FeatureCollection)\b"),
    ".csv": re.compile(r"\A(?!.*\b(from|source)\b).*\bWKT\b", re.IGNORECASE),
}
_GEOJSON_TYPES = ("Feature", "LineString", "MultiLineString", "GeometryCollection", "Topology")


class IsLayer(BadFile):
    """The file is a GIS layer, which has lines but no network yet."""


def read_any(path: Path, encoding: str | None = None) -> RawNetwork | Document:
    """Return a network file as a RawNetwork, or a mission file as its Document.

    A GIS layer raises `IsLayer`.
    """
    suffix = path.suffix.lower()
    is_layer = suffix in _LAYER_STARTS and bool(_LAYER_STARTS[suffix].search(read_start(path)))
    for reader in READERS:
        if isinstance(reader, TextReader) and suffix in reader.suffixes and not is_layer:
            return reader.read(path, read_text(path, encoding))
    if not is_layer and suffix not in _LAYER_SUFFIXES:
        document = Document.read(path, encoding)
        for reader in READERS:
            if isinstance(reader, DocumentReader) and reader.recognises(document.value):
                with document.locating():
                    return reader.read(document)
        keys = document.value if isinstance(document.value, dict) else {}
        if "features" not in keys and keys.get("type") not in _GEOJSON_TYPES:
            return document
    problem = "this is a GIS layer"
    raise IsLayer(problem, hint="make a mission of it with 'cvarctp import'", source=path)

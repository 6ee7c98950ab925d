"""networkx graphs, and GraphML files read through networkx (OSMnx's among them)."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

from ..model.edges import Point
from ..model.errors import BadFile, BadValue, CvarctpError, RepeatedId
from ..model.site import Site
from .fields import Field
from .sketch import Sketch, warn_of_look_keys
from .text import read_text

_KEPT = ("cost", "low", "high", "p_high", "outcomes", "features", "length", "one_way")
_WGS84_RADIUS, _WGS84_ECCENTRICITY_SQUARED = 6378137.0, 6.69437999014e-3


def read_graphml(path: Path, encoding: str | None = None) -> Sketch:
    import networkx  # It takes longer to import than most plans take.

    text = read_text(path, encoding).lstrip()
    if "<!ENTITY" in text:
        raise BadFile(f"{path}: GraphML with XML entities is not read; remove the DOCTYPE")
    # Ubuntu 22.04 has networkx 2.4, which lacks this option.
    keep_ids = (
        {} if networkx.__version__.split(".")[:2] == ["2", "4"] else {"force_multigraph": True}
    )
    try:
        graph = networkx.parse_graphml(re.sub(r"^<\?xml.*?\?>", "", text), **keep_ids)
    except (ParseError, networkx.NetworkXError, ValueError, KeyError) as error:
        raise BadFile(f"{path}: not valid GraphML ({error}); export it again") from None
    graph.graph["ids_in_keys"] = True
    return sketch_graph(graph, str(path))


def sketch_graph(graph: Any, source: str = "the graph") -> Sketch:
    """Nodes may have `pos`, or `x` and `y`. Edges have a mission's keys, `weight` or `geometry`."""
    sketch = Sketch(source)
    try:
        for node, data in graph.nodes(data=True):
            if str(node) in sketch.vertices:
                raise RepeatedId(f"two nodes are written {str(node)!r}; rename one")
            sketch.vertices[str(node)] = _position(Field(data, (f"node {node}",)))
        _add_edges(sketch, graph)
        crs = str(graph.graph.get("crs", "")).casefold()
        from_osm = any("osmid" in data for *_, data in graph.edges(data=True))
        if "4326" in crs or "longlat" in crs or (from_osm and not crs):
            _project_degrees(sketch)
    except CvarctpError as error:
        raise error.within(source) from None
    sketch.rename_repeated_ids()
    sketch.pair_twins()
    return sketch


def _position(node: Field) -> Point | None:
    if node["pos"].is_list:
        return node["pos"].point()
    return (
        tuple(node[key].number() for key in "xyz" if node[key]) if node["x"] and node["y"] else None
    )


def _add_edges(sketch: Sketch, graph: Any) -> None:
    if graph.is_multigraph():
        rows = list(graph.edges(keys=True, data=True))
    else:
        rows = [(u, v, 0, data) for u, v, data in graph.edges(data=True)]
    # A GraphML id arrives as the key. OSMnx numbers only the parallel edges there.
    keys_are_ids = graph.graph.get("ids_in_keys") and len({row[2] for row in rows}) == len(rows)
    warn_of_look_keys(sketch.source, (key for *_, data in rows for key in data))
    parallel: Counter[tuple[str, str]] = Counter()
    for u, v, key, data in rows:
        ends = str(u), str(v)
        parallel[ends] += 1
        name = f"{u}-{v}" if parallel[ends] == 1 else f"{u}-{v}-{parallel[ends]}"
        edge = {"one_way": graph.is_directed(), **{k: data[k] for k in _KEPT if k in data}}
        edge |= {
            "id": str(data.get("id", key if keys_are_ids else name)),
            "from": ends[0],
            "to": ends[1],
        }
        if data.get("twin") not in (None, ""):
            edge["twin"] = str(data["twin"])
        if "weight" in data and not {"cost", "high", "outcomes"} & edge.keys():
            edge["cost"] = data["weight"]
        if line := _line(data, edge["id"]):
            first, last = (sketch.vertices[end] for end in ends)
            if first and last and math.dist(line[0], first[:2]) > math.dist(line[0], last[:2]):
                line.reverse()
            sketch.vertices[ends[0]], sketch.vertices[ends[1]] = first or line[0], last or line[-1]
            edge["path"] = line[1:-1]
        elif isinstance(data.get("path"), list | tuple):
            edge["path"] = [point.point() for point in Field(data)["path"].items()]
        sketch.add(f"edge {u} to {v}", edge)


def _line(data: Mapping[str, Any], edge_id: str) -> list[Point]:
    """The points of a `geometry`, which is WKT text or a shapely line."""
    if not data.get("geometry"):
        return []
    match = re.fullmatch(r"LINESTRING[ Z]*\((.*,.*)\)", str(data["geometry"]).strip())
    if not match:
        raise BadValue(
            f"the geometry of edge {edge_id!r} is not a LINESTRING; correct or remove it"
        )
    place = (f"the geometry of edge {edge_id!r}",)
    return [Field(pair.split()[:2], place).point() for pair in match[1].split(",")]


def _project_degrees(sketch: Sketch) -> None:
    """Longitude and latitude to metres east and north on the plane that touches WGS 84 there."""
    points = [point for point in sketch.vertices.values() if point]
    if not points or any(abs(p[0]) > 360 or abs(p[1]) > 90 for p in points):
        return
    longitude, latitude = (round(sorted(p[i] for p in points)[len(points) // 2], 4) for i in (0, 1))
    sin0, cos0 = math.sin(math.radians(latitude)), math.cos(math.radians(latitude))

    def normal_radius(sine: float) -> float:
        return _WGS84_RADIUS / math.sqrt(1 - _WGS84_ECCENTRICITY_SQUARED * sine**2)

    def local(point: Point) -> Point:
        turn = math.radians(point[0] - longitude)
        sin, cos = math.sin(math.radians(point[1])), math.cos(math.radians(point[1]))
        radius = normal_radius(sin)
        north = radius * (sin * cos0 - cos * sin0 * math.cos(turn))
        north += _WGS84_ECCENTRICITY_SQUARED * (normal_radius(sin0) * sin0 - radius * sin) * cos0
        return (radius * cos * math.sin(turn), north, *point[2:])

    sketch.vertices = {name: point and local(point) for name, point in sketch.vertices.items()}
    for edge in sketch.edges:
        edge["path"] = [local(point) for point in edge.get("path", ())]
    plane = f"+proj=ortho +lat_0={latitude} +lon_0={longitude} +datum=WGS84 +units=m"
    sketch.site = Site("EPSG:4326", plane)

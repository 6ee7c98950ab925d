"""Reading networkx graphs, and GraphML files such as those of OSMnx."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ...model.edges import Point
from ...model.errors import BadFile, BadValue, RepeatedId, errors_within, listing, warn
from ..parsing.columns import COSTS, Columns, given, warn_of_unused
from ..parsing.fields import Field
from . import graph_crs
from .directions import Direction, Directions, directed
from .raw_network import RawNetwork, warn_of_observation_keys

_KEPT = ("outcomes", "features")
_WRITTEN_FROM = "cvarctp_written_from"


def read_graphml(path: Path, text: str) -> RawNetwork:
    """Read a GraphML file through networkx."""
    import networkx  # This import takes longer than most plans do.

    text = text.lstrip()
    if "<!ENTITY" in text:
        problem = "GraphML with XML entities is not read"
        raise BadFile(problem, hint="remove the DOCTYPE", source=path)
    # Ubuntu 22.04 has networkx 2.4, which lacks this option.
    is_old = networkx.__version__.split(".")[:2] == ["2", "4"]
    keep_ids = {} if is_old else {"force_multigraph": True}
    try:
        text = _noting_sources(re.sub(r"^<\?xml.*?\?>", "", text))
        graph = networkx.parse_graphml(text, **keep_ids)
    except (SyntaxError, networkx.NetworkXError, ValueError, KeyError, TypeError) as error:
        raise BadFile(f"not valid GraphML ({error})", hint="export it again", source=path) from None
    graph.graph["ids_in_keys"] = True
    return read_graph(graph, str(path))


def _noting_sources(text: str) -> str:
    """Record each undirected edge's first end as an attribute.

    One-way attributes are relative to that end, and networkx does not keep it.
    """
    if re.search(r"""edgedefault\s*=\s*["']directed""", text):
        return text
    root = ElementTree.fromstring(text)
    space = root.tag[: root.tag.rfind("}") + 1]
    key = {"id": _WRITTEN_FROM, "for": "edge", "attr.name": _WRITTEN_FROM, "attr.type": "string"}
    root.insert(0, ElementTree.Element(f"{space}key", key))
    for edge in list(root.iter(f"{space}edge")):
        ElementTree.SubElement(edge, f"{space}data", key=_WRITTEN_FROM).text = edge.get("source")
    return ElementTree.tostring(root, encoding="unicode")


def read_graph(graph: Any, source: str = "the graph") -> RawNetwork:
    """Read a networkx graph.

    Nodes may have `pos`, or `x` and `y`. Edges have a mission's keys, `weight` or `geometry`.
    """
    raw = RawNetwork(source)
    with errors_within(source):
        for node, data in graph.nodes(data=True):
            if str(node) in raw.vertices:
                raise RepeatedId(f"two nodes are written {str(node)!r}", hint="rename one")
            data = {**graph.graph.get("node_default", {}), **data}
            raw.vertices[str(node)] = _position(Field(data, (f"node {node}",)))
        _add_edges(raw, graph)
        keys = {str(key).casefold(): value for key, value in graph.graph.items()}
        from_osm = any("osmid" in data for *_, data in graph.edges(data=True))
        crs = keys.get("crs") or keys.get("srs") or keys.get("epsg")
        graph_crs.place(raw, str(crs or ("EPSG:4326" if from_osm else "")))
    raw.rename_repeated_ids()
    raw.pair_twins()
    return raw


def _position(node: Field) -> Point | None:
    if node["pos"].is_list:
        return node["pos"].point()
    if node["x"] and node["y"]:
        return tuple(node[key].number() for key in "xyz" if node[key])
    return None


def _add_edges(raw: RawNetwork, graph: Any) -> None:
    if graph.is_multigraph():
        rows = list(graph.edges(keys=True, data=True))
    else:
        rows = [(u, v, 0, data) for u, v, data in graph.edges(data=True)]
    # A GraphML id arrives as the key. OSMnx numbers only the parallel edges there.
    keys_are_ids = graph.graph.get("ids_in_keys") and len({row[2] for row in rows}) == len(rows)
    defaults = graph.graph.get("edge_default", {})
    table = [{str(name): value for name, value in {**defaults, **row[3]}.items()} for row in rows]
    names = [name for data in table for name in data]
    warn_of_observation_keys(raw.source, names)
    columns = Columns(raw.source, names, (*COSTS, "p_high", "length"))
    directions = Directions(columns, table)
    raw.cost_unit = columns.cost_unit
    parallel: Counter[tuple[str, str]] = Counter()
    doubtful, has_costs = [], True
    for (u, v, key, _), data in zip(rows, table, strict=True):
        ends = str(u), str(v)
        parallel[ends] += 1
        name = f"{u}-{v}" if parallel[ends] == 1 else f"{u}-{v}-{parallel[ends]}"
        name = str(data.get("id", key if keys_are_ids else name))
        with errors_within(f"edge {u} to {v}"):
            edge = {"id": name, **columns.measures(data)}
            direction = directions.direction(data)
            if not graph.is_directed():
                first = str(data.get("from" if str(data.get("from")) in ends else _WRITTEN_FROM))
                if direction in (Direction.FORWARD, Direction.BACKWARD) or "reverse_cost" in edge:
                    ends = ends[::-1] if first == ends[1] else ends
                    if first not in ends:
                        doubtful.append(name)
            elif not (given(data.get("one_way")) or "reverse_cost" in edge):
                # The arrow gives the direction. OSMnx writes a two-way street as two arrows.
                is_lone = direction is Direction.BOTH and not graph.has_edge(v, u)
                if is_lone and any(given(data.get(mark)) for mark in directions.used):
                    doubtful.append(name)
                direction = Direction.FORWARD if direction is Direction.BOTH else direction
            _add_ends_and_line(raw, edge, ends, data)
            has_costs &= bool({"cost", "high", "outcomes"} & edge.keys())
            for entry in directed(edge, direction):
                raw.add(f"edge {u} to {v}", entry)
    if doubtful and graph.is_directed():
        warn(
            f"{raw.source}: {listing(directions.used)} calls the edges {listing(doubtful, 5)} "
            "two-way, but no arrow leads back, so they are one-way; add it, or set one_way to false"
        )
    elif doubtful:
        warn(
            f"{raw.source}: an undirected graph does not store the direction of "
            f"{listing(doubtful, 5)}, so the order of networkx is used; give each a 'from', or use "
            "a directed graph"
        )
    used = {*columns.of.values(), *directions.used, "weight"}
    warn_of_unused(raw.source, table, used, has_costs=has_costs, also=columns.other_lengths)


def _add_ends_and_line(
    raw: RawNetwork, edge: dict[str, Any], ends: tuple[str, str], data: Mapping[str, Any]
) -> None:
    edge |= {"from": ends[0], "to": ends[1], **{k: data[k] for k in _KEPT if k in data}}
    if data.get("twin") not in (None, ""):
        edge["twin"] = str(data["twin"])
    if "weight" in data and not {"cost", "high", "outcomes"} & edge.keys():
        edge["cost"] = data["weight"]
    if line := _line(data, edge["id"]):
        first, last = (raw.vertices[end] for end in ends)
        if first and last and math.dist(line[0], first[:2]) > math.dist(line[0], last[:2]):
            line.reverse()
        raw.vertices[ends[0]], raw.vertices[ends[1]] = first or line[0], last or line[-1]
        edge["path"] = line[1:-1]
    elif isinstance(data.get("path"), list | tuple):
        edge["path"] = [point.point() for point in Field(data)["path"].items()]


def _line(data: Mapping[str, Any], edge_id: str) -> list[Point]:
    """Return the points of an edge's `geometry`, which is WKT text or a shapely line."""
    if not data.get("geometry"):
        return []
    match = re.fullmatch(r"LINESTRING[ Z]*\((.*,.*)\)", str(data["geometry"]).strip())
    if not match:
        problem = f"the geometry of edge {edge_id!r} is not a LINESTRING"
        raise BadValue(problem, hint="correct or remove it")
    place = (f"the geometry of edge {edge_id!r}",)
    return [Field(pair.split()[:2], place).point() for pair in match[1].split(",")]

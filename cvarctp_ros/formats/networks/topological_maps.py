"""Open-RMF navigation graphs, and the tmap2 files of topological_navigation."""

from collections import Counter, defaultdict
from itertools import pairwise
from typing import Any

from ...model.edges import Point
from ...model.errors import BadFile, RepeatedId, UnknownVertex, listing, suggestion, warn
from ...model.geometry.transform import Transform
from ..parsing.columns import warn_of_unused
from ..parsing.document import Document
from ..parsing.fields import Field
from .raw_network import RawNetwork

_HINT = "if it should be, list those edges under a mission's uncertain, with their costs"
_RESTRICTIONS = ("restrictions_planning", "restrictions_runtime")


def is_rmf_graph(value: Any) -> bool:
    """Return whether a parsed file is an Open-RMF navigation graph."""
    return isinstance(value, dict) and "levels" in value and not {"edges", "start"} & value.keys()


def read_rmf_graph(document: Document) -> RawNetwork:
    """Read an Open-RMF graph as a fleet adapter does.

    Lanes are one-way, and a lift joins each of its waypoints to the next.
    """
    raw = RawNetwork(str(document.path))
    lifts: dict[str, list[str]] = defaultdict(list)
    unused = []
    uses: Counter[str] = Counter()

    def add(place: str, first: str, last: str, **keys: Any) -> None:
        uses[name := f"{first}-{last}"] += 1
        name = name if uses[name] == 1 else f"{name}-{uses[name]}"
        raw.add(place, {"id": name, "from": first, "to": last, "one_way": True, **keys})

    levels = Field(document.value)["levels"].entries()
    for level, section in levels.items():
        names = [
            _add_waypoint(raw, vertex, f"{level}:{index}", lifts)
            for index, vertex in enumerate(section["vertices"].items())
        ]
        for index, lane in enumerate(section["lanes"].items()):
            *ends, options = _entry(lane, "a lane", "[from, to, {options}]")
            for end in ends:
                if end.whole() >= len(names):
                    problem = f"level {level!r} has no vertex {end.whole()}"
                    raise end.error(problem, UnknownVertex, hint="count them from 0")
            first, last = (names[end.whole()] for end in ends)
            add(f"lane {index} of {level}", first, last)
            if options["is_bidirectional"].flag():
                add(f"lane {index} of {level}", last, first)
            unused.append({key: field.value for key, field in options.entries().items()})
    for lift, stops in lifts.items():
        for first, last in pairwise(stops):
            add(f"lift {lift}", first, last, length=0.0)
            add(f"lift {lift}", last, first, length=0.0)
    if len(levels) > 1:
        rides = [lift for lift, stops in lifts.items() if len(stops) > 1]
        joined = f"a ride in {listing(rides)} costs nothing" if rides else "no lift joins them"
        warn(
            f"{raw.source}: the levels {listing(levels)} share one frame, and {joined}; a "
            "navigator that drives to positions cannot tell them apart"
        )
    warn_of_unused(raw.source, unused, (), _HINT, also=("door_name", "demo_mock_lift_name"))
    raw.rename_repeated_ids()
    raw.pair_twins()
    return raw


def _entry(field: Field, what: str, form: str) -> list[Field]:
    """Return the two values and the options of a vertex or a lane."""
    items = list(field.items())
    if len(items) not in (2, 3):
        raise field.error(f"this is not {what}", hint=f"write {form}")
    return [*items, Field(None, field.place)][:3]


def _add_waypoint(raw: RawNetwork, vertex: Field, spare: str, lifts: dict[str, list[str]]) -> str:
    if vertex.is_list and len(vertex.value) > 3:
        hint = "name one of the graphs that 'building_map_generator nav' makes of it"
        raise vertex.error("this is a building map of the traffic editor", BadFile, hint=hint)
    x, y, options = _entry(vertex, "a vertex", "[x, y, {options}]")
    name = options["name"].text(spare)
    if name in raw.vertices:
        raise vertex.error(f"two vertices are {name!r}", RepeatedId, hint="rename one")
    raw.vertices[name] = (x.number(), y.number())
    if lift := options["lift"].text(""):
        lifts[lift].append(name)
    return name


def is_tmap(value: Any) -> bool:
    """Return whether a parsed file is a tmap.

    The format's first version is a bare list of nodes.
    """
    nodes = value.get("nodes") if isinstance(value, dict) else value
    return isinstance(nodes, list) and any(isinstance(n, dict) and "node" in n for n in nodes)


def read_tmap(document: Document) -> RawNetwork:
    """Read a tmap. Each node lists the edges that leave it, which are one-way and straight."""
    raw, root = RawNetwork(str(document.path)), Field(document.value)
    unused = []
    nodes = [entry["node"] for entry in (root if root.is_list else root["nodes"]).items()]
    link = Field(None) if root.is_list else root["transformation"]
    for node in nodes:
        _add_node(raw, node, link)
        unused.append(_restrictions(node))
    for node in nodes:
        for edge in node["edges"].items():
            first, last = node["name"].text(), edge["node"].text()
            if last not in raw.vertices:
                hint = suggestion(last, raw.vertices)
                raise edge["node"].error(f"there is no node {last!r}", UnknownVertex, hint=hint)
            name = edge["edge_id"].text(f"{first}_{last}")
            raw.add(f"edge {name}", {"id": name, "from": first, "to": last, "one_way": True})
            given = {**edge.entries(), **edge["properties"].entries()}
            attributes = {k: field.value for k, field in given.items() if k not in _RESTRICTIONS}
            unused.append(attributes | _restrictions(edge))
    warn_of_unused(raw.source, unused, (), _HINT, also=("top_vel",))
    raw.rename_repeated_ids()
    raw.pair_twins()
    return raw


def _restrictions(part: Field) -> dict[str, str]:
    """Return the restrictions of a node or an edge, except `true`, which lets every robot pass."""
    texts = {key: part[key].text("true") for key in _RESTRICTIONS}
    return {key: f"only if {text}" for key, text in texts.items() if text.casefold() != "true"}


def _add_node(raw: RawNetwork, node: Field, link: Field) -> None:
    """Add a node as a vertex. `link` is the transform from the map's own frame to its parent."""
    name, position = node["name"].text(), node["pose"]["position"]
    if name in raw.vertices:
        raise node["name"].error(f"two nodes are {name!r}", RepeatedId, hint="rename one")
    at: Point = position["x"].number(), position["y"].number(), position["z"].number(0)
    own = (link["topo_frame_id"] or link["child"]).text("").lstrip("/")
    frame = (node["parent_frame"] or node["nav_frame"]).text("").lstrip("/")
    is_implied = bool(link["topo_frame_id"]) and not frame
    is_own = is_implied or frame in (own, "${transformation.topo_frame_id}")
    if own and is_own:
        x, y, z = (link["translation"][axis].number(0) for axis in "xyz")
        qx, qy, qz = (link["rotation"][axis].number(0.0) for axis in "xyz")
        qw = link["rotation"]["w"].number(1.0)
        moved = Transform((x, y, z), (qx, qy, qz, qw)).point(at)
        at, frame = tuple(round(x, 3) + 0.0 for x in moved), link["parent"].text("").lstrip("/")
    elif frame == "${transformation.parent}":
        frame = link["parent"].text("").lstrip("/")
    raw.vertices[name] = at
    if frame:
        raw.frames[name] = frame

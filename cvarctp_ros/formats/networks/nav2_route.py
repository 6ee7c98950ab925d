"""Graphs of the Nav2 Route Server: GeoJSON points, and one-way edges between their ids."""

import re
from collections.abc import Container, Mapping
from typing import Any

from ...model.edges import Point
from ...model.errors import BadValue, CvarctpError, RepeatedId, listing, plural, warn
from ...model.geometry.transform import Transforms
from ..parsing.columns import warn_of_unused
from ..parsing.document import Document
from ..parsing.fields import Field
from .raw_network import RawNetwork


class OtherFrames(BadValue):
    """The route graph `file` has nodes outside the frame `target`.

    `frames` has the id of one node for each other frame.
    """

    file: str
    target: str
    frames: Mapping[str, str]


def is_route_graph(value: Any) -> bool:
    """Return whether a parsed file is a Nav2 route graph."""
    features = value.get("features") if isinstance(value, dict) else None
    entries = features if isinstance(features, list) else []
    properties = (entry.get("properties") for entry in entries if isinstance(entry, dict))
    return any(isinstance(each, dict) and "startid" in each for each in properties)


def read_route_graph(document: Document) -> RawNetwork:
    """Read a route graph. As in Nav2, `crs` and the edges' own coordinates are ignored."""
    raw = RawNetwork(str(document.path))
    skipped, unused = [], []
    for index, feature in enumerate(Field(document.value)["features"].items()):
        kind = feature["geometry"]["type"].value
        if kind not in ("Point", "LineString", "MultiLineString"):
            skipped.append(str(index + 1))
            continue
        properties = feature["properties"]
        name = _id(properties["id"])
        if kind == "Point":
            if name in raw.vertices:
                problem = f"two nodes are {name!r}"
                raise properties["id"].error(problem, RepeatedId, hint="rename one")
            raw.vertices[name] = feature["geometry"]["coordinates"].point()
            if frame := properties["frame"].text("").lstrip("/"):
                raw.frames[name] = frame
            continue
        edge: dict[str, Any] = {"id": name, "one_way": True}
        edge["from"], edge["to"] = _id(properties["startid"]), _id(properties["endid"])
        attributes = dict(properties.value)
        if properties["cost"] and not properties["overridable"].flag(default=True):
            edge["cost"] = attributes.pop("cost")
        elif properties["metadata"].is_mapping:
            attributes |= properties["metadata"].value
        unused.append(attributes)
        raw.add(f"feature {index + 1}", edge)
    if skipped:
        warn(
            f"{raw.source}: the features {listing(skipped)} are neither points nor lines, and "
            "are skipped, as Nav2 skips them"
        )
    hint = "if it should be, give the edge a cost, with overridable false"
    warn_of_unused(raw.source, unused, (), hint)
    raw.rename_repeated_ids()
    raw.pair_twins()
    return raw


def _id(field: Field) -> str:
    """Read an id. Nav2's ids are whole numbers, which a GIS may save as 2.0."""
    text = field.text()
    is_decimal = re.fullmatch(r"\d{1,15}\.0+|\d(\.\d+)?[eE]\+?\d", text)
    return str(int(float(text))) if is_decimal else text


def positions_in(
    target: str, raw: RawNetwork, transforms: Transforms | None, replaced: Container[str] = ()
) -> dict[str, Point | None]:
    """Return the vertices with their positions in the frame `target`.

    The vertices in `replaced` are not transformed, because the mission gives their positions.
    """
    vertices, transforms = dict(raw.vertices), transforms or {}
    frames = ((name, frame) for name, frame in raw.frames.items() if name not in replaced)
    others = {name: frame for name, frame in frames if frame != target.lstrip("/")}
    if not transforms.keys() >= set(others.values()):
        raise _frame_error(target, raw, others)
    for name, frame in others.items():
        if (given := vertices[name]) is not None:
            # Round to millimetres and avoid -0, so that rounding errors keep the fingerprint.
            moved = transforms[frame].point(given)[: len(given)]
            vertices[name] = tuple(round(x, 3) + 0.0 for x in moved)
    return vertices


def only_frame(raw: RawNetwork) -> str:
    """Return the frame that every node names, or an empty string."""
    frames = {raw.frames.get(name, "") for name in raw.vertices}
    return frames.pop() if len(frames) == 1 else ""


def _frame_error(target: str, raw: RawNetwork, others: Mapping[str, str]) -> CvarctpError:
    frames: dict[str, str] = {}
    for name, frame in others.items():
        frames.setdefault(frame, name)
    nodes = f"nodes {listing(others, 5)} are" if len(others) > 1 else f"node {listing(others)} is"
    hint = f"give the positions in {target!r}"
    if shared := only_frame(raw):
        hint = f"set the mission's frame_id to {shared!r}"
    error = OtherFrames(
        f"{nodes} in the {plural('frame', frames)} {listing(frames)}, not {target!r}",
        hint=f"{hint}, or load it in mission_planner, which transforms them with tf2_ros",
        source=raw.source,
    )
    return error.replace(file=raw.source, target=target, frames=frames)

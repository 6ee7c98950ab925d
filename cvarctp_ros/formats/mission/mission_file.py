"""Reading a mission from a file, from a mapping of the same form, or from a networkx graph."""

import math
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from ...model.beliefs.belief import TableBelief
from ...model.cuts import warn_if_no_route
from ...model.errors import BadFile, BadValue, CvarctpError, UnknownEdge, warn
from ...model.geometry.site import Site
from ...model.geometry.transform import Transforms
from ...model.mission import MISSION_FORMAT, Mission
from ...model.network import Network
from ...model.targets import check_targets
from ..networks.graphs import read_graph
from ..networks.nav2_route import only_frame, positions_in
from ..networks.network_file import READERS, read_any
from ..networks.raw_network import RawNetwork, warn_of_lookalikes
from ..parsing import limits
from ..parsing.all_errors import read_collecting_errors
from ..parsing.columns import agreed_cost_unit
from ..parsing.document import Document
from ..parsing.fields import Field
from . import twins
from .beliefs import probability_fields, read_belief
from .edges import OBSERVATION_KEYS, EdgeReader
from .hazards import read_hazards, read_readings
from .schema import keys_of, require_format
from .targets import read_targets

_KEYS_OF_FORMAT_2 = ("targets", "hazards", "readings", "max_looks")
_FRAME = "map"
Source = str | PathLike[str] | RawNetwork | Document
"""A file's path, or its content if that has been read already."""


def load_mission(
    path: Source,
    *,
    encoding: str | None = None,
    transforms: Transforms | None = None,
    **overrides: Any,
) -> Mission:
    """Load a mission file, or a network file that has its own costs and probabilities.

    Anything that is assumed or ignored is reported as a `CvarctpWarning`.

    Args:
        path: The file.
        encoding: Its text encoding. By default it is detected.
        transforms: The transform into the mission's frame from each other frame that the nodes of a
            route graph are in, by frame name.
        **overrides: Values that replace the file's top-level keys, such as `start` or
            `give_up_cost`. A value of None is ignored.

    Returns:
        The mission.

    Raises:
        CvarctpError: The file cannot be read or is not a valid mission. The error names the file
            and, where possible, the line. Further errors of the file are in its `others`.
    """
    overrides = {key: value for key, value in overrides.items() if value is not None}
    content = _content(path, encoding)
    if isinstance(content, RawNetwork):
        path = Path(content.source)
        keys = {"name": path.stem, **overrides}
        try:
            return _from_raw_network(content, keys, path.parent, transforms)
        except CvarctpError as error:
            raise error if error.source else error.within(str(path)) from None
    with content.locating(unless=overrides):
        return _from_keys({**_top_level(content), **overrides}, content.path.parent, transforms)


def load_network(path: Source, *, encoding: str | None = None) -> Network:
    """Load only the network of a mission file or a network file.

    Args:
        path: The file.
        encoding: Its text encoding. By default it is detected.

    Returns:
        The network. Unless the file gives a speed, an edge without a cost gets its length in metres
        as its cost.

    Raises:
        CvarctpError: The file cannot be read, or its network is not valid.
    """
    content = _content(path, encoding)
    if isinstance(content, RawNetwork):
        vertices = positions_in(only_frame(content) or _FRAME, content, None)
        reader = EdgeReader(vertices, 1.0)
        network = Network.bare(content.read_edges(reader), vertices)
        twins.warn_of_unpaired(content.source, reader.unpaired)
        return network
    with content.locating():
        root = Field({"speed": 1, **_top_level(content)}).only(keys_of())
        return _network(root, _network_file(root, content.path.parent), None)[0]


def mission_from_dict(mission: Mapping[str, Any], folder: str | PathLike[str] = ".") -> Mission:
    """Build a mission from a mapping that has the form of a mission file.

    >>> from cvarctp_ros import Planner
    >>> ford = {"id": "ford", "from": "a", "to": "b", "low": 1, "high": "blocked", "p_high": 0.5}
    >>> bridge = {"id": "bridge", "from": "a", "to": "b", "cost": 5}
    >>> mission = mission_from_dict({"start": "a", "goal": "b", "edges": [ford, bridge]})
    >>> Planner(mission).plan(alpha=1).expected_cost
    3.0

    Args:
        mission: The mapping.
        folder: The folder that paths in the mapping are relative to.

    Returns:
        The mission.

    Raises:
        CvarctpError: The mapping is not a valid mission. Further errors are in its `others`.
    """
    return _from_keys(mission, Path(folder), None)


def _from_keys(mission: Mapping[str, Any], folder: Path, transforms: Transforms | None) -> Mission:
    raw_networks: dict[str, RawNetwork] = {}

    def read(value: Mapping[str, Any]) -> Mission:
        root = Field(value)
        require_format(root, MISSION_FORMAT, "missions")
        file = repr(root.only(keys_of())["network"].value)
        if file not in raw_networks:
            raw_networks[file] = _network_file(root, folder)
        return _mission(root, folder, raw_networks[file], transforms)

    return read_collecting_errors(mission, read) if isinstance(mission, Mapping) else read(mission)


def mission_from_networkx(graph: Any, **keys: Any) -> Mission:
    """Build a mission from a networkx graph.

    Args:
        graph: A graph of any networkx class. Nodes may have `pos`, or `x` and `y`, which are in
            metres unless the graph declares a `crs` or comes from OSMnx. Edges may have the keys of
            a mission's edges, a `weight` as their cost, and a `geometry`.
        **keys: The other keys of a mission file, such as `start`, `goal`, `speed` and `uncertain`.

    Returns:
        The mission. Its vertex ids are the nodes converted to strings.

    Raises:
        CvarctpError: The graph and the keys do not make a valid mission.
    """
    return _from_raw_network(read_graph(graph), keys, Path(), None)


def _from_raw_network(
    raw: RawNetwork, keys: Mapping[str, Any], folder: Path, transforms: Transforms | None
) -> Mission:
    """Build a mission from `keys` on a network that has been read already."""
    root = Field(keys).only(keys_of())
    require_format(root, MISSION_FORMAT, "missions")
    if root["network"]:
        raise root["network"].error(f"the network is {raw.source} already", hint="remove this key")
    return _mission(root, folder, raw, transforms)


def _content(source: Source, encoding: str | None) -> RawNetwork | Document:
    return source if isinstance(source, RawNetwork | Document) else read_any(Path(source), encoding)


def _top_level(document: Document) -> dict[str, Any]:
    if not isinstance(document.value, dict):
        problem = "this is not a mission"
        raise BadFile(problem, hint="write start, goal and edges as key: value pairs")
    if "policy" in document.value:
        problem = "this is a policy, not a mission"
        raise BadFile(problem, hint="name the mission that it was planned for")
    return document.value


def _network_file(root: Field, folder: Path) -> RawNetwork:
    section = root["network"]
    if not section:
        return RawNetwork("")
    encoding = None
    if section.is_mapping:
        encoding = section.only(keys_of("network"))["encoding"].text("") or None
        section = section["file"]
    content = read_any(relative_path(section, folder), encoding)
    if not isinstance(content, RawNetwork):
        names = ", ".join(reader.name for reader in READERS)
        raise section.error("this is not a network file", hint=f"use one of these formats: {names}")
    return content


def relative_path(field: Field, folder: Path) -> Path:
    """Resolve a path in a mission, which may have been written on Windows."""
    return folder / field.text().replace("\\", "/")


def _network(
    root: Field, raw: RawNetwork, transforms: Transforms | None
) -> tuple[Network, EdgeReader]:
    own = root["vertices"].entries()
    vertices = positions_in(root["frame_id"].text(_FRAME), raw, transforms, own)
    for name, position in own.items():
        vertices[name] = position.point() if position else None
    reader = EdgeReader(vertices, root["speed"].positive() if root["speed"] else None)
    entries = list(root["edges"].items())
    limits.require_at_most(len(entries) + len(raw.edges), limits.EDGES, "edges", ("edges",))
    edges = [reader.read(entry) for entry in entries] + raw.read_edges(reader)
    if not edges and not vertices and root["start"]:
        vertices[root["start"].text()] = None
    as_written = Network.bare(edges, vertices) if root["uncertain"] else None
    if as_written is not None:
        edges = reader.make_uncertain(as_written, root["uncertain"])
        vertices = as_written.vertices
    hazards = read_hazards(root["hazards"], reader.probabilities)
    network = Network(edges, vertices, hazards, read_readings(root["readings"]))
    twins.warn_of_aliases(as_written or network)
    twins.warn_of_unpaired(raw.source, reader.unpaired)
    if not root["vertices"] and not raw.edges:
        warn_of_lookalikes(network.vertices)
    own_probabilities = len(network.with_probabilities) - len(hazards)
    limits.require_at_most(own_probabilities, limits.UNCERTAIN_EDGES, "uncertain edges")
    limits.require_at_most(len(hazards), limits.HAZARDS, "hazards", ("hazards",))
    with_hazards = len(network.uncertain_edges) - own_probabilities
    limits.require_at_most(with_hazards, limits.EDGES_WITH_HAZARDS, "edges with a hazard")
    return network, reader


def _require_format_2(root: Field) -> None:
    """Refuse the keys of format 2, because a file of format 1 must open in older releases."""
    entries = (*root["edges"].items(), *root["uncertain"].items())
    keys = (e[key] for e in entries if e.is_mapping for key in OBSERVATION_KEYS if key in e.value)
    for field in (*map(root.__getitem__, _KEYS_OF_FORMAT_2), *keys):
        if field:
            problem = f"{field.place[-1]} is new in format 2"
            raise root["format"].error(problem, hint="write format: 2")


def _mission(root: Field, folder: Path, raw: RawNetwork, transforms: Transforms | None) -> Mission:
    if root["format"].whole(0) == 1:
        _require_format_2(root)
    network, reader = _network(root, raw, transforms)
    if not (root["start"] or raw.start) or not (root["goal"] or raw.goal):
        hint = "add them"
        if raw.source and not root["network"]:
            hint = "give --start and --goal, or name this file under 'network' in a mission file"
        raise BadValue("a mission needs a start and a goal", hint=hint)
    give_up_cost = root["give_up_cost"].cost(math.inf)
    if root["speed"] and not reader.used_speed:
        warn("speed has no effect, since every edge has a cost of its own; remove it, or the costs")
    start, goal = root["start"].text(raw.start), root["goal"].text(raw.goal)
    network.require_vertex(start, "start")
    network.require_vertex(goal, "goal")
    check_targets(targets := read_targets(root["targets"]), network.vertices)
    known = _known(root["known"], network, {target.vertex for target in targets})
    max_looks = root["max_looks"].whole() if root["max_looks"] else None
    if max_looks is not None and not network.variables:
        warn("max_looks has no effect, since nothing is uncertain; remove it")
    network, belief = _with_belief(root["belief"], network, reader, raw)
    mission = Mission(
        network,
        start,
        goal,
        belief,
        name=root["name"].text(""),
        frame_id=root["frame_id"].text(_FRAME),
        cost_unit=agreed_cost_unit(root["cost_unit"], raw.cost_unit, raw.source),
        give_up_cost=None if give_up_cost == math.inf else give_up_cost,
        known=known,
        site=_site(root["site"], folder) if root["site"] else raw.site,
        feature_units={name: unit.text() for name, unit in root["feature_units"].entries().items()},
        network_file=Path(raw.source) if root["network"] else None,
        targets=targets,
        max_looks=max_looks,
        format=root["format"].whole(1),
    )
    warn_if_no_route(mission)
    return mission


def _with_belief(
    section: Field, network: Network, reader: EdgeReader, raw: RawNetwork
) -> tuple[Network, TableBelief]:
    """Read the belief, and unpair the network file's twins whose probabilities differ in it."""
    belief = read_belief(section, network, reader.probabilities)
    guessed = {edge["id"]: edge["twin"] for edge in raw.edges if "twin" in edge}
    apart = {
        edge.id: guessed[edge.id]
        for variable in twins.disagreeing(network, belief)
        for edge in variable.subjects
        if edge.id in guessed
    }
    if apart:
        twins.warn_of_unpaired(raw.source, apart)
        network = network.changed(edges=twins.unpaired(network.edges, apart))
    return network, twins.agreed(network, belief, probability_fields(section, reader.probabilities))


def _known(section: Field, network: Network, targets: set[str]) -> dict[str, str]:
    reports: dict[str, str] = {}
    by_road: dict[str, dict[str, str]] = {}
    for edge_id, field in section.entries().items():
        reports[edge_id] = field.text()
        try:
            road = min(each.id for each in network.alike(network.subject(edge_id)))
            by_road.setdefault(road, {})[edge_id] = reports[edge_id]
            network.information(by_road[road])
        except CvarctpError as error:
            if edge_id in targets and isinstance(error, UnknownEdge):
                raise field.error(
                    f"{edge_id!r} is a target, but a file's known is only for edges, hazards and "
                    "readings",
                    UnknownEdge,
                    hint="remove it from targets, or report it with --known or in the request",
                ) from None
            raise error.at(field.place) from None
    known = network.information(reports)
    for note in filter(None, (network.opens_nothing(name, known) for name in reports)):
        warn(note)
    return reports


def _site(section: Field, folder: Path) -> Site:
    elevation = section.only(keys_of("site"))["elevation"]
    raster = relative_path(elevation, folder) if elevation else None
    body = section["body"].text("earth")
    return Site(section["crs"].text(), section["local_crs"].text(), body, raster)

"""Builds the graph of a line layer in local coordinates, without costs or probabilities."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from pathlib import Path

import numpy as np

from ...formats.parsing.frames import Frame
from ...model.beliefs.belief import Floats
from ...model.errors import BadValue, CvarctpError, UnknownVertex, listing, suggestion, warn
from ..crs import Footprints, resolve_crs
from ..layers import Layer, Shape, companion_source, read_layer
from ..points import Point2D, coordinates, distinct, located, named_points, rounded_xy
from . import findings
from .exported import EDGES, VERTICES, Exported
from .findings import Finding
from .levels import Levels, joined_heights
from .topology import Chain, Drawing

DEFAULT_SNAP = 0.5
DEFAULT_REACH = 50.0
_EXPORTED_SNAP = 0.01
_NEAR_MISS_SNAPS = 10

NamedPoints = dict[str, Point2D]
"""Positions by name."""


@dataclass(frozen=True)
class LayerOptions:
    """Options for reading a layer. The fields correspond to the command line's options."""

    path: Path
    layer: str | None = None
    encoding: str | None = None
    body: str | None = None
    crs: str | None = None
    snap: float | None = None
    split_crossings: bool = False
    id_field: str | None = None
    origin: str | None = None
    points: str | None = None
    name_field: str | None = None
    start: str | None = None
    goal: str | None = None
    reach: float = DEFAULT_REACH
    exported: Exported | None = None

    def __post_init__(self) -> None:
        for option, metres in (("--snap", self.tolerance), ("--reach", self.reach)):
            if not 0 <= metres < math.inf:
                raise BadValue(f"{option} is {metres:g}", hint="give metres, from 0 up")

    @property
    def tolerance(self) -> float:
        return DEFAULT_SNAP if self.snap is None else self.snap

    def with_export_defaults(self) -> LayerOptions:
        """Apply the defaults for a GeoPackage from `cvarctp export`, if the file is one."""
        if self.layer not in (None, EDGES) or not (exported := Exported.of(self.path)):
            return self
        defaults = {role: exported.keys[role] for role in ("start", "goal")}
        defaults |= {"layer": EDGES, "points": VERTICES, "snap": _EXPORTED_SNAP}
        unset = {key: value for key, value in defaults.items() if getattr(self, key) is None}
        return replace(self, exported=exported, **unset)

    def companion(self, source: str, kind: str) -> Layer:
        """Read a point or polygon layer that accompanies the lines."""
        path, name = companion_source(source, self.path)
        return read_layer(path, kind, name, self.encoding)


@dataclass(frozen=True)
class Span:
    """The geometry of one edge. `length` is in metres on the ground, and `shape` is its row."""

    id: str
    source: str
    target: str
    points: tuple[Point2D, ...]
    length: float
    shape: Shape


@dataclass(frozen=True)
class LayerGraph:
    """The vertices and spans of a layer."""

    layer: Layer
    frame: Frame
    vertices: NamedPoints
    spans: Sequence[Span]
    ends: Mapping[str, str]
    """The vertices of the `start` and the `goal`, where they are known."""
    findings: list[Finding] = field(default_factory=list)
    """Likely mistakes in the drawing. Later steps append to this list."""
    feature_units: dict[str, str] = field(default_factory=dict)

    @cached_property
    def row_lengths(self) -> dict[int, float]:
        """The total length in metres of each row's spans, by row number."""
        lengths: dict[int, float] = defaultdict(float)
        for span in self.spans:
            lengths[span.shape.number] += span.length
        return lengths


def build_graph(reading: LayerOptions, rasters: Footprints | None = None) -> LayerGraph:
    """Read a layer, join its lines at their junctions, and check the drawing."""
    layer = read_layer(reading.path, "lines", reading.layer, reading.encoding)
    frame = _frame(layer, reading, rasters or {})
    shapes, ids = layer.part_shapes, _ids(layer, reading.id_field)
    names = [ids[shape.number] for shape in shapes]
    lines, levels = _local_lines(layer, frame), Levels(layer)
    named, wanted = _points(reading, layer, frame)

    flat = [rounded_xy(line[:, :2]) for line in lines]
    drawing = Drawing(flat, reading.tolerance, named.values() if reading.exported else ())
    _snap(drawing, layer, reading.tolerance)
    if reading.split_crossings:
        drawing.join_crossings(levels.separates)
    lost = (index for index, line in enumerate(drawing.lines) if not line)
    found = [Finding("too_short", flat[index][0], names[index]) for index in lost]
    found += findings.crossings(drawing, names, levels.separates)
    places = _pinned(drawing, named, wanted.values(), reading, frame)
    found += _displaced(named, places, max(reading.tolerance, DEFAULT_SNAP))
    chains = drawing.chains()

    found += findings.near_misses(chains, names, _NEAR_MISS_SNAPS * max(reading.tolerance, 0.5))
    found += levels.joined(chains, names)
    found += joined_heights(lines, chains, names, reading.tolerance)
    found += findings.duplicates(chains, names)
    found += findings.separate_pieces(chains, names)

    if reading.exported:  # The crossings and overlaps of an exported mission are intended.
        found = [finding for finding in found if finding.kind not in ("crossing", "overlap")]

    junctions = _junction_names(chains, places, wanted)
    vertices = {name: at for at, name in junctions.items()}
    spans = []
    for name, chain in zip(distinct([names[c.line] for c in chains]), chains, strict=True):
        source, target = (junctions[end] for end in chain.ends)
        length = frame.ground_length(np.array(chain.points))
        spans.append(Span(name, source, target, chain.points, length, shapes[chain.line]))
    known = {**vertices, **places}
    for role, name in wanted.items():
        if name not in known:
            problem = f"{layer.source}: the {role} {name!r} is neither X,Y nor the name of a point"
            raise UnknownVertex(problem, hint=suggestion(name, known))
    ends = {role: junctions[known[name]] for role, name in wanted.items()}
    return LayerGraph(layer, frame, vertices, spans, ends, found)


def _frame(layer: Layer, reading: LayerOptions, rasters: Footprints) -> Frame:
    """Return the local frame. An exported mission keeps its own unless an option overrides it."""
    exported, overruled = reading.exported, reading.body or reading.crs or reading.origin
    if exported and layer.crs_info.crs == exported.declared_crs and not overruled:
        return Frame(exported.site)
    crs = resolve_crs(layer.crs_info, reading.body, reading.crs, rasters)
    origin = coordinates(reading.origin) if reading.origin else layer.crs_info.points[:, :2]
    if origin is None or (reading.origin and crs is None):
        raise BadValue("--origin takes X,Y in a layer that has a CRS", hint="correct or remove it")
    try:
        return Frame.about(origin, crs) if crs else Frame()
    except CvarctpError as error:
        raise error.within("--origin" if reading.origin else layer.source) from None


def _ids(layer: Layer, id_field: str | None) -> dict[int, str]:
    """Return the edge id of each row, by row number."""
    chosen = layer.required_field(id_field, "--id-field") if id_field else None
    fields = [chosen] if chosen else [layer.field("id"), layer.field("name")]
    ids = {}
    for shape in layer.shapes:
        given = (shape.attributes[name] for name in fields if name and name in shape.attributes)
        ids[shape.number] = next(given, f"e{shape.number}")
    if repeated := [name for name, uses in Counter(ids.values()).items() if uses > 1]:
        problem = f"{layer.source} repeats the ids {listing(repeated)}"
        warn(f"{problem}; those edges are numbered, as in '{repeated[0]}.1'")
    return ids


def _local_lines(layer: Layer, frame: Frame) -> list[Floats]:
    """Return each line as local x, y and height, with NaN for a missing height."""
    local = frame.to_local(layer.crs_info.points[:, :2])
    if not np.isfinite(local).all():
        problem = f"{layer.source}: some points do not fit its CRS"
        raise BadValue(problem, hint="give another with --crs")
    sizes = [len(part.coords) for shape in layer.shapes for part in shape.parts]
    return np.split(np.column_stack([local, layer.crs_info.points[:, 2]]), np.cumsum(sizes)[:-1])


def _snap(drawing: Drawing, layer: Layer, tolerance: float) -> None:
    """Snap the lines' ends together and onto other lines. Raise if no line is left."""
    drawing.snap_ends_together()
    if any(drawing.lines):
        drawing.snap_ends_onto_lines()
    if not any(drawing.lines):
        problem = f"{layer.source}: every line is shorter than {tolerance:g} m"
        raise BadValue(problem, hint="check the CRS, or lower --snap")


def _points(
    reading: LayerOptions, lines: Layer, frame: Frame
) -> tuple[NamedPoints, dict[str, str]]:
    """Return the named points, and the names of the start and the goal."""
    named = {}
    if reading.points:
        layer = reading.companion(reading.points, "points")
        named = named_points(layer, lines.crs_info, frame, reading.name_field)
    names = list(named)
    by_role = {name.casefold(): name for name in names if name.casefold() in ("start", "goal")}
    taken, wanted = {reading.start, reading.goal, *by_role.values()}, {}
    for role, text, index in (("start", reading.start, 0), ("goal", reading.goal, -1)):
        if text and text not in names and (xy := coordinates(text)) is not None:
            named.pop(role, None)
            named[role] = located(xy, frame, f"--{role} {text}")[0]
            wanted[role] = role
        elif name := text or by_role.get(role):
            wanted[role] = name
        elif len(names) > 1 and names[index] not in taken:
            wanted[role] = names[index]
            warn(
                f"no point is named {role}, so the {'last' if index else 'first'} one, "
                f"{names[index]!r}, is taken; choose another with --{role}"
            )
    return named, wanted


def _pinned(
    drawing: Drawing, named: NamedPoints, ends: Collection[str], reading: LayerOptions, frame: Frame
) -> NamedPoints:
    """Make a junction for each named point within reach, and return the junctions by name."""
    pins = drawing.pin(list(named.values()), reading.reach) if named else []
    places = {name: place for name, place in zip(named, pins, strict=True) if place}
    for name, at in named.items():
        if name in ends and name not in places:
            first = next(line[0] for line in drawing.lines if line)
            raise BadValue(
                f"{reading.path}: {name!r} at {frame.shown(at)} is over {reading.reach:g} m from "
                f"every line, of which one begins at {frame.shown(first)}",
                hint="move it, or raise --reach",
            )
    return places


def _displaced(named: NamedPoints, places: NamedPoints, tolerance: float) -> Iterator[Finding]:
    """Yield the named points that were left out, or moved by more than `tolerance` metres."""
    for name, at in named.items():
        if name not in places:
            yield Finding("stray_point", at, name)
        elif (gap := math.dist(places[name], at)) > tolerance:
            yield Finding("moved_point", at, f"{name}, by {gap:.1f} m")


def _junction_names(
    chains: Sequence[Chain], places: NamedPoints, ends: Mapping[str, str]
) -> dict[Point2D, str]:
    """Name junctions after their points, start and goal first, and the others v1, v2 and so on."""
    names: dict[Point2D, str] = {}
    for name in sorted(places, key=lambda name: name not in ends.values()):
        names.setdefault(places[name], name)
    spare = (name for number in count(1) if (name := f"v{number}") not in places)
    unnamed = dict.fromkeys(end for chain in chains for end in chain.ends if end not in names)
    return names | dict(zip(unnamed, spare, strict=False))

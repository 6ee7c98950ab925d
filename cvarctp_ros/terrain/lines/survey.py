"""A line layer as vertices and edges in local metres, before any cost or chance."""

from __future__ import annotations

import math
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path

import numpy as np

from ...model.beliefs.belief import Floats
from ...model.errors import (
    BadValue,
    CvarctpError,
    CvarctpWarning,
    UnknownVertex,
    listing,
    suggestion,
)
from ..bodies import Footprints, settled_crs
from ..frames import Frame
from ..landmarks import Landmark, Spot, coordinates, distinct, landmarks_of, located, spots
from ..layers import Layer, Shape, companion_source, read_layer
from . import findings
from .exported import EDGES, VERTICES, Exported
from .findings import Finding
from .levels import Levels, joined_heights
from .topology import Chain, Drawing

DEFAULT_SNAP = 0.5
DEFAULT_REACH = 50.0
_EXPORTED_SNAP = 0.01
_NEAR_MISS_SNAPS = 10


@dataclass(frozen=True)
class Reading:
    """How to read a layer. The fields are the command line's options."""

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

    def knowing_exports(self) -> Reading:
        """With the defaults that suit a GeoPackage of `cvarctp export`, if the file is one."""
        if self.layer not in (None, EDGES) or not (exported := Exported.of(self.path)):
            return self
        defaults = {role: exported.keys[role] for role in ("start", "goal")}
        defaults |= {"layer": EDGES, "points": VERTICES, "snap": _EXPORTED_SNAP}
        unset = {key: value for key, value in defaults.items() if getattr(self, key) is None}
        return replace(self, exported=exported, **unset)

    def companion(self, source: str, kind: str) -> Layer:
        path, name = companion_source(source, self.path)
        return read_layer(path, kind, name, self.encoding)


@dataclass(frozen=True)
class Span:
    """What becomes an edge. `length` is on the ground, and `shape` the row that it is part of."""

    id: str
    source: str
    target: str
    points: tuple[Spot, ...]
    length: float
    shape: Shape


@dataclass(frozen=True)
class Survey:
    layer: Layer
    frame: Frame
    vertices: Mapping[str, Spot]
    spans: tuple[Span, ...]
    ends: Mapping[str, str]
    """The vertices that are the `start` and the `goal`, as far as they are known."""
    findings: list[Finding] = field(default_factory=list)
    """Each later step adds what it notices."""
    feature_units: dict[str, str] = field(default_factory=dict)


def survey(reading: Reading, rasters: Footprints | None = None) -> Survey:
    layer = read_layer(reading.path, "lines", reading.layer, reading.encoding)
    frame = _frame(layer, reading, rasters or {})
    shapes = [shape for shape in layer.shapes for _ in shape.parts]
    ids = _ids(layer, reading.id_field)
    names = [ids[shape.number] for shape in shapes]
    lines, levels = _local_lines(layer, frame), Levels(layer, shapes)
    landmarks, wanted = _landmarks(reading, layer, frame)
    settled = [landmark.at for landmark in landmarks if reading.exported]
    drawing, found = _drawing(layer, lines, levels, reading, names, settled)
    places = _pinned(drawing, landmarks, wanted, reading, frame, found)
    chains = drawing.chains()

    found += findings.near_misses(chains, names, _NEAR_MISS_SNAPS * max(reading.tolerance, 0.5))
    found += levels.joined(chains, names)
    found += joined_heights(lines, chains, names, reading.tolerance)
    found += findings.duplicates(chains, names)
    found += findings.separate_pieces(chains, names)

    if reading.exported:  # Its lines crossed and ran together before, and were meant to.
        found = [finding for finding in found if finding.kind not in ("crossing", "overlap")]

    junctions = _junction_names(chains, places, wanted)
    vertices = {name: at for at, name in junctions.items()}
    spans = tuple(
        Span(
            name,
            *(junctions[chain.points[0]], junctions[chain.points[-1]]),
            chain.points,
            frame.ground_length(np.array(chain.points)),
            shapes[chain.line],
        )
        for name, chain in zip(distinct(names[c.line] for c in chains), chains, strict=True)
    )
    known = {**vertices, **places}
    for role, name in wanted.items():
        if name not in known:
            raise UnknownVertex(
                f"{layer.source}: the {role} {name!r} is neither X,Y nor the name of a point",
                hint=suggestion(name, known),
            )
    ends = {role: junctions[known[name]] for role, name in wanted.items()}
    return Survey(layer, frame, vertices, spans, ends, found)


def _frame(layer: Layer, reading: Reading, rasters: Footprints) -> Frame:
    exported, overruled = reading.exported, reading.body or reading.crs or reading.origin
    if exported and layer.claim.crs == exported.declared_crs and not overruled:
        return Frame(exported.site)
    crs = settled_crs(layer.claim, reading.body, reading.crs, rasters)
    origin = coordinates(reading.origin) if reading.origin else layer.claim.points[:, :2]
    if origin is None or (reading.origin and crs is None):
        raise BadValue("--origin takes X,Y in a layer that has a CRS", hint="correct or remove it")
    try:
        return Frame.about(origin, crs) if crs else Frame()
    except CvarctpError as error:
        raise error.within("--origin" if reading.origin else layer.source) from None


def _ids(layer: Layer, id_field: str | None) -> dict[int, str]:
    chosen = layer.required_field(id_field, "--id-field") if id_field else None
    fields = [chosen] if chosen else [layer.field("id"), layer.field("name")]
    ids = {
        shape.number: next(
            (shape.attributes[f] for f in fields if f and f in shape.attributes), f"e{shape.number}"
        )
        for shape in layer.shapes
    }
    if repeated := [name for name, uses in Counter(ids.values()).items() if uses > 1]:
        warnings.warn(
            f"{layer.source} repeats the ids {listing(repeated)}; those edges are numbered, as in "
            f"'{repeated[0]}.1'",
            CvarctpWarning,
            stacklevel=3,
        )
    return ids


def _local_lines(layer: Layer, frame: Frame) -> list[Floats]:
    """With their heights, which are NaN where there are none."""
    local = frame.to_local(layer.claim.points[:, :2])
    if not np.isfinite(local).all():
        raise BadValue(
            f"{layer.source}: some points do not fit its CRS", hint="give another with --crs"
        )
    sizes = [len(part.coords) for shape in layer.shapes for part in shape.parts]
    return np.split(np.column_stack([local, layer.claim.points[:, 2]]), np.cumsum(sizes)[:-1])


def _drawing(
    layer: Layer,
    local: Sequence[Floats],
    levels: Levels,
    reading: Reading,
    names: Sequence[str],
    settled: Sequence[Spot],
) -> tuple[Drawing, list[Finding]]:
    lines = [spots(line[:, :2]) for line in local]
    drawing = Drawing(lines, reading.tolerance, settled)
    drawing.snap_ends_together()
    if any(drawing.lines):
        drawing.snap_ends_onto_lines()
    if not any(drawing.lines):
        raise BadValue(
            f"{layer.source}: every line is shorter than {reading.tolerance:g} m",
            hint="check the CRS, or lower --snap",
        )
    if reading.split_crossings:
        drawing.join_crossings(levels.part)
    lost = (i for i, line in enumerate(drawing.lines) if not line)
    found = [Finding("too_short", lines[i][0], names[i]) for i in lost]
    return drawing, found + list(findings.crossings(drawing, names, levels.part))


def _landmarks(
    reading: Reading, lines: Layer, frame: Frame
) -> tuple[list[Landmark], dict[str, str]]:
    """The places to pin, and the names of the start and the goal."""
    landmarks = []
    if reading.points:
        layer = reading.companion(reading.points, "points")
        landmarks = landmarks_of(layer, lines.claim, frame, reading.name_field)
    names = [landmark.name for landmark in landmarks]
    by_role = {name.casefold(): name for name in names if name.casefold() in ("start", "goal")}
    wanted = {}
    for role, text, index in (("start", reading.start, 0), ("goal", reading.goal, -1)):
        if text and text not in names and (xy := coordinates(text)) is not None:
            landmarks = [landmark for landmark in landmarks if landmark.name != role]
            landmarks.append(Landmark(role, located(xy, frame, f"--{role} {text}")[0]))
            wanted[role] = role
        elif name := text or by_role.get(role):
            wanted[role] = name
        elif len(names) > 1 and names[index] not in (
            reading.start,
            reading.goal,
            *by_role.values(),
        ):
            wanted[role] = names[index]
            warnings.warn(
                f"no point is named {role}, so the {'last' if index else 'first'} one, "
                f"{names[index]!r}, is taken; choose another with --{role}",
                CvarctpWarning,
                stacklevel=3,
            )
    return landmarks, wanted


def _pinned(
    drawing: Drawing,
    landmarks: Sequence[Landmark],
    wanted: Mapping[str, str],
    reading: Reading,
    frame: Frame,
    found: list[Finding],
) -> dict[str, Spot]:
    places = {}
    pins = drawing.pin([landmark.at for landmark in landmarks], reading.reach) if landmarks else []
    for landmark, place in zip(landmarks, pins, strict=True):
        if place:
            places[landmark.name] = place
            if (gap := math.dist(place, landmark.at)) > max(reading.tolerance, DEFAULT_SNAP):
                found.append(
                    Finding("moved_point", landmark.at, f"{landmark.name}, by {gap:.1f} m")
                )
        elif landmark.name in wanted.values():
            first = next(line[0] for line in drawing.lines if line)
            raise BadValue(
                f"{reading.path}: {landmark.name!r} at {frame.shown(landmark.at)} is over "
                f"{reading.reach:g} m from every line, of which one begins at "
                f"{frame.shown(first)}",
                hint="move it, or raise --reach",
            )
        else:
            found.append(Finding("stray_point", landmark.at, landmark.name))
    return places


def _junction_names(
    chains: Sequence[Chain], places: Mapping[str, Spot], wanted: Mapping[str, str]
) -> dict[Spot, str]:
    """A landmark's name, with the start and the goal first; or else v1, v2 and so on."""
    names: dict[Spot, str] = {}
    for name in sorted(places, key=lambda name: name not in wanted.values()):
        names.setdefault(places[name], name)
    spare = (name for number in count(1) if (name := f"v{number}") not in places)
    for end in (end for chain in chains for end in chain.ends):
        if end not in names:
            names[end] = next(spare)
    return names

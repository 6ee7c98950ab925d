"""Writes a network that was built from a raster as a mission document, and summarises it."""

import math
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from ...formats.parsing.document import Document
from ...formats.parsing.units import unit_named
from ...model.beliefs.belief import Floats
from ...model.errors import BadValue, listing, warn
from ...model.outcomes import BLOCKED
from ..documents import SLOPE, line_keys, load_checked, significant, site_and_belief
from ..points import rounded_xy
from .builder import BuiltNetwork, Line
from .crossings import LeftOut
from .ground import CLASSES, DOUBTFUL, Ground
from .request import LENGTH, Request
from .smoothing import cells_along, samples
from .window import Window

_MAX_DEVIATION = 0.01
"""The distance in cells by which a written line may deviate from its line on the raster."""
_MAX_EXCESS_COST = 0.03


class Writer:
    """Names the vertices and hazards in order of distance from the start, and writes them."""

    def __init__(self, built: BuiltNetwork, request: Request) -> None:
        self.built, self.request, self.ground = built, request, built.ground
        self.vertices = self._vertex_names()
        self.hazards = self._hazard_names()
        self.cost_unit, self._time = _cost_unit(request, self.ground)

    def _from_start(self, vertex: int) -> float:
        positions = self.built.network.positions
        return float(self.ground.window.lengths(positions[vertex] - positions[0]))

    def _vertex_names(self) -> dict[int, str]:
        names: dict[int, str] = {}
        targets = [(place, v) for place, v in self.built.places if place.target is not None]
        for place, vertex in (*targets, *self.built.places[:2]):
            if names.setdefault(vertex, place.name) != place.name and place.target is not None:
                problem = f"the targets {names[vertex]!r} and {place.name!r} are at one place"
                raise BadValue(problem, hint="keep one")
        spare = (name for number in count(1) if (name := f"v{number}") not in names.values())
        others = {v for line in self.built.lines for v in line.ends} - names.keys()
        return names | {v: next(spare) for v in sorted(others, key=self._from_start)}

    def _hazard_names(self) -> dict[int, str]:
        def nearness(hazard: int) -> float:
            lines = (line for line in self.built.lines if hazard in line.hazards)
            return min(self._from_start(v) for line in lines for v in line.ends)

        spare = (n for number in count(1) if (n := f"h{number}") not in self.vertices.values())
        return {hazard: next(spare) for hazard in sorted(self.built.views, key=nearness)}

    def document(self, name: str, folder: Path) -> dict[str, Any]:
        """Return the mission document, checked by loading it. Paths are relative to `folder`."""
        request, window, places = self.request, self.ground.window, self.built.places
        belief = Document.read(request.belief) if request.belief and self.hazards else None
        if request.belief and not self.hazards:
            warn(f"{request.belief} is not used, since no doubtful ground is worth crossing")
        at = rounded_xy(window.local(np.array(self.built.network.positions)[list(self.vertices)]))
        lines = sorted(self.built.lines, key=lambda line: sorted(map(self._from_start, line.ends)))
        crossings = [line for line in lines if line.hazards]
        others = [line for line in lines if not line.hazards]
        edges = [self._edge(line, f"c{number}") for number, line in enumerate(crossings, 1)]
        edges += [self._edge(line, f"e{number}") for number, line in enumerate(others, 1)]
        kept = {place.name for place, _ in places}
        document = {
            "format": 2,
            "name": name,
            "cost_unit": self.cost_unit,
            "start": self.vertices[places[0][1]],
            "goal": self.vertices[places[1][1]],
            "give_up_cost": request.give_up_cost,
            "feature_units": {SLOPE: "degrees", LENGTH: "m"} if self.hazards else None,
            "speed": None if request.rates else request.speed or 1,
            **site_and_belief(window.frame, request.elevation, belief, folder),
            "targets": [_target(p.name, p.target, kept) for p, _ in places if p.target is not None],
            "hazards": [self._hazard(hazard) for hazard in self.hazards],
            "vertices": {n: list(xy) for n, xy in zip(self.vertices.values(), at, strict=True)},
            "edges": edges,
        }
        document = {key: value for key, value in document.items() if value not in (None, [])}
        load_checked(document, request.targets or str(request.elevation), belief)
        if alike := [edge["id"] for edge in edges if "low" in edge and edge["low"] == edge["high"]]:
            warn(
                f"--high-speed is no slower than the rates on {listing(alike)}, so a bad hazard "
                f"costs nothing there; give less, in metres per {self.cost_unit or 'unit'}"
            )
        if self.built.excess_cost > _MAX_EXCESS_COST:
            warn(
                f"with nothing blocked, the path to the goal costs {self.built.excess_cost:.0%} "
                "more than on the raster; raise --crossings"
            )
        return document

    def _hazard(self, hazard: int) -> dict[str, Any]:
        ground, owner, request = self.ground, self.built.network.owner.ravel(), self.request
        lines = [line.points for line in self.built.lines if hazard in line.hazards]
        cells = np.concatenate([cells_along(line, ground.classes.shape[1]) for line in lines])
        cells = cells[owner[cells] == hazard]
        most = {n: np.fmax.reduce(values.flat[cells]) for n, values in ground.features.items()}
        parts = (samples(ground, line) for line in lines)
        most[LENGTH] = max(lengths[owner[under] == hazard].sum() for under, lengths in parts)
        look_cost = request.look_cost or 0
        entry = {
            "id": self.hazards[hazard],
            "p_high": request.p_high,
            "look_cost": look_cost or None,
            "seen_from": {self.vertices[v]: look_cost for v in self.built.views[hazard]} or None,
            "features": {n: significant(x, 4) for n, x in most.items() if not math.isnan(x)},
        }
        return {key: value for key, value in entry.items() if value is not None}

    def _edge(self, line: Line, name: str) -> dict[str, Any]:
        request, window, ends, points = self.request, self.ground.window, line.ends, line.points
        if self._from_start(ends[0]) > self._from_start(ends[1]):
            ends, points = ends[::-1], points[::-1]
        local = rounded_xy(_local_line(window, points))
        length = window.frame.ground_length(np.array(local))
        cells, lengths = samples(self.ground, points)
        fractions, pace = lengths / lengths.sum(), self.ground.pace.flat[cells] * self._time
        source, target = (self.vertices[end] for end in ends)
        entry: dict[str, Any] = {"id": name, "from": source, "to": target}
        speed = request.speed or significant(1 / (fractions @ pace), 6)
        if request.rates:
            entry["low" if line.hazards else "cost"] = {"speed": speed}
        if line.hazards:
            entry["high"] = BLOCKED
            if request.high_speed:
                doubtful = self.ground.classes.flat[cells] == DOUBTFUL
                slowed = np.maximum(pace, doubtful / request.high_speed)
                entry["high"] = {"speed": min(speed, significant(1 / (fractions @ slowed), 6))}
            hazards = [name for hazard, name in self.hazards.items() if hazard in line.hazards]
            entry["hazard"] = hazards[0] if len(hazards) == 1 else hazards
        return entry | line_keys(local, length)

    def summary(self, document: Mapping[str, Any]) -> dict[str, Any]:
        """Return counts and the routes left out, with places in the raster's coordinates."""
        built, window, network = self.built, self.ground.window, self.built.network
        rows, columns = window.shape
        crossed = [cells_along(line.points, columns) for line in built.lines if line.hazards]
        patches = {patch for cells in crossed for patch in network.patches.flat[cells].tolist()}
        counts = np.bincount(self.ground.classes.ravel(), minlength=len(CLASSES)).tolist()
        frame, local = window.frame, [_local_line(window, line.points) for line in built.lines]
        left_out: dict[int, LeftOut] = {}
        for each in sorted(built.left_out, key=lambda each: (len(each.blocked), -each.saving)):
            left_out.setdefault(each.cell, each)
        return {
            "vertices": len(self.vertices),
            "edges": len(built.lines),
            "uncertain_edges": len(crossed),
            "hazards": len(self.hazards),
            "targets": len(document.get("targets", ())),
            "vantage_points": len({v for vertices in built.views.values() for v in vertices}),
            "length_m": sum(map(frame.ground_length, local)),
            "body": frame.site.body if frame.site else None,
            "start": document["start"],
            "goal": document["goal"],
            "cost_unit": self.cost_unit,
            "window": {"columns": columns, "rows": rows, "whole": window.is_whole},
            "cells": dict(zip(CLASSES, counts, strict=True)),
            "hazard_radius_m": network.radius,
            "doubtful_patches": network.patch_count,
            "patches_crossed": len(patches - {0}),
            "search_finished": built.finished,
            "left_out": [
                {
                    "at": frame.to_map(window.local(window.centres([each.cell])))[0].tolist(),
                    "shown": window.shown_cell(each.cell),
                    "saving": each.saving * self._time if math.isfinite(each.saving) else None,
                    "if_blocked": [n for h, n in self.hazards.items() if h in each.blocked],
                }
                for each in left_out.values()
            ],
        }


def _target(name: str, entry: Mapping[str, Any], kept: set[str]) -> dict[str, Any]:
    if lacking := [other for other in entry.get("after", ()) if other not in kept]:
        raise BadValue(
            f"the target {name!r} comes after {listing(lacking)}, which is not a reachable target",
            hint="correct its attribute 'after'",
        )
    return {"vertex": name, **entry}


def _cost_unit(request: Request, ground: Ground) -> tuple[str | None, float]:
    """Return the mission's cost unit, and how many of it make one time unit of the rates."""
    rates, wanted = ground.rules.rates, request.cost_unit
    if rates is None or rates.unit is None:
        if not (rates or request.speed) and wanted and unit_named(wanted) != unit_named("m"):
            problem = f"costs are metres, not {wanted}"
            raise BadValue(problem, hint=f"give --speed in metres per {wanted}")
        return wanted or (None if rates or request.speed else "m"), 1.0
    if wanted in (None, rates.unit):
        return rates.unit, 1.0
    theirs, ours = unit_named(rates.unit), unit_named(wanted or "")
    if not (theirs and ours and theirs.kind == ours.kind == "time"):
        raise BadValue(
            f"{rates.path} is in metres per {rates.unit}, which cannot be converted to "
            f"--cost-unit {wanted}",
            hint="give s, min, h or sol, or leave it out",
        )
    return wanted, theirs.size / ours.size


def _local_line(window: Window, points: Floats) -> Floats:
    """Convert a line to local coordinates, adding points where the projection bends it."""
    while True:
        local, centres = window.local(points), (points[1:] + points[:-1]) / 2
        deviations = np.abs(window.positions((local[1:] + local[:-1]) / 2) - centres).max(axis=1)
        if not len(bent := np.flatnonzero(deviations > _MAX_DEVIATION)):
            return local
        points = np.insert(points, bent + 1, centres[bent], axis=0)

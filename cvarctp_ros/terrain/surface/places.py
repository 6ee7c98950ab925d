"""Checks that the rover can stand at, and reach, the start, the goal and the targets."""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import ndimage

from ...model.beliefs.belief import Floats
from ...model.errors import BadValue, GoalCutOff, warn
from ..documents import SLOPE
from .grid import Grid
from .ground import CLASSES, DOUBTFUL, FORBIDDEN, SURE, Ground
from .window import Mask


@dataclass(frozen=True)
class Place:
    """The start, the goal or a target, in local coordinates."""

    name: str
    local: Floats
    target: Mapping[str, Any] | None = field(default=None, compare=False)
    """The place's entry under `targets`, without the vertex. None for the start and the goal."""

    @property
    def title(self) -> str:
        return f"the {self.name}" if self.target is None else f"the target {self.name!r}"

    @property
    def is_optional(self) -> bool:
        return bool({"skip_cost", "if_reachable"} & (self.target or {}).keys())


def position_of(ground: Ground, place: Place) -> Floats:
    return ground.window.positions(place.local[np.newaxis]).ravel()


def _cell(ground: Ground, place: Place) -> int:
    return int(ground.window.cells(position_of(ground, place)))


def _located(ground: Ground, place: Place) -> str:
    return f"{place.title} at {ground.window.frame.shown(place.local)}"


def require_sure_ground(ground: Ground, places: Sequence[Place]) -> None:
    """Raise BadValue, listing every place that is not on sure ground."""
    window, errors = ground.window, []
    for place in places:
        cell = _cell(ground, place)
        if (level := int(ground.classes.flat[cell])) == SURE:
            continue
        cause, option = _cause(ground, cell, level)
        hints = []
        if len(sure := np.flatnonzero(ground.classes == SURE)):
            gaps = window.lengths(window.centres(sure) - position_of(ground, place))
            nearest = window.shown_cell(sure[gaps.argmin()])
            hints.append(f"move it {gaps.min():,.1f} m, to {nearest}, which is sure")
        hint = ", or ".join(filter(None, [*hints, option])) or "check the raster: no ground is sure"
        problem = f"{_located(ground, place)} lies on {CLASSES[level]} ground, which {cause}"
        errors.append(BadValue(problem, hint=hint))
    if errors:
        errors[0].others = tuple(errors[1:])
        raise errors[0]


def _cause(ground: Ground, cell: int, level: int) -> tuple[str, str]:
    """Return why a cell has its class, and a hint if some option would change that."""
    rules, slope = ground.rules, float(ground.features[SLOPE].flat[cell])
    for phrase, (given, where) in ground.causes.items():
        if given == level and where.flat[cell]:
            return phrase, ""
    if slope > rules.forbidden_above or (level == DOUBTFUL and slope >= rules.sure_below):
        options = "--sure-below and --forbidden-above" if level == FORBIDDEN else "--sure-below"
        enough = math.floor(slope * 10 + 1.001) / 10
        return f"slopes at {slope:.1f}°", f"raise {options} to {enough:g}"
    return f"is within the clearance of {CLASSES[level]} ground", "lower --clearance"


def require_paths(ground: Ground, places: Sequence[Place], may_fail: bool) -> list[Place]:
    """Return the places that are reachable from the start, or raise GoalCutOff.

    A required place needs a path over sure ground, unless the mission `may_fail`.
    """
    start, kept = _cell(ground, places[0]), [places[0]]
    sure, passable = (_reached(ground.classes <= level, start) for level in (SURE, DOUBTFUL))
    for place in places[1:]:
        cell, where = _cell(ground, place), _located(ground, place)
        if not passable.flat[cell]:
            barrier, hint = _barrier(ground, start, cell, FORBIDDEN)
            if not place.is_optional:
                raise GoalCutOff(f"no route leads to {where}: {barrier}", hint=hint)
            warn(f"{where} is left out, since no route leads there: {barrier}; {hint}")
            continue
        if not sure.flat[cell] and not place.is_optional:
            barrier, hint = _barrier(ground, start, cell, DOUBTFUL)
            problem = f"no route to {where} is sure: {barrier}"
            if not may_fail:
                hint += ", or give --give-up-cost or --high-speed to plan with the risk"
                raise GoalCutOff(problem, hint=hint)
            warn(f"{problem}; {hint}")
        kept.append(place)
    return kept


def _reached(passable: Mask, start: int) -> Mask:
    """Return the cells that are four-connected to `start`, which the grid's moves can reach."""
    labels, _ = ndimage.label(passable)
    return np.asarray((labels == labels.flat[start]) & passable)


def _barrier(ground: Ground, start: int, end: int, level: int) -> tuple[str, str]:
    """Describe where ground of this class separates two cells, with a hint to connect them."""
    rules, window = ground.rules, ground.window

    def classed(slope: float, clear: bool = True) -> Mask:
        first = slope if level == DOUBTFUL else rules.sure_below
        return np.asarray(ground.classed(first, max(slope, rules.forbidden_above), clear) < level)

    def joins(passable: Mask) -> bool:
        return bool(_reached(passable, start).flat[end])

    now = rules.sure_below if level == DOUBTFUL else rules.forbidden_above
    wider = "" if window.is_whole else ", or read more of the raster with --margin"
    if rules.clearance and joins(unclear := classed(now, clear=False)):
        cell = _first_excluded(ground, unclear, start, end, ground.classes >= level)
        return f"the gap at {window.shown_cell(cell)} is too narrow", f"lower --clearance{wider}"
    if joins(classed(91)):
        # The least slope limit that joins the cells, to a tenth of a degree.
        tenths = range(math.floor(now * 10) + 1, 910)
        needed = (
            tenths.start + bisect_left(tenths, True, key=lambda t: joins(classed(t / 10)))
        ) / 10
        cell = _first_excluded(ground, classed(needed), start, end, ~classed(needed - 0.1))
        option = "--sure-below" if level == DOUBTFUL else "--forbidden-above"
        if level == DOUBTFUL and needed > rules.forbidden_above:
            option += " and --forbidden-above"
        problem = (
            f"the gentlest path has a slope of nearly {needed:g}° at {window.shown_cell(cell)}"
        )
        return problem, f"raise {option} to {needed:g}{wider}"
    inside = np.pad(np.ones(np.subtract(window.shape, 2), dtype=bool), 1)
    cell = _first_excluded(ground, inside, start, end, ~classed(91, clear=False))
    cause, _ = _cause(ground, cell, int(ground.classes.flat[cell]))
    problem = f"it is cut off by ground that {cause}, as at {window.shown_cell(cell)}"
    return problem, f"open a path there{wider}"


def _first_excluded(ground: Ground, passable: Mask, start: int, end: int, excluded: Mask) -> int:
    """Return the first excluded cell on the `passable` path that has the fewest of them."""
    pace = np.where(excluded, excluded.size, 1).astype(np.float32)
    (path,) = Grid(ground, passable, pace=pace).tree(start).paths([end])
    return int(path[excluded.flat[path].argmax()])

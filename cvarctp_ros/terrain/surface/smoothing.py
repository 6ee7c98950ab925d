"""Smooths a grid path into a line that a rover can follow, by taking shortcuts."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from ...model.beliefs.belief import Floats
from .ground import Ground
from .window import Cells, Mask

_MARGIN = 0.15
"""The distance in cells between a line and ground that it must not touch."""
_CLEARANCE_MARGIN = 0.499
"""The margin when a clearance is set, since clearance is measured from the cells' centres."""
_SAMPLES_PER_CELL = 4
_SLACK = 1.001
"""The factor by which a shortcut may cost more than the stretch that it replaces."""


def cells_along(line: Floats, width: int, margin: float = 0.0) -> Cells:
    """Return the cells touched by a square of half-side `margin` that moves along the line."""
    return np.concatenate([_touched(a, b, width, margin) for a, b in pairwise(line.tolist())])


def _touched(a: Any, b: Any, width: int, margin: float) -> Cells:
    steep = abs(b[1] - a[1]) > abs(b[0] - a[0])
    (x0, y0), (x1, y1) = sorted([(p[1], p[0]) if steep else (p[0], p[1]) for p in (a, b)])
    columns = np.arange(math.floor(x0 - margin), math.floor(x1 + margin) + 1)
    rise = (y1 - y0) / (x1 - x0) if x1 > x0 else 0.0
    near = y0 + (np.maximum(columns - margin, x0) - x0) * rise
    far = y0 + (np.minimum(columns + (1 + margin), x1) - x0) * rise
    low, high = (near, far) if rise >= 0 else (far, near)
    first, last = (low - margin).astype(np.int64), (high + margin).astype(np.int64)
    rows = np.minimum(first + np.arange(4 if margin > 0.25 else 3)[:, np.newaxis], last)
    return np.asarray((columns * width + rows if steep else rows * width + columns).ravel())


def samples(ground: Ground, line: Floats) -> tuple[Cells, Floats]:
    """Cut a line into short parts, and return the cell under each and its length in metres."""
    points = _dense(line, 1 / _SAMPLES_PER_CELL)
    window = ground.window
    return window.cells((points[1:] + points[:-1]) / 2), window.lengths(np.diff(points, axis=0))


def line_cost(ground: Ground, line: Floats) -> float:
    if ground.rules.rates is None:
        return float(ground.window.lengths(np.diff(line, axis=0)).sum() / ground.rules.speed)
    cells, lengths = samples(ground, line)
    return float(lengths @ ground.pace.ravel()[cells])


def straightened(ground: Ground, line: Floats, allowed: Mask) -> Floats:
    """Return a smoothed line that stays on the `allowed` cells and is no more costly."""
    margin = _CLEARANCE_MARGIN if ground.rules.clearance else _MARGIN
    flat, width = allowed.ravel(), allowed.shape[1]

    def shortcut(points: Floats) -> Floats:
        costs = _costs_along(ground, points)

        def is_clear(i: int, j: int) -> bool:
            ends = points[[i, j]]
            if not flat[_touched(ends[0].tolist(), ends[1].tolist(), width, margin)].all():
                return False
            return costs is None or line_cost(ground, ends) <= (costs[j] - costs[i]) * _SLACK

        kept = [0]
        while kept[-1] < len(points) - 1:
            kept.append(_farthest(kept[-1], len(points) - 1, is_clear))
        return points[kept]

    # Each pass turns just past a corner. The next pass, from the other end, moves closer to it.
    first = again = shortcut(line)
    if len(first) > 2:
        again = shortcut(shortcut(_dense(shortcut(_dense(first[::-1], 0.5))[::-1], 0.5)))
    return again if line_cost(ground, again) < 0.9995 * line_cost(ground, first) else first


def _costs_along(ground: Ground, points: Floats) -> Floats | None:
    """Return the cost up to each point, or None if the pace is uniform, so shorter is cheaper."""
    if ground.rules.rates is None:
        return None
    cells, lengths = samples(ground, points)
    ends = np.cumsum(_parts(points, 1 / _SAMPLES_PER_CELL))
    return np.concatenate([[0], np.cumsum(lengths * ground.pace.ravel()[cells])[ends - 1]])


def _farthest(start: int, last: int, is_clear: Callable[[int, int], bool]) -> int:
    """Return a far index to which the line from `start` is clear; at least the next index."""
    seen, hidden = start + 1, last + 1
    reach = last - start
    while reach > 1:  # Start far away, since a rock may hide only the points just behind it.
        if is_clear(start, start + reach):
            seen = start + reach
            break
        hidden, reach = start + reach, reach // 2
    while hidden - seen > 1:
        middle = (seen + hidden) // 2
        seen, hidden = (middle, hidden) if is_clear(start, middle) else (seen, middle)
    return seen


def _parts(line: Floats, step: float) -> Any:
    return np.maximum(1, np.ceil(np.hypot(*np.diff(line, axis=0).T) / step)).astype(np.int64)


def _dense(line: Floats, step: float) -> Floats:
    """Subdivide a line into parts no longer than `step`, keeping its own points."""
    knots = np.concatenate([[0], np.cumsum(_parts(line, step))])
    return np.column_stack([np.interp(np.arange(knots[-1] + 1), knots, xs) for xs in line.T])

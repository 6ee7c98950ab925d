"""A way from cell to cell, pulled taut into a line that a rover can follow."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from ...model.beliefs.belief import Floats
from .ground import Ground
from .window import Cells, Mask

_MARGIN = 0.15
"""Cells between a line and ground that it must not touch."""
_CLEARANCE_MARGIN = 0.499
"""With a clearance, since that is measured from the cells' middles."""
_SAMPLES_PER_CELL = 4
_SLACK = 1.001


def cells_along(line: Floats, width: int, margin: float = 0.0) -> Cells:
    """All that a square touches whose middle follows the line, and whose side is two berths."""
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
    """The cells under short parts of a line, and the length of each part."""
    points = _dense(line, 1 / _SAMPLES_PER_CELL)
    window = ground.window
    return window.cells((points[1:] + points[:-1]) / 2), window.lengths(np.diff(points, axis=0))


def line_cost(ground: Ground, line: Floats) -> float:
    if ground.rules.rates is None:
        return float(ground.window.lengths(np.diff(line, axis=0)).sum() / ground.rules.speed)
    cells, lengths = samples(ground, line)
    return float(lengths @ ground.pace.ravel()[cells])


def straightened(ground: Ground, line: Floats, allowed: Mask) -> Floats:
    """It keeps to the `allowed` cells, and costs no more than the line did."""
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

    # Each pass turns just past a corner; the next, from the other end, closes in on it.
    first = again = shortcut(line)
    if len(first) > 2:
        again = shortcut(shortcut(_dense(shortcut(_dense(first[::-1], 0.5))[::-1], 0.5)))
    return again if line_cost(ground, again) < 0.9995 * line_cost(ground, first) else first


def _costs_along(ground: Ground, points: Floats) -> Floats | None:
    """None where all ground costs alike, so that straighter is cheaper."""
    if ground.rules.rates is None:
        return None
    cells, lengths = samples(ground, points)
    ends = np.cumsum(_parts(points, 1 / _SAMPLES_PER_CELL))
    return np.concatenate([[0], np.cumsum(lengths * ground.pace.ravel()[cells])[ends - 1]])


def _farthest(start: int, last: int, is_clear: Callable[[int, int], bool]) -> int:
    """The next point always counts as seen."""
    seen, hidden = start + 1, last + 1
    reach = last - start
    while reach > 1:  # From afar, since what lies just behind a rock may be hidden and no more.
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
    """With its own points kept."""
    knots = np.concatenate([[0], np.cumsum(_parts(line, step))])
    return np.column_stack([np.interp(np.arange(knots[-1] + 1), knots, xs) for xs in line.T])

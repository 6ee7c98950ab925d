"""Geometry of polylines in the horizontal plane. Distances are in metres."""

import math
from collections.abc import Sequence
from itertools import pairwise, product

import numpy as np

from ..edges import Point

_BLOCK = 1024
"""The number of points that are simplified at a time, so that a zigzag takes linear time."""


def apart(a: Point, b: Point) -> float:
    """Return the horizontal distance between two points."""
    return math.hypot(a[0] - b[0], a[1] - b[1])


def off_segment(point: Point, a: Point, b: Point) -> float:
    """Return the distance from a point to the segment from `a` to `b`."""
    dx, dy = b[0] - a[0], b[1] - a[1]
    along = ((point[0] - a[0]) * dx + (point[1] - a[1]) * dy) / (dx * dx + dy * dy or 1.0)
    along = min(max(along, 0.0), 1.0)
    return apart(point, (a[0] + along * dx, a[1] + along * dy))


def off_line(point: Point, line: Sequence[Point]) -> float:
    """Return the distance from a point to a polyline."""
    return min(off_segment(point, a, b) for a, b in pairwise(line))


def lies_along(line: Sequence[Point], other: Sequence[Point], tolerance: float) -> bool:
    """Return whether each corner and segment midpoint of `line` is near `other`."""
    middles = (((a[0] + b[0]) / 2, (a[1] + b[1]) / 2) for a, b in pairwise(line))
    return all(off_line(p, other) <= tolerance for points in (line, middles) for p in points)


def overlap(line: Sequence[Point], other: Sequence[Point], tolerance: float) -> float:
    """Return the length over which two lines coincide. Segments that only cross or meet add 0."""
    shared = 0.0
    for (a, b), (c, d) in product(pairwise(line), pairwise(other)):
        ends = [p for p in (a, b) if off_segment(p, c, d) <= tolerance]
        ends += [p for p in (c, d) if off_segment(p, a, b) <= tolerance]
        longest = max((apart(p, q) for p, q in product(ends, ends)), default=0.0)
        if longest > tolerance:
            shared += longest
    return shared


def corners(line: Sequence[Point], tolerance: float) -> list[int]:
    """Return the indices of the points that Douglas-Peucker keeps at this `tolerance`."""
    if len(line) <= 2:
        return list(range(len(line)))
    points = np.array([complex(p[0], p[1]) for p in line])
    kept = {*range(0, len(line), _BLOCK), len(line) - 1}
    spans = list(pairwise(sorted(kept)))
    while spans:
        first, last = spans.pop()
        if last - first < 2:
            continue
        chord, between = points[last] - points[first], points[first + 1 : last] - points[first]
        along = np.clip((between * chord.conjugate()).real / (abs(chord) ** 2 or 1.0), 0, 1)
        offsets = np.abs(between - along * chord)
        if offsets.max() > tolerance:
            kept.add(furthest := first + 1 + int(offsets.argmax()))
            spans += [(first, furthest), (furthest, last)]
    return sorted(kept)

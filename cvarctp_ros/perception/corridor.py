"""The cells along a line, and their connectivity."""

import math
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..model.beliefs.belief import Floats, Integers
from .grid import Mask


def projected(points: Floats, first: Floats, last: Floats) -> tuple[Floats, Floats]:
    """Return each point's distance from a segment, and how far along it the point projects."""
    chord, offsets = last - first, points - first
    length = np.hypot(chord[..., 0], chord[..., 1])
    along = np.clip((offsets * chord).sum(axis=-1) / np.maximum(length, 1e-12), 0, length)
    rest = offsets - chord * (along / np.maximum(length, 1e-12))[..., None]
    return np.hypot(rest[..., 0], rest[..., 1]), along


def arcs_of(line: Floats) -> Floats:
    """Return the arc length at each point of a line."""
    return np.asarray(np.r_[0.0, np.cumsum(np.hypot(*np.diff(line, axis=0).T))])


def points_at(line: Floats, arcs: Floats) -> Floats:
    """Return the points of a line at these arc lengths."""
    known = arcs_of(line)
    return np.column_stack([np.interp(arcs, known, line[:, axis]) for axis in (0, 1)])


def part_of(line: Floats, first: float, last: float) -> Floats:
    """Return the part of a line between two arc lengths."""
    arcs = arcs_of(line)
    return points_at(line, np.r_[first, arcs[(arcs > first) & (arcs < last)], last])


class Corridor:
    """The cells whose centres are within `radius` of a line. All lengths are in cells.

    Cells are four-connected, so no path slips between two obstacles that touch at a corner.
    """

    def __init__(self, line: Floats, radius: float) -> None:
        self.line, self.radius = line, (radius := max(radius, 1.0))
        self._corner = np.floor(line.min(axis=0) - radius - 1).astype(np.intp)
        self._stride = int(line[:, 0].max() + radius) - int(self._corner[0]) + 3
        keys = np.sort(np.concatenate([self._keys_near(a, b) for a, b in pairwise(line)]))
        self._keys = keys[np.r_[True, keys[1:] != keys[:-1]]]
        rows, columns = np.divmod(self._keys, self._stride)
        self.cells: Integers = np.column_stack([columns, rows]) + self._corner

    def _keys_near(self, first: Floats, last: Floats) -> Integers:
        """Scan a segment's cells row by row, which avoids visiting its whole bounding box."""
        radius, chord = self.radius, last - first
        low, high = min(first[1], last[1]) - radius, max(first[1], last[1]) + radius
        rows = np.arange(math.ceil(low - 0.5), math.floor(high - 0.5) + 1)
        y, lefts, rights = rows + 0.5, [], []
        with np.errstate(invalid="ignore", divide="ignore"):
            for x, end_y in (first, last):
                reach = np.sqrt(radius**2 - (y - end_y) ** 2 + 1e-9)
                lefts.append(x - reach)
                rights.append(x + reach)
            for side in (-1, 1):
                start = first + side * radius * np.array([-chord[1], chord[0]]) / np.hypot(*chord)
                fraction = (y - start[1]) / chord[1]
                x = start[0] + fraction * chord[0]
                lefts.append(np.where((fraction >= 0) & (fraction <= 1), x, np.nan))
                rights.append(lefts[-1])
        left, right = np.fmin.reduce(lefts), np.fmax.reduce(rights)
        crossed = np.isfinite(left)
        firsts = np.ceil(left[crossed] - 0.5 - 1e-9).astype(np.intp)
        counts = np.floor(right[crossed] - 0.5 + 1e-9).astype(np.intp) - firsts + 1
        starts = (rows[crossed] - self._corner[1]) * self._stride + firsts - self._corner[0]
        keys: Integers = np.repeat(starts - np.cumsum(counts) + counts, counts)
        return keys + np.arange(len(keys))

    @cached_property
    def _neighbours(self) -> tuple[Integers, Integers]:
        keys = self._keys
        beside = np.flatnonzero(np.diff(keys) == 1)
        found = np.minimum(np.searchsorted(keys, keys + self._stride), len(keys) - 1)
        below = np.flatnonzero(keys[found] == keys + self._stride)
        return np.r_[beside, below], np.r_[beside + 1, found[below]]

    @cached_property
    def arcs(self) -> Floats:
        """For each cell, the arc length of the nearest point of the line."""
        centres = self.cells.astype(np.float64) + 0.5
        offsets, along = projected(centres[:, None], self.line[:-1], self.line[1:])
        piece = offsets.argmin(axis=1)
        return np.asarray(arcs_of(self.line)[piece] + along[np.arange(len(piece)), piece])

    def distances(self, point: Floats) -> Floats:
        return np.asarray(np.hypot(*(self.cells + 0.5 - point).T))

    def holding(self, points: Floats) -> Mask:
        """Return a mask of the cells that contain any of these points."""
        columns, rows = (np.floor(points).astype(np.intp) - self._corner).T
        inside = (columns >= 0) & (columns < self._stride)
        return np.isin(self._keys, (rows * self._stride + columns)[inside])

    def nearest(self, point: Floats, passable: Mask) -> Mask:
        """Return a mask of the point's cell if it is passable, else of the nearest that are."""
        own: Mask = self._keys == int((np.floor(point) - self._corner) @ (1, self._stride))
        if (own & passable).any():
            return own
        distances = np.where(passable, self.distances(point), np.inf)
        return np.asarray(distances <= min(distances.min() + 1, self.radius))

    def parts(self, passable: Mask) -> Integers:
        """Label the connected components of the passable cells."""
        ones, others = self._neighbours
        joined, count = passable[ones] & passable[others], len(passable)
        steps = (np.ones(joined.sum(), dtype=np.int8), (ones[joined], others[joined]))
        parts: Integers = connected_components(coo_matrix(steps, (count, count)), directed=False)[1]
        return parts

    def reached(self, sources: Mask, passable: Mask) -> Mask:
        """Return a mask of the cells that are connected to a passable source."""
        parts = self.parts(passable)
        return np.isin(parts, parts[sources & passable])

    def border(self, region: Mask) -> Mask:
        """Return a mask of the cells that are adjacent to a region."""
        ones, others = self._neighbours
        border = np.zeros(len(region), dtype=bool)
        border[ones[region[others]]] = border[others[region[ones]]] = True
        return border & ~region

"""The network under construction: vertices, sure paths between them, crossings and hazards."""

import math
from collections.abc import Collection, Sequence, Set
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import ndimage
from scipy.sparse import csgraph

from ...model.beliefs.belief import Floats
from .grid import Tree, cost_of, sure_grid
from .ground import DOUBTFUL, SURE, Ground, Singles
from .smoothing import line_cost, straightened
from .window import Cells

Pair = tuple[int, int]
"""Two vertices, by their indices."""
MIN_DETOUR = 0.04
"""Ground that lengthens a route by at most this fraction is always searched."""
_TINY = 1e-12
_MIN_SEPARATION = 0.015
"""In metres. Closer vertices would be merged when an exported mission is imported again."""


@dataclass(frozen=True)
class Crossing:
    """A path over doubtful ground between two vertices on sure ground."""

    ends: Pair
    path: Cells
    cost: float
    hazards: frozenset[int]


@dataclass
class Hazard:
    """Doubtful cells that share one outcome."""

    cells: Cells
    leg: Pair
    """The two places between which the hazard was first crossed."""


class Network:
    """A growing network. A hazard is the doubtful ground within `radius` metres of a crossing.

    Only the patches that the crossing touches belong to its hazard.
    """

    def __init__(
        self, ground: Ground, detours: Singles, radius: float, places: Sequence[Floats]
    ) -> None:
        """`detours` is the fraction by which each cell lengthens a route between the `places`."""
        self.ground, self.radius, self._detours = ground, radius, detours
        self._sure, self._widest = sure_grid(ground, np.isfinite(detours)), -1.0
        self.positions: list[Floats] = []
        self.crossings: list[Crossing] = []
        self.hazards: list[Hazard] = []
        self.owner = np.full(ground.classes.shape, -1, dtype=np.int16)
        """The hazard of each cell, or −1."""
        self.patches, self.patch_count = ndimage.label(ground.classes == DOUBTFUL, np.ones((3, 3)))
        self._pieces = ndimage.label(ground.classes == SURE)[0].ravel()
        self.sure_costs = np.zeros((0, 0))
        self._paths: dict[Pair, Cells] = {}
        self._lines: dict[Pair, Floats] = {}
        self._from_places: dict[int, Tree] = {}
        for position in places:
            if (place := self.vertex(position)) not in self._from_places:
                self._from_places[place] = self._sure.tree(self.cell(place))

    def cell(self, vertex: int) -> int:
        return int(self.ground.window.cells(self.positions[vertex]))

    def vertex(self, position: Floats) -> int:
        """Return the vertex at a position. A new vertex gets a sure path to each reachable one."""
        for index, other in enumerate(self.positions):
            steps = np.abs(apart := other - position).max()
            is_close = steps < 0.1 and self.ground.window.lengths(apart) < _MIN_SEPARATION
            if steps < 1e-3 or is_close:
                return index
        new = len(self.positions)
        self.positions.append(position)
        cells = self.ground.window.cells(np.array(self.positions))
        self.sure_costs = np.pad(self.sure_costs, (0, 1), constant_values=math.inf)
        for place, tree in self._from_places.items():
            self._join(place, tree, np.array([new]))
        others = np.flatnonzero(self._pieces[cells[:-1]] == self._pieces[cells[-1]])
        if len(others := others[others >= len(self._from_places)]):
            self._widen(cells[-1:])
            self._join(new, self._sure.tree(cells[-1]), others)
        return new

    def _join(self, root: int, tree: Tree, others: Cells) -> None:
        cells = self.ground.window.cells(np.array(self.positions)[others])
        costs = np.maximum(tree.costs(cells), _TINY)
        self.sure_costs[root, others] = self.sure_costs[others, root] = costs
        reached = np.isfinite(costs)
        for other, path in zip(others[reached].tolist(), tree.paths(cells[reached]), strict=True):
            self._paths[min(root, other), max(root, other)] = path if root < other else path[::-1]

    def _widen(self, cells: Cells) -> None:
        """Extend the search area for sure paths to slightly beyond these cells."""
        if (needed := self._detours.flat[cells].max() + MIN_DETOUR / 2) > self._widest:
            self._widest = 1.5 * needed
            self._sure = sure_grid(self.ground, self._detours <= self._widest)

    def sure_line(self, ends: Pair) -> Floats:
        """Return the smoothed sure path between two vertices, starting at the lower index."""
        ends = min(ends), max(ends)
        if ends not in self._lines:
            self._lines[ends] = self._line(ends, self._paths[ends], self.ground.classes == SURE)
        return self._lines[ends]

    def sure_line_cost(self, ends: Pair) -> float:
        return max(line_cost(self.ground, self.sure_line(ends)), _TINY)

    def crossing_line(self, crossing: Crossing) -> Floats:
        allowed = np.isin(self.owner, list(crossing.hazards)) | (self.ground.classes == SURE)
        return self._line(crossing.ends, crossing.path, allowed)

    def _line(self, ends: Pair, path: Cells, allowed: Any) -> Floats:
        centres = self.ground.window.centres(self._sure.filled(path))
        line = np.vstack([self.positions[ends[0]], centres, self.positions[ends[1]]])
        moves = np.abs(np.diff(line, axis=0)).max(axis=1) > 1e-3
        return straightened(self.ground, np.vstack([line[:-1][moves], line[-1:]]), allowed)

    def runs(self, path: Cells, gap_radii: float = 0.5) -> list[Cells]:
        """Return the crossings that a path needs and the network lacks, each between sure cells.

        Doubtful runs that are less than `gap_radii` hazard radii apart form one crossing.
        """
        changes = np.flatnonzero(np.diff(self.ground.classes.flat[path] == DOUBTFUL))
        along = np.concatenate([[0], np.cumsum(self.ground.window.steps(path))])
        spans: list[list[int]] = []
        for before, last in changes.reshape(-1, 2).tolist():
            if spans and along[before] - along[spans[-1][1]] < gap_radii * self.radius:
                spans[-1][1] = last + 1
            else:
                spans.append([before, last + 1])
        runs = (path[first : last + 1] for first, last in spans)
        return [run for run in runs if not any(self._repeats(run, c) for c in self.crossings)]

    def _repeats(self, run: Cells, crossing: Crossing) -> bool:
        """Return whether a run duplicates an existing crossing."""
        window, theirs = self.ground.window, crossing.path[[0, -1]]
        if not np.isin(self.owner.flat[run], list(crossing.hazards)).any():
            return False
        for ours in (run[[0, -1]], run[[-1, 0]]):
            gap = window.lengths(window.centres(ours) - window.centres(theirs)).max()
            if gap <= self.radius / 2 and (self._pieces[ours] == self._pieces[theirs]).all():
                return True
        return False

    def cross(self, path: Cells, runs: Sequence[Cells], leg: Pair) -> None:
        """Add these `runs` of a path as crossings."""
        for run in runs:
            self._widen(path)
            self._cross(run, leg)

    def _cross(self, run: Cells, leg: Pair) -> None:
        """Add a crossing. A little new ground joins a crossed hazard; more is a new hazard."""
        cells = self._sure.filled(run)
        doubtful = cells[self.ground.classes.flat[cells] == DOUBTFUL]
        owners = self.owner.flat[doubtful]
        hazards, new = set(owners[owners >= 0].tolist()), doubtful[owners < 0]
        if len(new):
            if hazards and len(new) * min(self.ground.window.sides) <= self.radius / 2:
                hazard = min(hazards)
            else:
                hazard, new = len(self.hazards), self._cells_near(new)
                self.hazards.append(Hazard(new[:0], leg))
            self.owner.flat[new] = hazard
            self.hazards[hazard].cells = np.concatenate([self.hazards[hazard].cells, new])
            hazards.add(hazard)
        first, last = map(self.vertex, self.ground.window.centres(run[[0, -1]]))
        cost = cost_of(self.ground, run)
        self.crossings.append(Crossing((first, last), run, cost, frozenset(hazards)))

    def _cells_near(self, cells: Cells) -> Cells:
        """Return the unassigned cells of the same patches that are within the radius."""
        shape, sides = self.owner.shape, self.ground.window.sides
        at = np.array(np.unravel_index(cells, shape))
        reach = np.ceil(self.radius / np.array(sides)).astype(int)
        low, high = np.maximum(at.min(axis=1) - reach, 0), at.max(axis=1) + reach + 1
        box = tuple(map(slice, low, high))
        far = np.ones(self.owner[box].shape, dtype=bool)
        far[tuple(at - low[:, np.newaxis])] = False
        near = ndimage.distance_transform_edt(far, sampling=sides) <= self.radius
        near &= np.isin(self.patches[box], self.patches.flat[cells]) & (self.owner[box] < 0)
        return np.asarray(np.ravel_multi_index(tuple(np.argwhere(near).T + low[:, None]), shape))

    def ground_of(self, hazards: Collection[int]) -> Cells:
        """Return the cells of these hazards."""
        return np.concatenate([np.zeros(0, np.int64), *(self.hazards[h].cells for h in hazards)])


class ShortestRoutes:
    """All shortest routes over the `sure` cost matrix and the crossings that are not blocked."""

    def __init__(
        self, sure: Floats, crossings: list[Crossing], costs: Sequence[float], blocked: Set[int]
    ) -> None:
        matrix, self._over = sure.copy(), {}
        for index, (crossing, cost) in enumerate(zip(crossings, costs, strict=True)):
            if crossing.hazards.isdisjoint(blocked) and cost < matrix[crossing.ends]:
                for ends in (crossing.ends, crossing.ends[::-1]):
                    matrix[ends], self._over[ends] = cost, index
        graph = csgraph.csgraph_from_dense(matrix, null_value=math.inf)
        self.costs, self._parents = csgraph.dijkstra(graph, return_predecessors=True)

    def route(self, first: int, last: int) -> list[tuple[Pair, int | None]]:
        """Return each step with its crossing's index or None; empty if there is no route."""
        vertices = [last]
        while self._parents[first, vertices[-1]] >= 0:
            vertices.append(int(self._parents[first, vertices[-1]]))
        return [(ends, self._over.get(ends)) for ends in pairwise(vertices[::-1])]

"""Shortest paths on the eight-connected grid of a raster's cells."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from ...model.beliefs.belief import Floats
from .ground import DOUBTFUL, SURE, Ground
from .window import Cells, Mask

_MOVES = [(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)]


class Grid:
    """The graph of the cells in the mask `within`.

    A diagonal move needs a cell beside it whose class is no worse than that of its ends. A
    `penalty` is charged for each run of doubtful ground, and again per `penalty_length` metres on
    it.
    """

    def __init__(
        self, ground: Ground, within: Mask, penalty_length: float = math.inf, pace: Any = None
    ) -> None:
        """A custom `pace` replaces the ground's, and disables diagonal moves."""
        self.ground, width = ground, within.shape[1]
        self.cells: Cells = np.flatnonzero(within)
        self.index = np.full(within.size, -1, dtype=np.int32)
        """Each cell's index in the graph, or −1 if it is not in the grid."""
        self.index[self.cells] = np.arange(len(self.cells))
        classes, diagonally = ground.classes.ravel(), pace is None
        pace = (ground.pace if pace is None else pace).ravel()
        own, own_pace = classes[self.cells], pace[self.cells]
        neighbours = np.empty((len(self.cells), len(_MOVES)), dtype=np.int32)
        weights, penalised = np.empty(neighbours.shape), []
        for move, (across, down) in enumerate(_MOVES):
            there = self.cells + across + down * width
            index, other = self.index[there], classes[there]
            allowed = index >= 0
            if across and down:
                beside = np.minimum(classes[there - across], classes[there - down * width])
                allowed &= diagonally & (beside <= np.maximum(own, other))
            length = float(ground.window.lengths(np.array([across, down])))
            neighbours[:, move] = np.maximum(index, 0)
            weights[:, move] = np.where(allowed, (own_pace + pace[there]) * (length / 2), math.inf)
            rows = np.flatnonzero(allowed & ((own == DOUBTFUL) | (other == DOUBTFUL)))
            fraction = (own[rows] != other[rows]) / 2 + length / penalty_length
            penalised.append((rows * len(_MOVES) + move, fraction))
        starts = np.arange(0, weights.size + 1, len(_MOVES), dtype=np.int32)
        shape = (len(self.cells),) * 2
        self._graph = csr_matrix((weights.ravel(), neighbours.ravel(), starts), shape)
        self._penalised, self._fractions = map(np.concatenate, zip(*penalised, strict=True))
        self._reduced: tuple[Tree, Any] | None = None

    def tree(self, root: int, excluded: Cells | None = None, penalty: float = 0.0) -> Tree:
        """Return the shortest paths from one cell to all others."""
        graph = self._with(self._weights(penalty)) if penalty else self._graph
        return Tree(self, root, penalty, *self._search(graph, root, excluded, math.inf))

    def path(self, start: int, to: Tree, excluded: Cells, limit: float) -> Cells | None:
        """Return the shortest path to a tree's root, or None if it costs more than `limit`.

        The path avoids the `excluded` cells and pays the tree's penalty. The search is A* with the
        tree's costs as its heuristic, run as Dijkstra's algorithm on the reduced costs.
        """
        least = float(to.costs(start))
        if least >= limit:
            return None
        if not np.isin(path := to.paths([start])[0][::-1], excluded).any():
            return path
        if self._reduced is None or self._reduced[0] is not to:
            left = np.nan_to_num(to.costs(self.cells), posinf=0)
            reduced = self._weights(to.penalty).reshape(-1, len(_MOVES))
            for move, neighbours in enumerate(self._graph.indices.reshape(reduced.shape).T):
                reduced[:, move] += left[neighbours] - left
            self._reduced = to, self._with(np.maximum(reduced, 0, out=reduced).ravel())
        tries = (bound for bound in (least / 50, least / 8) if bound < (limit - least) / 3)
        for bound in (*tries, limit - least):
            found = self._search(self._reduced[1], start, excluded, bound)
            tree = Tree(self, start, to.penalty, *found)
            if np.isfinite(tree.costs(to.root)):
                return tree.paths([to.root])[0]
        return None

    def _weights(self, penalty: float) -> Floats:
        weights: Floats = self._graph.data.copy()
        weights[self._penalised] += penalty * self._fractions
        return weights

    def _with(self, weights: Floats) -> Any:
        return csr_matrix((weights, self._graph.indices, self._graph.indptr), self._graph.shape)

    def _search(self, graph: Any, root: int, excluded: Cells | None, limit: float) -> Any:
        """Run Dijkstra's algorithm. An excluded cell can be entered but not left."""
        rows = self.index[excluded if excluded is not None else []]
        weights, rows = graph.data.reshape(-1, len(_MOVES)), rows[rows >= 0]
        before, weights[rows] = weights[rows], math.inf
        source = self.index[root]
        found = csgraph.dijkstra(graph, indices=source, return_predecessors=True, limit=limit)
        weights[rows] = before
        return found

    def filled(self, path: Cells) -> Cells:
        """Insert the better side cell into each diagonal move that cuts a worse cell's corner."""
        classes, width = self.ground.classes.ravel(), self.ground.classes.shape[1]
        across = np.diff(path % width)
        first, second = path[:-1] + across, path[1:] - across
        worst_end = np.maximum(classes[path[:-1]], classes[path[1:]])
        cuts = np.flatnonzero(np.maximum(classes[first], classes[second]) > worst_end)
        better = np.where(classes[first] <= classes[second], first, second)
        return np.insert(path, cuts + 1, better[cuts])


@dataclass(frozen=True)
class Tree:
    """A shortest-path tree."""

    grid: Grid
    root: int
    penalty: float
    _costs: Floats
    _parents: Any

    def costs(self, cells: Any) -> Floats:
        indices = self.grid.index[cells]
        return np.where(indices >= 0, self._costs[indices], math.inf)

    def field(self) -> Any:
        """Return the cost to every cell of the window."""
        costs = np.full(self.grid.ground.classes.size, math.inf, dtype=np.float32)
        costs[self.grid.cells] = self._costs
        return costs

    def paths(self, cells: Sequence[int] | Cells) -> list[Cells]:
        """Return the path from the root to each of these cells, which must be reachable."""
        steps: list[Any] = [self.grid.index[np.asarray(cells, dtype=np.int64)]]
        while (steps[-1] >= 0).any():
            steps.append(np.where(steps[-1] >= 0, self._parents[np.maximum(steps[-1], 0)], -1))
        return [self.grid.cells[path[path >= 0][::-1]] for path in np.array(steps).T]


def cost_of(ground: Ground, path: Cells) -> float:
    """Return a path's cost, without penalties."""
    pace = ground.pace.ravel()[path]
    return float(ground.window.steps(path) @ (pace[1:] + pace[:-1]) / 2)


def sure_grid(ground: Ground, within: Mask | bool = True) -> Grid:
    """Return the grid of the sure cells in `within`."""
    return Grid(ground, (ground.classes == SURE) & within)

"""Cheapest ways from cell to cell, by the eight neighbours of each."""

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
    """The cells of `within`. A diagonal move needs a cell beside it that is no worse than its ends.

    A `toll` is charged for each run of doubtful ground, and again for each `toll_length` on it.
    """

    def __init__(
        self, ground: Ground, within: Mask, toll_length: float = math.inf, pace: Any = None
    ) -> None:
        """With a `pace` of its own, it makes no diagonal move."""
        self.ground, width = ground, within.shape[1]
        self.cells: Cells = np.flatnonzero(within)
        self.index = np.full(within.size, -1, dtype=np.int32)
        """Each cell's index in the graph, or −1 if it is not in the grid."""
        self.index[self.cells] = np.arange(len(self.cells))
        classes, diagonally = ground.classes.ravel(), pace is None
        pace = (ground.pace if pace is None else pace).ravel()
        own, own_pace = classes[self.cells], pace[self.cells]
        neighbours = np.empty((len(self.cells), len(_MOVES)), dtype=np.int32)
        weights, tolled = np.empty(neighbours.shape), []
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
            share = (own[rows] != other[rows]) / 2 + length / toll_length
            tolled.append((rows * len(_MOVES) + move, share))
        starts = np.arange(0, weights.size + 1, len(_MOVES), dtype=np.int32)
        shape = (len(self.cells),) * 2
        self._graph = csr_matrix((weights.ravel(), neighbours.ravel(), starts), shape)
        self._tolled, self._shares = map(np.concatenate, zip(*tolled, strict=True))
        self._aimed: tuple[Tree, Any] | None = None

    def tree(self, root: int, barred: Cells | None = None, toll: float = 0.0) -> Tree:
        """The cheapest ways from one cell to all."""
        graph = self._with(self._weights(toll)) if toll else self._graph
        return Tree(self, root, toll, *self._search(graph, root, barred, math.inf))

    def way(self, start: int, to: Tree, barred: Cells, limit: float) -> Cells | None:
        """The cheapest to a tree's root, with its toll, unless that costs more than `limit`.

        As in A*, a move is charged only for what it loses against the tree, so that the search
        keeps to ground that can matter.
        """
        least = float(to.costs(start))
        if least >= limit:
            return None
        if not np.isin(way := to.ways([start])[0][::-1], barred).any():
            return way
        if self._aimed is None or self._aimed[0] is not to:
            left = np.nan_to_num(to.costs(self.cells), posinf=0)
            losses = self._weights(to.toll).reshape(-1, len(_MOVES))
            for move, neighbours in enumerate(self._graph.indices.reshape(losses.shape).T):
                losses[:, move] += left[neighbours] - left
            self._aimed = to, self._with(np.maximum(losses, 0, out=losses).ravel())
        tries = (loss for loss in (least / 50, least / 8) if loss < (limit - least) / 3)
        for loss in (*tries, limit - least):
            tree = Tree(self, start, to.toll, *self._search(self._aimed[1], start, barred, loss))
            if np.isfinite(tree.costs(to.root)):
                return tree.ways([to.root])[0]
        return None

    def _weights(self, toll: float) -> Floats:
        weights: Floats = self._graph.data.copy()
        weights[self._tolled] += toll * self._shares
        return weights

    def _with(self, weights: Floats) -> Any:
        return csr_matrix((weights, self._graph.indices, self._graph.indptr), self._graph.shape)

    def _search(self, graph: Any, root: int, barred: Cells | None, limit: float) -> Any:
        """A barred cell can be entered, but not left."""
        rows = self.index[barred if barred is not None else []]
        weights, rows = graph.data.reshape(-1, len(_MOVES)), rows[rows >= 0]
        before, weights[rows] = weights[rows], math.inf
        source = self.index[root]
        found = csgraph.dijkstra(graph, indices=source, return_predecessors=True, limit=limit)
        weights[rows] = before
        return found

    def filled(self, way: Cells) -> Cells:
        """With the better cell beside it in each diagonal move that cuts a worse cell's corner."""
        classes, width = self.ground.classes.ravel(), self.ground.classes.shape[1]
        across = np.diff(way % width)
        first, second = way[:-1] + across, way[1:] - across
        worst_end = np.maximum(classes[way[:-1]], classes[way[1:]])
        cuts = np.flatnonzero(np.maximum(classes[first], classes[second]) > worst_end)
        better = np.where(classes[first] <= classes[second], first, second)
        return np.insert(way, cuts + 1, better[cuts])


@dataclass(frozen=True)
class Tree:
    grid: Grid
    root: int
    toll: float
    _costs: Floats
    _parents: Any

    def costs(self, cells: Any) -> Floats:
        indices = self.grid.index[cells]
        return np.where(indices >= 0, self._costs[indices], math.inf)

    def field(self) -> Any:
        """The cost to every cell of the window."""
        costs = np.full(self.grid.ground.classes.size, math.inf, dtype=np.float32)
        costs[self.grid.cells] = self._costs
        return costs

    def ways(self, cells: Sequence[int] | Cells) -> list[Cells]:
        """From the root to each of these cells, which it reaches."""
        steps: list[Any] = [self.grid.index[np.asarray(cells, dtype=np.int64)]]
        while (steps[-1] >= 0).any():
            steps.append(np.where(steps[-1] >= 0, self._parents[np.maximum(steps[-1], 0)], -1))
        return [self.grid.cells[way[way >= 0][::-1]] for way in np.array(steps).T]


def cost_of(ground: Ground, way: Cells) -> float:
    pace = ground.pace.ravel()[way]
    return float(ground.window.steps(way) @ (pace[1:] + pace[:-1]) / 2)


def sure_grid(ground: Ground, within: Mask | bool = True) -> Grid:
    return Grid(ground, (ground.classes == SURE) & within)

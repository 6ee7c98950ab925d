"""Selects the crossings of doubtful ground that matter, including when others are blocked.

A query has a start, a destination and a set of blocked hazards. If the raster has a cheaper path
for a query than the network has, that path's crossings are candidates. A candidate's priority rises
with its saving, and falls with the number of blocked hazards that it assumes.
"""

import heapq
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import combinations, count

import numpy as np

from ...model.beliefs.belief import Floats
from .grid import Grid, cost_of, sure_grid
from .ground import DOUBTFUL, FORBIDDEN, Ground, Singles
from .network import MIN_DETOUR, Network, Pair, ShortestRoutes
from .window import Cells

Progress = Callable[[str], None]
"""Receives a line of text that says what is being worked on."""

_PENALTIES = (0.001, 0.01, 0.05)
"""Fractions of a leg's cost that a crossing must save, for rising levels of risk aversion."""
_PENALTY_AFTER_FAILURE = 0.002
_MIN_SAVING = 0.003
_FAILURE_WEIGHT = 0.4
"""A query's weight per blocked hazard. It is not a probability, as CVaR stresses bad outcomes."""
_FIRST_ROUTE_QUOTA = 0.7
_SEARCHES_PER_CROSSING = 3
_RADII_PER_PENALTY = 4
_MAX_DETOUR = 10.0
_KEPT_TREES = 6
_MAX_LEFT_OUT = 4


@dataclass(frozen=True)
class Query:
    """A request for the cheapest path from `start` to the end of `leg`, a pair of places.

    The path avoids the `blocked` hazards, and pays `penalty` for each crossing.
    """

    start: int
    leg: Pair
    penalty: float
    weight: float = field(compare=False)
    blocked: frozenset[int] = frozenset()


@dataclass(frozen=True)
class LeftOut:
    """A route that would lower the cost, but whose crossings exceed the limit."""

    cell: int
    saving: float
    blocked: frozenset[int]


class CrossingSelector:
    """Grows a network by adding crossings in order of priority."""

    def __init__(
        self, ground: Ground, positions: list[Floats], radius: float, progress: Progress
    ) -> None:
        """The first of `positions` is the start, and the second is the goal."""
        self.ground, self._progress = ground, progress
        cells = ground.window.cells(np.array(positions)).tolist()
        detours = _detours(ground, list(dict.fromkeys(cells)))
        self.network = Network(ground, detours, radius, positions)
        self._penalty_length = _RADII_PER_PENALTY * radius
        self.grid = Grid(ground, np.isfinite(detours), self._penalty_length)
        self.places = [self.network.vertex(position) for position in positions]
        self.open_paths = {v: self.grid.tree(self.network.cell(v)) for v in set(self.places)}
        """The shortest-path tree of each place, with no hazard blocked."""
        self.left_out: list[LeftOut] = []
        self.finished = True
        """Whether every query that could matter was evaluated."""
        self.queries: set[Query] = set()
        self._queue: list[tuple[float, int, Query, Cells | None]] = []
        self._order = count()
        self._penalised_tree = lru_cache(_KEPT_TREES)(self.grid.tree)
        self._penalty_counts: list[float] = []

    def open_cost(self, start: int, place: int) -> float:
        """Return the cost from a vertex to a place on the raster, with no hazard blocked."""
        return float(self.open_paths[place].costs(self.network.cell(start)))

    def choose(self, most: int) -> None:
        """Add at most `most` crossings to the network."""
        legs = list(combinations(dict.fromkeys(self.places), 2))
        for leg in sorted(legs, key=lambda leg: self.open_cost(*leg)):
            is_direct = not any(
                max(self.open_cost(leg[0], v), self.open_cost(v, leg[1])) < self.open_cost(*leg)
                for v in set(self.places) - set(leg)
            )
            for fraction in _PENALTIES:
                weight = 1 if is_direct else _FAILURE_WEIGHT
                self._enqueue(Query(leg[0], leg, fraction * self.open_cost(*leg), weight))
            if (is_direct and not np.isfinite(self.network.sure_costs[leg])) or len(legs) == 1:
                penalty = _PENALTIES[0] * self.open_cost(*leg)
                self._add_first_route(Query(leg[0], leg, penalty, 1), most)
        searches = _SEARCHES_PER_CROSSING * most + 3 * len(legs)
        while self._queue and len(self.left_out) < _MAX_LEFT_OUT:
            *_, query, path = heapq.heappop(self._queue)
            if path is not None:
                self._accept(query, path, most)
            elif self._saving(query, None) <= 0:
                self._enqueue_failures(query)
            elif (searches := searches - 1) >= 0:
                self._progress(f"{len(self.network.crossings)} of at most {most} crossings chosen")
                self._propose(query, self._path(query))
        self.finished &= searches >= 0

    def _enqueue(self, query: Query) -> None:
        """Queue a new query by an upper bound on its saving."""
        if query not in self.queries:
            self.queries.add(query)
            priority = query.weight * self._saving(query, None)
            least = _MIN_SAVING * self.open_cost(*query.leg) * _FAILURE_WEIGHT**3
            if priority > least or not query.blocked:
                heapq.heappush(self._queue, (-priority, next(self._order), query, None))

    def _path(self, query: Query) -> Cells | None:
        """Return the query's best path on the raster, if it is cheaper than the network's route."""
        network, excluded = self.network, self.network.ground_of(query.blocked)
        limit = float(self._routes(query).costs[query.start, query.leg[1]])
        to = self._penalised_tree(network.cell(query.leg[1]), None, query.penalty)
        return self.grid.path(network.cell(query.start), to, excluded, limit)

    def _propose(self, query: Query, path: Cells | None) -> None:
        """Queue a path by its saving per new crossing."""
        saving = 0.0 if path is None else self._saving(query, path)
        runs = self.network.runs(path) if path is not None and saving > 0 else []
        if runs:
            priority = query.weight * saving / len(runs)
            heapq.heappush(self._queue, (-priority, next(self._order), query, path))
        else:
            self._enqueue_failures(query)

    def _accept(self, query: Query, path: Cells, most: int) -> None:
        """Add a path's crossings if they fit within the limit, or else record it as left out."""
        network, saving = self.network, self._saving(query, path)
        runs = network.runs(path) if saving > 0 else []
        if len(network.crossings) + len(runs) > most:
            saving = self._routes(replace(query, penalty=0)).costs[query.start, query.leg[1]]
            saving -= cost_of(self.ground, path)
            if saving > 0:
                cell = int(runs[0][len(runs[0]) // 2])
                self.left_out.append(LeftOut(cell, float(saving), query.blocked))
            self.finished = False
            return
        network.cross(path, runs, query.leg)
        self._enqueue_failures(query)

    def _add_first_route(self, query: Query, most: int) -> None:
        """Add the cheapest route that leaves room for other crossings, or else any that fits."""
        network, room = self.network, most - len(self.network.crossings)
        fitting: tuple[Cells, list[Cells]] | None = None
        for _ in range(8):
            path = self._path(query)
            if path is None:
                break
            runs = network.runs(path)
            if len(runs) > _FIRST_ROUTE_QUOTA * room:
                runs = network.runs(path, gap_radii=1)
            if len(runs) <= max(1, _FIRST_ROUTE_QUOTA * room) and len(runs) <= room:
                fitting = path, runs
                break
            if len(runs) <= room and not np.isfinite(network.sure_costs[query.leg]):
                fitting = path, runs
            query = replace(query, penalty=query.penalty * 3)
        if fitting:
            network.cross(*fitting, query.leg)

    def _enqueue_failures(self, query: Query) -> None:
        """Queue a query for the case that each hazard on the current route is blocked."""
        penalty = _PENALTY_AFTER_FAILURE * self.open_cost(*query.leg)
        weight = query.weight * _FAILURE_WEIGHT
        for ends, index in self._routes(query).route(query.start, query.leg[1]):
            for hazard in () if index is None else self.network.crossings[index].hazards:
                blocked = query.blocked | {hazard}
                self._enqueue(Query(ends[0], query.leg, penalty, weight, blocked))

    def _routes(self, query: Query) -> ShortestRoutes:
        """Return the network's shortest routes under the query's penalty and blocked hazards."""
        crossings, counts = self.network.crossings, self._penalty_counts
        counts += [self._penalty_count(each.path) for each in crossings[len(counts) :]]
        costs = [each.cost + query.penalty * n for each, n in zip(crossings, counts, strict=True)]
        return ShortestRoutes(self.network.sure_costs, crossings, costs, query.blocked)

    def _penalty_count(self, path: Cells) -> float:
        """Return how many penalties a path incurs, counted as in `Grid`."""
        doubtful = self.ground.classes.flat[path] == DOUBTFUL
        length = self.ground.window.steps(path)[doubtful[1:] | doubtful[:-1]].sum()
        return float(np.diff(doubtful).sum() / 2 + length / self._penalty_length)

    def _saving(self, query: Query, path: Cells | None) -> float:
        """Return a path's saving over the network, less the minimum that justifies a crossing.

        Without a path, return an upper bound for any path.
        """
        start, end = query.start, query.leg[1]
        scale = self.open_cost(*query.leg)
        now = min(float(self._routes(query).costs[start, end]), 100 * scale)
        if path is None:
            cost = self.open_cost(start, end) + query.penalty
        else:
            cost = cost_of(self.ground, path) + query.penalty * self._penalty_count(path)
        return min(now - cost, scale) - _MIN_SAVING * scale


def _detours(ground: Ground, cells: Sequence[int]) -> Singles:
    """Return the fraction by which a visit to each cell lengthens a route between two places.

    It is infinite where that route would cost far more than the route over sure ground.
    """
    grid = Grid(ground, ground.classes != FORBIDDEN)
    fields = {cell: grid.tree(cell).field() for cell in cells}
    del grid
    sure, detours = sure_grid(ground), np.full(ground.classes.size, math.inf, dtype=np.float32)
    detours[cells] = 0
    for index, first in enumerate(cells[:-1]):
        others = cells[index + 1 :]
        for last, safe in zip(others, sure.tree(first).costs(others).tolist(), strict=True):
            least = float(fields[first][last])
            most = 2 * (safe / least - 1) + MIN_DETOUR if safe < math.inf else _MAX_DETOUR
            fractions = (fields[first] + fields[last]) / np.float32(least) - 1
            np.minimum(detours, fractions, out=detours, where=fractions <= most)
    return detours.reshape(ground.classes.shape)

"""Choosing the crossings that can matter, by asking where the rover would go if others fail.

A question is a place to leave, one to reach, and some hazards that are blocked. Where the raster
has a cheaper answer than the network, that answer's crossings are worth adding: the more so, the
more they save and the fewer failures it takes to need them.
"""

from __future__ import annotations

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
from .network import LEAST_DETOUR, Network, Pair, World
from .window import Cells

_TOLLS = (0.001, 0.01, 0.05)
"""Shares of a leg's cost that a crossing must save: for a bold rover, a wary and a timid one."""
_TOLL_AFTER_A_FAILURE = 0.002
_LEAST_SAVING = 0.003
_FAILURE = 0.4
"""What a question is worth for each failure in it. It is no one's chance: CVaR weighs the bad."""
_ROOM_FOR_THE_FIRST = 0.7
_SEARCHES_A_CROSSING = 3
_RADII_A_TOLL = 4
_MOST_DETOUR = 10.0
_KEPT_TREES = 6
_MOST_LEFT_OUT = 4


@dataclass(frozen=True)
class Question:
    start: int
    leg: Pair
    toll: float
    weight: float = field(compare=False)
    blocked: frozenset[int] = frozenset()


@dataclass(frozen=True)
class LeftOut:
    """A route that would save something, if there were room for its crossings."""

    cell: int
    saving: float
    blocked: frozenset[int]


class Chooser:
    def __init__(
        self, ground: Ground, positions: list[Floats], radius: float, say: Callable[[str], None]
    ) -> None:
        """The first position is the start, and the second the goal."""
        self.ground, self._say = ground, say
        cells = ground.window.cells(np.array(positions)).tolist()
        detours = _detours(ground, list(dict.fromkeys(cells)))
        self.network = Network(ground, detours, radius, positions)
        self.grid = Grid(ground, np.isfinite(detours), _RADII_A_TOLL * radius)
        self.places = [self.network.vertex(position) for position in positions]
        self.open_ways = {v: self.grid.tree(self.network.cell(v)) for v in set(self.places)}
        """From each place to every cell, if no ground were blocked."""
        self.left_out: list[LeftOut] = []
        self.finished = True
        """Whether every question that could matter was answered."""
        self.asked: set[Question] = set()
        self._queue: list[tuple[float, int, Question, Cells | None]] = []
        self._order = count()
        self._tolled_ways = lru_cache(_KEPT_TREES)(self.grid.tree)
        self._their_tolls: list[float] = []

    def open_cost(self, start: int, place: int) -> float:
        return float(self.open_ways[place].costs(self.network.cell(start)))

    def choose(self, most: int) -> None:
        legs = list(combinations(dict.fromkeys(self.places), 2))
        for leg in sorted(legs, key=lambda leg: self.open_cost(*leg)):
            is_direct = not any(
                max(self.open_cost(leg[0], v), self.open_cost(v, leg[1])) < self.open_cost(*leg)
                for v in set(self.places) - set(leg)
            )
            for share in _TOLLS:
                weight = 1 if is_direct else _FAILURE
                self._ask(Question(leg[0], leg, share * self.open_cost(*leg), weight))
            if (is_direct and not np.isfinite(self.network.sure_costs[leg])) or len(legs) == 1:
                self._take_first(Question(leg[0], leg, _TOLLS[0] * self.open_cost(*leg), 1), most)
        searches = _SEARCHES_A_CROSSING * most + 3 * len(legs)
        while self._queue and len(self.left_out) < _MOST_LEFT_OUT:
            *_, question, way = heapq.heappop(self._queue)
            if way is not None:
                self._take(question, way, most)
            elif self._saving(question, None) <= 0:
                self._follow(question)
            elif (searches := searches - 1) >= 0:
                self._say(f"{len(self.network.crossings)} of at most {most} crossings chosen")
                self._offer(question, self._way(question))
        self.finished &= searches >= 0

    def _ask(self, question: Question) -> None:
        if question not in self.asked:
            self.asked.add(question)
            worth = question.weight * self._saving(question, None)
            least = _LEAST_SAVING * self.open_cost(*question.leg) * _FAILURE**3
            if worth > least or not question.blocked:
                heapq.heappush(self._queue, (-worth, next(self._order), question, None))

    def _way(self, question: Question) -> Cells | None:
        network, barred = self.network, self.network.ground_of(question.blocked)
        limit = float(self._world(question).costs[question.start, question.leg[1]])
        to = self._tolled_ways(network.cell(question.leg[1]), None, question.toll)
        return self.grid.way(network.cell(question.start), to, barred, limit)

    def _offer(self, question: Question, way: Cells | None) -> None:
        saving = 0.0 if way is None else self._saving(question, way)
        runs = [] if way is None or saving <= 0 else self.network.runs(way, self.network.radius / 2)
        if runs:
            worth = question.weight * saving / len(runs)
            heapq.heappush(self._queue, (-worth, next(self._order), question, way))
        else:
            self._follow(question)

    def _take(self, question: Question, way: Cells, most: int) -> None:
        network, saving = self.network, self._saving(question, way)
        runs = network.runs(way, network.radius / 2) if saving > 0 else []
        if len(network.crossings) + len(runs) > most:
            saving = self._world(replace(question, toll=0)).costs[question.start, question.leg[1]]
            saving -= cost_of(self.ground, way)
            if saving > 0:
                cell = int(runs[0][len(runs[0]) // 2])
                self.left_out.append(LeftOut(cell, float(saving), question.blocked))
            self.finished = False
            return
        network.cross(way, runs, question.leg)
        self._follow(question)

    def _take_first(self, question: Question, most: int) -> None:
        """The boldest route that leaves room for others; or failing that, any that fits."""
        network, room = self.network, most - len(self.network.crossings)
        fitting: tuple[Cells, list[Cells]] | None = None
        for _ in range(8):
            way = self._way(question)
            if way is None:
                break
            runs = network.runs(way, network.radius / 2)
            if len(runs) > _ROOM_FOR_THE_FIRST * room:
                runs = network.runs(way, network.radius)
            if len(runs) <= max(1, _ROOM_FOR_THE_FIRST * room) and len(runs) <= room:
                fitting = way, runs
                break
            if len(runs) <= room and not np.isfinite(network.sure_costs[question.leg]):
                fitting = way, runs
            question = replace(question, toll=question.toll * 3)
        if fitting:
            network.cross(*fitting, question.leg)

    def _follow(self, question: Question) -> None:
        """Ask what the rover does when each crossing of its route turns out to be blocked."""
        toll = _TOLL_AFTER_A_FAILURE * self.open_cost(*question.leg)
        weight = question.weight * _FAILURE
        for ends, index in self._world(question).route(question.start, question.leg[1]):
            for hazard in () if index is None else self.network.crossings[index].hazards:
                blocked = question.blocked | {hazard}
                self._ask(Question(ends[0], question.leg, toll, weight, blocked))

    def _world(self, question: Question) -> World:
        crossings, tolls = self.network.crossings, self._their_tolls
        tolls += [self._tolls(each.way) for each in crossings[len(tolls) :]]
        costs = [each.cost + question.toll * n for each, n in zip(crossings, tolls, strict=True)]
        return World(self.network.sure_costs, crossings, costs, question.blocked)

    def _tolls(self, way: Cells) -> float:
        doubtful = self.ground.classes.flat[way] == DOUBTFUL
        length = self.ground.window.steps(way)[doubtful[1:] | doubtful[:-1]].sum()
        return float(np.diff(doubtful).sum() / 2 + length / (_RADII_A_TOLL * self.network.radius))

    def _saving(self, question: Question, way: Cells | None) -> float:
        """By this way, or at most by any, less what is too little to be worth a crossing."""
        start, end = question.start, question.leg[1]
        scale = self.open_cost(*question.leg)
        now = min(float(self._world(question).costs[start, end]), 100 * scale)
        if way is None:
            cost = self.open_cost(start, end) + question.toll
        else:
            cost = cost_of(self.ground, way) + question.toll * self._tolls(way)
        return min(now - cost, scale) - _LEAST_SAVING * scale


def _detours(ground: Ground, cells: Sequence[int]) -> Singles:
    """The share by which each cell lengthens an open route between two places.

    It is infinite where that route would be far dearer than the sure one.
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
            most = 2 * (safe / least - 1) + LEAST_DETOUR if safe < math.inf else _MOST_DETOUR
            shares = (fields[first] + fields[last]) / np.float32(least) - 1
            np.minimum(detours, shares, out=detours, where=shares <= most)
    return detours.reshape(ground.classes.shape)

"""The exact cost distribution of a policy's steps, by following every history at once."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .belief import Floats, FunctionForecast, HypothesesForecast, Integers, posterior
from .errors import PolicyMismatch, TooLarge
from .mission import Mission
from .policy import Step, parents_first
from .risk import SAME_COST, Distribution

MOST_HISTORIES = 400_000
"""Past this many at one depth, histories of nearly equal cost are pooled."""

MOST_NUMBERS = 20_000_000
"""The same limit for all their belief states together."""

_FEWEST_HISTORIES = 500
_NUMBERS_A_SECOND = 2e7
_MOST_LEAVES = 1e18
_LAST, _MISSING = -1, -1


@dataclass(frozen=True)
class Evaluation:
    distribution: Distribution
    give_up_probability: float
    leaves: int
    exact: bool
    reach: Floats
    """The chance of taking each step."""


@dataclass(frozen=True)
class StepTable:
    """Steps as arrays, so that many drives can take one step each at a time.

    Edges are numbered as in `Mission.unobserved`, and unknowns as in `Mission.unseen`.
    """

    fixed_cost: Floats
    """What a step costs on edges whose cost is known at the start, giving up included."""
    varying: Integers
    """The other edges that it drives, padded with the index of a row of zeros."""
    deciding: Integers
    """The unknown of each of those edges, padded with the index of one that is never observed."""
    observe: Integers
    then: Integers
    give_up: NDArray[np.bool_]
    outcome_costs: Floats
    """For each edge, and each outcome of its unknown."""

    @classmethod
    def of(cls, mission: Mission, steps: Sequence[Step]) -> StepTable:
        edges, looks = mission.unobserved, mission.unseen_index
        numbers = {edge.id: index for index, edge in enumerate(edges)}
        most = max((len(edge.outcomes) for edge in edges), default=1)
        names: dict[str | None, list[str]] = {None: [""] * most}
        outcome_costs = np.zeros((len(edges) + 1, most))
        for row, edge in zip(outcome_costs, edges, strict=False):
            unknown = mission.unseen[looks[edge.id]]
            row[: len(edge.outcomes)] = unknown.costs(edge)
            names[edge.id] = [*unknown.outcomes, *names[None]][:most]
        unknown_of = np.array([*(looks[edge.id] for edge in edges), len(mission.unseen)])

        drives: dict[tuple[str, ...], int] = {}
        drive_of = np.array([drives.setdefault(step.drive, len(drives)) for step in steps])
        known_costs = {
            edge_id: mission.network.edge(edge_id).known_cost(mission.known) or 0.0
            for edge_id in set().union(*drives)
        }
        fixed = np.array([sum(map(known_costs.__getitem__, drive)) for drive in drives], float)
        unobserved = [[numbers[e] for e in drive if e in numbers] for drive in drives]
        varying = np.full((len(drives), max(map(len, unobserved))), len(edges), dtype=np.intp)
        for padded, indices in zip(varying, unobserved, strict=True):
            padded[: len(indices)] = indices

        give_up = np.array([step.give_up for step in steps])
        return cls(
            fixed[drive_of] + give_up * (mission.give_up_cost or 0.0),
            varying[drive_of],
            unknown_of[varying][drive_of],
            np.array([_LAST if s.observe is None else looks[s.observe] for s in steps]),
            np.array([[s.then.get(name, _MISSING) for name in names[s.observe]] for s in steps]),
            give_up,
            outcome_costs,
        )

    def cost(self, steps: Integers, seen: NDArray[np.uint8]) -> Floats:
        """What each history pays for its step; `seen[history, unknown]` is an outcome's index."""
        edges = self.varying[steps]
        outcomes = np.take_along_axis(seen, self.deciding[steps], axis=1)
        costs: Floats = self.fixed_cost[steps] + self.outcome_costs[edges, outcomes].sum(axis=1)
        return costs


@dataclass
class _Histories:
    step: Integers
    cost: Floats
    chance: Floats
    count: Floats
    seen: NDArray[np.uint8]
    state: NDArray[Any]

    def take(self, rows: NDArray[Any]) -> _Histories:
        return _Histories(*(column[rows] for column in vars(self).values()))


def most_histories(mission: Mission) -> int:
    """How many histories can be followed at once."""
    numbers = mission.forecast.start.shape[1] + len(mission.unseen) // 8 + 1
    return int(min(MOST_HISTORIES, MOST_NUMBERS // numbers))


def evaluate(mission: Mission, steps: Sequence[Step], seconds: float = 20.0) -> Evaluation:
    """The figures of steps that are legal for `mission`, from its start and what it knows.

    They are exact if the histories number at most `most_histories`, or can be joined so that they
    take about `seconds` to follow. That is judged by counting them, not by the clock.
    """
    table, forecast = StepTable.of(mission, steps), mission.forecast
    width = len(mission.unseen) + 1
    most: float | None = None
    now = _Histories(
        np.zeros(1, np.intp), np.zeros(1), np.ones(1), np.ones(1),
        np.zeros((1, width), np.uint8), forecast.start,
    )  # fmt: skip
    reach = np.zeros(len(steps))
    costs, chances, leaves, exact = [], [], 0.0, True
    pool: _Pool | None = None
    while len(now.step):
        reach += np.bincount(now.step, now.chance, len(steps))
        now.cost = now.cost + table.cost(now.step, now.seen)
        done = table.observe[now.step] == _LAST
        costs.append(now.cost[done])
        chances.append(now.chance[done])
        leaves += now.count[done].sum()
        now = _observe(mission, steps, table, now, np.flatnonzero(~done))
        if most is None and len(now.step) > _FEWEST_HISTORIES:
            most = _affordable(mission, steps, seconds)
        if most is not None and len(now.step) > most / 8:
            pool = pool or _Pool(mission, steps, table)
            if mission.belief.coherent:
                now = pool.merge(now, cells=None)
            if len(now.step) > most:
                now, exact = pool.merge(now, cells=int(most / 4)), False
    distribution = Distribution.of(np.concatenate(costs), np.concatenate(chances))
    if distribution.worst_case == math.inf:
        raise PolicyMismatch("the policy drives an edge that is blocked; plan again")
    return Evaluation(
        distribution,
        float(reach[table.give_up].sum()),
        int(min(leaves, _MOST_LEAVES)),
        exact,
        reach,
    )


def _affordable(mission: Mission, steps: Sequence[Step], seconds: float) -> float:
    """How many histories to follow at once; infinity if all of them can be."""
    leaves, depth = [1.0] * len(steps), [1] * len(steps)
    for index in reversed(parents_first(steps)):
        if children := steps[index].then.values():
            leaves[index] = sum(leaves[child] for child in children)
            depth[index] = 1 + max(depth[child] for child in children)
    if leaves[0] <= most_histories(mission):
        return math.inf
    numbers = 10 + mission.forecast.start.shape[1] + len(mission.unseen) / 4
    in_time = seconds * _NUMBERS_A_SECOND / numbers / depth[0]
    return min(most_histories(mission), max(in_time, _FEWEST_HISTORIES))


def _observe(
    mission: Mission, steps: Sequence[Step], table: StepTable, now: _Histories, rows: Integers
) -> _Histories:
    """Split each history in `rows` by the outcome of its look."""
    if not len(rows):
        return now.take(rows)
    unknowns = table.observe[now.step[rows]]
    chances = mission.forecast.chances(now.state[rows], unknowns)
    parents, outcomes = np.nonzero(chances)
    unknowns = unknowns[parents]
    after = now.take(rows[parents])
    following = table.then[after.step, outcomes]
    if (following == _MISSING).any():
        index = int(after.step[np.argmin(following)])
        raise PolicyMismatch(
            f"step {index} has no branch for an outcome that {steps[index].observe!r} can have; "
            "plan again"
        )
    after.step = following
    after.chance *= chances[parents, outcomes]
    after.seen[np.arange(len(unknowns)), unknowns] = outcomes
    after.state = mission.forecast.after(after.state, unknowns, outcomes)
    return after


class _Pool:
    """Joins histories that have met at a shared step, so that long chains of looks stay small."""

    def __init__(self, mission: Mission, steps: Sequence[Step], table: StepTable) -> None:
        self._forecast = mission.forecast
        width = len(mission.unseen) + 1
        # An outcome matters only while an edge that it decides may still be driven.
        self._ahead = np.zeros((len(table.observe), width), dtype=bool)
        np.put_along_axis(self._ahead, table.deciding, True, axis=1)
        for step in reversed(parents_first(steps)):
            for child in steps[step].then.values():
                self._ahead[step] |= self._ahead[child]

    def merge(self, now: _Histories, cells: int | None) -> _Histories:
        """Join equal costs, which is exact for a coherent belief; or those in one of `cells`."""
        if isinstance(self._forecast, FunctionForecast):
            raise TooLarge(
                f"the policy has over {len(now.step):,} histories, too many to put to a Python "
                "belief; use a hypotheses belief, or fewer uncertain edges"
            )
        keys = np.column_stack(
            [now.step.astype("<u4").view(np.uint8).reshape(-1, 4), now.seen * self._ahead[now.step]]
        )
        rows = np.ascontiguousarray(keys).view(f"V{keys.shape[1]}").ravel()
        kinds, kind = np.unique(rows, return_inverse=True)
        order = np.lexsort((now.cost, kind))
        now, kind = now.take(order), kind[order]
        if cells is None:
            apart = now.cost[1:] > now.cost[:-1] * (1 + SAME_COST)
        else:
            size = (np.ptp(now.cost) or 1.0) / max(1, cells // len(kinds))
            apart = np.diff(np.floor(now.cost / size)) != 0
            # The cheapest and dearest of a kind stay alone, so the best and worst case stay exact.
            borders = np.r_[True, np.diff(kind) != 0, True]
            apart |= borders[:-2] | borders[2:]
        firsts = np.flatnonzero(np.r_[True, apart | (np.diff(kind) != 0)])
        joined = now.take(firsts)
        joined.chance = np.add.reduceat(now.chance, firsts)
        joined.count = np.minimum(np.add.reduceat(now.count, firsts), _MOST_LEAVES)
        weights = np.maximum(now.chance, 1e-300)
        if cells is not None:
            joined.cost = np.add.reduceat(weights * now.cost, firsts)
            joined.cost /= np.add.reduceat(weights, firsts)
        if isinstance(self._forecast, HypothesesForecast):
            with np.errstate(divide="ignore"):
                joined.state = np.log(
                    np.add.reduceat(posterior(now.state) * weights[:, None], firsts)
                )
        return joined

"""The exact cost distribution of a policy's steps, by following every history at once."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..beliefs.belief import Floats, Integers
from ..beliefs.logarithms import TINY, log, log_sum_runs
from ..errors import PolicyMismatch
from ..features import SENSING, TOURING
from ..mission import Mission
from ..objectives.risk import SAME_COST, Distribution
from ..routes import excused
from ..targets import SERVED
from .convolution import convolved
from .policy import Step, parents_first

MOST_HISTORIES = 400_000
"""Past this many at one depth, histories of nearly equal cost are pooled."""

MOST_NUMBERS = 20_000_000
"""The same limit for all their belief states together."""

_FEWEST_HISTORIES = 500
_FEWEST_CONVOLVED = 10
_CONVOLVED_FEATURES = SENSING | TOURING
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
    """The probability of taking each step."""


@dataclass(frozen=True)
class StepTable:
    """Steps as arrays, so that many histories can each take one step at a time.

    Edges are numbered as in `Mission.unobserved`. A history's row of `seen` has a column for each
    of `Mission.looks`, then one for each pending target, and then one that stays empty. An entry is
    0, or the index of the outcome plus 1.
    """

    fixed_cost: Floats
    """The cost of each step's action, and of those of its edges that are known at the start."""
    varying: Integers
    """The other edges that each step drives, padded with the index of a row of zeros."""
    deciding: Integers
    """For each edge, the columns that its cost depends on, padded with the empty column."""
    observe: Integers
    """The column of each step's observation or target."""
    then: Integers
    give_up: NDArray[np.bool_]
    outcome_costs: Floats
    """The cost of each edge for each entry in its columns. The highest entry counts."""

    @classmethod
    def of(cls, mission: Mission, steps: Sequence[Step]) -> StepTable:
        network, known = mission.network, mission.known
        edges, looks = mission.unobserved, mission.look_index
        numbers = {edge.id: index for index, edge in enumerate(edges)}
        most = max((len(look.outcomes) for look in mission.looks), default=1)
        outcome_costs = np.zeros((len(edges) + 1, most + 1))
        waits = [[looks[name] for name in edge.waits_for(known)] for edge in edges]
        for row, edge, columns in zip(outcome_costs, edges, waits, strict=False):
            variable = mission.looks[columns[0]]
            costs = edge.costs_left(known) if edge.hazards else variable.costs(edge)
            row[1 : 1 + len(costs)] = costs

        drives: dict[tuple[str, ...], int] = {}
        drive_of = np.array([drives.setdefault(step.drive, len(drives)) for step in steps])
        known_costs = {e: network.edge(e).known_cost(known) or 0.0 for e in set().union(*drives)}
        fixed = np.array([sum(map(known_costs.__getitem__, drive)) for drive in drives], float)
        unobserved = [[numbers[e] for e in drive if e in numbers] for drive in drives]

        names = [[*look.outcomes, *[""] * most][:most] for look in mission.looks]
        names += [[SERVED, *[""] * (most - 1)]] * (len(mission.pending) + 1)
        targets = {t.vertex: len(mission.looks) + i for i, t in enumerate(mission.pending)}
        observe = [
            targets.get(s.visit or "", _LAST) if s.observe is None else looks[s.observe]
            for s in steps
        ]
        pairs = zip(steps, observe, strict=True)
        return cls(
            fixed[drive_of] + np.array([ending_cost(mission, step) for step in steps]),
            _padded(unobserved, len(edges))[drive_of],
            _padded([*waits, [_width(mission) - 1]], _width(mission) - 1),
            np.array(observe),
            np.array([[s.then.get(name, _MISSING) for name in names[at]] for s, at in pairs]),
            np.array([step.give_up for step in steps]),
            outcome_costs,
        )

    def cost(self, steps: Integers, seen: NDArray[np.uint8]) -> Floats:
        """Return what each history pays for its step."""
        edges, outcomes = self.varying[steps], np.zeros(1, dtype=np.uint8)
        for columns in self.deciding.T:
            outcomes = np.maximum(outcomes, np.take_along_axis(seen, columns[edges], axis=1))
        costs: Floats = self.fixed_cost[steps] + self.outcome_costs[edges, outcomes].sum(axis=1)
        return costs


def ending_cost(mission: Mission, step: Step) -> float:
    """Return the cost of a step's action after its drive: observing, serving or giving up."""
    if step.observe is not None and mission.features:
        views = mission.network.variable(step.observe).seen_from
        return views[mission.network.end_of(step.at, step.drive)]
    if step.visit is not None:
        return mission.target(step.visit).cost
    return (mission.give_up_cost or 0.0) if step.give_up else 0.0


def _padded(rows: list[list[int]], padding: int) -> Integers:
    table = np.full((len(rows), max(map(len, rows))), padding, dtype=np.intp)
    for padded, row in zip(table, rows, strict=True):
        padded[: len(row)] = row
    return table


def _width(mission: Mission) -> int:
    return len(mission.looks) + len(mission.pending) + 1


def _may_be_excused(mission: Mission) -> bool:
    """Return whether a skip cost depends on what has been observed."""
    return any(target.if_reachable and target.skip_cost for target in mission.pending)


def _skip_costs(mission: Mission, seen: NDArray[np.uint8]) -> Floats:
    """Return the cost of the unserved targets, for histories that have reached the goal."""
    first = len(mission.looks)
    costs = (seen[:, first:-1] == 0) * np.array([t.skip_cost or 0.0 for t in mission.pending])
    if _may_be_excused(mission) and len(seen):
        kinds, kind = np.unique(seen[:, : len(mission.unseen)], axis=0, return_inverse=True)
        charged = np.ones((len(kinds), len(mission.pending)))
        for row, values in zip(charged, kinds.tolist(), strict=True):
            known = dict(mission.known)
            for variable, value in zip(mission.unseen, values, strict=True):
                known |= variable.information(variable.outcomes[value - 1]) if value else {}
            free = excused(mission, known)
            row[:] = [target.vertex not in free for target in mission.pending]
        costs *= charged[kind.ravel()]
    total: Floats = costs.sum(axis=1)
    return total


@dataclass
class _Histories:
    step: Integers
    cost: Floats
    probability: Floats
    log_probability: Floats
    count: Floats
    seen: NDArray[np.uint8]
    state: NDArray[Any]

    def take(self, rows: NDArray[Any]) -> _Histories:
        return _Histories(*(column[rows] for column in vars(self).values()))


def most_histories(mission: Mission) -> int:
    """Return how many histories can be followed at once."""
    numbers = mission.forecast.start.shape[1] + (_width(mission) - 1) // 8 + 1
    return int(min(MOST_HISTORIES, MOST_NUMBERS // numbers))


def evaluate(mission: Mission, steps: Sequence[Step], seconds: float = 20.0) -> Evaluation:
    """Compute the costs of steps that are legal for `mission`, from its present state.

    The result is exact if there are at most `most_histories`, or if they can be merged so that they
    take about `seconds` to follow. That time is estimated by counting, and not by the clock.
    """
    table, forecast = StepTable.of(mission, steps), mission.forecast
    if route := _of_one_route(mission, steps, table):
        return route
    most: float | None = None
    now = _Histories(
        np.zeros(1, np.intp), np.zeros(1), np.ones(1), np.zeros(1), np.ones(1),
        np.zeros((1, _width(mission)), np.uint8), forecast.start,
    )  # fmt: skip
    reach = np.zeros(len(steps))
    ends, leaves, exact = [], 0.0, True
    pool: _Pool | None = None
    while len(now.step):
        reach += np.bincount(now.step, now.probability, len(steps))
        now.cost = now.cost + table.cost(now.step, now.seen)
        done = table.observe[now.step] == _LAST
        if mission.pending:
            arrived = done & ~table.give_up[now.step]
            now.cost[arrived] += _skip_costs(mission, now.seen[arrived])
        ends.append((now.cost[done], now.probability[done], now.log_probability[done]))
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
    distribution = Distribution.of(*map(np.concatenate, zip(*ends, strict=True)))
    if distribution.worst_case == math.inf:
        raise PolicyMismatch("the policy drives an edge that is blocked", hint="plan again")
    giving_up = min(float(reach[table.give_up].sum()), 1.0)
    return Evaluation(distribution, giving_up, int(min(leaves, _MOST_LEAVES)), exact, reach)


def _of_one_route(mission: Mission, steps: Sequence[Step], table: StepTable) -> Evaluation | None:
    """Convolve a long chain of steps, each of which leads to the next whatever it observes."""
    looks = table.observe[:-1]
    if not mission.features <= _CONVOLVED_FEATURES:
        return None
    if not _FEWEST_CONVOLVED <= len(looks) == len(set(looks.tolist())) or mission.pending:
        return None
    if mission.readings or table.deciding.shape[1] > 1 or not steps[-1].last or steps[-1].give_up:
        return None
    terms = []
    for index, look in enumerate(looks.tolist()):
        count = len(mission.looks[look].outcomes)
        if look == _LAST or (table.then[index, :count] != index + 1).any():
            return None
        edges = table.varying[table.deciding[table.varying, 0] == look]
        terms.append((look, table.outcome_costs[edges, 1 : 1 + count].sum(axis=0)))
    if not all(np.isfinite(costs).all() for _, costs in terms):
        return None
    if (distribution := convolved(mission, float(table.fixed_cost.sum()), terms)) is None:
        return None
    leaves = min(math.prod(len(costs) for _, costs in terms), int(_MOST_LEAVES))
    return Evaluation(distribution, 0.0, leaves, True, np.ones(len(steps)))


def _affordable(mission: Mission, steps: Sequence[Step], seconds: float) -> float:
    """Return how many histories to follow at once, or infinity if all of them can be."""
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
    """Split each history in `rows` by the outcome of its observation."""
    if not len(rows):
        return now.take(rows)
    forecast, variables = mission.forecast, table.observe[now.step[rows]]
    looks = variables < len(mission.looks)
    probabilities = np.zeros((len(rows), table.then.shape[1]))
    probabilities[~looks, 0] = 1
    if looks.any():
        probabilities[looks] = forecast.probabilities(now.state[rows[looks]], variables[looks])
    logs = log(probabilities)
    if (tiny := (probabilities == TINY).any(axis=1)).any():
        logs[tiny] = forecast.log_probabilities(now.state[rows[tiny]], variables[tiny])
    parents, outcomes = np.nonzero(probabilities)
    variables = variables[parents]
    after = now.take(rows[parents])
    following = table.then[after.step, outcomes]
    if (following == _MISSING).any():
        index = int(after.step[np.argmin(following)])
        raise PolicyMismatch(
            f"step {index} has no branch for an outcome that {steps[index].observe!r} can have",
            hint="plan again",
        )
    after.step = following
    after.probability = np.maximum(after.probability * probabilities[parents, outcomes], TINY)
    after.log_probability += logs[parents, outcomes]
    after.seen[np.arange(len(variables)), variables] = outcomes + 1
    if looks.all():
        after.state = forecast.after(after.state, variables, outcomes)
    elif (looks := looks[parents]).any():
        after.state[looks] = forecast.after(after.state[looks], variables[looks], outcomes[looks])
    return after


class _Pool:
    """Merges histories that meet at a shared step, so that long chains of steps stay tractable."""

    def __init__(self, mission: Mission, steps: Sequence[Step], table: StepTable) -> None:
        self._forecast = mission.forecast
        # An outcome matters only while an edge that it decides may still be driven.
        self._ahead = np.zeros((len(table.observe), _width(mission)), dtype=bool)
        for columns in table.deciding.T:
            np.put_along_axis(self._ahead, columns[table.varying], True, axis=1)
        self._ahead[:, 0 if _may_be_excused(mission) else len(mission.unseen) :] = True
        for step in reversed(parents_first(steps)):
            for child in steps[step].then.values():
                self._ahead[step] |= self._ahead[child]

    def merge(self, now: _Histories, cells: int | None) -> _Histories:
        """Merge equal costs, which is exact for a coherent belief, or those in each cell."""
        step_bytes = now.step.astype("<u4").view(np.uint8).reshape(-1, 4)
        keys = np.column_stack([step_bytes, now.seen * self._ahead[now.step]])
        rows = np.ascontiguousarray(keys).view(f"V{keys.shape[1]}").ravel()
        kinds, kind = np.unique(rows, return_inverse=True)
        order = np.lexsort((now.cost, kind))
        now, kind = now.take(order), kind[order]
        if cells is None:
            apart = now.cost[1:] > now.cost[:-1] * (1 + SAME_COST)
        else:
            size = (np.ptp(now.cost) or 1.0) / max(1, cells // len(kinds))
            apart = np.diff(np.floor(now.cost / size)) != 0
            # The lowest and highest cost of a kind stay apart, so the best and worst case are
            # exact.
            borders = np.r_[True, np.diff(kind) != 0, True]
            apart |= borders[:-2] | borders[2:]
        firsts = np.flatnonzero(np.r_[True, apart | (np.diff(kind) != 0)])
        joined = now.take(firsts)
        joined.probability = np.add.reduceat(now.probability, firsts)
        joined.count = np.minimum(np.add.reduceat(now.count, firsts), _MOST_LEAVES)
        joined.log_probability = log_sum_runs(now.log_probability, firsts)
        if cells is not None:
            whole = joined.log_probability.repeat(np.diff(firsts, append=len(kind)))
            joined.cost = np.add.reduceat(np.exp(now.log_probability - whole) * now.cost, firsts)
        joined.state = self._forecast.joined(now.state, now.log_probability, firsts)
        return joined

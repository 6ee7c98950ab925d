"""The values w(node, s) of CVaR-CTP-AO*, and the mean, for every expanded node and threshold s."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...model.beliefs.belief import Floats, Integers
from ...model.beliefs.logarithms import TINY
from ..engine import TIE
from .paper_tree import Node

_ROUNDING = 1e-12
_BLOCK = 500_000


@dataclass
class _Batch:
    """Nodes of one depth, with their actions and those actions' children laid end to end."""

    rows: Integers
    action_counts: Integers
    child_counts: Integers
    child_rows: Integers
    probabilities: Floats
    f: Floats
    terminal: NDArray[np.bool_]

    @classmethod
    def of(cls, node: Node) -> _Batch:
        children = [child for action in node.actions for child in action.children]
        return cls(
            np.array([node.row]),
            np.array([len(node.actions)]),
            np.array([len(action.children) for action in node.actions]),
            np.array([child.row for _, _, child in children]),
            np.array([probability for _, probability, _ in children]),
            np.array([child.f for _, _, child in children]),
            np.array([child.terminal for _, _, child in children]),
        )

    @classmethod
    def join(cls, batches: Iterable[_Batch]) -> _Batch:
        columns = zip(*(vars(batch).values() for batch in batches), strict=True)
        return cls(*map(np.concatenate, columns))


class Values:
    """Tables by row and threshold. A tip has no row: its w is (f − s)⁺ and its mean is f."""

    def __init__(self) -> None:
        self.shifts: Floats = np.zeros(0)
        self.w, self.mean = np.zeros((16, 16)), np.zeros((16, 16))
        self.solved = np.zeros((16, 16), dtype=bool)
        self.choice = np.zeros((16, 16), dtype=np.int16)
        self._columns: dict[str, int] = {}
        self._batches: dict[Node, _Batch] = {}
        self._by_depth: dict[int, list[Node]] = defaultdict(list)
        self._levels: dict[int, _Batch] = {}

    @property
    def megabytes(self) -> float:
        """The memory that the tables will need while they next grow."""
        return 2.5 * 19 * self.w.size / 1e6

    def column(self, shift: float) -> int:
        return self._columns[f"{shift:.13e}"]

    def add_node(self, node: Node) -> None:
        """Give a newly expanded node a row, and back it up to its ancestors at every threshold."""
        node.row = len(self._batches)
        self._make_room()
        self._by_depth[node.depth].append(node)
        for changed in (node, *node.parents):
            self._batches[changed] = _Batch.of(changed)
            self._levels.pop(changed.depth, None)
        level = [node]
        while level:
            self._update(_Batch.join(self._batches[member] for member in level), 0)
            level = list(dict.fromkeys(parent for member in level for parent in member.parents))

    def add_shifts(self, shifts: Sequence[float]) -> None:
        """Add the thresholds that are new, and back up the whole tree for them, deepest first."""
        first = len(self.shifts)
        new = {f"{s:.13e}": s for s in shifts if s < np.inf and f"{s:.13e}" not in self._columns}
        if not new:
            return
        self._columns |= {key: first + index for index, key in enumerate(new)}
        self.shifts = np.append(self.shifts, list(new.values()))
        self._make_room()
        for depth, nodes in sorted(self._by_depth.items(), reverse=True):
            if depth not in self._levels:
                self._levels[depth] = _Batch.join(self._batches[node] for node in nodes)
            self._update(self._levels[depth], first)

    def _make_room(self) -> None:
        needed = (len(self._batches) + 1, len(self.shifts))
        more = [
            (0, n * 3 // 2 - size if n > size else 0)
            for n, size in zip(needed, self.w.shape, strict=True)
        ]
        if any(extra for _, extra in more):
            self.w, self.mean = np.pad(self.w, more), np.pad(self.mean, more)
            self.solved, self.choice = np.pad(self.solved, more), np.pad(self.choice, more)

    def _update(self, batch: _Batch, first: int) -> None:
        width = max(1, _BLOCK // len(batch.f))
        for start in range(first, len(self.shifts), width):
            self._back_up(batch, slice(start, min(start + width, len(self.shifts))))

    def _back_up(self, batch: _Batch, columns: slice) -> None:
        shifts = self.shifts[columns]
        w = np.maximum(batch.f[:, None] - (shifts + _ROUNDING * np.abs(shifts)), 0)
        mean = np.repeat(batch.f[:, None], len(shifts), axis=1)
        solved = np.repeat(batch.terminal[:, None], len(shifts), axis=1)
        inner = np.flatnonzero(batch.child_rows >= 0)
        for block, table in ((w, self.w), (mean, self.mean), (solved, self.solved)):
            block[inner] = table[batch.child_rows[inner], columns]

        # An AND node takes the expectation. An excess that is possible never rounds to 0.
        starts = np.cumsum(batch.child_counts) - batch.child_counts
        terms = np.maximum(w * batch.probabilities[:, None], np.where(w > 0, TINY, 0.0))
        w = np.add.reduceat(terms, starts)
        mean = np.add.reduceat(mean * batch.probabilities[:, None], starts)
        solved = np.logical_and.reduceat(solved, starts)

        # An OR node takes the least w, then the least mean, and then the first solved action.
        starts = np.cumsum(batch.action_counts) - batch.action_counts

        def ties(values: Floats) -> NDArray[np.bool_]:
            least = np.minimum.reduceat(values, starts).repeat(batch.action_counts, axis=0)
            return np.asarray(values <= least * (1 + TIE))

        eligible = ties(w)
        eligible &= ties(np.where(eligible, mean, np.inf))
        rank = np.arange(len(w))[:, None] + len(w) * np.where(eligible, ~solved, 2)
        chosen = np.minimum.reduceat(rank, starts) % len(w)
        for block, table in ((w, self.w), (mean, self.mean), (solved, self.solved)):
            table[batch.rows, columns] = np.take_along_axis(block, chosen, axis=0)
        self.choice[batch.rows, columns] = chosen - starts[:, None]

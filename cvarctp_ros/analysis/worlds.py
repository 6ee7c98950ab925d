"""Seeded worlds, in which every way of driving meets the same luck."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..model.belief import Floats, HypothesesBelief, Integers, posterior
from ..model.mission import Mission
from ..model.outcomes import Information
from ..model.unknowns import Unknown


class Worlds:
    """`count` worlds drawn from a mission's belief, numbered from 0.

    A coherent belief gives whole worlds. Any other has no joint distribution, so each outcome is
    drawn from ρ at the moment when it is observed. Each world has one random number an unknown.
    """

    def __init__(self, mission: Mission, count: int, seed: int) -> None:
        self.mission, self.count, self._seed = mission, count, seed
        self._numbers = {unknown.id: n for n, unknown in enumerate(mission.network.unknowns)}
        self._luck: dict[str, Floats] = {}
        self._hypothesis: Integers | None = None
        belief = mission.belief
        if isinstance(belief, HypothesesBelief) and belief.coherent:
            weights = posterior(belief.log_weights(mission.seen(mission.known)))
            self._hypothesis = _pick(weights, np.random.default_rng([seed, 0]).random(count))

    def outcomes(self, edge_id: str, seen: Information, worlds: Integers) -> Integers:
        """The index of an edge's outcome in each of `worlds`, after all have seen the same."""
        network = self.mission.network
        unknown = network.unknown(edge_id)
        columns = np.array(unknown.columns(network.edge(edge_id)), dtype=np.intp)
        return columns[self._drawn(unknown, seen, worlds)]

    def _drawn(self, unknown: Unknown, seen: Information, worlds: Integers) -> Integers:
        settled = {**self.mission.known, **self.mission.network.with_twins(seen)}.get(unknown.id)
        if settled in unknown.outcomes:
            return np.full(len(worlds), unknown.outcomes.index(settled), dtype=np.intp)
        if unknown.id not in self._luck:
            generator = np.random.default_rng([self._seed, 1 + self._numbers[unknown.id]])
            self._luck[unknown.id] = generator.random(self.count)
        belief = self.mission.belief
        if self._hypothesis is not None and isinstance(belief, HypothesesBelief):
            chances = belief.of_unknown(unknown)[self._hypothesis[worlds]]
        else:
            chances = np.array(list(self.mission.chances(unknown.id, seen).values()))
        return _pick(chances, self._luck[unknown.id][worlds])

    def outcome(self, edge_id: str, seen: Information, world: int = 0) -> str:
        index = self.outcomes(edge_id, seen, np.array([world]))[0]
        return self.mission.network.edge(edge_id).outcomes[int(index)].name


def _pick(chances: Floats, luck: Floats) -> NDArray[np.intp]:
    sums = np.cumsum(chances, axis=-1)
    if sums.ndim == 1:
        return np.searchsorted(sums / sums[-1], luck, side="right")
    picked: NDArray[np.intp] = (sums / sums[:, -1:] <= luck[:, None]).sum(axis=1)
    return picked

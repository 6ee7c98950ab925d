"""Seeded worlds with common random numbers, so that all policies meet the same outcomes."""

import numpy as np
from numpy.typing import NDArray

from ...model.beliefs.belief import Floats, HypothesesBelief, Integers, TableBelief, posterior
from ...model.beliefs.readings import says
from ...model.mission import Mission
from ...model.outcomes import Information
from ...model.variables import Variable


class Worlds:
    """`count` worlds drawn from a mission's belief, numbered from 0.

    A coherent belief gives whole worlds. Any other has no joint distribution, so each outcome is
    drawn from ρ at the moment when it is observed. A world has one random number for each variable.
    """

    def __init__(self, mission: Mission, count: int, seed: int) -> None:
        self.mission, self.count, self._seed = mission, count, seed
        looks = (*mission.network.variables, *mission.network.readings)
        self._numbers = {look.id: number for number, look in enumerate(looks)}
        self._uniforms: dict[str, Floats] = {}
        self._hypothesis: Integers | None = None
        self._belief = belief = mission.belief_given(mission.known)
        if isinstance(belief, HypothesesBelief) and belief.coherent:
            weights = posterior(belief.log_weights(mission.seen(mission.known)))
            self._hypothesis = _pick(weights, np.random.default_rng([seed, 0]).random(count))

    def outcomes(self, edge_id: str, seen: Information, worlds: Integers) -> Integers:
        """Return the index of the outcome in each of `worlds`, which share a history."""
        network = self.mission.network
        variable = network.variable(edge_id)
        columns = np.array(variable.columns(network.subject(edge_id)), dtype=np.intp)
        return columns[self._drawn(variable, seen, worlds)]

    def _drawn(self, variable: Variable, seen: Information, worlds: Integers) -> Integers:
        settled = {**self.mission.known, **self.mission.network.with_twins(seen)}.get(variable.id)
        if settled in variable.outcomes:
            return np.full(len(worlds), variable.outcomes.index(settled), dtype=np.intp)
        if variable.id not in self._uniforms:
            generator = np.random.default_rng([self._seed, 1 + self._numbers[variable.id]])
            self._uniforms[variable.id] = generator.random(self.count)
        belief, read = self._belief, self.mission.network.readings.get(variable)
        if read is not None and (belief.coherent or seen.get(read.id) in read.outcomes):
            probabilities = says(variable, read)[self._drawn(read, seen, worlds)]
        elif isinstance(belief, TableBelief) and belief.coherent:
            probabilities = belief.of_variable(variable)
            if self._hypothesis is not None:
                probabilities = probabilities[self._hypothesis[worlds]]
        else:
            probabilities = np.array(list(self.mission.probabilities(variable.id, seen).values()))
        return _pick(probabilities, self._uniforms[variable.id][worlds])

    def outcome(self, edge_id: str, seen: Information, world: int = 0) -> str:
        index = self.outcomes(edge_id, seen, np.array([world]))[0]
        return self.mission.network.subject(edge_id).outcomes[int(index)].name


def _pick(probabilities: Floats, uniforms: Floats) -> NDArray[np.intp]:
    sums = np.cumsum(probabilities, axis=-1)
    if sums.ndim == 1:
        return np.searchsorted(sums / sums[-1], uniforms, side="right")
    picked: NDArray[np.intp] = (sums / sums[:, -1:] <= uniforms[:, None]).sum(axis=1)
    return picked

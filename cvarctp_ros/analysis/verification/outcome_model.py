"""The verifier's own computation of each outcome's probability, from the mission's tables."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...model.beliefs.belief import (
    Floats,
    FunctionBelief,
    HypothesesBelief,
    IndependentBelief,
    TableBelief,
)
from ...model.mission import Mission
from ...model.variables import Variable


class OutcomeModel:
    """A history's `logs` weight the hypotheses by its observations, but not by its readings."""

    def __init__(self, mission: Mission) -> None:
        self._mission, self._belief = mission, mission.belief
        self._tables = {
            variable.id: _written(mission.belief, variable)
            for variable in mission.network.variables
            if isinstance(mission.belief, TableBelief)
        }
        self._theta = mission.belief.theta if isinstance(mission.belief, HypothesesBelief) else 0.0
        self.can_join = isinstance(mission.belief, IndependentBelief) or (
            self._theta == 1 and not mission.network.readings
        )
        """Whether two histories that continue alike can be followed as one."""

    def first_logs(self) -> Floats | None:
        belief, known = self._belief, self._mission.known
        if not isinstance(belief, HypothesesBelief):
            return None
        logs = _log(belief.weights)
        refuted = np.where(belief.weights > 0, 0, math.inf)
        for variable in self._mission.network.variables if belief.theta > 0 else ():
            if (name := known.get(variable.id, "")) in variable.outcomes:
                probabilities = self._tables[variable.id][name]
                refuted += probabilities == 0
                logs += belief.theta * np.log(np.where(probabilities > 0, probabilities, 1))
            elif self._likelihoods(variable, known):
                refuted += self._joint(variable, known) == 0
        return normalised(np.where(refuted == refuted.min(), logs, -math.inf))

    def weighed(self, logs: Floats | None, observed: Variable, name: str) -> Floats | None:
        if logs is None or self._theta == 0 or observed.reading:
            return logs
        return normalised(logs + self._theta * _log(self._tables[observed.id][name]))

    def log_probabilities(
        self, observed: Variable, seen: Mapping[str, str], logs: Floats | None
    ) -> dict[str, float]:
        """Return the logarithm of each outcome's probability, which cannot underflow."""
        if reading := observed.reading:
            truth = self.log_probabilities(self._mission.network.readings[observed], seen, logs)
            prior = np.array([truth["low"], truth["high"]])
            says = {
                "low": [1 - reading.false_high, reading.false_low],
                "high": [reading.false_high, 1 - reading.false_low],
            }
            return {name: _log_sum(prior + _log(row)) for name, row in says.items()}
        if isinstance(self._belief, FunctionBelief):
            answer = self._belief.ask(observed, self._mission.seen(seen))
            table = dict(zip(observed.outcomes, answer.tolist(), strict=True))
        elif self._tables:
            table = self._tables[observed.id]
        else:
            raise TypeError("for a belief of your own, pass its ρ to FunctionBelief")
        if likelihoods := self._likelihoods(observed, seen):
            total = sum(table[name] * likelihoods[name] for name in table)
            table = {
                name: np.where(total > 0, probabilities * likelihoods[name], probabilities)
                / (total + (total == 0))
                for name, probabilities in table.items()
            }
        if logs is None:
            return {name: math.log(p) if p else -math.inf for name, p in table.items()}
        weights = self._with_readings(logs, seen)
        return {name: _log_sum(weights + _log(column)) for name, column in table.items()}

    def _likelihoods(self, variable: Variable, seen: Mapping[str, str]) -> dict[str, float]:
        """Return the likelihood of the variable's readings at each outcome, if it has any."""
        likelihoods: dict[str, float] = {}
        for observed, of in self._mission.network.readings.items():
            if of is variable and observed.reading and observed.id in seen:
                errors = {"low": observed.reading.false_high, "high": observed.reading.false_low}
                for name, error in errors.items():
                    likelihood = 1 - error if seen[observed.id] == name else error
                    likelihoods[name] = likelihoods.get(name, 1) * likelihood
        return likelihoods

    def _joint(self, variable: Variable, seen: Mapping[str, str]) -> Floats:
        table, likelihoods = self._tables[variable.id], self._likelihoods(variable, seen)
        joint: Floats = table["low"] * likelihoods["low"] + table["high"] * likelihoods["high"]
        return joint

    def _with_readings(self, logs: Floats, seen: Mapping[str, str]) -> Floats:
        for variable in set(self._mission.network.readings.values()) if self._theta else ():
            if seen.get(variable.id) not in variable.outcomes and self._likelihoods(variable, seen):
                after = logs + self._theta * _log(self._joint(variable, seen))
                logs = normalised(after) if np.isfinite(after).any() else logs
        return logs


def _written(belief: TableBelief, variable: Variable) -> dict[str, Any]:
    """Return each outcome's probability, by hypothesis if there are any, from the first edge."""
    edge = next(edge for edge in variable.subjects if edge.id in belief.probabilities)
    probabilities = belief.probabilities[edge.id]
    columns = probabilities.tolist() if probabilities.ndim == 1 else probabilities.T
    return {outcome.name: column for outcome, column in zip(edge.outcomes, columns, strict=True)}


def _log(probabilities: Any) -> Any:
    with np.errstate(divide="ignore"):
        return np.log(probabilities)


def _log_sum(logs: Floats) -> float:
    largest = float(logs.max())
    return largest if largest == -math.inf else largest + math.log(np.exp(logs - largest).sum())


def normalised(logs: Floats) -> Floats:
    return logs - _log_sum(logs)

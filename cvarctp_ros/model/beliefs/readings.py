"""How noisy readings change a belief.

Under each hypothesis, a reading updates its variable's probabilities by Bayes' rule, and the
hypothesis is weighted by the reading's likelihood to the power θ. A Python ρ counts as one
hypothesis, and is not told of readings.
"""

import copy
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..outcomes import Information
from ..variables import Variable
from .belief import (
    Belief,
    Forecast,
    FunctionBelief,
    HypothesesBelief,
    HypothesesForecast,
    TableBelief,
)
from .logarithms import Floats, Integers, log_mixture, mixture, tempered_log

Evidence = Mapping[Variable, Floats]
"""For each outcome of an unobserved variable, the likelihood of its readings' results."""


def says(reading: Variable, variable: Variable) -> Floats:
    """Return the sensor model: for each outcome of the variable, the probability of each result."""
    assert reading.reading is not None
    return np.array([reading.reading.says(name) for name in variable.outcomes])


def _reweighed(probabilities: Floats, likelihoods: Floats, axis: int) -> tuple[Floats, Floats]:
    """Return the posterior by Bayes' rule, and the evidence. Impossible readings are ignored."""
    joint = probabilities * likelihoods
    total = joint.sum(axis=axis, keepdims=True)
    posterior = np.where(total > 0, joint / np.where(total > 0, total, 1), probabilities)
    return posterior, total.squeeze(axis)


def conditioned(belief: Belief, evidence: Evidence) -> Belief:
    """Return the belief after these readings have been taken."""
    if not evidence:
        return belief
    if isinstance(belief, FunctionBelief):
        return _ConditionedFunction(belief.rho, evidence)
    if not isinstance(belief, TableBelief):
        raise TypeError("for a belief of your own, pass its ρ to FunctionBelief")
    after = copy.copy(belief)
    after.probabilities = dict(belief.probabilities)
    for variable, likelihoods in evidence.items():
        probabilities, total = _reweighed(belief.of_variable(variable), likelihoods, -1)
        for subject in variable.subjects:
            after.probabilities[subject.id] = variable.in_order_of(subject, probabilities)
        if isinstance(after, HypothesesBelief):
            after.heard = (*after.heard, total)
    return after


class _ConditionedFunction(FunctionBelief):
    def __init__(self, rho: Any, evidence: Evidence) -> None:
        super().__init__(rho)
        self._evidence = evidence

    def _ask(self, variable: Variable, information: Information) -> Floats:
        probabilities = super()._ask(variable, information)
        if variable not in self._evidence:
            return probabilities
        return _reweighed(probabilities, self._evidence[variable], -1)[0]


def evidence_in(readings: Mapping[Variable, Variable], information: Information) -> Evidence:
    """Collect the readings' likelihoods. Those of a variable that is observed no longer count."""
    evidence: dict[Variable, Floats] = {}
    for reading, variable in readings.items():
        if reading.id in information and information.get(variable.id) not in variable.outcomes:
            column = says(reading, variable)[:, reading.outcomes.index(information[reading.id])]
            evidence[variable] = evidence.get(variable, 1.0) * column
    return evidence


class ReadingsForecast(Forecast):
    """A forecast whose indices are those of `variables`, followed by those of `readings`.

    A state is that of the plain forecast, and then the evidence on each variable that has a
    reading.
    """

    def __init__(
        self, plain: Forecast, variables: Sequence[Variable], readings: Mapping[Variable, Variable]
    ) -> None:
        self.plain, self._count, self._width = plain, len(variables), plain.start.shape[1]
        read = list(dict.fromkeys(readings.values()))
        about = [*range(len(variables)), *map(list(variables).index, readings.values())]
        self._about = np.array(about, dtype=np.intp)
        # The last pair of columns stays at 1, for the variables that have no reading.
        slots = [read.index(u) if u in read else len(read) for u in variables]
        self._columns = self._width + 2 * np.array(slots)[self._about, np.newaxis] + np.arange(2)
        self._says = np.array([says(reading, variable) for reading, variable in readings.items()])
        self.start = np.hstack([plain.start, np.ones((1, 2 * len(read) + 2))])

    def _plain_states(self, states: Floats) -> NDArray[Any]:
        return states[:, : self._width].astype(self.plain.start.dtype)

    def _by_hypothesis(self, states: Floats, looks: Integers) -> Floats:
        """Return the probabilities by history, outcome and hypothesis."""
        about = self._about[looks]
        if isinstance(self.plain, HypothesesForecast):
            probabilities = self.plain.table[about]
        else:
            rows = self.plain.probabilities(self._plain_states(states), about)
            probabilities = rows[:, :, np.newaxis]
        likelihoods = np.ones((*probabilities.shape[:2], 1))
        likelihoods[:, :2, 0] = np.take_along_axis(states, self._columns[looks], axis=1)
        probabilities = _reweighed(probabilities, likelihoods, 1)[0]
        noisy = looks >= self._count
        table = self._says[looks[noisy] - self._count]
        probabilities[noisy, :2] = np.einsum("nok,nor->nrk", probabilities[noisy, :2], table)
        return probabilities

    def probabilities(self, states: Floats, variables: Integers) -> Floats:
        probabilities = self._by_hypothesis(states, variables)
        if not isinstance(self.plain, HypothesesForecast):
            return probabilities[:, :, 0]
        return mixture(states[:, : self._width], probabilities)

    def log_probabilities(self, states: Floats, variables: Integers) -> Floats:
        if not isinstance(self.plain, HypothesesForecast):
            return super().log_probabilities(states, variables)
        return log_mixture(states[:, : self._width], self._by_hypothesis(states, variables))

    def after(self, states: Floats, variables: Integers, outcomes: Integers) -> Floats:
        after, noisy = states.copy(), variables >= self._count
        if isinstance(self.plain, HypothesesForecast):
            probabilities = self._by_hypothesis(states, variables)[np.arange(len(states)), outcomes]
            after[:, : self._width] += tempered_log(probabilities, self.plain.theta)
        else:
            plain = self._plain_states(states[~noisy])
            plain = self.plain.after(plain, variables[~noisy], outcomes[~noisy])
            after[~noisy, : self._width] = plain
        rows, looks = np.flatnonzero(noisy), variables[noisy]
        said = self._says[looks - self._count, :, outcomes[noisy]]
        after[rows[:, np.newaxis], self._columns[looks]] *= said
        return after

    def joined(self, states: Floats, logs: Floats, firsts: Integers) -> Floats:
        plain = self.plain.joined(self._plain_states(states), logs, firsts)
        return np.hstack([plain, states[firsts, self._width :]])

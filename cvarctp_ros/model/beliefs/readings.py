"""What noisy readings do to a belief.

Under each hypothesis a reading reweighs its unknown's chances by Bayes's rule, and the hypothesis
gains the reading's likelihood to the power θ. A Python ρ is one hypothesis, and sees no reading.
"""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..outcomes import Information
from ..variables import Unknown
from .belief import (
    Belief,
    Floats,
    Forecast,
    FunctionBelief,
    HypothesesBelief,
    HypothesesForecast,
    Integers,
    TableBelief,
    posterior,
    tempered_log,
)

Evidence = Mapping[Unknown, Floats]
"""For each outcome of an unseen unknown, the chance of what its readings have said."""


def says(reading: Unknown, unknown: Unknown) -> Floats:
    """A row for each outcome of the unknown, with the chance of each result."""
    assert reading.reading is not None
    return np.array([reading.reading.says(name) for name in unknown.outcomes])


def _reweighed(chances: Floats, likelihoods: Floats, axis: int) -> tuple[Floats, Floats]:
    """The new chances, and that of the readings. Readings that had no chance change nothing."""
    joint = chances * likelihoods
    total = joint.sum(axis=axis, keepdims=True)
    return np.where(total > 0, joint / np.where(total > 0, total, 1), chances), total.squeeze(axis)


def told(belief: Belief, evidence: Evidence) -> Belief:
    """The belief once these readings have been taken."""
    if not evidence:
        return belief
    if isinstance(belief, FunctionBelief):
        return _ToldFunction(belief.rho, evidence)
    if not isinstance(belief, TableBelief):
        raise TypeError("for a belief of your own, pass its ρ to FunctionBelief")
    after = copy.copy(belief)
    after.chances = dict(belief.chances)
    for unknown, likelihoods in evidence.items():
        chances, total = _reweighed(belief.of_unknown(unknown), likelihoods, -1)
        for subject in unknown.subjects:
            after.chances[subject.id] = chances[..., np.argsort(unknown.columns(subject))]
        if isinstance(after, HypothesesBelief):
            after.heard = (*after.heard, total)
    return after


class _ToldFunction(FunctionBelief):
    def __init__(self, rho: Any, evidence: Evidence) -> None:
        super().__init__(rho)
        self._evidence = evidence

    def ask(self, unknown: Unknown, seen: Sequence[tuple[Unknown, int]]) -> Floats:
        chances = super().ask(unknown, seen)
        if unknown not in self._evidence:
            return chances
        return _reweighed(chances, self._evidence[unknown], -1)[0]


def evidence_in(readings: Mapping[Unknown, Unknown], information: Information) -> Evidence:
    """`readings` has the unknown of each. Once that is seen, they tell nothing more."""
    evidence: dict[Unknown, Floats] = {}
    for reading, unknown in readings.items():
        if reading.id in information and information.get(unknown.id) not in unknown.outcomes:
            column = says(reading, unknown)[:, reading.outcomes.index(information[reading.id])]
            evidence[unknown] = evidence.get(unknown, 1.0) * column
    return evidence


class ReadingsForecast(Forecast):
    """A forecast of `unknowns` that numbers `readings` on after them.

    A state is the plain forecast's, and then the evidence on each unknown that has a reading.
    """

    def __init__(
        self, plain: Forecast, unknowns: Sequence[Unknown], readings: Mapping[Unknown, Unknown]
    ) -> None:
        self.plain, self._count, self._width = plain, len(unknowns), plain.start.shape[1]
        read = list(dict.fromkeys(readings.values()))
        about = [*range(len(unknowns)), *map(list(unknowns).index, readings.values())]
        self._about = np.array(about, dtype=np.intp)
        # The last pair of columns stays at 1, for the unknowns that have no reading.
        slots = [read.index(u) if u in read else len(read) for u in unknowns]
        self._columns = self._width + 2 * np.array(slots)[self._about, np.newaxis] + np.arange(2)
        self._says = np.array([says(reading, unknown) for reading, unknown in readings.items()])
        self.start = np.hstack([plain.start, np.ones((1, 2 * len(read) + 2))])

    def _plain_states(self, states: Floats) -> NDArray[Any]:
        return states[:, : self._width].astype(self.plain.start.dtype)

    def _by_hypothesis(self, states: Floats, looks: Integers) -> Floats:
        """Chances by history, outcome and hypothesis."""
        about = self._about[looks]
        if isinstance(self.plain, HypothesesForecast):
            chances = self.plain.table[about]
        else:
            chances = self.plain.chances(self._plain_states(states), about)[:, :, np.newaxis]
        likelihoods = np.ones((*chances.shape[:2], 1))
        likelihoods[:, :2, 0] = np.take_along_axis(states, self._columns[looks], axis=1)
        chances = _reweighed(chances, likelihoods, 1)[0]
        noisy = looks >= self._count
        table = self._says[looks[noisy] - self._count]
        chances[noisy, :2] = np.einsum("nok,nor->nrk", chances[noisy, :2], table)
        return chances

    def chances(self, states: Floats, unknowns: Integers) -> Floats:
        chances = self._by_hypothesis(states, unknowns)
        if not isinstance(self.plain, HypothesesForecast):
            return chances[:, :, 0]
        mixed: Floats = np.einsum("nk,nok->no", posterior(states[:, : self._width]), chances)
        return mixed

    def after(self, states: Floats, unknowns: Integers, outcomes: Integers) -> Floats:
        after, noisy = states.copy(), unknowns >= self._count
        if isinstance(self.plain, HypothesesForecast):
            chances = self._by_hypothesis(states, unknowns)[np.arange(len(states)), outcomes]
            after[:, : self._width] += tempered_log(chances, self.plain.theta)
        else:
            plain = self._plain_states(states[~noisy])
            after[~noisy, : self._width] = self.plain.after(
                plain, unknowns[~noisy], outcomes[~noisy]
            )
        rows, looks = np.flatnonzero(noisy), unknowns[noisy]
        said = self._says[looks - self._count, :, outcomes[noisy]]
        after[rows[:, np.newaxis], self._columns[looks]] *= said
        return after

    def joined(self, states: Floats, chances: Floats, firsts: Integers) -> Floats:
        plain = self.plain.joined(self._plain_states(states), chances, firsts)
        return np.hstack([plain, states[firsts, self._width :]])

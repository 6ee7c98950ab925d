"""The uncertain variables that a robot observes: edges, hazards and noisy readings."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from .beliefs.logarithms import Floats
from .checks import require_features, require_names, require_observation_costs
from .edges import Edge
from .errors import BadProbabilities, BadValue
from .outcomes import BLOCKED, HIGH, LOW, OPEN, Outcome, Subject

_HARMLESS = Outcome(LOW, 0.0), Outcome(HIGH, 0.0)
_BLOCKING = Outcome(LOW, 0.0), Outcome(HIGH, math.inf)


@dataclass(frozen=True, slots=True)
class Hazard(Subject):
    """An uncertain condition of the terrain that several edges share. It is `low` or `high`.

    Attributes:
        id: The hazard's id, by which edges name it.
        look_cost: The cost of observing it from either end of any of its edges, in the mission's
            cost unit.
        seen_from: Other vertices from which it can be observed, each with the cost of that.
        features: Numbers that describe its terrain, for a belief to use.
        blocks: Whether `high` blocks any of its edges. The network sets this.

    Raises:
        BadCost: A cost is negative, NaN or above 1e15.
        BadValue: The id is empty, `seen_from` is not a mapping, or a feature is not finite.
    """

    kind: ClassVar[str] = "hazard"

    id: str
    look_cost: float = 0.0
    seen_from: Mapping[str, float] = field(default_factory=dict)
    features: Mapping[str, float] = field(default_factory=dict)
    blocks: bool = field(default=False, compare=False)

    def __post_init__(self) -> None:
        require_names("a hazard", (self.id,))
        require_observation_costs(self.title, self.look_cost, self.seen_from)
        require_features(self.title, self.features)

    @property
    def outcomes(self) -> tuple[Outcome, ...]:
        """The outcomes `low` and `high`. They cost 0, except that a blocking `high` is infinite."""
        return _BLOCKING if self.blocks else _HARMLESS

    def shown(self, outcome: str) -> str:
        """Return the name under which an outcome is displayed.

        Args:
            outcome: The outcome, in the model's own name.

        Returns:
            The same name, because `high` may block some of the hazard's edges and not others.
        """
        return outcome  # Its edges may differ in what `high` does to them.


@dataclass(frozen=True, slots=True)
class Reading(Subject):
    """A noisy observation of a hazard, or of an edge whose outcomes are `low` and `high`.

    It is taken at most once. It changes the belief, but never allows an edge to be driven.

    Attributes:
        id: The reading's id.
        of: The id of the hazard or edge that it measures.
        seen_from: The vertices from which it can be taken, each with the cost of that, in the
            mission's cost unit.
        false_high: The probability that it gives `high` when the truth is `low`.
        false_low: The probability that it gives `low` when the truth is `high`.

    Raises:
        BadValue: An id is empty, `of` is its own id, or `seen_from` is empty or not a mapping.
        BadCost: A cost is negative, NaN or above 1e15.
        BadProbabilities: A probability is outside [0, 1].
    """

    kind: ClassVar[str] = "reading"

    id: str
    of: str
    seen_from: Mapping[str, float]
    false_high: float = 0.0
    false_low: float = 0.0

    def __post_init__(self) -> None:
        if not self.seen_from:
            problem = f"{self.title} cannot be taken from any vertex"
            raise BadValue(problem, hint="give it seen_from, such as {camp: 0}")
        require_names("a reading", (self.id, self.of))
        if self.of == self.id:
            raise BadValue(f"{self.title} cannot be of itself", hint="name a hazard or an edge")
        require_observation_costs(self.title, 0.0, self.seen_from)
        if not (0 <= self.false_high <= 1 and 0 <= self.false_low <= 1):
            raise BadProbabilities(f"{self.title} needs a false_high and a false_low from 0 to 1")

    @property
    def outcomes(self) -> tuple[Outcome, ...]:
        """The outcomes `low` and `high`, each with the cost 0."""
        return _HARMLESS

    @property
    def features(self) -> Mapping[str, float]:
        """An empty mapping, because a reading has no terrain of its own."""
        return {}

    def plain_words(self) -> dict[str, str]:
        """Return the outcomes that the words `blocked` and `open` stand for.

        Returns:
            `high` for `blocked`, and `low` for `open`.
        """
        return {BLOCKED: HIGH, OPEN: LOW}

    def shown(self, outcome: str) -> str:
        """Return the name under which an outcome is displayed.

        Args:
            outcome: The outcome, in the model's own name.

        Returns:
            The same name.
        """
        return outcome

    def says(self, outcome: str) -> tuple[float, float]:
        """Return the likelihood of each result of the reading.

        Args:
            outcome: The true outcome of the variable that it measures.

        Returns:
            The probabilities that the reading gives `low` and `high`.
        """
        if outcome == LOW:
            return 1 - self.false_high, self.false_high
        return self.false_low, 1 - self.false_low


@dataclass(frozen=True, slots=True)
class Variable:
    """An uncertain variable: what one observation reveals.

    A belief gives the probabilities of its outcomes, and its `edges` give their costs. Its
    `subjects` are an edge, a pair of twins, a hazard or a reading, and the id of any of them refers
    to it. Its own id and the order of its outcomes are those of the first. `seen_from` has the cost
    of the observation at each vertex where that is possible.
    """

    id: str
    outcomes: tuple[str, ...]
    subjects: tuple[Subject, ...]
    edges: tuple[Edge, ...]
    seen_from: Mapping[str, float] = field(compare=False)

    def __hash__(self) -> int:
        return hash(self.id)

    @classmethod
    def of(cls, *edges: Edge) -> Variable:
        """Return the variable of an edge, or of a pair of twins."""
        cost = min((e.look_cost for e in edges if e.look_cost is not None), default=0.0)
        seen_from = _observation_costs(edges, cost, (edge.seen_from or {} for edge in edges))
        return cls(edges[0].id, tuple(o.name for o in edges[0].outcomes), edges, edges, seen_from)

    @classmethod
    def of_hazard(cls, hazard: Hazard, edges: Sequence[Edge]) -> Variable:
        seen_from = _observation_costs(edges, hazard.look_cost, [hazard.seen_from])
        return cls(hazard.id, (LOW, HIGH), (hazard,), tuple(edges), seen_from)

    @classmethod
    def of_reading(cls, reading: Reading) -> Variable:
        return cls(reading.id, (LOW, HIGH), (reading,), (), reading.seen_from)

    @property
    def title(self) -> str:
        return self.subjects[0].title

    @property
    def label(self) -> str:
        """The id for tables and maps. A pair of twins shows both, as in "a-b / b-a"."""
        return " / ".join(subject.id for subject in self.subjects)

    @property
    def reading(self) -> Reading | None:
        return self.subjects[0] if isinstance(self.subjects[0], Reading) else None

    @property
    def max_cost_at_ends(self) -> float:
        """The highest cost of observing it from an end of one of its edges."""
        ends = (end for edge in self.edges for end in (edge.source, edge.target))
        return max(map(self.seen_from.__getitem__, ends), default=0.0)

    def columns(self, subject: Subject) -> list[int]:
        """Return the index of each of the variable's outcomes in `subject.outcomes`."""
        listed = {outcome.name: index for index, outcome in enumerate(subject.outcomes)}
        return [listed[name] for name in self.outcomes]

    def in_order_of(self, subject: Subject, probabilities: Floats) -> Floats:
        """Reorder the last axis from the variable's order of outcomes to that of `subject`."""
        return probabilities[..., np.argsort(self.columns(subject))]

    def costs(self, edge: Edge) -> tuple[float, ...]:
        """Return the cost of `edge` under each outcome, if its other hazards are low."""
        return tuple(edge.outcomes[column].cost for column in self.columns(edge))

    def information(self, outcome: str) -> dict[str, str]:
        """Return the entries that an observation of `outcome` adds to what is known."""
        return {subject.id: outcome for subject in self.subjects}

    def name_at(self, vertex: str) -> str:
        """Return the id for an observation from `vertex`: that of the twin that starts there."""
        own = (each for each in self.subjects if isinstance(each, Edge))
        return next((edge.id for edge in own if edge.source == vertex), self.id)


def _observation_costs(
    edges: Iterable[Edge], at_ends: float, others: Iterable[Mapping[str, float]]
) -> dict[str, float]:
    """Return the lowest cost of the observation from each vertex where it is possible."""
    seen_from = {end: at_ends for edge in edges for end in (edge.source, edge.target)}
    for costs in others:
        for vertex, cost in costs.items():
            seen_from[vertex] = min(cost, seen_from.get(vertex, cost))
    return seen_from

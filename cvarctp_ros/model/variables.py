"""What a rover looks at: an uncertain edge or its twin, a hazard, or a noisy reading of either."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

from .checks import require_features, require_names
from .edges import Edge
from .errors import BadProbabilities, BadValue
from .outcomes import BLOCKED, HIGH, LOW, OPEN, Outcome, Subject, require_observation_costs

_HARMLESS = Outcome(LOW, 0.0), Outcome(HIGH, 0.0)
_BLOCKING = Outcome(LOW, 0.0), Outcome(HIGH, math.inf)


@dataclass(frozen=True, slots=True)
class Hazard(Subject):
    """Ground that is `low` or `high` for all the edges that name it.

    A look costs `look_cost` from either end of any of those, and from each vertex of `seen_from`
    its price. The network sets `blocks`: whether `high` closes any of them.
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
        return _BLOCKING if self.blocks else _HARMLESS

    def shown(self, outcome: str) -> str:
        return outcome  # Its edges may differ in what `high` does to them.


@dataclass(frozen=True, slots=True)
class Reading(Subject):
    """A noisy look at the unknown `of`, from each vertex of `seen_from` for its price.

    It says `high` of a low unknown with chance `false_high`, and `low` of a high one with chance
    `false_low`. It is taken at most once, and opens no edge.
    """

    kind: ClassVar[str] = "reading"

    id: str
    of: str
    seen_from: Mapping[str, float]
    false_high: float = 0.0
    false_low: float = 0.0

    def __post_init__(self) -> None:
        if not self.seen_from:
            raise BadValue(
                f"{self.title} cannot be taken from any vertex",
                hint="give it seen_from, such as {camp: 0}",
            )
        require_names("a reading", (self.id, self.of))
        if self.of == self.id:
            raise BadValue(f"{self.title} cannot be of itself", hint="name a hazard or an edge")
        require_observation_costs(self.title, 0.0, self.seen_from)
        if not (0 <= self.false_high <= 1 and 0 <= self.false_low <= 1):
            raise BadProbabilities(f"{self.title} needs a false_high and a false_low from 0 to 1")

    @property
    def outcomes(self) -> tuple[Outcome, ...]:
        return _HARMLESS

    @property
    def features(self) -> Mapping[str, float]:
        return {}

    def plain_words(self) -> dict[str, str]:
        return {BLOCKED: HIGH, OPEN: LOW}

    def shown(self, outcome: str) -> str:
        return outcome

    def says(self, outcome: str) -> tuple[float, float]:
        """The chances that it says `low` and `high` of an unknown with this outcome."""
        if outcome == LOW:
            return 1 - self.false_high, self.false_high
        return self.false_low, 1 - self.false_low


@dataclass(frozen=True, slots=True)
class Variable:
    """What one look reveals. A belief gives it chances, and its `edges` their costs.

    It goes by the id of any of its `subjects`: an edge, a pair of twins, a hazard or a reading.
    Its own id and the order of its outcomes are those of the first. `seen_from` has the price of
    the look at each vertex that offers it.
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
    def reading(self) -> Reading | None:
        return self.subjects[0] if isinstance(self.subjects[0], Reading) else None

    @property
    def toll(self) -> float:
        """The most that the look costs a rover that stands before one of its edges."""
        ends = (end for edge in self.edges for end in (edge.source, edge.target))
        return max(map(self.seen_from.__getitem__, ends), default=0.0)

    def columns(self, subject: Subject) -> list[int]:
        """For each outcome, where one of the subjects or edges lists it."""
        listed = {outcome.name: index for index, outcome in enumerate(subject.outcomes)}
        return [listed[name] for name in self.outcomes]

    def costs(self, edge: Edge) -> tuple[float, ...]:
        """What one of the edges costs at each outcome, if its other hazards are low."""
        return tuple(edge.outcomes[column].cost for column in self.columns(edge))

    def information(self, outcome: str) -> dict[str, str]:
        """What is known once this outcome has been seen."""
        return {subject.id: outcome for subject in self.subjects}

    def name_at(self, vertex: str) -> str:
        """What a look from `vertex` is called: after the twin that the rover has before it."""
        own = (each for each in self.subjects if isinstance(each, Edge))
        return next((edge.id for edge in own if edge.source == vertex), self.id)


def _observation_costs(
    edges: Iterable[Edge], at_ends: float, others: Iterable[Mapping[str, float]]
) -> dict[str, float]:
    seen_from = {end: at_ends for edge in edges for end in (edge.source, edge.target)}
    for costs in others:
        seen_from |= {
            vertex: min(cost, seen_from.get(vertex, cost)) for vertex, cost in costs.items()
        }
    return seen_from

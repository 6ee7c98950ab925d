"""Outcomes, their names, and what they are reported of: an edge, a hazard or a reading."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from .checks import require_mapping, require_names
from .errors import BadCost, Place, Ref, UnknownOutcome, suggestion

Information = Mapping[str, str]
"""The outcome seen so far of each edge, hazard and reading, by name. Twins have an entry each."""

BLOCKED = "blocked"
"""An outcome that may be reported for any edge, whether or not the model foresees it."""

OPEN = "open"
"""The one outcome of an edge that is not itself looked at. It takes back an earlier `blocked`."""

LOW, HIGH = "low", "high"
MAX_COST = 1e15
EDGE_COST_HINT = f"give a number from 0 to {MAX_COST:g}, or 'blocked'"


def is_edge_cost(cost: float) -> bool:
    """Return whether an edge can have this cost. Infinity means that the edge is blocked."""
    return 0 <= cost <= MAX_COST or cost == math.inf


@dataclass(frozen=True, slots=True)
class Outcome:
    """One way in which an edge can turn out. A blocked edge costs infinity."""

    name: str
    cost: float

    def __post_init__(self) -> None:
        require_names("an outcome", (self.name,))
        if not is_edge_cost(self.cost):
            raise BadCost(f"outcome {self.name!r} has the cost {self.cost:g}", hint=EDGE_COST_HINT)
        if self.name.casefold() == BLOCKED and self.cost != math.inf:
            raise BadCost(
                "an outcome named 'blocked' can be driven",
                hint="rename it, or make its cost 'blocked'",
            )


class Subject:
    """What a report is of. An outcome that costs infinity closes some ground."""

    __slots__ = ()
    kind: ClassVar[str]

    if TYPE_CHECKING:

        @property
        def id(self) -> str: ...
        @property
        def outcomes(self) -> tuple[Outcome, ...]: ...
        @property
        def features(self) -> Mapping[str, float]: ...

    @property
    def title(self) -> str:
        return f"{self.kind} {self.id!r}"

    @property
    def _ref(self) -> Ref:
        return Ref(self.kind, self.id)

    @property
    def looked_at(self) -> bool:
        """Whether it has an outcome of its own to be seen."""
        return True

    def outcome_index(self, name: str) -> int | None:
        """Which of `outcomes` has this name; None for an outcome outside the model."""
        return next((i for i, o in enumerate(self.outcomes) if o.name == name), None)

    def plain_words(self) -> dict[str, str]:
        """The outcomes that `blocked` and `open` stand for, where each can mean only one."""
        closing = [o.name for o in self.outcomes if o.cost == math.inf]
        passable = [o.name for o in self.outcomes if o.cost < math.inf]
        words = {BLOCKED: closing[0] if len(closing) == 1 else BLOCKED}
        return words | ({OPEN: passable[0]} if closing and len(passable) == 1 else {})

    def outcome_named(self, reported: str) -> str:
        """The model's name for a reported outcome. Letter case does not count."""
        names = [outcome.name for outcome in self.outcomes] if self.looked_at else [OPEN]
        if reported in names:
            return reported
        folded, words = reported.strip().casefold(), self.plain_words()
        alike = [name for name in names if name.casefold() == folded]
        if len(alike) == 1:
            return alike[0]
        if folded in words:
            return words[folded]
        raise UnknownOutcome(
            f"{self.title} has no outcome {reported!r}",
            hint=self._hint(reported),
            refers_to=[self._ref],
        )

    def _hint(self, reported: str) -> str:
        names = [outcome.name for outcome in self.outcomes] or [OPEN]
        return suggestion(reported, dict.fromkeys([*names, *self.plain_words()]))

    def shown(self, outcome: str) -> str:
        """An outcome as people read it: `low` and `high` give way to `open` and `blocked`."""
        words = {name: word for word, name in self.plain_words().items()}
        return words.get(outcome, outcome) if outcome in (LOW, HIGH) else outcome

    def own_cost(self, outcome: str) -> float | None:
        """What an outcome that is reported of it costs; None if it is closed by it."""
        cost = next((o.cost for o in self.outcomes if o.name == outcome), math.inf)
        return None if cost == math.inf else cost


def require_observation_costs(title: str, look_cost: float, seen_from: Mapping[str, float]) -> None:
    """Raise unless each cost of observing the subject named `title` is valid."""
    require_mapping(f"seen_from of {title}", seen_from, "{vertex: cost}")
    for cost in (look_cost, *seen_from.values()):
        require_price(cost, f"the cost of observing {title}")


def require_price(cost: float, what: str, place: Place = ()) -> None:
    if not 0 <= cost <= MAX_COST:
        raise BadCost(f"{what} is {cost:g}", place, hint=f"give a number from 0 to {MAX_COST:g}")

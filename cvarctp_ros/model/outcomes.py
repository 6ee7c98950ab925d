"""Outcomes and their names, and the base class of whatever can be observed."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from .checks import EDGE_COST_HINT, is_edge_cost, require_names
from .checks import MAX_COST as MAX_COST
from .errors import BadCost, Ref, UnknownOutcome, suggestion

Information = Mapping[str, str]
"""The observed outcome of each edge, hazard and reading, by id. Twins have an entry each."""

BLOCKED = "blocked"
"""An outcome that may be reported for any edge, even one that the model says cannot be blocked."""

OPEN = "open"
"""The only outcome of an edge that is not observed directly. It cancels an earlier `blocked`."""

LOW, HIGH = "low", "high"


@dataclass(frozen=True, slots=True)
class Outcome:
    """One possible state of an uncertain edge.

    Attributes:
        name: The outcome's name, such as "low" or "high".
        cost: The cost of driving the edge in this state, in the mission's cost unit, from 0 to
            1e15. Infinity means that the edge is blocked.

    Raises:
        BadValue: The name is empty.
        BadCost: The cost is out of range, or it is finite and the name is "blocked".
    """

    name: str
    cost: float

    def __post_init__(self) -> None:
        require_names("an outcome", (self.name,))
        if not is_edge_cost(self.cost):
            raise BadCost(f"outcome {self.name!r} has the cost {self.cost:g}", hint=EDGE_COST_HINT)
        if self.name.casefold() == BLOCKED and self.cost != math.inf:
            problem = "an outcome named 'blocked' can be driven"
            raise BadCost(problem, hint="rename it, or make its cost 'blocked'")


class Subject:
    """The subject of an observation: an edge, a hazard or a reading."""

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
        """The kind and the id, for a message, such as "edge 'ford'"."""
        return f"{self.kind} {self.id!r}"

    @property
    def _ref(self) -> Ref:
        return Ref(self.kind, self.id)

    @property
    def looked_at(self) -> bool:
        """Whether it has an outcome of its own that can be observed."""
        return True

    def outcome_index(self, name: str) -> int | None:
        """Find an outcome by its exact name.

        Args:
            name: The outcome's name.

        Returns:
            Its index in `outcomes`, or None if the model has no such outcome.
        """
        return next((i for i, o in enumerate(self.outcomes) if o.name == name), None)

    def plain_words(self) -> dict[str, str]:
        """Return the outcomes that the words `blocked` and `open` stand for.

        Returns:
            An outcome for each word that has only one meaning. Otherwise `blocked` stands for
            itself, and `open` is left out.
        """
        closing = [o.name for o in self.outcomes if o.cost == math.inf]
        passable = [o.name for o in self.outcomes if o.cost < math.inf]
        words = {BLOCKED: closing[0] if len(closing) == 1 else BLOCKED}
        return words | ({OPEN: passable[0]} if closing and len(passable) == 1 else {})

    def outcome_named(self, reported: str) -> str:
        """Convert a reported outcome to the model's own name.

        Args:
            reported: An outcome's name, or `open` or `blocked`, in any letter case.

        Returns:
            The model's name for the outcome.

        Raises:
            UnknownOutcome: No single outcome matches.
        """
        names = [outcome.name for outcome in self.outcomes] if self.looked_at else [OPEN]
        if reported in names:
            return reported
        folded, words = reported.strip().casefold(), self.plain_words()
        alike = [name for name in names if name.casefold() == folded]
        if len(alike) == 1:
            return alike[0]
        if folded in words:
            return words[folded]
        problem = f"{self.title} has no outcome {reported!r}"
        raise UnknownOutcome(problem, hint=self._hint(reported), refers_to=[self._ref])

    def _hint(self, reported: str) -> str:
        names = [outcome.name for outcome in self.outcomes] or [OPEN]
        return suggestion(reported, dict.fromkeys([*names, *self.plain_words()]))

    def shown(self, outcome: str) -> str:
        """Return the name under which an outcome is displayed.

        Args:
            outcome: The outcome, in the model's own name.

        Returns:
            `open` or `blocked` if that is what `low` or `high` means here, and otherwise the name.
        """
        words = {name: word for word, name in self.plain_words().items()}
        return words.get(outcome, outcome) if outcome in (LOW, HIGH) else outcome

    def own_cost(self, outcome: str) -> float | None:
        """Return the cost that follows from an outcome reported for this subject itself.

        Args:
            outcome: The outcome, in the model's own name.

        Returns:
            The cost, or None if the outcome is blocking or is not in the model.
        """
        cost = next((o.cost for o in self.outcomes if o.name == outcome), math.inf)
        return None if cost == math.inf else cost

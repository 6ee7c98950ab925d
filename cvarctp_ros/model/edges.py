"""An edge, and its cost once its own outcome or those of its hazards are known."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from . import checks
from .checks import EDGE_COST_HINT, is_edge_cost, require_names
from .errors import BadCost, BadValue, RepeatedId, listing
from .outcomes import BLOCKED, HIGH, LOW, OPEN, Information, Outcome, Subject

Point = tuple[float, ...]
"""A position in metres: x, y and optionally z."""


@dataclass(frozen=True, slots=True)
class Edge(Subject):
    """An edge of the network, either deterministic or uncertain.

    A deterministic edge has a `cost`. An uncertain edge has `outcomes`, and must be observed before
    it is driven. All costs are in the mission's cost unit, from 0 to 1e15.

    Attributes:
        id: The edge's id.
        source: The vertex at which it starts.
        target: The vertex at which it ends.
        cost: The cost of a deterministic edge, or infinity if it is always blocked.
        outcomes: The possible outcomes of an uncertain edge.
        one_way: Whether it can be driven only from `source` to `target`.
        path: The points between its ends, in metres.
        features: Numbers that describe its terrain, such as the slope, for a belief to use.
        length: Its length in metres. By default, that of the line through `path`.
        twin: The edge that is the same road in the opposite direction. One observation reveals
            both. On a two-way uncertain edge it may name no edge, and is then a second id.
        hazards: The hazards that it depends on. It is `high` if any of them is, and they are
            observed in its place.
        look_cost: The cost of observing it from either end. None means 0, or its twin's cost.
        seen_from: Other vertices from which it can be observed, each with the cost of that.

    Raises:
        BadValue: It has both or neither of `cost` and `outcomes`, or another field is malformed or
            does not apply to this kind of edge.
        BadCost: A cost or the length is negative, NaN or too large.
        RepeatedId: An outcome or a hazard is named twice.
    """

    kind: ClassVar[str] = "edge"

    id: str
    source: str
    target: str
    cost: float | None = None
    outcomes: tuple[Outcome, ...] = ()
    one_way: bool = False
    path: tuple[Point, ...] = ()
    features: Mapping[str, float] = field(default_factory=dict)
    length: float | None = None
    twin: str | None = None
    hazards: tuple[str, ...] = ()
    look_cost: float | None = None
    seen_from: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        # A network may have a million edges, so a field that is not set costs only one test.
        if not (self.id and self.source and self.target and self.twin != ""):
            require_names(self.title, (self.id, self.source, self.target))
            require_names(self.title, () if self.twin is None else (self.twin,))
        if (self.cost is None) == (not self.outcomes):
            raise BadValue(f"{self.title} needs either a cost or outcomes, and not both")
        if self.cost is None:
            self._check_outcomes()
        elif not is_edge_cost(self.cost):
            raise BadCost(f"{self.title} has the cost {self.cost:g}", hint=EDGE_COST_HINT)
        if self.length is not None and not 0 <= self.length < math.inf:
            raise BadCost(f"{self.title} has the length {self.length:g}", hint="give metres")
        if self.twin == self.id:
            problem = f"{self.title} is its own twin"
            raise BadValue(problem, hint="name the edge that runs back, or remove twin")
        if not isinstance(self.one_way, bool):
            checks.require_flag(f"one_way of {self.title}", self.one_way)
        if len(self.path):
            checks.require_positions(self.title, self.path)
        if self.features:
            checks.require_features(self.title, self.features)
        if self.hazards:
            self._check_hazards()
        if self.look_cost is not None or self.seen_from:
            self._check_observation_costs()

    def _check_outcomes(self) -> None:
        names = set()
        for outcome in self.outcomes:
            if not isinstance(outcome, Outcome):
                raise BadValue(f"{self.title}: {outcome!r} is not an Outcome", hint="give one")
            if outcome.name in names:
                problem = f"{self.title} has two outcomes named {outcome.name!r}"
                raise RepeatedId(problem, hint="rename one")
            names.add(outcome.name)

    def _check_hazards(self) -> None:
        require_names(f"the hazards of {self.title}", self.hazards)
        if [outcome.name for outcome in self.outcomes] != [LOW, HIGH]:
            problem = f"edge {self.id!r} has a hazard, so it needs low and high"
            raise BadValue(problem, hint="give both")
        if len(set(self.hazards)) < len(self.hazards):
            raise RepeatedId(f"edge {self.id!r} names a hazard twice", hint="remove one")
        if len(self.hazards) > 1 and self.costs[0] > self.costs[1]:
            problem = f"edge {self.id!r} costs more when low than when one of its hazards is high"
            raise BadCost(problem, hint="swap low and high")

    def _check_observation_costs(self) -> None:
        if not self.looked_at:
            why, hint = "is deterministic", "give it low and high"
            if self.hazards:
                why, hint = "is observed through its hazards", f"move them to {self.hazards[0]!r}"
            problem = f"edge {self.id!r} {why}, so it has no look_cost or seen_from"
            raise BadValue(problem, hint=f"{hint}, or remove them")
        checks.require_observation_costs(self.title, self.look_cost or 0.0, self.seen_from or {})

    @property
    def uncertain(self) -> bool:
        """Whether the edge has outcomes, and not a single cost."""
        return self.cost is None

    @property
    def looked_at(self) -> bool:
        """Whether the edge is observed directly: it is uncertain and has no hazard."""
        return self.cost is None and not self.hazards

    @property
    def costs(self) -> tuple[float, ...]:
        """The cost of each outcome, or the single cost of a deterministic edge."""
        return tuple(o.cost for o in self.outcomes) if self.cost is None else (self.cost,)

    def plain_words(self) -> dict[str, str]:
        """Return the outcomes that the words `blocked` and `open` stand for.

        Returns:
            An outcome for each word that has only one meaning. For an edge with hazards, `high`
            stands for `blocked` if it blocks the edge.
        """
        if not self.hazards:
            return Subject.plain_words(self)
        return {BLOCKED: BLOCKED} | ({HIGH: BLOCKED} if self.costs[1] == math.inf else {})

    def _hint(self, reported: str) -> str:
        if self.hazards:
            return f"say that it is blocked, or name its hazard: {listing(self.hazards)}"
        return Subject._hint(self, reported)

    def own_cost(self, outcome: str) -> float | None:
        """Return the cost that follows from an outcome reported for this edge itself.

        Args:
            outcome: The outcome, in the model's own name.

        Returns:
            The cost, or None if the outcome blocks the edge. `open` gives the lowest cost of an
            edge that is not observed directly.
        """
        if self.looked_at or outcome != OPEN:
            return Subject.own_cost(self, outcome)
        return None if min(self.costs) == math.inf else min(self.costs)

    def known_cost(self, information: Information) -> float | None:
        """Return the cost of driving the edge, given what has been observed.

        Args:
            information: The observed outcomes, by id.

        Returns:
            The cost, infinity if the edge is blocked, or None if it needs an observation first.
        """
        seen = information.get(self.id)
        if seen == BLOCKED:
            return math.inf
        if self.hazards:
            costs = self.costs_left(information)
            settled = all(hazard in information for hazard in self.hazards)
            return costs[0] if settled or min(costs) == math.inf else None
        if seen is None or self.cost is not None:
            return self.cost
        return next(o.cost for o in self.outcomes if o.name == seen)

    def costs_left(self, information: Information) -> tuple[float, ...]:
        """Return `costs`, updated for the hazards that have been observed.

        Args:
            information: The observed outcomes, by id.

        Returns:
            A cost for each outcome. For an edge with hazards, these are its cost if all unobserved
            hazards are low, and its cost if they are high.
        """
        if not self.hazards:
            return self.costs
        seen, (low, high) = [information.get(hazard) for hazard in self.hazards], self.costs
        if BLOCKED in seen:
            return math.inf, math.inf
        return (high if HIGH in seen else low), (high if HIGH in seen or None in seen else low)

    def waits_for(self, information: Information) -> tuple[str, ...]:
        """Return what must still be observed before the edge may be driven.

        Args:
            information: The observed outcomes, by id.

        Returns:
            The ids of its unobserved hazards, or its own id, or nothing.
        """
        names = self.hazards or ((self.id,) if self.uncertain else ())
        return tuple(name for name in names if name not in information)

    def leads_from(self, vertex: str) -> str | None:
        """Return the vertex that is reached by driving the edge from `vertex`.

        Args:
            vertex: The vertex to leave.

        Returns:
            The other end, or None if the edge cannot be driven from there.
        """
        if vertex == self.source:
            return self.target
        return self.source if vertex == self.target and not self.one_way else None


def different_probabilities(edge: Subject, twin: Subject) -> str:
    """Return the message for twins that have been given different probabilities."""
    return (
        f"the twins {edge.id!r} and {twin.id!r} have different probabilities, but one observation "
        "decides both; give probabilities for only one, or remove twin"
    )


def twin_error(edge: Edge, twin: Edge) -> BadValue | None:
    """Return the error that says why two edges cannot be twins, or None if they can."""
    both = f"the twins {edge.id!r} and {twin.id!r}"
    names, others = ([outcome.name for outcome in each.outcomes] for each in (edge, twin))
    if {edge.source, edge.target} != {twin.source, twin.target}:
        problem = f"{both} have different ends"
        hint = f"name an edge from {edge.target!r} to {edge.source!r}"
    elif edge.source != twin.target:
        problem, hint = f"{both} run in the same direction", "swap from and to on one"
    elif edge.uncertain != twin.uncertain:
        problem, hint = f"only one of {both} is uncertain", "give both outcomes"
    elif set(edge.hazards) != set(twin.hazards):
        problem, hint = f"{both} have different hazards", "give both the same"
    elif set(names) != set(others):
        problem = f"{both} have different outcomes ({listing(names)} against {listing(others)})"
        hint = "name them alike"
    else:
        return None
    return BadValue(problem, hint=f"{hint}, or remove twin", refers_to=[edge._ref, twin._ref])

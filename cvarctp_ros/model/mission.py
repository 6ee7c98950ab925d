"""A mission: a network, a belief about it, and where to go."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from .belief import Belief, Forecast, HypothesesBelief, IndependentBelief, Seen, TableBelief
from .errors import BadCost
from .network import MAX_COST, Edge, Information, Network, Unknown
from .policy import Policy
from .site import Site


@dataclass(frozen=True)
class Mission:
    """What to plan. `known` holds the outcomes seen before the rover sets out from `start`.

    With a `give_up_cost`, the rover may stop anywhere for that price.
    """

    network: Network
    start: str
    goal: str
    belief: Belief = field(default_factory=IndependentBelief)
    name: str = ""
    frame_id: str = "map"
    cost_unit: str = ""
    give_up_cost: float | None = None
    known: Information = field(default_factory=dict)
    site: Site | None = None
    feature_units: Mapping[str, str] = field(default_factory=dict)
    network_file: Path | None = None

    def __post_init__(self) -> None:
        self.network.require_vertex(self.start, "start")
        self.network.require_vertex(self.goal, "goal")
        self.belief.check(self.network.unknowns)
        if self.give_up_cost is not None and not 0 <= self.give_up_cost <= MAX_COST:
            raise BadCost(
                f"give_up_cost is {self.give_up_cost:g}; give a number from 0 to {MAX_COST:g}",
                ("give_up_cost",),
            )
        object.__setattr__(self, "known", self.network.information(self.known))

    def at(
        self, start: str | None = None, known: Information | None = None, goal: str | None = None
    ) -> Mission:
        """The same mission from another state. `known` adds to what the mission knows."""
        if start in (None, self.start) and goal in (None, self.goal) and not known:
            return self
        moved = replace(
            self,
            start=self.start if start is None else start,
            goal=self.goal if goal is None else goal,
            known={**self.known, **self.network.information(known or {})},
        )
        vars(moved)["fingerprint"] = self.fingerprint  # It is the same, and slow to work out.
        return moved

    def at_start_of(self, policy: Policy) -> Mission:
        """The same mission from the state that a policy was planned for."""
        return self.at(policy.start, policy.known, policy.goal or None)

    @cached_property
    def unobserved(self) -> tuple[Edge, ...]:
        """The uncertain edges that are not in `known`."""
        return tuple(e for e in self.network.uncertain_edges if e.id not in self.known)

    @cached_property
    def unseen(self) -> tuple[Unknown, ...]:
        """The unknowns that are not in `known`."""
        return tuple(unknown for unknown in self.network.unknowns if unknown.id not in self.known)

    @cached_property
    def unseen_index(self) -> dict[str, int]:
        """For the id of each unobserved edge, where its unknown is in `unseen`."""
        return {e.id: index for index, unknown in enumerate(self.unseen) for e in unknown.edges}

    @cached_property
    def forecast(self) -> Forecast:
        """The belief over `unseen`."""
        return self.belief.forecast(self.unseen, self.seen(self.known))

    def seen(self, information: Information) -> Seen:
        """What a belief can learn from: a blockage that the model lacks tells it nothing."""
        known = self.network.with_twins(information)
        return [
            (unknown, unknown.outcomes.index(known[unknown.id]))
            for unknown in self.network.unknowns
            if known.get(unknown.id) in unknown.outcomes
        ]

    def chances(self, edge_id: str, information: Information | None = None) -> dict[str, float]:
        """ρ: the chance of each outcome of an unobserved edge, given `known` and `information`."""
        unknown = self.network.unknown(edge_id)
        seen = self.seen({**self.known, **self.network.with_twins(information or {})})
        forecast = self.belief.forecast([unknown], seen)
        row = forecast.chances(forecast.start, np.zeros(1, dtype=np.intp))[0]
        chances = dict(zip(unknown.outcomes, row.tolist(), strict=True))
        return {o.name: chances[o.name] for o in self.network.edge(edge_id).outcomes}

    def can_be(self, edge_id: str, outcome: str, information: Information) -> bool:
        """Whether an outcome has any chance. It is quick to tell if no hypothesis rules it out."""
        unknown = self.network.unknown(edge_id)
        if outcome not in unknown.outcomes:
            return False
        belief, index = self.belief, unknown.outcomes.index(outcome)
        if isinstance(belief, TableBelief) and belief.of_unknown(unknown)[..., index].all():
            return True
        return self.chances(edge_id, information)[outcome] > 0

    def uncorrelated(self) -> Mission:
        """The mission with its first chances frozen: one look tells nothing of any other."""
        unknowns = self.network.unknowns
        forecast = self.belief.forecast(unknowns, self.seen(self.known))
        states = forecast.start.repeat(len(unknowns), axis=0)
        rows = forecast.chances(states, np.arange(len(unknowns)))
        chances = {
            edge.id: row[np.argsort(unknown.columns(edge))]
            for unknown, row in zip(unknowns, rows, strict=True)
            for edge in unknown.edges
        }
        return replace(self, belief=IndependentBelief(chances))

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the network, its positions and the belief, however the file was written."""
        edges = [
            (e.id, e.source, e.target, e.one_way, e.outcomes and [o.name for o in e.outcomes])
            for e in self.network.edges
        ]
        numbers = [cost for edge in self.network.edges for cost in edge.costs]
        numbers += [x for e in self.network.edges for p in self.network.line(e) or () for x in p]
        numbers.append(-1.0 if self.give_up_cost is None else self.give_up_cost)
        parts = [np.array(numbers, dtype=np.float64)]
        if isinstance(self.belief, TableBelief):
            unknown = self.network.unknown
            parts += [self.belief.of_edge(unknown(e.id), e) for e in self.network.uncertain_edges]
        if isinstance(self.belief, HypothesesBelief):
            parts += [self.belief.weights, np.array([self.belief.theta])]
        digest = hashlib.sha256(json.dumps([self.frame_id, edges]).encode())
        for part in parts:
            # Single precision, so that another machine's last digits do not make another mission.
            digest.update(part.astype("<f4").tobytes())
        return digest.hexdigest()[:16]

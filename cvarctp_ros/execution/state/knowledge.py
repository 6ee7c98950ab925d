"""What is known of the terrain. A blockage ends only by a report that is certainly later."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ...model.edges import Edge
from ...model.outcomes import BLOCKED, OPEN, Information, Subject
from ..clocks import Moment
from .map_index import EdgeSignature, MapIndex

UNKNOWN_COST = -1.0
"""The cost of a fact from a journal of format 1, until its mission is read."""
_MOST_CLOSURES = 16


@dataclass(frozen=True)
class Fact:
    """All that has been reported of one edge, hazard or reading. Stamps are in nanoseconds."""

    signature: EdgeSignature
    outcome: str
    cost: float | None
    """The cost under that outcome, or None if it is blocked."""
    last_cost: float = 0.0
    """Its cost while it could last be driven, for a robot that was on it when it closed."""
    changes: int = 0
    """How often its outcome has changed. That a deterministic edge is open is no change."""
    order: int = 0
    """The number of its last report, by order of arrival."""
    stamp: int = 0
    """The latest stamp among the reports of this outcome."""
    received: int = 0
    """The node's clock when the last of those reports arrived."""
    ahead: bool = False
    """Whether all of those reports were stamped in the node's future."""
    open_stamp: int = 0
    """The latest stamp among all reports that it can be driven."""
    closures: tuple[int, ...] = ()
    """The stamps of the last reports that it is blocked, by which repeats are recognised."""
    from_file: bool = False

    @property
    def closed(self) -> bool:
        """Whether a report has blocked it, as opposed to the mission having it always blocked."""
        return self.cost is None and self.outcome != OPEN

    def objection(self, closes: bool, stamp: int, now: Moment) -> str:
        """Return why a report of another outcome does not count, or nothing if it does."""
        if not stamp:
            return ""
        if closes:
            # An older stamp may be from a slower clock, so only the very same report is refused.
            repeated = stamp in self.closures and now.clock >= self.received
            return "is that of a blockage that has ended" if repeated else ""
        if self.closed:
            return "" if self._is_surely_later(stamp, now) else "is not surely later"
        return "is stale" if now.is_older(stamp, self.stamp) else ""

    def _is_surely_later(self, stamp: int, now: Moment) -> bool:
        if stamp <= self.stamp or (now.is_ahead(stamp) and not self.ahead):
            return False
        made_since = now.is_present(stamp) and stamp > self.received and stamp != self.open_stamp
        return made_since or stamp > self.open_stamp

    def after(self, outcome: str, cost: float | None, stamp: int, now: Moment) -> Fact:
        """Return the fact once a report counts.

        A report with no stamp gets the node's time or, failing that, the stamp after the last.
        """
        same = outcome == self.outcome
        closures = self.closures
        if cost is None and stamp and stamp not in closures:
            closures = (*closures[1 - _MOST_CLOSURES :], stamp)
        stamp = stamp or now.clock or max(self.stamp, self.open_stamp) + 1
        return Fact(
            self.signature,
            outcome,
            cost,
            last_cost=self.last_cost if cost is None else cost,
            changes=self.changes if same else self.changes + 1,
            stamp=max(stamp, self.stamp) if same else stamp,
            received=now.clock,
            ahead=now.is_ahead(stamp) and (self.ahead or not same),
            open_stamp=self.open_stamp if cost is None else max(stamp, self.open_stamp),
            closures=closures,
        )


@dataclass(frozen=True)
class Knowledge:
    """The facts of all subjects. Two values that differ only in stamps are equal."""

    known: Information = field(default_factory=dict)
    doubts: Mapping[str, str] = field(default_factory=dict)
    """By edge id, a warning that stamps leave its blockage in doubt, until its outcome changes."""
    facts: Mapping[str, Fact] = field(default_factory=dict, compare=False)
    aside: tuple[Fact, ...] = field(default=(), compare=False)
    """Facts about terrain that this mission lacks. A later mission may have it again."""
    reports: int = field(default=0, compare=False)

    def with_facts(self, facts: Mapping[str, Fact]) -> Knowledge:
        """Return the knowledge with these facts in place of its own."""
        known = {edge_id: fact.outcome for edge_id, fact in facts.items() if fact.changes}
        doubts = {edge_id: text for edge_id, text in self.doubts.items() if edge_id in facts}
        return replace(self, known=known, doubts=doubts, facts=facts)

    def with_signatures(self, index: MapIndex) -> Knowledge:
        """Add each fact's signature and cost, which a journal of format 1 lacks."""
        facts = dict(self.facts)
        for edge_id, fact in self.facts.items():
            if not fact.signature.ends and not fact.signature.parts:
                cost = (edge := index.network.edge(edge_id)).own_cost(fact.outcome)
                costed = replace(fact, cost=cost, last_cost=cost or 0.0)
                facts[edge_id] = replace(costed, signature=index.signature(edge))
        return replace(self, facts=facts)

    def is_open(self, edge: Edge) -> bool:
        return edge.known_cost(self.known) not in (None, math.inf)

    def is_closed(self, edge: Edge) -> bool:
        return edge.known_cost(self.known) == math.inf

    def is_one_way(self, road: tuple[Edge, ...]) -> bool:
        """Return whether the first of a pair of twins has no way back, even if it were open."""
        edge, back = road[0], road[-1]
        shut = min(back.costs) == math.inf or (self.is_closed(back) and not self.is_closed(edge))
        return edge.one_way and (back is edge or shut)

    def last_cost(self, edge: Edge) -> float:
        """Return what the robot pays for an edge that it has set out on."""
        if edge.id in self.facts and not edge.hazards:
            return self.facts[edge.id].last_cost
        costs = (*edge.costs_left(self.known), *edge.costs) if edge.hazards else (edge.cost or 0.0,)
        return next((cost for cost in costs if cost < math.inf), 0.0)

    def with_edge_costs(self, index: MapIndex, costs: Mapping[str, float]) -> Knowledge:
        """Keep the old costs of the edges under the robot, where a new map gives them none."""
        facts = dict(self.facts)
        for edge in map(index.network.edge, costs):
            if not self.last_cost(edge):
                facts[edge.id] = replace(self.fact(index, edge), last_cost=costs[edge.id])
        return replace(self, facts=facts)

    def receive(
        self, index: MapIndex, edge: Subject, outcome: str, stamp: int, now: Moment
    ) -> tuple[Knowledge, str]:
        """Return the knowledge after a report, and why the report does not count if it does not."""
        outcomes = index.network.information({edge.id: outcome})
        judged = max(index.network.alike(edge), key=lambda each: self._stake(each, outcome))
        old = self.fact(index, judged)
        closes = judged.own_cost(outcome) is None and outcome != OPEN
        if old.outcome != outcome and (objection := old.objection(closes, stamp, now)):
            why = f"a report that it is {outcome} {objection}"
            stays = BLOCKED if old.closed else old.outcome
            doubt = f"stays {stays}: {why}; if that is true, send it with stamp 0"
            doubts = {**self.doubts, edge.id: doubt} if closes or old.closed else self.doubts
            return replace(self, doubts=doubts), f"{edge.id} {doubt}"
        facts, reports = dict(self.facts), self.reports + 1
        for each in map(index.network.subject, outcomes):
            name = outcomes[each.id]
            fact = self.fact(index, each).after(name, each.own_cost(name), stamp, now)
            facts[each.id] = replace(fact, order=reports)
        if old.outcome == outcome:
            return replace(self, facts=facts, reports=reports), ""
        doubts = {edge_id: text for edge_id, text in self.doubts.items() if edge_id not in outcomes}
        if closes and 0 < stamp < old.stamp:
            doubt = f"counts as blocked, though it was {old.outcome} by a later stamp"
            doubts[edge.id] = f"{doubt}; if it still is, say so with stamp 0"
        return Knowledge({**self.known, **outcomes}, doubts, facts, self.aside, reports), ""

    def _stake(self, edge: Subject, outcome: str) -> tuple[bool, bool]:
        """Rank a twin, as a report may close only one. A closing comes first, then an opening."""
        closes = edge.own_cost(outcome) is None
        return closes != (edge.id in self.facts and self.facts[edge.id].cost is None), closes

    def fact(self, index: MapIndex, edge: Subject) -> Fact:
        if edge.id in self.facts:
            return self.facts[edge.id]
        if edge.looked_at:
            return Fact(index.signature(edge), "", 0.0)
        cost = edge.own_cost(OPEN)
        return Fact(index.signature(edge), OPEN, cost, cost or 0.0)

"""Facts and the rover's place, carried from one mission's names into another's."""

from __future__ import annotations

from dataclasses import replace

from ..model.errors import CvarctpError
from ..model.network import BLOCKED, OPEN, Edge, Information
from .chart import Chart
from .clocks import Moment
from .knowledge import Fact, Knowledge, cost_of
from .whereabouts import Whereabouts

_MOST_ASIDE = 1000


def carried_knowledge(old: Knowledge, chart: Chart) -> tuple[Knowledge, list[str]]:
    """With a note for each fact that finds no place.

    A blockage goes to every edge that may be its ground, and any other fact only to those that
    surely are.
    """
    facts: dict[str, Fact] = {}
    aside, notes, doubts = [], [], {}
    for fact in (*old.aside, *old.facts.values()):
        edges = chart.touched(fact.ground) if fact.closed else chart.same(fact.ground)
        outcomes: dict[str, str] = {}
        for edge in edges:
            if outcome := _outcome_on(edge, fact):
                outcomes |= chart.network.information({edge.id: outcome})
        for edge_id, outcome in outcomes.items():
            if edge_id not in facts or _rank(fact) >= _rank(facts[edge_id]):
                facts[edge_id] = _restated(fact, chart, chart.network.edge(edge_id), outcome)
        if outcomes and fact.ground.id in old.doubts:
            doubts[next(iter(outcomes))] = old.doubts[fact.ground.id]
        if not outcomes and fact.changes:
            aside += [fact] * fact.closed
            if old.facts.get(fact.ground.id) is fact:
                lacking = "outcome" if edges else "edge"
                outcome = BLOCKED if fact.closed else fact.outcome
                notes.append(
                    f"that {fact.ground.id} is {outcome} was not carried over: "
                    f"the new mission has no such {lacking}"
                )
    return replace(old, doubts=doubts, aside=tuple(aside[-_MOST_ASIDE:])).with_facts(facts), notes


def _rank(fact: Fact) -> tuple[bool, int]:
    return fact.closed, fact.order


def _outcome_on(edge: Edge, fact: Fact) -> str | None:
    """By name; or else, as outcomes may have been renamed, by cost."""
    try:
        named = edge.outcome_named(fact.outcome)
    except CvarctpError:
        named = None
    if fact.closed:
        return named if named and cost_of(edge, named) is None else edge.outcome_named(BLOCKED)
    if named or not edge.uncertain:
        return named or OPEN
    alike = [outcome.name for outcome in edge.outcomes if outcome.cost == fact.cost]
    return alike[0] if len(alike) == 1 and fact.changes else None


def _restated(fact: Fact, chart: Chart, edge: Edge, outcome: str) -> Fact:
    cost = cost_of(edge, outcome)
    no_news = outcome == OPEN != fact.outcome and not edge.uncertain
    return replace(
        fact,
        ground=chart.ground(edge),
        outcome=outcome,
        cost=cost,
        price=fact.price if cost is None else cost,
        changes=0 if no_news else fact.changes,
    )


def with_file_facts(
    knowledge: Knowledge, chart: Chart, known: Information, now: Moment
) -> tuple[Knowledge, list[str]]:
    """A mission file's blockage always counts. Its other outcomes yield to what was reported."""
    facts, notes = dict(knowledge.facts), []
    for edge_id, outcome in known.items():
        edge = chart.network.edge(edge_id)
        old, cost = knowledge.fact(chart, edge), cost_of(edge, outcome)
        reported = old.changes and not old.from_file
        if reported and cost is not None and old.outcome != outcome:
            notes.append(
                f"the file has {edge_id} as {outcome}, but it stays {old.outcome}, as it was "
                "reported; report it if that has changed"
            )
        elif not (reported and old.outcome == outcome):
            fact = old.after(outcome, cost, 0, now)
            if cost is not None:  # Any report is later than an outcome that a file assumes.
                fact = replace(fact, stamp=0, open_stamp=old.open_stamp)
            facts[edge_id] = replace(fact, changes=max(fact.changes, 1), from_file=True)
    return knowledge.with_facts(facts), notes


def carried_whereabouts(old: Whereabouts, chart: Chart) -> Whereabouts:
    """Unknown, unless the mission has its vertex, and any edge that a navigator has it on."""
    vertex = chart.vertex(old.landmark) if old.landmark else None
    if vertex is None:
        return old.at("")
    edges = chart.same(old.ground) if old.edges and old.ground else []
    onward = sorted(edges, key=lambda edge: edge.leads_from(vertex) is None)
    if old.edges and not onward and old.tracked is not False:
        return old.at("")
    return replace(old, vertex=vertex, edges=tuple(edge.id for edge in onward[:1]))

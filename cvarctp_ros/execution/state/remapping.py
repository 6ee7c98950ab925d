"""Facts and the rover's place, carried from one mission's names into another's."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

from ...model.edges import Edge
from ...model.errors import CvarctpError, listing
from ...model.outcomes import BLOCKED, OPEN, Information, Subject
from ..clocks import Moment
from .knowledge import UNTOLD, Fact, Knowledge
from .location import Whereabouts
from .map_index import Chart

_MOST_ASIDE = 1000


def carried_knowledge(old: Knowledge, chart: Chart) -> tuple[Knowledge, list[str]]:
    """With a note for each fact that does not simply go to its own edge.

    A blockage goes to every edge that may be its ground, and any other fact only to those that
    surely are. A blockage whose own edge is gone is also kept as it was, for a later mission.
    """
    facts, notes, doubts = _carried_looks(old, chart)
    aside, derived = [], _blockages_by_hazards(old, chart, facts)
    for fact in (
        *old.aside,
        *(each for each in old.facts.values() if not each.ground.parts),
        *derived,
    ):
        same, outcomes = _carried(fact, chart)
        current = old.facts.get(fact.ground.id) is fact or fact in derived
        for edge_id, outcome in outcomes.items():
            rival = facts.get(edge_id)
            # A report is later than a blockage that was set aside before it came.
            if (
                rival is None
                or _rank(fact) >= _rank(rival)
                or (current and _ends(fact, rival, old))
            ):
                facts[edge_id] = _restated(fact, chart, chart.network.edge(edge_id), outcome)
        if outcomes and fact.ground.id in old.doubts:
            doubts[next(iter(outcomes))] = old.doubts[fact.ground.id]
        aside += [fact] * (fact.closed and not same)
        notes += filter(None, [_note(fact, chart, same, outcomes)] * (current and fact.changes > 0))
    return replace(old, doubts=doubts, aside=tuple(aside[-_MOST_ASIDE:])).with_facts(facts), notes


def _carried_looks(
    old: Knowledge, chart: Chart
) -> tuple[dict[str, Fact], list[str], dict[str, str]]:
    """The facts of hazards and readings, with notes and doubts."""
    facts, notes = {}, []
    doubts: dict[str, str] = {}
    for name, fact in old.facts.items():
        if not fact.ground.parts or (fact.from_file and not fact.closed):
            continue
        if subject := chart.counterpart(fact.ground):
            facts[subject.id] = _restated(fact, chart, subject, subject.outcome_named(fact.outcome))
            doubts |= {subject.id: old.doubts[name]} if name in old.doubts else {}
        else:
            notes.append(
                f"that {name} is {fact.outcome} was not carried over: the new mission has no such "
                f"{fact.ground.kind} on the same ground"
            )
    return facts, notes, doubts


def _blockages_by_hazards(old: Knowledge, chart: Chart, kept: Mapping[str, Fact]) -> list[Fact]:
    """A fact for each edge that a hazard has blocked, unless those that are `kept` still do."""
    known, found = {name: fact.outcome for name, fact in kept.items()}, []
    for fact in (each for each in old.facts.values() if each.closed):
        for part in fact.ground.parts:
            if fact.outcome == BLOCKED or part.id in fact.ground.closes:
                edges = chart.touched(part)
                if not edges or any(edge.known_cost(known) != math.inf for edge in edges):
                    found.append(replace(fact, ground=part, outcome=BLOCKED))
    return found


def edited_knowledge(old: Knowledge, chart: Chart, added: set[str]) -> tuple[Knowledge, list[str]]:
    """After an edit, which leaves each edge its id and its line, but may change its outcomes.

    An edge that was `added` on blocked ground is blocked too.
    """
    facts, notes = {}, []
    looks = {
        each.id: each
        for u in (*chart.network.variables, *chart.network.readings)
        for each in u.subjects
    }
    for name, fact in old.facts.items():
        if fact.ground.parts and name in looks:
            facts[name] = _restated(
                fact, chart, looks[name], looks[name].outcome_named(fact.outcome)
            )
    derived = _blockages_by_hazards(old, chart, facts)
    notes += [
        f"{each.ground.id} stays blocked; report it if it is open"
        for each in derived
        if min(chart.network.edge(each.ground.id).costs) < math.inf
    ]
    of_edges = [*(each for each in old.facts.values() if not each.ground.parts), *derived]
    for fact in sorted(of_edges, key=lambda each: each.closed):
        edge_id = fact.ground.id
        outcome = _outcome_on(chart.network.edge(edge_id), fact)
        for each, name in chart.network.information({edge_id: outcome} if outcome else {}).items():
            facts[each] = _restated(
                fact if fact in derived else old.facts.get(each, fact),
                chart,
                chart.network.edge(each),
                name,
            )
        if not outcome and fact.changes:
            notes.append(f"{edge_id} is to be seen again, since it can no longer be {fact.outcome}")
    for fact in (each for each in (*old.aside, *of_edges) if added and each.closed):
        for edge in (each for each in chart.touched(fact.ground) if each.id in added):
            for each, name in chart.network.information({edge.id: BLOCKED}).items():
                facts[each] = _restated(fact, chart, chart.network.edge(each), name)
            notes.append(f"{edge.id} is blocked, as {fact.ground.id} is on the same ground")
    return old.with_facts({e: facts[e] for e in {**old.facts, **facts} if e in facts}), notes


def _carried(fact: Fact, chart: Chart) -> tuple[list[Edge], dict[str, str]]:
    """The edges that surely are a fact's ground, and the outcome that it gives each edge."""
    same = chart.same(fact.ground)
    outcomes: dict[str, str] = {}
    for edge in chart.touched(fact.ground) if fact.closed else same:
        outcome = None if edge.id in outcomes else _outcome_on(edge, fact)
        if outcome and (fact.closed or not fact.from_file):
            outcomes |= chart.network.information({edge.id: outcome})
    return same, outcomes


def _rank(fact: Fact) -> tuple[bool, int]:
    return fact.closed, fact.order


def _ends(fact: Fact, blockage: Fact, old: Knowledge) -> bool:
    return fact.order > blockage.order and any(blockage.order == each.order for each in old.aside)


def _note(fact: Fact, chart: Chart, same: list[Edge], outcomes: dict[str, str]) -> str:
    said = f"that {fact.ground.id} is {BLOCKED if fact.closed else fact.outcome}"
    own = {each.id for edge in same for each in chart.network.road(edge)}
    if fact.from_file and not fact.closed:
        return ""  # It was only the last file's word.
    if not outcomes or (OPEN in outcomes.values() and fact.outcome != OPEN and not fact.closed):
        lacking = "outcome" if same else "edge"
        return f"{said} was not carried over: the new mission has no such {lacking}"
    if others := [edge_id for edge_id in outcomes if edge_id not in own]:
        return (
            f"{said} now holds for {listing(others)}, on the same ground; report any that is open"
        )
    if fact.cost == UNTOLD and fact.outcome not in ("low", OPEN):
        return (
            f"{said} is carried over as {outcomes[same[0].id]}: a journal of format 1 does not "
            "tell whether that blocked it; report it if that is wrong"
        )
    return ""


def _outcome_on(edge: Edge, fact: Fact) -> str | None:
    """By name; or else, as outcomes may have been renamed, by cost."""
    try:
        named = edge.outcome_named(fact.outcome)
    except CvarctpError:
        named = None
    if fact.outcome == OPEN != named:  # That a sure edge is open is no look at an uncertain one.
        named = None
    may_be_closed = fact.cost == UNTOLD and not named and fact.outcome not in ("low", OPEN)
    if fact.closed or may_be_closed:
        return named if named and edge.own_cost(named) is None else edge.outcome_named(BLOCKED)
    if named or not edge.looked_at:
        return named or OPEN
    alike = [outcome.name for outcome in edge.outcomes if outcome.cost == fact.cost]
    return alike[0] if len(alike) == 1 and fact.changes else None


def _restated(fact: Fact, chart: Chart, edge: Subject, outcome: str) -> Fact:
    cost = edge.own_cost(outcome)
    no_news = outcome == OPEN != fact.outcome and not edge.looked_at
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
        edge = chart.network.subject(edge_id)
        old, cost = knowledge.fact(chart, edge), edge.own_cost(outcome)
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


def carried_whereabouts(old: Whereabouts, was: Chart | None, chart: Chart) -> Whereabouts:
    """Unknown, unless the mission has its vertex, and any edge that a navigator has it on.

    `was` is the last mission's chart, which a restart with another file does not have.
    """

    def name_of(name: str) -> str | None:
        return chart.vertex(was.landmark(name)) if was and name in was.network.vertices else None

    vertex = chart.vertex(old.landmark) if old.landmark else None
    if vertex is None:
        return old.at("")
    edges = chart.same(old.ground) if old.edges and old.ground else []
    onward = sorted(edges, key=lambda edge: edge.leads_from(vertex) is None)
    if old.edges and not onward and old.tracked is not False:
        return old.at("")
    here = old.renamed(vertex, name_of)
    return replace(here, edges=tuple(edge.id for edge in onward[:1]))

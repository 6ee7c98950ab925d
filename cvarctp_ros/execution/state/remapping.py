"""Remapping facts and the robot's location from one mission's names to another's."""

import math
from collections.abc import Mapping
from dataclasses import replace

from ...model.edges import Edge
from ...model.errors import CvarctpError, listing
from ...model.outcomes import BLOCKED, OPEN, Information, Subject
from ..clocks import Moment
from .knowledge import UNKNOWN_COST, Fact, Knowledge
from .location import GraphLocation
from .map_index import MapIndex

_MOST_ASIDE = 1000


def remapped_knowledge(old: Knowledge, index: MapIndex) -> tuple[Knowledge, list[str]]:
    """Return the knowledge, with a note for each fact that does not simply go to its own edge.

    A blockage goes to every edge that may be the same terrain, and any other fact only to those
    that certainly are. A blockage whose own edge is gone is also kept for a later mission.
    """
    facts, notes, doubts = _remapped_variables(old, index)
    aside, derived = [], _blockages_by_hazards(old, index, facts)
    for fact in (*old.aside, *_facts_of_edges(old), *derived):
        same, outcomes = _remapped(fact, index)
        current = old.facts.get(fact.signature.id) is fact or fact in derived
        for edge_id, outcome in outcomes.items():
            other = facts.get(edge_id, fact)  # The first fact for an edge always counts.
            # A report is later than a blockage that was set aside before it came.
            if _rank(fact) >= _rank(other) or (current and _ends(fact, other, old)):
                facts[edge_id] = _restated(fact, index, index.network.edge(edge_id), outcome)
        if outcomes and fact.signature.id in old.doubts:
            doubts[next(iter(outcomes))] = old.doubts[fact.signature.id]
        if fact.closed and not same:
            aside.append(fact)
        if current and fact.changes and (note := _note(fact, index, same, outcomes)):
            notes.append(note)
    return replace(old, doubts=doubts, aside=tuple(aside[-_MOST_ASIDE:])).with_facts(facts), notes


def _facts_of_edges(knowledge: Knowledge) -> list[Fact]:
    return [fact for fact in knowledge.facts.values() if not fact.signature.parts]


def _remapped_variables(
    old: Knowledge, index: MapIndex
) -> tuple[dict[str, Fact], list[str], dict[str, str]]:
    """Return the remapped facts of hazards and readings, with notes and doubts."""
    facts, notes = {}, []
    doubts: dict[str, str] = {}
    for name, fact in old.facts.items():
        if not fact.signature.parts or (fact.from_file and not fact.closed):
            continue
        if subject := index.counterpart(fact.signature):
            facts[subject.id] = _restated(fact, index, subject, subject.outcome_named(fact.outcome))
            doubts |= {subject.id: old.doubts[name]} if name in old.doubts else {}
        else:
            lost, kind = f"that {name} is {fact.outcome} was not carried over", fact.signature.kind
            notes.append(f"{lost}: the new mission has no such {kind} on the same ground")
    return facts, notes, doubts


def _blockages_by_hazards(old: Knowledge, index: MapIndex, kept: Mapping[str, Fact]) -> list[Fact]:
    """Return a fact for each edge that a hazard blocked, unless the `kept` facts still do."""
    known, found = {name: fact.outcome for name, fact in kept.items()}, []
    for fact in (each for each in old.facts.values() if each.closed):
        for part in fact.signature.parts:
            if fact.outcome == BLOCKED or part.id in fact.signature.closes:
                edges = index.touched(part)
                if not edges or any(edge.known_cost(known) != math.inf for edge in edges):
                    found.append(replace(fact, signature=part, outcome=BLOCKED))
    return found


def edited_knowledge(
    old: Knowledge, index: MapIndex, added: set[str]
) -> tuple[Knowledge, list[str]]:
    """Return the knowledge after an edit, with notes.

    An edit leaves each edge its id and its line, but may change its outcomes. An edge that was
    `added` on blocked terrain is blocked too.
    """
    facts, notes = {}, []
    variables = (*index.network.variables, *index.network.readings)
    subjects = {subject.id: subject for each in variables for subject in each.subjects}
    for name, fact in old.facts.items():
        if fact.signature.parts and (subject := subjects.get(name)):
            facts[name] = _restated(fact, index, subject, subject.outcome_named(fact.outcome))
    derived = _blockages_by_hazards(old, index, facts)
    for fact in derived:
        if min(index.network.edge(fact.signature.id).costs) < math.inf:
            notes.append(f"{fact.signature.id} stays blocked; report it if it is open")
    of_edges = [*_facts_of_edges(old), *derived]
    for fact in sorted(of_edges, key=lambda each: each.closed):
        edge_id = fact.signature.id
        outcome = _outcome_on(index.network.edge(edge_id), fact)
        for each, name in index.network.information({edge_id: outcome} if outcome else {}).items():
            source = fact if fact in derived else old.facts.get(each, fact)
            facts[each] = _restated(source, index, index.network.edge(each), name)
        if not outcome and fact.changes:
            notes.append(f"{edge_id} is to be seen again, since it can no longer be {fact.outcome}")
    for fact in (each for each in (*old.aside, *of_edges) if added and each.closed):
        for edge in (each for each in index.touched(fact.signature) if each.id in added):
            for each, name in index.network.information({edge.id: BLOCKED}).items():
                facts[each] = _restated(fact, index, index.network.edge(each), name)
            notes.append(f"{edge.id} is blocked, as {fact.signature.id} is on the same ground")
    return old.with_facts({e: facts[e] for e in {**old.facts, **facts} if e in facts}), notes


def _remapped(fact: Fact, index: MapIndex) -> tuple[list[Edge], dict[str, str]]:
    """Return the edges that certainly match a fact, and the outcome that it gives each edge."""
    same = index.same(fact.signature)
    outcomes: dict[str, str] = {}
    for edge in index.touched(fact.signature) if fact.closed else same:
        outcome = None if edge.id in outcomes else _outcome_on(edge, fact)
        if outcome and (fact.closed or not fact.from_file):
            outcomes |= index.network.information({edge.id: outcome})
    return same, outcomes


def _rank(fact: Fact) -> tuple[bool, int]:
    return fact.closed, fact.order


def _ends(fact: Fact, blockage: Fact, old: Knowledge) -> bool:
    return fact.order > blockage.order and any(blockage.order == each.order for each in old.aside)


def _note(fact: Fact, index: MapIndex, same: list[Edge], outcomes: dict[str, str]) -> str:
    said = f"that {fact.signature.id} is {BLOCKED if fact.closed else fact.outcome}"
    own = {each.id for edge in same for each in index.network.road(edge)}
    if fact.from_file and not fact.closed:
        return ""  # Only the last file said so.
    if not outcomes or (OPEN in outcomes.values() and fact.outcome != OPEN and not fact.closed):
        lacking = "outcome" if same else "edge"
        return f"{said} was not carried over: the new mission has no such {lacking}"
    if others := listing([edge_id for edge_id in outcomes if edge_id not in own]):
        return f"{said} now holds for {others}, on the same ground; report any that is open"
    if fact.cost == UNKNOWN_COST and fact.outcome not in ("low", OPEN):
        return (
            f"{said} is carried over as {outcomes[same[0].id]}: a journal of format 1 does not "
            "tell whether that blocked it; report it if that is wrong"
        )
    return ""


def _outcome_on(edge: Edge, fact: Fact) -> str | None:
    """Find a fact's outcome on an edge by name or else, as it may have been renamed, by cost."""
    try:
        named = edge.outcome_named(fact.outcome)
    except CvarctpError:
        named = None
    if fact.outcome == OPEN != named:  # An open deterministic edge is no observation of this one.
        named = None
    may_be_closed = fact.cost == UNKNOWN_COST and not named and fact.outcome not in ("low", OPEN)
    if fact.closed or may_be_closed:
        return named if named and edge.own_cost(named) is None else edge.outcome_named(BLOCKED)
    if named or not edge.looked_at:
        return named or OPEN
    alike = [outcome.name for outcome in edge.outcomes if outcome.cost == fact.cost]
    return alike[0] if len(alike) == 1 and fact.changes else None


def _restated(fact: Fact, index: MapIndex, edge: Subject, outcome: str) -> Fact:
    cost = edge.own_cost(outcome)
    no_news = outcome == OPEN != fact.outcome and not edge.looked_at
    return replace(
        fact,
        signature=index.signature(edge),
        outcome=outcome,
        cost=cost,
        last_cost=fact.last_cost if cost is None else cost,
        changes=0 if no_news else fact.changes,
    )


def with_file_facts(
    knowledge: Knowledge, index: MapIndex, known: Information, now: Moment
) -> tuple[Knowledge, list[str]]:
    """Add a mission file's outcomes. A blockage always counts, and the others yield to reports."""
    facts, notes = dict(knowledge.facts), []
    for edge_id, outcome in known.items():
        edge = index.network.subject(edge_id)
        old, cost = knowledge.fact(index, edge), edge.own_cost(outcome)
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


def remapped_location(old: GraphLocation, was: MapIndex | None, index: MapIndex) -> GraphLocation:
    """Remap the location. It is unknown unless the mission has its vertex and any tracked edge.

    `was` is the last mission's index, which a restart with another file does not have.
    """

    def name_of(name: str) -> str | None:
        if was is None or name not in was.network.vertices:
            return None
        return index.vertex(was.vertex_signature(name))

    vertex = index.vertex(old.vertex_signature) if old.vertex_signature else None
    if vertex is None:
        return old.at("")
    edges = index.same(old.signature) if old.edges and old.signature else []
    onward = sorted(edges, key=lambda edge: edge.leads_from(vertex) is None)
    if old.edges and not onward and old.tracked is not False:
        return old.at("")
    here = old.renamed(vertex, name_of)
    return replace(here, edges=tuple(edge.id for edge in onward[:1]))

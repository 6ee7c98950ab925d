"""Taking in the planner's results. The state may have changed since they were requested."""

import math
from dataclasses import replace

from ...model.network import Network
from ...model.outcomes import Information
from .._rules import intermittent
from .._rules.following import take_branch
from ..events import PlanFailed, PlanFound
from ..state.knowledge import Knowledge
from .decisions import finish, run_until_stable
from .searches import ask
from .state import ExecutiveState


def plan_found(state: ExecutiveState, event: PlanFound) -> None:
    searches, request, record = state.searches, state.searches.awaited, state.record
    for optional in searches.improving:
        if optional.ticket == event.ticket:
            state.searches = replace(searches, offers=(*searches.offers, (optional, event.planned)))
    if request is None or request.ticket != event.ticket:
        return
    state.searches = replace(searches, awaited=None)
    known = intermittent.trusted(record, state.bound, request.start) or record.knowledge.known
    edited = searches.mission != record.mission
    budget = state.search_inputs.budget_after(record.kept)
    outdated = edited or known != request.known or budget != request.budget
    why = record.plan.replan_trigger or record.plan.change
    why = why or "the stored policy was not proven optimal"
    state.adopt(event.planned, why, record.kept)
    while (step := state.step) and (outcome := state.outcome):
        state.record = take_branch(state.record, state.network, state.policy, step, outcome)

    first = event.planned.policy.steps[0]
    # A plan for other progress could ask for what can no longer be done, or leave out a target.
    unusable = request.done != state.done_at(request.start)
    if first.give_up and not unusable:
        unusable = edited or _reopened(state.network, record.knowledge, request.known, known)
    if unusable or (outdated and searches.tries == 1):
        state.record = state.record.triggered(why)
        if first.give_up or unusable:
            state.record = state.record.without_step()
        ask(state)
    elif first.give_up and not first.drive:
        _give_up(state, why)
    elif outdated:
        run_until_stable(state)
        state.record = state.record.triggered("more has changed since the last search began")


def _reopened(network: Network, knowledge: Knowledge, then: Information, now: Information) -> bool:
    """Return whether an edge that was blocked for the search is no longer blocked."""
    names = then.keys() & knowledge.facts.keys()
    edges = (edge for name in names for edge in network.decided_by(network.subject(name)))
    return any(edge.known_cost(then) == math.inf != edge.known_cost(now) for edge in edges)


def _give_up(state: ExecutiveState, why: str) -> None:
    if state.options.progress_model.is_before_first_waypoint(state.record):
        # The edge may be a one-way trap, so plan again from its start.
        state.record = state.record.with_plan(step=None, ahead=(), replan_trigger=why)
    elif state.step is not None:
        finish(state, state.step)


def plan_failed(state: ExecutiveState, event: PlanFailed) -> None:
    searches = state.searches
    if searches.awaited is None or searches.awaited.ticket != event.ticket:
        return
    if event.died and searches.tries == 1:
        ask(state)
    else:
        state.hold(f"planning failed ({event.why})", "to try again")

"""Asking for plans.

A new report never restarts a search, so no stream of reports can keep the robot waiting. Instead,
the result is checked against what is known when it arrives.
"""

from dataclasses import replace

from ...model.errors import listing
from ...model.policies.policy import Step
from .._rules import intermittent
from ..effects import Replan
from ..phases import Cause
from ..view import Searches
from .state import ExecutiveState

_MOST_TRIES = 9
"""After the time limit each try has an eighth of it, so a wait lasts at most twice the limit."""
_PATIENCE = 60.0
"""Seconds past its limit after which a search is taken to hang."""


def ask(state: ExecutiveState) -> None:
    """Withdraw the goal, and wait for a plan."""
    record, step, tries = state.record, state.step, state.searches.tries + 1
    plan, kept = record.plan, record.kept
    known = intermittent.trusted(record, state.bound, record.vertex_after(state.network, kept))
    if known is None:
        edges = listing(intermittent.barred(record, state.network))
        reason = f"the only ways left are over {edges}, which turned the rover back more than once"
        state.hold(reason, "to try them again", Cause.INTERMITTENT)
    elif tries > _MOST_TRIES:
        reason = f"reports changed faster than plans could be made ({plan.replan_trigger})"
        state.hold(reason, "once they have settled")
    else:
        state.record = record.without_goal()
        state.drop_searches()
        state.enter(Cause.PLAN, f"planning again: {plan.replan_trigger or 'to go further'}")
        limit = state.options.replan_time_limit
        seconds = max(state.since + limit - state.now.steady, limit / (_MOST_TRIES - 1))
        first = None if step is None else replace(step, drive=plan.ahead[kept:])
        state.last_id += 1
        request = state.search_inputs.request(kept, known, first)
        request = replace(request, ticket=state.last_id, urgent=True, seconds=seconds)
        state.searches = Searches(request, state.now.steady, record.mission, tries)
        state.emit(request)


def watch(state: ExecutiveState, request: Replan) -> None:
    """End a wait for a search that starts at the wrong vertex, or that hangs."""
    if request.start != state.record.vertex_after(state.network, state.record.kept):
        ask(state)
    elif state.now.steady > state.searches.asked + request.seconds + _PATIENCE:
        state.hold("the search for a new plan does not answer", "to try again")


def ask_for_improvements(state: ExecutiveState, step: Step) -> None:
    """Ask for a better policy after each outcome, unless a new plan is needed anyway."""
    if state.outcome or state.record.plan.replan_trigger or not state.policy_fits:
        return
    numbered = enumerate(state.search_inputs.improvements(step), state.last_id + 1)
    requests = tuple(replace(request, ticket=ticket) for ticket, request in numbered)
    state.last_id += len(requests)
    state.searches = Searches(improving=requests)
    state.effects += requests

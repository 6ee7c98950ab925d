"""What the planner answers. The world may have changed since it was asked."""

from __future__ import annotations

import math
from dataclasses import replace

from ...model.outcomes import Information
from .._rules import intermittent as flicker
from .._rules import searching
from .._rules.following import adopt, surprise, take_branch
from ..effects import Replan
from ..events import Answered, Unanswered
from .decisions import finish, settle
from .state import Core


def answered(core: Core, event: Answered) -> None:
    searches, request = core.searches, core.searches.awaited
    for hope in searches.improving:
        if hope.ticket == event.ticket:
            core.searches = replace(searches, offers=(*searches.offers, (hope, event.planned)))
    if request is None or request.ticket != event.ticket:
        return
    core.searches = replace(searches, awaited=None)
    known = flicker.trusted(core, request.start) or core.record.knowledge.known
    outdated = known != request.known or request.budget != searching.budget_after(core, core.kept)
    edited = searches.mission != core.record.mission
    why = (
        core.record.plan.surprise
        or core.record.plan.change
        or "the stored policy was not proven optimal"
    )
    adopt(core, event.planned, why, core.kept)
    while (step := core.step) and core.outcome_of(step):
        take_branch(core, step)

    first = event.planned.policy.steps[0]
    # A plan for other targets or looks could ask for what can no longer be done, or leave one out.
    retallied = request.done != core.done_at(request.start)
    hasty = retallied or (first.give_up and (edited or _reopened(core, request, known)))
    if hasty or ((outdated or edited) and searches.tries == 1):
        surprise(core, why)
        if first.give_up or retallied:
            core.change_plan(step=None, ahead=core.record.plan.ahead[: core.kept])
        searching.ask(core)
    elif first.give_up and not first.drive:
        _give_up(core, why)
    elif outdated or edited:
        settle(core)
        surprise(core, "more has changed since the last search began")


def _reopened(core: Core, request: Replan, known: Information) -> bool:
    network, names = core.network, request.known.keys() & core.record.knowledge.facts.keys()
    edges = (edge for name in names for edge in network.decided_by(network.subject(name)))
    return any(e.known_cost(request.known) == math.inf != e.known_cost(known) for e in edges)


def _give_up(core: Core, why: str) -> None:
    whereabouts = core.record.whereabouts
    if core.options.hop_by_hop and core.kept and not whereabouts.share:
        # It has not yet made a hop along that edge, which may be a one-way trap.
        core.change_plan(step=None, ahead=(), surprise=why)
    elif core.step is not None:
        finish(core, core.step)


def unanswered(core: Core, event: Unanswered) -> None:
    searches = core.searches
    if searches.awaited is None or searches.awaited.ticket != event.ticket:
        return
    if event.died and searches.tries == 1:
        searching.ask(core)
    else:
        core.hold(f"planning failed ({event.why})", "to try again")

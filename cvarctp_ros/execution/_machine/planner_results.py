"""What the planner answers. The world may have changed since it was asked."""

from __future__ import annotations

import math
from dataclasses import replace

from ...model.outcomes import Information
from .._rules import intermittent, searching
from .._rules.following import adopt, replan_trigger, take_branch
from ..effects import Replan
from ..events import PlanFailed, PlanFound
from .decisions import finish, run_until_stable
from .state import ExecutiveState


def answered(core: ExecutiveState, event: PlanFound) -> None:
    searches, request = core.searches, core.searches.awaited
    for hope in searches.improving:
        if hope.ticket == event.ticket:
            core.searches = replace(searches, offers=(*searches.offers, (hope, event.planned)))
    if request is None or request.ticket != event.ticket:
        return
    core.searches = replace(searches, awaited=None)
    known = intermittent.trusted(core, request.start) or core.record.knowledge.known
    outdated = known != request.known or request.budget != searching.budget_after(core, core.kept)
    edited = searches.mission != core.record.mission
    why = (
        core.record.plan.replan_trigger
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
        replan_trigger(core, why)
        if first.give_up or retallied:
            core.change_plan(step=None, ahead=core.record.plan.ahead[: core.kept])
        searching.ask(core)
    elif first.give_up and not first.drive:
        _give_up(core, why)
    elif outdated or edited:
        run_until_stable(core)
        replan_trigger(core, "more has changed since the last search began")


def _reopened(core: ExecutiveState, request: Replan, known: Information) -> bool:
    network, names = core.network, request.known.keys() & core.record.knowledge.facts.keys()
    edges = (edge for name in names for edge in network.decided_by(network.subject(name)))
    return any(e.known_cost(request.known) == math.inf != e.known_cost(known) for e in edges)


def _give_up(core: ExecutiveState, why: str) -> None:
    location = core.record.location
    if core.options.hop_by_hop and core.kept and not location.fraction:
        # It has not yet made a hop along that edge, which may be a one-way trap.
        core.change_plan(step=None, ahead=(), replan_trigger=why)
    elif core.step is not None:
        finish(core, core.step)


def unanswered(core: ExecutiveState, event: PlanFailed) -> None:
    searches = core.searches
    if searches.awaited is None or searches.awaited.ticket != event.ticket:
        return
    if event.died and searches.tries == 1:
        searching.ask(core)
    else:
        core.hold(f"planning failed ({event.why})", "to try again")

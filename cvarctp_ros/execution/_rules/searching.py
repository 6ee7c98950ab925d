"""Asking for plans: the one that the rover waits for, and better ones while it drives.

News never starts a search again, so no stream of it can keep the rover waiting. An answer is held
against what is known when it comes.
"""

from __future__ import annotations

import math
from dataclasses import replace

from ...model.errors import listing
from ...model.outcomes import Information
from ...model.policies.policy import Step
from .._machine.state import ExecutiveState, Searches
from ..effects import Replan
from ..events import Planned
from ..phases import Cause
from . import intermittent
from .visits import look_cost

_MOST_TRIES = 9
"""Once the time limit is used up each has an eighth of it, so a wait takes at most twice that."""
_PATIENCE = 60.0
"""Seconds past its limit after which a search is taken to hang."""


def is_piloted(core: ExecutiveState) -> bool:
    """Then the rover waits for each move, so that its way does not hang on how soon one comes."""
    planned = core.planned
    return core.options.improve_while_driving and planned is not None and planned.policy.is_piloted


def start_of_plan(core: ExecutiveState) -> str:
    return core.network.end_of(core.record.location.vertex, core.record.plan.ahead[: core.kept])


def ask(core: ExecutiveState) -> None:
    """Withdraw the goal, and wait for a plan."""
    plan, step, tries = core.record.plan, core.step, core.searches.tries + 1
    known = intermittent.trusted(core, start_of_plan(core))
    if known is None:
        core.hold(
            f"the only ways left are over {listing(intermittent.barred(core))}, which turned "
            "the rover back more than once",
            "to try them again",
            Cause.INTERMITTENT,
        )
    elif tries > _MOST_TRIES:
        core.hold(
            f"reports changed faster than plans could be made ({plan.replan_trigger})",
            "once they have settled",
        )
    else:
        core.withdraw()
        core.drop_searches()
        core.enter(Cause.PLAN, f"planning again: {plan.replan_trigger or 'to go further'}")
        limit = core.options.replan_time_limit
        seconds = max(core.since + limit - core.now.steady, limit / (_MOST_TRIES - 1))
        first = step and replace(step, drive=plan.ahead[core.kept :])
        request = _request(core, core.kept, known, first, seconds, urgent=True)
        core.searches = Searches(request, core.now.steady, core.record.mission, tries)
        core.emit(request)


def watch(core: ExecutiveState, request: Replan) -> None:
    """End a wait that can come to nothing."""
    if request.start != start_of_plan(core):
        ask(core)
    elif core.now.steady > core.searches.asked + request.seconds + _PATIENCE:
        core.hold("the search for a new plan does not answer", "to try again")


def ask_for_improvements(core: ExecutiveState, step: Step) -> None:
    """Ask for a better policy after each outcome, unless this one is proven best."""
    record, policy, look = core.record, core.planned and core.planned.policy, step.observe
    if not core.options.improve_while_driving or not policy or policy.least_mean or look is None:
        return
    if core.outcome_of(step) or record.plan.replan_trigger or not core.policy_fits:
        return
    known = intermittent.trusted(
        core, core.network.end_of(record.location.vertex, record.plan.ahead)
    )
    probabilities, requests = core.bound.probabilities(look, known), []
    for outcome in sorted(step.then, key=lambda name: -probabilities[name]):
        if (probabilities[outcome] > 0 or is_piloted(core)) and known is not None:
            after = {**known, **core.network.information({look: outcome})}
            first, seconds = policy.steps[step.then[outcome]], core.options.replan_time_limit
            request = _request(core, len(record.plan.ahead), after, first, seconds)
            requests.append(_after_look(core, request, look))
            core.emit(requests[-1])
    core.searches = Searches(improving=tuple(requests))


def _after_look(core: ExecutiveState, request: Replan, look: str) -> Replan:
    counted = core.bound.max_looks is not None
    return replace(
        request,
        budget=request.budget - look_cost(core.bound, look, request.start),
        done=replace(request.done, looks=request.done.looks + counted),
    )


def improvement(core: ExecutiveState) -> Planned | None:
    """A policy that was found during the drive for the very state that the rover is now in."""
    vertex = core.record.location.vertex
    if not core.searches.offers or core.record.plan.replan_trigger:
        return None
    state = vertex, intermittent.trusted(core, vertex), core.done_at(vertex)
    return next((p for r, p in core.searches.offers if (r.start, r.known, r.done) == state), None)


def budget_after(core: ExecutiveState, count: int) -> float:
    """What is left after the first `count` edges ahead, or once the rover has come back."""
    record, network = core.record, core.network
    cost = sum(record.knowledge.last_cost(network.edge(e)) for e in record.plan.ahead[:count])
    if core.return_edge is not None:
        last_cost = record.knowledge.last_cost(network.edge(core.return_edge))
        cost += 2 * record.location.fraction * last_cost
    return record.run.budget - cost


def _request(
    core: ExecutiveState,
    count: int,
    known: Information,
    first: Step | None,
    seconds: float,
    urgent: bool = False,
) -> Replan:
    """From the end of the first `count` edges ahead."""
    record, policy = core.record, core.planned and core.planned.policy
    start = core.network.end_of(record.location.vertex, record.plan.ahead[:count])
    piloted = is_piloted(core)
    gained = policy.slack if policy and not policy.is_piloted else 0.0
    return Replan(
        core.next_number(),
        urgent,
        seconds,
        start,
        record.run.goal,
        known,
        budget_after(core, count),
        record.run.objective,
        core.done_at(start),
        steps=policy.steps if policy and first and not piloted else (),
        first=None if piloted else first and replace(first, at=start),
        slack=math.inf if piloted else gained,
        piloted=piloted,
    )

"""Reports from the robot: outcomes, its vertex, what its drives cost, and its arrival."""

import math

from ...model.errors import BadValue, CvarctpError
from ...model.outcomes import BLOCKED, Subject
from ...model.targets import SERVED
from .._rules import locating, waiting
from .._rules.following import advance, leaves_targets, outcome_of
from ..events import Arrived, Observed, Overrun
from ..phases import ACTIVE, ENDED, Cause, State
from ..state.location import vertices_along
from ..state.record import Report
from .decisions import finish
from .observations import charge, learn, receive_target
from .state import ExecutiveState

_INTERMITTENT_FROM = 3
"""Changes of one edge after which they no longer stop a robot that stands at a vertex."""


def observed(state: ExecutiveState, event: Observed, may_imply_arrival: bool = True) -> None:
    report = Report(event.edge.strip(), event.outcome, event.stamp, event.vertex.strip())
    if state.map_index is None:
        state.record = waiting.keep(state.record, state.mission, report, state.now.clock)
        return
    before, step, was_decided = state.record, state.step, state.outcome is not None
    # A stamp from a clock that is ahead would leave the location with no date that counts.
    latest = before.location.latest
    if report.stamp > latest and state.now.is_ahead(report.stamp) <= state.now.is_ahead(latest):
        state.record = before.with_location(latest=report.stamp)
    news = _take_outcome(state, report)
    # That a target has failed, or a reading is needless, does not show that the robot got there.
    seen = step is not None and step.observe in state.record.knowledge.known
    answers = not was_decided and (seen or outcome_of(state.record, state.bound, step) == SERVED)
    infers = may_imply_arrival and state.options.progress_model.answer_implies_arrival
    if _tells_vertex(state, report, news is not None, answers):
        _stand_at(state, report, news, answers)
    elif answers and infers and state.record.kept == len(before.plan.ahead):
        state.record = advance(state.record, state.network, state.record.kept)
        _note_located(state, report.stamp)
        state.superseded = {}
    task, location = before.plan.asked, state.record.location
    if task and not before.has_answer and state.record.has_answer and state.phase not in ENDED:
        there = location.vertex == task[1] and not location.edges
        if there or (infers and not report.vertex):
            charge(state, *task)


def _take_outcome(state: ExecutiveState, report: Report) -> Subject | None:
    """Take in a report's outcome. Return its subject if that is new, and is not a target."""
    if report.vertex and not (report.edge or report.outcome):
        return None
    if of_target := state.bound.target_outcome(report.edge, report.outcome):
        receive_target(state, report.edge, of_target, report.stamp)
        return None
    try:
        subject = state.bound.subject_of(report.edge, report.outcome)
        outcome = subject.outcome_named(report.outcome)
    except CvarctpError as error:
        state.warn(f"ignored an observation: {error}")
        if report.outcome.strip().casefold() == BLOCKED:
            state.set_warning("misnamed", f"ignored a blockage: {error}"[:200])
        return None
    return subject if learn(state, subject, outcome, report.stamp) else None


def _tells_vertex(state: ExecutiveState, report: Report, news: bool, answers: bool) -> bool:
    """Return whether a report says where the robot is now. If it only seems to, warn."""
    record, vertex = state.record, report.vertex
    if not vertex:
        return False
    if vertex not in state.network.vertices:
        state.warn(f"ignored where a report was made: there is no vertex {vertex!r}")
        return False
    if not answers and locating.is_late(record, state.network, report, news, state.now):
        if report.stamp and vertex != record.location.vertex:
            problem = f"ignored that the rover is at {vertex}: that report is older than the last"
            state.set_warning("place", f"{problem}; if it is true, send it with stamp 0")
        return False
    if state.options.progress_model.answer_implies_arrival:
        return True
    # A navigator that reports progress knows better, unless the robot is left to an operator.
    here, phase = record.location.vertex, state.phase
    if state.is_at(vertex) is False:
        why = "its pose is elsewhere"
    elif phase in ACTIVE or (phase is State.NO_ROUTE and vertex == here):
        why = "the navigator is driving it; pause first"
    else:
        return True
    if vertex not in (here, *record.location.trail[-1:], record.goal.end if record.goal else ""):
        state.warn(f"ignored that the rover is at {vertex}: {why}")
    return False


def _stand_at(state: ExecutiveState, report: Report, news: Subject | None, answers: bool) -> None:
    """Move the robot along its drive or, with a replan trigger, off it.

    `answers` says that the report is of the step's own observation or visit.
    """
    vertex, before, network = report.vertex, state.record.location, state.network
    path = vertices_along(network, before.vertex, before.edges)
    passed = path.index(vertex) if vertex in path else None
    if answers and path[-1] == vertex:
        passed = len(before.edges)  # The goal may have passed its own end on the way.
    if passed is None:
        cost = state.superseded.get(vertex, 0.0)
        why = f"the rover is at {vertex}, which is not on its drive"
        state.record = state.record.paid(cost).with_plan(step=None, ahead=(), replan_trigger=why)
    else:
        state.record = advance(state.record, network, passed)
    if passed != 0:
        state.superseded = {}
    if passed is None or _stays(state, news):
        if passed is not None and not before.tracked:  # The report may be a repeat of an old one.
            state.supersede()
        # It has driven out to its last waypoint, which an ending has paid for, and perhaps back.
        ways = int(state.phase not in ENDED) + int(passed == 0)
        state.record = state.record.paid(ways * state.record.partial_cost(network))
        state.change(location=state.record.location.at(vertex))
        if state.step is None:
            state.record = state.record.with_plan(ahead=())
    _note_located(state, report.stamp)
    if state.phase is State.NO_ROUTE and state.record.location != before:
        state.enter(Cause.REOPENED, f"the rover is at {vertex}")


def _stays(state: ExecutiveState, news: Subject | None) -> bool:
    """Return whether the robot stays at the vertex that it reports, instead of passing it."""
    record, step = state.record, state.step
    if record.goal is None or step is None:
        return True
    if step.visit == record.location.vertex and state.outcome:
        return True
    if news is None or record.knowledge.facts[news.id].changes >= _INTERMITTENT_FROM:
        return False
    return bool(record.plan.replan_trigger or state.outcome)


def _note_located(state: ExecutiveState, stamp: int) -> None:
    state.change(location=state.record.location.dated(stamp))
    state.set_warning("place", "")


def overrun(state: ExecutiveState, event: Overrun) -> None:
    if not math.isfinite(event.total) or state.phase in ENDED:
        state.warn(f"ignored the overrun {event.total}: it needs a number and a running mission")
    elif event.total != state.record.run.overrun:
        why = f"the drives have cost {event.total:g} more than planned"
        state.record = state.record.with_run(overrun=event.total).with_plan(replan_trigger=why)


def arrived(state: ExecutiveState, _: Arrived) -> None:
    """End the last drive, or raise if that is not under way."""
    record, step, network = state.record, state.step, state.network
    if state.phase in (State.ARRIVED, State.GAVE_UP):
        return
    if state.options.progress_model.arrival_remedy is None:
        raise BadValue("the navigator reports arrival", hint="to stop the rover here, cancel")
    count = len(record.plan.ahead)
    if step is None or not step.last or record.kept < count or state.phase in ENDED:
        raise BadValue(f"the last drive is not under way ({record.phase.reason})")
    state.record, state.superseded = advance(record, network, count), {}
    location = state.record.location.at(record.vertex_after(network, count))
    state.change(location=location.dated(clock=state.now.clock))
    if record.plan.replan_trigger and leaves_targets(record, state.bound):
        state.record = state.record.without_goal()
    elif not step.give_up:  # Whether to give up is decided again, by what is known now.
        finish(state, step)

"""Operator requests: start, pause, resume, cancel and replan. A refusal raises."""

from dataclasses import replace

from ...model.errors import BadValue, Busy, Cancelled, Remedy
from .._rules import starting
from ..events import Cancel, Observed, Pause, Permit, ReplanRequested, Request, Resume, Start
from ..phases import ENDED, STOPPED, Cause, State
from ..state.record import Plan
from .reports import observed
from .state import ExecutiveState


def _require_drivable(state: ExecutiveState) -> None:
    state.require_active()
    if state.fault is not None:
        raise state.fault
    state.options.progress_model.require_drivable(state.network)


def repeats(state: ExecutiveState, request: Request) -> bool:
    """Return whether this very request began the present mission."""
    run = state.record.run
    same_id = bool(request.id) and request.id == run.request_id
    same = bool(request.text) and request.text == run.request
    return same and state.map_index is not None and (state.phase not in ENDED or same_id)


def prepare(state: ExecutiveState, request: Request, permit: Permit | None = None) -> None:
    """Accept what a request says of the robot's vertex and knowledge.

    What the robot has reported since the `permit` is newer than the request, and stays.
    """
    _require_drivable(state)
    if state.phase not in ENDED:
        situation = state.record.phase.situation
        raise Busy(f"a mission is under way ({situation})", hint="cancel it first")
    if request.start and (permit is None or permit.location == state.record.location):
        state.record = starting.placed(state.record, state.bound, request.start)
    facts = state.record.knowledge.facts
    state.change(progress=state.record.progress.reopened())
    state.bound.split({report.edge: report.outcome for report in request.known})
    for report in request.known:
        of_target = state.bound.target_outcome(report.edge, report.outcome)
        fact = None if of_target else facts.get(state.network.subject(report.edge).id)
        if permit is None or fact is None or fact.order <= permit.reports:
            vertex = "" if request.start else report.vertex
            observed(state, Observed(report.edge, report.outcome, report.stamp, vertex))
    state.record.location.require_vertex()


def start(state: ExecutiveState, event: Start) -> None:
    """Begin a verified policy, unless that has been done already."""
    policy, request = event.planned.policy, event.request
    if event.permit is not None and event.permit.stops != state.stops:
        raise Cancelled("the mission was paused, cancelled or changed meanwhile", hint="ask again")
    started = state.map_index is not None and starting.was_started(state.record, policy)
    if repeats(state, request) or (started and not request.text):
        return
    prepare(state, request, event.permit)
    record, mission, progress = state.record, state.bound, state.record.progress
    starting.require_fit(record, mission, policy, state.is_at(record.location.vertex) is False)
    if mission.targets:
        state.change(progress=replace(progress, origin=progress.origin or policy.start))
    location = state.options.progress_model.at_start(replace(record.location, assumed=False))
    run = starting.new_run(record, mission, policy, request)
    state.change(run=run, plan=Plan(), location=location)
    state.superseded = {}
    state.enter(Cause.START, "starting")
    state.adopt(event.planned, "")
    if (record.knowledge.known, state.done_at(policy.start)) != (policy.known, policy.done):
        state.record = state.record.triggered("more is known than when the policy was planned")


def interrupt(state: ExecutiveState, cause: Cause, why: str, remedy: Remedy | None = None) -> None:
    """Stop the mission. A search that was asked to execute must not move the robot either."""
    state.stops += 1
    if state.phase not in ENDED:
        state.stop(cause, why, remedy)


def pause(state: ExecutiveState, _: Pause) -> None:
    if state.stage == "unconfigured":
        state.require_active()
    interrupt(state, Cause.PAUSE, "paused by an operator")


def cancel(state: ExecutiveState, _: Cancel) -> None:
    if state.stage == "unconfigured":
        state.require_active()
    interrupt(state, Cause.CANCEL, "cancelled by an operator")
    state.record = state.record.with_plan(step=None)


def resume(state: ExecutiveState, _: Resume) -> None:
    _require_drivable(state)
    phase = state.record.phase
    if phase.state in ENDED - {State.ARRIVED}:
        raise BadValue(f"there is nothing to resume ({phase.reason})")
    if phase.state in STOPPED:
        if phase.cause is Cause.INTERMITTENT:
            state.record = state.record.with_run(turns={})
        state.consent = phase.cause
        state.enter(Cause.RESUME, "resuming")


def replan(state: ExecutiveState, event: ReplanRequested) -> None:
    if state.phase not in ENDED:
        state.record = state.record.triggered(event.reason or "it was requested")

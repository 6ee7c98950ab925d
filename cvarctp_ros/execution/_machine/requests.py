"""What operators ask of a mission: to start, pause, resume or cancel it. A refusal raises."""

from __future__ import annotations

from dataclasses import replace

from ...model.errors import BadValue, Busy, Cancelled, NotActive, PolicyMismatch, Remedy
from ...model.policies.policy import Policy
from .._rules.following import adopt, replan_trigger
from ..events import Cancel, Observed, Pause, Permit, Request, Resume, Start
from ..navigators.registry import NAVIGATORS
from ..navigators.waypoints import require_positions
from ..phases import ENDED, STOPPED, Cause, State
from ..state.record import MissionRun, Plan
from .reports import observed
from .state import ExecutiveState


def require_active(core: ExecutiveState) -> None:
    if core.stage != "active":
        raise NotActive("the node is not active", hint="configure and activate it")


def require_drivable(core: ExecutiveState) -> None:
    require_active(core)
    if core.fault is not None:
        raise core.fault
    if core.options.hop_by_hop:
        require_positions(core.network)


def require_ended(core: ExecutiveState) -> None:
    if core.state not in ENDED:
        raise Busy(
            f"a mission is under way ({core.record.phase.situation})", hint="cancel it first"
        )


def repeats(core: ExecutiveState, request: Request) -> bool:
    """Whether this very request began the present mission."""
    run = core.record.run
    same_id = bool(request.id) and request.id == run.request_id
    same = bool(request.text) and request.text == run.request
    return same and core.map_index is not None and (core.state not in ENDED or same_id)


def prepare(core: ExecutiveState, request: Request, permit: Permit | None = None) -> None:
    """Take a request's word for where the rover is and what it knows.

    What the rover has reported since the `permit` is newer than the request.
    """
    require_drivable(core)
    require_ended(core)
    if request.start and (permit is None or permit.location == core.record.location):
        _place(core, request.start)
    facts = core.record.knowledge.facts
    core.change(progress=core.record.progress.reopened())
    core.bound.split({report.edge: report.outcome for report in request.known})
    for report in request.known:
        of_target = core.bound.target_outcome(report.edge, report.outcome)
        fact = None if of_target else facts.get(core.network.subject(report.edge).id)
        if permit is None or fact is None or fact.order <= permit.reports:
            vertex = "" if request.start else report.vertex
            observed(core, Observed(report.edge, report.outcome, report.stamp, vertex))
    known_vertex(core)


def known_vertex(core: ExecutiveState) -> str:
    if not core.record.location.vertex:
        raise BadValue(
            "the rover's place is unknown", hint="give the request a start, or report its vertex"
        )
    return core.record.location.vertex


def _place(core: ExecutiveState, vertex: str) -> None:
    """Moving the rover away from a goal that it has reached begins a new traverse.

    So does naming the start of a round trip.
    """
    core.network.require_vertex(vertex, "start")
    record = core.record
    again = bool(core.bound.targets) and vertex == core.bound.start
    if core.state is State.ARRIVED and (again or vertex != record.location.vertex):
        facts = dict(record.knowledge.facts)
        for variable in core.bound.looks:
            its = [facts[edge.id] for edge in variable.subjects if edge.id in facts]
            if not any(fact.closed and fact.order > record.run.reports_at_end for fact in its):
                for fact in its:
                    del facts[fact.signature.id]
        core.change(knowledge=record.knowledge.with_facts(facts))
    core.change(location=record.location.at(vertex).dated())


def start(core: ExecutiveState, event: Start) -> None:
    """Begin a verified policy, unless that has been done already."""
    policy, request = event.planned.policy, event.request
    if event.permit is not None and event.permit.stops != core.stops:
        raise Cancelled("the mission was paused, cancelled or changed meanwhile", hint="ask again")
    if repeats(core, request) or (not request.text and _was_started(core, policy)):
        return
    prepare(core, request, event.permit)
    _require_fit(core, policy)
    run = MissionRun(
        goal=policy.goal or core.bound.goal,
        alpha=policy.alpha,
        shift=(policy.var if policy.shift is None else policy.shift) - core.partial_cost,
        promised_cvar=policy.cvar,
        first_policy_id=policy.id,
        request=request.text,
        request_id=request.id,
        minimises=policy.minimises,
        deadline=policy.deadline,
        risk_factor=policy.risk_factor,
        promised=policy.value,
        driven_cost=0.0 - core.partial_cost,
    )
    progress = core.record.progress
    if core.bound.targets:
        core.change(progress=replace(progress, origin=progress.origin or policy.start))
    location = replace(core.record.location, assumed=False)
    if not core.options.hop_by_hop:  # With no word since its last goal, it has not set out.
        location = location.at(location.vertex)
    core.change(run=run, plan=Plan(), location=location)
    core.superseded = ()
    core.enter(Cause.START, "starting")
    adopt(core, event.planned, "")
    if (core.record.knowledge.known, core.done_at(policy.start)) != (policy.known, policy.done):
        replan_trigger(core, "more is known than when the policy was planned")


def _was_started(core: ExecutiveState, policy: Policy) -> bool:
    record = core.record
    done = core.state is State.ARRIVED and record.location.vertex == record.run.goal
    done &= not (record.progress.visits and policy.start == record.run.goal)  # One more round.
    same = core.map_index is not None and record.run.first_policy_id == policy.id
    return same and (done or core.state not in ENDED)


def _require_fit(core: ExecutiveState, policy: Policy) -> None:
    """It must start where the rover is, and assume no fact that has not been seen."""
    location, known = core.record.location, core.record.knowledge.known
    if policy.start != location.vertex:
        raise PolicyMismatch(
            f"the policy starts at {policy.start!r}, but the rover is at {location.vertex!r}",
            hint="plan from there",
        )
    for edge_id, outcome in policy.known.items():
        if edge_id not in known and (outcome != "open" or core.network.subject(edge_id).looked_at):
            raise PolicyMismatch(
                f"the policy takes {edge_id!r} to be {outcome!r}, which has not been observed",
                hint="report it, or plan without it",
            )
    done = core.done_at(policy.start)
    for name in sorted(
        {*policy.done.served} - {*done.served} | {*policy.done.failed} - {*done.failed}
    ):
        raise PolicyMismatch(
            f"the policy takes the target {name!r} to be done with, which has not been reported",
            hint="report it, or plan without that",
        )
    away = NAVIGATORS[core.options.navigator].shows_at(core, location.vertex) is False
    if (location.fraction or (away and location.edges)) and not location.shared_with(
        policy.steps[0].drive
    ):
        edge = core.network.edge(location.edges[0])
        if core.record.knowledge.is_one_way(core.network.road(edge)):
            cure = "drive it to the end"
            if not core.record.knowledge.is_open(edge):
                cure = "that is not known to be open, so bring it to a vertex by a safe way"
            raise PolicyMismatch(
                f"the rover is part of the way along the one-way edge {edge.id!r}",
                hint=f"{cure}, and give that vertex as the start",
            )


def interrupt(
    core: ExecutiveState, cause: Cause, reason: str, remedy: Remedy | None = None
) -> None:
    """A search that was asked to execute must not move the rover after this either."""
    core.stops += 1
    if core.state not in ENDED:
        core.stop(cause, reason, remedy)


def pause(core: ExecutiveState, _: Pause) -> None:
    _require_configured(core)
    interrupt(core, Cause.PAUSE, "paused by an operator")


def cancel(core: ExecutiveState, _: Cancel) -> None:
    _require_configured(core)
    interrupt(core, Cause.CANCEL, "cancelled by an operator")
    core.change_plan(step=None)


def _require_configured(core: ExecutiveState) -> None:
    if core.stage == "unconfigured":
        require_active(core)


def resume(core: ExecutiveState, _: Resume) -> None:
    require_drivable(core)
    phase = core.record.phase
    if phase.state in ENDED - {State.ARRIVED}:
        raise BadValue(f"there is nothing to resume ({phase.reason})")
    if phase.state in STOPPED:
        if phase.cause is Cause.INTERMITTENT:
            core.change_run(turns={})
        core.consent = phase.cause
        core.enter(Cause.RESUME, "resuming")

"""Running the navigator: applying the progress that it reports, and gating what it asks to send."""

from ...model.outcomes import BLOCKED
from .._rules.locating import enter_edge, leave_edge
from ..effects import CancelMotion
from ..events import LinkEvent, PoseReceived
from ..navigators.base import Advanced, Entered, Failed, Moved, Preempted, Progress, Reached, Route
from ..phases import ACTIVE, Cause, State
from ..state.poses import PoseFix
from . import gate
from .observations import learn
from .state import ExecutiveState


def navigate(state: ExecutiveState, event: LinkEvent | None = None) -> bool:
    """Run one step of the navigator, and return whether anything changed."""
    record, before, route = state.record, state.navigator_state, None
    if record.goal is not None:
        vertex, ahead = record.location.vertex, record.plan.ahead
        frame = state.bound.frame_id
        route = Route(record.goal, state.network, frame, vertex, ahead, state.return_edge)
    step = state.navigator.step(before, route, event, state.context)
    state.warn(*step.warnings)
    for progress in step.progress:
        _apply(state, progress)
    for request in step.requests:
        if isinstance(request, CancelMotion):
            state.emit(request)
        elif gate.send(state, request):
            state.last_id = max(state.last_id, request.id or 0)
        else:  # The navigator keeps its old state, in which this was never sent.
            return state.record is not record
    state.navigator_state = step.state
    return state.record is not record or (step.state is not before and step.state != before)


def _apply(state: ExecutiveState, progress: Progress) -> None:
    record, clock = state.record, state.now.clock
    next_edge = state.return_edge or next(iter(record.plan.ahead), None)
    on_edge = record.location.edges == (next_edge,)
    if isinstance(progress, Preempted):
        state.stops += 1
        if state.phase in ACTIVE or state.phase is State.NO_ROUTE:
            when = "once the robot is back on its route, or its vertex is reported"
            state.hold(progress.reason, when)
    elif record.goal is None:
        return
    elif isinstance(progress, Failed):
        _fail(state, progress)
    elif isinstance(progress, Entered) and progress.edge == next_edge:
        state.record = enter_edge(record, state.network, progress.edge, progress.back_to, clock)
    elif isinstance(progress, Advanced) and on_edge:
        if progress.fraction != record.location.fraction:
            state.record = record.with_location(fraction=progress.fraction)
    elif isinstance(progress, Reached) and on_edge:
        state.record = leave_edge(record, state.network, state.return_edge is not None, clock)
    else:
        state.hold(f"the navigator reported {progress} out of order", "once the rover is located")


def _fail(state: ExecutiveState, failure: Failed) -> None:
    if failure.terrain and state.options.close_failed_edges and state.record.kept:
        edge = state.network.edge(state.record.plan.ahead[0])
        learn(state, edge, edge.outcome_named(BLOCKED), 0)
        why = f"{edge.id} was closed because {failure.reason}"
        state.record = state.record.with_plan(replan_trigger=why)
    else:
        state.hold(failure.reason, failure.resume_when)


def finish_edge(state: ExecutiveState) -> bool:
    """Notice that a robot with no goal has reached its edge's end, and return whether it has.

    That happens if it could not be stopped, or was driven by hand.
    """
    location = state.record.location
    if state.goal is not None or state.map_index is None or len(location.edges) != 1:
        return False
    end = state.network.end_of(location.vertex, location.edges)
    if not state.is_at(end) or state.is_at(location.vertex):
        return False
    state.record = leave_edge(state.record, state.network, back=False, clock=state.now.clock)
    if state.phase is State.NO_ROUTE:
        state.enter(Cause.REOPENED, f"the rover is at {end}")
    return True


def pose_received(state: ExecutiveState, event: PoseReceived) -> None:
    """Filter a pose, and tell the navigator if the robot's accepted pose has changed."""
    if state.mission is None:
        return
    options, frame, problem = state.options, state.mission.frame_id, ""
    fix = PoseFix.of(frame, event.position, event.heading, event.stamp, state.now)
    if event.frame.lstrip("/") not in ("", frame.lstrip("/"), options.pose_frame.lstrip("/")):
        hint = "give a topic in that frame, or set pose_frame if they are the same"
        problem = f"{options.pose_topic} is in the frame {event.frame!r}, not {frame!r}; {hint}"
    elif not fix.finite:
        problem = f"{options.pose_topic} has a pose that is not finite"
    state.set_warning("pose", problem)
    if problem:
        return
    before, state.poses = state.poses.accepted, state.poses.receive(fix, options.arrival_tolerance)
    if (accepted := state.poses.accepted) is not None and accepted is not before:
        navigate(state, Moved((before or accepted).position, accepted.position))

"""The decision loop. Events change the record, and this turns the record into goals."""

from dataclasses import replace

from ...model.errors import listing
from ...model.policies.policy import Step
from ...model.targets import SERVED
from .._rules import intermittent, visits
from .._rules.following import leaves_targets, take_branch
from .._rules.searching import is_online
from ..effects import Drive
from ..phases import ACTIVE, Cause, State
from ..state.record import ActiveGoal, Goal
from . import gate, searches
from .navigation import finish_edge, navigate
from .observations import charge, receive_target
from .state import ExecutiveState

_MOST_IDLE_STEPS = 100_000
"""Steps in a row that change only the navigator's state, after which it is taken to loop."""


def run_until_stable(state: ExecutiveState) -> None:
    """Decide, and let the navigator act on the decision, until neither has more to do."""
    record, idle = state.record, 0
    while _decide(state) or finish_edge(state) or navigate(state):
        record, idle = state.record, idle + 1 if state.record is record else 0
        if idle > _MOST_IDLE_STEPS:
            raise RuntimeError(f"the navigator {state.options.navigator} never settles")


def _decide(state: ExecutiveState) -> bool:
    """Make one decision, and return whether another may follow from it."""
    if state.phase not in ACTIVE:
        return False
    if not state.record.location.vertex:
        state.hold("the rover's place is unknown", "once its vertex is reported")
        return False
    if state.searches.awaited is not None:
        searches.watch(state, state.searches.awaited)
        return False
    step, goal, outcome = state.step, state.goal, state.outcome
    arrived = state.options.progress_model.has_arrived(state.record)
    if step and outcome and not state.has_edges_left:
        _take_next_step(state, step, outcome)
    elif step is None or _needs_plan(state, step, outcome, arrived):
        searches.ask(state)
    elif step.last and (arrived or (step.give_up and not state.has_edges_left)):
        finish(state, step)
    elif goal is None:
        _set_off(state, step)
    elif arrived and goal.visit and state.options.serve_on_arrival:
        receive_target(state, goal.visit, SERVED)
        charge(state, goal.end, goal.end, visit=True)
    else:
        _wait(state, step, arrived)
        return False
    return True


def _take_next_step(state: ExecutiveState, step: Step, outcome: str) -> None:
    """Go on after an outcome, with a policy that was found for this very state if there is one."""
    record = state.record = state.record.without_goal()
    vertex = record.location.vertex
    if state.searches.offers and not record.plan.replan_trigger:
        here = vertex, intermittent.trusted(record, state.bound, vertex), state.done_at(vertex)
        for request, planned in state.searches.offers:
            if (request.start, request.known, request.done) == here:
                state.adopt(planned, "the policy was improved during the drive")
                return
    state.record = take_branch(record, state.network, state.policy, step, outcome)
    if is_online(state.options, state.policy) and vertex != record.run.goal:
        state.record = state.record.triggered("to choose the next move")


def _needs_plan(state: ExecutiveState, step: Step, outcome: str | None, arrived: bool) -> bool:
    """A replan trigger waits until the robot is at a vertex, and has made its observation there."""
    coming_back = state.goal is not None and state.return_edge is not None
    # If only a goal's answer shows that it was driven, one whose outcome is known never ends.
    unanswerable = outcome is not None and state.options.progress_model.answer_implies_arrival
    if (state.record.kept or coming_back) and not unanswerable:
        return False
    if outcome:
        was = f"{step.visit} was {outcome}" if step.visit else f"{step.observe} was seen"
        state.record = state.record.triggered(f"{was} before the rover got there")
    triggered = bool(state.record.plan.replan_trigger)
    if step.give_up and not state.has_edges_left:
        proven = state.policy is not None and state.policy.optimal
        return triggered or not proven or state.bound.give_up_cost is None
    may_go_on = arrived and step.last and leaves_targets(state.record, state.bound)
    return triggered and (state.goal is None or state.has_edges_left or may_go_on)


def _set_off(state: ExecutiveState, step: Step) -> None:
    record, network, model = state.record, state.network, state.options.progress_model
    location, ahead = record.location, record.plan.ahead
    if state.options.hold_on_one_way and state.consent is not Cause.ONE_WAY:
        for edge in map(network.edge, location.edges[record.kept :][:1]):
            if record.knowledge.is_one_way(network.road(edge)) and not state.is_at(location.vertex):
                reason = f"the rover may be on the one-way edge {edge.id}, and cannot go on"
                when = "to let it come back, or first move it and report its vertex"
                state.hold(reason, when, Cause.ONE_WAY)
                return
    goal = Goal(
        sequence=record.active_goal.sequence + 1,
        policy_id=record.plan.policy_id,
        start=location.vertex,
        end=network.end_of(location.vertex, ahead),
        edges=ahead,
        observe=step.observe,
        fraction=location.fraction,
        return_edge=state.return_edge,
        visit=step.visit,
    )
    known_count = len(record.knowledge.known)
    drive = Drive(**vars(goal), mission=state.bound, run=record.run, known_count=known_count)
    if not gate.send(state, drive):
        return
    moving = model.after_goal(location, ahead)
    if location.shared_with(moving.edges) < len(location.edges):
        state.supersede()
    record = replace(record, active_goal=ActiveGoal(goal.sequence, goal), location=moving)
    if name := step.observe or step.visit:
        record = record.with_plan(asked=(name, goal.end, step.visit is not None))
    state.record, state.consent = intermittent.count_turn(record, network, state.policy), None
    state.drop_searches()
    remedy = model.arrival_remedy if goal.last else None
    state.enter(Cause.DRIVE, _describe(goal, state.has_edges_left), remedy)
    searches.ask_for_improvements(state, step)


def _describe(goal: Goal, moves: bool) -> str:
    if goal.last:
        return f"on the last drive, to {goal.end}"
    task = "serve it" if goal.visit else f"look at {goal.observe}"
    return f"{'driving to' if moves else 'staying at'} {goal.end} to {task}"


def _wait(state: ExecutiveState, step: Step, arrived: bool) -> None:
    name = state.awaited or state.awaited_visit
    if name is None or state.phase is State.OBSERVATION_OVERDUE:
        return
    if arrived and state.phase is State.DRIVING:
        state.enter(Cause.OBSERVE, f"at {state.record.location.vertex}, waiting to hear of {name}")
    elif 0 < state.options.observation_timeout < state.now.steady - state.since:
        what = "report of the target" if step.visit else "observation of"
        state.enter(Cause.OVERDUE, f"the {what} {name} is overdue; publish it, or cancel")


def finish(state: ExecutiveState, step: Step) -> None:
    """End the policy with its last step: arrive, give up, or wait for a route to open."""
    mission, record = state.bound, state.record.with_plan(step=None)
    record = state.record = record.with_run(reports_at_end=record.knowledge.reports)
    if not step.give_up:
        state.record, left = visits.on_arrival(record, mission)
        without = f", without {listing(left)}" if left else ""
        state.stop(Cause.ARRIVE, f"arrived at {record.run.goal}{without}")
    elif mission.give_up_cost is not None:
        state.record = record.paid(mission.give_up_cost)
        state.stop(Cause.GIVE_UP, f"gave up at {record.location.vertex}: going on would cost more")
    else:
        here = mission.at(done=state.done_at(""))
        route = f"from {record.vertex_after(mission.network, record.kept)} to {record.run.goal}"
        hint = "report an edge as open again"
        if required := [target.vertex for target in here.pending if target.skip_cost is None]:
            route, hint = f"{route} by way of {listing(required)}", f"{hint}, a target as failed"
        if here.looks_left is not None:
            route += " with the looks that remain"
        reason = f"no route {route} is left ({record.plan.change})"
        state.stop(Cause.CUT_OFF, f"{reason}; {hint} or the rover as elsewhere, or cancel")

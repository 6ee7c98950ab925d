"""What the rover does next. Events change the record, and this turns the record into goals."""

from __future__ import annotations

from dataclasses import replace

from ...model.errors import Remedy, listing
from ...model.policies.policy import Step
from ...model.routes import skip_costs
from ...model.targets import SERVED
from .._rules import gate, intermittent, searching, visits
from .._rules.following import adopt, replan_trigger, take_branch
from ..effects import Drive
from ..navigators.registry import NAVIGATORS
from ..phases import ACTIVE, Cause, State
from ..state.record import ActiveGoal, Report
from .state import ExecutiveState


def run_until_stable(core: ExecutiveState) -> None:
    """Decide, and let the navigator act on it, until neither has more to do."""
    navigator = NAVIGATORS[core.options.navigator]
    while _decide(core) or navigator.act(core):
        pass


def _decide(core: ExecutiveState) -> bool:
    """One decision. Returns whether another may follow from it."""
    if core.state not in ACTIVE:
        return False
    if not core.record.location.vertex:
        core.hold("the rover's place is unknown", "once its vertex is reported")
        return False
    if core.searches.awaited is not None:
        searching.watch(core, core.searches.awaited)
        return False
    step = core.step
    if step and not core.has_edges_left and core.outcome_of(step):
        _go_past_look(core, step)
    elif step is None or _needs_plan(core, step):
        searching.ask(core)
    elif _is_done(core, step):
        finish(core, step)
    elif core.drive is None:
        _set_off(core, step)
    elif core.options.serve_on_arrival and core.options.hop_by_hop and core.awaited_visit:
        visits.receive(core, Report(core.awaited_visit, SERVED), SERVED)
        visits.charge(core, core.drive.end, core.drive.end, visit=True)
    else:
        _wait(core, step)
        return False
    return True


def _go_past_look(core: ExecutiveState, step: Step) -> None:
    core.withdraw()
    if better := searching.improvement(core):
        adopt(core, better, "the policy was improved during the drive")
    else:
        take_branch(core, step)
        if searching.is_piloted(core) and core.record.location.vertex != core.record.run.goal:
            replan_trigger(core, "to choose the next move")


def _needs_plan(core: ExecutiveState, step: Step) -> bool:
    """A surprise waits until the rover is at a vertex, and has made the look that it came for."""
    coming_back = core.drive is not None and core.return_edge is not None
    outcome = core.outcome_of(step)
    # With no navigator only a goal's answer shows that it was driven, and this one can have none.
    unanswerable = outcome is not None and not core.options.hop_by_hop
    if (core.kept or coming_back) and not unanswerable:
        return False
    if outcome:
        was = f"{step.visit} was {outcome}" if step.visit else f"{step.observe} was seen"
        replan_trigger(core, f"{was} before the rover got there")
    surprised = bool(core.record.plan.replan_trigger)
    if step.give_up and not core.has_edges_left:
        proven = core.planned is not None and core.planned.policy.optimal
        return surprised or not proven or core.bound.give_up_cost is None
    there = core.options.hop_by_hop and step.last and leaves_targets(core)
    return surprised and (core.drive is None or core.has_edges_left or there)


def leaves_targets(core: ExecutiveState) -> bool:
    """Then a surprise on the last drive may call for more, and is not passed over at the goal."""
    return bool(core.bound.targets and core.bound.at(done=core.done_at("")).pending)


def _is_done(core: ExecutiveState, step: Step) -> bool:
    if not step.last or core.has_edges_left:
        return False
    return step.give_up or (core.options.hop_by_hop and core.drive is not None)


def _set_off(core: ExecutiveState, step: Step) -> None:
    record, edge_id = core.record, _one_way_to_leave(core)
    if edge_id is not None and core.consent is not Cause.ONE_WAY:
        core.hold(
            f"the rover may be on the one-way edge {edge_id}, and cannot go on",
            "to let it come back, or first move it and report its vertex",
            Cause.ONE_WAY,
        )
        return
    start, ahead = record.location.vertex, record.plan.ahead
    drive = Drive(
        record.active_goal.sequence + 1,
        record.plan.policy_id,
        start,
        core.network.end_of(start, ahead),
        ahead,
        step.observe,
        record.location.fraction,
        core.return_edge,
        step.visit,
    )
    if not gate.send(core, drive):
        return
    core.change(active_goal=ActiveGoal(drive.sequence, drive))
    if name := step.observe or step.visit:
        core.change_plan(asked=(name, drive.end, step.visit is not None))
    if not core.options.hop_by_hop:
        if core.kept < len(edges := record.location.edges):
            core.superseded = tuple(dict.fromkeys((edges, *core.superseded)))
        core.change_location(edges=ahead, fraction=0.0, tracked=False)
    core.consent = None
    intermittent.count_turn(core)
    core.drop_searches()
    core.enter(Cause.DRIVE, _describe(core, drive), _remedy(core, drive))
    searching.ask_for_improvements(core, step)


def _one_way_to_leave(core: ExecutiveState) -> str | None:
    """A one-way edge that the rover may be on, and would have to come back along."""
    location, options = core.record.location, core.options
    if not options.hold_on_one_way or core.kept == len(location.edges):
        return None
    edge = core.network.edge(location.edges[core.kept])
    stands = NAVIGATORS[options.navigator].shows_at(core, location.vertex)
    one_way = core.record.knowledge.is_one_way(core.network.road(edge))
    return edge.id if one_way and not stands else None


def _describe(core: ExecutiveState, drive: Drive) -> str:
    if not drive.last:
        verb = "driving to" if core.has_edges_left else "staying at"
        return f"{verb} {drive.end} to {'serve it' if drive.visit else f'look at {drive.observe}'}"
    return f"on the last drive, to {drive.end}"


def _remedy(core: ExecutiveState, drive: Drive) -> Remedy | None:
    is_told = drive.last and not core.options.hop_by_hop
    return Remedy("report_arrival", "when there") if is_told else None


def _wait(core: ExecutiveState, step: Step) -> None:
    name = core.awaited or core.awaited_visit
    if name is None or core.state is State.OBSERVATION_OVERDUE:
        return
    if core.options.hop_by_hop and core.state is State.DRIVING:
        vertex = core.record.location.vertex
        core.enter(Cause.OBSERVE, f"at {vertex}, waiting to hear of {name}")
    elif 0 < core.options.observation_timeout < core.now.steady - core.since:
        what = "report of the target" if step.visit else "observation of"
        reason = f"the {what} {name} is overdue; publish it, or cancel"
        core.enter(Cause.OVERDUE, reason)


def finish(core: ExecutiveState, step: Step) -> None:
    """The policy has come to an end."""
    record, last_cost = core.record, core.bound.give_up_cost
    core.change(
        plan=replace(record.plan, step=None),
        run=replace(record.run, reports_at_end=record.knowledge.reports),
    )
    if not step.give_up:
        core.stop(Cause.ARRIVE, f"arrived at {record.run.goal}{_close_tally(core)}")
    elif last_cost is not None:
        core.pay(last_cost)
        vertex = record.location.vertex
        core.stop(Cause.GIVE_UP, f"gave up at {vertex}: going on would cost more")
    else:
        start, here = searching.start_of_plan(core), core.bound.at(done=core.done_at(""))
        due = [target.vertex for target in here.pending if target.skip_cost is None]
        by = f" by way of {listing(due)}" * bool(due)
        by += " with the looks that remain" * (here.looks_left is not None)
        core.stop(
            Cause.CUT_OFF,
            f"no route from {start} to {record.run.goal}{by} is left ({record.plan.change}); "
            f"report an edge as open again{', a target as failed' * bool(due)} or the rover as "
            "elsewhere, or cancel",
        )


def _close_tally(core: ExecutiveState) -> str:
    """Pay for the targets that are left out. Returns what to say of them."""
    mission, record, left = core.bound, core.record, []
    if mission.targets:
        here = mission.at(record.run.goal, done=core.done_at(record.run.goal))
        core.pay(skip_costs(here, record.knowledge.known))
        left = [each.vertex for each in mission.targets if each.vertex not in here.done.served]
    core.change(progress=record.progress.closed())
    return f", without {listing(left)}" * bool(left)

"""What the rover reports: outcomes, where it stands, and what its drives cost."""

from __future__ import annotations

import math

from ...model.errors import BadValue, CvarctpError
from ...model.outcomes import BLOCKED, Subject
from ...model.targets import SERVED
from .._rules import visits, waiting
from .._rules.following import advance
from .._rules.learning import learn
from ..events import Arrived, Observed, Overrun
from ..navigators.registry import NAVIGATORS
from ..phases import ACTIVE, ENDED, Cause, State
from ..state.record import Report
from .decisions import finish, leaves_targets
from .state import ExecutiveState

_INTERMITTENT_FROM = 3
"""Changes of one edge after which they no longer stop a rover that stands at a vertex."""


def observed(core: ExecutiveState, event: Observed) -> None:
    report = Report(event.edge.strip(), event.outcome, event.stamp, event.vertex.strip())
    if core.map_index is None:
        waiting.keep(core, report)
        return
    was, step = core.record, core.step
    # A stamp from another clock, that is ahead, would leave the place with no date that counts.
    latest = was.location.latest
    if report.stamp > latest and core.now.is_ahead(report.stamp) <= core.now.is_ahead(latest):
        core.change_location(latest=report.stamp)
    expected, asked = core.outcome_of(step), _answered(core)
    edge = _take_outcome(core, report)
    # That a target has failed, or a reading is needless, does not say that the rover has got there.
    made = step is not None and (
        step.observe in core.record.knowledge.known or core.outcome_of(step) == SERVED
    )
    _take_place(core, report, edge, made and not expected, core.kept == len(was.plan.ahead))
    if (task := was.plan.asked) and not asked and _answered(core) and core.state not in ENDED:
        there = core.record.location.vertex == task[1] and not core.record.location.edges
        if there or not (core.options.hop_by_hop or report.vertex):
            visits.charge(core, *task)


def _answered(core: ExecutiveState) -> bool:
    """Whether there is a report of what the last goal asked for."""
    if core.record.plan.asked is None:
        return False
    name, _, visit = core.record.plan.asked
    done = core.done_at("")
    return name in ((*done.served, *done.failed) if visit else core.record.knowledge.known)


def _take_place(
    core: ExecutiveState, report: Report, news: Subject | None, made: bool, kept: bool
) -> None:
    """`made` says that it is the report of the step's look or visit; `kept`, that its way holds."""
    if report.vertex not in core.network.vertices and report.vertex:
        core.warn(f"ignored where a report was made: there is no vertex {report.vertex!r}")
    elif report.vertex and (made or not _is_late(core, report, news=news is not None)):
        _stand_at(core, report, news, made)
        return
    if made and kept and not core.options.hop_by_hop:
        advance(core, core.kept)
        _note_time(core, report.stamp)


def _take_outcome(core: ExecutiveState, report: Report) -> Subject | None:
    """Returns what the report is news of, unless that is a target."""
    if report.vertex and not (report.edge or report.outcome):
        return None
    if state := core.bound.target_outcome(report.edge, report.outcome):
        visits.receive(core, report, state)
        return None
    try:
        subject = core.bound.subject_of(report.edge, report.outcome)
        outcome = subject.outcome_named(report.outcome)
    except CvarctpError as error:
        core.warn(f"ignored an observation: {error}")
        if report.outcome.strip().casefold() == BLOCKED:
            core.set_warning("misnamed", f"ignored a blockage: {error}"[:200])
        return None
    return subject if learn(core, subject, outcome, report.stamp) else None


def _is_late(core: ExecutiveState, report: Report, news: bool) -> bool:
    """A late or repeated report tells where the rover was, not where it is."""
    location = core.record.location
    if report.vertex == location.vertex and not report.stamp:
        return False
    if not report.stamp:
        passed = report.vertex in location.trail and _edges_to(core, report.vertex) is None
        return passed and not news and bool(report.edge) and core.drive is not None
    late = location.is_late(report.vertex, report.stamp, core.now)
    if late and report.vertex != location.vertex:
        core.set_warning(
            "place",
            f"ignored that the rover is at {report.vertex}: that report is older than the last; "
            "if it is true, send it with stamp 0",
        )
    return late


def _stand_at(core: ExecutiveState, report: Report, news: Subject | None, made: bool) -> None:
    """Move the rover along its drive; or, with a reason to plan again, off it."""
    vertex, before = report.vertex, core.record.location
    if core.options.hop_by_hop and not _overrules_navigator(core, vertex):
        return
    passed = _edges_to(core, vertex)
    if made and core.network.end_of(before.vertex, before.edges) == vertex:
        passed = len(before.edges)  # The goal may have passed its own end on the way.
    if passed is None:
        core.pay(_cost_of_straying(core, vertex))
        why = f"the rover is at {vertex}, which is not on its drive"
        core.change_plan(step=None, ahead=(), replan_trigger=why)
    else:
        advance(core, passed)
    if passed is None or _stops_here(core, news):
        # It has driven to its last waypoint, and then back or somewhere else.
        core.pay(core.partial_cost * (int(core.state not in ENDED) + int(passed == 0)))
        core.change(location=core.record.location.at(vertex))
        if core.step is None:
            core.change_plan(ahead=())
    _note_time(core, report.stamp)
    if core.state is State.NO_ROUTE and core.record.location != before:
        core.enter(Cause.REOPENED, f"the rover is at {vertex}")


def _cost_of_straying(core: ExecutiveState, vertex: str) -> float:
    """The cost of the way to `vertex` along a replaced goal; 0 if none leads there."""
    for edges in core.superseded:
        at, cost = core.record.location.vertex, 0.0
        for edge in map(core.network.edge, edges):
            at, cost = (
                core.network.end_of(at, [edge.id]),
                cost + core.record.knowledge.last_cost(edge),
            )
            if at == vertex:
                return cost
    return 0.0


def _overrules_navigator(core: ExecutiveState, vertex: str) -> bool:
    """A navigator knows better, unless the rover has been left to an operator."""
    location = core.record.location
    if NAVIGATORS[core.options.navigator].shows_at(core, vertex) is False:
        cause = "its pose is elsewhere"
    elif core.state in ACTIVE or (core.state is State.NO_ROUTE and vertex == location.vertex):
        cause = "the navigator is driving it; pause first"
    else:
        return True
    if vertex not in (location.vertex, *location.trail[-1:], core.drive and core.drive.end):
        core.warn(f"ignored that the rover is at {vertex}: {cause}")
    return False


def _stops_here(core: ExecutiveState, news: Subject | None) -> bool:
    """Whether the rover is to stay at the vertex that it reports, and not to be on its way."""
    if core.drive is None or core.step is None:
        return True
    if core.step.visit == core.record.location.vertex and core.outcome_of(core.step):
        return True
    if news is None or core.record.knowledge.facts[news.id].changes >= _INTERMITTENT_FROM:
        return False
    return bool(core.record.plan.replan_trigger) or bool(core.outcome_of(core.step))


def _edges_to(core: ExecutiveState, vertex: str) -> int | None:
    """How many of the edges that the rover may be on lead to `vertex`; None if they do not."""
    location = core.record.location
    at = location.vertex
    for count, edge_id in enumerate(location.edges):
        if at == vertex:
            return count
        at = core.network.end_of(at, [edge_id])
    return len(location.edges) if at == vertex else None


def _note_time(core: ExecutiveState, stamp: int) -> None:
    core.change(location=core.record.location.dated(stamp))
    core.set_warning("place", "")
    core.superseded = ()


def overrun(core: ExecutiveState, event: Overrun) -> None:
    if not math.isfinite(event.total) or core.state in ENDED:
        core.warn(f"ignored the overrun {event.total}: it needs a number and a running mission")
    elif event.total != core.record.run.overrun:
        core.change_run(overrun=event.total)
        core.change_plan(replan_trigger=f"the drives have cost {event.total:g} more than planned")


def arrived(core: ExecutiveState, _: Arrived) -> None:
    """Raises if it is not the last drive that is under way."""
    step, network = core.step, core.network
    if core.state in (State.ARRIVED, State.GAVE_UP):
        return
    if core.options.hop_by_hop:
        raise BadValue("the navigator reports arrival", hint="to stop the rover here, cancel")
    ahead, vertex = core.record.plan.ahead, core.record.location.vertex
    if step is None or not step.last or core.kept < len(ahead) or core.state in ENDED:
        raise BadValue(f"the last drive is not under way ({core.record.phase.reason})")
    advance(core, len(ahead))
    core.superseded = ()
    core.change(location=core.record.location.at(network.end_of(vertex, ahead)))
    core.change(location=core.record.location.dated(clock=core.now.clock))
    if core.record.plan.replan_trigger and leaves_targets(core):
        core.withdraw()
    elif not step.give_up:  # Whether to give up is decided anew, by what is known now.
        finish(core, step)

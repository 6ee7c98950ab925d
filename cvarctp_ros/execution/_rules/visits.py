"""Reports of targets, and the price of what a goal has asked for."""

from __future__ import annotations

import contextlib
from dataclasses import replace

from ...model.errors import CvarctpError, listing
from ...model.mission import Mission
from ...model.targets import FAILED, PENDING, SERVED, lost
from .._machine.state import Core
from ..phases import ENDED, Cause, State
from ..state.progress import Visit
from ..state.record import Report
from .following import surprise


def hear(core: Core, report: Report, outcome: str) -> None:
    """`outcome` is served, failed, or pending, which takes either back."""
    assert core.chart is not None
    name, tally = report.edge, core.record.tally
    old = tally.visits.get(name, Visit(PENDING, core.chart.landmark(name)))
    if old.outcome == outcome:
        if name in tally.visits:
            _note(core, name, replace(old, stamp=max(old.stamp, report.stamp)))
        return
    if report.stamp and (report.stamp == old.stamp or core.now.is_older(report.stamp, old.stamp)):
        core.warn(f"ignored that {name} is {outcome}: it is stale; if true, send it with stamp 0")
        return
    before, step = _forfeit(core), core.step
    _note(core, name, Visit(outcome, old.landmark, report.stamp or old.stamp))
    if core.state in ENDED:
        return
    core.pay(_forfeit(core) - before)
    if outcome != SERVED or step is None or step.visit != name:
        surprise(core, f"the target {name} is {outcome}")
    if core.state is State.NO_ROUTE:
        core.enter(Cause.NEWS, f"the target {name} is {outcome}")


def _note(core: Core, name: str, visit: Visit) -> None:
    tally = core.record.tally
    core.change(tally=replace(tally, visits={**tally.visits, name: visit}))


def _forfeit(core: Core) -> float:
    return sum(each.skip_cost or 0.0 for each in lost(core.bound.targets, core.done_at("")))


def charge(core: Core, name: str, vertex: str, visit: bool) -> None:
    """The rover has done at `vertex` what its last goal asked."""
    mission, tally = core.bound, core.record.tally
    core.change_plan(asked=None)
    if not visit:
        core.pay(look_cost(mission, name, vertex))
        if mission.max_looks is not None:
            core.change(tally=replace(tally, looks=tally.looks + 1))
        return
    core.pay(mission.target(name).cost)
    if tally.visits[name].outcome != FAILED:
        return
    with_it = lost(mission.targets, replace(core.done_at(""), failed=[name]))
    due = [each.vertex for each in with_it if each.skip_cost is None]
    if due:
        core.hold(
            f"the target {name} has failed, and the mission requires {listing(due)}",
            "to go on without, or first report it as pending to try again",
        )


def look_cost(mission: Mission, name: str, vertex: str) -> float:
    """Nothing, if an edit has done away with the look."""
    with contextlib.suppress(CvarctpError):
        return mission.network.variable(name).seen_from.get(vertex, 0.0)
    return 0.0

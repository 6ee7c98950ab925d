"""Reports of targets, and the price of what a goal has asked for."""

from __future__ import annotations

import contextlib
from dataclasses import replace

from ...model.errors import CvarctpError, listing
from ...model.mission import Mission
from ...model.targets import FAILED, PENDING, SERVED, lost
from .._machine.state import ExecutiveState
from ..phases import ENDED, Cause, State
from ..state.progress import Visit
from ..state.record import Report
from .following import replan_trigger


def receive(core: ExecutiveState, report: Report, outcome: str) -> None:
    """`outcome` is served, failed, or pending, which takes either back."""
    assert core.map_index is not None
    name, progress = report.edge, core.record.progress
    old = progress.visits.get(name, Visit(PENDING, core.map_index.vertex_signature(name)))
    if old.outcome == outcome:
        if name in progress.visits:
            _note(core, name, replace(old, stamp=max(old.stamp, report.stamp)))
        return
    if report.stamp and (report.stamp == old.stamp or core.now.is_older(report.stamp, old.stamp)):
        core.warn(f"ignored that {name} is {outcome}: it is stale; if true, send it with stamp 0")
        return
    before, step = _forfeit(core), core.step
    _note(core, name, Visit(outcome, old.vertex_signature, report.stamp or old.stamp))
    if core.state in ENDED:
        return
    core.pay(_forfeit(core) - before)
    if outcome != SERVED or step is None or step.visit != name:
        replan_trigger(core, f"the target {name} is {outcome}")
    if core.state is State.NO_ROUTE:
        core.enter(Cause.REOPENED, f"the target {name} is {outcome}")


def _note(core: ExecutiveState, name: str, visit: Visit) -> None:
    progress = core.record.progress
    core.change(progress=replace(progress, visits={**progress.visits, name: visit}))


def _forfeit(core: ExecutiveState) -> float:
    return sum(each.skip_cost or 0.0 for each in lost(core.bound.targets, core.done_at("")))


def charge(core: ExecutiveState, name: str, vertex: str, visit: bool) -> None:
    """The rover has done at `vertex` what its last goal asked."""
    mission, progress = core.bound, core.record.progress
    core.change_plan(asked=None)
    if not visit:
        core.pay(look_cost(mission, name, vertex))
        if mission.max_looks is not None:
            core.change(progress=replace(progress, looks=progress.looks + 1))
        return
    core.pay(mission.target(name).cost)
    with_it = lost(mission.targets, replace(core.done_at(""), failed=[name]))
    due = [each.vertex for each in with_it if each.skip_cost is None]
    if progress.visits[name].outcome == FAILED and due:
        core.hold(
            f"the target {name} has failed, and the mission requires {listing(due)}",
            "to go on without, or first report it as pending to try again",
        )


def look_cost(mission: Mission, name: str, vertex: str) -> float:
    """Nothing, if an edit has done away with the look."""
    with contextlib.suppress(CvarctpError):
        return mission.network.variable(name).seen_from.get(vertex, 0.0)
    return 0.0

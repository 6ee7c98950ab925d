"""The executive: events in, commands out. It has no clock, no files and no planner.

It never sends the rover over an edge that is unobserved or known to be blocked, keeps every
fact, and always has a reason for its state.
"""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from ..model.mission import Mission
from ..model.outcomes import Information
from ..model.targets import Done
from . import events
from ._machine import editing, loading, reports
from ._machine import planner_results as answers
from ._machine import requests as orders
from ._machine.decisions import run_until_stable
from ._machine.state import ExecutiveState
from .clocks import Moment
from .effects import Effect
from .events import Event, Permit, Request
from .navigators import nav2, odometry, recorded
from .options import Options
from .state.record import ActiveGoal, Record


def _peers(core: ExecutiveState, event: events.Peers) -> None:
    if event.listeners > core.peers.listeners and core.rolling and core.leg is not None:
        core.leg = replace(core.leg, began=None)  # A newcomer has missed the hop.
    core.peers = event


_HANDLERS: dict[type[Event], Callable[[ExecutiveState, Any], None]] = {
    events.Configured: loading.configured,
    events.Transition: loading.transition,
    events.JournalState: loading.journal_state,
    events.Load: loading.load,
    events.Edit: editing.edit,
    events.Start: orders.start,
    events.Placed: lambda core, event: orders.prepare(core, Request(start=event.vertex)),
    events.Pause: orders.pause,
    events.Resume: orders.resume,
    events.Cancel: orders.cancel,
    events.Observed: reports.observed,
    events.Overrun: reports.overrun,
    events.Arrived: reports.arrived,
    events.PlanFound: answers.answered,
    events.PlanFailed: answers.unanswered,
    events.PoseReceived: odometry.pose_received,
    events.MotionAlive: nav2.attempt_alive,
    events.MotionEnded: nav2.attempt_ended,
    events.OtherGoal: nav2.other_goal,
    events.Progressed: recorded.progressed,
    events.Peers: _peers,
    events.Diagnostic: lambda core, event: core.set_warning(event.subject, event.text),
    events.Tick: lambda core, event: None,
}


class StartState(NamedTuple):
    """As `Planner.plan` takes it."""

    start: str
    known: Information
    done: Done


class Executive:
    """Journal `core.record` before carrying out an event's commands."""

    def __init__(self, options: Options | None = None, sequence: int = 0) -> None:
        """`sequence` is the highest that this rover's goals are known to have had."""
        self.core = ExecutiveState(options or Options(), Record(active_goal=ActiveGoal(sequence)))

    @classmethod
    def of(cls, mission: Mission, options: Options | None = None) -> Executive:
        """One that is active, with the rover at this mission's start."""
        executive = cls(options)
        executive.handle(events.Configured(mission))
        executive.handle(events.Transition("activate"))
        return executive

    def fork(self) -> Executive:
        """A copy that can be given other events."""
        return copy.copy(self)

    def handle(self, event: Event, now: Moment | None = None) -> tuple[Effect, ...]:
        """The commands to carry out, in order. An event that raises has changed nothing."""
        core = self._copy(now)
        _HANDLERS[type(event)](core, event)
        run_until_stable(core)
        _take_bearings(core)
        effects, core.out = core.out, ()
        self.core = core
        return effects

    def permit(self) -> Permit:
        """To go with a `Start` that has to wait for a search, during which things may change."""
        record = self.core.record
        return Permit(self.core.stops, record.knowledge.reports, record.location)

    def repeats(self, request: Request) -> bool:
        return orders.repeats(self.core, request)

    def start_state(self, request: Request, now: Moment | None = None) -> StartState:
        """The state that a request would start from. It raises if it cannot."""
        orders.prepare(core := self._copy(now), request)
        vertex = core.record.location.vertex
        return StartState(vertex, core.record.knowledge.known, core.done_at(vertex))

    def supposing(self, start: str, known: Information) -> StartState:
        """The rover's vertex and knowledge for a what-if, unless these take their place."""
        core, mission = self.core, self.core.bound
        start = start or orders.known_vertex(core)
        known, done = mission.split(known, core.done_at(start))
        return StartState(start, {**core.record.knowledge.known, **known}, done)

    def _copy(self, now: Moment | None) -> ExecutiveState:
        core = object.__new__(ExecutiveState)
        vars(core).update(vars(self.core), now=now or self.core.now)
        return core


def _take_bearings(core: ExecutiveState) -> None:
    """Note where the rover's vertex and edge lie, in case the next mission names them otherwise."""
    map_index, location = core.map_index, core.record.location
    if map_index is None or not location.vertex:
        return
    vertex_signature = map_index.vertex_signature(location.vertex)
    signature = (
        map_index.signature(map_index.network.edge(location.edges[0])) if location.edges else None
    )
    if vertex_signature is not location.vertex_signature or signature is not location.signature:
        core.change_location(vertex_signature=vertex_signature, signature=signature)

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
from ._machine.decisions import settle
from ._machine.state import Core
from .clocks import Moment
from .effects import Command
from .events import Event, Permit, Request
from .navigators import nav2, odometry, recorded
from .options import Options
from .state.record import Course, Record


def _peers(core: Core, event: events.Peers) -> None:
    if event.listeners > core.peers.listeners and core.rolling and core.leg is not None:
        core.leg = replace(core.leg, began=None)  # A newcomer has missed the hop.
    core.peers = event


_HANDLERS: dict[type[Event], Callable[[Core, Any], None]] = {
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
    events.Answered: answers.answered,
    events.Unanswered: answers.unanswered,
    events.PoseHeard: odometry.pose_heard,
    events.AttemptAlive: nav2.attempt_alive,
    events.AttemptEnded: nav2.attempt_ended,
    events.OtherGoal: nav2.other_goal,
    events.Progressed: recorded.progressed,
    events.Peers: _peers,
    events.Trouble: lambda core, event: core.remark(event.subject, event.text),
    events.Tick: lambda core, event: None,
}


class Outset(NamedTuple):
    """As `Planner.plan` takes it."""

    start: str
    known: Information
    done: Done


class Executive:
    """Journal `core.record` before carrying out an event's commands."""

    def __init__(self, options: Options | None = None, sequence: int = 0) -> None:
        """`sequence` is the highest that this rover's goals are known to have had."""
        self.core = Core(options or Options(), Record(course=Course(sequence)))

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

    def handle(self, event: Event, now: Moment | None = None) -> tuple[Command, ...]:
        """The commands to carry out, in order. An event that raises has changed nothing."""
        core = self._copy(now)
        _HANDLERS[type(event)](core, event)
        settle(core)
        _take_bearings(core)
        commands, core.out = core.out, ()
        self.core = core
        return commands

    def permit(self) -> Permit:
        """To go with a `Start` that has to wait for a search, during which things may change."""
        record = self.core.record
        return Permit(self.core.stops, record.knowledge.reports, record.whereabouts)

    def repeats(self, request: Request) -> bool:
        return orders.repeats(self.core, request)

    def outset(self, request: Request, now: Moment | None = None) -> Outset:
        """The state that a request would start from. It raises if it cannot."""
        orders.prepare(core := self._copy(now), request)
        vertex = core.record.whereabouts.vertex
        return Outset(vertex, core.record.knowledge.known, core.done_at(vertex))

    def supposing(self, start: str, known: Information) -> Outset:
        """The rover's vertex and knowledge for a what-if, unless these take their place."""
        core, mission = self.core, self.core.bound
        start = start or orders.known_vertex(core)
        known, done = mission.split(known, core.done_at(start))
        return Outset(start, {**core.record.knowledge.known, **known}, done)

    def _copy(self, now: Moment | None) -> Core:
        core = object.__new__(Core)
        vars(core).update(vars(self.core), now=now or self.core.now)
        return core


def _take_bearings(core: Core) -> None:
    """Note where the rover's vertex and edge lie, in case the next mission names them otherwise."""
    chart, whereabouts = core.chart, core.record.whereabouts
    if chart is None or not whereabouts.vertex:
        return
    landmark = chart.landmark(whereabouts.vertex)
    ground = chart.ground(chart.network.edge(whereabouts.edges[0])) if whereabouts.edges else None
    if landmark is not whereabouts.landmark or ground is not whereabouts.ground:
        core.change_whereabouts(landmark=landmark, ground=ground)

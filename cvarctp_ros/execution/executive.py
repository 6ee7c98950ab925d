"""The executive takes events and returns effects. It has no clock, no files and no planner.

It never sends the robot over an edge that is unobserved or known to be blocked, it keeps every
observation, and it always gives a reason for its state.
"""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Any, NamedTuple

from ..model.mission import Mission
from ..model.outcomes import Information
from ..model.targets import Done
from . import events
from ._machine import editing, loading, navigation, planner_results, reports, requests
from ._machine.decisions import run_until_stable
from ._machine.state import ExecutiveState
from .clocks import Moment
from .effects import Effect
from .events import Event, LinkEvent, Permit, Request, Restore, Snapshot
from .options import Options
from .state.record import ActiveGoal, Record
from .view import ExecutiveView

_HANDLERS: dict[type[Event], Callable[[ExecutiveState, Any], object]] = {
    events.Configured: loading.configured,
    events.Transition: loading.transition,
    events.JournalState: loading.journal_state,
    events.Load: loading.load,
    events.Restore: loading.restore,
    events.Edit: editing.edit,
    events.Start: requests.start,
    events.Placed: lambda state, event: requests.prepare(state, Request(start=event.vertex)),
    events.Pause: requests.pause,
    events.Resume: requests.resume,
    events.Cancel: requests.cancel,
    events.ReplanRequested: requests.replan,
    events.Observed: reports.observed,
    events.Overrun: reports.overrun,
    events.Arrived: reports.arrived,
    events.PlanFound: planner_results.plan_found,
    events.PlanFailed: planner_results.plan_failed,
    events.PoseReceived: navigation.pose_received,
    events.LinkEvent: navigation.navigate,
    events.Diagnostic: lambda state, event: state.set_warning(event.subject, event.text),
    events.Tick: lambda state, event: None,
}


class StartState(NamedTuple):
    """The state to plan from, as `Planner.plan` takes it."""

    start: str
    known: Information
    done: Done


class Executive:
    """Walks a policy. Its host journals `view.record` before it carries out an event's effects."""

    def __init__(self, options: Options | None = None, sequence: int = 0) -> None:
        """`sequence` is the highest that this robot's goals are known to have had."""
        self._state = ExecutiveState(options or Options(), Record(active_goal=ActiveGoal(sequence)))
        self._view: ExecutiveView | None = None

    @classmethod
    def of(cls, mission: Mission, options: Options | None = None) -> Executive:
        """Return an active executive whose robot is at the mission's start."""
        executive = cls(options)
        executive.handle(events.Configured(mission))
        executive.handle(events.Transition("activate"))
        return executive

    def handle(self, event: Event, now: Moment | None = None) -> tuple[Effect, ...]:
        """Process an event, and return the effects to carry out in order.

        This is the only way to change the executive. An event that raises has changed nothing.
        """
        state = self._state.copy(now)
        _HANDLERS[LinkEvent if isinstance(event, LinkEvent) else type(event)](state, event)
        if not isinstance(event, Restore):
            run_until_stable(state)
        if state.map_index is not None:
            state.record = state.record.with_signatures(state.map_index)
        effects, state.effects = state.effects, ()
        self._state, self._view = state, None
        return effects

    @property
    def view(self) -> ExecutiveView:
        """The present state, read-only. It is the same object until the next event."""
        if self._view is None:
            state = self._state
            warning = state.navigator.diagnostic(state.navigator_state, state.context)
            self._view = ExecutiveView(state, warning)
        return self._view

    def snapshot(self) -> Snapshot:
        return Snapshot(self._state.record, self._state.planned, self._state.options)

    def fork(self) -> Executive:
        """Return an independent copy, which can be given other events."""
        return copy.copy(self)

    def permit(self) -> Permit:
        """Return the permit for a `Start` that must wait for a search, while things may change."""
        record = self._state.record
        return Permit(self._state.stops, record.knowledge.reports, record.location)

    def repeats(self, request: Request) -> bool:
        """Return whether this very request began the present mission."""
        return requests.repeats(self._state, request)

    def start_state(self, request: Request, now: Moment | None = None) -> StartState:
        """Return the state that a request would start from, or raise why it cannot start."""
        requests.prepare(state := self._state.copy(now), request)
        vertex = state.record.location.vertex
        return StartState(vertex, state.record.knowledge.known, state.done_at(vertex))

    def supposing(self, start: str, known: Information) -> StartState:
        """Return the robot's state for a what-if plan, with `start` and `known` overriding it."""
        state, mission = self._state, self._state.bound
        start = start or state.record.location.require_vertex()
        known, done = mission.split(known, state.done_at(start))
        return StartState(start, {**state.record.knowledge.known, **known}, done)

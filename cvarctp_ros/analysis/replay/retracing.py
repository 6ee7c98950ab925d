"""Taking an executive through one recorded mission.

A bag keeps the order within a topic, but not between topics. So the statuses lead: each shows what
the node had taken in by then, and the executive is given exactly that.
"""

import contextlib
from typing import Any

from ...execution import events
from ...execution.effects import Warn
from ...execution.phases import ENDED, STOPPED, UNDER_WAY, State
from ...execution.view import ExecutiveView
from ...model.errors import BadValue
from ...model.logs.recording import RecordedOverrun, RecordedStatus
from ...model.outcomes import Information
from ...model.targets import PENDING
from .lost_statuses import DISORDER
from .recorded_missions import RecordedMission
from .rerun import ON_TRUST, Report, Rerun


class Retracing:
    def __init__(self, run: Rerun) -> None:
        self._run, self._sequence, self._followed = run, 0, ""

    @property
    def view(self) -> ExecutiveView:
        return self._run.view

    def drive(self, recorded: RecordedMission, until: float) -> None:
        """Follow a mission's statuses. `until` is when the next mission began."""
        self._followed = recorded.statuses[0][1].mission if recorded.statuses else ""
        last_policy = recorded.statuses[0][1].policy if recorded.statuses else ""
        for time, status in recorded.statuses:
            self._follow(time, status, replanned=status.policy != last_policy)
            last_policy = status.policy
        while not recorded.statuses and self.view.phase not in ENDED:
            self._run.answer()
            if not self._run.reports or self._run.reports[-1][0] >= until:
                break
            self._run.report(*self._run.reports.pop())

    def _follow(self, time: int, status: RecordedStatus, replanned: bool) -> None:
        state = State(status.state)
        self._run.set_clock(time, status)
        if state in (State.IDLE, State.CANCELLED):
            self._run.handle(events.Cancel())
            return
        if state in (State.PAUSED, State.HOLDING):
            self._take_silent_reports(time)
            self._run.handle(events.Pause())
        if status.mission != self._followed:
            self._followed = status.mission
            self._run.edit(status.mission)
        self._take_reports(time, status)
        if any(self.view.record.knowledge.known.get(e) != o for e, o in status.known.items()):
            self._run.know({**self.view.record.knowledge.known, **status.known})
        self._run.progress(status)
        if status.overrun != self.view.record.run.overrun and self.view.phase not in ENDED:
            self._run.handle(events.Overrun(status.overrun))
        if state is State.PLANNING and self.view.record.plan.policy_id == ON_TRUST:
            self._run.handle(events.ReplanRequested("of something before the recording"))
        self._move(status.vertex, status.return_edge, status.share)
        if self._has_arrived(status):
            with contextlib.suppress(BadValue):
                self._run.handle(events.Arrived())
        if not (self.view.searches.awaited and status.sequence > self._sequence):
            self._put_at(status.vertex)
        self._sequence = status.sequence
        self._catch_up_with(status, replanned)

    def _catch_up_with(self, status: RecordedStatus, replanned: bool) -> None:
        state = State(status.state)
        if state not in (State.PAUSED, State.HOLDING, self.view.phase):
            self._resume()
        if state is not State.PLANNING or replanned:
            self._run.answer(once=state is State.PLANNING)
            self._move(status.vertex, status.return_edge, status.share)

    def _resume(self) -> None:
        for _ in range(2):  # The first may only lead to the hold that the operator had seen.
            if self.view.phase in STOPPED:
                self._run.handle(events.Resume())

    def _has_arrived(self, status: RecordedStatus) -> bool:
        """Infer `report_arrival`, which bags lack. With targets left, a new plan may show it."""
        drive, view = self.view.goal, self.view
        if status.state == State.PLANNING and drive and drive.last and drive.end == status.vertex:
            return bool(view.record.plan.replan_trigger) and not self._run.is_tracked
        return status.state in (State.ARRIVED, State.GAVE_UP)

    def _take_silent_reports(self, time: int) -> None:
        """Take the reports that change no status, and so leave no sign of coming before a pause."""
        while self._run.reports and self._run.reports[-1][0] <= time:
            ours, theirs = self.view, self._run.after(*self._run.reports[-1])
            if (_visible(theirs), theirs.phase) != (_visible(ours), ours.phase):
                return
            self._run.report(*self._run.reports.pop())

    def _take_reports(self, time: int, status: RecordedStatus) -> None:
        """Take the reports that lead to the status. The others wait, or never reached the node."""
        waiting: list[tuple[int, Report]] = []
        while self._run.reports and self._run.reports[-1][0] <= time + DISORDER:
            if self._run.reports[-1][0] > time and self._has_caught_up(status):
                break
            recorded_at, report = self._run.reports.pop()
            behind = any(_subject(report) == _subject(other) for _, other in waiting)
            shows = None if behind else self._shows_in(status, recorded_at, report)
            if shows or (shows is None and not waiting):
                self._run.report(recorded_at, report)
            elif recorded_at >= time - DISORDER:
                waiting.append((recorded_at, report))
            else:
                warning = Warn(f"the node did not take in {_subject(report)} then")
                self._run.decisions.append(warning)
        self._run.reports += reversed(waiting)

    def _shows_in(self, status: RecordedStatus, time: int, report: Report) -> bool | None:
        """Return whether the status shows all that a report changes, or None if that is nothing."""
        changes = _visible(self._run.after(time, report)).items() - _visible(self.view).items()
        targets = {t.vertex: status.targets.get(t.vertex, PENDING) for t in self.view.bound.targets}
        shown = _parts(status.vertex, status.overrun, status.known, targets).items()
        return changes <= shown if changes else None

    def _has_caught_up(self, status: RecordedStatus) -> bool:
        view = self.view
        arrived = self._has_arrived(status)
        if status.state == State.PLANNING and view.phase in UNDER_WAY and not arrived:
            return self._run.is_tracked and status.vertex != view.record.location.vertex
        moved = arrived or self._run.is_tracked
        placed = moved or view.record.location.vertex == status.vertex
        record = view.record
        facts = record.knowledge.known, record.run.overrun, record.progress.outcomes(past_too=True)
        return placed and facts == (status.known, status.overrun, status.targets)

    def _move(self, vertex: str, return_edge: str, share: float = 0.0) -> None:
        while self._run.is_tracked and self.view.goal and self.view.has_edges_left:
            view = self.view
            is_back = view.return_edge and not return_edge and not share
            if view.record.location.vertex == vertex and not is_back:
                self._run.handle(events.Progressed(share))
                return
            self._run.handle(events.Progressed())

    def _put_at(self, vertex: str) -> None:
        """Place a stopped robot that was moved with no report in the bag."""
        astray = vertex not in ("", self.view.record.location.vertex)
        if astray and self.view.goal is None and self.view.phase not in ENDED:
            if self._run.is_tracked:  # Its reported vertex counts only while it is paused.
                self._run.handle(events.Pause())
            self._run.handle(events.Observed("", "", vertex=vertex))


def _subject(report: Report) -> str:
    return "an overrun" if isinstance(report, RecordedOverrun) else f"a report of {report.edge_id}"


def _visible(view: ExecutiveView) -> dict[tuple[str, ...], Any]:
    """Return the parts of a status that a report can change."""
    record = view.record
    targets = {target.vertex: PENDING for target in view.bound.targets}
    targets |= record.progress.outcomes(past_too=True)
    return _parts(record.location.vertex, record.run.overrun, record.knowledge.known, targets)


def _parts(
    vertex: str, overrun: float, known: Information, targets: Information
) -> dict[tuple[str, ...], Any]:
    facts: dict[tuple[str, ...], str] = {("edge", name): each for name, each in known.items()}
    facts |= {("target", name): each for name, each in targets.items()}
    return {("vertex",): vertex, ("overrun",): overrun, **facts}

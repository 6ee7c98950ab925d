"""One executive, taken through a recording.

A bag keeps the order within a topic, but not between topics. So the statuses lead: each tells what
the node had taken in by then, and the executive is given just that.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..execution import events
from ..execution.clocks import SECOND, Moment
from ..execution.commands import Drive, Warn
from ..execution.core import Core
from ..execution.executive import Executive
from ..execution.following import surprise
from ..execution.options import OBSERVATION, Options
from ..execution.phases import ACTIVE, ENDED, STOPPED, Cause, State
from ..execution.record import Errand, Plan
from ..model.errors import BadFile, BadValue
from ..model.mission import Mission
from ..model.objective import Objective
from ..model.outcomes import Information
from ..model.policy import PILOTED, Policy, Step
from ..model.recording import RecordedObservation, RecordedOverrun, RecordedStatus, Recording
from ..model.risk import Distribution
from ..model.targets import FAILED, PENDING, SERVED
from ..search.limits import SearchOptions
from ..search.planner import Planner
from .recorded_missions import RecordedMission
from .replanning import answer

Report = RecordedObservation | RecordedOverrun
Decision = RecordedObservation | Drive | Warn
_ON_TRUST = "recorded"
_DISORDER = 2 * SECOND
"""How far from its status a report may have been recorded."""


class Rerun:
    def __init__(
        self, missions: Sequence[Mission], recording: Recording, limits: SearchOptions
    ) -> None:
        """The first of `missions` is loaded. The others may be loaded, or come of edits."""
        mission, self._missions = missions[0], {each.fingerprint: each for each in missions}
        self._executive = Executive.of(mission, _options(OBSERVATION))
        self.planner, self._limits = Planner(mission), limits
        self._reports = [(t, m) for t, m in reversed(recording.messages) if isinstance(m, Report)]
        first = next(((t, m) for t, m in recording.messages if isinstance(m, RecordedStatus)), None)
        self._clock_offset = first and first[1].stamp - first[0]
        self.decisions: list[Decision] = []
        self.proven, self._sequence, self._followed = True, 0, ""

    @property
    def core(self) -> Core:
        return self._executive.core

    def _moment(self, time: int) -> Moment:
        """The node's clock is known from its statuses' stamps."""
        return Moment(0.0, 0 if self._clock_offset is None else max(time + self._clock_offset, 0))

    def _handle(self, event: events.Event, now: Moment | None = None) -> None:
        commands = self._executive.handle(event, now)
        self.decisions += [command for command in commands if isinstance(command, Drive | Warn)]
        self.proven &= self.core.planned is None or _repeats(self.core.planned.policy)

    def _report(self, time: int, report: Report) -> None:
        self.decisions += [report] if isinstance(report, RecordedObservation) else []
        self._handle(_event(report), self._moment(time))

    def _answer(self, once: bool = False) -> None:
        while (request := self.core.searches.awaited) is not None:
            asked_of = self._missions.get(self.core.searches.mission.partition(" ")[0])
            edited = asked_of is not None and asked_of.fingerprint != self.core.bound.fingerprint
            planner = Planner(asked_of) if asked_of and edited else self.planner
            limits = self._limits.copy()
            if request.piloted:
                limits["time_limit"] = math.inf
            policy = answer(planner, request, **limits)
            self._handle(events.Answered(request.ticket, events.Planned(policy)))
            if once:
                return

    # From one mission to the next.

    def prepare(self, mission: Mission, recorded: RecordedMission) -> None:
        """Take in what was reported before a mission, and be where it began."""
        first = recorded.statuses[0][1] if recorded.statuses else None
        goal = recorded.goals[0] if recorded.goals else None
        if self.core.state not in ENDED:
            with contextlib.suppress(BadValue):
                self._handle(events.Arrived())
            self._handle(events.Cancel())
        if mission is not self.planner.mission:
            self.planner = Planner(mission)
            self._executive.handle(events.Load(mission))
        self.core.options = _options(first.navigator if first else OBSERVATION)
        while self._reports and self._came_before(recorded, *self._reports[-1]):
            self._report(*self._reports.pop())
        start = (
            first.vertex if first and (recorded.joined or not goal) else goal.start if goal else ""
        )
        self._executive.handle(events.Placed(start or self.core.record.whereabouts.vertex))
        if first is not None:
            self._know(first.known)
            self._tally(first)
            self.core.change(tally=replace(self.core.record.tally, looks=first.looks))
            on = first.return_edge or (first.ahead[0] if first.ahead and first.share else "")
            if goal and goal.return_edge and not recorded.joined:
                self.core.change_whereabouts(edges=(goal.return_edge,), tracked=True)
            if on and start == first.vertex:
                self.core.change_whereabouts(edges=(on,), share=first.share, tracked=True)

    def _came_before(self, recorded: RecordedMission, time: int, report: Report) -> bool:
        goal = recorded.goals[0] if recorded.goals else None
        if (
            goal
            and isinstance(report, RecordedObservation)
            and report.edge_id == (goal.observe or goal.visit)
        ):
            return time < recorded.began - _DISORDER
        too_few = goal is not None and len(self.core.record.knowledge.known) < goal.known_count
        return time < recorded.began or (too_few and not recorded.statuses)

    def _know(self, known: Information) -> None:
        """A fact that no report gives came from a request, a failed drive, or before the bag."""
        knowledge = self.core.record.knowledge
        if not knowledge.known.keys() <= known.keys():
            facts = {e: f for e, f in knowledge.facts.items() if e in known or not f.changes}
            self.core.change(knowledge=knowledge.with_facts(facts))
        for edge_id, outcome in known.items():
            if self.core.record.knowledge.known.get(edge_id) != outcome:
                if outcome == "open" and edge_id not in self.core.record.knowledge.known:
                    self._executive.handle(events.Observed(edge_id, "blocked"))
                self._handle(events.Observed(edge_id, outcome))

    def _tally(self, status: RecordedStatus) -> None:
        """So too for a target."""
        ours = _targets(self.core)
        for name in {**ours, **status.targets}:
            if ours.get(name) != status.targets.get(name):
                self._handle(events.Observed(name, status.targets.get(name, PENDING)))

    def was_piloted(self, recorded: RecordedMission, policy: Policy | None) -> bool:
        """Each of the pilot's moves is a policy of its own."""
        statuses = [status for _, status in recorded.statuses]
        if not statuses or (policy is not None and not policy.is_piloted):
            return False
        goals = {status.sequence for status in statuses}
        if len({status.policy for status in statuses}) < max(2, len(goals) - 2):
            return False
        first = statuses[0]
        mission = self.planner.mission.at(goal=first.goal)
        piloting = self.planner.piloting(mission, first.objective or Objective(first.alpha))
        if piloting:
            piloting.learn(math.inf, bool)
        return bool(piloting and piloting.can_move)

    def start(self, policy: Policy) -> None:
        if policy.start != self.core.record.whereabouts.vertex:
            self._handle(events.Placed(policy.start))
        request = events.Request(f"mission {self.core.record.course.sequence}")
        self._handle(events.Start(events.Planned(policy), request))

    def join(self, recorded: RecordedMission) -> None:
        """Take up a mission that is under way, and its goal on trust. What follows is planned."""
        first, core = recorded.statuses[0][1], self.core
        goal = next((goal for goal in recorded.goals if goal.sequence == first.sequence), None)
        step = Step(first.vertex, first.ahead)
        step = replace(step, observe=goal.observe, visit=goal.visit) if goal else step
        objective = first.objective or Objective()
        trusted = Policy((step,), Distribution.of([0]), 1, "", optimal=True)
        stopped_by = PILOTED * core.options.improve_while_driving
        core.planned = events.Planned(replace(trusted, stopped_by=stopped_by))
        if not core.record.whereabouts.edges:
            on = first.ahead[:1] if core.options.hop_by_hop else first.ahead
            core.change_whereabouts(edges=on, tracked=core.options.hop_by_hop)
        holds = goal is not None and first.state != State.PLANNING
        core.change(
            errand=Errand(
                first.goal,
                first.alpha,
                first.budget,
                overrun=first.overrun,
                driven_cost=-first.overrun,
                minimises=objective.measure,
                deadline=objective.deadline,
                risk_factor=objective.risk_factor,
            ),
            plan=Plan(_ON_TRUST, 0 if holds else None, first.ahead),
        )
        core.enter(Cause.START, "joining")
        self._handle(
            events.Pause() if first.state in (State.PAUSED, State.HOLDING) else events.Tick()
        )

    def drive(self, recorded: RecordedMission, until: float) -> None:
        """`until` is when the next mission began."""
        self._followed = recorded.statuses[0][1].mission if recorded.statuses else ""
        last_policy = recorded.statuses[0][1].policy if recorded.statuses else ""
        for time, status in recorded.statuses:
            self._follow(time, status, replanned=status.policy != last_policy)
            last_policy = status.policy
        while not recorded.ended and self.core.state not in ENDED:
            self._answer()
            if not self._reports or self._reports[-1][0] >= until:
                break
            self._report(*self._reports.pop())

    # From one status to the next.

    def _follow(self, time: int, status: RecordedStatus, replanned: bool) -> None:
        state = State(status.state)
        self._clock_offset = status.stamp - time
        if state in (State.IDLE, State.CANCELLED):
            self._handle(events.Cancel())
            return
        if state in (State.PAUSED, State.HOLDING):
            self._handle(events.Pause())
        if status.mission != self._followed:
            self._edit(status.mission)
        self._take_reports(time, status)
        if any(self.core.record.knowledge.known.get(e) != o for e, o in status.known.items()):
            self._know({**self.core.record.knowledge.known, **status.known})
        self._tally(status)
        if status.overrun != self.core.record.errand.overrun and self.core.state not in ENDED:
            self._handle(events.Overrun(status.overrun))
        if state is State.PLANNING and self.core.record.plan.policy_id == _ON_TRUST:
            surprise(self.core, "of something before the recording")
        self._move(status)
        if not (self.core.searches.awaited and status.sequence > self._sequence):
            self._put_at(status.vertex)
        self._sequence = status.sequence
        self._catch_up_with(status, replanned)

    def _edit(self, fingerprint: str) -> None:
        self._followed = fingerprint
        if fingerprint not in self._missions:
            raise BadFile(
                f"the mission was edited to {fingerprint}, and the bag lacks that edit; "
                "record mission_edits too"
            )
        self.planner = Planner(self._missions[fingerprint])
        self._handle(events.Edit(self.core.bound, self.planner.mission, ""))

    def _catch_up_with(self, status: RecordedStatus, replanned: bool) -> None:
        state = State(status.state)
        if state in (State.ARRIVED, State.GAVE_UP):
            with contextlib.suppress(BadValue):
                self._handle(events.Arrived())
        for _ in range(2):  # The first may only lead to the hold that the operator had seen.
            if state not in (State.PAUSED, State.HOLDING) and self.core.state in STOPPED - {state}:
                self._handle(events.Resume())
        if state is not State.PLANNING or replanned:
            self._answer(once=state is State.PLANNING)
            self._move(status)

    def _take_reports(self, time: int, status: RecordedStatus) -> None:
        """Those that lead to what the status shows. The others wait, or the node never had them."""
        waiting: list[tuple[int, Report]] = []
        while self._reports and self._reports[-1][0] <= time + _DISORDER:
            if self._reports[-1][0] > time and self._has_caught_up(status):
                break
            heard, report = self._reports.pop()
            behind = any(_subject(report) == _subject(other) for _, other in waiting)
            shows = None if behind else self._shows_in(status, heard, report)
            if shows or (shows is None and not waiting):
                self._report(heard, report)
            elif heard >= time - _DISORDER:
                waiting.append((heard, report))
            else:
                self.decisions.append(Warn(f"the node did not take in {_subject(report)} then"))
        self._reports += reversed(waiting)

    def _shows_in(self, status: RecordedStatus, time: int, report: Report) -> bool | None:
        """Whether the status shows all that a report would change; None if it changes nothing."""
        trial = self._executive.fork()
        trial.handle(_event(report), self._moment(time))
        changes = _visible(trial.core).items() - _visible(self.core).items()
        targets = {t.vertex: status.targets.get(t.vertex, PENDING) for t in self.core.bound.targets}
        shown = _parts(status.vertex, status.overrun, status.known, targets).items()
        return changes <= shown if changes else None

    def _has_caught_up(self, status: RecordedStatus) -> bool:
        core = self.core
        if status.state == State.PLANNING and core.state in ACTIVE - {State.PLANNING}:
            return core.options.hop_by_hop and status.vertex != core.record.whereabouts.vertex
        placed = core.options.hop_by_hop or core.record.whereabouts.vertex == status.vertex
        facts = core.record.knowledge.known, core.record.errand.overrun, _targets(core)
        return placed and facts == (status.known, status.overrun, status.targets)

    def _move(self, status: RecordedStatus) -> None:
        while self.core.options.hop_by_hop and self.core.drive and self.core.has_ground_left:
            core = self.core
            is_back = core.return_edge and not status.return_edge and not status.share
            if core.record.whereabouts.vertex == status.vertex and not is_back:
                self._handle(events.Progressed(status.share))
                return
            self._handle(events.Progressed())

    def _put_at(self, vertex: str) -> None:
        """For a stopped rover that was moved with no report in the bag."""
        astray = vertex not in ("", self.core.record.whereabouts.vertex)
        if astray and self.core.drive is None and self.core.state not in ENDED:
            if self.core.options.hop_by_hop:  # Only then does the rover's word count.
                self._handle(events.Pause())
            self._handle(events.Observed("", "", vertex=vertex))


def _repeats(policy: Policy) -> bool:
    return policy.optimal or policy.is_piloted


def _options(navigator: str) -> Options:
    return Options(
        navigator=OBSERVATION if navigator == OBSERVATION else "recorded",
        improve_while_driving=False,
    )


def _event(report: Report) -> events.Event:
    if isinstance(report, RecordedOverrun):
        return events.Overrun(report.total)
    return events.Observed(report.edge_id, report.outcome, report.stamp, report.vertex)


def _subject(report: Report) -> str:
    return "an overrun" if isinstance(report, RecordedOverrun) else f"a report of {report.edge_id}"


def _targets(core: Core) -> dict[str, str]:
    """As a status has them."""
    tally = core.record.tally
    return {name: each for each in (SERVED, FAILED) for name in tally.named(each, past_too=True)}


def _visible(core: Core) -> dict[tuple[str, ...], Any]:
    """What a report can change in a status."""
    record = core.record
    targets = {target.vertex: PENDING for target in core.bound.targets} | _targets(core)
    return _parts(record.whereabouts.vertex, record.errand.overrun, record.knowledge.known, targets)


def _parts(
    vertex: str, overrun: float, known: Information, targets: Information
) -> dict[tuple[str, ...], Any]:
    facts: dict[tuple[str, ...], str] = {("edge", name): each for name, each in known.items()}
    facts |= {("target", name): each for name, each in targets.items()}
    return {("vertex",): vertex, ("overrun",): overrun, **facts}

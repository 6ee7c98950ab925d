"""One executive with a recording's reports, and how it is set up for each mission."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...execution import events
from ...execution.clocks import Moment
from ...execution.effects import Drive, Warn
from ...execution.executive import Executive
from ...execution.options import OBSERVATION, Options
from ...execution.phases import ENDED, Cause, State
from ...execution.state.record import MissionRun, Plan
from ...execution.view import ExecutiveView
from ...model.errors import BadFile, BadValue
from ...model.logs.recording import RecordedObservation, RecordedOverrun, RecordedStatus, Recording
from ...model.mission import Mission
from ...model.objectives.objective import Objective
from ...model.objectives.risk import Distribution
from ...model.outcomes import Information
from ...model.policies.policy import ONE_ACTION, Mode, Policy, Step
from ...model.policies.replanning import NextAction
from ...model.targets import PENDING
from ...search.limits import SearchOptions
from ...search.planner import Planner
from ..replanning import answer
from .lost_statuses import DISORDER
from .recorded_missions import RecordedMission

Report = RecordedObservation | RecordedOverrun
Decision = RecordedObservation | Drive | Warn
ON_TRUST = "recorded"


class Rerun:
    def __init__(
        self, missions: Sequence[Mission], recording: Recording, limits: SearchOptions
    ) -> None:
        """Load the first of `missions`. The others may be loaded later, or result from edits."""
        mission, self._missions = missions[0], {each.fingerprint: each for each in missions}
        self._executive = Executive.of(mission, _options(OBSERVATION))
        self.planner, self._limits = Planner(mission), limits
        self.reports = [(t, m) for t, m in reversed(recording.messages) if isinstance(m, Report)]
        first = next(((t, m) for t, m in recording.messages if isinstance(m, RecordedStatus)), None)
        self._clock_offset: int | None = None
        if first:
            self.set_clock(*first)
        self.decisions: list[Decision] = []
        self.proven = True

    @property
    def view(self) -> ExecutiveView:
        return self._executive.view

    @property
    def is_tracked(self) -> bool:
        """Whether the recorded navigator reported the robot's progress."""
        return self.view.options.navigator != OBSERVATION

    def restore(self, **fields: Any) -> None:
        """Replace these fields of the executive's snapshot."""
        self._executive.handle(events.Restore(replace(self._executive.snapshot(), **fields)))

    def set_clock(self, time: int, status: RecordedStatus) -> None:
        """Derive the node's clock from a status's stamp."""
        self._clock_offset = status.stamp - time

    def _moment(self, time: int) -> Moment:
        return Moment(0.0, 0 if self._clock_offset is None else max(time + self._clock_offset, 0))

    def handle(self, event: events.Event, now: Moment | None = None) -> None:
        effects = self._executive.handle(event, now)
        self.decisions += [effect for effect in effects if isinstance(effect, Drive | Warn)]
        self.proven &= self.view.planned is None or _repeats(self.view.planned.policy)

    def report(self, time: int, report: Report) -> None:
        if isinstance(report, RecordedObservation):
            self.decisions.append(report)
        self.handle(_event(report), self._moment(time))

    def after(self, time: int, report: Report) -> ExecutiveView:
        """Return the view that a report would lead to, without changing the executive."""
        trial = self._executive.fork()
        trial.handle(_event(report), self._moment(time))
        return trial.view

    def edit(self, fingerprint: str) -> None:
        if fingerprint not in self._missions:
            problem = f"the mission was edited to {fingerprint}, and the bag lacks that edit"
            raise BadFile(problem, hint="record mission_edits too")
        self.planner = Planner(self._missions[fingerprint])
        self.handle(events.Edit(self.view.bound, self.planner.mission, ""))

    def answer(self, once: bool = False) -> None:
        while (request := self.view.searches.awaited) is not None:
            edited = request.mission is not self.planner.mission
            planner = Planner(request.mission) if request.mission and edited else self.planner
            limits = self._limits.copy()
            if isinstance(request.method, NextAction):
                limits["time_limit"] = math.inf
            policy = answer(planner, request, **limits)
            self.handle(events.PlanFound(request.ticket, events.Planned(policy)))
            if once:
                return

    def prepare(self, mission: Mission, recorded: RecordedMission) -> None:
        """Take in what was reported before a mission, and put the robot where that began."""
        first = recorded.statuses[0][1] if recorded.statuses else None
        goal = recorded.goals[0] if recorded.goals else None
        if self.view.phase not in ENDED:
            with contextlib.suppress(BadValue):
                self.handle(events.Arrived())
            self.handle(events.Cancel())
        if mission is not self.planner.mission:
            self.planner = Planner(mission)
            self._executive.handle(events.Load(mission))
        self.restore(options=_options(first.navigator if first else OBSERVATION))
        while self.reports and self._came_before(recorded, *self.reports[-1]):
            self.report(*self.reports.pop())
        start = goal.start if goal else ""
        if first and (recorded.joined or not goal):
            start = first.vertex
        self._executive.handle(events.Placed(start or self.view.record.location.vertex))
        if first is not None:
            self.know(first.known)
            self.progress(first)
            record = self.view.record
            record = replace(record, progress=replace(record.progress, looks=first.looks))
            on = first.return_edge or (first.ahead[0] if first.ahead and first.share else "")
            if goal and goal.return_edge and not recorded.joined:
                record = record.with_location(edges=(goal.return_edge,), tracked=True)
            if on and start == first.vertex:
                record = record.with_location(edges=(on,), fraction=first.share, tracked=True)
            self.restore(record=record)

    def _came_before(self, recorded: RecordedMission, time: int, report: Report) -> bool:
        goal = recorded.goals[0] if recorded.goals else None
        subject = report.edge_id if isinstance(report, RecordedObservation) else None
        if goal and subject is not None and subject == (goal.observe or goal.visit):
            return time < max(recorded.began - DISORDER, recorded.idle[0] if recorded.idle else 0)
        too_few = goal is not None and len(self.view.record.knowledge.known) < goal.known_count
        return time < recorded.began or (too_few and not recorded.statuses)

    def know(self, known: Information) -> None:
        """Match a status's outcomes.

        One that no report gives came from a request, from a failed drive, or from before the bag.
        """
        knowledge = self.view.record.knowledge
        if not knowledge.known.keys() <= known.keys():
            facts = {e: f for e, f in knowledge.facts.items() if e in known or not f.changes}
            self.restore(record=replace(self.view.record, knowledge=knowledge.with_facts(facts)))
        for edge_id, outcome in known.items():
            if self.view.record.knowledge.known.get(edge_id) != outcome:
                if outcome == "open" and edge_id not in self.view.record.knowledge.known:
                    self._executive.handle(events.Observed(edge_id, "blocked"))
                self.handle(events.Observed(edge_id, outcome))

    def progress(self, status: RecordedStatus) -> None:
        """Match a status's served and failed targets."""
        ours = self.view.record.progress.outcomes(past_too=True)
        for name in {**ours, **status.targets}:
            if ours.get(name) != status.targets.get(name):
                self.handle(events.Observed(name, status.targets.get(name, PENDING)))

    def was_online(self, recorded: RecordedMission, policy: Policy | None) -> bool:
        """Return whether the online planner drove, in which case each action has its own policy."""
        statuses = [status for _, status in recorded.statuses]
        if not statuses or (policy is not None and policy.mode is Mode.STORED):
            return False
        goals = {status.sequence for status in statuses}
        if len({status.policy for status in statuses}) < max(2, len(goals) - 2):
            return False
        first = statuses[0]
        mission = self.planner.mission.at(goal=first.goal or None)
        online = self.planner.online_planner(mission, first.objective or Objective(first.alpha))
        if online:
            online.prepare()
        return online is not None and online.can_act

    def start(self, policy: Policy) -> None:
        if policy.start != self.view.record.location.vertex:
            self.handle(events.Placed(policy.start))
        request = events.Request(f"mission {self.view.record.active_goal.sequence}")
        self.handle(events.Start(events.Planned(policy), request))

    def join(self, recorded: RecordedMission) -> None:
        """Take over a mission that is under way. Its goal is not checked, but later ones are."""
        first, view, record = recorded.statuses[0][1], self.view, self.view.record
        goal = next((goal for goal in recorded.goals if goal.sequence == first.sequence), None)
        step = Step(first.vertex, first.ahead)
        step = replace(step, observe=goal.observe, visit=goal.visit) if goal else step
        objective = first.objective or Objective()
        trusted = Policy((step,), Distribution.of([0]), 1, "", optimal=True)
        stopped_by = ONE_ACTION if view.options.improve_while_driving else ""
        if not record.location.edges:
            on = first.ahead[:1] if self.is_tracked else first.ahead
            record = record.with_location(edges=on, tracked=self.is_tracked)
        holds = goal is not None and first.state != State.PLANNING
        run = MissionRun(
            first.goal or view.bound.goal,
            first.alpha,
            first.budget,
            overrun=first.overrun,
            driven_cost=-first.overrun,
            minimises=objective.measure,
            deadline=objective.deadline,
            risk_factor=objective.risk_factor,
        )
        plan = Plan(ON_TRUST, 0 if holds else None, first.ahead)
        record = replace(record, run=run, plan=plan, phase=record.phase.after(Cause.START, ""))
        self.restore(record=record, planned=events.Planned(replace(trusted, stopped_by=stopped_by)))
        if holds:
            self.decisions.append(Warn(f"the recorded goal {first.sequence} is taken on trust"))
        is_stopped = first.state in (State.PAUSED, State.HOLDING)
        self.handle(events.Pause() if is_stopped else events.Tick())


def _repeats(policy: Policy) -> bool:
    return policy.optimal or policy.mode is Mode.ONLINE


def _options(navigator: str) -> Options:
    stand_in = OBSERVATION if navigator == OBSERVATION else "recorded"
    return Options(navigator=stand_in, improve_while_driving=False)


def _event(report: Report) -> events.Event:
    if isinstance(report, RecordedOverrun):
        return events.Overrun(report.total)
    return events.Observed(report.edge_id, report.outcome, report.stamp, report.vertex)

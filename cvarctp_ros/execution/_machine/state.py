"""The executive's whole state, as values that events replace and never change."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from ...model.errors import CvarctpError, NotActive, Remedy
from ...model.mission import Mission
from ...model.network import Network
from ...model.policies.policy import Step
from ...model.targets import FAILED, SERVED, Done, lost
from ..clocks import Moment
from ..effects import Drive, DropSearches, Effect, Replan, Warn, sets_off
from ..events import Peers, Planned
from ..navigators.waypoints import Waypoint
from ..options import Options
from ..phases import ENDED, Cause, State, resume
from ..state.map_index import MapIndex
from ..state.poses import PoseFilter
from ..state.record import ActiveGoal, Record


@dataclass(frozen=True)
class Searches:
    awaited: Replan | None = None
    asked: float = 0.0
    mission: str = ""
    """The identity of the mission that it was asked of."""
    tries: int = 0
    """How many the rover has waited for since it last set off."""
    improving: tuple[Replan, ...] = ()
    offers: tuple[tuple[Replan, Planned], ...] = ()


@dataclass(frozen=True)
class Leg:
    """A navigator's way through the drive of one sequence. `began` is when the due hop was sent."""

    sequence: int
    waypoints: tuple[Waypoint, ...] = ()
    due: int = 0
    reached: int = 0
    """How many hops the rover is known to have passed. `due` catches up one at a time."""
    began: Moment | None = None
    skipped: float = 0.0
    """The metres of hops that were left out since the last one that was reached."""
    singly: bool = False
    """A goal of many poses has failed, and which of them is at fault is yet to be found."""
    located: bool = False
    """A pose has shown that the rover is on this route."""


@dataclass(frozen=True)
class Nav2GoalState:
    """One goal for Nav2, from the hop that is due. `number` is 0 until it is sent."""

    not_before: float
    received: float
    number: int = 0
    sequence: int = 0
    waypoints: tuple[int, ...] = ()
    """Those of its drive's hops that were sent as its poses."""
    failures: int = 0
    trouble: str = ""
    verdict: tuple[str, bool] | None = None
    """In place of another try: why the hop has failed, and whether the ground may be at fault."""


@dataclass
class ExecutiveState:
    """Only `record` and `planned` outlive the process. A shallow copy is a whole copy."""

    options: Options
    record: Record = field(default_factory=Record)
    planned: Planned | None = None

    stage: Literal["unconfigured", "inactive", "active"] = "unconfigured"
    mission: Mission | None = None
    map_index: MapIndex | None = None
    """None unless the record is in this mission's names, so that it can be acted on."""
    mission_error: CvarctpError | None = None
    journal_error: CvarctpError | None = None

    now: Moment = field(default_factory=Moment)
    since: float = 0.0
    """When the present wait began."""
    numbers: int = 0
    stops: int = 0
    consent: Cause | None = None
    """The hold that an operator has just ended, knowing its reason."""
    searches: Searches = field(default_factory=Searches)
    superseded: tuple[tuple[str, ...], ...] = ()
    """The edges of replaced goals that the robot may have followed since it was last located."""

    peers: Peers = field(default_factory=lambda: Peers(nav2=False, listeners=0))
    leg: Leg | None = None
    poses: PoseFilter = field(default_factory=PoseFilter)
    attempt: Nav2GoalState | None = None
    rolling: bool = False
    """The last pose on `goal_pose` is one that the rover has yet to reach."""

    warnings: Mapping[str, str] = field(default_factory=dict)
    out: tuple[Effect, ...] = ()

    @property
    def state(self) -> State:
        return self.record.phase.state

    @property
    def drive(self) -> Drive | None:
        return self.record.active_goal.drive

    @property
    def fault(self) -> CvarctpError | None:
        return self.mission_error or self.journal_error

    @property
    def bound(self) -> Mission:
        """The mission that the record is about. It raises the reason if there is none."""
        if self.map_index is None or self.mission is None:
            raise self.fault or NotActive(
                "the node is not active", hint="configure and activate it"
            )
        return self.mission

    @property
    def network(self) -> Network:
        return self.bound.network

    @property
    def step(self) -> Step | None:
        """The step under way, while the policy holds."""
        index = self.record.plan.step
        return None if index is None or self.planned is None else self.planned.policy.steps[index]

    @property
    def policy_fits(self) -> bool:
        """False once the mission has been edited, until there is a new plan."""
        planned_for = self.planned and self.planned.policy.mission
        return self.mission is not None and planned_for in ("", self.mission.fingerprint)

    @property
    def kept(self) -> int:
        """How many of the edges ahead the rover may have set out on. A new plan begins there."""
        return self.record.location.shared_with(self.record.plan.ahead)

    @property
    def return_edge(self) -> str | None:
        """The edge that a navigator has the rover on, if the plan does not go on along it."""
        location = self.record.location
        leaves = location.edges and location.tracked is not False and not self.kept
        return location.edges[0] if leaves and self.options.hop_by_hop else None

    @property
    def has_edges_left(self) -> bool:
        return bool(self.record.plan.ahead) or self.return_edge is not None

    @property
    def awaited(self) -> str | None:
        """The look whose outcome is all that the executive is waiting for."""
        return self.drive.observe if self.drive and self._may_be_there else None

    @property
    def awaited_visit(self) -> str | None:
        return self.drive.visit if self.drive and self._may_be_there else None

    @property
    def _may_be_there(self) -> bool:
        return not (self.options.hop_by_hop and self.has_edges_left)

    @property
    def partial_cost(self) -> float:
        """The cost of the part of its edge that the robot has driven."""
        location = self.record.location
        if not location.fraction or self.map_index is None:
            return 0.0
        return location.fraction * self.record.knowledge.last_cost(
            self.network.edge(location.edges[0])
        )

    def done_at(self, start: str) -> Done:
        return self.record.progress.done(self.bound, start)

    def outcome_of(self, step: Step | None) -> str | None:
        """Of a step's look or visit, once that is no longer to be made."""
        if step is not None and step.visit is not None:
            done = self.done_at("")
            gone = any(each.vertex == step.visit for each in lost(self.bound.targets, done))
            return SERVED if step.visit in done.served else FAILED if gone else None
        known = self.record.knowledge.known
        return self.network.outcome_in(known, step.observe) if step and step.observe else None

    def change(self, **fields: Any) -> None:
        self.record = replace(self.record, **fields)

    def change_plan(self, **fields: Any) -> None:
        self.change(plan=replace(self.record.plan, **fields))

    def change_run(self, **fields: Any) -> None:
        self.change(run=replace(self.record.run, **fields))

    def change_location(self, **fields: Any) -> None:
        self.change(location=replace(self.record.location, **fields))

    def pay(self, cost: float) -> None:
        if cost:
            self.change_run(driven_cost=self.record.run.driven_cost + cost)

    def next_number(self) -> int:
        self.numbers += 1
        return self.numbers

    def emit(self, effect: Effect) -> None:
        """What can move the rover goes through the gate instead."""
        self.out += (effect,)

    def warn(self, text: str) -> None:
        self.emit(Warn(text))

    def set_warning(self, subject: str, text: str) -> None:
        """Keep a warning in the status; or, with no text, end it."""
        if self.warnings.get(subject, "") != text:
            self.warnings = {k: v for k, v in {**self.warnings, subject: text}.items() if v}

    def enter(self, cause: Cause, reason: str, remedy: Remedy | None = None) -> None:
        phase = self.record.phase.after(cause, reason, remedy)
        if phase.state is not self.state or cause is Cause.DRIVE:
            self.since = self.now.steady
        self.change(phase=phase)

    def withdraw(self) -> None:
        if self.drive is not None:
            self.change(active_goal=ActiveGoal(self.record.active_goal.sequence))

    def drop_searches(self) -> None:
        if self.searches.awaited or self.searches.improving:
            self.emit(DropSearches())
        self.searches = Searches()

    def stop(self, cause: Cause, reason: str, remedy: Remedy | None = None) -> None:
        self.withdraw()
        self.drop_searches()
        self.consent = None
        self.enter(cause, reason, remedy)
        if self.state in ENDED:
            self.pay(self.partial_cost)

    def hold(self, reason: str, then: str | Remedy, cause: Cause = Cause.FAILURE) -> None:
        """Stop until an operator resumes. What this very event was about to send is not sent.

        `then` says when or why to resume, unless it is another remedy.
        """
        self.out = tuple(effect for effect in self.out if not sets_off(effect))
        self.stop(cause, reason, resume(then) if isinstance(then, str) else then)

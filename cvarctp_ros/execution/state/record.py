"""Everything that the executive must remember across a restart, except the policy itself."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ...model.mission import Mission
from ...model.network import Network
from ...model.objectives.objective import Objective, stored
from ...model.policies.policy import Policy, Step
from ...model.targets import PENDING
from ..phases import Phase
from .knowledge import Knowledge
from .location import GraphLocation
from .map_index import EdgeSignature, MapIndex
from .progress import MissionProgress


class Report(NamedTuple):
    edge: str
    outcome: str
    stamp: int = 0
    vertex: str = ""
    received: int = 0
    """The node's clock when the report arrived, if it had to wait."""
    signature: EdgeSignature | None = None
    """That of the edge, if it could be found."""


@dataclass(frozen=True)
class Goal:
    """Drive `edges` from `start` to `end`, and there observe `observe` or serve `visit`.

    The last goal does neither. If the robot is part of the way along an edge, `fraction` says how
    far it is from `start`: on the first of `edges`, or on `return_edge`, along which it must first
    come back.
    """

    sequence: int
    policy_id: str
    start: str
    end: str
    edges: tuple[str, ...]
    observe: str | None
    fraction: float = 0.0
    return_edge: str | None = None
    visit: str | None = None

    @property
    def last(self) -> bool:
        return self.observe is None and self.visit is None


@dataclass(frozen=True)
class ActiveGoal:
    """The goal in force, if any. Sequences never decrease, so a withdrawn goal stays withdrawn."""

    sequence: int = 0
    goal: Goal | None = None

    @property
    def withdrawn(self) -> int:
        """The highest sequence that is no longer in force."""
        return self.sequence if self.goal is None else self.sequence - 1


@dataclass(frozen=True)
class MissionRun:
    """One run of a mission: what was requested, the bound that was guaranteed, and the cost."""

    goal: str = ""
    alpha: float = 1.0
    shift: float = 0.0
    """The threshold from which the budget is counted down: the VaR, or the deadline."""
    promised_cvar: float = 0.0
    first_policy_id: str = ""
    request: str = ""
    request_id: str = ""
    minimises: str = "cvar"
    deadline: float | None = None
    risk_factor: float | None = None
    promised: float | None = None
    """The first policy's value under the objective."""

    driven_cost: float = 0.0
    """The cost up to the robot's last vertex, or up to where the mission ended.

    It is negative while the robot is on an edge whose first part an earlier mission has paid for.
    """
    overrun: float = 0.0
    closings: Mapping[str, int] = field(default_factory=dict)
    """How often each edge has closed. Turning the robot back on it counts as once more."""
    turns: Mapping[str, int] = field(default_factory=dict)
    """How often each edge has diverted the robot."""
    reports_at_end: int = 0

    @property
    def objective(self) -> Objective:
        return stored(
            self.minimises, alpha=self.alpha, deadline=self.deadline, risk_factor=self.risk_factor
        )

    @property
    def cost_so_far(self) -> float:
        return max(self.driven_cost, 0.0) + self.overrun

    @property
    def budget(self) -> float:
        return self.shift - (self.driven_cost + self.overrun)


@dataclass(frozen=True)
class Plan:
    """How far the policy has been followed."""

    policy_id: str = ""
    step: int | None = None
    """None once the policy cannot be followed any further."""
    ahead: tuple[str, ...] = ()
    """The edges from the robot's vertex to the end of the step's drive. All are known open."""
    replan_trigger: str = ""
    """Why to plan again at the next vertex."""
    change: str = ""
    """Why the policy was last replaced."""
    cut: tuple[str, bool] | None = None
    """The edge that cut the last goal short, and whether the robot may have been on it."""
    asked: tuple[str, str, bool] | None = None
    """What the last goal asked for, where, and whether it is a visit. Cleared once it is paid."""

    def step_of(self, policy: Policy | None) -> Step | None:
        return None if self.step is None or policy is None else policy.steps[self.step]


@dataclass(frozen=True)
class Record:
    """What the journal stores. A new field needs a default, and a key in `journal/codec.py`."""

    mission: str = ""
    """The identity of the mission whose names the other fields use."""
    loaded_file: str = ""
    """The mission's file, if load_mission chose it in place of the parameter's."""
    edits: tuple[str, ...] = ()
    """The edits of that file's mission since then, in order."""
    knowledge: Knowledge = field(default_factory=Knowledge)
    location: GraphLocation = field(default_factory=lambda: GraphLocation(assumed=True))
    active_goal: ActiveGoal = field(default_factory=ActiveGoal)
    phase: Phase = field(default_factory=Phase)
    run: MissionRun = field(default_factory=MissionRun)
    plan: Plan = field(default_factory=Plan)
    waiting: tuple[Report, ...] = ()
    """Reports that arrived while there was no mission by which to read them."""
    progress: MissionProgress = field(default_factory=MissionProgress)

    @property
    def goal(self) -> Goal | None:
        return self.active_goal.goal

    @property
    def kept(self) -> int:
        """How many of the edges ahead the robot may have set out on. A new plan starts there."""
        return self.location.shared_with(self.plan.ahead)

    @property
    def has_answer(self) -> bool:
        """Whether there is a report of what the last goal asked for."""
        if self.plan.asked is None:
            return False
        name, _, visit = self.plan.asked
        if visit:
            return self.progress.outcomes().get(name, PENDING) != PENDING
        return name in self.knowledge.known

    def vertex_after(self, network: Network, count: int) -> str:
        """Return the vertex at the end of the first `count` edges ahead."""
        return network.end_of(self.location.vertex, self.plan.ahead[:count])

    def cost_of(self, network: Network, edges: Iterable[str]) -> float:
        return sum(self.knowledge.last_cost(network.edge(edge_id)) for edge_id in edges)

    def partial_cost(self, network: Network) -> float:
        """Return the cost of the part of its edge that the robot has driven."""
        fraction = self.location.fraction
        return fraction * self.cost_of(network, self.location.edges[:1]) if fraction else 0.0

    def require_names(self, mission: Mission) -> None:
        """Raise unless the mission has every vertex, edge, outcome and target named here."""
        mission.at(self.location.vertex or None, self.knowledge.known, self.run.goal)
        for name in (*self.knowledge.facts, *self.location.edges, *self.plan.ahead):
            mission.network.subject(name)
        for name in self.progress.visits:
            mission.target(name)

    def with_plan(self, **fields: Any) -> Record:
        return replace(self, plan=replace(self.plan, **fields))

    def with_run(self, **fields: Any) -> Record:
        return replace(self, run=replace(self.run, **fields))

    def with_location(self, **fields: Any) -> Record:
        return replace(self, location=replace(self.location, **fields))

    def with_signatures(self, index: MapIndex) -> Record:
        """Note where the robot's vertex and edge lie, in case the next mission renames them."""
        location = self.location
        if not location.vertex:
            return self
        vertex = index.vertex_signature(location.vertex)
        edge = index.signature(index.network.edge(location.edges[0])) if location.edges else None
        if vertex is location.vertex_signature and edge is location.signature:
            return self
        return self.with_location(vertex_signature=vertex, signature=edge)

    def without_goal(self) -> Record:
        """Withdraw the goal in force."""
        if self.goal is None:
            return self
        return replace(self, active_goal=ActiveGoal(self.active_goal.sequence))

    def without_step(self) -> Record:
        """Stop following the policy, but keep the edges that the robot may have set out on."""
        return self.with_plan(step=None, ahead=self.plan.ahead[: self.kept])

    def triggered(self, why: str) -> Record:
        """Plan again at the next vertex, for this reason unless there is one already."""
        return self if self.plan.replan_trigger else self.with_plan(replan_trigger=why)

    def paid(self, cost: float) -> Record:
        return self.with_run(driven_cost=self.run.driven_cost + cost) if cost else self

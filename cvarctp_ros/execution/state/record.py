"""All that the executive must remember across a restart, but for the policy itself."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ...model.objectives.objective import Measure, Objective
from ..effects import Drive
from ..phases import Phase
from .knowledge import Knowledge
from .location import GraphLocation
from .map_index import EdgeSignature
from .progress import MissionProgress


class Report(NamedTuple):
    edge: str
    outcome: str
    stamp: int = 0
    vertex: str = ""
    received: int = 0
    """The node's clock when it came, if it had to wait."""
    signature: EdgeSignature | None = None
    """Of the edge, where that could be told."""


@dataclass(frozen=True)
class ActiveGoal:
    """The goal in force, or none. Sequences never go back, so a withdrawn goal stays withdrawn."""

    sequence: int = 0
    drive: Drive | None = None

    @property
    def withdrawn(self) -> int:
        return self.sequence - (self.drive is not None)


@dataclass(frozen=True)
class MissionRun:
    """One mission, from its start on: what was asked and promised, and what it has cost."""

    goal: str = ""
    alpha: float = 1.0
    shift: float = 0.0
    promised_cvar: float = 0.0
    first_policy_id: str = ""
    request: str = ""
    request_id: str = ""
    minimises: Measure = "cvar"
    deadline: float | None = None
    risk_factor: float | None = None
    promised: float | None = None
    """The value of what it minimises."""

    driven_cost: float = 0.0
    """The cost up to the robot's last vertex, or up to where the mission ended.

    It is negative while the robot is on an edge whose first part an earlier mission has paid for.
    """
    overrun: float = 0.0
    closings: Mapping[str, int] = field(default_factory=dict)
    """How often each edge has closed. Turning the rover back on it counts as once more."""
    turns: Mapping[str, int] = field(default_factory=dict)
    """How often each has sent the rover another way."""
    reports_at_end: int = 0

    @property
    def objective(self) -> Objective:
        return Objective(self.alpha, None, self.deadline, self.risk_factor, self.minimises)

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
    """The edges from the rover's vertex to the end of the step's drive. All are known open."""
    replan_trigger: str = ""
    """Why to plan again at the next vertex."""
    change: str = ""
    """Why the policy was last replaced."""
    cut: tuple[str, bool] | None = None
    """The edge that cut the last goal short, and whether the rover may have been on it."""
    asked: tuple[str, str, bool] | None = None
    """What the last goal asked to have done, where, and whether that is a visit; until it is."""


@dataclass(frozen=True)
class Record:
    """Its fields are the journal's format: add to them with defaults, and never rename one."""

    mission: str = ""
    """The identity of the mission whose names the rest uses."""
    loaded_file: str = ""
    """The mission's file, if load_mission chose it in place of the parameter's."""
    edits: tuple[str, ...] = ()
    """What has been changed in that file's mission since, in order."""
    knowledge: Knowledge = field(default_factory=Knowledge)
    location: GraphLocation = field(default_factory=lambda: GraphLocation(assumed=True))
    active_goal: ActiveGoal = field(default_factory=ActiveGoal)
    phase: Phase = field(default_factory=Phase)
    run: MissionRun = field(default_factory=MissionRun)
    plan: Plan = field(default_factory=Plan)
    waiting: tuple[Report, ...] = ()
    """Reports that came while there was no mission by which to read them."""
    progress: MissionProgress = field(default_factory=MissionProgress)

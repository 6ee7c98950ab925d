"""What a bag holds of one rover's missions."""

from __future__ import annotations

from dataclasses import dataclass, field

from .objectives.objective import Objective
from .outcomes import Information


@dataclass(frozen=True)
class RecordedObservation:
    edge_id: str
    outcome: str
    stamp: int = 0
    vertex: str = ""


@dataclass(frozen=True)
class RecordedOverrun:
    total: float


@dataclass(frozen=True)
class RecordedGoal:
    sequence: int
    start: str
    end: str
    edges: tuple[str, ...]
    observe: str | None
    alpha: float = 0.0
    known_count: int = 0
    return_edge: str = ""
    visit: str | None = None
    objective: Objective | None = None
    """None in a bag from before there was any but the CVaR."""

    @property
    def last(self) -> bool:
        return self.observe is None and self.visit is None


@dataclass(frozen=True)
class RecordedStatus:
    state: str
    stamp: int
    navigator: str
    mission: str
    policy: str
    replanned: bool
    sequence: int
    vertex: str
    goal: str
    ahead: tuple[str, ...]
    share: float
    return_edge: str
    known: Information
    cost: float
    overrun: float
    alpha: float
    budget: float
    targets: Information = field(default_factory=dict)
    """Those that are served or have failed."""
    looks: int = 0
    objective: Objective | None = None


@dataclass(frozen=True)
class RecordedEdit:
    """With the mission's fingerprints before it and after."""

    base: str
    mission: str
    text: str


Recorded = RecordedObservation | RecordedOverrun | RecordedGoal | RecordedStatus | RecordedEdit


@dataclass(frozen=True)
class Recording:
    """Messages in the order of their arrival, each with that time in nanoseconds."""

    messages: tuple[tuple[int, Recorded], ...]
    cut_off: bool = False

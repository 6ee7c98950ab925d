"""The messages that a bag holds of one robot's missions. Stamps are in nanoseconds."""

from dataclasses import dataclass, field

from ..objectives.objective import Objective
from ..outcomes import Information


@dataclass(frozen=True)
class RecordedObservation:
    """An `EdgeObservation` message."""

    edge_id: str
    outcome: str
    stamp: int = 0
    vertex: str = ""


@dataclass(frozen=True)
class RecordedOverrun:
    """A `CostOverrun` message."""

    total: float


@dataclass(frozen=True)
class RecordedGoal:
    """A `DriveGoal` message."""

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
    """None in a bag from a release whose only objective was the CVaR."""

    @property
    def last(self) -> bool:
        return self.observe is None and self.visit is None


@dataclass(frozen=True)
class RecordedStatus:
    """A `MissionStatus` message."""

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
    """The outcome of each target that is served or has failed."""
    looks: int = 0
    objective: Objective | None = None


@dataclass(frozen=True)
class RecordedEdit:
    """A `MissionEdit` message, with the mission's fingerprints before and after the edit."""

    base: str
    mission: str
    text: str


Recorded = RecordedObservation | RecordedOverrun | RecordedGoal | RecordedStatus | RecordedEdit


@dataclass(frozen=True)
class Recording:
    """Messages in the order of their arrival, each with that time in nanoseconds."""

    messages: tuple[tuple[int, Recorded], ...]
    cut_off: bool = False

"""What the Planner asks of an engine, and what it gets back."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Protocol

from ..model.features import Feature
from ..model.objectives.objective import Objective
from ..model.policies.policy import Step
from .limits import SearchMonitor
from .reduction import ReducedNetwork

TIE = 1e-10
"""Values this close, relative to their size, are equal."""


@dataclass
class SearchResult:
    """Complete policies. With `least_mean` there is one, which is optimal at `shift`."""

    candidates: list[tuple[Step, ...]] = field(default_factory=list)
    least_mean: bool = False
    shift: float | None = None
    is_forced: bool = False
    """The one candidate is the cheapest in every world, so its own figure is the bound."""
    is_from_rollouts: bool = False
    """The one candidate's first moves were chosen by simulated drives."""


@dataclass(frozen=True)
class Line:
    """A shift and the least excess over it: shift + excess/α is a line in 1/α."""

    shift: float
    excess: float


class Engine(Protocol):
    features: frozenset[Feature]
    """The features of missions that it can plan."""

    @staticmethod
    def supports(objective: Objective) -> bool:
        """Return whether it can minimise this objective."""

    def __init__(self, network: ReducedNetwork, objective: Objective) -> None:
        """Begin a search that serves every objective with the same loss."""

    def search(self, objective: Objective, monitor: SearchMonitor) -> SearchResult:
        """Search until done or stopped, recording the bounds in `watch`."""

    def best_line(self, alpha: float, monitor: SearchMonitor) -> Line | None:
        """The line that gives the least CVaR at `alpha`; None if it could not be proven."""

    def least_mean(self, shift: float, monitor: SearchMonitor) -> float | None:
        """The mean of the policy that `search` gives with this shift as its budget."""

"""The interface between the Planner and a search engine."""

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
    """The complete policies that a search has found.

    With `least_mean` there is exactly one, and it is optimal at the VaR threshold `shift`.
    """

    candidates: list[tuple[Step, ...]] = field(default_factory=list)
    least_mean: bool = False
    shift: float | None = None
    is_forced: bool = False
    """Whether the one candidate is cheapest in every world, so that its value is the bound."""
    is_from_rollouts: bool = False
    """Whether the first candidate's first actions were chosen by rollouts."""


@dataclass(frozen=True)
class Line:
    """A VaR threshold and the least excess over it. shift + excess/α is a line in 1/α."""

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
        """Search until the proof is complete or a limit is met, and record the bounds."""

    def best_line(self, alpha: float, monitor: SearchMonitor) -> Line | None:
        """Return the line that gives the least CVaR at `alpha`, or None if it is not proven."""

    def least_mean(self, shift: float, monitor: SearchMonitor) -> float | None:
        """Return the mean cost of the policy that `search` gives with `shift` as its budget."""

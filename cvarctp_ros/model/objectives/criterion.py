"""The interface of a risk measure. docs/extending/objective.md shows how to add one."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

from ..beliefs.belief import Floats
from .risk import Distribution


class Parameter(NamedTuple):
    """The one number that a risk measure takes, and the command-line option that gives it."""

    key: Literal["alpha", "deadline", "risk_factor"]
    """The field that holds it in objectives, policies, messages and the journal."""
    flags: tuple[str, ...]
    metavar: str
    help: str
    may_be_reported: bool = False
    """Whether it may stand beside another objective. The measure is then only reported."""


class Traits(NamedTuple):
    """What the search and the tools may assume of a risk measure."""

    is_probability: bool = False
    """Whether its values are probabilities. Otherwise they are in the mission's cost unit."""
    is_tail_mean: bool = False
    """Whether it is the mean of the worst α share of costs. The value at risk, the sweep over α,
    the window bound and the online planner apply only then."""
    pooling_keeps_bound: bool = False
    """Whether replacing some costs by their mean can never raise it, as for any convex loss."""
    min_format: int = 2
    """The lowest version of the policy file that can name it."""


class Labels(NamedTuple):
    """The words for a risk measure. The examples are those of a deadline."""

    title: str
    """Its value, such as "probability of costing over 40"."""
    setting: str
    """What a policy was planned for, such as "deadline 40"."""
    kind: str
    """What an engine may lack, such as "a deadline"."""


class Loss(NamedTuple):
    """One of the kernel's loss functions, by name. Equal losses can share one search graph."""

    name: str
    parameters: tuple[float, ...] = ()


HINGE = Loss("hinge")


@dataclass(frozen=True)
class Tail:
    """Asks the search for the least of s + E[(cost − s)⁺] / α over all thresholds s."""

    alpha: float


@dataclass(frozen=True)
class WorstCase:
    """Asks the search for the least budget that no possible cost exceeds."""


@dataclass(frozen=True)
class AtBudget:
    """Asks the search for the least E[loss(cost − budget)]."""

    budget: float


Query = Tail | WorstCase | AtBudget


@dataclass(frozen=True)
class Criterion(ABC):
    """A risk measure at one `level`, which is the value of its parameter.

    A `budget` is None for a first plan. When a drive is planned again, it is the first policy's
    `shift` less the cost so far.
    """

    level: float

    name: ClassVar[str]
    """The value of `minimises` in stored files, and the key of the measure's value there."""
    parameter: ClassVar[Parameter]
    traits: ClassVar[Traits]

    @abstractmethod
    def check(self, requested: bool) -> None:
        """Raise BadValue if the level is out of range.

        A level that a user has `requested` may have a narrower range than one that replanning has
        produced.
        """

    @abstractmethod
    def value(self, costs: Distribution, budget: float | None) -> float:
        """Return what is minimised. It must equal the search's answer to `query`."""

    @abstractmethod
    def estimate(self, samples: Floats) -> tuple[float, float]:
        """Return the value for sampled costs, and half the width of its 95% confidence interval."""

    @abstractmethod
    def initial_budget(self, costs: Distribution) -> float:
        """Return the `shift` of a first policy that has these costs."""

    def carried_level(self, budget: float) -> float:
        """Return the level for the rest of a drive. Only a level that is a cost changes."""
        return self.level

    @abstractmethod
    def loss(self) -> Loss:
        """Return the loss function whose expectation the search minimises."""

    @abstractmethod
    def query(self, budget: float | None) -> Query:
        """Return what the search must read from the expected loss."""

    @abstractmethod
    def labels(self) -> Labels:
        """Return the words for tables, charts and messages."""

"""A policy: a decision tree of drives and looks, with the figures that it is known to have."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple, dataclass, field
from functools import cached_property

from ..beliefs.belief import Floats
from ..errors import PolicyMismatch
from ..objectives.objective import Measure, Objective
from ..objectives.risk import Distribution, margin_of, tail_terms
from ..outcomes import Information
from ..targets import SERVED, Done

PILOTED = "work"
"""The `stopped_by` of a policy that is one move of a long traverse."""


@dataclass(frozen=True, slots=True)
class Step:
    """From `at`, drive these edges; then look, serve a target, give up, or be at the goal.

    `then` gives the index of the next step for each outcome. An outcome of chance 0 is left out
    when no way to the goal would be certain after it. A look at either twin observes both.
    `observe` may also name a hazard or a reading. After a `visit` the one outcome is `served`.
    """

    at: str
    drive: tuple[str, ...] = ()
    observe: str | None = None
    then: Mapping[str, int] = field(default_factory=dict)
    give_up: bool = False
    visit: str | None = None

    @property
    def next(self) -> int | None:
        """The step after a visit."""
        return None if self.visit is None else self.then.get(SERVED)

    @property
    def last(self) -> bool:
        """Whether the drive ends with this step."""
        return self.observe is None and self.visit is None


@dataclass(frozen=True)
class Bounds:
    """The search's progress: the optimum is proven to lie between `lower` and `upper`."""

    seconds: float
    lower: float
    upper: float
    expansions: int = 0

    @property
    def gap(self) -> float:
        """How far the policy may be from the optimum, as a share of its own value."""
        if self.upper == float("inf"):
            return 1.0
        return max(0.0, 1 - self.lower / self.upper) if self.upper > 0 else 0.0


@dataclass(frozen=True)
class AsDriven:
    """The CVaR of simulated drives that plan on the way, and its 95% margin. It is an estimate."""

    cvar: float
    margin: float
    drives: int

    @classmethod
    def of(cls, costs: Floats, alpha: float) -> AsDriven:
        terms = tail_terms(costs, alpha)
        return cls(float(terms.mean()), margin_of(terms), len(costs))


@dataclass(frozen=True)
class Policy:
    """Steps, the root first, and the exact distribution of what following them costs.

    `optimal` says that what it `minimises` is proven least, and `least_mean` that the mean is
    proven least among such policies. Under a carried `budget` a policy for the CVaR minimises the
    expected excess over it instead, and `optimal` and `lower_bound` then speak of that excess.
    """

    steps: tuple[Step, ...]
    distribution: Distribution
    alpha: float
    goal: str
    lower_bound: float = 0.0
    optimal: bool = False
    least_mean: bool = False
    shift: float | None = None
    """The s* of the CVaR, or the deadline: what is left of it is the budget for planning again."""
    budget: float | None = None
    known: Information = field(default_factory=dict)
    give_up_probability: float = 0.0
    leaves: int = 1
    """How many different histories have a chance above 0."""
    exact: bool = True
    """False if there were too many distinct costs to list, so that near ones were pooled."""
    mission: str = ""
    """The fingerprint of the mission that it was planned for."""
    cost_unit: str = ""
    engine: str = ""
    stopped_by: str = ""
    """The limit that ended the search early: time, memory, gap, size, cancel or work."""
    slack: float = field(default=0.0, compare=False)
    """After replanning: by how much the expected excess is below what was promised.

    It is infinite for a policy that `is_piloted`, whose steps are not promised.
    """
    search_seconds: float = field(default=0.0, compare=False)
    progress: tuple[Bounds, ...] = field(default=(), compare=False)
    minimises: Measure = "cvar"
    """Unless it is the CVaR, `alpha` is 1."""
    deadline: float | None = None
    risk_factor: float | None = None
    done: Done = field(default_factory=Done)
    format: int = 1
    """Of its file."""
    as_driven: AsDriven | None = field(default=None, compare=False)
    """Where the rover does better than these steps by planning on the way."""

    @property
    def is_piloted(self) -> bool:
        """Whether each move after its first step is to come from `Planner.replan`."""
        return self.as_driven is not None or self.stopped_by == PILOTED

    @property
    def objective(self) -> Objective:
        """What it was planned for."""
        return Objective(self.alpha, self.budget, self.deadline, self.risk_factor, self.minimises)

    @property
    def value(self) -> float:
        """Of what it minimises."""
        return self.objective.value(self.distribution)

    @property
    def late_probability(self) -> float | None:
        """The chance that the cost is above the deadline, if there is one."""
        return None if self.deadline is None else self.distribution.probability_above(self.deadline)

    @property
    def certainty_equivalent(self) -> float | None:
        """At its risk factor, if it has one."""
        factor = self.risk_factor
        return None if factor is None else self.distribution.certainty_equivalent(factor)

    @property
    def start(self) -> str:
        """The vertex from which it sets out."""
        return self.steps[0].at

    @property
    def cvar(self) -> float:
        """The mean of the worst `alpha` share of its costs."""
        return self.distribution.cvar(self.alpha)

    @property
    def var(self) -> float:
        """The value at risk: the cost at which that share begins."""
        return self.distribution.var(self.alpha)

    @property
    def expected_cost(self) -> float:
        """The mean of its costs."""
        return self.distribution.mean

    @property
    def best_case(self) -> float:
        """Its least cost."""
        return self.distribution.best_case

    @property
    def worst_case(self) -> float:
        """Its greatest cost that has a chance above 0."""
        return self.distribution.worst_case

    @property
    def entropy(self) -> float:
        """Of its total cost, in bits: 0 if that is certain."""
        return self.distribution.entropy

    def cvar_at(self, alpha: float) -> float:
        """The CVaR of these steps at another level, where they need not be the best."""
        return self.distribution.cvar(alpha)

    @property
    def gap(self) -> float:
        """How far its value may be above the optimum, as a share of that value."""
        return 0.0 if self.optimal else Bounds(0.0, self.lower_bound, self.value).gap

    @cached_property
    def id(self) -> str:
        """A digest of what the rover would do and why: equal policies have equal ids."""
        steps = [(s.at, s.drive, s.observe, sorted(s.then.items()), s.give_up) for s in self.steps]
        text = json.dumps([self.mission, self.alpha, self.goal, sorted(self.known.items()), steps])
        if self.format > 1:
            aim = self.deadline if self.minimises == "late_probability" else self.risk_factor
            visits = [step.visit for step in self.steps]
            text += json.dumps([self.minimises, aim, astuple(self.done), visits])
        return hashlib.sha256(text.encode()).hexdigest()[:12]

    def __str__(self) -> str:
        return "\n".join(outline(self.steps))


def remainder(steps: Sequence[Step], index: int, first: Step | None = None) -> tuple[Step, ...]:
    """The steps reachable from step `index`, renumbered. `first` stands in for that step."""
    numbers = {index: 0}
    order = [index]
    kept = []
    for old in order:
        step = first if first is not None and old == index else steps[old]
        for child in step.then.values():
            if child not in numbers:
                numbers[child] = len(order)
                order.append(child)
        then = {outcome: numbers[child] for outcome, child in step.then.items()}
        kept.append(Step(step.at, step.drive, step.observe, then, step.give_up, step.visit))
    return tuple(kept)


def parents_first(steps: Sequence[Step]) -> list[int]:
    """The steps that the root leads to, each after all that lead to it."""
    waiting = {0: 0}
    reachable = [0]
    for index in reachable:
        for child in steps[index].then.values():
            if not 0 <= child < len(steps):
                raise PolicyMismatch(f"step {index} leads to step {child}, which does not exist")
            if child not in waiting:
                reachable.append(child)
            waiting[child] = waiting.get(child, 0) + 1
    order = [] if waiting[0] else [0]
    for index in order:
        for child in steps[index].then.values():
            waiting[child] -= 1
            if not waiting[child]:
                order.append(child)
    if len(order) < len(reachable):
        looping = next(index for index in reachable if waiting[index])
        raise PolicyMismatch(f"the steps form a loop, at or before step {looping}")
    return order


def outline(
    steps: Sequence[Step], most: int = 60, shown_as: Callable[[str, str], str] = lambda _, o: o
) -> list[str]:
    """The tree as indented lines. The `most` steps nearest the root are shown.

    `shown_as` gives the word for an outcome of a look.
    """
    nearest = [0]
    for index in nearest:
        nearest += [i for i in dict.fromkeys(steps[index].then.values()) if i not in nearest]
        if len(nearest) >= most:
            break
    lines, shown = [], set()
    stack = [(0, 0, "")]
    while stack:
        index, depth, label = stack.pop()
        step = steps[index]
        if step.then and index in shown:
            text = f"as step {index} above"
        elif index not in nearest[:most]:
            text = f"[{index}] ..."
        else:
            shown.add(index)
            text = f"[{index}] {_action(step)}"
            stack += [
                (i, depth + 1, f"if {shown_as(step.observe, name)}: ")
                if step.observe is not None
                else (i, depth + bool(label and label != "then "), "then ")
                for name, i in reversed(list(step.then.items()))
            ]
        lines.append("  " * depth + label + text)
    return lines


def _action(step: Step) -> str:
    edges = step.drive
    if len(edges) > 10:
        edges = (*edges[:4], f"... {len(edges) - 8} more ...", *edges[-4:])
    drive = f"drive {', '.join(edges)}" if edges else ""
    if step.last and not step.give_up:
        return f"from {step.at} {drive} to the goal" if drive else "stay: this is the goal"
    ending = ending_of(step)
    return f"from {step.at} {drive} and {ending}" if drive else f"at {step.at} {ending}"


def ending_of(step: Step) -> str:
    """What a step does after its drive, unless that ends at the goal."""
    if step.visit is not None:
        return f"serve {step.visit}"
    return "give up" if step.give_up else f"look at {step.observe}"

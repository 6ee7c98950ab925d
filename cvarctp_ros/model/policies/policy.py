"""A policy: a decision tree of drives and observations, with its cost distribution."""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

from ..beliefs.belief import Floats
from ..errors import BadValue, PolicyMismatch, warn
from ..objectives.cvar import Cvar
from ..objectives.objective import Objective
from ..objectives.risk import Distribution
from ..outcomes import Information
from ..targets import SERVED, Done

ONE_ACTION = "work"
"""The `stopped_by` of a policy that is one action of the online planner."""


class Mode(Enum):
    """How a policy is meant to be driven."""

    STORED = "stored"
    """Follow the tree."""
    ONLINE = "online"
    """Take the first step, and ask the online planner again after each observation."""


@dataclass(frozen=True, slots=True)
class Step:
    """A drive, and then one action: observe, serve a target, give up, or stop at the goal.

    Attributes:
        at: The vertex at which the drive begins.
        drive: The ids of the edges to drive, in order.
        observe: The id of the edge, hazard or reading to observe. Observing one twin observes both.
        then: The index of the next step for each outcome. The one outcome of a visit is `served`.
            An outcome of probability 0 is left out if no path to the goal is certain after it.
        give_up: Whether the mission ends here, for its `give_up_cost`.
        visit: The vertex of the target to serve.

    Raises:
        PolicyMismatch: The step has more than one action, or a branch that its action cannot have.
    """

    at: str
    drive: tuple[str, ...] = ()
    observe: str | None = None
    then: Mapping[str, int] = field(default_factory=dict)
    give_up: bool = False
    visit: str | None = None

    def __post_init__(self) -> None:
        if self.observe is None and self.visit is None:
            problem = "has branches but no observation" if self.then else ""
        elif self.give_up or (self.observe is not None and self.visit is not None):
            problem = "does more than one of observing, serving and giving up"
        else:
            is_wrong = self.visit is not None and self.then.keys() - {SERVED}
            problem = "has more than one outcome of a visit" if is_wrong else ""
        if problem:
            raise PolicyMismatch(f"the step at {self.at!r} {problem}", hint="plan again")

    @property
    def next(self) -> int | None:
        """The index of the step after a visit, or None if this step has no visit."""
        return None if self.visit is None else self.then.get(SERVED)

    @property
    def last(self) -> bool:
        """Whether the mission ends with this step."""
        return self.observe is None and self.visit is None


@dataclass(frozen=True)
class Bounds:
    """The search's progress. The bounds are in the unit of the objective's value.

    Attributes:
        seconds: The time since the search began.
        lower: A proven lower bound on the optimum.
        upper: The value of the best policy so far, or infinity if there is none yet.
        expansions: The number of search nodes that have been expanded.

    Raises:
        BadValue: `lower` is above `upper`.
    """

    seconds: float
    lower: float
    upper: float
    expansions: int = 0

    def __post_init__(self) -> None:
        if not self.lower <= self.upper:
            problem = f"the lower bound {self.lower:g} is above the upper bound {self.upper:g}"
            raise BadValue(problem, hint="swap them")

    @property
    def gap(self) -> float:
        """How far the policy may be above the optimum, as a share of its own value."""
        if self.upper == math.inf:
            return 1.0
        return 1 - self.lower / self.upper if self.upper > 0 else 0.0


@dataclass(frozen=True)
class OnlineEstimate:
    """The simulated cost of driving with the online planner. It is an estimate, and no guarantee.

    Attributes:
        cvar: The CVaR of the simulated drives, in the mission's cost unit.
        margin: Half the width of its 95% confidence interval, in the same unit.
        drives: The number of simulated drives.

    Raises:
        BadValue: The margin is negative, or there is no drive.
    """

    cvar: float
    margin: float
    drives: int

    def __post_init__(self) -> None:
        if math.isnan(self.cvar) or not self.margin >= 0 or self.drives < 1:
            problem = f"an estimate has a margin of {self.margin:g} from {self.drives} drives"
            raise BadValue(problem, hint="give a margin of 0 or more, and at least one drive")

    @classmethod
    def of(cls, costs: Floats, alpha: float) -> OnlineEstimate:
        """Estimate the CVaR from a sample.

        Args:
            costs: The total cost of each of two or more drives.
            alpha: The share of worst outcomes, from 0 to 1.

        Returns:
            The estimate.

        Raises:
            BadAlpha: `alpha` is out of range.
        """
        return cls(*Cvar(alpha).estimate(costs), len(costs))


AsDriven = OnlineEstimate


@dataclass(frozen=True)
class Policy:
    """A decision tree, and the distribution of the cost of following it.

    Costs are in `cost_unit`. `verify` checks the distribution against a mission. If `lower_bound`
    or `optimal` contradicts the distribution, both are dropped with a warning.

    Attributes:
        steps: The steps, with the root first.
        distribution: The distribution of the total cost.
        alpha: The share of worst outcomes of the CVaR. It is 1 under any other measure.
        goal: The vertex at which the mission ends.
        lower_bound: A proven lower bound on the `value` of any policy.
        optimal: Whether `value` is proven to be the least possible.
        least_mean: Whether it is optimal, and its mean is proven least among optimal policies.
        shift: The VaR threshold s that minimises the CVaR, or the deadline. Less the cost so far,
            it is the budget for planning again.
        budget: The budget that it was planned again under, or None for a first policy. Under a
            budget, `value` is the expected excess over it in place of the CVaR.
        known: The outcomes that were known when it was planned, by id.
        give_up_probability: The probability that it gives up.
        leaves: The number of possible histories.
        exact: False if there were too many distinct costs to list, so that near ones were pooled.
        mission: The fingerprint of the mission that it was planned for.
        cost_unit: The mission's unit of cost, such as "s".
        engine: The engine that found it.
        stopped_by: The limit that ended the search early: `time`, `memory`, `gap`, `size`, `cancel`
            or `work`. It is empty if the search finished.
        slack: After planning again, how far the expected excess is below the guaranteed bound. It
            is infinite in online mode, where the steps carry no such guarantee.
        search_seconds: How long the search took, in seconds.
        progress: The bounds over the course of the search.
        minimises: The name of the risk measure, as in `Objective.measure`.
        deadline: The deadline that it minimises or reports the probability of missing.
        risk_factor: The factor of the certainty equivalent that it minimises, per unit of cost.
        done: The progress with targets and observations from which it was planned.
        format: The version of its file. It is raised if the objective needs a later one.
        as_driven: The simulated cost with the online planner, where that beats the steps.

    Raises:
        BadValue: There are no steps, a number is out of range, or the fields of the objective
            contradict each other (see `Objective`).
    """

    steps: tuple[Step, ...]
    distribution: Distribution
    alpha: float
    goal: str
    lower_bound: float = 0.0
    optimal: bool = False
    least_mean: bool = False
    shift: float | None = None
    budget: float | None = None
    known: Information = field(default_factory=dict)
    give_up_probability: float = 0.0
    leaves: int = 1
    exact: bool = True
    mission: str = ""
    cost_unit: str = ""
    engine: str = ""
    stopped_by: str = ""
    slack: float = field(default=0.0, compare=False)
    search_seconds: float = field(default=0.0, compare=False)
    progress: tuple[Bounds, ...] = field(default=(), compare=False)
    minimises: str = Cvar.name
    deadline: float | None = None
    risk_factor: float | None = None
    done: Done = field(default_factory=Done)
    format: int = 1
    as_driven: OnlineEstimate | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if not self.steps:
            raise BadValue("the policy has no steps", hint="make it with a Planner")
        if not 0 <= self.give_up_probability <= 1 + 1e-9 or self.format < 1 or self.leaves < 0:
            raise BadValue(
                "give_up_probability, leaves or format is out of range", hint="plan again"
            )
        bound, value = self.lower_bound, self.value
        if not math.isclose(bound, value, rel_tol=1e-6) and (self.optimal or not bound < value):
            warn(f"the bound {bound:g} does not fit the value {value:g}; the proof is dropped")
            vars(self).update(optimal=False, lower_bound=0.0)
        vars(self).update(
            format=max(self.format, self.objective.criterion.traits.min_format),
            least_mean=self.least_mean and self.optimal,
            slack=math.inf if self.mode is Mode.ONLINE else self.slack,
        )

    @property
    def mode(self) -> Mode:
        """Whether the robot follows these steps, or asks the online planner after the first."""
        is_online = self.as_driven is not None or self.stopped_by == ONE_ACTION
        return Mode.ONLINE if is_online else Mode.STORED

    @property
    def is_piloted(self) -> bool:
        """Whether `mode` is online."""
        return self.mode is Mode.ONLINE

    @cached_property
    def objective(self) -> Objective:
        """The objective that it was planned for."""
        return Objective(self.alpha, self.budget, self.deadline, self.risk_factor, self.minimises)

    @property
    def value(self) -> float:
        """The value of its objective: a probability for a deadline, and otherwise a cost."""
        return self.objective.value(self.distribution)

    @property
    def risks(self) -> dict[str, float]:
        """The value of each measure that it minimises or reports, by name, under no budget."""
        return {each.name: each.value(self.distribution, None) for each in self.objective.criteria}

    @property
    def late_probability(self) -> float | None:
        """The probability that the cost exceeds the deadline, or None if there is no deadline."""
        return self.risks.get("late_probability")

    @property
    def certainty_equivalent(self) -> float | None:
        """The certainty equivalent of its cost, or None if there is no risk factor."""
        return self.risks.get("certainty_equivalent")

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
        """The value at risk: the cost at which the worst `alpha` share begins."""
        return self.distribution.var(self.alpha)

    @property
    def expected_cost(self) -> float:
        """The mean of its cost."""
        return self.distribution.mean

    @property
    def best_case(self) -> float:
        """Its lowest possible cost."""
        return self.distribution.best_case

    @property
    def worst_case(self) -> float:
        """Its highest possible cost."""
        return self.distribution.worst_case

    @property
    def entropy(self) -> float:
        """The entropy of its total cost, in bits. It is 0 if that cost is certain."""
        return self.distribution.entropy

    def cvar_at(self, alpha: float) -> float:
        """Compute the CVaR of these steps at another level, where they need not be optimal.

        Args:
            alpha: The share of worst outcomes, from 0 to 1.

        Returns:
            The mean cost of that share.

        Raises:
            BadAlpha: `alpha` is out of range.
        """
        return self.distribution.cvar(alpha)

    @property
    def gap(self) -> float:
        """How far its value may be above the optimum, as a share of that value."""
        value = self.value
        return 0.0 if self.optimal else Bounds(0.0, min(self.lower_bound, value), value).gap

    @cached_property
    def id(self) -> str:
        """A digest of what the robot would do and why. Equal policies have equal ids."""
        # Users store ids, so nothing here may change. A new field is hashed only when it is in use.
        steps = [(s.at, s.drive, s.observe, sorted(s.then.items()), s.give_up) for s in self.steps]
        text = json.dumps([self.mission, self.alpha, self.goal, sorted(self.known.items()), steps])
        if self.format > 1:
            criterion, done = self.objective.criterion, self.done
            level = None if criterion.parameter.key == "alpha" else criterion.level
            progress = [done.served, done.failed, done.looks, done.origin]
            text += json.dumps([self.minimises, level, progress, [s.visit for s in self.steps]])
        return hashlib.sha256(text.encode()).hexdigest()[:12]

    def __str__(self) -> str:
        return "\n".join(outline(self.steps))


def remainder(steps: Sequence[Step], index: int, first: Step | None = None) -> tuple[Step, ...]:
    """Return the steps reachable from step `index`, renumbered. `first` replaces that step."""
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
    """Return the indices of the steps that are reachable from the root, in topological order."""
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
    """Return the `most` steps nearest the root, as indented lines.

    `shown_as` gives the word for an outcome, from the id of what was observed and the outcome.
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
            for name, child in reversed(list(step.then.items())):
                if step.observe is not None:
                    stack.append((child, depth + 1, f"if {shown_as(step.observe, name)}: "))
                else:
                    stack.append((child, depth + bool(label and label != "then "), "then "))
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
    """Describe what a step does after its drive, unless the drive ends at the goal."""
    if step.visit is not None:
        return f"serve {step.visit}"
    return "give up" if step.give_up else f"look at {step.observe}"

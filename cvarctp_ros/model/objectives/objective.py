"""What a plan minimises, and the registry of risk measures."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from ..errors import BadAlpha, BadValue, suggestion
from .criterion import Criterion
from .cvar import Cvar
from .deadline import LateProbability
from .exponential import CertaintyEquivalent
from .risk import WORST_CASE, Distribution

OBJECTIVES: dict[str, type[Criterion]] = {
    kind.name: kind for kind in (Cvar, LateProbability, CertaintyEquivalent)
}
"""The risk measures by name."""

PARAMETERS: dict[str, float | None] = {"alpha": 1.0, "deadline": None, "risk_factor": None}
"""The fields that can hold a measure's parameter, each with its value when it is not in use."""


@dataclass(frozen=True)
class Objective:
    """A risk measure to minimise. Among policies of equal risk, the least mean cost wins.

    Attributes:
        alpha: For the CVaR, the share of worst outcomes that is averaged: 1 is the mean, and 0 the
            worst case. It must be 1 under any other measure.
        budget: Only for the rest of a drive: the first policy's `shift` less the cost so far, in
            the mission's cost unit. The CVaR then stands for E[(cost − budget)⁺].
        deadline: A total cost, in the mission's cost unit. The probability of exceeding it is
            reported, and is minimised only if `measure` says so.
        risk_factor: The w of the certainty equivalent ln E[exp(w × cost)] / w, per unit of cost.
        measure: `cvar`, `late_probability` or `certainty_equivalent`. If it is omitted, it is the
            certainty equivalent when there is a `risk_factor`, and otherwise the CVaR.

    Raises:
        BadValue: The measure is unknown or lacks its parameter, a parameter belongs to another
            measure, or a number is out of range.
        BadAlpha: `alpha` is not from 0 to 1.

    >>> Objective.of(deadline=40).value(Distribution.of([30, 50], [0.9, 0.1]))
    0.1
    >>> Objective(risk_factor=0.5).measure
    'certainty_equivalent'
    """

    alpha: float = 1.0
    budget: float | None = None
    deadline: float | None = None
    risk_factor: float | None = None
    measure: str = ""

    def __post_init__(self) -> None:
        given = {key: getattr(self, key) for key in PARAMETERS}
        vars(self).update({key: float(level) for key, level in given.items() if level is not None})
        if not self.measure:
            vars(self)["measure"] = _inferred_measure(given)
        key = _kind(self.measure).parameter.key
        if given[key] is None:
            raise BadValue(f"minimising the {self.measure} needs a {key}", (key,), hint="give one")
        for other in _foreign_parameters(self.measure, given):
            problem = f"{other} does not apply when the measure is the {self.measure}"
            raise BadValue(problem, (other,), hint="remove it, or change the measure")
        for criterion in self.criteria:
            criterion.check(requested=False)
        if self.budget is not None and not math.isfinite(self.budget):
            hint = "give the policy's shift less the cost so far"
            raise BadValue(f"budget is {self.budget}", hint=hint)
        if self.budget is not None and self.criterion.carried_level(self.budget) != given[key]:
            problem = f"the budget {self.budget:g} differs from the {key} {given[key]:g}"
            raise BadValue(problem, hint="use Objective.carried")

    @classmethod
    def of(
        cls,
        alpha: float | None = None,
        deadline: float | None = None,
        risk_factor: float | None = None,
        worst_case: bool = False,
    ) -> Objective:
        """Return the objective that the options of `Planner.plan` ask for.

        Args:
            alpha: Minimise the CVaR at this share, above 0 and at most 1.
            deadline: Alone, minimise the probability of exceeding this cost. Beside another
                option, only report that probability.
            risk_factor: Minimise the certainty equivalent at this factor, per unit of cost.
            worst_case: Minimise the highest possible cost.

        Returns:
            An objective with no budget.

        Raises:
            BadAlpha: No option is given, or `alpha` is out of range.
            BadValue: Two options ask for different measures, or a number is out of range.
        """
        levels = {Cvar: alpha, LateProbability: deadline, CertaintyEquivalent: risk_factor}
        return requested({kind.name: x for kind, x in levels.items() if x is not None}, worst_case)

    @cached_property
    def criterion(self) -> Criterion:
        """The measure that is minimised, at its level."""
        kind = OBJECTIVES[self.measure]
        return kind(getattr(self, kind.parameter.key))

    @cached_property
    def criteria(self) -> tuple[Criterion, ...]:
        """The measure that is minimised and those that are only reported, in registry order."""
        return tuple(
            kind(level)
            for name, kind in OBJECTIVES.items()
            if name == self.measure or kind.parameter.may_be_reported
            if (level := getattr(self, kind.parameter.key)) is not None
        )

    def value(self, distribution: Distribution) -> float:
        """Evaluate the objective.

        Args:
            distribution: The total cost of a policy.

        Returns:
            What is minimised: a probability for a deadline, and otherwise a cost.
        """
        return self.criterion.value(distribution, self.budget)

    def carried(self, budget: float) -> Objective:
        """Return the objective for the rest of a drive.

        Args:
            budget: The first policy's `shift` less the cost so far, in the mission's cost unit.

        Returns:
            The same measure under that budget. A deadline that was only reported is dropped.

        Raises:
            BadValue: The budget is not a finite number.
        """
        levels: dict[str, Any] = dict(PARAMETERS)
        levels[self.criterion.parameter.key] = self.criterion.carried_level(budget)
        return replace(self, budget=budget, **levels)

    @property
    def title(self) -> str:
        """The objective's name in tables and messages."""
        return self.criterion.labels().title


def _kind(measure: str) -> type[Criterion]:
    if measure not in OBJECTIVES:
        hint = suggestion(measure, OBJECTIVES)
        raise BadValue(f"{measure!r} cannot be minimised", ("minimises",), hint=hint)
    return OBJECTIVES[measure]


def _inferred_measure(levels: dict[str, Any]) -> str:
    in_use = _foreign_parameters(Cvar.name, levels)
    measures = (name for name, kind in OBJECTIVES.items() if kind.parameter.key in in_use)
    return next(measures, Cvar.name)


def _foreign_parameters(measure: str, levels: dict[str, Any]) -> list[str]:
    """Return the parameters that are in use, but that `measure` cannot have beside it."""
    allowed = {each.parameter.key for each in OBJECTIVES.values() if each.parameter.may_be_reported}
    allowed.add(_kind(measure).parameter.key)
    in_use = (key for key, unused in PARAMETERS.items() if levels[key] != unused)
    return [key for key in in_use if key not in allowed]


def requested(
    by_measure: Mapping[str, float], worst_case: bool = False, by_flag: bool = False
) -> Objective:
    """Return the objective that a user's options ask for. Each is the level of one measure.

    An error names the options `by_flag`, as on the command line, or else by keyword.
    """
    criteria = [OBJECTIVES[name](level) for name, level in by_measure.items()]
    options = [(c.parameter.flags[0] if by_flag else c.parameter.key, c) for c in criteria]
    if worst_case:
        options.append(("--worst-case" if by_flag else "the worst case", Cvar(WORST_CASE)))
    levels: dict[str, Any] = {each.parameter.key: each.level for _, each in options}
    minimised = [pair for pair in options if not pair[1].parameter.may_be_reported]
    if len(minimised) > 1 or len(levels) < len(options):
        names = " and ".join(name for name, _ in (minimised if len(minimised) > 1 else options))
        raise BadValue(f"{names} ask for different things", hint="give one")
    if not options:
        raise BadAlpha("say what to minimise", hint="give an alpha, a deadline or a risk_factor")
    for each in criteria:
        each.check(requested=True)
    return Objective(**levels, measure=(minimised or options)[0][1].name)


def stored(measure: str, budget: float | None = None, **levels: Any) -> Objective:
    """Return the objective that a file or a message states.

    An earlier release could store a parameter beside a measure that it does not belong to. Such a
    parameter is dropped.
    """
    levels |= {key: PARAMETERS[key] for key in _foreign_parameters(measure, levels)}
    return Objective(**levels, budget=budget, measure=measure)

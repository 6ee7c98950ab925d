"""What a plan minimises. Ties go to the least mean."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

from ..errors import BadAlpha, BadValue
from ..outcomes import MAX_COST
from .risk import WORST_CASE, Distribution, checked_alpha

Measure = Literal["cvar", "late_probability", "certainty_equivalent"]
MEASURES: tuple[Measure, ...] = ("cvar", "late_probability", "certainty_equivalent")


@dataclass(frozen=True)
class Objective:
    """The `measure` to minimise, which is named as in a policy's file.

    `cvar` is taken at `alpha`, where 0 is the worst case; under a carried `budget` it stands for
    E[(cost − budget)⁺]. A `deadline` that is not minimised is only reported on.

    >>> Objective.of(deadline=40).value(Distribution.of([30, 50], [0.9, 0.1]))
    0.1
    """

    alpha: float = 1.0
    budget: float | None = None
    deadline: float | None = None
    risk_factor: float | None = None
    measure: Measure = "cvar"

    @classmethod
    def of(
        cls,
        alpha: float | None = None,
        deadline: float | None = None,
        risk_factor: float | None = None,
        worst_case: bool = False,
    ) -> Objective:
        """From the options of `plan`. It raises if they ask for nothing, or for two things."""
        asked = {"alpha": alpha, "the worst case": worst_case or None, "risk_factor": risk_factor}
        given = [name for name, value in asked.items() if value is not None]
        if len(given) > 1:
            raise BadValue(f"{' and '.join(given)} ask for different things", hint="give one")
        if deadline is not None and not 0 <= deadline <= MAX_COST:
            raise BadValue(
                f"deadline is {deadline:g}",
                ("deadline",),
                hint=f"give a cost from 0 to {MAX_COST:g}",
            )
        if risk_factor is not None:
            if not 0 < risk_factor < math.inf:
                raise BadValue(
                    f"risk_factor is {risk_factor:g}",
                    ("risk_factor",),
                    hint="give a number above 0, such as 0.1 for each "
                    "unit of cost, or use alpha 1 for the mean",
                )
            return cls(1.0, None, deadline, float(risk_factor), "certainty_equivalent")
        if given:
            return cls(WORST_CASE if alpha is None else checked_alpha(alpha), None, deadline)
        if deadline is None:
            raise BadAlpha(
                "say what to minimise", hint="give an alpha, a deadline or a risk_factor"
            )
        return cls(deadline=float(deadline), measure="late_probability")

    def value(self, distribution: Distribution) -> float:
        """The figure that is minimised, for these costs."""
        if self.measure == "late_probability":
            return distribution.probability_above(self.deadline or 0.0)
        if self.measure == "certainty_equivalent":
            return distribution.certainty_equivalent(self.risk_factor or 0.0)
        if self.budget is None:
            return distribution.cvar(self.alpha)
        return distribution.excess(self.budget)

    def carried(self, budget: float) -> Objective:
        """For the rest of a drive, when `budget` is left of the first policy's `shift`."""
        if not math.isfinite(budget):
            raise BadValue(
                f"budget is {budget}", hint="give the policy's shift less the cost so far"
            )
        deadline = budget if self.measure == "late_probability" else None
        return replace(self, budget=budget, deadline=deadline)

    @property
    def title(self) -> str:
        """Its name for people."""
        if self.measure == "late_probability":
            return f"chance of costing over {self.deadline:g}"
        if self.measure == "certainty_equivalent":
            return f"certainty equivalent at w = {self.risk_factor:g}"
        return "worst case" if self.alpha == WORST_CASE else f"CVaR at α = {self.alpha:g}"

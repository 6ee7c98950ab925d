"""The certainty equivalent under exponential utility: ln E[exp(w × cost)] / w."""

import math

import numpy as np

from ..beliefs.belief import Floats
from ..errors import BadValue
from .criterion import AtBudget, Criterion, Labels, Loss, Parameter, Query, Traits
from .risk import Distribution, margin_of


class CertaintyEquivalent(Criterion):
    """It is time-consistent, so no budget changes it."""

    name = "certainty_equivalent"
    parameter = Parameter(
        "risk_factor", ("--risk-factor",), "W", "Minimise ln E[exp(W × cost)] / W."
    )
    traits = Traits(pooling_keeps_bound=True)

    def check(self, requested: bool) -> None:
        if not 0 < self.level < math.inf:
            raise BadValue(
                f"risk_factor is {self.level:g}",
                ("risk_factor",),
                hint="give a number above 0, such as 0.1 for each unit of cost, or use alpha 1 "
                "for the mean",
            )

    def value(self, costs: Distribution, budget: float | None) -> float:
        return costs.certainty_equivalent(self.level)

    def estimate(self, samples: Floats) -> tuple[float, float]:
        """The interval is that of the delta method."""
        value = self.value(Distribution.of(samples), None)
        return value, margin_of(np.expm1(self.level * (samples - value)) / self.level)

    def initial_budget(self, costs: Distribution) -> float:
        return 0.0

    def loss(self) -> Loss:
        return Loss("exponential", (self.level,))

    def query(self, budget: float | None) -> Query:
        return AtBudget(0.0)

    def labels(self) -> Labels:
        title = f"certainty equivalent at w = {self.level:g}"
        return Labels(title, f"risk factor {self.level:g}", "a risk factor")

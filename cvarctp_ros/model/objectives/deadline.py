"""The probability that the total cost exceeds a deadline."""

import math

from ..beliefs.belief import Floats
from ..errors import BadValue
from ..outcomes import MAX_COST
from .criterion import AtBudget, Criterion, Labels, Loss, Parameter, Query, Traits
from .risk import SAME_COST, Distribution, margin_of


class LateProbability(Criterion):
    """The budget is what is left of the deadline, and so it may be negative."""

    name = "late_probability"
    parameter = Parameter(
        "deadline",
        ("--deadline",),
        "COST",
        "Minimise the probability of costing more. Beside another objective, only report it.",
        may_be_reported=True,
    )
    traits = Traits(is_probability=True)

    def check(self, requested: bool) -> None:
        if not math.isfinite(self.level) or (requested and not 0 <= self.level <= MAX_COST):
            hint = f"give a cost from 0 to {MAX_COST:g}"
            raise BadValue(f"deadline is {self.level:g}", ("deadline",), hint=hint)

    def value(self, costs: Distribution, budget: float | None) -> float:
        return costs.probability_above(self.level)

    def estimate(self, samples: Floats) -> tuple[float, float]:
        late = (samples > self.level * (1 + SAME_COST)).astype(float)
        return float(late.mean()), margin_of(late)

    def initial_budget(self, costs: Distribution) -> float:
        return self.level

    def carried_level(self, budget: float) -> float:
        return budget

    def loss(self) -> Loss:
        return Loss("step")

    def query(self, budget: float | None) -> Query:
        return AtBudget(self.level)

    def labels(self) -> Labels:
        title = f"probability of costing over {self.level:g}"
        return Labels(title, f"deadline {self.level:g}", "a deadline")

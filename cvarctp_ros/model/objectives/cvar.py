"""The conditional value at risk (CVaR): the mean of the worst α share of costs."""

from ..beliefs.belief import Floats
from . import criterion
from .criterion import AtBudget, Criterion, Labels, Loss, Parameter, Query, Tail, Traits, WorstCase
from .risk import WORST_CASE, Distribution, checked_alpha, margin_of, tail_terms


class Cvar(Criterion):
    """The CVaR is not time-consistent. Under a budget it stands for E[(cost − budget)⁺]."""

    name = "cvar"
    parameter = Parameter(
        "alpha", ("--alpha", "-a"), "SHARE", "The tail's share, above 0 and at most 1 (the mean)."
    )
    traits = Traits(is_tail_mean=True, pooling_keeps_bound=True, min_format=1)

    def check(self, requested: bool) -> None:
        if requested or self.level != WORST_CASE:
            checked_alpha(self.level)

    def value(self, costs: Distribution, budget: float | None) -> float:
        return costs.cvar(self.level) if budget is None else costs.excess(budget)

    def estimate(self, samples: Floats) -> tuple[float, float]:
        terms = tail_terms(samples, self.level)
        return float(terms.mean()), margin_of(terms)

    def initial_budget(self, costs: Distribution) -> float:
        # At α = 1 any threshold up to the best case will do, and the excess over 0 is the mean.
        return 0.0 if self.level == 1 else costs.var(self.level)

    def loss(self) -> Loss:
        return criterion.HINGE

    def query(self, budget: float | None) -> Query:
        if budget is not None or self.level == 1:
            return AtBudget(budget or 0.0)
        return WorstCase() if self.level == WORST_CASE else Tail(self.level)

    def labels(self) -> Labels:
        title = "worst case" if self.level == WORST_CASE else f"CVaR at α = {self.level:g}"
        return Labels(title, f"α = {self.level:g}", "the CVaR")

"""The report's main figures as files, for papers and slides."""

import io
from collections.abc import Iterator

from ...model.mission import Mission
from ..unfolding import Unfolding
from . import charts
from .choice import Choice
from .layout import Relief
from .route_map import route_map
from .style import styled

NAMES = ("map", "distribution", "cvar", "convergence", "belief")


def pictures(
    mission: Mission, choice: Choice, relief: Relief | None
) -> Iterator[tuple[str, bytes]]:
    """Yield each file's name and content, for the policy that is shown first."""
    chosen, policies = choice.chosen, [each.policy for each in choice.ranges]
    distributions = (policy.distribution for policy in policies)
    tops = (each.var(1e-3) if len(each) > 20 else each.worst_case for each in distributions)
    span = min(p.best_case for p in policies), max(*tops, *(p.cvar for p in policies))
    with styled():
        figures = (
            route_map(mission, Unfolding(mission, chosen).probabilities[0], relief),
            charts.distribution(chosen, span, chosen.deadline),
            charts.cvar_against_alpha({choice.number_of(group): group for group in choice.groups}),
            charts.convergence(chosen),
            charts.belief(mission),
        )
        for name, figure in zip(NAMES, figures, strict=True):
            for kind, metadata in (("png", None), ("svg", {"Date": None})):
                figure.savefig(buffer := io.BytesIO(), format=kind, dpi=150, metadata=metadata)
                yield f"{name}.{kind}", buffer.getvalue()

"""The charts of `--figures`: costs, the trade-off in α, the search's bounds, and the belief."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...model.beliefs.belief import HypothesesBelief, posterior
from ...model.mission import Mission
from ...model.objectives.risk import WORST_CASE
from ...model.policies.policy import Policy
from ..sensitivity import high_cost_probability, is_high_cost
from ..sweep import Range
from ..words import format_number
from . import style
from .style import BLUE, DASHES, GREEN, GREY, INK, ORANGE, RED, SERIES, new_figure, short

_MOST_STEMS = 60
_MOST_FEATURES = 3
_MOST_NAMES = 30


def _cost_label(what: str, policy: Policy) -> str:
    return f"{what} ({short(policy.cost_unit) or 'cost units'})"


def distribution(policy: Policy, span: tuple[float, float], deadline: float | None = None) -> Any:
    """Plot a stem for each cost, or a histogram of many. `span` is shared by all policies."""
    figure, costs = new_figure(), policy.distribution
    axes = figure.subplots()
    margin = 0.04 * (span[1] - span[0] or 1.0)
    percents = 100 * costs.probabilities
    if len(costs) <= _MOST_STEMS:
        axes.vlines(costs.costs, 0, percents, color=BLUE, linewidth=3)
        axes.plot(costs.costs, percents, "o", color=BLUE, markersize=4, clip_on=False)
    else:
        axes.hist(np.minimum(costs.costs, span[1]), _MOST_STEMS, span, weights=percents, color=BLUE)
    level = "worst case" if policy.alpha == WORST_CASE else f"α = {policy.alpha:g}"
    marks = [("mean", costs.mean, GREEN, "--")]
    if policy.objective.criterion.traits.is_tail_mean:
        marks += [("VaR", policy.var, ORANGE, "-."), ("CVaR", policy.cvar, RED, ":")]
    else:
        level = ""
    if deadline is not None and span[0] - margin <= deadline <= span[1] + margin:
        marks.append(("deadline", deadline, INK, "-"))
    for name, value, colour, dashes in marks:
        label = f"{name} {format_number(value)}"
        axes.axvline(value, color=colour, linestyle=dashes, linewidth=1.8, label=label)
    xlabel = _cost_label("total cost", policy)
    if beyond := costs.probability_above(span[1]):
        xlabel += (
            f"; {100 * beyond:.2g}% lie further right, up to {format_number(costs.worst_case)}"
        )
    axes.set(xlabel=xlabel, ylabel="probability (%)", ylim=(0, None))
    axes.set_xlim(span[0] - margin, span[1] + margin)
    axes.legend(title=level)
    return figure


def cvar_against_alpha(numbered: Mapping[int, Sequence[Range]]) -> Any:
    groups = list(numbered.values())
    figure = new_figure()
    axes = figure.subplots()
    highest = 0.0
    for number, (name, group) in enumerate(numbered.items()):
        colour, dashes = SERIES[number % len(SERIES)], DASHES[number % len(DASHES)]
        levels = np.linspace(0.005, 1, 200)
        cvars = [group[0].policy.cvar_at(alpha) for alpha in levels]
        label = f"policy {name}" if number < 10 else None
        axes.plot(levels, cvars, dashes, color=colour, linewidth=1.2, label=label)
        for each in (each for each in group if each.alpha_min < each.alpha_max):
            levels = np.linspace(max(each.alpha_min, each.alpha_max / 1000), each.alpha_max, 60)
            best = [each.policy.cvar_at(alpha) for alpha in levels]
            axes.plot(levels, best, color=colour, linewidth=4.5, solid_capstyle="butt")
            highest = max(highest, *best)
    lowest = min(group[0].policy.expected_cost for group in groups)
    spread = highest - lowest or 0.1 * highest or 1.0
    axes.plot([], [], color=GREY, linewidth=4.5, label="where it is the best")
    axes.set(xlim=(0, 1), ylim=(lowest - 0.1 * spread, highest + 0.8 * spread))
    axes.set_xlabel("α, the share of worst outcomes (1 is the mean)")
    axes.set_ylabel(_cost_label("CVaR", groups[0][0].policy))
    axes.legend(ncols=1 + (len(groups) > 5), loc="upper right")
    return figure


def convergence(policy: Policy) -> Any:
    figure = new_figure()
    axes = figure.subplots()
    times = [1000 * max(bounds.seconds, 1e-6) for bounds in policy.progress]
    uppers = [bounds.upper if bounds.upper < math.inf else math.nan for bounds in policy.progress]
    lowers = [bounds.lower or math.nan for bounds in policy.progress]
    line = {"where": "post", "markersize": 3}
    axes.step(times, uppers, "s--", color=RED, label="best policy so far", **line)
    axes.step(times, lowers, "o-", color=BLUE, label="proven lower bound", **line)
    if times and times[-1] > 200 * times[0]:
        axes.set_xscale("log")
        style.plain_log_scale(axes.xaxis)
    what = policy.objective.title
    label = what if policy.objective.criterion.traits.is_probability else _cost_label(what, policy)
    axes.set(xlabel="search time (ms)", ylabel=label)
    axes.legend()
    return figure


def belief(mission: Mission) -> Any:
    """Plot each variable's probability of a high cost, against each shared feature or by name.

    Twins are one variable, and are shown under the id of the first.
    """
    variables, model = mission.unseen, mission.belief_given(mission.known)
    edges = [variable.subjects[0] for variable in variables]
    first = np.array([high_cost_probability(mission, variable) for variable in variables])
    draws = np.zeros((len(edges), 0))
    if isinstance(model, HypothesesBelief) and edges:
        weights = posterior(model.log_weights(mission.seen(mission.known)))
        chosen = np.searchsorted(np.cumsum(weights), (np.arange(200) + 0.5) / 200)
        draws = np.array([model.of_variable(u)[chosen] @ is_high_cost(u) for u in variables])
    candidates = edges[0].features if edges else ()
    features = [name for name in candidates if all(name in edge.features for edge in edges)]

    figure = new_figure()
    columns = max(1, min(len(features), _MOST_FEATURES))
    panels = figure.subplots(1, columns, sharey=True, squeeze=False)[0]
    ranks = np.argsort(np.argsort(first))
    labels = []
    for axes, feature in zip(panels, [*features, ""], strict=False):
        x = np.array([edge.features[feature] for edge in edges]) if feature else ranks
        if draws.size:
            if len(features) == 1:
                curves = 100 * draws[np.argsort(x), ::5]
                axes.plot(np.sort(x), curves, color=GREY, alpha=0.3, linewidth=0.6)
            low, high = 100 * np.quantile(draws, [0.05, 0.95], axis=1)
            axes.vlines(x, low, high, color=ORANGE, linewidth=2, label="90% of hypotheses")
        axes.plot(x, 100 * first, "o", color=BLUE, markersize=5, label="before any observation")
        xlabel = short(feature, 40)
        if feature in mission.feature_units:
            xlabel += f" ({short(mission.feature_units[feature])})"
        axes.set(xlabel=xlabel or "variable", ylim=(-3, 103))
        if not feature:
            names = [short(edge.id, 12) for edge in edges] if len(edges) <= _MOST_NAMES else []
            axes.set_xticks(x[: len(names)], names, rotation=90 if len(edges) > 8 else 0)
        elif len(edges) <= _MOST_NAMES:
            points = zip(edges, x, 100 * first, strict=True)
            labels += [(axes, e.id, (at, y), {"size": 7.5, "color": INK}) for e, at, y in points]
    panels[0].set_ylabel("probability of a high cost (%)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    style.add_labels(figure, labels)
    return figure

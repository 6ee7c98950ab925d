"""Putting the page together. Users' text reaches it only as JSON, escaped HTML or SVG text."""

from __future__ import annotations

import html
import io
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from string import Template
from typing import Any

from ...model.mission import Mission
from ...model.objective import Objective
from ...model.policy import Policy
from ..sweep import Range
from ..unfolding import Branch, Unfolding
from ..words import amount, figure, likeliest_course, percent, size, step_in_words
from . import charts
from .route_map import Relief, line_width, route_map
from .style import styled

_MOST_POLICIES = 16
_MOST_LOOKS = 400
_SLIDER_STEPS = 100


@dataclass(frozen=True)
class Report:
    html: str
    figures: dict[str, Any]
    """The main figures, for the policy that is shown first."""

    def picture(self, name: str, kind: str) -> bytes:
        """One of `figures` as png or svg."""
        return _rendered(self.figures[name], kind)


def make_report(
    mission: Mission, ranges: Sequence[Range], chosen: Policy, relief: Relief | None = None
) -> Report:
    """`chosen` is shown first, whether or not it is one of the sweep's `ranges`."""
    shown, first = _shown(ranges, chosen)
    unfoldings = [Unfolding(mission, each.policy) for each in shown]
    drivable = sorted({edge for each in shown for step in each.policy.steps for edge in step.drive})
    numbers = {edge_id: number for number, edge_id in enumerate(drivable)}
    span = (
        min(each.policy.best_case for each in shown),
        max(
            max(p.cvar, p.distribution.var(1e-3) if len(p.distribution) > 20 else p.worst_case)
            for p in (each.policy for each in shown)
        ),
    )
    with styled():
        distributions = [charts.distribution(each.policy, span, chosen.deadline) for each in shown]
        figures = {
            "map": route_map(mission, drivable, unfoldings[first].chances[0], relief),
            "distribution": distributions[first],
            "cvar": charts.cvar_against_alpha(
                [each for each in shown if each.alpha_min < each.alpha_max]
            ),
            "convergence": charts.convergence(chosen),
            "belief": charts.belief(mission),
        }
    data = {
        "first": first,
        "unit": mission.cost_unit,
        "edges": drivable,
        "policies": [
            _policy(each, unfolding, numbers) | {"aims": _aims(each.policy, chosen)}
            for each, unfolding in zip(shown, unfoldings, strict=True)
        ],
    }
    network, folder = mission.network, Path(__file__).parent
    left_out = len(ranges) - sum(each.alpha_min < each.alpha_max for each in shown)
    facts = (
        (
            f"From {chosen.start} to {chosen.goal}, over {len(network.edges):,} edges of which "
            f"{len(network.uncertain_edges):,} are uncertain."
        )
        + _additions(mission)
        + f" {left_out} policies with narrow ranges of α are left out; cvarctp sweep lists all."
        * bool(left_out)
    )
    page = Template((folder / "page.html").read_text(encoding="utf-8")).substitute(
        title=html.escape(mission.name or "Mission"),
        facts=html.escape(facts),
        style=(folder / "page.css").read_text(encoding="utf-8"),
        script=(folder / "page.js").read_text(encoding="utf-8"),
        data=json.dumps(data).replace("<", "\\u003c"),
        steps=_SLIDER_STEPS,
        distributions="".join(
            f"<div hidden>{_inline(each, f'd{n}')}</div>" for n, each in enumerate(distributions)
        ),
        **{name: _inline(each, name) for name, each in figures.items() if name != "distribution"},
    )
    return Report(page, figures)


def _additions(mission: Mission) -> str:
    network = mission.network
    counts = {"target": mission.targets, "hazard": network.hazards, "reading": network.readings}
    parts = [
        f"{len(each):,} {name}{'s' * (len(each) > 1)}" for name, each in counts.items() if each
    ]
    if mission.max_looks is not None:
        parts.append(f"at most {mission.max_looks} look{'s' * (mission.max_looks != 1)}")
    return f" It has {', '.join(parts)}." if parts else ""


def _aims(policy: Policy, chosen: Policy) -> list[list[str]]:
    """Its figures under the deadline and the risk factor of the policy that is shown first."""
    aims = [Objective.of(deadline=chosen.deadline)] if chosen.deadline is not None else []
    aims += [Objective.of(risk_factor=chosen.risk_factor)] if chosen.risk_factor else []
    return [[aim.title.capitalize(), amount(aim, aim.value(policy.distribution))] for aim in aims]


def _shown(ranges: Sequence[Range], chosen: Policy) -> tuple[list[Range], int]:
    def holds_chosen(each: Range) -> bool:
        same = each.policy.steps == chosen.steps and chosen.minimises == "cvar"
        return same and each.alpha_min <= chosen.alpha <= each.alpha_max

    widest = sorted(ranges, key=lambda r: (not holds_chosen(r), r.alpha_min - r.alpha_max))
    shown = sorted(widest[:_MOST_POLICIES], key=lambda each: -each.alpha_max)
    for index, each in enumerate(shown):
        if holds_chosen(each):
            shown[index] = replace(each, policy=chosen)
            return shown, index
    return [*shown, Range(chosen.alpha, chosen.alpha, chosen, chosen.optimal)], len(shown)


def _policy(each: Range, unfolding: Unfolding, numbers: dict[str, int]) -> dict[str, Any]:
    policy, root = each.policy, unfolding.tree(_MOST_LOOKS)
    nodes: list[dict[str, Any]] = []
    branches: list[Branch] = [root]
    informing = []
    for branch in branches:
        informs = branch.index in unfolding.only_for_information
        informing += [branch.step.observe] * informs
        nodes.append(
            {
                "outcome": branch.outcome,
                "chance": percent(branch.chance),
                "reach": percent(branch.reach),
                "words": step_in_words(unfolding, branch),
                "edges": [numbers[edge_id] for edge_id in branch.step.drive],
                "cost": figure(branch.cost),
                "informs": informs,
                "ends": branch.step.last,
                "children": list(range(len(branches), len(branches) + len(branch.children))),
            }
        )
        branches += branch.children
    levels = [step / _SLIDER_STEPS for step in range(_SLIDER_STEPS + 1)]
    driven = unfolding.chances[0]
    return {
        "low": each.alpha_min,
        "high": each.alpha_max,
        "alpha": policy.alpha,
        "proven": each.proven,
        "aim": policy.objective.title if policy.minimises != "cvar" else None,
        "bound": amount(policy.objective, policy.lower_bound) if policy.lower_bound else None,
        "own": [figure(policy.cvar), figure(policy.var)],
        "risk": [[figure(policy.cvar_at(a)), figure(policy.distribution.var(a))] for a in levels],
        "mean": figure(policy.expected_cost),
        "best": figure(policy.best_case),
        "worst": figure(policy.worst_case),
        "size": size(policy),
        "givesUp": percent(policy.give_up_probability) if policy.give_up_probability else None,
        "words": likeliest_course(unfolding, root),
        "informing": list(dict.fromkeys(informing)),
        "driven": {numbers[e]: [round(line_width(c), 2), percent(c)] for e, c in driven.items()},
        "nodes": nodes,
    }


def _rendered(picture: Any, kind: str) -> bytes:
    buffer = io.BytesIO()
    with styled():
        picture.savefig(
            buffer, format=kind, dpi=150, metadata={"Date": None} if kind == "svg" else None
        )
    return buffer.getvalue()


def _inline(picture: Any, prefix: str) -> str:
    """An SVG element whose ids cannot clash with another figure's."""
    text = _rendered(picture, "svg").decode()
    text = re.sub(r"<metadata>.*?</metadata>", "", text[text.index("<svg") :], count=1, flags=re.S)

    def renamed(tag: re.Match[str]) -> str:
        return re.sub(r'( id="|href="#|url\(#)', rf"\g<1>{prefix}-", tag[0])

    return re.sub(r"<[^<>]*>", renamed, text)

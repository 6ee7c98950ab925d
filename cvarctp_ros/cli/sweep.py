"""`cvarctp sweep`."""

import json
from typing import Any

import click

from ..analysis.sweep import Range, sweep
from ..analysis.words import amount, format_number
from ..formats.policy.policy_file import policy_to_dict
from ..model.mission import Mission
from ..model.objectives.objective import OBJECTIVES, requested
from ..model.objectives.risk import checked_alpha
from ..model.policies.policy import Policy
from ..search.limits import DEFAULT_TIME_LIMIT
from ..search.planner import Planner
from . import options
from .display import monitored, table

SWEEP_FORMAT = 1
_MOST_COLUMNS = 6


def cross_table(ranges: list[Range], levels: list[float], others: list[Policy]) -> str:
    """Tabulate each policy's CVaR at each α. `others` are the best policies for other measures."""
    aims = [policy.objective for policy in others]
    heads = [*(f"α = {level:g}" for level in levels), *(aim.title for aim in aims)]
    rows = [["policy", "best for α", *heads, "worst", "leaves", "entropy", ""]]

    def add(policy: Policy, best_for: str, stars: list[bool], proven: bool) -> None:
        values = [format_number(policy.cvar_at(level)) for level in levels]
        values += [amount(aim.criterion, aim.value(policy.distribution)) for aim in aims]
        cells = (f"{v}*" if star else v for v, star in zip(values, stars, strict=True))
        facts = format_number(policy.worst_case), f"{policy.leaves:,}", f"{policy.entropy:.2f} bits"
        proof = "proven" if proven else "not proven"
        rows.append([str(len(rows)), best_for, *cells, *facts, proof])

    for each in ranges:
        stars = [each.alpha_min <= level <= each.alpha_max for level in levels]
        span = f"{each.alpha_min:.5g} to {each.alpha_max:.5g}"
        add(each.policy, span, stars + [False] * len(aims), each.proven)
    for policy in others:
        add(policy, "", [False] * len(levels) + [each is policy for each in others], policy.optimal)
    return table(rows)


@click.command("sweep")
@click.option("--level", "alphas", type=options.share, multiple=True, help="An α to give a column.")
@options.measures(*(name for name, kind in OBJECTIVES.items() if not kind.traits.is_tail_mean))
@options.engine
@options.limits
@options.as_json
@options.mission
def command(
    mission: Mission,
    alphas: tuple[float, ...],
    levels: dict[str, float],
    engine: str,
    limits: dict[str, Any],
    as_json: bool,
) -> None:
    """List every optimal policy, with the exact α at which each takes over.

    A deadline or a risk factor adds a column, and the policy that is best for it.
    """
    aims = [requested({name: level}) for name, level in levels.items()]
    columns = [checked_alpha(alpha) for alpha in alphas]
    with monitored(limits) as keys:
        planner = Planner(mission, engine)
        keys["time_limit"] = keys.get("time_limit", DEFAULT_TIME_LIMIT) / (1 + len(aims))
        others = [planner.plan_for(aim, **keys) for aim in aims]
        ranges = sweep(planner, **keys)
    if as_json:
        policies = [
            {
                "alpha_min": r.alpha_min,
                "alpha_max": r.alpha_max,
                "proven": r.proven,
                **policy_to_dict(r.policy),
                **{aim.measure: aim.value(r.policy.distribution) for aim in aims},
            }
            for r in ranges
        ]
        more = {"others": [*map(policy_to_dict, others)]} if others else {}
        click.echo(json.dumps({"format": SWEEP_FORMAT, "policies": policies, **more}))
        return
    if not columns:
        many = len(ranges) > _MOST_COLUMNS
        columns = [1, 0.5, 0.3, 0.2, 0.1, 0.01] if many else [each.alpha for each in ranges]
    unit = f" in {mission.cost_unit}" if mission.cost_unit else ""
    click.echo(f"Each policy's CVaR{unit}; * marks the least.\n")
    click.echo(cross_table(ranges, columns, others))

"""`cvarctp simulate`."""

from __future__ import annotations

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from ..analysis.simulation.simulation import Estimate, simulate
from ..analysis.words import figure
from ..formats.mission.examples import mission_path
from ..formats.mission.mission_file import load_mission
from ..model.errors import BadValue
from ..model.mission import Mission
from ..model.objectives.objective import Objective
from ..search.planner import Planner
from . import options
from .display import table
from .plan import planned
from .verify import verified_policy


def _cost(estimate: Estimate) -> str:
    return f"{figure(estimate.value)} ± {figure(estimate.high - estimate.value)}"


def _probability(estimate: Estimate) -> str:
    return f"{estimate.value:.2%} ({estimate.low:.2%} to {estimate.high:.2%})"


@click.command("simulate")
@options.objective
@click.option("--policy", "policy_file", type=options.FILE, help="Drive this policy file instead.")
@click.option("--drives", "-n", default=10_000, show_default=True, help="How many worlds.")
@click.option("--seed", default=0, show_default=True, help="The same seed gives the same worlds.")
@click.option(
    "--world", metavar="MISSION", help="Draw outcomes from this mission's belief instead."
)
@click.option(
    "--online", type=options.share, metavar="SECONDS", help="Improve before each decision."
)
@options.limits
@options.as_json
@options.mission
def command(
    mission: Mission,
    objective: Objective | None,
    policy_file: Path | None,
    world: str | None,
    limits: dict[str, Any],
    as_json: bool,
    **settings: Any,
) -> None:
    """Drive a policy in seeded worlds, beside three rivals that meet the same luck."""
    if policy_file and objective and objective.measure != "late_probability":
        raise BadValue(
            "a policy file has its own α or risk factor", hint="give either --policy or that"
        )
    other = load_mission(mission_path(world)) if world else None
    if policy_file:
        policy = verified_policy(mission, policy_file)
    else:
        policy = planned(Planner(mission), objective, limits)
    results = simulate(mission, policy, world=other, **settings, **limits)
    deadline = objective.deadline if objective else policy.deadline

    columns = {
        "mean": ("mean", _cost, lambda d: d.mean),
        "cvar": (Objective(policy.alpha).title, _cost, lambda d: d.cvar(policy.alpha)),
        "cvar_above_policy": (
            "above the policy's",
            _cost,
            lambda d: d.cvar_above(results["policy"], policy.alpha),
        ),
    }
    if policy.minimises != "cvar":
        del columns["cvar"]
        columns["mean_above_policy"] = columns.pop("cvar_above_policy")
    if factor := policy.risk_factor:
        title = policy.objective.title
        columns["certainty_equivalent"] = (title, _cost, lambda d: d.certainty_equivalent(factor))
    if not all(each.arrived.all() for each in results.values()):
        columns["not_arriving"] = (
            "does not arrive",
            _probability,
            lambda d: Estimate.of_share(~d.arrived),
        )
    if deadline is not None:
        columns["missing_deadline"] = (
            f"misses {deadline:g}",
            _probability,
            lambda d: d.misses(deadline),
        )
    found = {
        name: {key: column[2](each) for key, column in columns.items()}
        for name, each in results.items()
    }
    others = {"certainty_equivalent": policy.value} if factor else {}
    if deadline is not None:
        others["late_probability"] = policy.distribution.probability_above(deadline)
    if as_json:
        ways = {name: {key: asdict(e) for key, e in row.items()} for name, row in found.items()}
        exact = {"cvar": policy.cvar, "expected_cost": policy.expected_cost, **others}
        click.echo(
            json.dumps({"alpha": policy.alpha, **settings, "planned": exact, "results": ways})
        )
        return
    rows = [["", *(column[0] for column in columns.values())]]
    rows += [[name, *(columns[key][1](e) for key, e in row.items())] for name, row in found.items()]
    stated = {
        "mean": figure(policy.expected_cost),
        "cvar": figure(policy.cvar),
        "certainty_equivalent": figure(policy.value),
        "missing_deadline": f"{others.get('late_probability', 0):.2%}",
    }
    rows.append(["as planned", *(stated.get(key, "") for key in columns)])
    unit = f"; costs in {mission.cost_unit}" if mission.cost_unit else ""
    click.echo(
        f"{settings['drives']:,} drives each, with 95% confidence intervals{unit}.\n\n{table(rows)}"
    )

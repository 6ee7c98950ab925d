"""`cvarctp simulate`."""

import json
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import click

from ..analysis.simulation import Drives, Estimate, simulate
from ..analysis.words import format_number
from ..formats.mission.examples import mission_path
from ..formats.mission.mission_file import load_mission
from ..model.errors import BadValue
from ..model.mission import Mission
from ..model.objectives.objective import Objective
from ..model.policies.policy import Policy
from ..search.planner import Planner
from . import options
from .display import table
from .plan import planned
from .verify import verified_policy


class _Column(NamedTuple):
    title: str
    estimate: Callable[[Drives], Estimate]
    planned: float | None = None
    is_probability: bool = False

    def cell(self, drives: Drives) -> str:
        found = self.estimate(drives)
        if self.is_probability:
            return f"{found.value:.2%} ({found.low:.2%} to {found.high:.2%})"
        return f"{format_number(found.value)} ± {format_number(found.high - found.value)}"

    @property
    def planned_cell(self) -> str:
        if self.planned is None:
            return ""
        return f"{self.planned:.2%}" if self.is_probability else format_number(self.planned)


_NOT_ARRIVING = _Column("does not arrive", lambda d: Estimate.of_share(~d.arrived), None, True)


def _columns(
    policy: Policy, results: dict[str, Drives], deadline: float | None
) -> dict[str, _Column]:
    """Return the table's columns, by their keys in the JSON output."""
    criterion, own = policy.objective.criterion, results["policy"]
    title, exact = policy.objective.title, policy.risks[criterion.name]
    risk = _Column(title, lambda d: d.estimate(criterion), exact)
    above = _Column("above the policy's", lambda d: d.cvar_above(own, policy.alpha))
    columns = {"mean": _Column("mean", lambda d: d.mean, policy.expected_cost)}
    if criterion.traits.is_tail_mean:
        columns |= {criterion.name: risk, f"{criterion.name}_above_policy": above}
    elif criterion.traits.is_probability:
        columns["mean_above_policy"] = above
    else:
        columns |= {"mean_above_policy": above, criterion.name: risk}
    if not all(each.arrived.all() for each in results.values()):
        columns["not_arriving"] = _NOT_ARRIVING
    if deadline is not None:
        late = policy.distribution.probability_above(deadline)
        columns["missing_deadline"] = _Column(
            f"misses {deadline:g}", lambda d: d.misses(deadline), late, True
        )
    return columns


@click.command("simulate")
@options.objective
@click.option("--policy", "policy_file", type=options.FILE, help="Drive this policy file instead.")
@click.option("--drives", "-n", default=10_000, show_default=True, help="How many worlds.")
@click.option("--seed", default=0, show_default=True, help="The same seed gives the same worlds.")
@options.option("--world", "MISSION", "Draw outcomes from this mission's belief instead.")
@options.option("--online", "SECONDS", "Improve before each decision.", type=options.share)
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
    """Drive a policy and three baselines in the same seeded worlds."""
    if policy_file and objective and not objective.criterion.parameter.may_be_reported:
        problem = "a policy file has its own α or risk factor"
        raise BadValue(problem, hint="give either --policy or that")
    other = load_mission(mission_path(world)) if world else None
    if policy_file:
        policy = verified_policy(mission, policy_file)
    else:
        policy = planned(Planner(mission), objective, limits)
    results = simulate(mission, policy, world=other, **settings, **limits)
    columns = _columns(policy, results, objective.deadline if objective else policy.deadline)
    if as_json:
        exact = {"cvar": policy.cvar, "expected_cost": policy.expected_cost, **policy.risks}
        for each in objective.criteria if objective else ():
            exact[each.name] = each.value(policy.distribution, None)
        found = {
            name: {key: asdict(column.estimate(drives)) for key, column in columns.items()}
            for name, drives in results.items()
        }
        head = {"alpha": policy.alpha, **settings}
        click.echo(json.dumps({**head, "planned": exact, "results": found}))
        return
    rows = [["", *(column.title for column in columns.values())]]
    for name, drives in results.items():
        rows.append([name, *(column.cell(drives) for column in columns.values())])
    rows.append(["as planned", *(column.planned_cell for column in columns.values())])
    unit = f"; costs in {mission.cost_unit}" if mission.cost_unit else ""
    click.echo(f"{settings['drives']:,} drives each, with 95% confidence intervals{unit}.\n")
    click.echo(table(rows))

"""`cvarctp plan`."""

from pathlib import Path
from typing import Any

import click

from ..formats.parsing.text import write_text
from ..formats.policy.policy_file import policy_to_json
from ..model.mission import Mission
from ..model.objectives.objective import Objective
from ..model.policies.policy import Policy
from ..search.planner import Planner
from . import options
from .display import monitored, summary, tree
from .main import INTERRUPTED
from .outputs import require_output


def planned(planner: Planner, objective: Objective | None, limits: dict[str, Any]) -> Policy:
    with monitored(limits) as keys:
        return planner.plan_for(options.required(objective), **keys)


@click.command("plan")
@options.objective
@options.engine
@options.limits
@click.option("--output", "-o", type=options.FILE, help="Write the policy to this JSON file.")
@options.as_json
@options.mission
def command(
    mission: Mission,
    objective: Objective | None,
    engine: str,
    limits: dict[str, Any],
    output: Path | None,
    as_json: bool,
) -> int:
    """Find the policy with the least CVaR, probability of being late, or certainty equivalent.

    MISSION is a mission file, a network file, or the name of an example such as seitah.
    """
    if output:
        require_output(output)
    policy = planned(Planner(mission, engine), objective, limits)
    text = policy_to_json(policy) if output or as_json else ""
    if output:
        write_text(output, text + "\n")
    click.echo(text if as_json else f"{summary(policy)}\n\n{tree(policy, mission)}")
    return INTERRUPTED if policy.stopped_by == "cancel" else 0

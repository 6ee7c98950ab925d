"""`cvarctp replay`."""

import json
from itertools import groupby
from pathlib import Path
from typing import Any

import click

from ..analysis.replay.replay import describe, replay
from ..analysis.replay.rerun import Decision
from ..execution.effects import Drive, Warn
from ..formats.mission.edits import edited
from ..formats.mission.examples import mission_path
from ..formats.mission.mission_file import load_mission
from ..formats.policy.policy_file import load_policy
from ..model.logs.recording import RecordedEdit
from ..model.mission import Mission
from ..model.objectives.objective import Objective
from . import options
from .display import observation_in_words
from .verify import verified_policy


def _goal_json(goal: Drive) -> dict[str, Any]:
    route = {"start": goal.start, "end": goal.end, "edges": goal.edges, "observe": goal.observe}
    rest = {"share": goal.fraction, "return_edge": goal.return_edge, "visit": goal.visit}
    return {"sequence": goal.sequence, "policy_id": goal.policy_id, **route, **rest}


def _line(mission: Mission, decision: Decision) -> str:
    if isinstance(decision, Drive):
        return f"goal {decision.sequence}: {describe(decision)}"
    if isinstance(decision, Warn):
        return f"  {decision.text}"
    if not decision.edge_id:
        return f"  at {decision.vertex}"
    return f"  {observation_in_words(mission, decision.edge_id, decision.outcome)}"


@click.command("replay")
@options.objective
@click.option(
    "--policy", "policy_files", type=options.FILE, multiple=True, help="A policy that was started."
)
@click.option(
    "--also", multiple=True, metavar="MISSION", help="Another mission that the node loaded."
)
@click.option("--namespace", help="The rover's namespace, if the bag holds several.")
@options.limits
@options.as_json
@options.mission
@click.argument("bag", type=options.FILE)
def command(
    mission: Mission,
    bag: Path,
    objective: Objective | None,
    policy_files: tuple[Path, ...],
    also: tuple[str, ...],
    namespace: str | None,
    limits: dict[str, Any],
    as_json: bool,
) -> int:
    """Run a bag's observations through the executive, with no ROS.

    The exit status is 1 if the decisions differ from the drive goals in the bag.
    """
    from ..formats.logs.bags import read_bag

    missions = [mission, *(load_mission(mission_path(name)) for name in also)]
    recording, by_print = read_bag(bag, namespace), {m.fingerprint: m for m in reversed(missions)}
    for _, message in recording.messages:
        if isinstance(message, RecordedEdit) and message.base in by_print:
            missions.append(edited(by_print[message.base], message.text, f"{bag}: an edit"))
            by_print[message.mission] = missions[-1]
    policies = [
        verified_policy(by_print.get(load_policy(file).mission, mission), file)
        for file in policy_files
    ]
    result = replay(missions, recording, objective, policies, **limits)
    if as_json:
        goals = [_goal_json(d) for each in result.missions for d in each if isinstance(d, Drive)]
        values = {"compared": result.compared, "difference": result.difference}
        click.echo(json.dumps({"goals": goals, **values, "missions": len(result.missions)}))
    else:
        for number, decisions in enumerate(result.missions, 1):
            title = [f"mission {number}"] if len(result.missions) > 1 else []
            lines = groupby(_line(mission, decision) for decision in decisions)
            click.echo("\n".join(title + [line for line, _ in lines]))
        agreed = f"the {result.compared} recorded goals agree, counting any that were sent again"
        if not result.difference:
            click.echo(agreed if result.compared else "the bag holds no goals to compare with")
    if result.difference:
        click.echo(f"error: {bag}: {result.difference}", err=True)
    return int(bool(result.difference))

"""`cvarctp ground`: commands for a running node."""

from __future__ import annotations

import os
import re
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..analysis.words import format_number
from ..formats.parsing.text import read_text, require_writable
from ..formats.policy.policy_file import load_policy, save_policy
from ..model.errors import BadValue, CvarctpError, MissingExtra, Remedy
from ..model.objectives.objective import Objective
from ..model.objectives.risk import WORST_CASE
from ..model.policies.policy import outline
from . import options
from .display import monitored, summary

if TYPE_CHECKING:
    from ..nodes.ground_client import GroundClient

_COMMANDS = {"load_mission": "load"}
"""By the service that each calls."""


@click.group("ground")
@click.option("--namespace", default="", help="The rover's namespace.")
@click.option("--timeout", default=20.0, show_default=True, help="Seconds to wait for the node.")
def command(namespace: str, timeout: float) -> None:
    """Plan on a running node, upload, start and watch. It needs ROS 2."""


def _client() -> GroundClient:
    try:
        from ..nodes.ground_client import GroundClient
    except ImportError as error:
        problem = f"this needs ROS 2 and the built package ({error})"
        raise MissingExtra(problem, hint="source scripts/env") from None
    context = click.get_current_context()
    settings = context.parent.params if context.parent else {}
    namespace = settings["namespace"]
    if not all(part.isidentifier() and part.isascii() for part in namespace.split("/") if part):
        raise BadValue(f"{namespace!r} is not a namespace", hint="use letters, digits, _ and /")
    return context.with_resource(GroundClient(**settings))


def _worded(situation: str, remedy: Remedy | None) -> str:
    """Return a reason in which the node's services are replaced by these commands."""
    if remedy is None:
        return situation
    name = _COMMANDS.get(remedy.service)
    return remedy.after(situation, f"run 'cvarctp ground {name}'" if name else "")


def _narrate(client: GroundClient, follow: bool = True) -> int:
    from ..nodes.ground_client import remedy_in

    said, state = None, ""
    for status in client.watch():
        state = status.state
        warnings = "".join(f" ({warning})" for warning in status.warnings)
        line = f"{state}: {_worded(status.situation, remedy_in(status))}{warnings}"
        known = dict(zip(status.known_edge_ids, status.known_outcomes, strict=True))
        for edge_id, outcome in known.items():
            if said is not None and said[1].get(edge_id) != outcome:
                click.echo(f"  saw {edge_id}: {client.shown(status.mission, edge_id, outcome)}")
        if said is None or line != said[0]:
            to_go = status.remaining_expected_cost
            remaining = f", {format_number(to_go)} expected to go" if to_go > 0 else ""
            click.echo(f"{line} [{format_number(status.cost_so_far)} spent{remaining}]")
        said = line, known
        if not follow:
            return 0
    return int(state != "arrived")


@command.command()
@options.objective
@click.option(
    "--time-limit", type=options.share, default=0, metavar="SECONDS", help="[default: the node's]"
)
@click.option(
    "--gap", type=options.share, default=0, help="Stop when proven this near the optimum."
)
@click.option("--start", default="", help="Start at this vertex instead.")
@click.option("--goal", default="", help="Go to this vertex instead.")
@options.known
@click.option("--from-current-state", is_flag=True, help="Plan from the rover's state.")
@click.option("--execute", is_flag=True, help="Drive the policy.")
@click.option("--watch", "follow", is_flag=True, help="Then watch the mission.")
@click.option("--output", "-o", type=options.FILE, help="Write the policy to this JSON file.")
def plan(
    objective: Objective | None,
    known: tuple[str, ...],
    follow: bool,
    output: Path | None,
    **fields: Any,
) -> int:
    """Search on the node, showing its bounds."""
    if output:
        require_writable(output)
    if objective is not None:
        levels: dict[str, Any] = {each.parameter.key: each.level for each in objective.criteria}
        if objective.alpha == WORST_CASE:
            levels |= {"alpha": None, "worst_case": True}
        fields |= levels
        if Objective.of(**levels) != objective:
            problem = f"a node cannot be asked for the {objective.title}"
            raise BadValue(problem, hint="plan with cvarctp plan -o, and start that file")
    client = _client()
    with monitored({}) as keys:
        policy = client.plan(known=options.known_outcomes(known), **fields, **keys)
    if output:
        save_policy(policy, output)
    tree = "\n".join(outline(policy.steps, shown_as=partial(client.shown, policy.mission)))
    click.echo(f"policy {policy.id}\n{summary(policy)}\n\n{tree}\n")
    return _narrate(client) if follow else 0


@command.command()
@click.argument("policy", type=options.FILE)
def upload(policy: Path) -> None:
    """Send a policy file for the node to verify, and print its id."""
    loaded = load_policy(policy)
    click.echo(_client().upload(loaded))


@command.command()
@click.argument("policy")
@click.option("--watch", "follow", is_flag=True, help="Then watch the mission.")
def start(policy: str, follow: bool) -> int:
    """Drive POLICY: a file, or the id of one that the node holds."""
    is_file = Path(policy).exists() or Path(policy).suffix
    chosen = load_policy(policy) if is_file else policy
    client = _client()
    # Starting it again changes nothing, so only the status can say what the robot is doing.
    click.echo(f"the mission's policy is {client.start(chosen)}")
    return _narrate(client, follow)


@command.command()
def watch() -> int:
    """Narrate the mission until it is over. The exit status is 1 unless the rover arrives."""
    return _narrate(_client())


@command.command()
@click.argument("mission_file")
@click.option(
    "--discard-progress",
    is_flag=True,
    help="Forget what has been observed, and where the rover is.",
)
def load(mission_file: str, discard_progress: bool) -> None:
    """Change to a mission file in the node's file_root."""
    try:
        click.echo(f"loaded mission {_client().load(mission_file, discard_progress)}")
    except CvarctpError as error:
        if error.remedy is None:
            raise
        raise type(error)(_worded(error.situation, error.remedy)) from None


@command.command()
@click.argument("edit")
def edit(edit: str) -> None:
    """Change the map, also during a drive. EDIT is a file, or text such as '{remove: [ford]}'."""
    is_text = re.match(r"\s*\{|.*:[\s\[{]", edit, re.S) and not os.path.exists(edit)
    text = edit if is_text else read_text(Path(edit))
    click.echo(f"the mission is now {_client().edit(text)}")


@command.command()
@click.argument("bag", type=options.FILE)
@click.option(
    "--rate", default=0.0, help="1 is the recorded pace.  [default: as fast as it is read]"
)
@click.option("--bag-namespace", help="The recorded rover's namespace, if the bag holds several.")
def play(bag: Path, rate: float, bag_namespace: str | None) -> None:
    """Publish a bag's observations to the node."""
    from ..formats.logs.bags import read_bag

    recording, client = read_bag(bag, bag_namespace), _client()
    from ..nodes.sim import bag_player

    for observation in bag_player.play(client, recording, rate):
        click.echo(f"sent {observation.edge_id}: {observation.outcome}")


@command.command()
@click.argument("name", metavar="ID")
@click.argument("outcome")
@click.option("--vertex", default="", help="The vertex at which the rover stands.")
def report(name: str, outcome: str, vertex: str) -> None:
    """Report an outcome of an edge, hazard or reading, or a target's: served, failed, pending."""
    _client().report(name, outcome, vertex)
    click.echo(f"sent {name}: {outcome}")


def _add_trigger(name: str, service: str, text: str) -> None:
    _COMMANDS[service] = name
    command.command(name, help=text)(lambda: click.echo(_client().trigger(service)))


_add_trigger("pause", "pause_mission", "Stop the rover, keeping the mission.")
_add_trigger("resume", "resume_mission", "Go on after a pause, a hold or a restart.")
_add_trigger("cancel", "cancel_mission", "Stop the rover, and end the mission.")
_add_trigger("arrived", "report_arrival", "Say that the last drive is done.")

"""`cvarctp verify`."""

import json
from pathlib import Path

import click

from ..analysis.verification import verify
from ..analysis.words import format_number
from ..formats.policy.policy_file import load_policy, read_policy
from ..model.errors import PolicyMismatch, warn
from ..model.mission import Mission
from ..model.policies.policy import Policy
from . import options
from .display import table


def verified_policy(mission: Mission, path: Path) -> Policy:
    """Load a policy file, and raise PolicyMismatch unless it is valid for this mission."""
    policy = load_policy(path)
    try:
        verify(mission, policy)
    except PolicyMismatch as error:
        raise error.within(str(path)) from None
    _warn_of_other_state(mission, policy, path)
    return policy


def _warn_of_other_state(mission: Mission, policy: Policy, path: Path) -> None:
    """A policy is judged from the state that it was planned for, whatever the mission says."""
    its = mission.at_start_of(policy)
    pairs = [("the start", its.start, mission.start), ("the goal", its.goal, mission.goal)]
    for name, seen in mission.known.items():
        pairs.append((mission.network.subject(name).title, its.known[name], seen))
    pairs.append(("what is done", str(its.done), str(mission.done or its.done)))
    for what, planned, given in pairs:
        if planned != given:
            warn(
                f"{path} takes {what} to be {planned!r}, so the mission's {given!r} is passed "
                "over; plan again if that is not meant"
            )
            return


@click.command("verify")
@options.as_json
@options.mission
@click.argument("policy_file", metavar="POLICY", type=options.FILE)
def command(mission: Mission, policy_file: Path, as_json: bool) -> int:
    """Check that a policy file's drives are legal, its outcomes covered and its statistics right.

    The exit status is 1 if the policy fails the check.
    """
    try:
        policy, stated = read_policy(policy_file)
        figures = verify(mission, policy, stated)
    except PolicyMismatch as error:
        click.echo(f"error: {error if error.source else error.within(str(policy_file))}", err=True)
        if as_json:
            click.echo(json.dumps({"valid": False, "fault": str(error)}))
        return 1
    _warn_of_other_state(mission, policy, policy_file)
    if as_json:
        click.echo(json.dumps({"valid": True, **figures}))
    else:
        heading = f"{policy_file}: a legal policy from {policy.start}, and its statistics are right"
        rows = [(name.replace("_", " "), format_number(value)) for name, value in figures.items()]
        click.echo(f"{heading}\n{table(rows)}")
    return 0

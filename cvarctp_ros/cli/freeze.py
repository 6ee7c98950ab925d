"""`cvarctp freeze`."""

from __future__ import annotations

from pathlib import Path

import click

from ..formats.mission.examples import mission_path
from ..formats.mission.mission_file import load_mission, network_path
from ..formats.mission.mission_writer import save_mission
from ..formats.networks.network_file import read_any
from ..formats.parsing.document import Document
from ..model.beliefs.belief import HypothesesBelief
from . import options
from .outputs import require_new_mission


@click.command("freeze")
@click.argument("mission")
@click.option("--output", "-o", type=options.FILE, required=True, help="The mission to write.")
@click.option("--uncorrelated", is_flag=True, help="Keep only the marginal probabilities.")
@click.option("--encoding", help="The file's encoding, if it is not UTF-8 or UTF-16.")
def command(mission: str, output: Path, uncorrelated: bool, encoding: str | None) -> None:
    """Write a mission with its belief as a table, so that the rover uses exactly these numbers."""
    path = mission_path(mission)
    content = read_any(path, encoding)
    frozen = load_mission(content)
    network = network_path(content) if isinstance(content, Document) else None
    require_new_mission(output, [path, network])
    if uncorrelated:
        frozen = frozen.uncorrelated()
    save_mission(frozen, output)
    held = "independent probabilities"
    if isinstance(frozen.belief, HypothesesBelief):
        held = f"{len(frozen.belief.weights):,} hypotheses"
    click.echo(f"wrote {output}: {held}, fingerprint {frozen.fingerprint}")

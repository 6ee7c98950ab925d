"""`cvarctp freeze`."""

from pathlib import Path

import click

from ..formats.mission.examples import mission_path
from ..formats.mission.mission_file import load_mission
from ..formats.mission.mission_writer import save_mission
from ..model.beliefs.belief import HypothesesBelief
from . import options
from .outputs import require_new_mission


@click.command("freeze")
@click.argument("mission")
@options.new_mission
@click.option("--uncorrelated", is_flag=True, help="Keep only the marginal probabilities.")
@options.encoding
def command(mission: str, output: Path, uncorrelated: bool, encoding: str | None) -> None:
    """Write a mission with its belief as a table, so that the rover uses exactly these numbers."""
    path = mission_path(mission)
    frozen = load_mission(path, encoding=encoding)
    require_new_mission(output, [path, frozen.network_file])
    if uncorrelated:
        frozen = frozen.uncorrelated()
    save_mission(frozen, output)
    held = "independent probabilities"
    if isinstance(frozen.belief, HypothesesBelief):
        held = f"{len(frozen.belief.weights):,} hypotheses"
    click.echo(f"wrote {output}: {held}, fingerprint {frozen.fingerprint}")

"""`cvarctp export`."""

from functools import partial
from pathlib import Path

import click

from ..analysis.unfolding import Unfolding
from ..formats.parsing.text import write_text
from ..formats.policy.exports import to_csv, to_geojson, to_graphviz
from ..model.errors import BadValue
from ..model.mission import Mission
from ..model.policies.policy import Policy
from . import options
from .outputs import require_output
from .verify import verified_policy


def _geojson(mission: Mission, policy: Policy) -> str:
    probabilities = Unfolding(mission, policy).probabilities
    if mission.site is None:
        return to_geojson(mission, policy, *probabilities)
    from ..terrain.frames import to_map

    return to_geojson(mission, policy, *probabilities, partial(to_map, mission.site))


@click.command("export")
@click.option(
    "--output", "-o", "outputs", type=options.FILE, multiple=True, required=True,
    help="A .geojson, .dot, .csv or .gpkg file. Give it once for each.",
)  # fmt: skip
@options.mission
@click.argument("policy_file", metavar="[POLICY]", type=options.FILE, required=False)
def command(mission: Mission, policy_file: Path | None, outputs: tuple[Path, ...]) -> None:
    """Write a policy as GeoJSON in the mission's own CRS, as Graphviz, or its costs as CSV.

    A .gpkg needs no policy: it is the whole network, to correct in a GIS and import again.
    """
    writers = {
        ".geojson": partial(_geojson, mission),
        ".dot": partial(to_graphviz, mission),
        ".gv": partial(to_graphviz, mission),
        ".csv": to_csv,
    }
    for output in outputs:
        suffix = output.suffix.lower()
        if suffix not in (*writers, ".gpkg"):
            problem = f"{output}: its ending says no format"
            raise BadValue(problem, hint="use .geojson, .dot, .csv or .gpkg")
        if suffix in writers and not policy_file:
            problem = f"{output} is of a policy"
            raise BadValue(problem, hint="name one, or write the network as a .gpkg")
        if suffix == ".gpkg" and output.exists():
            problem = f"{output} is there already, and may hold corrections"
            raise BadValue(problem, hint="remove it first")
        require_output(output, [policy_file])
    if policy_file and not any(output.suffix.lower() in writers for output in outputs):
        problem = "a .gpkg holds the network, not a policy"
        raise BadValue(problem, hint="for the policy, write a .geojson")
    policy = verified_policy(mission, policy_file) if policy_file else None
    for output in outputs:
        if output.suffix.lower() in writers:
            write_text(output, writers[output.suffix.lower()](policy))  # type: ignore[operator]
        else:
            from ..terrain.lines.exported import write_network

            write_network(mission, output)
        click.echo(f"wrote {output}")

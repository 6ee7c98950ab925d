"""`cvarctp import`."""

import json
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from ..formats.mission.mission_writer import write_mission_dict
from . import layer_options, options
from .options import choice, option, repeated
from .outputs import require_new_mission

_DESCRIPTORS = ("paper", "median", "mean", "max")


@click.command("import")
@click.argument("path", metavar="FILE", type=options.FILE)
@options.new_mission
@layer_options.reading
@option("--points", "LAYER", "Points that name vertices, such as start and goal.")
@option("--name-field", "FIELD", "The attribute with point names.  [default: name, id or label]")
@option("--start", "NAME|X,Y", "A point's or vertex's name, or coordinates in the layer's CRS.")
@option("--goal", "NAME|X,Y", "The goal, in the same form as --start.")
@option("--reach", "METRES", "How far a point may move.  [default: 50]", type=options.share)
@option("--origin", "X,Y", "The origin of the mission's frame.  [default: the layer's centre]")
@click.option("--elevation", type=options.FILE, help="An elevation model, which gives slope.")
@repeated("--raster", "NAME=FILE", "A raster to sample as an edge feature.", "rasters")
@repeated("--feature", "FIELD", "An attribute to copy as an edge feature.", "feature_fields")
@option("--step", "METRES", "The sample spacing.  [default: 3]", type=options.share)
@choice(
    "--descriptor", _DESCRIPTORS, "How an edge's samples become its features.  [default: paper]"
)
@option("--one-way-where", "CONDITION", "Marks lines as one-way, as drawn.  [default: one_way]")
@option("--speed", "N|FIELD", "The speed, in metres per unit of cost.  [default: 1]")
@option("--high-speed", "N|FIELD", "The speed under the high outcome.  [default: blocked]")
@option("--p-high", "P|FIELD", "The probability of the high outcome.  [default: p_high]")
@repeated("--outcome", "NAME=SPEED[@P]", "An outcome, for edges with more than two.", "outcomes")
@click.option("--belief", type=options.FILE, help="A YAML file that holds the belief section.")
@click.option("--cost-unit", help="The name of the unit of cost, such as sol.")
@option("--give-up-cost", "COST", "The cost of abandoning the mission.")
@click.option("--name", help="The mission's name.  [default: the output file's name]")
@options.as_json
def command(output: Path, belief: Path | None, as_json: bool, **given: Any) -> None:
    """Build a mission from the lines in a GeoPackage, GeoJSON file or Shapefile.

    A LAYER is a file, FILE:NAME, or the name of another layer in the file of the lines.
    """
    # Imported late, so that --help works without the GIS libraries.
    from ..terrain.layers import companion_source
    from ..terrain.lines.costs import CostOptions
    from ..terrain.lines.features import Sampling
    from ..terrain.lines.graph import LayerOptions
    from ..terrain.lines.importing import mission_document, read_network
    from ..terrain.lines.marking import MarkingOptions

    def taken(kind: Any) -> dict[str, Any]:
        """Return the given options that are fields of the dataclass `kind`."""
        return {f.name: given[f.name] for f in fields(kind) if given.get(f.name) is not None}

    given["rasters"] = layer_options.named_rasters(given["rasters"])
    reading, costs = LayerOptions(**taken(LayerOptions)), CostOptions(**taken(CostOptions))
    marking = MarkingOptions(**taken(MarkingOptions), sampling=Sampling(**taken(Sampling)))
    layers = [companion_source(s, reading.path)[0] for s in (reading.points, *marking.hazards) if s]
    require_new_mission(output, [reading.path, belief, *layers, *marking.sampling.files.values()])

    network = read_network(reading, marking)
    keys = {key: given[key] for key in ("name", "cost_unit", "give_up_cost")}
    keys["name"] = keys["name"] or output.stem
    document = mission_document(network, costs, belief, output.parent, **keys)
    write_mission_dict(document, output, f"Imported from {reading.path.name}.")
    found = network.summary()
    table = layer_options.counts_table(found)
    click.echo(json.dumps(found) if as_json else f"{table}\n\nwrote {output}")

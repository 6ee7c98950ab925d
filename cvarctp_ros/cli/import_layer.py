"""`cvarctp import`."""

from __future__ import annotations

import json
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from ..formats.mission.mission_writer import write_mission_dict
from . import layer_options, options
from .outputs import require_new_mission

_DESCRIPTORS = ("paper", "median", "mean", "max")


@click.command("import")
@click.argument("path", metavar="FILE", type=options.FILE)
@click.option("--output", "-o", type=options.FILE, required=True, help="The mission to write.")
@layer_options.reading
@click.option(
    "--points", metavar="LAYER", help="Points that name vertices, such as start and goal."
)
@click.option(
    "--name-field", metavar="FIELD", help="Names the points.  [default: name, id or label]"
)
@click.option("--start", metavar="NAME|X,Y", help="A point, a vertex or the layer's coordinates.")
@click.option("--goal", metavar="NAME|X,Y", help="As --start.")
@click.option(
    "--reach", type=options.share, metavar="METRES", help="From a point to a line.  [default: 50]"
)
@click.option("--origin", metavar="X,Y", help="Of the mission's metres.  [default: the middle]")
@click.option("--elevation", type=options.FILE, help="An elevation model, which gives slope.")
@click.option("--raster", "rasters", multiple=True, metavar="NAME=FILE", help="Gives a feature.")
@click.option(
    "--feature", "feature_fields", multiple=True, metavar="FIELD", help="Gives a feature."
)
@click.option("--step", type=options.share, metavar="METRES", help="Between samples.  [default: 3]")
@click.option("--descriptor", type=click.Choice(_DESCRIPTORS), help="[default: paper]")
@click.option("--one-way-where", metavar="CONDITION", help="As drawn.  [default: one_way]")
@click.option("--speed", metavar="N|FIELD", help="Metres for each unit of cost.  [default: 1]")
@click.option("--high-speed", metavar="N|FIELD", help="When high.  [default: blocked]")
@click.option("--p-high", metavar="P|FIELD", help="The chance of high.  [default: p_high]")
@click.option(
    "--outcome", "outcomes", multiple=True, metavar="NAME=SPEED[@P]", help="For more than two."
)
@click.option("--belief", type=options.FILE, help="A YAML file that holds the belief section.")
@click.option("--cost-unit", help="A label, such as sol.")
@click.option("--give-up-cost", metavar="COST", help="The rover may stop anywhere for this.")
@click.option("--name", help="The mission's name.  [default: the output's]")
@options.as_json
def command(output: Path, belief: Path | None, as_json: bool, **given: Any) -> None:
    """Make a mission of the lines in a GeoPackage, GeoJSON file or Shapefile.

    A LAYER is a file, FILE:NAME, or the name of a layer beside the lines.
    """
    # Here, so that --help works without the GIS libraries.
    from ..terrain.layers import companion_source
    from ..terrain.lines.features import Sampling
    from ..terrain.lines.importing import examine, mission_document
    from ..terrain.lines.marking import Marking
    from ..terrain.lines.pricing import Pricing
    from ..terrain.lines.survey import Reading

    def taken(kind: Any) -> dict[str, Any]:
        return {f.name: given[f.name] for f in fields(kind) if given.get(f.name) is not None}

    given["rasters"] = layer_options.named_rasters(given["rasters"])
    reading, pricing = Reading(**taken(Reading)), Pricing(**taken(Pricing))
    marking = Marking(**taken(Marking), sampling=Sampling(**taken(Sampling)))
    layers = [companion_source(s, reading.path)[0] for s in (reading.points, *marking.hazards) if s]
    require_new_mission(output, [reading.path, belief, *layers, *marking.sampling.files.values()])

    examined = examine(reading, marking)
    keys = {"name": given["name"] or output.stem} | {
        k: given[k] for k in ("cost_unit", "give_up_cost")
    }
    document = mission_document(examined, pricing, belief, output.parent, **keys)
    write_mission_dict(document, output, f"Imported from {reading.path.name}.")
    found = examined.summary()
    click.echo(
        json.dumps(found) if as_json else f"{layer_options.counts_table(found)}\n\nwrote {output}"
    )

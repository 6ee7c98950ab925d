"""`cvarctp terrain`."""

import json
from collections.abc import Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import click

from ..analysis.words import distance, format_number, percent
from ..formats.mission.mission_writer import write_mission_dict
from ..model.errors import BadValue, CvarctpError, listing
from . import layer_options, options
from .display import status_line
from .options import choice, option, repeated
from .outputs import require_new_mission, require_output

_PICTURES = (".png", ".svg", ".pdf")


_number = partial(option, type=options.number)


@click.command("terrain")
@click.argument("elevation", metavar="DEM", type=options.FILE)
@options.new_mission
@option("--start", "X,Y", "Coordinates in the raster's CRS, or a point's name.", required=True)
@option("--goal", "X,Y", "The goal, in the same form as --start.", required=True)
@_number("--sure-below", "DEGREES", "Gentler ground is always passable (sure).", required=True)
@_number("--forbidden-above", "DEGREES", "Steeper ground is never driven.", required=True)
@option("--p-high", "P", "The probability that a hazard is high.", type=options.share)
@click.option("--belief", type=options.FILE, help="A YAML belief section, in place of --p-high.")
@click.option("--picture", type=options.FILE, help="Draw ground and network: .png, .svg or .pdf.")
@option("--crossings", "N", "The limit on uncertain edges.  [default: 20]", type=int)
@_number(
    "--hazard-radius",
    "METRES",
    "Ground this close to a crossing is one hazard.  [default: 1/20 of the mission's extent]",
)
@_number("--clearance", "METRES", "The distance to keep from worse ground.  [default: 0]")
@repeated("--keep-out", "LAYER", "Polygons that are forbidden.")
@repeated("--raster", "NAME=FILE", "A raster to read as a feature.", "rasters")
@repeated("--doubtful-where", "CONDITION", "Marks ground as doubtful, such as 'cfa>0.07'.")
@repeated("--forbidden-where", "CONDITION", "Marks ground as forbidden, such as 'soil=4'.")
@option("--targets", "LAYER", "Points to visit.")
@option("--name-field", "FIELD", "The attribute with target names.  [default: name, id or label]")
@_number("--camera-range", "METRES", "Adds vantage points that see a hazard from this far.")
@_number("--camera-height", "METRES", "The camera's height above the ground.  [default: 2]")
@_number("--look-cost", "COST", "The cost of observing a hazard.  [default: 0]")
@_number("--speed", "N", "Metres per unit of cost.  [default: 1, so costs are metres]")
@_number("--high-speed", "N", "The speed on a high hazard.  [default: 0, which is blocked]")
@click.option("--rates", type=options.FILE, help="A table of speeds, in place of --speed.")
@choice("--rate", ("slow", "fast"), "The rate to use.  [default: slow]")
@repeated(
    "--class",
    "[VALUE=]NAME",
    "The table's class for a value of --raster terrain=FILE, or for all ground.",
    "classes",
)
@click.option("--cost-unit", help="The name of the unit of cost, such as sol.")
@_number("--give-up-cost", "COST", "The cost of abandoning the mission.")
@_number("--margin", "METRES", "Read this far around the points.  [default: 4 million cells]")
@layer_options.body
@click.option("--crs", help="The raster's true CRS, or 'metres'.")
@click.option("--encoding", help="The table's and layers' encoding, if not UTF-8 or UTF-16.")
@click.option("--name", help="The mission's name.  [default: the output file's name]")
@options.as_json
def command(
    output: Path, picture: Path | None, name: str | None, as_json: bool, **given: Any
) -> None:
    """Build a mission from an elevation raster, a start and a goal.

    Ground is classified by slope as sure, doubtful or forbidden. Crossings of doubtful ground
    become uncertain edges. A LAYER is a file, or FILE:NAME.
    """
    # Imported late, so that --help works without the GIS libraries.
    from ..terrain.surface.builder import build_network
    from ..terrain.surface.document import Writer
    from ..terrain.surface.request import Request, read

    given["rasters"] = layer_options.named_rasters(given["rasters"])
    request = Request(**{key: value for key, value in given.items() if value is not None})
    require_new_mission(output, request.files)
    if picture:
        if picture.suffix.lower() not in _PICTURES:
            raise BadValue(f"{picture}: the suffix is not supported", hint="use .png, .svg or .pdf")
        require_output(picture, request.files)
        from ..terrain.surface.picture import draw

    with ExitStack() as files, status_line() as progress:
        progress("reading the ground")
        ground, places = read(request, files)
        try:
            writer = Writer(build_network(ground, places, request, progress), request)
        except CvarctpError:
            if picture:
                draw(picture, ground, places, None)
                click.echo(f"wrote {picture}, which shows the ground", err=True)
            raise
        document = writer.document(name or output.stem, output.parent)
        write_mission_dict(document, output, f"Made from {request.elevation.name}.")
        found = writer.summary(document)
        if picture:
            progress("drawing")
            draw(picture, ground, places, writer)
    wrote = "".join(f"\nwrote {path}" for path in (output, picture) if path)
    click.echo(json.dumps(found) if as_json else f"{_described(found)}\n{wrote}")


def _described(found: Mapping[str, Any]) -> str:
    window, cells = found["window"], sum(found["cells"].values())
    patches, crossed = found["doubtful_patches"], found["patches_crossed"]
    shares = ", ".join(f"{percent(n / cells)} {name}" for name, n in found["cells"].items())
    more = {
        "cells": f"{window['columns']:,} by {window['rows']:,}: {shares}",
        "hazard radius": distance(found["hazard_radius_m"]) if found["hazards"] else "",
        "doubtful patches": f"{patches:,}, with {crossed:,} crossed",
    }
    notes = []
    if not window["whole"]:
        notes.append("Only the ground near the points was read; --margin widens it.")
    for each in found["left_out"]:
        gain = "open a route"
        if each["saving"] is not None:
            gain = f"save {format_number(each['saving'])} {found['cost_unit'] or ''}".rstrip()
        if blocked := each["if_blocked"]:
            gain += f" if {listing(blocked)} {'is' if len(blocked) == 1 else 'are'} bad"
        notes.append(f"Left out: a route by {each['shown']}, which would {gain}.")
    if not found["search_finished"]:
        notes.append("The search for crossings stopped at its limit; --crossings raises that.")
    elif patches > crossed:
        notes.append("The other patches were left out: no crossing of them was found to save 0.3%.")
    return "\n".join([layer_options.counts_table(found, more), "", *notes]).rstrip("\n")

"""The options with which `check` and `import` read a GIS layer."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from ..model.errors import BadValue
from . import options
from .display import table

body = click.option(
    "--body",
    type=click.Choice(("mars", "moon", "earth"), case_sensitive=False),
    help="Settles a missing or false CRS.",
)
_READING = (
    click.option("--layer", help="The layer of lines, if the file has several."),
    body,
    click.option("--crs", help="The layer's true CRS, or 'metres'."),
    click.option(
        "--snap", type=options.share, metavar="METRES", help="Join ends this near.  [default: 0.5]"
    ),
    click.option("--split-crossings", is_flag=True, help="Make a junction wherever lines cross."),
    click.option("--id-field", metavar="FIELD", help="Names the edges.  [default: id, or name]"),
    click.option("--encoding", help="The file's encoding, if it is not UTF-8 or UTF-16."),
)
_MARKING = (
    click.option(
        "--uncertain-where",
        multiple=True,
        metavar="CONDITION",
        help="Such as risky, soil=sand or 'max(slope)>20'.  [default: uncertain, or p_high>0]",
    ),
    click.option(
        "--hazards", multiple=True, metavar="LAYER", help="Edges in these polygons are uncertain."
    ),
)


def reading(command: options.Callback) -> options.Callback:
    for option in reversed((*_READING, *_MARKING)):
        command = option(command)
    return command


def counts_table(found: Mapping[str, Any], more: Mapping[str, str] | None = None) -> str:
    keys = ("vertices", "edges", "uncertain_edges", "length_m")
    rows = [(key.replace("_", " "), f"{found[key]:,.0f}") for key in keys]
    others = ("edges_without_length", "targets", "hazards", "readings", "vantage_points")
    shown = {key: found.get(key) for key in (*others, "body", "start", "goal")} | {**(more or {})}
    return table(rows + [(key.replace("_", " "), str(v)) for key, v in shown.items() if v])


def named_rasters(pairs: tuple[str, ...]) -> dict[str, Path]:
    rasters: dict[str, Path] = {}
    for pair in pairs:
        name, _, file = pair.partition("=")
        if not (name and file):
            raise BadValue(
                f"--raster {pair!r} needs a name", hint="write NAME=FILE, such as cfa=cfa.tif"
            )
        if name in rasters:
            raise BadValue(f"two rasters are named {name!r}", hint="rename one")
        rasters[name] = Path(file).expanduser()
    return rasters

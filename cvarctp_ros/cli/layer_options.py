"""Options and output that `check`, `import` and `terrain` share."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from ..model.errors import BadValue
from . import options
from .display import table
from .options import option, repeated

_BODIES = click.Choice(("mars", "moon", "earth"), case_sensitive=False)
body = click.option("--body", type=_BODIES, help="Overrides a missing or wrong CRS.")
_OPTIONS = (
    click.option("--layer", help="The layer of lines, if the file has several."),
    body,
    click.option("--crs", help="The layer's true CRS, or 'metres'."),
    option("--snap", "METRES", "Join ends this close.  [default: 0.5]", type=options.share),
    click.option("--split-crossings", is_flag=True, help="Make a junction wherever lines cross."),
    option("--id-field", "FIELD", "The attribute with edge ids.  [default: id, or name]"),
    options.encoding,
    repeated(
        "--uncertain-where",
        "CONDITION",
        "Marks edges as uncertain, such as risky, soil=sand or 'max(slope)>20'.  "
        "[default: uncertain, or p_high>0]",
    ),
    repeated("--hazards", "LAYER", "Edges in these polygons are uncertain."),
)


def reading(command: options.Callback) -> options.Callback:
    """Add the options for reading and marking a line layer to a command."""
    for declare in reversed(_OPTIONS):
        command = declare(command)
    return command


def counts_table(found: Mapping[str, Any], more: Mapping[str, str] | None = None) -> str:
    """Format a network's summary as a table, followed by the rows in `more`."""
    keys = ("vertices", "edges", "uncertain_edges", "length_m")
    rows = [(key.replace("_", " "), f"{found[key]:,.0f}") for key in keys]
    others = ("edges_without_length", "targets", "hazards", "readings", "vantage_points")
    shown = {key: found.get(key) for key in (*others, "body", "start", "goal")} | {**(more or {})}
    return table(rows + [(key.replace("_", " "), str(v)) for key, v in shown.items() if v])


def named_rasters(pairs: tuple[str, ...]) -> dict[str, Path]:
    """Parse the NAME=FILE values of `--raster`."""
    rasters: dict[str, Path] = {}
    for pair in pairs:
        name, _, file = pair.partition("=")
        if not (name and file):
            problem = f"--raster {pair!r} needs a name"
            raise BadValue(problem, hint="write NAME=FILE, such as cfa=cfa.tif")
        if name in rasters:
            raise BadValue(f"two rasters are named {name!r}", hint="rename one")
        rasters[name] = Path(file).expanduser()
    return rasters

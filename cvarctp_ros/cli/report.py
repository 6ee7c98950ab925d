"""`cvarctp report`."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from ..analysis.sweep import sweep
from ..formats.text import replacing, write_text
from ..model.errors import BadFile, BadValue, warn
from ..model.mission import Mission
from ..model.objective import Objective
from ..search.limits import DEFAULT_TIME_LIMIT
from ..search.planner import Planner
from . import options
from .display import watched
from .outputs import require_output
from .plan import planned
from .verify import verified_policy

_DEFAULT_ALPHA = 0.3
_RELIEF_PIXELS = 900


def _relief(mission: Mission, elevation: Path | None) -> Any:
    site = mission.site
    if site is None and elevation:
        raise BadValue(
            "the mission has no site to place an elevation model by; make it with cvarctp import"
        )
    raster = elevation or (site.elevation if site else None)
    if site is None or raster is None:
        return None
    if not raster.is_file():
        if elevation:
            raise BadFile(f"{raster}: there is no such file; check the path")
        click.echo(
            f"warning: {raster} is missing, so the map has no relief; give --elevation", err=True
        )
        return None
    from ..terrain.relief import hillshade

    return partial(hillshade, site, raster, pixels=_RELIEF_PIXELS)


@click.command("report")
@options.objective
@click.option("--policy", "policy_file", type=options.FILE, help="Show this policy file first.")
@click.option(
    "--output", "-o", type=options.FILE, default="report.html", show_default=True, help="The page."
)
@click.option(
    "--figures", type=options.FILE, metavar="FOLDER", help="Save them as PNG and SVG too."
)
@click.option("--elevation", type=options.FILE, help="A raster to shade, if not the mission's own.")
@options.limits
@options.mission
def command(
    mission: Mission,
    objective: Objective | None,
    policy_file: Path | None,
    output: Path,
    figures: Path | None,
    elevation: Path | None,
    limits: dict[str, Any],
) -> None:
    """Write one HTML page that shows every trade-off, and works offline.

    It opens on the policy for the objective, which is --alpha 0.3 unless given.
    """
    from ..analysis.report.page import make_report

    if output.suffix.lower() not in (".html", ".htm"):
        raise BadValue(f"{output}: the report is a web page; end the name in .html")
    require_output(output, [policy_file, elevation])
    relief, seconds = _relief(mission, elevation), limits.get("time_limit", DEFAULT_TIME_LIMIT)
    if policy_file:
        chosen = verified_policy(mission, policy_file)
        mission = mission.at_start_of(chosen)
        if objective and objective.measure == "late_probability" != chosen.minimises:
            chosen = replace(chosen, deadline=objective.deadline)
        elif objective:
            warn(f"{policy_file} has its own objective, so the one that is given is passed over")
    planner = Planner(mission)
    if not policy_file:
        objective = objective or Objective(_DEFAULT_ALPHA)
        chosen = planned(planner, objective, {**limits, "time_limit": seconds / 3})
    with watched({**limits, "time_limit": seconds * 2 / 3}) as keys:
        ranges = sweep(planner, **keys, candidates=[chosen])
    report = make_report(replace(mission, name=mission.name or output.stem), ranges, chosen, relief)
    write_text(output, report.html)
    click.echo(f"wrote {output}")
    if figures:
        for name, kind in ((name, kind) for name in report.figures for kind in ("png", "svg")):
            with replacing(figures / f"{name}.{kind}") as scratch:
                figures.mkdir(parents=True, exist_ok=True)
                scratch.write_bytes(report.picture(name, kind))
        click.echo(f"wrote {', '.join(report.figures)} as PNG and SVG in {figures}")

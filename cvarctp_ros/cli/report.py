"""`cvarctp report`."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from ..analysis.replay.past_drives import PastDrive, drives_in_bag, drives_in_log
from ..analysis.sweep import sweep
from ..formats.logs.journals import is_journal, read_journal
from ..formats.parsing.text import replacing, write_text
from ..formats.policy.policy_file import policy_to_json
from ..model.errors import BadFile, BadValue, warn
from ..model.mission import Mission
from ..model.objectives.objective import Objective
from ..model.policies.policy import Policy
from ..search.limits import DEFAULT_TIME_LIMIT
from ..search.planner import Planner
from . import options
from .display import monitored
from .options import FILE
from .outputs import require_output
from .plan import planned
from .verify import verified_policy

_DEFAULT_ALPHA = 0.3
_RELIEF_PIXELS = 900


def _relief(mission: Mission, elevation: Path | None) -> Any:
    site = mission.site
    if site is None and elevation:
        problem = "the mission has no site to place an elevation model by"
        raise BadValue(problem, hint="make it with cvarctp import")
    raster = elevation or (site.elevation if site else None)
    if site is None or raster is None:
        return None
    if not raster.is_file():
        if elevation:
            raise BadFile(f"{raster}: there is no such file", hint="check the path")
        warn(f"{raster} is missing, so the map has no relief; give --elevation")
        return None
    from ..terrain.relief import hillshade

    return partial(hillshade, site, raster, pixels=_RELIEF_PIXELS)


def _past(record: Path, namespace: str | None, mission: Mission, policy: Policy) -> list[PastDrive]:
    if is_journal(record):
        return drives_in_log(record.name, read_journal(record, with_policies=True).drives, mission)
    from ..formats.logs.bags import read_bag

    return drives_in_bag(record.name, read_bag(record, namespace), mission, policy)


@click.command("report")
@options.objective
@click.option("--policy", "policy_file", type=FILE, help="Show this policy file first.")
@click.option(
    "--output", "-o", type=FILE, default="report.html", show_default=True, help="The page."
)
@options.option("--figures", "FOLDER", "Save them as PNG and SVG too.", type=FILE)
@click.option("--elevation", type=FILE, help="A raster to shade, if not the mission's own.")
@options.repeated("--drive", "RECORD", "A bag or a journal, to step through.", "records", type=FILE)
@click.option("--namespace", help="The rover's, if a bag holds several.")
@options.limits
@options.mission
def command(
    mission: Mission,
    objective: Objective | None,
    policy_file: Path | None,
    output: Path,
    figures: Path | None,
    elevation: Path | None,
    records: tuple[Path, ...],
    namespace: str | None,
    limits: dict[str, Any],
) -> None:
    """Write one HTML page that helps to choose a policy, and works offline.

    It opens on the policy for the objective, which is --alpha 0.3 unless given.
    """
    from ..analysis.report.choice import Choice
    from ..analysis.report.page import make_page

    if output.suffix.lower() not in (".html", ".htm"):
        raise BadValue(f"{output}: the report is a web page", hint="end the name in .html")
    require_output(output, [policy_file, elevation, *records])
    if namespace is not None and all(map(is_journal, records)):
        warn("--namespace picks a rover in a bag, and no --drive is a bag, so it is passed over")
    if missing := [record for record in records if not record.exists()]:
        raise BadFile(f"{missing[0]}: there is no such bag or journal", hint="check the path")
    relief, seconds = _relief(mission, elevation), limits.get("time_limit", DEFAULT_TIME_LIMIT)
    if policy_file:
        chosen = verified_policy(mission, policy_file)
        mission = mission.at_start_of(chosen)
        is_reported = objective is not None and objective.criterion.parameter.may_be_reported
        if objective and is_reported and chosen.objective.criterion.parameter.key != "deadline":
            chosen = replace(chosen, deadline=objective.deadline)
        elif objective:
            warn(f"{policy_file} has its own objective, so the one that is given is passed over")
    planner = Planner(mission)
    if not policy_file:
        objective = objective or Objective(_DEFAULT_ALPHA)
        chosen = planned(planner, objective, {**limits, "time_limit": seconds / 3})
    past = [drive for record in records for drive in _past(record, namespace, mission, chosen)]
    if records and not past:
        problem = f"{records[0]}: no drive is left to play"
        raise BadFile(problem, hint="name the mission as it was driven")
    given = click.get_current_context().params
    if given["give_up_cost"] is not None or given["uncorrelated"]:
        warn(
            "the page's policies fit only the mission as changed; cvarctp freeze with the same "
            "options writes that for the node"
        )
    mission = replace(mission, name=mission.name or output.stem)
    with monitored({**limits, "time_limit": seconds / 3}) as keys:
        choice = Choice.of(sweep(planner, **keys, candidates=[chosen]), chosen)
        page = make_page(
            mission,
            choice,
            policy_to_json,
            relief=relief,
            past=past,
            seconds=seconds / 3,
            cancel=keys["cancel"],
        )
    write_text(output, page)
    click.echo(f"wrote {output}")
    if figures:
        from ..analysis.report.figures import NAMES, pictures

        for name, content in pictures(mission, choice, relief):
            with replacing(figures / name) as scratch:
                figures.mkdir(parents=True, exist_ok=True)
                scratch.write_bytes(content)
        click.echo(f"wrote {', '.join(NAMES)} as PNG and SVG in {figures}")

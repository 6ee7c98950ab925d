"""`cvarctp worth`."""

import json
from typing import Any

import click

from ..analysis.words import amount, format_number
from ..analysis.worth import Worth, worth
from ..model.mission import Mission
from ..model.objectives.objective import Objective
from . import options
from .display import monitored, table
from .main import INTERRUPTED

WORTH_FORMAT = 1
_KEYS = ("value", "saving", "least", "most", "mean_saving", "proven")


def _entry(each: Worth) -> dict[str, Any]:
    values = {key: getattr(each, key) for key in _KEYS}
    return {"id": each.variable.id, "kind": each.variable.subjects[0].kind, **values}


@click.command("worth")
@options.objective
@options.limits
@options.as_json
@options.mission
def command(
    mission: Mission, objective: Objective | None, limits: dict[str, Any], as_json: bool
) -> int:
    """Compute the value of information: what knowing each uncertain variable first would save.

    This tells you, for example, which image to order first. All the searches share the time limit.
    """
    objective = options.required(objective)
    with monitored(limits) as keys:
        base, found = worth(mission, objective, **keys)
    status = INTERRUPTED if len(found) < len(mission.unseen) else 0
    if as_json:
        head = {"format": WORTH_FORMAT, "minimises": objective.measure, "value": base.value}
        click.echo(json.dumps({**head, "optimal": base.optimal, "unknowns": [*map(_entry, found)]}))
        return status

    def written(value: float) -> str:
        return amount(objective.criterion, value)

    rows = [["variable", "saves", "leaving", "mean saves", ""]]
    for each in found:
        amounts = written(each.saving), written(each.value), format_number(each.mean_saving)
        doubt = f"not proven: from {written(each.least)} to {written(each.most)}"
        rows.append([each.variable.label, *amounts, "" if each.proven else doubt])
    unit = f"; costs in {mission.cost_unit}" if mission.cost_unit else ""
    click.echo(f"As things are, the {objective.title} is {written(base.value)}{unit}.\n")
    click.echo(table(rows) if mission.unseen else "Nothing is left to know.")
    return status

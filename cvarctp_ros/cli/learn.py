"""`cvarctp learn`."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from textwrap import wrap
from typing import Any

import click
import numpy as np

from ..analysis.learning.bag_drives import log_of_bag
from ..analysis.learning.fitting import DEFAULT_PRIOR_WEIGHT, Learned, learn
from ..analysis.learning.notes import LEFT_OUT
from ..analysis.words import counted
from ..formats.logs.journals import is_journal, read_journal
from ..formats.logs.outcome_table import read_outcome_table
from ..formats.mission.examples import mission_path
from ..formats.mission.mission_file import load_mission
from ..formats.mission.revised_mission import save_revised
from ..formats.networks.network_file import read_any
from ..formats.parsing.document import Document
from ..model.beliefs.belief import HypothesesBelief, TableBelief
from ..model.errors import BadFile, listing, warn
from ..model.logs.drive_logs import DriveLog
from ..model.mission import Mission
from ..model.network import Network
from ..model.variables import Variable
from . import options
from .display import table
from .outputs import require_new_mission

_MARK = "Learned by cvarctp learn"
_MAX_NOTES = 20
_MAX_HYPOTHESES = 10


@click.command("learn")
@click.argument("mission")
@click.argument("records", nargs=-1, required=True, type=options.FILE, metavar="RECORD...")
@options.new_mission
@click.option(
    "--prior-weight",
    type=options.share,
    default=DEFAULT_PRIOR_WEIGHT,
    show_default=True,
    metavar="DRIVES",
    help="The weight of the mission's own probabilities, in drives.",
)
@click.option("--namespace", help="The rover's namespace, if a bag holds several.")
@click.option("--start", help="Start at this vertex instead.")
@click.option("--goal", help="Go to this vertex instead.")
@click.option("--encoding", help="The input files' encoding, if it is not UTF-8 or UTF-16.")
@options.as_json
def command(
    mission: str,
    records: tuple[Path, ...],
    output: Path,
    prior_weight: float,
    namespace: str | None,
    start: str | None,
    goal: str | None,
    encoding: str | None,
    as_json: bool,
) -> None:
    """Update a mission's probabilities, or its hypotheses' weights, from past drives.

    A RECORD is a journal or its state_dir, a bag, or a CSV table of outcomes.
    """
    path = mission_path(mission)
    source = read_any(path, encoding)
    old = load_mission(source, start=start, goal=goal)
    bag_indexes = [record / "metadata.yaml" for record in records if record.is_dir()]
    require_new_mission(output, [path, old.network_file, *records, *bag_indexes])
    if not old.network.variables:
        problem = f"{path}: no edge is uncertain, so nothing can be learned"
        raise BadFile(problem, hint="give an edge a 'high'")
    logs = [_read(record, old.network, namespace, encoding) for record in _distinct(records)]
    learned = learn(old, logs, prior_weight)
    if not learned.observations:
        causes = [note for note in learned.notes if note.kind in LEFT_OUT]
        problem = f"{listing(map(str, records))}: no outcome of an uncertain edge is recorded"
        if causes:
            raise BadFile(f"{problem} ({causes[0]})")
        raise BadFile(problem, hint="give records of drives that observed one")
    if isinstance(source, Document) and source.text.startswith(f"# {_MARK}"):
        warn(
            f"{path} was itself learned, so any record that it came from now counts twice; "
            "start from the first mission with all records, or give only new ones"
        )
    for note in learned.notes[:_MAX_NOTES]:
        warn(str(note))
    if len(learned.notes) > _MAX_NOTES:
        warn(f"there are {len(learned.notes) - _MAX_NOTES} more such notes; --json lists them all")
    basis = _basis(learned, path, prior_weight)
    comment = f"{_MARK} from {basis}\nRecords: {listing(log.source for log in logs)}"
    lines = (p for line in comment.splitlines() for p in wrap(line, 98, break_on_hyphens=False))
    save_revised(source, old, learned.mission, output, "\n".join(lines))
    if as_json:
        click.echo(json.dumps(_report(old, learned, logs, prior_weight, output)))
    else:
        click.echo(f"learned from {basis}\n\n{_changes(old, learned)}\n")
        click.echo(f"wrote {output}, fingerprint {learned.mission.fingerprint}")


def _distinct(records: Sequence[Path]) -> list[Path]:
    """Drop, with a warning, any record that is the same file as an earlier one."""
    by_file: dict[object, Path] = {}
    for record in records:
        file = (record.stat().st_dev, record.stat().st_ino) if record.exists() else record
        if file in by_file:
            warn(f"{record} is given twice, and counts once")
        by_file.setdefault(file, record)
    return list(by_file.values())


def _read(record: Path, network: Network, namespace: str | None, encoding: str | None) -> DriveLog:
    if is_journal(record):
        return read_journal(record)
    if record.is_dir() or record.suffix in (".mcap", ".db3", ".zstd"):
        from ..formats.logs.bags import read_bag

        return log_of_bag(str(record), read_bag(record, namespace))
    return read_outcome_table(record, network, encoding)


def _basis(learned: Learned, path: Path, prior_weight: float) -> str:
    """Describe the data and the prior that the result is based on."""
    belief = learned.mission.belief
    numbers = "weights" if isinstance(belief, HypothesesBelief) else "probabilities"
    text = (
        f"{counted(learned.observations, 'observation')} in {counted(learned.drives, 'drive')}. "
        f"The prior is the {numbers} of {path.name!r}, worth {counted(prior_weight, 'drive')}."
    )
    if isinstance(belief, HypothesesBelief) and belief.theta != 1:
        text += f"\nThe fit counts each observation once. Planning keeps theta = {belief.theta:g}."
    return text


def _probabilities(mission: Mission, variable: Variable) -> dict[str, float]:
    """Return a variable's probabilities before any observation, ignoring the mission's `known`."""
    belief = mission.belief
    assert isinstance(belief, TableBelief)
    probabilities = belief.of_variable(variable)
    if isinstance(belief, HypothesesBelief):
        probabilities = belief.weights @ probabilities
    return dict(zip(variable.outcomes, probabilities.tolist(), strict=True))


def _changes(old: Mission, learned: Learned) -> str:
    new, unseen = learned.mission, []
    rows = [["edge", "outcome", "seen", "before", "after"]]
    for variable in old.network.variables:
        counts = learned.counts[variable.id]
        before, after = _probabilities(old, variable), _probabilities(new, variable)
        name, observations = variable.label, sum(counts.values())
        if not observations:
            unseen.append(name)
        if observations or before != after:
            # With two outcomes, one probability determines the other.
            for outcome in variable.outcomes[1:] if len(counts) == 2 else variable.outcomes:
                change = [f"{probabilities[outcome]:.3g}" for probabilities in (before, after)]
                rows.append([name, outcome, f"{counts[outcome]:,} of {observations:,}", *change])
    parts = [table(rows)]
    if isinstance(old.belief, HypothesesBelief) and isinstance(new.belief, HypothesesBelief):
        parts.append(_weight_changes(old.belief, new.belief))
    if unseen:
        parts.append(
            f"no drive observed {listing(unseen)}. A policy observes only where it expects to "
            "gain; to explore, drive with optimistic probabilities"
        )
    return "\n\n".join(parts)


def _weight_changes(old: HypothesesBelief, new: HypothesesBelief) -> str:
    before, after = old.weights, new.weights
    most_moved = np.argsort(-np.abs(after - before), kind="stable")[:_MAX_HYPOTHESES]
    rows = [[str(k + 1), f"{before[k]:.3g}", f"{after[k]:.3g}"] for k in sorted(most_moved)]
    text, rest = table([["hypothesis", "before", "after"], *rows]), len(before) - len(rows)
    return f"{text}\nand {rest:,} that moved less" if rest else text


def _report(
    old: Mission, learned: Learned, logs: Sequence[DriveLog], prior_weight: float, output: Path
) -> dict[str, Any]:
    """Return the object that `--json` prints."""
    new = learned.mission
    report: dict[str, Any] = {
        "output": str(output),
        "fingerprint": new.fingerprint,
        "prior_weight": prior_weight,
        "drives": learned.drives,
        "looks": learned.observations,
        "records": [
            {"source": log.source, "kind": log.kind, "drives": sum(d.count for d in log.drives)}
            for log in logs
        ],
        "unknowns": {
            u.id: {
                "seen": learned.counts[u.id],
                "before": _probabilities(old, u),
                "after": _probabilities(new, u),
            }
            for u in old.network.variables
        },
        "notes": [asdict(note) for note in learned.notes],
    }
    if isinstance(old.belief, HypothesesBelief) and isinstance(new.belief, HypothesesBelief):
        weights = {"before": old.belief.weights.tolist(), "after": new.belief.weights.tolist()}
        report |= {"weights": weights, "theta": new.belief.theta}
    return report

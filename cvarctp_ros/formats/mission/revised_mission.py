"""Rewriting a user's mission file with new probabilities or weights, and little else changed."""

import os
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ...model.beliefs.belief import HypothesesBelief, IndependentBelief
from ...model.edges import Edge
from ...model.errors import CvarctpError, CvarctpWarning, warn
from ...model.mission import Mission
from ...model.network import Network
from ..networks.raw_network import RawNetwork
from ..parsing.document import Document
from ..parsing.document_edits import editable, edited_text, typed
from ..parsing.fields import Field
from ..parsing.text import write_text
from . import mission_writer as writer
from .mission_file import load_mission, relative_path


def save_revised(
    source: Document | RawNetwork, old: Mission, new: Mission, path: Path, comment: str
) -> None:
    """Write `new`, which differs only in its belief from `old`, the mission in `source`.

    The first of three forms that reads back as `new` is used: the user's text with values replaced,
    the user's keys in a new layout, or one self-contained file.
    """
    if isinstance(source, Document):
        for text in _close_texts(source, _revised(source, old, new, path.parent), path):
            if _reads_as(writer.commented(text, path, comment), path, new):
                write_text(path, writer.commented(text, path, comment))
                return
        warn(
            f"{path} holds the whole network, as {source.path} has no place for the new "
            "probabilities; to keep its form, give the probabilities under 'edges' or 'uncertain'"
        )
    writer.write_mission_dict(writer.mission_to_dict(new, path.parent), path, comment)


def _close_texts(source: Document, value: dict[str, Any], path: Path) -> Iterator[str]:
    if writer.is_json(path) == writer.is_json(source.path):
        with suppress(yaml.YAMLError):
            yield edited_text(source, value)
    yield writer.mission_text(typed(value), path)


def _reads_as(text: str, path: Path, mission: Mission) -> bool:
    with warnings.catch_warnings(), suppress(CvarctpError):
        warnings.simplefilter("ignore", CvarctpWarning)
        read = load_mission(Document.parse(path, text))
        return read.fingerprint == mission.fingerprint and read.known == mission.known
    return False


def _revised(source: Document, old: Mission, new: Mission, folder: Path) -> dict[str, Any]:
    value: dict[str, Any] = editable(source.value)
    for key, vertex in (("start", new.start), ("goal", new.goal)):
        if Field(value)[key].text("") != vertex:
            value[key] = vertex
    network = value.get("network")
    holder, key = (network, "file") if isinstance(network, dict) else (value, "network")
    _rebase_path(holder, key, source.path.parent, folder)
    _rebase_path(value.get("site") or None, "elevation", source.path.parent, folder)
    if isinstance(new.belief, HypothesesBelief):
        _set_weights(value, new.belief, new.network)
    else:
        assert isinstance(old.belief, IndependentBelief)
        assert isinstance(new.belief, IndependentBelief)
        _set_probabilities(value, old.belief, new.belief, new.network)
    return value


def _rebase_path(holder: Any, key: str, old_folder: Path, new_folder: Path) -> None:
    """Rewrite the relative path at `holder[key]` for a file that moves to `new_folder`."""
    field = Field(holder if isinstance(holder, dict) else None)[key]
    moved = old_folder.resolve() != new_folder.resolve()
    if field and moved and not Path(field.text()).is_absolute():
        file = relative_path(field, old_folder).resolve()
        holder[key] = Path(os.path.relpath(file, new_folder.resolve())).as_posix()


def _set_weights(value: dict[str, Any], belief: HypothesesBelief, network: Network) -> None:
    section = value["belief"]
    if Field(section)["type"].text().casefold() != "hypotheses":
        value["belief"] = writer.hypotheses_to_dict(belief, network.with_probabilities)
        return
    section["weights"] = belief.weights.tolist()
    if Field(section)["evidence"]:
        section["evidence"] = []  # The new weights include it.


def _set_probabilities(
    value: dict[str, Any], old: IndependentBelief, new: IndependentBelief, network: Network
) -> None:
    """Write the changed probabilities. An entry under `uncertain` overrides a network file's."""
    pairs = ((v, old.of_variable(v), new.of_variable(v)) for v in network.variables)
    moved = {v.id: v for v, before, after in pairs if not np.array_equal(before, after)}
    placed = set()
    for entry in (*Field(value)["edges"].items(), *Field(value)["uncertain"].items()):
        edge = _uncertain_edge(entry, network)
        if edge is not None and (variable := network.variable(edge.id)).id in moved:
            names = [outcome.name for outcome in edge.outcomes]
            probabilities = dict(zip(names, new.of_subject(variable, edge).tolist(), strict=True))
            if _write_probabilities(entry, probabilities):
                placed.add(variable.id)
    for entry in Field(value)["hazards"].items():
        if (name := entry["id"].text()) in moved:
            entry.value["p_high"] = float(new.of_variable(moved[name])[1])
            placed.add(name)
    added = []
    for variable in moved.values():
        if variable.id not in placed:
            whole = writer.edge_to_dict(variable.edges[0], new.of_variable(variable))
            keys = ("id", "low", "high", "p_high", "outcomes")
            added.append({key: whole[key] for key in keys if key in whole})
    if added:
        value["uncertain"] = [*(entry.value for entry in Field(value)["uncertain"].items()), *added]


def _uncertain_edge(entry: Field, network: Network) -> Edge | None:
    if entry["id"]:
        edge = network.edge(entry["id"].text())
        return edge if edge.looked_at else None
    source, target = entry["from"].text(), entry["to"].text()
    onward = (e for e in network.incident[source] if e.leads_from(source) == target)
    return next((edge for edge in onward if edge.looked_at), None)


def _write_probabilities(entry: Field, probabilities: dict[str, float]) -> bool:
    """Replace the entry's probabilities, and return whether it had any."""
    if entry["p_high"] and "high" in probabilities:
        entry.value["p_high"] = probabilities["high"]
        return True
    listed = {item["name"].text(): item for item in entry["outcomes"].items() if item["p"]}
    if listed.keys() != probabilities.keys():
        return False
    for name, item in listed.items():
        item.value["p"] = probabilities[name]
    return True

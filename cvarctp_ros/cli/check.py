"""The `cvarctp check` command."""

import json
from pathlib import Path
from typing import Any

import click

from ..formats.mission.examples import mission_path
from ..formats.mission.mission_file import load_mission, load_network
from ..formats.networks.network_file import IsLayer, read_any
from ..formats.parsing.document import Document
from ..model.cuts import require_path_to_goal
from ..model.errors import BadValue
from ..model.network import Network
from . import layer_options, options


def counts(network: Network) -> dict[str, Any]:
    """Return the numbers of vertices and edges, and the total length in metres."""
    lengths = [network.length(edge) for edge in network.edges]
    return {
        "vertices": len(network.vertices),
        "edges": len(network.edges),
        "uncertain_edges": len(network.uncertain_edges),
        "length_m": float(sum(length for length in lengths if length is not None)),
        "edges_without_length": lengths.count(None),
    }


@click.command("check")
@click.argument("file")
@layer_options.reading
@options.as_json
def command(file: str, encoding: str | None, as_json: bool, **for_layer: Any) -> None:
    """Read a mission, a bare network or a GIS layer, and count what is in it."""
    path = mission_path(file)
    try:
        found = _of_file(path, encoding)
    except IsLayer:
        found = _of_layer(path, encoding=encoding, **for_layer)
    else:
        if given := [k for k, v in for_layer.items() if v is not False and v not in (None, ())]:
            problem = f"--{given[0].replace('_', '-')} is for GIS layers, and this is not one"
            raise BadValue(problem, hint="remove it", source=path)
    click.echo(json.dumps(found) if as_json else layer_options.counts_table(found))


def _of_file(path: Path, encoding: str | None) -> dict[str, Any]:
    content = read_any(path, encoding)
    if not (isinstance(content, Document) and _names_an_end(content)):
        return counts(load_network(content))
    mission = load_mission(content)
    with options.naming(path):
        require_path_to_goal(mission)
    network = mission.network
    added = {"targets": mission.targets, "hazards": network.hazards, "readings": network.readings}
    return counts(network) | {key: len(each) for key, each in added.items() if mission.format > 1}


def _of_layer(
    path: Path, uncertain_where: tuple[str, ...], hazards: tuple[str, ...], **reading: Any
) -> dict[str, Any]:
    # These imports are local, so that other files can be checked without the GIS libraries.
    from ..terrain.lines.graph import LayerOptions
    from ..terrain.lines.importing import read_network
    from ..terrain.lines.marking import MarkingOptions

    marking = MarkingOptions(uncertain_where, hazards)
    return read_network(LayerOptions(path, **reading), marking).summary()


def _names_an_end(document: Document) -> bool:
    return isinstance(document.value, dict) and bool({"start", "goal"} & document.value.keys())

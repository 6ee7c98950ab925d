"""Writing a mission as one self-contained file."""

import json
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import yaml

from ...model.beliefs.belief import Floats, HypothesesBelief, IndependentBelief
from ...model.edges import Edge
from ...model.errors import BadValue
from ...model.geometry.site import Site
from ...model.mission import Mission
from ...model.outcomes import Subject
from ...model.targets import Target
from ...model.variables import Hazard
from ..parsing.text import write_text

_SafeDumper: Any = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


class _Dumper(_SafeDumper):
    """Writes a path's points on one line, and writes repeated values in full, without aliases."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_sequence(self, tag: str, sequence: Any, flow_style: bool | None = None) -> Any:
        points = all(isinstance(item, list) for item in sequence)
        return super().represent_sequence(tag, sequence, points or flow_style)


def save_mission(mission: Mission, path: str | os.PathLike[str]) -> None:
    """Write a mission as one self-contained file, atomically.

    Args:
        mission: The mission.
        path: The file. It is JSON if the name ends in .json, and otherwise YAML.

    Raises:
        BadValue: The belief is a Python function, which no file can hold.
        BadFile: The file cannot be written.
    """
    write_mission_dict(mission_to_dict(mission, Path(path).parent), Path(path))


def write_mission_dict(document: Mapping[str, Any], path: Path, comment: str = "") -> None:
    """Write a mission's mapping to a file, with `comment` at the top of a YAML file."""
    write_text(path, commented(mission_text(document, path), path, comment))


def mission_text(document: Mapping[str, Any], path: Path) -> str:
    if is_json(path):
        return json.dumps(document, ensure_ascii=False) + "\n"
    return yaml_text(document)


def yaml_text(mapping: Mapping[str, Any]) -> str:
    text: str = yaml.dump(
        dict(mapping), None, _Dumper, sort_keys=False, allow_unicode=True,
        default_flow_style=None, width=120,
    )  # fmt: skip
    return text


def commented(text: str, path: Path, comment: str) -> str:
    """Return `text` with a comment above it, unless it is JSON, which has no comments."""
    return text if is_json(path) else "".join(f"# {line}\n" for line in comment.splitlines()) + text


def is_json(path: Path) -> bool:
    return path.suffix.lower() == ".json"


def mission_to_dict(mission: Mission, folder: Path = Path()) -> dict[str, Any]:
    """Return a mission as a file's mapping, with its paths relative to `folder`."""
    belief, network = mission.belief, mission.network
    if not isinstance(belief, IndependentBelief | HypothesesBelief):
        raise BadValue("a Python belief cannot be written to a file", hint="use hypotheses")
    on_edges = belief.probabilities if isinstance(belief, IndependentBelief) else {}
    document: dict[str, Any] = {
        "format": mission.format,
        "name": mission.name,
        "frame_id": mission.frame_id,
        "cost_unit": mission.cost_unit,
        "feature_units": dict(mission.feature_units),
        "start": mission.start,
        "goal": mission.goal,
        "give_up_cost": mission.give_up_cost,
        "max_looks": mission.max_looks,
        "known": dict(mission.known),
        "targets": [_without_blanks(_target_to_dict(target)) for target in mission.targets],
        "hazards": [_hazard_to_dict(each, on_edges.get(each.id)) for each in network.hazards],
        "readings": [asdict(each.reading) for each in network.readings if each.reading],
    }
    if mission.site:
        document["site"] = site_to_dict(mission.site, folder)
    document["vertices"] = {name: list(at) if at else None for name, at in network.vertices.items()}
    document["edges"] = [edge_to_dict(edge, on_edges.get(edge.id)) for edge in network.edges]
    if isinstance(belief, HypothesesBelief):
        document["belief"] = hypotheses_to_dict(belief, network.with_probabilities)
    return _without_blanks(document)


def site_to_dict(site: Site, folder: Path) -> dict[str, str]:
    section = {"crs": site.crs, "local_crs": site.local_crs, "body": site.body}
    if site.elevation:
        section["elevation"] = Path(os.path.relpath(site.elevation, folder)).as_posix()
    return section


def _without_blanks(mapping: dict[str, Any]) -> dict[str, Any]:
    return {k: v for k, v in mapping.items() if v is not False and v not in (None, "", [], {})}


def _is_low_high(edge: Subject) -> bool:
    return [outcome.name for outcome in edge.outcomes] == ["low", "high"]


def edge_to_dict(edge: Edge, probabilities: Floats | None) -> dict[str, Any]:
    entry: dict[str, Any] = {"id": edge.id, "from": edge.source, "to": edge.target}
    costs = ["blocked" if cost == math.inf else float(cost) for cost in edge.costs]
    written = [None] * len(costs) if probabilities is None else probabilities.tolist()
    if not edge.uncertain:
        entry["cost"] = costs[0]
    elif _is_low_high(edge):
        entry |= {"low": costs[0], "high": costs[1], "p_high": written[1]}
    else:
        entry["outcomes"] = [
            _without_blanks({"name": outcome.name, "cost": cost, "p": probability})
            for outcome, cost, probability in zip(edge.outcomes, costs, written, strict=True)
        ]
    entry["hazard"] = edge.hazards[0] if len(edge.hazards) == 1 else list(edge.hazards)
    entry |= {"look_cost": edge.look_cost, "seen_from": dict(edge.seen_from or {})}
    entry |= {"one_way": edge.one_way, "twin": edge.twin, "length": edge.length}
    entry |= {"features": dict(edge.features), "path": [list(point) for point in edge.path]}
    return _without_blanks(entry)


def _target_to_dict(target: Target) -> dict[str, Any]:
    return asdict(target) | {"cost": target.cost or None, "after": list(target.after)}


def _hazard_to_dict(hazard: Hazard, probabilities: Floats | None) -> dict[str, Any]:
    p_high = None if probabilities is None else float(probabilities[1])
    entry: dict[str, Any] = {
        "id": hazard.id,
        "p_high": p_high,
        "look_cost": hazard.look_cost or None,
    }
    entry |= {"seen_from": dict(hazard.seen_from), "features": dict(hazard.features)}
    return _without_blanks(entry)


def hypotheses_to_dict(belief: HypothesesBelief, uncertain: Sequence[Subject]) -> dict[str, Any]:
    section: dict[str, Any] = {"type": "hypotheses", "theta": belief.theta}
    if (belief.weights != belief.weights[0]).any():
        section["weights"] = belief.weights.tolist()
    section |= {"p_high": {}, "p": {}}
    for edge in (edge for edge in uncertain if edge.id in belief.probabilities):
        columns = belief.probabilities[edge.id].T.tolist()
        if _is_low_high(edge):
            section["p_high"][edge.id] = columns[1]
        else:
            section["p"][edge.id] = {o.name: columns[i] for i, o in enumerate(edge.outcomes)}
    return _without_blanks(section)

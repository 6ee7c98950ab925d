"""Exports a mission as a GeoPackage for editing in a GIS, and restores it on import.

The layers `edges` and `vertices` hold the network. The table `mission` holds all other keys.
"""

from __future__ import annotations

import json
import math
import sqlite3
import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import pyogrio.raw
import shapely

from ...formats.mission.mission_writer import mission_to_dict
from ...formats.parsing.fields import Field
from ...formats.parsing.frames import Frame
from ...formats.parsing.text import replacing
from ...model.edges import Edge
from ...model.errors import BadFile, BadValue, listing, warn
from ...model.geometry.site import Site
from ...model.mission import Mission
from ..documents import significant
from ..points import rounded_xy
from ..targets import names_in

EXPORT_FORMAT = 1
EDGES, VERTICES, _TABLE, _MARK = "edges", "vertices", "mission", "cvarctp_export"
_DETERMINISTIC_KEYS = {"features", "twin"}
_GEOMETRY_KEYS = {"from", "to", "length", "path"}
_COLUMN_KEYS = {"id", "cost", "low", "high", "p_high", "hazard", "one_way"}


def write_network(mission: Mission, path: Path) -> None:
    """Write a GeoPackage. Costs are stored as speeds, so that they follow a redrawn line."""
    network, frame = mission.network, Frame(mission.site)
    crs = mission.site.crs if mission.site else None
    if unplaced := [name for name, at in network.vertices.items() if at is None]:
        problem = f"{unplaced[0]!r} has no position, so it cannot go on a map"
        raise BadValue(problem, hint="give it one")
    positions = np.array([at[:2] for at in network.vertices.values() if at])
    places = dict(zip(network.vertices, rounded_xy(positions), strict=True))
    ((commonest, count),) = Counter(places.values()).most_common(1)
    if count > 1:
        together = listing(name for name, at in places.items() if at == commonest)
        problem = f"the vertices {together} are at one place, so a map would merge them"
        raise BadValue(problem, hint="move one")
    document = mission_to_dict(mission, path.parent)
    lines = [np.array([p[:2] for p in network.line(edge) or ()]) for edge in network.edges]
    rows = [
        _row(edge, entry, frame.ground_length(np.array(rounded_xy(line))))
        for edge, entry, line in zip(network.edges, document.pop("edges"), lines, strict=True)
    ]
    del document["vertices"]
    points = shapely.points(frame.to_map(positions))
    with replacing(path) as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL warns of the file's suffix and of a missing CRS.
        scratch.unlink(missing_ok=True)
        drawn = [shapely.linestrings(frame.to_map(line)) for line in lines]
        _write(scratch, EDGES, rows, drawn, "LineString", crs)
        _write(scratch, VERTICES, [{"name": n} for n in places], points, "Point", crs)
        document[_MARK] = {"format": EXPORT_FORMAT, "crs": pyogrio.read_info(scratch, EDGES)["crs"]}
        keys = [{"key": k, "json": json.dumps(v, ensure_ascii=False)} for k, v in document.items()]
        _write(scratch, _TABLE, keys, None, None, None)


def _row(edge: Edge, entry: Mapping[str, Any], length: float) -> dict[str, Any]:
    """Return an edge's attributes. Keys without a column of their own go into `more` as JSON."""

    def speed(cost: float) -> float:
        if not (cost and length):
            problem = f"edge {edge.id!r} needs a cost and a length to have a speed"
            raise BadValue(problem, hint="give it both")
        return significant(length / cost, 12)

    is_listed = "outcomes" in entry
    more = {key: value for key, value in entry.items() if key not in _GEOMETRY_KEYS | _COLUMN_KEYS}
    if is_listed:
        more["outcomes"] = [
            outcome | {"cost": {"speed": speed(cost)}} if 0 < cost < math.inf else outcome
            for outcome, cost in zip(entry["outcomes"], edge.costs, strict=True)
        ]
    return {
        "id": edge.id,
        "uncertain": edge.uncertain,
        "speed": (_fastest(more["outcomes"]) or 1.0) if is_listed else speed(edge.costs[0]),
        "high_speed": speed(edge.costs[1]) if edge.uncertain and not is_listed else 0.0,
        "p_high": entry.get("p_high", math.nan),
        "hazard": "; ".join(edge.hazards),
        "one_way": edge.one_way,
        "more": json.dumps(more, ensure_ascii=False) if more else "",
    }


def _fastest(outcomes: Any) -> float | None:
    """Return the highest speed among the outcomes that have one."""
    costs = (outcome["cost"] for outcome in Field(outcomes, ("more", "outcomes")).items())
    return max((cost["speed"].number() for cost in costs if cost.is_mapping), default=None)


def _write(path: Path, layer: str, rows: Sequence[Any], shapes: Any, kind: Any, crs: Any) -> None:
    columns = [
        np.array([row[key] for row in rows], dtype=object if isinstance(first, str) else None)
        for key, first in rows[0].items()
    ]
    drawn = None if shapes is None else shapely.to_wkb(shapes)
    pyogrio.raw.write(
        path, drawn, columns, list(rows[0]), layer=layer, driver="GPKG", geometry_type=kind, crs=crs
    )


@dataclass(frozen=True)
class Exported:
    """The keys of the mission that a GeoPackage was exported from."""

    path: Path
    keys: Mapping[str, Any]
    declared_crs: str | None

    @classmethod
    def of(cls, path: Path) -> Exported | None:
        """Read the table `mission`, or return None if `cvarctp export` did not write the file."""
        rows = []
        if path.suffix.lower() == ".gpkg" and path.is_file():
            address = f"{path.resolve().as_uri()}?mode=ro"
            with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True)) as file:
                rows = file.execute(f"SELECT key, json FROM {_TABLE}").fetchall()
        if _MARK not in dict(rows):
            return None
        keys = {key: _parsed(text, f"{path}, table {_TABLE}, key {key}") for key, text in rows}
        mark = Field(keys.pop(_MARK), (str(path), _MARK))
        if mark["format"].whole() > EXPORT_FORMAT:
            raise BadFile(f"{path}: a later release wrote it", hint="upgrade cvarctp_ros")
        return cls(path, keys, mark["crs"].value)

    @property
    def site(self) -> Site | None:
        if not (site := self.keys.get("site")):
            return None
        elevation = self.path.parent / site["elevation"] if site.get("elevation") else None
        return Site(site["crs"], site["local_crs"], site["body"], elevation)

    def complete(self, entry: dict[str, Any], attributes: Mapping[str, str]) -> None:
        """Add to an edge's entry the attributes that only an exported layer has."""
        probability, high_speed = (Field(attributes.get(n), (n,)) for n in ("p_high", "high_speed"))
        more = _parsed(attributes.get("more", "{}"), "more")
        more = {key: field.value for key, field in Field(more, ("more",)).entries().items()}
        hazards = names_in(Field(attributes.get("hazard"), ("hazard",)))
        if hazards and "high" not in entry:
            problem = "it names a hazard, but is deterministic"
            raise BadValue(problem, hint="set uncertain, or clear the hazard")
        ignored: dict[str, object] = {}  # The attributes whose value is true have no effect.
        has_high_speed = high_speed.text("0") != "0"
        if "high" not in entry:
            ignored = {"p_high": probability and probability.probability() > 0}
            ignored |= {"high_speed": has_high_speed}
            ignored |= dict.fromkeys(sorted(more.keys() - _DETERMINISTIC_KEYS), True)
            why = "since it is deterministic; set uncertain if it is not"
            if "outcomes" in entry:
                why = "since --outcome replaces that; leave the option out, if it should not"
            more = {key: more[key] for key in more.keys() & _DETERMINISTIC_KEYS}
        elif "outcomes" in more:
            fastest = _fastest(more["outcomes"])
            ignored = {"speed": fastest and entry.get("low") != {"speed": fastest}}
            ignored |= {"high_speed": has_high_speed, "p_high": probability, "hazard": hazards}
            why = "since it lists its outcomes; change them under more"
            entry.pop("low", None)
            del entry["high"]
        else:
            if hazards:
                entry["hazard"] = hazards[0] if len(hazards) == 1 else hazards
            if probability:
                entry["p_high"] = probability.probability()
        if idle := [name for name, is_set in ignored.items() if is_set]:
            warn(f"{self.path}: edge {entry['id']!r} does not use {listing(idle)}, {why}")
        features = more.get("features", {}) | entry.get("features", {})
        entry |= more | ({"features": features} if features else {})

    def restored(self, document: Mapping[str, Any], default: Field) -> dict[str, Any]:
        """Merge in the mission's other keys, dropping their references to deleted objects.

        `default` is the probability for new edges and hazards that have none.
        """
        keys, edges = {**self.keys, **document}, document["edges"]
        keys["format"] = 2 if any("hazard" in edge for edge in edges) else self.keys["format"]
        old = {hazard["id"]: hazard for hazard in self.keys.get("hazards", ())}
        hazards = self._hazards(edges, old)
        if default:
            self._fill_probabilities([*hazards.values(), *edges], default.probability())
        if "belief" in document:
            for subject in (*hazards.values(), *edges):
                subject.pop("p_high", None)
        keys["hazards"] = list(hazards.values())
        there = {*hazards, *(edge["id"] for edge in edges)}
        keys["readings"] = [r for r in keys.get("readings", ()) if r["of"] in there]
        there |= {reading["id"] for reading in keys["readings"]}
        keys["known"] = {k: v for k, v in keys.get("known", {}).items() if k in there}
        if "belief" not in document and "belief" in keys:
            uncertain = {*hazards, *(e["id"] for e in edges if e.keys() & {"high", "outcomes"})}
            keys["belief"] = _corrected(keys["belief"], [*hazards.values(), *edges], uncertain)
        self._drop_lost_views(keys)
        if gone := old.keys() - hazards.keys():
            warn(f"{self.path}: no edge names {listing(sorted(gone))} now, so that is left out")
        last = {key: keys.pop(key) for key in ("vertices", "edges")}
        return {k: v for k, v in keys.items() if v not in ([], {})} | last

    def _hazards(
        self, edges: Sequence[dict[str, Any]], old: Mapping[str, Any]
    ) -> dict[str, dict[str, Any]]:
        """Return the hazards in use. An edge's `p_high` moves to its sole or new hazards."""
        hazards: dict[str, dict[str, Any]] = {}
        set_by: dict[str, str] = {}
        for edge in edges:
            names = Field(edge.get("hazard"), ()).names()
            hazards |= {n: dict(old.get(n, {"id": n})) for n in names if n not in hazards}
            if not names or (probability := edge.pop("p_high", None)) is None:
                continue
            if not (chosen := [name for name in names if len(names) == 1 or name not in old]):
                raise BadValue(
                    f"{self.path}: edge {edge['id']!r} has one p_high for the hazards "
                    f"{listing(names)}",
                    hint=f"move the value to an edge with one hazard, or to the table {_TABLE}",
                )
            for name in chosen:
                if name in set_by and hazards[name]["p_high"] != probability:
                    raise BadValue(
                        f"{self.path}: the edges {set_by[name]!r} and {edge['id']!r} give the "
                        f"hazard {name!r} two values of p_high",
                        hint="keep one",
                    )
                hazards[name]["p_high"], set_by[name] = probability, edge["id"]
        return hazards

    def _fill_probabilities(self, subjects: Sequence[dict[str, Any]], probability: float) -> None:
        """Set `p_high` on the uncertain edges and hazards that have no probability."""
        in_belief = self.keys.get("belief", {}).get("p_high", {})
        uncertain = (each for each in subjects if "high" in each or "from" not in each)
        unset = (each for each in uncertain if not each.keys() & {"p_high", "hazard"})
        blanks = [each for each in unset if each["id"] not in in_belief]
        for each in blanks:
            each["p_high"] = probability
        if not blanks:
            warn(f"{self.path}: --p-high is not used, as no probability is missing; edit p_high")

    def _drop_lost_views(self, keys: Mapping[str, Any]) -> None:
        """Remove deleted vertices from every `seen_from`."""
        gone = set()
        for subject in (*keys["hazards"], *keys["readings"], *keys["edges"]):
            if views := subject.get("seen_from"):
                gone |= views.keys() - keys["vertices"].keys()
                subject["seen_from"] = {v: views[v] for v in views if v in keys["vertices"]}
        if names := listing(sorted(gone)):
            warn(f"{self.path}: deleted vertices are removed from seen_from: {names}")


def _corrected(
    belief: Mapping[str, Any], subjects: Sequence[dict[str, Any]], uncertain: set[str]
) -> dict[str, Any]:
    """Restrict a frozen belief to the ids in `uncertain`.

    A subject's own `p_high` moves into the belief, where it applies under every hypothesis.
    """
    rows = [*belief.get("p_high", {}).values()]
    rows += [row for outcomes in belief.get("p", {}).values() for row in outcomes.values()]
    count = max(map(len, rows), default=1)
    tables = {
        key: {name: row for name, row in belief.get(key, {}).items() if name in uncertain}
        for key in ("p_high", "p")
    }
    tables["p_high"] |= {s["id"]: [s.pop("p_high")] * count for s in subjects if "p_high" in s}
    return {key: value for key, value in {**belief, **tables}.items() if value != {}}


def _parsed(text: Any, place: str) -> Any:
    try:
        return json.loads(text)
    except (TypeError, ValueError) as error:
        problem = f"{place}: this is not JSON ({error})"
        raise BadFile(problem, hint="correct it, or export again") from None

"""From a line layer and rasters to a mission, in the form of its file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...formats.parsing.document import Document
from ...formats.parsing.fields import Field
from ...model.cuts import require_way_to_goal
from ...model.errors import GoalCutOff, warn
from ..documents import SLOPE, loaded, plain, site_and_belief
from ..rasters import footprint
from .exported import Exported
from .findings import warn_of
from .leftovers import warn_of_leftovers
from .marking import Marked, Marking, mark
from .pricing import Prices, Pricing
from .survey import Reading, Survey, survey


@dataclass(frozen=True)
class Examined:
    """A layer's network, with all that needs no speed and no chance."""

    survey: Survey
    edges: list[Marked]
    elevation: Path | None
    used: set[str]
    """The attributes that went into marking the edges."""
    exported: Exported | None

    def summary(self) -> dict[str, Any]:
        """Counts, and every finding with its place in the layer's coordinates."""
        frame, findings = self.survey.frame, self.survey.findings
        places = frame.on_map([finding.at for finding in findings])
        return {
            "vertices": len(self.survey.vertices),
            "edges": len(self.edges),
            "uncertain_edges": sum(edge.uncertain for edge in self.edges),
            "length_m": sum(edge.span.length for edge in self.edges),
            "body": frame.site.body if frame.site else None,
            **self.survey.ends,
            "findings": [
                {"kind": finding.kind, "at": list(at), "detail": finding.detail}
                for finding, at in zip(findings, places, strict=True)
            ],
        }


def examine(reading: Reading, marking: Marking | None = None) -> Examined:
    """Build the network, sample the rasters and mark the edges. Findings become warnings."""
    reading, marking = reading.knowing_exports(), marking or Marking()
    found = survey(reading, {str(f): footprint(f) for f in marking.sampling.files.values()})
    edges, used = mark(found, reading, marking)
    warn_of(found.findings, found.layer.source, found.frame)
    site = found.frame.site
    elevation = marking.sampling.elevation or (site.elevation if site else None)
    return Examined(found, edges, elevation, used, reading.exported)


def mission_document(
    examined: Examined,
    pricing: Pricing,
    belief: Path | None = None,
    folder: Path = Path(),
    **keys: str | None,
) -> dict[str, Any]:
    """A mission that is known to load. `keys` are top-level ones, such as `name`.

    `belief` is a file that holds the belief section. Paths are written relative to `folder`.
    """
    found, exported, probability = examined.survey, examined.exported, pricing.p_high
    if exported:
        speeds = (pricing.speed or "speed", pricing.high_speed or "high_speed")
        pricing = pricing if pricing.outcomes else Pricing(*speeds)
        keys["cost_unit"] = keys.get("cost_unit") or exported.keys.get("cost_unit")
    has_belief = bool(belief or (exported and not pricing.outcomes))
    prices = Prices(pricing, found, examined.edges, has_belief, keys.get("cost_unit"))
    keys["cost_unit"] = prices.cost_unit
    document: dict[str, Any] = {"format": 1}
    document |= {key: plain(value) for key, value in keys.items() if value}
    document |= found.ends
    units = exported.keys.get("feature_units", {}) if exported else {}
    if units := units | ({SLOPE: "degrees"} if examined.elevation else {}) | found.feature_units:
        document["feature_units"] = units
    if prices.speed is not None:
        document["speed"] = prices.speed
    belief_file = Document.read(belief) if belief else None
    document |= site_and_belief(found.frame, examined.elevation, belief_file, folder)
    document["vertices"] = {name: list(at) for name, at in found.vertices.items()}
    document["edges"] = []
    for edge in examined.edges:
        document["edges"] += (entries := prices.entries(edge))
        if exported:
            with found.layer.naming_row(edge.span.shape):
                exported.complete(entries[0], edge.span.shape.attributes)
    if exported:
        document = exported.restored(document, Field(probability, ("--p-high",)))
    _verify(document, found.layer.source, belief_file)
    warn_of_leftovers(found, examined.used, prices.used)
    return document


def _verify(document: Mapping[str, Any], source: str, belief: Document | None) -> None:
    vertex = document.get("start") or document.get("goal") or next(iter(document["vertices"]))
    anywhere = {"start": vertex, "goal": vertex}
    mission = loaded({**anywhere, **document}, source, belief)
    if missing := [role for role in anywhere if role not in document]:
        roles, options = " or ".join(missing), " and ".join(f"--{role}" for role in missing)
        warn(f"the mission has no {roles}; give --points, or {options} here or later")
        return
    try:
        require_way_to_goal(mission)
    except GoalCutOff as error:
        warn(f"the mission cannot be planned yet: {error}")

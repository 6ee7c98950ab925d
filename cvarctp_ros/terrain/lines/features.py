"""What the ground is like along each edge: rasters sampled, then summed up as its features."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...formats.parsing.limits import require_at_most
from ...formats.parsing.units import warn_unless_degrees
from ...model.beliefs.belief import Floats
from ...model.errors import BadValue
from ..documents import SLOPE
from ..landmarks import Spot, spots
from ..rasters import open_raster
from .findings import Finding
from .survey import Survey

DEFAULT_STEP = 3.0
STATISTICS: dict[str, Callable[[Floats], float]] = {
    "median": np.median,
    "mean": np.mean,
    "max": np.max,
    "min": np.min,
}
_FINEST_STEP = 0.001
MOST_SAMPLES = 5_000_000

Samples = Mapping[str, Floats]
"""Each feature's values along one edge, with NaN where there is none."""


@dataclass(frozen=True)
class Sampling:
    """Rasters by the name of their feature. An elevation model gives `slope`, in degrees."""

    rasters: Mapping[str, Path] = field(default_factory=dict)
    elevation: Path | None = None
    step: float = DEFAULT_STEP
    descriptor: str = "paper"

    def __post_init__(self) -> None:
        if not _FINEST_STEP <= self.step < math.inf:
            raise BadValue(
                f"--step is {self.step:g}", hint=f"give metres, from {_FINEST_STEP:g} up"
            )
        if self.elevation and SLOPE in self.rasters:
            raise BadValue(f"--elevation gives {SLOPE} too", hint="call the raster something else")

    @property
    def files(self) -> dict[str, Path]:
        return {**({SLOPE: self.elevation} if self.elevation else {}), **self.rasters}


def sample_points(line: Sequence[Spot], step: float) -> Floats:
    """The middles of equal parts no longer than `step`: the same whichever way it was drawn."""
    xy = np.array(line)
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(xy, axis=0).T))])
    parts = max(1, math.ceil(along[-1] / step))
    at = (np.arange(parts) + 0.5) * along[-1] / parts
    return np.column_stack([np.interp(at, along, column) for column in xy.T])


def sample(survey: Survey, sampling: Sampling) -> list[Samples]:
    """For each span. Gaps are added to the survey's findings."""
    samples: list[dict[str, Floats]] = [{} for _ in survey.spans]
    if not sampling.files:
        return list(samples)
    total = int(sum(span.length for span in survey.spans) / sampling.step)
    require_at_most(total, MOST_SAMPLES, f"samples, at --step {sampling.step:g},")
    points = [sample_points(span.points, sampling.step) for span in survey.spans]
    xy, cuts = np.concatenate(points), np.cumsum([len(part) for part in points])[:-1]
    for name, path in sampling.files.items():
        with open_raster(path, survey.frame) as raster:
            values = raster.values(xy) if name in sampling.rasters else raster.slopes(xy)
            covered = raster.covers(xy, border=0 if name in sampling.rasters else 1)
            if name in sampling.rasters and (unit := raster.unit):
                survey.feature_units[name] = unit
                warn_unless_degrees(str(path), name, unit)
        if not covered.any():
            raise BadValue(
                f"{path}: it covers none of the lines, which lie about {survey.frame.shown(xy[0])}",
                hint="check the CRS of both",
            )
        parts = zip(np.split(values, cuts), np.split(covered, cuts), strict=True)
        for span, at, found, (part, on) in zip(survey.spans, points, samples, parts, strict=True):
            found[name] = part
            for kind, gaps in (("off_raster", ~on), ("nodata", on & np.isnan(part))):
                if gaps.any():
                    detail = f"{span.id}: {gaps.sum()} of {len(gaps)} samples of {name}"
                    survey.findings.append(Finding(kind, spots(at[gaps])[0], detail))
    return list(samples)


def statistic(values: Floats, name: str) -> float | None:
    known = values[~np.isnan(values)]
    return _shortened(STATISTICS[name](known)) if len(known) else None


def describe(samples: Samples, descriptor: str) -> dict[str, float]:
    """An edge's features. One with no valid sample is absent.

    The paper's descriptor is one real place: the sample whose sum of features is nearest the
    median sum. Of two that are equally near, it is the higher.
    """
    present = {name: values for name, values in samples.items() if not np.isnan(values).all()}
    if descriptor != "paper" or not present:
        found = {name: statistic(values, descriptor) for name, values in present.items()}
        return {name: value for name, value in found.items() if value is not None}
    table = np.column_stack(list(present.values()))
    table = table[~np.isnan(table).any(axis=1)]
    if not len(table):
        return {}
    middle = np.lexsort([*table.T, table.sum(axis=1)])[len(table) // 2]
    return {name: _shortened(value) for name, value in zip(present, table[middle], strict=True)}


def _shortened(value: float) -> float:
    """To the digits that a single-precision raster has, so that its 0.1 is not above 0.1."""
    return float(f"{value:.7g}")

"""Samples rasters along each edge, and summarises the samples as the edge's features."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path

import numpy as np

from ...formats.parsing.limits import require_at_most
from ...formats.parsing.units import warn_unless_degrees
from ...model.beliefs.belief import Floats
from ...model.errors import BadValue
from ..documents import SLOPE, significant
from ..points import Point2D, rounded_xy
from ..rasters import open_raster
from .findings import Finding
from .graph import LayerGraph, Span

DEFAULT_STEP = 3.0
STATISTICS: dict[str, Callable[[Floats], float]] = {
    "median": np.median,
    "mean": np.mean,
    "max": np.max,
    "min": np.min,
}
_FINEST_STEP = 0.001
MAX_SAMPLES = 5_000_000

# A single-precision raster holds this many digits. Rounding keeps its 0.1 from exceeding 0.1.
_DIGITS = 7

Samples = dict[str, Floats]
"""Each feature's values along one edge, with NaN where data are missing."""


@dataclass(frozen=True)
class Sampling:
    """The rasters to sample, by feature name, and the `step` between samples in metres.

    An elevation model gives the feature `slope`, in degrees.
    """

    rasters: Mapping[str, Path] = field(default_factory=dict)
    elevation: Path | None = None
    step: float = DEFAULT_STEP
    descriptor: str = "paper"

    def __post_init__(self) -> None:
        if not _FINEST_STEP <= self.step < math.inf:
            problem = f"--step is {self.step:g}"
            raise BadValue(problem, hint=f"give metres, from {_FINEST_STEP:g} up")
        if self.elevation and SLOPE in self.rasters:
            raise BadValue(f"--elevation gives {SLOPE} too", hint="rename the raster")

    @property
    def files(self) -> dict[str, Path]:
        return {**({SLOPE: self.elevation} if self.elevation else {}), **self.rasters}


def sample_points(line: Sequence[Point2D], step: float) -> Floats:
    """Return the midpoints of equal parts no longer than `step`, the same in either direction."""
    xy = np.array(line)
    along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(xy, axis=0).T))])
    parts = max(1, math.ceil(along[-1] / step))
    at = (np.arange(parts) + 0.5) * along[-1] / parts
    return np.column_stack([np.interp(at, along, column) for column in xy.T])


def sample_spans(spans: Sequence[Span], step: float) -> tuple[Floats, list[int]]:
    """Return the sample points of all spans, and the indices at which to split them by span."""
    points = [sample_points(span.points, step) for span in spans]
    return np.concatenate(points), list(accumulate(map(len, points[:-1])))


def sample(graph: LayerGraph, sampling: Sampling) -> list[Samples]:
    """Sample every raster along each span, and add any gaps to the graph's findings."""
    samples: list[Samples] = [{} for _ in graph.spans]
    if not sampling.files:
        return samples
    total = int(sum(span.length for span in graph.spans) / sampling.step)
    require_at_most(total, MAX_SAMPLES, f"samples, at --step {sampling.step:g},")
    xy, cuts = sample_spans(graph.spans, sampling.step)
    for name, path in sampling.files.items():
        with open_raster(path, graph.frame) as raster:
            values = raster.values(xy) if name in sampling.rasters else raster.slopes(xy)
            covered = raster.covers(xy, border=0 if name in sampling.rasters else 1)
            if name in sampling.rasters and (unit := raster.unit):
                graph.feature_units[name] = unit
                warn_unless_degrees(str(path), name, unit)
        if not covered.any():
            raise BadValue(
                f"{path}: it covers none of the lines, which lie about {graph.frame.shown(xy[0])}",
                hint="check the CRS of both",
            )
        parts = (np.split(array, cuts) for array in (xy, values, covered))
        for span, found, at, part, on in zip(graph.spans, samples, *parts, strict=True):
            found[name] = part
            for kind, gaps in (("off_raster", ~on), ("nodata", on & np.isnan(part))):
                if gaps.any():
                    detail = f"{span.id}: {gaps.sum()} of {len(gaps)} samples of {name}"
                    graph.findings.append(Finding(kind, rounded_xy(at[gaps])[0], detail))
    return samples


def _statistic(values: Floats, name: str) -> float:
    return significant(STATISTICS[name](values[~np.isnan(values)]), _DIGITS)


def describe(samples: Samples, descriptor: str) -> dict[str, float]:
    """Summarise an edge's samples as features. A feature with no valid sample is omitted.

    `descriptor` is the name of a statistic, or "paper". The latter takes all features from one
    sample: the one whose sum of features is the median, or the higher of the middle two.
    """
    present = {name: values for name, values in samples.items() if not np.isnan(values).all()}
    if descriptor != "paper" or not present:
        return {name: _statistic(values, descriptor) for name, values in present.items()}
    table = np.column_stack(list(present.values()))
    if not len(table := table[~np.isnan(table).any(axis=1)]):
        return {}
    middle = np.lexsort([*table.T, table.sum(axis=1)])[len(table) // 2]
    return {name: significant(x, _DIGITS) for name, x in zip(present, table[middle], strict=True)}

"""Finds short hazardous stretches of deterministic edges that their feature values hide."""

import warnings
from collections.abc import Iterator

import numpy as np

from ...model.errors import CvarctpWarning
from ..documents import SLOPE
from ..points import rounded_xy
from ..rasters import open_raster
from .conditions import Condition
from .features import MAX_SAMPLES, Samples, Sampling, sample_points, sample_spans
from .findings import Finding
from .graph import LayerGraph, Span

_CLIFF_DEGREES = 30.0


def find(
    graph: LayerGraph, edges: list[tuple[Span, Samples]], tests: list[Condition], sampling: Sampling
) -> Iterator[Finding]:
    """Yield the `edges` that meet a condition only in places, or that cross a cliff."""
    reported = set()
    for span, samples in edges:
        for condition in tests:
            if (met := condition.samples_meeting(samples)).any():
                at = rounded_xy(sample_points(span.points, sampling.step)[met.argmax()])[0]
                detail = f"{span.id}: {met.sum()} of {len(met)} samples meet {condition.text}"
                yield Finding("partly_met", at, detail + condition.for_any_sample)
                if condition.name == SLOPE:
                    reported.add(span.id)
    # A condition on the maximum slope overrides the default slope of a cliff.
    limits = (c.limit for c in tests if (c.name, c.statistic) == (SLOPE, "max"))
    cliff = min(filter(None, limits), default=_CLIFF_DEGREES)
    spans = [span for span, _ in edges if span.id not in reported]
    if sampling.elevation and spans:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", CvarctpWarning)  # The first sampling gave them.
            with open_raster(sampling.elevation, graph.frame) as raster:
                # A step between two pixels shows in both, so samples a pixel apart miss no wall.
                finest = sum(span.length for span in spans) / MAX_SAMPLES
                step = min(sampling.step, max(raster.pixel_metres, finest))
                points, cuts = sample_spans(spans, step)
                slopes = np.nan_to_num(raster.slopes(points))
        pieces = np.split(points, cuts), np.split(slopes, cuts)
        for span, xy, part in zip(spans, *pieces, strict=True):
            if part.max() > cliff * (1 + 1e-6):
                at = rounded_xy(xy[part.argmax()])[0]
                yield Finding("cliff", at, f"{span.id}: {part.max():.0f}°")

"""A mission's positions on its map. The frames are those that network files use too."""

from __future__ import annotations

from collections.abc import Sequence

from ..formats.parsing.frames import Frame
from ..model.edges import Point
from ..model.geometry.site import Site


def to_map(site: Site, points: Sequence[Point]) -> list[Point]:
    """From local metres to `site.crs`, with x or the longitude first. Heights are kept."""
    return Frame(site).on_map(points)

"""Converts a mission's positions to the coordinates of its map."""

from collections.abc import Sequence

from ..formats.parsing.frames import Frame
from ..model.edges import Point
from ..model.geometry.site import Site


def to_map(site: Site, points: Sequence[Point]) -> list[Point]:
    """Convert local points to `site.crs`, with x or the longitude first. Heights are kept."""
    return Frame(site).on_map(points)

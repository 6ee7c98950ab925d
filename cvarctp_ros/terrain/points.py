"""Named points, from a point layer or from coordinates on the command line."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from ..formats.parsing.fields import parse_number
from ..formats.parsing.frames import Frame
from ..model.beliefs.belief import Floats
from ..model.errors import BadValue
from .crs import CrsInfo, layer_crs
from .layers import Layer

Point2D = tuple[float, float]
"""A position in metres, rounded to the millimetre so that equal places compare equal."""


def rounded_xy(xy: ArrayLike) -> list[Point2D]:
    """Round x, y pairs to the millimetre."""
    return [(x, y) for x, y in (np.round(np.reshape(xy, (-1, 2)), 3) + 0.0).tolist()]


def coordinates(text: str) -> Floats | None:
    """Parse X,Y into an array of one row, or return None if the text is a name.

    With decimal commas, the forms are X;Y and X Y.
    """
    text = text.strip("()[] ")
    for separator in (r"\s*;\s*", r",?\s+", ","):
        if len(parts := re.split(separator, text)) == 2:
            with suppress(ValueError):
                return np.array([[parse_number(part) for part in parts]])
    return None


def located(xy: Floats, frame: Frame, what: str, crs: str | None = None) -> list[Point2D]:
    """Convert map coordinates to local points. `what` names them in an error."""
    local = frame.to_local(xy, crs)
    if not np.isfinite(local).all():
        problem = f"{what} does not fit the CRS of the map"
        raise BadValue(problem, hint="give x or the longitude first")
    return rounded_xy(local)


def named_points(
    layer: Layer, lines: CrsInfo, frame: Frame, name_field: str | None
) -> dict[str, Point2D]:
    """Return a layer's points by name. Unnamed points are called p1, p2 and so on, by row."""
    field = layer.field("name", "id", "label")
    if name_field:
        field = layer.required_field(name_field, "--name-field")
    crs = layer_crs(layer.crs_info, lines, frame)
    places = located(layer.crs_info.points[:, :2], frame, layer.source, crs)
    names = [shape.attributes.get(field or "", f"p{shape.number}") for shape in layer.part_shapes]
    return dict(zip(distinct(names), places, strict=True))


def distinct(names: Sequence[str]) -> list[str]:
    """Make names unique by numbering every use of a repeated one, as in a.1 and a.2."""
    uses, numbers = Counter(names), Counter[str]()
    found = []
    for name in names:
        numbered = name
        while uses[name] > 1 and numbered in uses:
            numbers[name] += 1
            numbered = f"{name}.{numbers[name]}"
        found.append(numbered)
    return found

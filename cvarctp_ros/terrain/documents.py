"""The parts of a mission document that both mission builders write."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..formats.mission.mission_file import mission_from_dict
from ..formats.mission.mission_writer import site_to_dict
from ..formats.parsing.document import Document, Null
from ..formats.parsing.fields import Field
from ..formats.parsing.frames import Frame
from ..model.errors import CvarctpError
from ..model.mission import Mission
from ..model.network import line_length
from .points import Point2D

SLOPE = "slope"
_LENGTH_TOLERANCE = 1e-5


def site_and_belief(
    frame: Frame, elevation: Path | None, belief: Document | None, folder: Path
) -> dict[str, Any]:
    """Return the `site` and `belief` sections, with paths relative to `folder`."""
    keys: dict[str, Any] = {}
    if frame.site:
        keys["site"] = site_to_dict(replace(frame.site, elevation=elevation), folder)
    if belief:
        with belief.locating():
            root = Field(belief.value)
            keys["belief"] = plain((root["belief"] or root).value)
    return keys


def line_keys(points: Sequence[Point2D], length: float, **between: Any) -> dict[str, Any]:
    """Return an edge's `length` and `path` keys where it needs them, around the keys `between`."""
    keys: dict[str, Any] = {}
    if not math.isclose(length, line_length(points), rel_tol=_LENGTH_TOLERANCE):
        keys["length"] = round(length, 3)
    others = between | {"path": [list(point) for point in points[1:-1]]}
    return keys | {key: value for key, value in others.items() if value}


def significant(value: float, digits: int) -> float:
    """Round a value to a number of significant digits."""
    return float(f"{value:.{digits}g}")


def load_checked(document: Mapping[str, Any], source: str, belief: Document | None) -> Mission:
    """Load a generated mission. An error names the belief file if it lies there, else `source`."""
    try:
        return mission_from_dict(document)
    except CvarctpError as error:
        if belief is None or error.place[:1] != ("belief",):
            raise error.within(source) from None
        with belief.locating():
            skipped = 0 if "belief" in belief.value else 1
            first, *others = (e.replace(place=e.place[skipped:]) for e in (error, *error.others))
            raise first.replace(others=tuple(others)) from None


def plain(value: Any) -> Any:
    """Convert parsed YAML to plain values.

    Text becomes a number only if the number prints the same, so an id such as 010 stays text.
    """
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [plain(item) for item in value]
    if isinstance(value, Null):
        return None
    for kind in (int, float):
        with suppress(ValueError):
            if isinstance(value, str) and str(kind(value)) == value and value[-1].isdigit():
                return kind(value)
    return value

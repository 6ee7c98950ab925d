"""What a mission made from a map has in its file, whichever way it was made."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..formats.mission.mission_file import mission_from_dict
from ..formats.mission.mission_writer import site_to_dict
from ..formats.parsing.document import Document, Null
from ..formats.parsing.fields import Field
from ..model.errors import CvarctpError
from ..model.mission import Mission
from .frames import Frame

SLOPE = "slope"


def site_and_belief(
    frame: Frame, elevation: Path | None, belief: Document | None, folder: Path
) -> dict[str, Any]:
    """Paths are written relative to `folder`."""
    keys: dict[str, Any] = {}
    if frame.site:
        keys["site"] = site_to_dict(replace(frame.site, elevation=elevation), folder)
    if belief:
        with belief.locating():
            root = Field(belief.value)
            keys["belief"] = plain((root["belief"] or root).value)
    return keys


def loaded(document: Mapping[str, Any], source: str, belief: Document | None) -> Mission:
    """A fault is laid at the belief's file, if it lies there, and otherwise at `source`."""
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
    """Text becomes a number only where that is written alike, so that an id such as 010 stays."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [plain(item) for item in value]
    if not isinstance(value, str) or isinstance(value, Null):
        return None if isinstance(value, Null) else value
    for kind in (int, float):
        try:
            if str(kind(value)) == value and value[-1].isdigit():
                return kind(value)
        except ValueError:
            continue
    return value

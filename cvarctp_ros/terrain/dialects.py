"""Reads the parts of KML and OpenStreetMap files that GDAL does not expose."""

import re
import zipfile
import zlib
from pathlib import Path

from ..formats.parsing.frames import DEGREES
from ..formats.parsing.text import read_start
from ..model.errors import BadValue

KML = (".kml", ".kmz")
_TARGET = re.compile(r"""<(?:\w+:)?kml\b[^>]*\bhint\s*=\s*["'][^"']*target=(\w+)""")
_TAG = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')


def kml_crs(path: Path) -> str | None:
    """Return the CRS of the body named in Google Earth's `hint` attribute, if there is one."""
    start = read_start(path)
    if zipfile.is_zipfile(path):
        try:
            with zipfile.ZipFile(path) as archive:
                name = next(n for n in archive.namelist() if n.lower().endswith(".kml"))
                with archive.open(name) as file:
                    start = file.read(4096).decode("latin-1")
        except (StopIteration, zipfile.BadZipFile, zlib.error, RuntimeError):
            return None
    if not (target := _TARGET.search(start)):
        return None
    if target[1].casefold() not in DEGREES:
        hint = "write mars, moon or earth there, or remove the hint and give --crs"
        raise BadValue(f"{path}: its hint names the target {target[1]!r}", hint=hint)
    return DEGREES[target[1].casefold()]


def with_osm_tags(row: dict[str, str]) -> dict[str, str]:
    """Unpack `other_tags`, in which GDAL gathers most tags, such as `oneway`."""
    return {**dict(_TAG.findall(row["other_tags"])), **row} if "other_tags" in row else row

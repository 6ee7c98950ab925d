"""Reads the points, lines or polygons of one layer of a GIS file."""

import io
import math
import unicodedata
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ..formats.networks.nav2_route import is_route_graph
from ..formats.parsing.document import Document
from ..formats.parsing.fields import Field
from ..model.errors import BadFile, BadValue, CvarctpError, listing, suggestion, warn
from ..model.extras import needs_extra
from .crs import CrsInfo
from .dialects import KML, kml_crs, with_osm_tags

with needs_extra("gis", "reading GIS layers"):
    import pyogrio
    import pyogrio.errors
    import pyogrio.raw
    import shapely

_DIMENSIONS = {"points": 0, "lines": 1, "polygons": 2}
_TYPE_WORDS = {
    "points": ("Point",),
    "lines": ("LineString", "CompoundCurve", "MultiCurve", "CircularString"),
    "polygons": ("Polygon", "Surface"),
}
_GEOJSON = (".geojson", ".json")
_GDAL_ERRORS = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError)


@dataclass(frozen=True)
class Shape:
    """One row of a layer. `number` counts from 1. Attributes are text, and blanks are omitted."""

    number: int
    parts: tuple[Any, ...]
    attributes: Mapping[str, str]


@dataclass(frozen=True)
class Layer:
    """The shapes of one kind in a layer. `source` names the layer in messages."""

    source: str
    fields: tuple[str, ...]
    shapes: tuple[Shape, ...]
    crs_info: CrsInfo
    others: tuple[int, ...] = ()
    """The numbers of the rows that hold geometry of another kind, which is ignored."""

    @cached_property
    def _spellings(self) -> dict[str, str]:
        return {field.casefold(): field for field in self.fields}

    @property
    def part_shapes(self) -> list[Shape]:
        """The shape that each part belongs to, in the order of the parts."""
        return [shape for shape in self.shapes for _ in shape.parts]

    @contextmanager
    def naming_row(self, shape: Shape) -> Iterator[None]:
        """Prefix any error raised in the block with this layer and the shape's row."""
        try:
            yield
        except CvarctpError as error:
            raise error.within(f"{self.source}, row {shape.number}") from None

    def field(self, *names: str) -> str | None:
        """Return the first of these attribute names that the layer has, ignoring letter case."""
        spellings = self._spellings
        found = (name if name in self.fields else spellings.get(name.casefold()) for name in names)
        return next(filter(None, found), None)

    def required_field(self, name: str, option: str) -> str:
        """Return the attribute that a command-line option names, or raise BadValue."""
        if field := self.field(name):
            return field
        hint = suggestion(name, self.fields)
        raise BadValue(f"{self.source}: {name!r} in {option} is not an attribute", hint=hint)


def companion_source(text: str, lines: Path) -> tuple[Path, str | None]:
    """Parse FILE, FILE:LAYER, or a LAYER of the file `lines`, into a path and a layer name."""
    file, _, name = text.rpartition(":")
    if file and Path(file).is_file():
        return Path(file), name
    return (Path(text), None) if Path(text).suffix or Path(text).is_file() else (lines, text)


def read_layer(
    path: Path, kind: str, name: str | None = None, encoding: str | None = None
) -> Layer:
    """Read the "points", "lines" or "polygons" of a file.

    The layer's `name` is needed only if several layers hold that kind of geometry.
    """
    if not path.is_file():
        raise BadFile(f"{path}: there is no such file", hint="check the path")
    is_geojson = path.suffix.lower() in _GEOJSON
    text = _geojson(path, encoding) if is_geojson else None
    with _translating_gdal(path):
        layers = dict(pyogrio.list_layers(path if text is None else io.BytesIO(text)).tolist())
        name = _choose_layer(path, layers, kind, name)
        if text is None:
            meta, _, geometries, columns = _rows(path, name, encoding)
        else:
            meta, _, geometries, columns = pyogrio.raw.read(text, datetime_as_string=True)
    source = f"{path}, layer {name}" if len(layers) > 1 else str(path)
    fields = tuple(_text(field) for field in meta["fields"])
    rows = [
        {f: value for f, column in zip(fields, columns, strict=True) if (value := _text(column[i]))}
        for i in range(len(geometries))
    ]
    if "other_tags" in fields:
        rows = [with_osm_tags(row) for row in rows]
        fields = tuple(dict.fromkeys([*fields, *(name for row in rows for name in row)]))
    shapes, others = _shapes(source, kind, shapely.from_wkb(geometries, on_invalid="ignore"), rows)
    points = shapely.get_coordinates([p for s in shapes for p in s.parts], include_z=True)
    by_default = is_geojson and meta["crs"] in ("EPSG:4326", "EPSG:4979", "OGC:CRS84")
    # A GeoPackage without a CRS may declare a placeholder that has the Earth's ellipsoid.
    crs = None if "undefined geographic" in str(meta["crs"]).casefold() else meta["crs"]
    if path.suffix.lower() in KML:
        by_default = (hinted := kml_crs(path)) is None
        crs = hinted or crs
    return Layer(source, fields, shapes, CrsInfo(source, crs, points, by_default), others)


def _geojson(path: Path, encoding: str | None) -> bytes:
    """Return GeoJSON as UTF-8, which GDAL requires. Reject what GDAL would silently skip."""
    document = Document.read(path, encoding)
    with document.locating():
        root = Field(document.value)
        if not (root.is_mapping and root["type"]):
            raise BadFile("this is not GeoJSON", hint="name a layer of lines, points or polygons")
        if is_route_graph(document.value):
            problem = "a Nav2 route graph needs no import"
            raise BadFile(problem, hint=f"write 'network: {path.name}' in a mission")
        for feature in root["features"].items():
            if feature["type"].value != "Feature":
                raise feature["type"].error("GeoJSON allows one word here", hint='write "Feature"')
    return document.text.strip().encode()


@contextmanager
def _translating_gdal(path: Path) -> Iterator[None]:
    """Prefix GDAL's warnings with the file's name, and turn its errors into BadFile."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            yield
        except _GDAL_ERRORS as error:
            hint = "save it again as a GeoPackage, GeoJSON or Shapefile"
            if path.suffix.lower() == ".shp":
                hint = "keep its .shx, .dbf and .prj files beside it"
            reason = str(error).split(";")[0].split(" Set ")[0].rstrip(".")
            raise BadFile(f"{path}: cannot be read as a layer ({reason})", hint=hint) from None
    for message in dict.fromkeys(str(message.message) for message in caught):
        # Measures are not used, and repeated ids are handled when the edges are named.
        if "Measured (M)" not in message and "Several features with id" not in message:
            warn(f"{path}: {message}")


def _choose_layer(path: Path, layers: Mapping[str, str | None], kind: str, name: str | None) -> str:
    """Return the named layer, or else the only one that holds this kind of geometry."""
    spatial = {layer: geometry for layer, geometry in layers.items() if geometry}
    if name is not None:
        if name not in spatial:
            raise BadValue(f"{path}: there is no layer {name!r}", hint=suggestion(name, spatial))
        return name
    fitting = [n for n, shape in spatial.items() if any(w in shape for w in _TYPE_WORDS[kind])]
    fitting = fitting or [n for n, shape in spatial.items() if shape.startswith(("Unk", "Geom"))]
    if len(fitting) > 1 and path.suffix.lower() in (".gpx", ".osm", ".pbf", *KML):
        # These formats may list empty layers, and OpenStreetMap's relations repeat its lines.
        fitting = [n for n in fitting if n != "multilinestrings" and _holds(path, n, kind)]
    if len(fitting) > 1:
        hint = "choose one with --layer" if kind == "lines" else f"write {path}:{fitting[0]}"
        raise BadValue(f"{path}: the layers {listing(fitting)} all hold {kind}", hint=hint)
    if not fitting:
        raise _no_shapes(str(path), kind)
    return fitting[0]


def _holds(path: Path, name: str, kind: str) -> bool:
    geometries = pyogrio.raw.read(path, layer=name, columns=[])[2]
    dimensions = shapely.get_dimensions(shapely.from_wkb(geometries, on_invalid="ignore"))
    return _DIMENSIONS[kind] in dimensions


def _no_shapes(source: str, kind: str) -> BadFile:
    hint = " (a layer of points goes with --points)" if kind == "lines" else ""
    return BadFile(f"{source}: it holds no {kind}", hint=f"name a layer that does{hint}")


def _rows(path: Path, name: str, encoding: str | None) -> Any:
    """Read a layer's rows, trying UTF-8 first for a Shapefile that declares no encoding."""

    def read(encoding: str | None) -> Any:
        try:
            return pyogrio.raw.read(path, layer=name, encoding=encoding, datetime_as_string=True)
        except (UnicodeDecodeError, LookupError):
            hint = "name its code page with --encoding, such as cp1252"
            raise BadFile(f"{path}: its text is not {encoding or 'UTF-8'}", hint=hint) from None

    if path.suffix.lower() != ".shp":
        return read(None)
    if encoding or any(path.with_suffix(suffix).exists() for suffix in (".cpg", ".CPG")):
        return read(encoding)
    try:
        return read("UTF-8")
    except BadFile:
        warn(
            "it has no .cpg file and is not UTF-8; if its accents come out wrong, name its code "
            "page with --encoding"
        )
        return read(None)


def _text(value: Any) -> str:
    """Format an attribute. An integer column with blanks arrives as floats, but 7 must stay "7"."""
    if value is None:
        return ""
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else str(value).removesuffix(".0")
    return unicodedata.normalize("NFC", str(value)).strip()


def _parts(geometry: Any) -> list[Any]:
    if geometry is None or geometry.is_empty:
        return []
    if not hasattr(geometry, "geoms"):
        return [geometry]
    return [part for member in geometry.geoms for part in _parts(member)]


def _shapes(
    source: str, kind: str, geometries: Any, rows: list[dict[str, str]]
) -> tuple[tuple[Shape, ...], tuple[int, ...]]:
    """Return the shapes of this kind, and the numbers of the rows that hold another kind."""
    shapes, blank, others = [], [], []
    for number, (geometry, row) in enumerate(zip(geometries, rows, strict=True), start=1):
        parts = _parts(geometry)
        wanted = [part for part in parts if shapely.get_dimensions(part) == _DIMENSIONS[kind]]
        if len(wanted) < len(parts):
            others.append(number)
        if not parts:
            blank.append(number)
        if not np.isfinite(shapely.get_coordinates(wanted)).all():
            raise BadValue(f"{source}, row {number}: a coordinate is not a number", hint="fix it")
        if wanted:
            shapes.append(Shape(number, tuple(wanted), row))
    if blank and len(blank) == len(rows):
        problem = f"{source}: no row has a usable geometry"
        raise BadFile(problem, hint="check that coordinates are numbers")
    if not shapes:
        raise _no_shapes(source, kind)
    if blank:
        warn(f"{source}: rows with no usable geometry are left out: {listing(map(str, blank))}")
    return tuple(shapes), tuple(others)

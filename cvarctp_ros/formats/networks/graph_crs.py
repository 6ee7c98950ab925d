"""Converting a graph's positions from the CRS that it declares to metres on the ground."""

import math
import re
from collections.abc import Callable

import numpy as np

from ...model.edges import Point
from ...model.errors import BadValue, MissingExtra, warn
from ...model.geometry.site import Site
from .raw_network import RawNetwork

_WGS84_RADIUS, _WGS84_ECCENTRICITY_SQUARED = 6378137.0, 6.69437999014e-3
_WGS84 = re.compile(r"\b4326\b|longlat|crs:?84$|^wgs[ _]?84$")
_NOT_WGS84 = re.compile(r"proj(cs|crs)\[|\+[ra]=(?!63)")
_PLAIN = ("", "m", "metres", "meters", "none")
# A map whose scale error is below this keeps its coordinates. That includes UTM.
_TRUE_TO_SCALE = 0.002
_NOTICEABLE = 1e-5


def place(raw: RawNetwork, crs: str) -> None:
    """Set the network's site, and convert its positions to metres. WGS 84 needs no GIS library."""
    points = [point for point in raw.vertices.values() if point]
    crs = crs.strip()
    if not points or crs.casefold() in _PLAIN:
        return
    fits_degrees = all(abs(p[0]) <= 360 and abs(p[1]) <= 90 for p in points)
    if _WGS84.search(crs.casefold()) and not _NOT_WGS84.search(crs.casefold()):
        problem = _project_wgs84(raw, points) if fits_degrees else "does not fit its positions"
    elif not (crs.isdigit() or set(crs) & set(":[=")):
        problem = "is not a CRS"
    else:
        try:
            problem = _project(raw, crs, points, fits_degrees)
        except MissingExtra as error:
            if fits_degrees:
                raise
            problem = f"cannot be checked ({error})"
    if problem:
        warn(
            f"{raw.source}: its crs {crs[:60]!r} {problem}, so positions are taken as metres on "
            "the ground; if they are not, declare one such as EPSG:32618"
        )


def _project(raw: RawNetwork, crs: str, points: list[Point], fits_degrees: bool) -> str:
    """Convert the positions with PROJ. Return why the CRS cannot be used, or an empty string."""
    from ..parsing.frames import Frame, body_of, in_degrees, parse_crs

    try:
        body = body_of(crs)
    except BadValue:
        if fits_degrees:
            raise
        return "is not a CRS"
    if body is None:
        if (size := parse_crs(crs).axis_info[0].unit_conversion_factor) != 1:
            _move(raw, lambda line: [(p[0] * size, p[1] * size, *p[2:]) for p in line])
        return ""
    if in_degrees(crs) and not fits_degrees:
        return "does not fit its positions"
    xy = np.array([point[:2] for point in points])
    frame = Frame.about(xy, crs)
    if not in_degrees(crs):
        here = frame.to_local(xy)
        steps = [np.hypot(*(frame.to_local(xy + step) - here).T) for step in np.eye(2)]
        if np.abs(np.array(steps) / frame.stretch(here) - 1).max() < _TRUE_TO_SCALE:
            raw.site = Site(crs, crs, body)
            return ""

    def local(line: list[Point]) -> list[Point]:
        moved = frame.to_local(np.array([point[:2] for point in line]))
        if not np.isfinite(moved).all():
            raise BadValue(f"some positions do not fit its crs {crs[:60]!r}", hint="correct one")
        return [(*at, *p[2:]) for at, p in zip(moved.round(3).tolist(), line, strict=True)]

    _move(raw, local)
    raw.site = frame.site
    for edge in raw.edges:
        first, last = raw.vertices[edge["from"]], raw.vertices[edge["to"]]
        if first and last and "length" not in edge:
            line = np.array([point[:2] for point in (first, *edge["path"], last)])
            if frame.stretch(line).max() > 1 + _NOTICEABLE:
                edge["length"] = frame.ground_length(line)
    return ""


def _move(raw: RawNetwork, moved: Callable[[list[Point]], list[Point]]) -> None:
    """Apply `moved` to the positions of all vertices and to the points of all paths."""
    points = [point for point in raw.vertices.values() if point]
    new = iter(moved(points + [p for edge in raw.edges for p in edge.get("path", ())]))
    raw.vertices = {name: next(new) if at else None for name, at in raw.vertices.items()}
    for edge in raw.edges:
        edge["path"] = [next(new) for _ in edge.get("path", ())]


def _project_wgs84(raw: RawNetwork, points: list[Point]) -> str:
    """Project longitude and latitude onto the tangent plane of WGS 84, in metres east and north."""
    longitude, latitude = (round(sorted(p[i] for p in points)[len(points) // 2], 4) for i in (0, 1))
    sin0, cos0 = math.sin(math.radians(latitude)), math.cos(math.radians(latitude))

    def normal_radius(sine: float) -> float:
        return _WGS84_RADIUS / math.sqrt(1 - _WGS84_ECCENTRICITY_SQUARED * sine**2)

    def local(point: Point) -> Point:
        turn = math.radians(point[0] - longitude)
        sin, cos = math.sin(math.radians(point[1])), math.cos(math.radians(point[1]))
        radius = normal_radius(sin)
        north = radius * (sin * cos0 - cos * sin0 * math.cos(turn))
        north += _WGS84_ECCENTRICITY_SQUARED * (normal_radius(sin0) * sin0 - radius * sin) * cos0
        return (radius * cos * math.sin(turn), north, *point[2:])

    _move(raw, lambda line: list(map(local, line)))
    plane = f"+proj=ortho +lat_0={latitude} +lon_0={longitude} +datum=WGS84 +units=m"
    raw.site = Site("EPSG:4326", plane)
    return ""

"""Between a map's coordinates and a mission's metres, without ever leaving the body."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ...model.beliefs.belief import Floats
from ...model.edges import Point
from ...model.errors import BadValue
from ...model.extras import needs_extra
from ...model.geometry.site import Site

with needs_extra("gis", "working with maps"):
    import pyproj

DEGREES = {"mars": "IAU_2015:49900", "moon": "IAU_2015:30100", "earth": "EPSG:4326"}
"""Longitude east and latitude on each body."""

_RADII = {"mars": 3_396_190.0, "moon": 1_737_400.0, "earth": 6_378_137.0}

Conversion = Callable[[Floats], Floats]
"""Of rows of x and y. A point that has no image becomes infinite."""


@lru_cache(maxsize=64)
def parse_crs(text: str) -> Any:
    try:
        return _as_named(pyproj.CRS(text))
    except pyproj.exceptions.CRSError:
        raise BadValue(
            f"{text[:60]!r} is not a CRS",
            hint="give a code such as IAU_2015:49910, WKT or a PROJ string",
        ) from None


def _as_named(crs: Any) -> Any:
    """WKT 1, which most files hold, can say only in a name that latitudes are planetocentric."""
    shape = crs.ellipsoid
    if not (crs.type_name == "Geographic 2D CRS" and "ocentric" in crs.name.casefold()):
        return crs
    if shape.semi_minor_metre == shape.semi_major_metre:
        return crs
    definition = crs.to_json_dict()
    axes = [
        {"name": f"Planetocentric {name}", "abbreviation": short, "direction": to, "unit": "degree"}
        for name, short, to in (("latitude", "U", "north"), ("longitude", "V", "east"))
    ]
    system = {"subtype": "spherical", "axis": axes}
    return pyproj.CRS(definition | {"type": "GeodeticCRS", "coordinate_system": system})


def in_degrees(crs: str) -> bool:
    """Whether it is of longitudes and latitudes. PROJ calls no planetocentric one geographic."""
    parsed = parse_crs(crs)
    return bool(parsed.is_geographic or any(a.unit_name == "degree" for a in parsed.axis_info))


def body_of(crs: str) -> str | None:
    """Told by size, since maps name their spheres freely. None for a CRS that is on no body."""
    ellipsoid = parse_crs(crs).ellipsoid
    if ellipsoid is None:
        return None
    radius = ellipsoid.semi_major_metre
    alike = (body for body, known in _RADII.items() if abs(radius / known - 1) < 0.01)
    return next(alike, f"a body of radius {radius / 1000:.0f} km")


def _shape(crs: str) -> str:
    ellipsoid = parse_crs(crs).ellipsoid
    if ellipsoid is None:
        raise BadValue(f"the CRS {parse_crs(crs).name!r} is on no body", hint="give one that is")
    major, minor = ellipsoid.semi_major_metre, ellipsoid.semi_minor_metre
    return f"+R={major!r}" if major == minor else f"+a={major!r} +b={minor!r}"


@lru_cache(maxsize=64)
def _own_degrees(crs: str) -> str:
    """Longitude east and latitude on a CRS's own figure."""
    if body_of(crs) in ("earth", None):
        return f"+proj=longlat {_shape(crs)}"
    # The datum carries the body's name, without which older releases of PROJ refuse.
    return str(pyproj.crs.GeographicCRS(datum=parse_crs(crs).geodetic_crs.datum).to_wkt())


@lru_cache(maxsize=64)
def _by_proj(source: str, target: str) -> Conversion:
    try:
        transformer = pyproj.Transformer.from_crs(
            parse_crs(source), parse_crs(target), always_xy=True
        )
    except pyproj.exceptions.ProjError as error:
        raise BadValue(
            f"{parse_crs(source).name!r} cannot be converted to {parse_crs(target).name!r} "
            f"({error})",
            hint="save both in one CRS",
        ) from None
    into, out_of = (_axis_order(crs) for crs in (transformer.source_crs, transformer.target_crs))

    def conversion(xy: Floats) -> Floats:
        # Lists, because pyproj takes an array of one point for a scalar, which NumPy deprecates.
        columns = transformer.transform(*xy.T[into].tolist())
        return np.array(columns, dtype=np.float64)[out_of].T

    return conversion


def _axis_order(crs: Any) -> list[int]:
    """`always_xy` leaves the latitude first in the IAU's ellipsoidal systems."""
    first = crs.axis_info[0] if crs is not None and crs.axis_info else None
    return [1, 0] if first and "latitude" in first.name.casefold() else [0, 1]


def _centric_ratio(crs: str) -> float:
    """tan(planetocentric latitude) over tan(the latitude of `_own_degrees`).

    Maps on spheres are planetocentric. Only the IAU's ellipsoidal systems say which they are;
    others are taken at their numbers.
    """
    geodetic = parse_crs(crs).geodetic_crs
    if not any(word in geodetic.name.casefold() for word in ("ographic", "ocentric")):
        return 1.0
    return float(geodetic.ellipsoid.semi_minor_metre / geodetic.ellipsoid.semi_major_metre) ** 2


def convert(xy: Floats, source: str, target: str) -> Floats:
    """Between two maps of one body."""
    if source == target:
        return xy
    if body_of(source) != body_of(target):
        raise BadValue(
            f"one CRS is on {body_of(source)} and the other on {body_of(target)}",
            hint="use maps of one body",
        )
    return _reproject(xy, source, target, _centric_ratio(source) / _centric_ratio(target))


def _reproject(xy: Floats, source: str, target: str, ratio: float = 1.0) -> Floats:
    """`ratio` multiplies the tangent of the latitude.

    Off the Earth there are no datum shifts, and each map picks its own radius, which PROJ may
    take for another body. So the way leads through longitude and latitude.
    """
    if body_of(source) == "earth":
        return _by_proj(source, target)(xy)
    degrees = _by_proj(source, _own_degrees(source))(xy)
    if ratio != 1:
        with np.errstate(invalid="ignore"):
            degrees[:, 1] = np.degrees(np.arctan(ratio * np.tan(np.radians(degrees[:, 1]))))
    return _by_proj(_own_degrees(target), target)(degrees)


@lru_cache(maxsize=64)
def _x_period(crs: str) -> float:
    """How far x goes in one turn east about the body, or 0 if the map is not cylindrical."""
    degrees = [(east, north) for north in (0.0, 40.0) for east in (1.25, 2.25, 3.25, 4.25)]
    x = _by_proj(_own_degrees(crs), crs)(np.array(degrees))[:, 0].reshape(2, -1)
    if not (np.isfinite(x).all() and np.allclose(x[0], x[1], rtol=1e-4)):
        return 0.0
    return float(f"{360 * np.median(np.diff(x[0])):.12g}")


def unwrapped(xy: Floats, crs: str, near: float) -> Floats:
    """The same places, within half a turn of x = `near`. Maps run from −180°, 0 or anywhere."""
    if not (turn := _x_period(crs)):
        return xy
    turns = np.round((near - np.where(np.isfinite(xy[:, 0]), xy[:, 0], near)) / turn)
    return np.column_stack([xy[:, 0] + turns * turn, xy[:, 1]])


def _x_at(longitude: float, crs: str) -> float:
    """On a cylindrical map, going on past its edges."""
    turns = math.ceil((longitude - 180) / 360)
    degrees = np.array([[round(longitude - 360 * turns, 9), 0.0]])
    return float(_by_proj(_own_degrees(crs), crs)(degrees)[0, 0] + turns * _x_period(crs))


@dataclass(frozen=True)
class Frame:
    """A mission's metres. With no site, the map is in those same metres."""

    site: Site | None = None

    @classmethod
    def about(cls, xy: Floats, crs: str) -> Frame:
        """Metres east and north of the middle of these points.

        The projection is stereographic: it keeps angles, and is as good at a pole as anywhere.
        """
        degrees = _by_proj(crs, _own_degrees(crs))(xy)
        if not (np.abs(degrees) <= (720, 90)).all():
            raise BadValue(
                f"the coordinates do not fit the CRS {parse_crs(crs).name!r}",
                hint="give the right one with --crs",
            )
        # The mean of directions, which the date line and the poles do not upset.
        east, north = np.radians(degrees).T
        x, y = (np.cos(north) * np.cos(east)).mean(), (np.cos(north) * np.sin(east)).mean()
        longitude = math.degrees(math.atan2(y, x))
        latitude = math.degrees(math.atan2(np.sin(north).mean(), math.hypot(x, y)))
        if turn := _x_period(crs):
            # The origin's longitude keeps the map's way of counting, for the way back.
            longitude = round(longitude, 9)
            longitude += 360 * round((np.median(xy[:, 0]) - _x_at(longitude, crs)) / turn)
        local = f"+proj=stere +lat_0={latitude:.9f} +lon_0={longitude:.9f} {_shape(crs)} +units=m"
        return cls(Site(crs, local, body_of(crs) or "earth"))

    def to_local(self, xy: Floats, crs: str | None = None) -> Floats:
        """From `crs`, which is the map's own unless it is given."""
        if self.site is None:
            return xy
        on_map = convert(xy, crs or self.site.crs, self.site.crs)
        return _reproject(on_map, self.site.crs, self.site.local_crs)

    def to_map(self, xy: Floats, crs: str | None = None) -> Floats:
        if self.site is None:
            return xy
        on_map = _reproject(xy, self.site.local_crs, self.site.crs)
        origin = re.search(r"\+lon_0=(-?[\d.]+)", self.site.local_crs)
        if origin and self.site.local_crs != self.site.crs and _x_period(self.site.crs):
            on_map = unwrapped(on_map, self.site.crs, _x_at(float(origin[1]), self.site.crs))
        return convert(on_map, self.site.crs, crs or self.site.crs)

    def stretch(self, xy: Floats) -> Floats:
        """Local metres for each metre of ground: 1.00002 at 30 km from the origin on Mars."""
        site = self.site
        if site is None or "+proj=stere " not in site.local_crs or site.local_crs == site.crs:
            return np.ones(len(xy))
        radius = parse_crs(site.local_crs).ellipsoid.semi_major_metre
        stretch: Floats = 1 + (xy**2).sum(axis=1) / (2 * radius) ** 2
        return stretch

    def ground_length(self, line: Floats) -> float:
        steps = np.hypot(*np.diff(line, axis=0).T)
        return float((steps / self.stretch((line[1:] + line[:-1]) / 2)).sum())

    def on_map(self, points: Sequence[Point]) -> list[Point]:
        xy = np.array([point[:2] for point in points], dtype=np.float64).reshape(-1, 2)
        on_map = self.to_map(xy).tolist()
        return [(x, y, *point[2:]) for (x, y), point in zip(on_map, points, strict=True)]

    def shown(self, point: Sequence[float] | Floats) -> str:
        """A local position as the map's coordinates, ready to paste into a GIS."""
        x, y = self.to_map(np.array([point[:2]], dtype=np.float64))[0]
        digits = 7 if self.site and in_degrees(self.site.crs) else 2
        return f"({x:.{digits}f}, {y:.{digits}f})"

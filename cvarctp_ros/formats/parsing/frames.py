"""Conversions between a map's coordinates and a mission's metres, always on the same body."""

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
"""For each body, the CRS of longitude east and latitude."""

_RADII = {"mars": 3_396_190.0, "moon": 1_737_400.0, "earth": 6_378_137.0}

Conversion = Callable[[Floats], Floats]
"""A function on rows of x and y. A point that cannot be converted becomes infinite."""


@lru_cache(maxsize=64)
def parse_crs(text: str) -> Any:
    """Return the pyproj CRS for a code, WKT or a PROJ string, or raise `BadValue`."""
    try:
        return _as_named(pyproj.CRS(text))
    except pyproj.exceptions.CRSError:
        hint = "give a code such as IAU_2015:49910, WKT or a PROJ string"
        raise BadValue(f"{text[:60]!r} is not a CRS", hint=hint) from None


def _as_named(crs: Any) -> Any:
    """Make a CRS planetocentric if its name says so.

    WKT 1, which most files hold, has no other means to say that.
    """
    shape = crs.ellipsoid
    is_centric = crs.type_name == "Geographic 2D CRS" and "ocentric" in crs.name.casefold()
    if not is_centric or shape.semi_minor_metre == shape.semi_major_metre:
        return crs
    definition = crs.to_json_dict()
    axes = [
        {"name": f"Planetocentric {name}", "abbreviation": short, "direction": to, "unit": "degree"}
        for name, short, to in (("latitude", "U", "north"), ("longitude", "V", "east"))
    ]
    system = {"subtype": "spherical", "axis": axes}
    return pyproj.CRS(definition | {"type": "GeodeticCRS", "coordinate_system": system})


def in_degrees(crs: str) -> bool:
    """Return whether a CRS has longitudes and latitudes.

    PROJ's `is_geographic` is not enough, because it is false for a planetocentric CRS.
    """
    parsed = parse_crs(crs)
    return bool(parsed.is_geographic or any(a.unit_name == "degree" for a in parsed.axis_info))


def body_of(crs: str) -> str | None:
    """Return the body that a CRS is on, or None if it has no ellipsoid.

    The body is recognised by its radius, because maps name their spheres freely.
    """
    ellipsoid = parse_crs(crs).ellipsoid
    if ellipsoid is None:
        return None
    radius = ellipsoid.semi_major_metre
    alike = (body for body, known in _RADII.items() if abs(radius / known - 1) < 0.01)
    return next(alike, f"a body of radius {radius / 1000:.0f} km")


def _shape(crs: str) -> str:
    """Return the PROJ parameters of a CRS's sphere or ellipsoid."""
    ellipsoid = parse_crs(crs).ellipsoid
    if ellipsoid is None:
        raise BadValue(f"the CRS {parse_crs(crs).name!r} is on no body", hint="give one that is")
    major, minor = ellipsoid.semi_major_metre, ellipsoid.semi_minor_metre
    return f"+R={major!r}" if major == minor else f"+a={major!r} +b={minor!r}"


@lru_cache(maxsize=64)
def _own_degrees(crs: str) -> str:
    """Return the CRS of longitude east and latitude on the ellipsoid of `crs`."""
    if body_of(crs) in ("earth", None):
        return f"+proj=longlat {_shape(crs)}"
    # The datum carries the body's name, without which older releases of PROJ refuse.
    return str(pyproj.crs.GeographicCRS(datum=parse_crs(crs).geodetic_crs.datum).to_wkt())


@lru_cache(maxsize=64)
def _by_proj(source: str, target: str) -> Conversion:
    old, new = parse_crs(source), parse_crs(target)
    try:
        transformer = pyproj.Transformer.from_crs(old, new, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        problem = f"{old.name!r} cannot be converted to {new.name!r} ({error})"
        raise BadValue(problem, hint="save both in one CRS") from None
    into, out_of = (_axis_order(crs) for crs in (transformer.source_crs, transformer.target_crs))

    def conversion(xy: Floats) -> Floats:
        # Lists, because pyproj takes an array of one point for a scalar, which NumPy deprecates.
        columns = transformer.transform(*xy.T[into].tolist())
        return np.array(columns, dtype=np.float64)[out_of].T

    return conversion


def _axis_order(crs: Any) -> list[int]:
    """Return the order of x and y. `always_xy` leaves latitude first on the IAU's ellipsoids."""
    first = crs.axis_info[0] if crs is not None and crs.axis_info else None
    return [1, 0] if first and "latitude" in first.name.casefold() else [0, 1]


def _centric_ratio(crs: str) -> float:
    """Return tan(planetocentric latitude) divided by tan(the latitude of `_own_degrees`).

    Maps on spheres are planetocentric. Among ellipsoidal systems, only the IAU's say which latitude
    they use. The others' latitudes are used unchanged.
    """
    geodetic = parse_crs(crs).geodetic_crs
    if not any(word in geodetic.name.casefold() for word in ("ographic", "ocentric")):
        return 1.0
    return float(geodetic.ellipsoid.semi_minor_metre / geodetic.ellipsoid.semi_major_metre) ** 2


def convert(xy: Floats, source: str, target: str) -> Floats:
    """Convert points between two maps of the same body."""
    if source == target:
        return xy
    if body_of(source) != body_of(target):
        problem = f"one CRS is on {body_of(source)} and the other on {body_of(target)}"
        raise BadValue(problem, hint="use maps of one body")
    return _reproject(xy, source, target, _centric_ratio(source) / _centric_ratio(target))


def _reproject(xy: Floats, source: str, target: str, ratio: float = 1.0) -> Floats:
    """Convert points, multiplying the tangent of their latitude by `ratio`.

    Other bodies than the Earth have no datum shifts, and each map picks its own radius, which PROJ
    may mistake for another body. So the conversion there goes through longitude and latitude.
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
    """Return the change in x over 360° of longitude, or 0 if the map is not cylindrical."""
    degrees = [(east, north) for north in (0.0, 40.0) for east in (1.25, 2.25, 3.25, 4.25)]
    x = _by_proj(_own_degrees(crs), crs)(np.array(degrees))[:, 0].reshape(2, -1)
    if not (np.isfinite(x).all() and np.allclose(x[0], x[1], rtol=1e-4)):
        return 0.0
    return float(f"{360 * np.median(np.diff(x[0])):.12g}")


def unwrapped(xy: Floats, crs: str, near: float) -> Floats:
    """Shift points to within 180° of x = `near`. A map may begin at −180°, 0 or anywhere."""
    if not (turn := _x_period(crs)):
        return xy
    turns = np.round((near - np.where(np.isfinite(xy[:, 0]), xy[:, 0], near)) / turn)
    return np.column_stack([xy[:, 0] + turns * turn, xy[:, 1]])


def _x_at(longitude: float, crs: str) -> float:
    """Return the x of a longitude on a cylindrical map, which is extended beyond its edges."""
    turns = math.ceil((longitude - 180) / 360)
    degrees = np.array([[round(longitude - 360 * turns, 9), 0.0]])
    return float(_by_proj(_own_degrees(crs), crs)(degrees)[0, 0] + turns * _x_period(crs))


@dataclass(frozen=True)
class Frame:
    """A mission's metric frame. Without a site, the map has the same coordinates."""

    site: Site | None = None

    @classmethod
    def about(cls, xy: Floats, crs: str) -> Frame:
        """Return a frame in metres east and north of the centre of these points.

        The projection is stereographic, so it keeps angles and is as accurate at a pole as
        anywhere.
        """
        degrees = _by_proj(crs, _own_degrees(crs))(xy)
        if not (np.abs(degrees) <= (720, 90)).all():
            problem = f"the coordinates do not fit the CRS {parse_crs(crs).name!r}"
            raise BadValue(problem, hint="give the right one with --crs")
        # Average the unit vectors, because that also works at the date line and at the poles.
        east, north = np.radians(degrees).T
        x, y = (np.cos(north) * np.cos(east)).mean(), (np.cos(north) * np.sin(east)).mean()
        longitude = math.degrees(math.atan2(y, x))
        latitude = math.degrees(math.atan2(np.sin(north).mean(), math.hypot(x, y)))
        if turn := _x_period(crs):
            # Keep the map's range of longitudes, so that `to_map` returns to that range.
            longitude = round(longitude, 9)
            longitude += 360 * round((np.median(xy[:, 0]) - _x_at(longitude, crs)) / turn)
        local = f"+proj=stere +lat_0={latitude:.9f} +lon_0={longitude:.9f} {_shape(crs)} +units=m"
        return cls(Site(crs, local, body_of(crs) or "earth"))

    def to_local(self, xy: Floats, crs: str | None = None) -> Floats:
        """Convert points to the mission's metres from `crs`, which by default is the map's."""
        if self.site is None:
            return xy
        on_map = convert(xy, crs or self.site.crs, self.site.crs)
        return _reproject(on_map, self.site.crs, self.site.local_crs)

    def to_map(self, xy: Floats, crs: str | None = None) -> Floats:
        """Convert points from the mission's metres to `crs`, which by default is the map's."""
        if self.site is None:
            return xy
        on_map = _reproject(xy, self.site.local_crs, self.site.crs)
        origin = re.search(r"\+lon_0=(-?[\d.]+)", self.site.local_crs)
        if origin and self.site.local_crs != self.site.crs and _x_period(self.site.crs):
            on_map = unwrapped(on_map, self.site.crs, _x_at(float(origin[1]), self.site.crs))
        return convert(on_map, self.site.crs, crs or self.site.crs)

    def stretch(self, xy: Floats) -> Floats:
        """Return the projection's scale factor at each point: 1.00002 at 30 km out on Mars."""
        site = self.site
        if site is None or "+proj=stere " not in site.local_crs or site.local_crs == site.crs:
            return np.ones(len(xy))
        radius = parse_crs(site.local_crs).ellipsoid.semi_major_metre
        stretch: Floats = 1 + (xy**2).sum(axis=1) / (2 * radius) ** 2
        return stretch

    def ground_length(self, line: Floats) -> float:
        """Return the true length of a local polyline in metres, corrected for the scale factor."""
        steps = np.hypot(*np.diff(line, axis=0).T)
        return float((steps / self.stretch((line[1:] + line[:-1]) / 2)).sum())

    def on_map(self, points: Sequence[Point]) -> list[Point]:
        """Convert local points to the map's coordinates, keeping their heights."""
        xy = np.array([point[:2] for point in points], dtype=np.float64).reshape(-1, 2)
        on_map = self.to_map(xy).tolist()
        return [(x, y, *point[2:]) for (x, y), point in zip(on_map, points, strict=True)]

    def shown(self, point: Sequence[float] | Floats) -> str:
        """Return a local position as text in the map's coordinates, ready to paste into a GIS."""
        x, y = self.to_map(np.array([point[:2]], dtype=np.float64))[0]
        digits = 7 if self.site and in_degrees(self.site.crs) else 2
        return f"({x:.{digits}f}, {y:.{digits}f})"

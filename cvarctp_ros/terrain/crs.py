"""Determines a file's true CRS. Planetary data often declare an Earth CRS, or none."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..formats.parsing.frames import DEGREES, Frame, body_of, in_degrees, parse_crs
from ..model.beliefs.belief import Floats
from ..model.errors import BadValue, warn

METRES = "metres"
"""The value of `--crs` for coordinates that are already metres on the ground."""

Footprints = Mapping[str, tuple[str | None, tuple[float, ...]]]
"""The CRS and the bounds of each raster, by file name."""

_LOWEST_LAND = -500.0
_WIDEST_DEGREES = 5.0
_BODY_HINT = "say which body it is on with --body mars, moon or earth"


@dataclass(frozen=True)
class CrsInfo:
    """The CRS that a file declares, and the coordinates to check it against.

    `points` has x, y and z, with NaN for a missing z. `by_default` marks a CRS that is only the
    format's default: GeoJSON and KML declare WGS 84 unless told otherwise.
    """

    source: str
    crs: str | None
    points: Floats
    by_default: bool = False

    @property
    def fits_degrees(self) -> bool:
        return bool((np.abs(self.points[:, :2]) <= (360, 90)).all())

    @property
    def possible_crs(self) -> str | None:
        """The declared CRS, unless the coordinates rule it out."""
        if self.crs is None or body_of(self.crs) is None:
            return None
        crs = parse_crs(self.crs)
        if in_degrees(self.crs) and not self.fits_degrees:
            return None
        # GDAL gives these as long WKT, so prefer the equivalent short code.
        codes = (c for c in DEGREES.values() if crs.equals(parse_crs(c), ignore_axis_order=True))
        return next(codes, self.crs)


def resolve_crs(
    info: CrsInfo, body: str | None, crs: str | None, rasters: Footprints
) -> str | None:
    """Return the CRS to read a file in, or None for plain metres.

    `body` and `crs` are the user's options. An ambiguous or implausible CRS raises BadValue.
    """
    if crs is not None:
        return _given_crs(crs, body)
    declared = info.possible_crs
    if body is None:
        if declared is None:
            on_a_body = info.crs and body_of(info.crs)
            problem = "its coordinates do not fit its CRS" if on_a_body else "it has no CRS"
            raise BadValue(f"{info.source}: {problem}", hint=f"{_BODY_HINT}, or give --crs")
        _check_earth_crs(info, declared, rasters)
        return declared
    if declared and body_of(declared) == body:
        return declared
    if declared and in_degrees(declared):
        return DEGREES[body]
    return _raster_crs(info, body, rasters) or _unprojected_crs(info, body)


def _given_crs(crs: str, body: str | None) -> str | None:
    """Validate the value of `--crs`."""
    if crs.casefold() in (METRES, "meters"):
        return None
    # PROJ would match a bare word to the first CRS with a similar name.
    if not (crs.isdigit() or set(crs) & set(":[=")):
        problem = f"--crs {crs} is not a CRS"
        raise BadValue(problem, hint="give a code such as IAU_2015:49910, or --body")
    if body_of(crs) is None:
        problem = f"--crs {crs[:60]} names no body"
        raise BadValue(problem, hint=f"for plain metres, write --crs {METRES}")
    if body not in (None, body_of(crs)):
        raise BadValue(f"--crs is on {body_of(crs)}, but --body is {body}", hint="make them agree")
    return crs


def _check_earth_crs(info: CrsInfo, declared: str, rasters: Footprints) -> None:
    """Reject an Earth CRS that the rasters or the heights contradict."""
    if body_of(declared) != "earth":
        return
    on_earth = f"{info.source}: its CRS is on the Earth"
    for name, (crs, _) in rasters.items():
        if crs and body_of(crs) != "earth":
            raise BadValue(f"{on_earth}, but {name} is on {body_of(crs)}", hint=_BODY_HINT)
    heights = info.points[np.isfinite(info.points[:, 2]), 2]
    if len(heights) and (median := np.median(heights)) < _LOWEST_LAND:
        problem = f"{on_earth}, but its heights are about {median:,.0f} m, below any land there"
        raise BadValue(problem, hint=_BODY_HINT)
    if info.by_default and not any(crs for crs, _ in rasters.values()):
        warn(f"{info.source} is measured on the Earth, which is its format's default; {_BODY_HINT}")


def _raster_crs(info: CrsInfo, body: str, rasters: Footprints) -> str | None:
    """Return the CRS of a raster that contains the file's points, as they were drawn over it."""
    middle = np.median(info.points[:, :2], axis=0)
    for name, (crs, bounds) in rasters.items():
        if crs and body_of(crs) == body and ((bounds[:2] <= middle) & (middle <= bounds[2:])).all():
            warn(f"{info.source} lies within {name}, and is read in that raster's CRS")
            return crs
    return None


def _unprojected_crs(info: CrsInfo, body: str) -> str | None:
    """Infer degrees on `body`, or plain metres (None), from the range of the coordinates."""
    hint = f"give its CRS with --crs, or --crs {METRES} if these are metres on the ground"
    if declared := info.possible_crs:
        raise BadValue(
            f"{info.source}: {parse_crs(declared).name!r} is a projection of "
            f"{body_of(declared)}, and the intended projection of {body} is not known",
            hint=hint,
        )
    if not info.fits_degrees:
        warn(
            f"{info.source} has no CRS that fits, so its coordinates are taken as metres on the "
            "ground; if they are a projection's, name it with --crs"
        )
        return None
    if np.ptp(info.points[:, :2], axis=0).max() > _WIDEST_DEGREES:
        raise BadValue(f"{info.source}: its coordinates could be degrees or metres", hint=hint)
    return DEGREES[body]


def layer_crs(layer: CrsInfo, lines: CrsInfo, frame: Frame) -> str | None:
    """Return the CRS of a point or polygon layer, or None if it is the map's CRS.

    A layer that declares the same CRS as the lines gets the same correction as they do.
    """
    if layer.possible_crs == lines.possible_crs:
        return None
    return companion_crs(layer.source, layer.possible_crs, frame)


def companion_crs(source: str, declared: str | None, frame: Frame) -> str | None:
    """Return the CRS of a raster or layer that accompanies the map; None if the map has none."""
    site = frame.site
    if site is None:
        return None
    if declared is None:
        warn(f"{source} has no CRS that fits, and is read in that of the map")
        return site.crs
    if body_of(declared) == body_of(site.crs):
        return declared
    if body_of(declared) == "earth" and in_degrees(declared) and site.body in DEGREES:
        warn(f"{source} declares degrees on the Earth, and is read as degrees on {site.body}")
        return DEGREES[site.body]
    problem = f"{source}: its CRS is on {body_of(declared)}, but the map is on {site.body}"
    raise BadValue(problem, hint="assign it the right CRS, or correct --body")

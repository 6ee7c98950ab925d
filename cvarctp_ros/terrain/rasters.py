"""Samples a raster's values and gradients at local positions, reading one window at a time."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..formats.parsing.frames import Frame, body_of, in_degrees, parse_crs, unwrapped
from ..model.beliefs.belief import Floats
from ..model.errors import BadFile, warn
from ..model.extras import needs_extra
from . import bands
from .crs import companion_crs

with needs_extra("gis", "reading rasters"):
    import rasterio
    import rasterio.errors
    import rasterio.windows

_TILE = 512
# Horn's method, as in gdaldem and QGIS, so that users can check a slope in their own GIS.
_HORN = np.array([[-1.0, 0.0, 1.0], [-2.0, 0.0, 2.0], [-1.0, 0.0, 1.0]]) / 8


@contextmanager
def _dataset(path: Path) -> Iterator[Any]:
    if not path.exists():
        raise BadFile(f"{path}: there is no such file", hint="check the path")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            dataset = rasterio.open(path)
        with dataset:
            yield dataset
    except (rasterio.errors.RasterioError, rasterio.errors.RasterioIOError) as error:
        problem = f"{path}: cannot be read as a raster ({error})"
        raise BadFile(problem, hint="export it as a GeoTIFF") from None


def _declared_crs(dataset: Any) -> str | None:
    crs = dataset.crs.to_wkt(version="WKT2_2019") if dataset.crs else None
    return crs if crs and body_of(crs) else None


def footprint(path: Path) -> tuple[str | None, tuple[float, ...]]:
    """Return a raster's CRS, and its bounds in that CRS."""
    with _dataset(path) as dataset:
        left, bottom, right, top = dataset.bounds
        return _declared_crs(dataset), (left, min(bottom, top), right, max(bottom, top))


@contextmanager
def open_raster(path: Path, frame: Frame, is_the_map: bool = False) -> Iterator[Raster]:
    """Open a raster. With `is_the_map`, use the frame's CRS whatever the file declares."""
    with _dataset(path) as dataset:
        to_map = dataset.transform
        is_placed = np.isfinite(to_map.determinant) and abs(to_map.determinant) > 1e-30
        if not dataset.count or not is_placed or (to_map.is_identity and not dataset.crs):
            raise BadFile(f"{path}: it is not georeferenced", hint="georeference it, as a GeoTIFF")
        if dataset.count > 1:
            warn(f"{path} has {dataset.count} bands, and the first is read")
        if is_the_map:
            yield Raster(dataset, frame, frame.site.crs if frame.site else None)
        else:
            yield Raster(dataset, frame, companion_crs(str(path), _declared_crs(dataset), frame))


class Raster:
    """A raster's first band, with its scale and offset applied. Missing data are NaN."""

    def __init__(self, dataset: Any, frame: Frame, crs: str | None) -> None:
        self._dataset, self._frame, self._crs = dataset, frame, crs
        self._warned: set[float] = set()
        self.name = str(dataset.name)
        self.size: tuple[int, int] = dataset.width, dataset.height
        """The number of columns and of rows."""

    def located(self, pixels: Floats) -> Floats:
        """Convert columns and rows to local coordinates."""
        to = self._dataset.transform
        on_map = pixels @ np.array([[to.a, to.d], [to.b, to.e]]) + (to.c, to.f)
        return self._frame.to_local(on_map, self._crs)

    @property
    def unit(self) -> str | None:
        """The unit of `values`, as the file declares it."""
        return bands.declared_unit(self._dataset)

    @property
    def pixel_metres(self) -> float:
        """A pixel's longer side in metres, ignoring the projection's distortion."""
        pixel = float(max(self._dataset.res))
        if self._crs:
            crs = parse_crs(self._crs)
            pixel *= crs.axis_info[0].unit_conversion_factor
            if in_degrees(self._crs):
                pixel *= crs.ellipsoid.semi_major_metre
        return pixel

    def covers(self, xy: Floats, border: int = 0) -> NDArray[np.bool_]:
        """Return a mask of the points that are at least `border` pixels inside the raster."""
        pixels = self.pixels(xy)
        return self._inside(pixels - border) & self._inside(pixels + border)

    def values(self, xy: Floats) -> Floats:
        """Return the pixel under each point. Nothing is interpolated, so class codes stay valid."""
        return self._neighbourhoods(self.pixels(xy), self.block)[:, 1, 1]

    def heights(self, first: NDArray[np.int64], past: NDArray[np.int64]) -> Floats:
        """Return `block` as heights in metres. Fill values are NaN, even undeclared ones."""
        values = self.block(first, past)
        zeros = values == self._dataset.offsets[0]
        if zeros.any() and self._pads_with_zero:
            self._warn_of_fill(0)
            values[zeros] = np.nan
        return values * self._metres_up

    def gradients(self, xy: Floats) -> Floats:
        """Return the rise per metre east and north, from the 3 × 3 pixels around each point."""
        pixels = self.pixels(xy)
        heights = self._neighbourhoods(pixels, self.heights)
        by_pixel = np.column_stack([(heights * w).sum(axis=(1, 2)) for w in (_HORN, _HORN.T)])
        # Measuring a ground step in pixels corrects for the map's distortion and rotation.
        steps = (self.pixels(xy + half) - self.pixels(xy - half) for half in np.eye(2) / 2)
        rises = np.column_stack([(by_pixel * step).sum(axis=1) for step in steps])
        return np.asarray(rises * self._frame.stretch(xy)[:, np.newaxis])

    def slopes(self, xy: Floats) -> Floats:
        """Return the steepest slope at each point, in degrees."""
        return np.asarray(np.degrees(np.arctan(np.hypot(*self.gradients(xy).T))))

    @cached_property
    def _metres_up(self) -> float:
        return bands.metres_up(self._dataset)

    @cached_property
    def _pads_with_zero(self) -> bool:
        metres = self._metres_up * self._dataset.scales[0]
        return bands.pads_with_zero(self._dataset, metres, self.pixel_metres)

    def _warn_of_fill(self, value: float) -> None:
        if value not in self._warned:
            self._warned.add(value)
            warn(
                f"{self.name}: pixels of {value:.0f} lie far from all the ground about "
                "them, and are read as gaps; declare the raster's nodata value"
            )

    def pixels(self, xy: Floats) -> Floats:
        """Convert local coordinates to fractional columns and rows."""
        on_map = self._frame.to_map(xy, self._crs)
        if self._crs:
            at, (columns, rows) = self._dataset.transform, self.size
            on_map = unwrapped(on_map, self._crs, at.c + (at.a * columns + at.b * rows) / 2)
        x, y = np.where(np.isfinite(on_map), on_map, np.nan).T
        to = ~self._dataset.transform
        return np.column_stack([to.a * x + to.b * y + to.c, to.d * x + to.e * y + to.f])

    def _inside(self, pixels: Floats) -> NDArray[np.bool_]:
        return np.asarray(((pixels >= 0) & (pixels < self.size)).all(axis=1))

    def _neighbourhoods(self, pixels: Floats, read: Callable[..., Floats]) -> Floats:
        """Return the 3 × 3 values around each pixel, calling `read` once per tile."""
        found = np.full((len(pixels), 3, 3), np.nan)
        inside = np.flatnonzero(self._inside(pixels))
        cells = pixels[inside].astype(np.int64)
        tiles = cells[:, 1] // _TILE * self._dataset.width + cells[:, 0] // _TILE
        order = np.argsort(tiles, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(tiles[order])) + 1):
            if len(group):
                first = cells[group].min(axis=0) - 1
                window = read(first, cells[group].max(axis=0) + 2)
                column, row = (cells[group] - first).T[:, :, np.newaxis, np.newaxis]
                around = np.arange(-1, 2)
                found[inside[group]] = window[row + around[:, np.newaxis], column + around]
        return found

    def block(self, first: NDArray[np.int64], past: NDArray[np.int64]) -> Floats:
        """Return the pixels from the column and row `first` up to, but excluding, `past`.

        Pixels outside the raster are NaN.
        """
        dataset = self._dataset
        # Read a border of one pixel, so that fill detection does not depend on the window.
        first, past = np.subtract(first, 1), np.add(past, 1)
        start, stop = np.maximum(first, 0), np.minimum(past, self.size)
        values = np.full((past - first)[::-1], np.nan)
        if (start < stop).all():
            window = rasterio.windows.Window(*start.tolist(), *(stop - start).tolist())
            (left, top), (right, bottom) = start - first, stop - first
            stored = dataset.read(1, window=window, masked=True)
            values[top:bottom, left:right] = stored.astype(np.float64).filled(np.nan)
        values[np.abs(values) > bands.LARGEST_VALUE] = np.nan
        fills, values = bands.fills(values)[1:-1, 1:-1], values[1:-1, 1:-1]
        for fill in np.unique(values[fills]).tolist():
            self._warn_of_fill(fill)
        values[fills] = np.nan
        return np.asarray(values * dataset.scales[0] + dataset.offsets[0])

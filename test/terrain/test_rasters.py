import math

import numpy as np
import pytest

pytest.importorskip("rasterio")

import rasterio
from terrain.maps import MARS_METRES, MARS_RADIUS, write_raster

from cvarctp_ros import CvarctpError, CvarctpWarning
from cvarctp_ros.formats.parsing.frames import DEGREES, Frame
from cvarctp_ros.terrain.lines.features import describe, sample_points
from cvarctp_ros.terrain.rasters import footprint, open_raster
from cvarctp_ros.terrain.relief import hillshade

FRAME = Frame.about(np.zeros((1, 2)), MARS_METRES)
POINTS = np.array([[0.3, 0.4], [101.1, 33.7], [20.5, 90.1]])
TILT = math.degrees(math.atan(0.5))


def plane(x, y):
    return 0.3 * x - 0.4 * y - 2500


def slopes(path, frame=FRAME, points=POINTS):
    with open_raster(path, frame) as raster:
        return raster.slopes(points)


@pytest.mark.parametrize(
    "transform",
    [
        (2, 0, -50, 0, -2, 250),
        (1, 0, -50, 0, -3, 250),
        (2, 0, -50, 0, 2, -50),
        (2, 1, -150, 1, -2, 99),
    ],
    ids=["square", "oblong", "south up", "rotated"],
)
def test_a_tilted_plane_has_its_exact_slope(tmp_path, transform):
    path = write_raster(tmp_path / "a.tif", plane, transform=rasterio.Affine(*transform))
    assert slopes(path) == pytest.approx(TILT, abs=1e-6)


@pytest.mark.parametrize("in_degrees", [False, True])
def test_slope_is_over_the_ground_not_the_map(tmp_path, in_degrees):
    """At 60° north, a step east on these maps is half as long on the ground."""
    unit = MARS_RADIUS * math.pi / 180 if in_degrees else 1
    crs, north = DEGREES["mars"] if in_degrees else MARS_METRES, MARS_RADIUS * math.pi / 3
    bounds = np.array([-50, north - 50, 50, north + 50]) / unit
    path = write_raster(
        tmp_path / "a.tif", lambda x, y: plane(x * unit / 2, y * unit), bounds, 2 / unit, crs
    )
    frame = Frame.about(np.array([[0, 60.0]]), DEGREES["mars"])
    assert slopes(path, frame, np.zeros((1, 2))) == pytest.approx(TILT, abs=1e-6)


def test_scale_and_unit_of_heights_are_applied(tmp_path):
    path = write_raster(tmp_path / "a.tif", lambda x, y: plane(x, y) / 0.3048 * 10)
    with rasterio.open(path, "r+") as raster:
        raster.scales, raster.units = (0.1,), ("ft",)
    assert slopes(path) == pytest.approx(TILT, abs=1e-6)


@pytest.mark.parametrize("file", ["jezero/jezero_dtm.tif", "gale/missionDEM.tif"])
def test_real_slopes_agree_with_a_sobel_filter(shared_data, file):
    """The check uses the whole array and spherical trigonometry: no PROJ, and no window."""
    with rasterio.open(shared_data / file) as raster:
        z, t, crs = raster.read(1).astype(float), raster.transform, raster.crs.to_dict()
    row, column = np.random.default_rng(0).integers(1, np.array(z.shape) - 1, (2000, 2)).T
    x, y = t.c + t.a * (column + 0.5), t.f + t.e * (row + 0.5)
    parallel, latitude = math.cos(math.radians(crs["lat_ts"])), y / crs["R"]
    down, across = z[:-2] + 2 * z[1:-1] + z[2:], z[:, :-2] + 2 * z[:, 1:-1] + z[:, 2:]
    east = (down[:, 2:] - down[:, :-2])[row - 1, column - 1] / (t.a * np.cos(latitude) / parallel)
    north = (across[2:] - across[:-2])[row - 1, column - 1] / t.e
    expected = np.degrees(np.arctan(np.hypot(east, north) / 8))

    xy = np.column_stack([x, y])
    frame = Frame.about(xy, footprint(shared_data / file)[0])
    assert expected.max() > 20
    assert slopes(shared_data / file, frame, frame.to_local(xy)) == pytest.approx(
        expected, abs=1e-5
    )


@pytest.mark.parametrize(("gap", "nodata"), [(-9999, -9999), (np.nan, None), (-3.4028227e38, None)])
def test_gaps_are_nan_and_spoil_the_slopes_beside_them(tmp_path, gap, nodata):
    path = write_raster(tmp_path / "a.tif", lambda x, y: np.where(x > 100, gap, 7), nodata=nodata)
    points = np.array([[50.0, 1], [99, 1], [150, 1], [900, 1]])
    with open_raster(path, FRAME) as raster:
        np.testing.assert_array_equal(raster.values(points), [7, 7, np.nan, np.nan])
        np.testing.assert_array_equal(raster.slopes(points), [0, np.nan, np.nan, np.nan])
        assert raster.covers(points).tolist() == [True, True, True, False]


def test_a_raster_far_larger_than_memory_is_read_by_window(tmp_path):
    side, path = 200_000, tmp_path / "a.tif"
    transform = rasterio.Affine(0.25, 0, 0, 0, -0.25, 0)
    tiles = {"tiled": True, "blockxsize": 1024, "blockysize": 1024, "sparse_ok": True}
    with rasterio.open(
        path, "w", "GTiff", side, side, 1, MARS_METRES, transform, "int16", -1, **tiles
    ) as raster:
        for corner, value in ((0, 3), (side - 8, 4)):
            raster.write(np.full((8, 8), value, "int16"), 1, window=((corner, corner + 8),) * 2)
    points = FRAME.to_local(np.array([[1.0, -1], [49_999, -49_999], [25_000, -25_000]]))
    with open_raster(path, FRAME) as raster:
        np.testing.assert_array_equal(raster.values(points), [3, 4, np.nan])


def test_longitudes_from_0_to_360(tmp_path):
    path = write_raster(tmp_path / "a.tif", lambda x, y: x, (340, 0, 360, 9), 1, DEGREES["mars"])
    with open_raster(path, Frame.about(np.array([[-9.5, 4]]), DEGREES["mars"])) as raster:
        assert raster.values(np.zeros((1, 2))) == [350.5]


def test_a_raster_with_no_crs_is_reported_and_one_of_another_body_refused(tmp_path):
    with pytest.warns(CvarctpWarning, match="has no CRS"):
        assert slopes(write_raster(tmp_path / "a.tif", plane, crs=None)) == pytest.approx(TILT)
    with pytest.raises(CvarctpError, match="on moon, but the map is on mars"):
        slopes(write_raster(tmp_path / "b.tif", plane, crs="IAU_2015:30110"))


def test_hillshade_is_lit_from_the_north_west_with_north_on_top(tmp_path):
    ridge = write_raster(tmp_path / "a.tif", lambda x, y: -0.5 * np.abs(y - 100))
    shade = hillshade(FRAME.site, ridge, (0, 0, 400, 200), 40)
    assert shade.shape == (20, 40)
    assert np.isnan(shade[:, 35:]).all()
    for rows, facing in ((shade[:9], 1), (shade[11:], -1)):
        assert rows[:, :34] == pytest.approx((0.5**0.5 + facing / 4) / 1.25**0.5)


def test_samples_are_even_and_the_same_in_both_directions():
    line = [(0, 0), (6, 0), (6, 6)]
    assert sample_points(line, 3).tolist() == [[1.5, 0], [4.5, 0], [6, 1.5], [6, 4.5]]
    assert sample_points(line[::-1], 2.5)[::-1] == pytest.approx(sample_points(line, 2.5))
    assert sample_points([(0, 0), (1, 0)], 3).tolist() == [[0.5, 0]]


@pytest.mark.parametrize(
    ("descriptor", "slope", "cfa"),
    [("paper", 9, 1), ("median", 3.5, 2), ("mean", 4.25, 11), ("max", 9, 30)],
)
def test_descriptors(descriptor, slope, cfa):
    samples = {
        "slope": np.array([1, 9, 2, 5.0]),
        "cfa": np.array([2, 1, 30, np.nan]),
        "sand": np.full(4, np.nan),
    }
    assert describe(samples, descriptor) == {"slope": slope, "cfa": cfa}

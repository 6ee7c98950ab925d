"""The unit of a raster's heights, and fill that it does not declare."""

import numpy as np
import pytest

pytest.importorskip("rasterio")

import rasterio
from terrain.maps import MARS_METRES, write_raster

from cvarctp_ros import CvarctpError, CvarctpWarning
from cvarctp_ros.formats.parsing.frames import Frame
from cvarctp_ros.terrain.rasters import footprint, open_raster

pytestmark = pytest.mark.filterwarnings("error::cvarctp_ros.CvarctpWarning")

BOUNDS = (0, 0, 20, 20)
LABEL = """\
PDS_VERSION_ID = PDS3
RECORD_TYPE = FIXED_LENGTH
RECORD_BYTES = 40
^IMAGE = "a.img"
OBJECT = IMAGE
  LINES = 10
  LINE_SAMPLES = 10
  SAMPLE_TYPE = PC_REAL
  SAMPLE_BITS = 32
  UNIT = KILOMETER
END_OBJECT = IMAGE
OBJECT = IMAGE_MAP_PROJECTION
  MAP_SCALE = 2 <METERS/PIXEL>
  LINE_PROJECTION_OFFSET = 10
  SAMPLE_PROJECTION_OFFSET = 0
END_OBJECT = IMAGE_MAP_PROJECTION
END
"""


def heights(path, first=(0, 0), past=(10, 1)):
    crs = footprint(path)[0]
    with open_raster(path, Frame.about(np.zeros((1, 2)), crs) if crs else Frame()) as raster:
        return raster.heights(np.array(first), np.array(past))[0]


def level(tmp_path, unit=None, crs=MARS_METRES, **tags):
    path = write_raster(tmp_path / "a.tif", lambda x, y: 2, BOUNDS, crs=crs)
    with rasterio.open(path, "r+") as raster:
        raster.update_tags(1, **tags)
        if unit:
            raster.units = (unit,)
    return heights(path)[0]


@pytest.mark.parametrize(
    ("declared", "metres"),
    [
        ({"unit": "kilometers"}, 2000),
        ({"unit": "cm"}, 0.02),
        ({"unit": "US survey feet"}, 2400 / 3937),
        ({"unit": "m above the areoid"}, 2),
        ({"UNITS": "Millimetres"}, 0.002),
        ({"crs": "EPSG:32618+6360"}, 2400 / 3937),
        ({"crs": "EPSG:6529+5703"}, 2),
        ({"crs": "EPSG:32618+5715"}, -2),
    ],
    ids=str,
)
def test_heights_are_metres(tmp_path, declared, metres):
    assert level(tmp_path, **declared) == pytest.approx(metres, rel=1e-9)


def test_a_pds_label_gives_the_unit(tmp_path):
    np.full(100, 2, "<f4").tofile(tmp_path / "a.img")
    (tmp_path / "a.lbl").write_text(LABEL, newline="\r\n")
    assert heights(tmp_path / "a.lbl")[0] == 2000


def test_an_unknown_unit_is_refused_and_a_guessed_one_named(tmp_path):
    with pytest.raises(CvarctpError, match="in 'cubits'"):
        level(tmp_path, "cubits")
    with pytest.warns(CvarctpWarning, match="heights are read in feet"):
        assert level(tmp_path, crs="EPSG:6529") == pytest.approx(2400 / 3937)


@pytest.mark.parametrize("fill", [-9999, -32768, 65535, 0])
def test_undeclared_fill_is_a_gap(tmp_path, fill):
    path = write_raster(tmp_path / "a.tif", lambda x, y: np.where(x > 10, fill, x - 2500), BOUNDS)
    with pytest.warns(CvarctpWarning, match=f"pixels of {fill} "):
        assert np.isnan(heights(path)).tolist() == [False] * 5 + [True] * 5


@pytest.mark.parametrize("value", [-9999, -999, 0])
def test_ground_may_pass_through_a_value_that_fills_use(tmp_path, value):
    path = write_raster(tmp_path / "a.tif", lambda x, y: value + x - 9, BOUNDS)
    assert heights(path, (4, 0), (5, 1)).tolist() == [value]


def test_an_image_with_no_place_is_refused(tmp_path):
    (path := tmp_path / "map.pgm").write_bytes(b"P5\n4 4\n255\n" + bytes(16))
    with pytest.raises(CvarctpError, match="not georeferenced"):
        heights(path)

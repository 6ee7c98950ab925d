import zipfile

import numpy as np
import pytest

pytest.importorskip("pyogrio")

from terrain.maps import geojson, write_layer

from cvarctp_ros import CvarctpError, CvarctpWarning
from cvarctp_ros.terrain.layers import read_layer

LINE = [(0, 0), (1, 0)]


def names(path, **options):
    return [shape.attributes.get("id") for shape in read_layer(path, "lines", **options).shapes]


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson"])
def test_ids_stay_as_typed(tmp_path, suffix):
    ids = ["010", "1.10", "no", "Séítah"]
    assert names(write_layer(tmp_path / f"é b{suffix}", [LINE] * 4, id=ids)) == ids


def test_whole_numbers_beside_a_blank_stay_whole(tmp_path):
    (tmp_path / "a.geojson").write_text(geojson(LINE, LINE, id=[7, None]))
    assert names(tmp_path / "a.geojson") == ["7", None]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_geojson_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "a.geojson").write_text(geojson(LINE, id=["Se\u0301ítah"]), encoding)
    assert names(tmp_path / "a.geojson") == ["Séítah"]


def test_a_shapefiles_code_page(tmp_path):
    path = write_layer(tmp_path / "a.shp", [LINE], encoding="cp1251", id=["Кратер"])
    assert names(path) == ["Кратер"]
    path.with_suffix(".cpg").unlink()
    assert names(path, encoding="cp1251") == ["Кратер"]
    with pytest.warns(CvarctpWarning, match=r"a\.shp: it has no \.cpg .* --encoding"):
        names(path)


def test_a_utf8_shapefile_that_does_not_say_so(tmp_path):
    path = write_layer(tmp_path / "a.shp", [LINE], id=["Séítah"])
    path.with_suffix(".cpg").unlink()
    assert names(path) == ["Séítah"]


def test_a_zipped_shapefile_and_one_that_lacks_a_part(tmp_path):
    path = write_layer(tmp_path / "a.shp", [LINE], id=["x"])
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as archive:
        for part in tmp_path.glob("a.*"):
            archive.write(part, part.name)
    assert names(tmp_path / "b.zip") == ["x"]
    path.with_suffix(".shx").unlink()
    with pytest.raises(CvarctpError, match=r"keep its \.shx"):
        names(path)


def test_blank_geometries_are_reported_and_parts_are_taken_apart(tmp_path):
    shapes = [None, "MULTILINESTRING ((0 0, 1 0), (2 0, 3 0))", "LINESTRING EMPTY", "POINT (0 0)"]
    with pytest.warns(CvarctpWarning, match="no usable geometry are left out: '1', '3'"):
        layer = read_layer(write_layer(tmp_path / "a.gpkg", shapes), "lines")
    assert [(shape.number, len(shape.parts)) for shape in layer.shapes] == [(2, 2)]
    assert np.isnan(layer.crs_info.points[:, 2]).all()


def test_a_feature_that_gdal_would_skip_is_refused(tmp_path):
    (tmp_path / "a.geojson").write_text(geojson(LINE, LINE).replace('"Feature"', '"feature"', 1))
    with pytest.raises(CvarctpError, match=r"line 1: features\[0\]\.type"):
        names(tmp_path / "a.geojson")


def test_a_nav2_graph_is_not_taken_for_a_map_of_the_earth(tmp_path):
    (tmp_path / "a.geojson").write_text(geojson(LINE, startid=[1], endid=[2]))
    with pytest.raises(CvarctpError, match="needs no import"):
        names(tmp_path / "a.geojson")


def test_one_of_several_layers_must_be_chosen(tmp_path):
    path = write_layer(tmp_path / "a.gpkg", ["POINT (0 0)"], layer="sites")
    write_layer(path, [LINE], layer="routes", id=["new"])
    assert names(path) == ["new"]
    write_layer(path, [LINE], layer="drafts", id=["old"])
    assert names(path, name="drafts") == ["old"]
    with pytest.raises(CvarctpError, match=r"all hold lines; choose one with --layer"):
        names(path)
    with pytest.raises(CvarctpError, match="did you mean 'routes'"):
        names(path, name="route")


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson", "a.zip"])
@pytest.mark.parametrize("content", [b"", b"not a map", geojson().encode()])
def test_what_is_no_layer_gets_a_message(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(CvarctpError, match=name):
        names(tmp_path / name)

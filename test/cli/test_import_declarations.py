"""What layers from other tools declare is used, or named."""

import math
import subprocess
import sys
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

pytest.importorskip("pyproj")

from terrain.maps import MARS_METRES, MARS_RADIUS, write_layer, write_raster

from cvarctp_ros import load_mission
from cvarctp_ros.cli import main
from cvarctp_ros.model.routes import shortest_paths
from cvarctp_ros.terrain.frames import to_map

SHORT, LONG = [(0, 0), (300, 0)], [(0, 0), (150, 200), (300, 0)]
OVER = [(0, 0), (50, 0), (100, 0)], [(50, -50), (50, 0), (50, 50)]
DEGREE = MARS_RADIUS * math.pi / 180
KML = (
    '<kml xmlns="http://www.opengis.net/kml/2.2" {}><Document><Placemark><LineString>'
    "<coordinates>77.39,18.4 77.41,18.4</coordinates></LineString></Placemark></Document></kml>"
)


@pytest.fixture
def imported(cvarctp, tmp_path, monkeypatch):
    """The mission, and the command's result."""
    monkeypatch.chdir(tmp_path)

    def call(lines, *options, crs=MARS_METRES, **columns):
        file = lines if isinstance(lines, str) else write_layer("l.gpkg", lines, crs, **columns)
        ends = ("--start", "v1", "--goal", "v2")
        result = cvarctp("import", file, "-o", "m.json", "--json", *ends, *options)
        assert result.status == 0, result.err
        return load_mission("m.json"), result

    return call


def ways(mission, start):
    found = shortest_paths(mission.network, start, lambda edge: min(edge.costs))
    return {vertex: cost for vertex, (cost, _) in found.items()}


def kinds(result):
    return [finding["kind"] for finding in result.json["findings"]]


@pytest.mark.parametrize(
    ("columns", "there", "back"),
    [
        ({"oneway": [True, False]}, 300, 500),
        ({"oneway": ["-1", "no"]}, 500, 300),
        ({"ONEWAY": ["T", "B"]}, 500, 300),
        ({"junction": ["roundabout", ""]}, 300, 500),
        ({"cost": [1, 5], "reverse_cost": [-1, 7]}, 1, 7),
        ({"cost": [-1, 5], "reverse_cost": [2, 5]}, 5, 2),
    ],
    ids=str,
)
def test_one_way_marks_and_reverse_costs(imported, columns, there, back):
    mission, result = imported([SHORT, LONG], **columns)
    assert (ways(mission, "v1")["v2"], ways(mission, "v2")["v1"]) == pytest.approx((there, back))
    assert not result.err


def test_a_layers_costs_are_used_or_named(imported):
    columns = {"cost": [np.nan, 30], "low": [5, np.nan], "high": [9, np.nan], "p_high": [0.5, 0]}
    mission, result = imported([SHORT, LONG], **columns)
    assert ([edge.costs for edge in mission.network.edges], result.err) == ([(5, 9), (30,)], "")
    mission, result = imported([SHORT, LONG], "--speed", 1, **columns)
    assert mission.network.edges[1].cost == pytest.approx(500)
    assert "'low', 'high', 'cost' are not used" in result.err
    assert "'cost' is not used" in imported([SHORT, LONG], cost=[1, np.nan])[1].err
    assert "'length_km' is not used" in imported([SHORT], length_km=[0.9])[1].err
    assert "holds 'reversible'" in imported([SHORT], oneway=["reversible"])[1].err


def test_a_split_line_shares_its_cost_and_keeps_its_unit(imported):
    mission, _ = imported([SHORT, [(100, 0), (100, 50)]], cost_min=[6, 1])
    assert [edge.cost for edge in mission.network.edges] == pytest.approx([2, 4, 1])
    assert mission.cost_unit == "min"


def test_a_speed_is_in_the_unit_of_its_name(imported):
    for options, cost, unit in (((), 0.1, "h"), (("--cost-unit", "min"), 6, "min")):
        mission, _ = imported([SHORT], "--speed", "speed_kmh", *options, speed_kmh=[3])
        assert (mission.network.edges[0].cost, mission.cost_unit) == (pytest.approx(cost), unit)


@pytest.mark.filterwarnings("ignore:.*non-Z geometry type")
def test_a_bridge_is_not_a_junction(imported):
    raised = [[(x, y, z) for x, y in line] for line, z in zip(OVER, (0, 8), strict=True)]
    assert "e2, 8.0 m above e1" in imported(raised)[1].err
    assert "8.0 m above" in imported([raised[0][::2], raised[1][1:]])[1].err
    assert kinds(imported(OVER, bridge=["", "yes"])[1]) == ["levels"]
    assert kinds(imported(OVER, level=[0, 1])[1]) == ["levels"]
    assert kinds(imported([OVER[0], OVER[1][1:]], bridge=["", "yes"])[1]) == []
    mission, result = imported(
        [line[::2] for line in OVER], "--split-crossings", tunnel=["no", "yes"]
    )
    assert (len(mission.network.edges), kinds(result)) == (2, ["separate_piece"])


def test_a_cliff_on_a_sure_edge_is_found_whatever_the_step(imported):
    write_raster("dem.tif", lambda x, y: np.where(x > 100, 9, 1))
    options = ("--elevation", "dem.tif", "--p-high", 0.5, "--give-up-cost", 999)
    assert "'max(slope)>15'" in imported([SHORT], *options, "--uncertain-where", "slope>15")[1].err
    assert kinds(imported([SHORT], *options, "--step", 100)[1]) == ["cliff"]
    assert kinds(imported([SHORT], *options, "--uncertain-where", "max(slope)>70")[1]) == []


def test_the_crossings_of_a_scribble_are_not_all_sought(imported):
    track = [(-100, 0), *np.random.default_rng(0).normal(0, 2, (400, 2)).tolist(), (100, 0)]
    found = kinds(imported([track])[1])
    assert (found.count("crossing"), found.count("tangle")) == (1402, 1)
    assert "tangle" in kinds(imported([LONG] * 400)[1])


@pytest.mark.parametrize(
    ("crs", "line"),
    [
        ("IAU_2015:49900", [(282.5, -10), (282.52, -10)]),
        ("IAU_2015:49900", [(179.99, 0), (180.01, 0)]),
        ("EPSG:4326", [(-77.5, 10), (-77.48, 10)]),
        ("IAU_2015:49901", [(282.5, -10), (282.52, -10)]),
        (MARS_METRES, [(282.5 * DEGREE, 0), (282.52 * DEGREE, 0)]),
    ],
)
def test_longitudes_go_back_as_they_came(imported, crs, line):
    mission, _ = imported([line], crs=crs)
    back = to_map(mission.site, list(mission.network.vertices.values()))
    assert np.array(back) == pytest.approx(np.array(line), abs=1e-3)


@pytest.mark.parametrize("file", ["p.gpkg", "p.shp"])
def test_planetocentric_lines_find_their_place_on_a_map_past_180(imported, file):
    x, y = 282.5 * DEGREE, 18.4 * DEGREE
    write_raster("n.tif", lambda _, north: north - y, (x - 2e3, y - 2050, x + 2e3, y + 2050), 100)
    write_layer(file, [[(282.49, 18.4), (282.51, 18.4)]], "IAU_2015:49902")
    mission, _ = imported(file, "--raster", "north=n.tif")
    assert mission.network.edges[0].features["north"] == pytest.approx(0, abs=1e-3)


def test_kml_names_its_body_and_check_reads_what_import_does(imported, cvarctp):
    Path("mars.kml").write_text(KML.format('hint="target=mars"'))
    Path("plain.kml").write_text(KML.format(""))
    with zipfile.ZipFile("mars.kmz", "w") as archive:
        archive.write("mars.kml", "doc.kml")
    Path("t.gpx").write_text(
        '<gpx version="1.1"><trk><trkseg><trkpt lat="18.4" lon="77.39"/>'
        '<trkpt lat="18.4" lon="77.41"/></trkseg></trk></gpx>'
    )
    Path("l.geojson").write_text(
        '{"type": "LineString", "coordinates": [[77.39,18.4],[77.41,18.4]]}'
    )
    for file in ("mars.kml", "mars.kmz", "plain.kml", "t.gpx", "l.geojson"):
        metres = 1125 if "mars" in file else 2113
        assert round(cvarctp("check", file, "--json").json["length_m"]) == metres
    assert "measured on the Earth" in imported("plain.kml")[1].err


def test_openstreetmap_tags_are_attributes(imported):
    Path("s.osm").write_text(
        '<osm version="0.6"><node id="1" lat="1" lon="1"/><node id="2" lat="1" lon="1.001"/>'
        '<way id="3"><nd ref="1"/><nd ref="2"/><tag k="highway" v="track"/>'
        '<tag k="oneway" v="yes"/></way></osm>'
    )
    assert [edge.one_way for edge in imported("s.osm")[0].network.edges] == [True]


def test_piedmonts_streets_as_a_layer_have_the_routes_of_its_graph(shared_data, imported):
    """As OSMnx saves them: a two-way street is one line, and a one-way street is marked."""
    graph = nx.read_graphml(shared_data / "osmnx" / "piedmont.graphml", force_multigraph=True)
    at = {}
    for u, v, line in graph.edges(data="geometry"):
        if line:  # The file has positions only as the ends of its lines.
            at[u], *_, at[v] = line.partition("(")[2].rstrip(")").split(", ")
    graph.remove_nodes_from(set(graph) - set(at))
    streets = [e for e in graph.edges(data=True) if e[2]["oneway"] == "True" or e[0] <= e[1]]
    lines = [data.get("geometry", f"LINESTRING ({at[u]}, {at[v]})") for u, v, data in streets]
    write_layer("nodes.gpkg", [f"POINT ({xy})" for xy in at.values()], "EPSG:4326", name=list(at))
    start, *_, goal = at
    options = ("--points", "nodes.gpkg", "--start", start, "--goal", goal)
    marks = [data["oneway"] == "True" for *_, data in streets]
    mission, _ = imported(lines, *options, crs="EPSG:4326", oneway=marks)
    for *_, data in graph.edges(data=True):
        data["weight"] = float(data["length"])
    for node in list(at)[::20]:
        found, expected = ways(mission, node), nx.single_source_dijkstra_path_length(graph, node)
        assert {n: found[n] for n in at if n in found} == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(
    ("fault", "status", "words"), [(MemoryError, 2, "memory ran out"), (KeyError, 3, "KeyError")]
)
def test_no_fault_ends_in_a_traceback(monkeypatch, capsys, fault, status, words):
    def fail(_):
        raise fault

    monkeypatch.setattr(main, "run", fail)
    assert main._without_traceback([]) == status
    assert [words in line for line in capsys.readouterr().err.splitlines()] == [True]


@pytest.mark.skipif(sys.platform != "linux", reason="the limit is watched only on Linux")
def test_memory_runs_out_while_there_is_room_to_say_so():
    script = """
import resource
from cvarctp_ros.cli.exhaustion import short_of_the_limit
size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (size + 40_000_000,) * 2)
held = []
try:
    with short_of_the_limit():
        while True:
            held.append(str(sum(range(300))) * 100)
except MemoryError:
    print(len(bytearray(5_000_000)))
"""
    root = Path(__file__).parents[2]
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=root)
    assert done.stdout == "5000000\n", done.stderr

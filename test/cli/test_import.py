import json
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("pyproj")

import pyogrio.raw
import pyproj
import shapely
from terrain.maps import MARS_METRES, geojson, great_circle, write_layer, write_raster

from cvarctp_ros import load_mission
from cvarctp_ros.terrain.frames import to_map

pytestmark = pytest.mark.filterwarnings("ignore:'crs' was not provided")

SHORT, LONG = [(0, 0), (300, 0)], [(0, 0), (150, 200), (300, 0)]
IN_DEGREES = [[77.4, 18.4], [77.41, 18.41]]
ENDS = ("--start", "0,0", "--goal", "300,0")


@pytest.fixture(autouse=True)
def routes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    columns = {"name": ["short", "long"], "soil": ["Sand", "rock"], "pace": [30, 50]}
    write_layer("routes.gpkg", [SHORT, LONG], layer="routes", risky=[1, 0], **columns)


@pytest.fixture
def imported(cvarctp):
    def call(*options, file="routes.gpkg"):
        result = cvarctp("import", file, "-o", "out.yaml", *options)
        assert result.status == 0, result.err
        return load_mission("out.yaml")

    return call


def uncertain(mission):
    return [edge.id for edge in mission.network.uncertain_edges]


def test_costs_are_lengths_over_the_speed_of_each_outcome(imported, cvarctp):
    speeds = ("--speed", 150, "--high-speed", 20, "--cost-unit", "sol")
    mission = imported(*ENDS, *speeds, "--uncertain-where", "risky", "--p-high", "25%")
    assert mission.network.edge("short").costs == pytest.approx((2, 15))
    policy = cvarctp("plan", "out.yaml", "-a", 1, "--json").json
    assert policy["expected_cost"] == pytest.approx(0.75 * 2 + 0.25 * 500 / 150, rel=1e-5)


def test_speeds_from_an_attribute_and_three_outcomes(imported):
    outcomes = ("--outcome=fast=pace@0.5", "--outcome=slow=10@0.3", "--outcome=shut=blocked@0.2")
    mission = imported(*ENDS, "--speed", "pace", "--uncertain-where", "risky", *outcomes)
    costs = [cost for edge in mission.network.edges for cost in edge.costs]
    assert costs == pytest.approx([10, 30, math.inf, 10], rel=1e-5)
    assert mission.probabilities("short") == {"fast": 0.5, "slow": 0.3, "shut": 0.2}


def test_attributes_with_the_missions_own_names_need_no_option(imported):
    write_layer("b.shp", [SHORT, LONG], ID=["010", "no"], P_HIGH=[0.3, np.nan], one_way=["", "yes"])
    mission = imported(*ENDS, file="b.shp")
    assert mission.probabilities("010")["high"] == 0.3
    assert [(e.id, e.uncertain, e.one_way) for e in mission.network.edges] == [
        ("010", True, False),
        ("no", False, True),
    ]


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ("soil=sand", ["short"]),
        ("soil != sand", ["long"]),
        ("pace>=50", ["long"]),
        ("cfa>15", []),
        ("max(cfa)>15", ["long"]),
        ("slope<6", ["short", "long"]),
    ],
)
def test_conditions_on_attributes_and_rasters(imported, condition, expected):
    write_raster("cfa.tif", lambda x, y: y / 10)
    write_raster("dem.tif", lambda x, y: x / 10)
    rasters = ("--raster", "cfa=cfa.tif", "--elevation", "dem.tif", "--feature", "pace")
    mission = imported(*ENDS, *rasters, "--uncertain-where", condition, "--p-high", 0.1)
    assert uncertain(mission) == expected
    assert mission.network.edge("long").features == {
        "slope": pytest.approx(math.degrees(math.atan(0.1)), abs=1e-6),
        "cfa": pytest.approx(10, abs=0.2),
        "pace": 50,
    }
    assert mission.site.elevation.samefile("dem.tif")


def test_hazards_in_another_crs_mark_edges_that_enter_but_not_those_that_touch(imported):
    write_layer("routes.gpkg", ["POLYGON ((100 0, 200 0, 200 -50, 100 0))"], layer="beside")
    dunes = shapely.box(0.002, 0.003, 0.003, 0.004).wkt
    write_layer("dunes.shp", [dunes], "IAU_2015:49900")
    hazards = ("--hazards", "beside", "--hazards", "dunes.shp")
    assert uncertain(imported(*ENDS, *hazards, "--p-high", 0.1)) == ["long"]


def test_gaps_in_a_raster_are_reported_and_never_count_as_safe(cvarctp):
    write_raster("a.tif", lambda x, y: np.where(y < 20, -1, 9), (-10, -10, 310, 150), nodata=-1)
    options = ("--raster", "cfa=a.tif", "--descriptor", "mean", "--uncertain-where", "cfa>10")
    result = cvarctp(
        "import", "routes.gpkg", "-o", "out.yaml", *ENDS, *options, "--p-high", 0.1, "--json"
    )
    assert [(f["kind"], f["detail"].split(":")[0]) for f in result.json["findings"]] == [
        ("nodata", "short"),
        ("off_raster", "long"),
        ("nodata", "long"),
        ("unmeasured", "short"),
    ]
    assert "short: 100 of 100 samples of cfa" in result.err
    edges = load_mission("out.yaml").network.edges
    assert [(e.features, e.uncertain) for e in edges] == [({}, True), ({"cfa": 9}, False)]


def test_points_name_vertices_and_positions_go_back_onto_the_map(imported):
    points = ["POINT (300 0)", "POINT (100 -3)", "POINT (0 0)"]
    write_layer("routes.gpkg", points, layer="sites", name=["Goal", "Cratère", "Start"])
    mission = imported("--points", "sites", "--origin", "0,0")
    assert (mission.start, mission.goal, mission.network.vertices["Start"]) == (
        "Start",
        "Goal",
        (0, 0),
    )
    mission = imported("--points", "routes.gpkg:sites", "--goal", "Cratère")
    assert [edge.id for edge in mission.network.edges] == ["short.1", "short.2", "long"]
    goal = mission.network.vertices[mission.goal]
    assert to_map(mission.site, [goal])[0] == pytest.approx((100, 0), abs=0.002)


def test_check_gives_the_places_of_faults_in_the_layers_coordinates(cvarctp):
    write_layer("b.gpkg", [SHORT, [(302, 0), (400, 0)], [(100, -50), (100, 50)]])
    result = cvarctp("check", "b.gpkg", "--json")
    assert [(f["kind"], [round(x) for x in f["at"]]) for f in result.json["findings"]] == [
        ("crossing", [100, 0]),
        ("near_miss", [300, 0]),
        ("separate_piece", [100, -50]),
        ("separate_piece", [302, 0]),
    ]
    assert "(300.00, 0.00)  e1, 2.00 m from e2" in result.err.replace("-0.00", "0.00")
    mended = cvarctp("check", "b.gpkg", "--snap", 3, "--split-crossings", "--json")
    assert (mended.json["vertices"], mended.json["edges"], mended.err) == (6, 5, "")


def test_a_mission_that_cannot_be_planned_yet_says_why(cvarctp):
    options = ("--uncertain-where", "pace>0", "--p-high", 0.5)
    result = cvarctp("import", "routes.gpkg", "-o", "out.yaml", *ENDS, *options)
    assert "cannot be planned yet" in result.err
    assert not cvarctp(
        "import", "routes.gpkg", "-o", "out.yaml", *ENDS, *options, "--give-up-cost", 900
    ).err
    assert "has no start or goal" in cvarctp("import", "routes.gpkg", "-o", "out.yaml").err
    assert cvarctp("plan", "out.yaml", "--start", "v1", "--goal", "v2", "-a", 1).status == 0


@pytest.mark.parametrize(("body", "radius"), [("mars", 3_396_190), ("moon", 1_737_400)])
def test_body_settles_a_false_or_missing_crs(cvarctp, body, radius):
    Path("b.geojson").write_text(geojson(IN_DEGREES))
    write_layer("b.shp", [IN_DEGREES], None)
    for file in ("b.geojson", "b.shp"):
        result = cvarctp("check", file, "--body", body, "--json")
        assert result.json["length_m"] == pytest.approx(great_circle(IN_DEGREES, radius), rel=1e-5)
    assert "measured on the Earth" in cvarctp("check", "b.geojson").err


def test_a_continental_traverse_costs_its_length_on_the_ground(imported):
    line = [(x, -50) for x in np.arange(130, 170, 0.1)]
    write_layer("b.gpkg", [line], "IAU_2015:30100")
    mission = imported("--start", "v1", "--goal", "v2", file="b.gpkg")
    assert mission.network.edges[0].cost == pytest.approx(great_circle(line, 1_737_400), rel=1e-6)


def test_lines_with_a_false_crs_take_that_of_the_raster_under_them(imported):
    write_layer("b.gpkg", [SHORT], "EPSG:3857")
    write_raster("dem.tif", lambda x, y: x)
    write_layer("b.gpkg", ["POINT (0 0)", "POINT (300 0)"], "EPSG:3857", "sites")
    mission = imported(
        "--points", "sites", "--body", "mars", "--elevation", "dem.tif", file="b.gpkg"
    )
    assert (mission.site.body, mission.network.edges[0].features) == ("mars", {"slope": 45})


def test_plain_metres_stay_as_they_are(imported):
    write_layer("b.shp", [[(1, 2), (31, 42)]], None)
    mission = imported("--crs", "metres", "--start", "1,2", "--goal", "31,42", file="b.shp")
    assert (mission.site, mission.network.vertices["goal"]) == (None, (31, 42))


@pytest.mark.parametrize(
    ("line", "crs", "options", "message"),
    [
        (IN_DEGREES, None, (), "it has no CRS; say which body"),
        ([(0, 0), (500, 0)], "EPSG:4326", (), "its coordinates do not fit its CRS"),
        ([(0, 0, -2500), (1, 0, -2500)], "EPSG:4326", (), "below any land"),
        (IN_DEGREES, "EPSG:4326", ("--elevation", "dem.tif"), "dem.tif is on mars"),
        ([(0, 0), (40, 30)], None, ("--body", "mars"), "could be degrees or metres"),
        (SHORT, "EPSG:3857", ("--body", "moon"), "is a projection of earth"),
        (SHORT, None, ("--body", "moon", "--crs", MARS_METRES), "but --body is moon"),
        (SHORT, None, ("--crs", "EPSG:4326", "--snap", 1e9), "every line is shorter"),
        ([(0, 0), (9, 900)], None, ("--crs", "EPSG:4326"), "do not fit the CRS"),
        (SHORT, None, ("--crs", "marsh"), "is not a CRS"),
        ([(900, 0), (990, 0)], MARS_METRES, ("--elevation", "dem.tif"), "covers none of the lines"),
    ],
)
def test_a_doubtful_crs_is_refused(cvarctp, line, crs, options, message):
    Path("b.geojson").write_text(geojson(line))
    file = "b.geojson" if len(line[0]) == 3 else write_layer("b.gpkg", [line], crs)
    write_raster("dem.tif", lambda x, y: x)
    result = cvarctp("import", file, "-o", "out.yaml", *options)
    assert (result.status, message in result.err) == (2, True), result.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--uncertain-where risky", "'short' is uncertain but has no probabilities"),
        ("--uncertain-where riksy", "did you mean 'risky'"),
        ("--uncertain-where soil", "row 1: soil: 'Sand' is neither true nor false"),
        ("--uncertain-where pace>", "is not a condition"),
        ("--uncertain-where max(pace)>1", "is not a raster"),
        ("--uncertain-where risky --p-high 30", "30 is not a probability"),
        ("--speed -4", "-4 is not above 0"),
        ("--high-speed 20", "give --speed"),
        ("--speed 1 --outcome slow", "write NAME=SPEED"),
        ("--start 0,900", "is over 50 m from every line"),
        ("--goal delta", "neither X,Y nor the name of a point"),
        ("--points sites", "there is no layer 'sites'"),
        ("--raster cfa.tif", "write NAME=FILE"),
        ("--elevation none.tif", "there is no such file"),
        ("--elevation belief.yaml", "cannot be read as a raster"),
        ("--step 0", "--step is 0"),
        ("--snap -1", "--snap is -1"),
        ("--belief belief.yaml", "belief.yaml, line 3: belief.low_at: 'five' is not a number"),
        ("--belief belief.yaml --p-high 0.1", "--belief gives the probabilities"),
        ("--belief belief.yaml -o ./belief.yaml", "this is an input"),
        ("-o routes.gpkg", "this is an input"),
        ("-o routes.dbf", "a mission is YAML or JSON"),
    ],
)
def test_bad_options_get_one_message_and_write_nothing(cvarctp, options, message):
    Path("belief.yaml").write_text("type: logistic\nfeature: pace\nlow_at: five\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    result = cvarctp("import", "routes.gpkg", "-o", "out.yaml", *options.split())
    assert (result.status, result.err.count("\n"), message in result.err) == (2, 1, True), (
        result.err
    )
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_layer_options_are_refused_for_a_mission(cvarctp):
    assert "--snap is for GIS layers" in cvarctp("check", "seitah", "--snap", 0).err


def test_a_missing_library_names_the_extra():
    script = (
        "import sys; sys.modules['pyproj'] = None; from cvarctp_ros.cli.main import main; main()"
    )
    layer, root = Path("routes.gpkg").resolve(), Path(__file__).parents[2]
    done = subprocess.run(
        [sys.executable, "-c", script, "check", layer], capture_output=True, text=True, cwd=root
    )
    assert (done.returncode, '".[gis]"' in done.stderr) == (2, True), done.stderr


def test_the_qgis_training_network(shared_data, imported, cvarctp):
    file = shared_data / "qgis" / "network.gpkg"
    lines = shapely.from_wkb(pyogrio.raw.read(file, layer="network_lines")[2])
    to_degrees = pyproj.Transformer.from_crs(32734, 4326, always_xy=True).transform
    geodesic = sum(
        pyproj.Geod(ellps="WGS84").line_length(*to_degrees(*part.xy))
        for part in shapely.get_parts(lines)
    )
    assert cvarctp("check", file, "--json").json["length_m"] == pytest.approx(geodesic, rel=1e-5)
    mission = imported("--points", "network_points", file=file)
    assert (mission.start, mission.goal) == ("p1", "p2")
    assert cvarctp("plan", "out.yaml", "-a", 1, "--json").json["optimal"]


def test_perseverances_traverse(shared_data, cvarctp):
    traverse = shared_data / "perseverance" / "M20_traverse.json"
    assert "--body" in cvarctp("check", traverse).err
    lines = [
        shapely.geometry.shape(f["geometry"]) for f in json.loads(traverse.read_text())["features"]
    ]
    on_sphere = sum(great_circle(part.coords) for part in shapely.get_parts(lines))
    points = ("--points", traverse.with_name("M20_waypoints.json"), "--name-field", "RMC")
    options = ("--body", "mars", *points, "--goal", "3_386", "--json")
    result = cvarctp("import", traverse, "-o", "out.json", *options)
    assert result.json["length_m"] == pytest.approx(on_sphere, rel=0.01)
    # The mission's own record gives 6.255 m and 36.393 m for the first two drives.
    assert cvarctp("plan", "out.json", "-a", 1, "--json").json["cvar"] == pytest.approx(42.6, abs=1)

"""`cvarctp terrain`, held against classes and paths that are worked out apart from it."""

import math
import re

import numpy as np
import pytest

pytest.importorskip("rasterio")

import rasterio
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage
from terrain.maps import MARS_RADIUS, write_layer, write_raster
from terrain.truth import DOUBTFUL, SURE, Truth, route_cost

from cvarctp_ros import Planner, load_mission
from cvarctp_ros.formats.parsing.frames import DEGREES
from cvarctp_ros.terrain.frames import to_map
from cvarctp_ros.terrain.surface import window
from cvarctp_ros.terrain.surface.smoothing import cells_along

BOUNDS = (0, 0, 200, 160)
ENDS = ("--start", "21,81", "--goal", "181,81")
SLOPES = ("--sure-below", 10, "--forbidden-above", 20)
RATES = """\
terrain,max_slope_deg,max_cfa,slow_m_per_h,fast_m_per_h
benign,15,0.07,60,60
benign,20,0.15,30,50
sandy,10,0.15,10,40
"""


def flat(x, y):
    return 0 * x


def scarp(*ramps):
    """A step of 3 m at x = 100: a cliff, but for ramps given as (south, north, degrees)."""

    def height(x, y):
        run = np.ones_like(x)
        for south, north, degrees in ramps:
            run[(south < y) & (y < north)] = 3 / math.tan(math.radians(degrees))
        return 3 * np.clip((x - 100) / run + 0.5, 0, 1)

    return height


NEAR, FAR, ROAD = (70, 92, 14), (110, 130, 17), (4, 24, 6)


def hills(seed, rough):
    noise = np.random.default_rng(seed).normal(size=(80, 100))
    smooth = ndimage.gaussian_filter(noise, rough)
    return lambda x, y: smooth / np.hypot(*np.gradient(smooth, 2)).mean() * 0.14


@pytest.fixture
def terrain(cvarctp, tmp_path, monkeypatch):
    """Gives the result, with its `mission` and its `truth` if it has one."""
    monkeypatch.chdir(tmp_path)

    def run(height, *options, ends=ENDS, probability=("--p-high", 0.2), status=0, **raster):
        if height:
            write_raster("dem.tif", height, **{"bounds": BOUNDS, **raster})
        result = cvarctp(
            "terrain", "dem.tif", *ends, *SLOPES, *probability, "-o", "m.yaml", *options
        )
        assert result.status == status, result.err
        if not status:
            result.mission, result.truth = load_mission("m.yaml"), lambda: Truth("dem.tif")
        return result

    return run


def on_map(mission, edge):
    return shapely.LineString(to_map(mission.site, mission.network.line(edge)))


def crossings(mission):
    return [edge for edge in mission.network.edges if edge.uncertain]


def agrees_with_the_raster(truth, mission, start, goal):
    truth.check(mission)
    for level in (SURE, DOUBTFUL):
        assert 0.91 < route_cost(mission, level) / truth.shortest(start, goal, level) < 1.03


def test_flat_ground_gives_one_straight_edge(terrain):
    mission = terrain(flat, ends=("--start", "10.3,20", "--goal", "130.3,110")).mission
    (edge,) = mission.network.edges
    assert (edge.cost, edge.path, mission.cost_unit) == (pytest.approx(150, abs=0.01), (), "m")
    ends = to_map(mission.site, [mission.network.vertices[v] for v in ("start", "goal")])
    assert np.array(ends) == pytest.approx(np.array([(10.3, 20), (130.3, 110)]), abs=0.002)


def test_a_scarp_gives_a_crossing_its_alternative_and_a_sure_way(terrain):
    result = terrain(scarp(NEAR, FAR, ROAD), "--json")
    mission = result.mission
    agrees_with_the_raster(result.truth(), mission, (39, 10), (39, 90))
    slopes = {h.id: h.features["slope"] for h in mission.network.hazards}
    first = min(slopes, key=slopes.get)
    assert slopes[first] == pytest.approx(14, abs=0.01)
    assert route_cost(mission, DOUBTFUL) == pytest.approx(160, abs=0.1)
    assert 165 < route_cost(mission, DOUBTFUL, [first]) < route_cost(mission, SURE) - 10
    assert Planner(mission).plan(1).cvar < 0.9 * route_cost(mission, SURE)
    assert (result.err, result.json["left_out"]) == ("", [])


@pytest.mark.parametrize(("seed", "rough"), [(0, 1), (1, 2), (2, 3), (3, 6)])
def test_every_edge_keeps_to_its_ground_and_routes_are_near_the_rasters(terrain, seed, rough):
    truth = Truth(write_raster("dem.tif", hills(seed, rough), BOUNDS))
    ((start, goal),) = truth.pairs(1, seed)
    ends = ("--start", truth.xy(start), "--goal", truth.xy(goal))
    agrees_with_the_raster(truth, terrain(None, "--crossings", 8, ends=ends).mission, start, goal)


@pytest.mark.parametrize("file", ["jezero/jezero_dtm.tif", "gale/missionDEM.tif"])
def test_real_rasters(terrain, shared_data, tmp_path, file):
    (tmp_path / "dem.tif").symlink_to(shared_data / file)
    truth = Truth("dem.tif")
    ((start, goal),) = truth.pairs(1)
    mission = terrain(None, ends=("--start", truth.xy(start), "--goal", truth.xy(goal))).mission
    agrees_with_the_raster(truth, mission, start, goal)
    assert Planner(mission).plan(0.4, gap=0.05).gap <= 0.05


@given(st.lists(st.floats(1, 9), min_size=4, max_size=4), st.sampled_from([0.01, 0.15, 0.499]))
def test_the_cells_along_a_line_are_those_that_its_berth_touches(numbers, berth):
    ends = np.reshape(numbers, (2, 2))
    cells = shapely.box(*(c + d for d in (0, 1) for c in np.divmod(np.arange(100), 10)[::-1]))
    found = set(cells_along(ends, 10, berth).tolist())
    for error, holds in ((-1e-6, found.issuperset), (1e-6, found.issubset)):
        corners = [
            end + np.subtract(c, 0.5) * 2 * (berth + error)
            for end in ends
            for c in np.ndindex(2, 2)
        ]
        swept = shapely.MultiPoint(corners).convex_hull
        assert holds(np.flatnonzero(shapely.intersects(swept, cells)).tolist())


def test_no_way_slips_through_a_diagonal_wall(terrain):
    write_raster("wall.tif", lambda x, y: np.abs(x - y - 20) < 1, BOUNDS)
    options = ("--raster", "wall=wall.tif", "--forbidden-where", "wall")
    assert "cut off by ground that meets wall" in terrain(flat, *options, status=2).err
    options = ("--raster", "wall=wall.tif", "--doubtful-where", "wall")
    assert "no route to the goal" in terrain(flat, *options, status=2).err


def test_one_large_patch_gives_several_hazards_apart(terrain):
    result = terrain(scarp((0, 160, 14)), "--give-up-cost", 999, "--hazard-radius", 15, "--json")
    crossed = result.truth().check(result.mission)
    assert result.json["doubtful_patches"] == 1 < result.json["hazards"]
    for a in crossings(result.mission):
        for b in crossings(result.mission):
            gap = min(math.dist(p, q) for p in crossed[a.id] for q in crossed[b.id])
            assert {*a.hazards} & {*b.hazards} or 2 * gap > 12
    assert Planner(result.mission).plan(1).give_up_probability < 0.01


def test_far_alternatives_are_kept_when_no_route_is_sure(terrain):
    result = terrain(scarp(NEAR, (140, 156, 14), (4, 20, 14)), "--give-up-cost", 9999)
    assert "warning: no route to the goal at (181.00, 81.00) is sure" in result.err
    lines = [on_map(result.mission, edge) for edge in crossings(result.mission)]
    assert {int(line.centroid.y // 55) for line in lines} == {0, 1, 2}


def test_what_does_not_fit_is_named(terrain):
    result = terrain(scarp(NEAR, FAR, ROAD), "--crossings", 1, "--hazard-radius", 30)
    assert len(crossings(result.mission)) == 1
    x, y = map(
        float, re.search(r"by \((.*), (.*)\), which would save .* if 'h1' is", result.out).groups()
    )
    assert abs(x - 100) < 8 and FAR[0] < y < FAR[1]
    none = terrain(None, "--crossings", 0)
    assert not crossings(none.mission) and "raise --crossings" in none.err


@pytest.mark.parametrize(
    ("ramps", "option", "needed", "rows"),
    [([NEAR, FAR], "--sure-below", 14.1, NEAR), ([(70, 92, 24)], "--forbidden-above", 24.1, NEAR)],
)
def test_a_barrier_is_named_with_a_cure_that_works(terrain, ramps, option, needed, rows):
    more = ("--high-speed", 0.1, "--speed", 1) * (option != "--sure-below")
    message = terrain(scarp(*ramps), *more, "--picture", "why.png", status=2).err
    x, y, cure = re.search(rf"° at \((.*), (.*)\); raise {option} to ([\d.]+)", message).groups()
    assert abs(float(x) - 100) < 8 and rows[0] < float(y) < rows[1]
    assert float(cure) == pytest.approx(needed, abs=0.11) and "wrote why.png" in message
    terrain(None, *more, option, cure)
    terrain(None, *more, option, float(cure) - 0.2, status=2)


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        ("99,81", "doubtful ground, which slopes at 14.0°"),
        ("99,51", "forbidden ground"),
        ("1,81", "lacks a height"),
    ],
)
def test_an_end_on_bad_ground_is_given_a_sure_place(terrain, start, cause):
    message = terrain(scarp(NEAR, ROAD), ends=("--start", start, *ENDS[2:]), status=2).err
    assert cause in message
    terrain(None, ends=("--start", re.search(r"to \((.*?)\)", message)[1], *ENDS[2:]))


def test_an_end_off_the_raster_is_recognised_as_degrees(terrain):
    degrees = ",".join(f"{math.degrees(metres / MARS_RADIUS):.9f}" for metres in (21, 81))
    assert "from (0.00, " in terrain(flat, ends=("--start", "900,81", *ENDS[2:]), status=2).err
    write_raster("dem.tif", flat, (10, 60, 200, 160))
    message = terrain(None, ends=("--start", degrees, *ENDS[2:]), status=2).err
    assert "as a longitude and a latitude it is (21.00, 81.00)" in message


@pytest.mark.parametrize("profile", [{"nodata": -1234}, {}])
def test_gaps_are_forbidden_declared_or_not(terrain, profile):
    fill = profile.get("nodata", -32768)
    mission = terrain(
        lambda x, y: np.where(np.hypot(x - 100, y - 80) < 30, fill, 5), **profile
    ).mission
    assert on_map(mission, mission.network.edges[0]).distance(shapely.Point(100, 80)) > 30


@pytest.mark.parametrize("clearance", [0, 0.9, 3, 7.5])
def test_the_rover_keeps_its_clearance_from_keep_out_areas(terrain, clearance):
    area = shapely.Polygon([(70, 40), (120, 79), (101, 131), (90, 90)])
    write_layer("out.gpkg", [area.wkt])
    mission = terrain(flat, "--keep-out", "out.gpkg", "--clearance", clearance).mission
    gap = on_map(mission, mission.network.edges[0]).distance(area)
    assert max(0, clearance - 0.01) < gap < clearance + 5


def test_a_gap_that_is_too_narrow_is_named(terrain):
    message = terrain(scarp((70, 92, 6)), "--clearance", 12, status=2).err
    assert re.search(r"the gap at \(.*\) is too narrow; lower --clearance", message)


@pytest.mark.parametrize(("cell", "shift"), [(2, 0), (2, 0.7), (0.5, 0), (7, 1)])
def test_no_pixel_of_another_raster_is_passed_over(terrain, cell, shift):
    def post(x, y):
        return 0.3 * (np.hypot(x - 100.2, y - 81.1) == np.hypot(x - 100.2, y - 81.1).min())

    write_raster("cfa.tif", post, (-shift, -shift, 203, 168), cell)
    with rasterio.open("cfa.tif") as raster:
        middle = raster.xy(*np.argwhere(raster.read(1))[0])
    mission = terrain(flat, "--raster", "cfa=cfa.tif", "--forbidden-where", "cfa>0.15").mission
    pixel = shapely.Point(middle).buffer(cell / 2, cap_style="square")
    assert not on_map(mission, mission.network.edges[0]).intersects(pixel)


def test_rasters_in_degrees_or_stored_from_the_south_give_the_same_routes(terrain):
    height = scarp(NEAR, ROAD)
    wanted = [route_cost(terrain(height).mission, level) for level in (SURE, DOUBTFUL)]
    north, east = math.degrees(1 / MARS_RADIUS), 2 * math.degrees(1 / MARS_RADIUS)
    in_degrees = terrain(
        lambda x, y: height((x - 200) / east, (y - 60) / north),
        ends=[
            a
            for role, x in (("--start", 21), ("--goal", 181))
            for a in (role, f"{200 + x * east},{60 + 81 * north}")
        ],
        crs=DEGREES["mars"],
        transform=rasterio.Affine(2 * east, 0, 200, 0, -2 * north, 60 + 160 * north),
    )
    upward = terrain(height, transform=rasterio.Affine(2, 0, 0, 0, 2, 0))
    plain = terrain(height, "--crs", "metres", crs=None)
    for result in (in_degrees, upward, plain):
        costs = [route_cost(result.mission, level) for level in (SURE, DOUBTFUL)]
        assert costs == pytest.approx(wanted, rel=0.004)
    assert plain.mission.network.vertices["start"] == (21, 81)


def test_a_large_raster_is_read_by_window(terrain, monkeypatch):
    monkeypatch.setattr(window, "WHOLE_CELLS", 3500)
    result = terrain(scarp(NEAR, (96, 104, 6)), "--json", bounds=(-900, -900, 1100, 1100))
    read = result.json["window"]
    assert read["columns"] * read["rows"] <= 3500 and not read["whole"]
    result.truth().check(result.mission)
    assert "--margin" in terrain(scarp(NEAR, ROAD), status=2).err
    assert route_cost(terrain(None, "--margin", 80).mission, SURE) > 190


def test_a_belief_gives_the_steeper_hazard_the_greater_chance(terrain, tmp_path):
    (tmp_path / "b.yaml").write_text("{type: logistic, feature: slope, low_at: 10, high_at: 22}")
    mission = terrain(scarp(NEAR, FAR, ROAD), probability=("--belief", "b.yaml")).mission
    hazards = sorted(mission.network.hazards, key=lambda hazard: hazard.features["slope"])
    probabilities = [mission.belief.probabilities[hazard.id][:, 1].mean() for hazard in hazards]
    assert probabilities == sorted(probabilities) and probabilities[0] < probabilities[-1] - 0.2


def test_speeds_slow_only_the_doubtful_part(terrain):
    options = ("--speed", 100, "--high-speed", 10, "--cost-unit", "sol")
    mission = terrain(scarp(NEAR), *options).mission
    low, high = min(edge.costs for edge in crossings(mission))
    assert route_cost(mission, DOUBTFUL) == pytest.approx(1.6, abs=0.001)
    assert high == pytest.approx((low * 100 - 2) / 10 + 2 / 100, rel=0.01)


def test_rates_go_by_class_and_rocks_and_the_route_goes_round_sand(terrain, tmp_path):
    (tmp_path / "rates.csv").write_text(RATES)
    write_raster("soil.tif", lambda x, y: 1 + ((abs(x - 100) < 20) & (abs(y - 80) < 30)), BOUNDS)
    write_raster("cfa.tif", lambda x, y: 0.07 + 0.08 * (x > 140), BOUNDS, dtype="float32")
    options = ("--rates", "rates.csv", "--raster", "terrain=soil.tif", "--raster", "cfa=cfa.tif")
    options += ("--class", "1=benign", "--class", "2=Sandy")
    slow, fast = (terrain(flat, *options, *more).mission for more in ((), ("--rate", "fast")))
    assert route_cost(fast, SURE) == pytest.approx(79 / 60 + 40 / 40 + 41 / 50, rel=0.03)
    assert 119 / 60 + 41 / 30 < route_cost(slow, SURE) < 4 and slow.cost_unit == "h"
    assert not on_map(slow, slow.network.edges[0]).intersects(shapely.box(81, 51, 119, 109))
    minutes = terrain(None, *options, "--cost-unit", "min").mission
    assert route_cost(minutes, SURE) == pytest.approx(60 * route_cost(slow, SURE), rel=1e-4)
    assert "values '2' have no class" in terrain(None, *options[:-2]).err
    write_raster("cfa.tif", lambda x, y: 7 + 0 * x, BOUNDS)
    assert "per cent" in terrain(None, *options, status=2).err
    write_raster("cfa.tif", lambda x, y: 0.3 + 0 * x, BOUNDS)
    (tmp_path / "rates.csv").write_text(RATES.replace("0.07", "7").replace("0.15", "15"))
    assert "per cent" in terrain(None, *options).err


def test_targets_keep_their_attributes_and_a_round_trip_serves_them(terrain):
    points = ["POINT (21 81)", "POINT (181 81)", "POINT (151 141)", "POINT (41 141)"]
    write_layer(
        "t.gpkg", points, name=["camp", "vent", "h1", "Séítah"], cost=[None, "2,5", None, None],
        skip_cost=[None, None, "900", None], after=[None, None, "vent; Séítah", None],
    )  # fmt: skip
    ends = ("--start", "camp", "--goal", "camp")
    result = terrain(scarp(NEAR, FAR, ROAD), "--targets", "t.gpkg", "--crossings", 5, ends=ends)
    result.truth().check(mission := result.mission)
    targets = {t.vertex: (t.cost, t.skip_cost, t.after) for t in mission.targets}
    assert targets == {
        "vent": (2.5, None, ()),
        "h1": (0, 900, ("vent", "Séítah")),
        "Séítah": (0, None, ()),
    }
    assert {step.visit for step in Planner(mission).plan(0.5).steps} == {None, *targets}


def test_a_vantage_point_sees_its_hazard_and_a_ridge_hides_it(terrain):
    blind = Planner(terrain(scarp(NEAR, ROAD)).mission).plan(1).cvar
    mission = terrain(None, "--camera-range", 60).mission
    assert Planner(mission).plan(1).cvar < blind - 1
    for hazard in mission.network.hazards:
        edge = next(e for e in crossings(mission) if hazard.id in e.hazards)
        for point in to_map(mission.site, [mission.network.vertices[v] for v in hazard.seen_from]):
            assert on_map(mission, edge).distance(shapely.Point(point)) < 60

    def behind_a_ridge(x, y):
        return scarp(NEAR, ROAD)(x, y) + np.interp(x, [10, 76, 90], [-6, 2.3, 0], left=-6, right=0)

    hidden = terrain(behind_a_ridge, "--camera-range", 60, "--camera-height", 0.5).mission
    eyes = [hidden.network.vertices[v] for h in hidden.network.hazards for v in h.seen_from]
    assert 60 < min(x for x, _ in to_map(hidden.site, eyes)) < 80


def test_the_same_command_gives_the_same_file_and_a_picture(terrain, tmp_path):
    terrain(scarp(NEAR, ROAD), "--camera-range", 60)
    first = (tmp_path / "m.yaml").read_bytes()
    terrain(None, "--camera-range", 60, "--picture", "m.svg")
    assert (tmp_path / "m.yaml").read_bytes() == first
    assert all(word in (tmp_path / "m.svg").read_text() for word in ("doubtful", "at h1", "view"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--sure-below", 25), "the first no greater"),
        (("--p-high", 2), "--p-high"),
        (("--belief", "b.yaml"), "either --p-high or"),
        (("--clearance", -1), "from 0 up"),
        (("--crossings", 999), "from 0 to 200"),
        (("--high-speed", 1), "give --speed"),
        (("--cost-unit", "sol"), "costs are metres"),
        (("--camera-height", 3), "goes with --camera-range"),
        (("--doubtful-where", "cfa>1"), "no --raster names"),
        (("--goal", "21,81"), "the start is the goal"),
        (("--goal", "camp"), "neither X,Y nor"),
        (("--picture", "dem.tif"), "suffix is not supported"),
        (("--rates", "dem.tif"), "dem.tif"),
    ],
)
def test_bad_options_get_one_message_and_write_nothing(terrain, tmp_path, options, message):
    error = terrain(flat, *options, status=2).err
    assert message in error and error.count("\n") == 1 and not (tmp_path / "m.yaml").exists()


@pytest.mark.parametrize(("west", "east", "south"), [(-180, 180, -90), (0, 360, -90), (-30, 20, 0)])
@pytest.mark.parametrize("longitude", [-10, 0.0001])
def test_a_vast_keep_out_area_in_degrees_ends_where_it_does(terrain, west, east, south, longitude):
    crs = f"+proj=stere +lat_0=60 +lon_0={longitude} +R={MARS_RADIUS}"
    write_layer("out.gpkg", [shapely.box(west, south, east, 60).wkt], crs=DEGREES["mars"])
    where = {"bounds": (-100, -80, 100, 80), "crs": crs}
    north = ("--start", "-51,3", "--goal", "51,3")
    assert terrain(flat, "--keep-out", "out.gpkg", ends=north, **where).err == ""
    inside = ("--start", "-51,-1", "--goal", "51,-1")
    error = terrain(None, "--keep-out", "out.gpkg", ends=inside, status=2).err
    assert error.count("is in a keep-out area") == 2


def test_a_keep_out_cap_covers_its_pole(terrain):
    edge = -90 + math.degrees(30 / 1_737_400)
    write_layer("out.gpkg", [shapely.box(-180, -90, 180, edge).wkt], crs=DEGREES["moon"])
    where = {"bounds": (-100, -80, 100, 80), "crs": "IAU_2015:30135"}
    ends = ("--start", "-81,1", "--goal", "81,1")
    mission = terrain(flat, "--keep-out", "out.gpkg", ends=ends, **where).mission
    assert 30 < on_map(mission, mission.network.edges[0]).distance(shapely.Point(0, 0)) < 34


def test_inputs_that_change_nothing_are_named(terrain, tmp_path):
    write_layer("out.gpkg", [shapely.box(5, 5, 9, 9).wkt, "LINESTRING (150 0, 150 160)"])
    write_layer("far.gpkg", [shapely.box(905, 5, 909, 9).wkt])
    shapes = ["POINT (41 141)", shapely.box(5, 5, 9, 9).wkt]
    write_layer("t.gpkg", shapes, SkipCost=[3, 4], cost=[1, 1], note=["a", "b"])
    write_raster("cfa.tif", lambda x, y: 0.35 + 0 * x, BOUNDS)
    (tmp_path / "rates.csv").write_text("rate_m_per_h\n60\n")
    error = terrain(
        scarp(NEAR), "--keep-out", "out.gpkg", "--keep-out", "far.gpkg", "--targets", "t.gpkg",
        "--raster", "cfa=cfa.tif", "--forbidden-where", "cfa>15",
        "--rates", "rates.csv", "--high-speed", 60,
    ).err  # fmt: skip
    for words in (
        "out.gpkg: rows with points or lines mark no ground: '2'",
        "far.gpkg: none of its polygons",
        "t.gpkg: rows with lines or polygons are not targets: '2'",
        "t.gpkg: 'SkipCost' is not used",
        "no ground meets 'cfa>15', where cfa reaches 0.35",
        "--high-speed is no slower than the rates on 'c1'",
    ):
        assert words in error


def test_ends_that_are_near_each_other_or_a_crossing(terrain):
    ends = ("--start", "21,81", "--goal", "21.0015,81")
    assert "the start is the goal" in terrain(scarp(NEAR, ROAD), ends=ends, status=2).err
    short = terrain(None, ends=("--start", "92,81", "--goal", "108,81"))
    assert (route_cost(short.mission, DOUBTFUL), short.err) == (pytest.approx(16), "")
    mission = terrain(None, ends=("--start", "92.994,81", *ENDS[2:])).mission
    assert min(edge.costs[0] for edge in mission.network.edges) > 0.01


@pytest.mark.parametrize(
    ("table", "status", "message"),
    [
        ("terrain,max_slope,slow\n-,deg,m/h\nfirm,20,60", 2, "line 2: this is a row of units"),
        ("terrain,slow_m_per_h\nfirm,60\nTotal,60", 0, "line 3: this is a row of totals"),
        ("slow_m_per_h,slow_km_per_h\n60,1", 2, "give the same quantity"),
        ("max_slope_deg,max_slope_pct,slow\n5,90,1", 2, "give the same quantity"),
    ],
)
def test_rows_and_columns_that_are_no_rates(terrain, tmp_path, table, status, message):
    (tmp_path / "rates.csv").write_text(table)
    assert message in terrain(flat, "--rates", "rates.csv", status=status).err

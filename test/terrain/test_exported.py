"""A mission goes to a GeoPackage, is corrected there, and comes back."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

pytest.importorskip("rasterio")

import pyogrio.raw
import shapely
from terrain.maps import write_raster
from terrain.test_surface import BOUNDS, ENDS, FAR, NEAR, ROAD, SLOPES, scarp
from terrain.truth import DOUBTFUL, SURE, route_cost

from cvarctp_ros import Planner, example_mission, load_mission, save_mission

STORED = Path(__file__).parents[1] / "stored"
ABSTRACT = """\
start: s
goal: g
give_up_cost: 50
vertices: {s: [0, 0], a: [5, 0], g: [10, 0], b: [5, 5]}
edges:
- {id: over, from: s, to: g, low: 2, high: blocked, p_high: 0.5}
- {id: first, from: s, to: a, cost: 1, one_way: true}
- {id: up, from: a, to: b, low: 1, high: 9, p_high: 0.25, one_way: true, twin: down}
- {id: down, from: b, to: a, low: 2, high: 7, p_high: 0.25, one_way: true, twin: up}
- id: =last
  from: b
  to: g
  features: {slope: 4}
  outcomes: [{name: x, cost: 1, p: 0.5}, {name: y, cost: 3, p: 0.25}, {name: z, cost: 30, p: 0.25}]
"""


@pytest.fixture
def made(cvarctp, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_raster("dem.tif", scarp(NEAR, FAR, ROAD), BOUNDS)
    options = (*ENDS, *SLOPES, "--p-high", 0.2, "--camera-range", 60)
    assert cvarctp("terrain", "dem.tif", *options, "-o", "m.yaml").status == 0
    assert cvarctp("export", "m.yaml", "-o", "net.gpkg").status == 0
    return load_mission("m.yaml")


def imported(cvarctp, file="net.gpkg", *options):
    result = cvarctp("import", file, "-o", "back.yaml", *options)
    assert result.status == 0, result.err
    return load_mission("back.yaml"), result.err


def assert_alike(back, mission):
    def described(network):
        return {e.id: (e.source, e.target, e.hazards, e.one_way, e.features) for e in network.edges}

    assert described(back.network) == described(mission.network)
    assert (back.network.hazards, back.targets) == (mission.network.hazards, mission.targets)
    assert (back.start, back.goal, back.cost_unit) == (
        mission.start,
        mission.goal,
        mission.cost_unit,
    )
    for edge in mission.network.edges:
        assert back.network.edge(edge.id).costs == pytest.approx(edge.costs, rel=1e-4)
    assert Planner(back).plan(0.4).cvar == pytest.approx(Planner(mission).plan(0.4).cvar, rel=1e-4)


def redraw(change):
    """`change` takes and gives the rows of the edges, each with its `line`."""
    meta, _, lines, columns = pyogrio.raw.read("net.gpkg", layer="edges")
    names = [*meta["fields"], "line"]
    rows = change(
        [
            dict(zip(names, r, strict=True))
            for r in zip(*columns, shapely.from_wkb(lines), strict=True)
        ]
    )
    columns = [c[:1].repeat(len(rows)) for c in columns]
    for name, column in zip(names, columns, strict=False):
        column[:] = [row[name] for row in rows]
    lines = shapely.to_wkb([row["line"] for row in rows])
    options = {"layer": "edges", "crs": meta["crs"], "geometry_type": "LineString"}
    pyogrio.raw.write("net.gpkg", lines, columns, names[:-1], **options)


def test_a_mission_from_a_raster_comes_back_as_it_was(cvarctp, made):
    back, warnings = imported(cvarctp)
    assert_alike(back, made)
    assert (back.site, back.network.vertices, warnings) == (made.site, made.network.vertices, "")
    assert cvarctp("check", "net.gpkg", "--json").json["edges"] == len(made.network.edges)


@pytest.mark.parametrize("name", ["seitah", "survey", "abstract"])
def test_other_missions_do_too(cvarctp, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    if name == "abstract":
        Path("m.yaml").write_text(ABSTRACT)
    else:
        save_mission(example_mission(name), "m.yaml")
    assert cvarctp("export", "m.yaml", "-o", "net.gpkg").status == 0
    assert_alike(imported(cvarctp)[0], load_mission("m.yaml"))


def test_corrections_count(cvarctp, made):
    def change(rows):
        kept = [row for row in rows if "h1" not in row["hazard"]]
        sure = next(row for row in kept if not row["uncertain"])
        longest = max(kept, key=lambda row: row["line"].length)["line"]
        bridge = shapely.LineString([longest.interpolate(0.25, normalized=True), (181, 81)])
        new = {"id": "bridge", "line": bridge, "uncertain": True, "hazard": "ice", "p_high": 0.7}
        return [row | {"speed": 2} for row in (*kept, sure | new)]

    redraw(change)
    back, warnings = imported(cvarctp)
    assert "no edge names 'h1' now" in warnings
    assert back.network.edge("bridge").hazards == ("ice",)
    assert back.belief.probabilities["ice"].tolist() == pytest.approx([0.3, 0.7])
    assert route_cost(back, SURE) == pytest.approx(route_cost(made, SURE) / 2, rel=1e-3)
    assert route_cost(back, DOUBTFUL) <= route_cost(made, DOUBTFUL, ["h1"]) / 2 + 0.01
    assert sum(edge.id.endswith(".2") for edge in back.network.edges) >= 1


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"uncertain": False}, "names a hazard, but is deterministic"),
        ({"more": "{"}, "more: this is not JSON"),
    ],
)
def test_a_faulty_row_is_named(cvarctp, made, change, message):
    redraw(lambda rows: [rows[0] | change, *rows[1:]])
    error = cvarctp("import", "net.gpkg", "-o", "back.yaml").err
    assert "row 1" in error and message in error


def test_corrections_are_not_written_over_and_a_later_format_is_refused(cvarctp, made):
    assert "may hold corrections" in cvarctp("export", "m.yaml", "-o", "net.gpkg").err
    with closing(sqlite3.connect("net.gpkg")) as file, file:
        file.execute("""UPDATE mission SET json = '{"format": 2}' WHERE key = 'cvarctp_export'""")
    assert "a later release" in cvarctp("import", "net.gpkg", "-o", "back.yaml").err


def test_a_stored_network_still_comes_back(cvarctp, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(STORED / "network-1.gpkg", "net.gpkg")
    assert_alike(imported(cvarctp)[0], load_mission(STORED / "mission-2.yaml"))


def test_the_option_gives_a_chance_only_to_what_has_none(cvarctp, made):
    back, warnings = imported(cvarctp, "net.gpkg", "--p-high", 0.6)
    assert {probabilities[1] for probabilities in back.belief.probabilities.values()} == {0.2}
    assert "--p-high is not used" in warnings
    redraw(lambda rows: [rows[0] | {"hazard": "ice"}, rows[1] | {"hazard": ""}, *rows[2:]])
    probabilities = imported(cvarctp, "net.gpkg", "--p-high", 0.6)[0].belief.probabilities
    assert {name for name in probabilities if probabilities[name][1] != 0.2} == {"ice", "c2"}
    assert probabilities["ice"][1] == probabilities["c2"][1] == 0.6


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        ({"hazard": "h1; h2", "p_high": 0.7}, {}, "'c1' has one p_high for the hazards"),
        ({"p_high": 0.7}, {"hazard": "h1", "p_high": 0.1}, "'h1' two values of p_high"),
        ({"uncertain": False, "hazard": "", "p_high": 0.7}, {}, "'c1' does not use 'p_high'"),
        ({"uncertain": False, "hazard": "", "high_speed": 0.5}, {}, "does not use 'high_speed'"),
    ],
)
def test_a_correction_that_cannot_count_is_named(cvarctp, made, first, second, message):
    redraw(lambda rows: [rows[0] | first, rows[1] | second, *rows[2:]])
    assert message in cvarctp("import", "net.gpkg", "-o", "back.yaml").err


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_listed_outcomes_follow_their_line(cvarctp, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.yaml").write_text(ABSTRACT)
    assert cvarctp("export", "m.yaml", "-o", "net.gpkg").status == 0

    def last(**change):
        redraw(lambda rows: [*rows[:-1], rows[-1] | change])
        back, warnings = imported(cvarctp)
        return back.network.edge("=last").costs, warnings

    longer = 2**0.5
    costs, warnings = last(line=shapely.LineString([(5, 5), (10, 5), (10, 0)]))
    assert costs == pytest.approx((longer, 3 * longer, 30 * longer)) and "no use" not in warnings
    assert last(uncertain=False)[0] == pytest.approx((longer,))
    assert "does not use 'speed'" in last(uncertain=True, speed=2)[1]


def test_a_chance_is_corrected_or_added_under_a_belief(cvarctp, made):
    Path("b.yaml").write_text("{type: logistic, feature: slope, low_at: 10, high_at: 22}")
    Path("net.gpkg").unlink()
    options = (*ENDS, *SLOPES, "--belief", "b.yaml")
    assert cvarctp("terrain", "dem.tif", *options, "-o", "m.yaml").status == 0
    assert cvarctp("export", "m.yaml", "-o", "net.gpkg").status == 0
    redraw(lambda rows: [rows[0] | {"p_high": 0.7}, *rows[1:], rows[0] | {"hazard": "ice"}])
    probabilities = imported(cvarctp, "net.gpkg", "--p-high", 0.4)[0].belief.probabilities
    assert (set(probabilities["h1"][:, 1]), set(probabilities["ice"][:, 1])) == ({0.7}, {0.4})
    assert probabilities["h2"] == pytest.approx(load_mission("m.yaml").belief.probabilities["h2"])

import math

import networkx
import numpy as np
import pytest

pytest.importorskip("pyproj")

from terrain.maps import MARS_RADIUS, great_circle

from cvarctp_ros import CvarctpError, mission_from_networkx
from cvarctp_ros.formats.parsing.frames import DEGREES, Frame, body_of, convert
from cvarctp_ros.terrain.frames import to_map


@pytest.mark.parametrize(
    ("body", "radius", "line"),
    [
        ("mars", MARS_RADIUS, [(77.4, 18.4), (77.5, 18.5)]),
        ("mars", MARS_RADIUS, [(179.95, -60), (-179.95, -60.02)]),
        ("mars", MARS_RADIUS, [(350.0, 5), (350.1, 5)]),
        ("moon", 1_737_400, [(0, -89.9), (90, -89.9), (180, -89.9), (270, -89.9)]),
        ("moon", 1_737_400, [(x, -50) for x in np.arange(130, 200, 0.1)]),
    ],
)
def test_lengths_are_those_on_the_sphere(body, radius, line):
    frame = Frame.about(np.array(line), DEGREES[body])
    length = frame.ground_length(frame.to_local(np.array(line)))
    assert frame.site.body == body
    assert length == pytest.approx(great_circle(line, radius), rel=1e-5)


@pytest.mark.parametrize(
    ("crs", "line", "metres"),
    [
        ("IAU_2015:49910", [(x, MARS_RADIUS * math.pi / 3) for x in (0, 1000)], 500),
        ("EPSG:3857", [(0, 8_399_737.89), (1000, 8_399_737.89)], 501.26),
        ("EPSG:2227", [(6_561_666, 2_000_000), (6_562_666, 2_000_000)], 304.8),
    ],
)
def test_a_projections_stretch_and_unit_are_undone(crs, line, metres):
    frame = Frame.about(np.array(line), crs)
    assert frame.ground_length(frame.to_local(np.array(line))) == pytest.approx(metres, rel=2e-4)


@pytest.mark.parametrize(
    "crs",
    [
        *(f"IAU_2015:{code}" for code in (49900, 49901, 49902, 49910, 49911, 49912)),
        "ESRI:104905",
        "+proj=stere +lat_0=90 +R=3376200",
    ],
)
def test_x_is_east_and_the_way_back_is_exact_in_every_mars_system(crs):
    place = np.array([[77.44, 18.44]])
    frame = Frame.about(convert(place, DEGREES["mars"], crs), crs)
    east, north = frame.to_local(np.array([[77.441, 18.44]]), DEGREES["mars"])[0]
    assert (east, north) == pytest.approx((56.2, 0), abs=0.4)
    assert frame.to_map(np.zeros((1, 2)), DEGREES["mars"]) == pytest.approx(place, abs=1e-8)


def test_planetographic_latitudes_are_converted_and_the_longitude_comes_first():
    graphic = math.degrees(math.atan(math.tan(math.radians(45)) * (3_396_190 / 3_376_200) ** 2))
    west, north = convert(np.array([[10.0, 45.0]]), DEGREES["mars"], "IAU_2015:49901")[0]
    assert (west % 360, north) == pytest.approx((350, graphic))


def test_bodies_do_not_mix():
    assert body_of("+proj=longlat +R=2575000") == "a body of radius 2575 km"
    with pytest.raises(CvarctpError, match="on mars and the other on earth"):
        convert(np.zeros((1, 2)), DEGREES["mars"], "EPSG:4326")


def test_a_street_graph_goes_back_to_its_degrees():
    graph = networkx.Graph(crs="epsg:4326")
    graph.add_node("a", x=-122.25, y=37.82, z=40)
    graph.add_node("b", x=-122.22, y=37.83)
    graph.add_edge("a", "b", cost=1)
    mission = mission_from_networkx(graph, start="a", goal="b")
    a, b = to_map(mission.site, list(mission.network.vertices.values()))
    assert (*a, *b) == pytest.approx((-122.25, 37.82, 40, -122.22, 37.83), abs=1e-8)
    assert to_map(mission.site, []) == []

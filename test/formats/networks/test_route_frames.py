"""Route Server nodes that name a frame."""

import math
import pickle

import pytest
from support.route_graphs import route_mission

from cvarctp_ros import load_mission, load_network
from cvarctp_ros.formats.networks.nav2_route import OtherFrames
from cvarctp_ros.model.geometry.transform import Transform

QUARTER = (0.0, 0.0, math.sqrt(0.5), math.sqrt(0.5))


@pytest.mark.parametrize("command", ["check", "plan"])
def test_the_command_refuses_them_by_name(tmp_path, cvarctp, command):
    file = route_mission(tmp_path, ("map", [0, 0]), ("dock", [3, 0]))
    result = cvarctp(command, file)
    assert result.status == 2
    assert "mission.geojson: node '1' is in the frame 'dock', not 'map'; give the" in result.err
    assert cvarctp("check", file.with_suffix(".geojson")).status == 2


def test_the_missions_own_frame_needs_no_transform(tmp_path):
    file = route_mission(tmp_path, ("/site", [0, 0]), ("", [3, 4]), keys="frame_id: site")
    assert load_mission(file).network.vertices == {"0": (0, 0), "1": (3, 4)}


def test_a_graph_that_is_all_in_one_other_frame_says_how_to_use_that(tmp_path):
    file = route_mission(tmp_path, ("site", [0, 0]), ("site", [3, 4]))
    with pytest.raises(OtherFrames, match="set the mission's frame_id to 'site'"):
        load_mission(file)
    assert load_network(file.with_suffix(".geojson")).vertices["1"] == (3, 4)


def test_a_position_that_the_mission_gives_is_in_its_frame(tmp_path):
    file = route_mission(tmp_path, ("", [0, 0]), ("dock", [3, 0]), keys="vertices: {1: [6, 8]}")
    assert load_mission(file).network.vertices["1"] == (6, 8)


def test_the_refusal_says_what_is_needed_even_from_another_process(tmp_path):
    file = route_mission(tmp_path, ("shed", [0, 0]), ("dock", [3, 0]), ("dock", [4, 0]))
    with pytest.raises(OtherFrames) as caught:
        load_mission(file, transforms={"shed": Transform()})
    needs = pickle.loads(pickle.dumps(caught.value))
    assert (needs.target, needs.frames) == ("map", {"shed": "0", "dock": "1"})


def test_transformed_it_is_the_mission_that_is_written_in_one_frame(tmp_path):
    file = route_mission(tmp_path, ("map", [9, 9]), ("dock", [3, 0]), ("dock", [0, 4, 1]))
    plain = route_mission(tmp_path, ("", [9, 9]), ("", [0, 8]), ("", [-4, 5, 3]), name="plain")
    mission = load_mission(file, transforms={"dock": Transform((0.0, 5.0, 2.0), QUARTER)})
    assert mission.fingerprint == load_mission(plain).fingerprint

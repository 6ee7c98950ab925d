"""The demo's simulator and its scoring, then whole runs of the warehouse with no ROS."""

import math
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support.demo_in_process import run_in_process

from cvarctp_ros.demo.animation import save_animation
from cvarctp_ros.demo.costmap import Costmap
from cvarctp_ros.demo.follower import Follower
from cvarctp_ros.demo.robot import Robot
from cvarctp_ros.demo.score import score
from cvarctp_ros.demo.simulator import BEARINGS, Simulator
from cvarctp_ros.demo.site import WAREHOUSE, Site, read_floor
from cvarctp_ros.demo.trace import Frame, Trace
from cvarctp_ros.demo.truth import Box, blocked_roads, route_remains
from cvarctp_ros.model.errors import BadFile, BadValue

SITE = Site.load()
WALL, CRATE = Box(6, 5, math.pi / 2, 3, 0.15), Box(6, 5, 0, 0.5, 0.5)


@pytest.mark.parametrize(("boxes", "stops_at"), [((WALL,), 5.9), ((), 17.9)])
def test_ir_sim_tells_of_a_collision_with_a_box_or_the_map(boxes, stops_at):
    with closing(Simulator(SITE, boxes)) as simulator:
        for _ in range(90):
            simulator.step(0.8, 0)
        assert simulator.collided and simulator.pose.x == pytest.approx(stops_at, abs=0.25)


def test_the_rays_point_where_the_costmap_takes_them_to():
    box = Box(2.4, 5.8, 0.4, 0.5, 0.5)
    with closing(Simulator(SITE, (box,))) as simulator:
        simulator.step(0, 2)
        ranges, angles = simulator.ranges, BEARINGS + simulator.pose.yaw
    near = (ranges < 1.7) & (np.cos(angles) > 0)
    ends = SITE.start + (ranges[near] * [np.cos(angles[near]), np.sin(angles[near])]).T
    assert len(ends) > 5 and box.distance(ends).max() < 1e-3


@pytest.mark.parametrize(("box", "passes"), [(CRATE, True), (WALL, False)])
def test_the_follower_goes_round_a_box_and_stands_at_a_wall(box, passes):
    costmap, follower = Costmap(SITE.floor), Follower(SITE.floor)
    follower.go_to(9, 5)
    with closing(Simulator(SITE, (box,))) as simulator:
        for _ in range(70):
            costmap.scan(simulator.pose, simulator.ranges)
            simulator.step(*follower.command(simulator.pose, costmap.values))
        assert not simulator.collided and (simulator.pose.x > 8.8) == passes


def test_the_truth():
    assert blocked_roads(SITE, (CRATE,)) == set()
    assert blocked_roads(SITE, (WALL,)) == {"aisle_b1"}
    assert route_remains(SITE, frozenset({"aisle_a1", "aisle_b1"}))
    assert not route_remains(SITE, frozenset({"aisle_a1", "aisle_b1", "aisle_c1"}))


def test_the_score_counts_each_kind_of_mistake():
    def scored(x, *knowledge):
        frames = [Frame((x, 5, 0), [], "arrived", known, []) for known in knowledge]
        return score(SITE, Trace((WALL,), frames))

    assert scored(5, {}).missed == {"aisle_b1"} and not scored(2, {}).missed
    assert scored(5, {"aisle_a1": "high"}, {}).false == {"aisle_a1"}
    assert scored(5, {"aisle_b1": "high"}, {"aisle_b1": "low"}).reopened == {"aisle_b1"}
    assert not scored(5, {}).correct and scored(16.8, {}).correct


@pytest.mark.parametrize(("seed", "noise"), [(1, 0), (8, 1)])
def test_it_arrives_if_a_route_remains(seed, noise):
    result = score(SITE, run_in_process(SITE, seed, noise))
    assert result.correct and result.found and not result.false | result.missed, result


def test_a_trace_is_stored_and_drawn(tmp_path):
    with closing(Robot(SITE, 3)) as robot:
        for known in ({}, {"aisle_b2": "high"}):
            robot.note("driving", known, ["from_dock"])
        robot.trace.write(tmp_path / "trace.json")
    save_animation(SITE, Trace.read(tmp_path / "trace.json"), tmp_path / "run.gif")
    with Image.open(tmp_path / "run.gif") as image:
        assert image.n_frames == 2


def test_a_map_servers_file_has_north_at_the_top(tmp_path):
    Image.fromarray(np.array([[0, 254], [254, 205]], dtype=np.uint8)).save(tmp_path / "m.pgm")
    keys = "{image: m.pgm, resolution: 0.5, origin: [-1, 2, 0], occupied_thresh: 0.65}"
    (tmp_path / "m.yaml").write_text(keys)
    floor = read_floor(tmp_path / "m.yaml")
    assert floor.occupied.sum() == 1 and floor.occupied[floor.cells((-0.75, 2.75))]


def test_mistakes_are_named(tmp_path):
    with pytest.raises(BadFile, match="cannot be read as a map"):
        Site.load(map_file=WAREHOUSE)
    (small := tmp_path / "small.yaml").write_text("{size: [5, 10], resolution: 0.1, shelves: []}")
    with pytest.raises(BadFile, match="'middle' is not on the free floor"):
        Site.load(map_file=small)
    with pytest.raises(BadValue, match="noise from 0"):
        Robot(SITE, 0, math.nan)


def test_without_ir_sim_the_command_says_how_to_install_it():
    script = (
        "import sys; sys.modules['irsim'] = None;"
        "from cvarctp_ros.nodes.sim.demo_command import main; sys.exit(main())"
    )
    root = Path(__file__).parents[2]
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=root)
    assert done.returncode == 2 and 'pip install ".[sim]"' in done.stderr

"""The observer beside the planner, with costmaps and poses from the test."""

import array
import json
import signal

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.qos import qos_profile_sensor_data
from support.costmaps import CORNER, costmap
from support.host import edge
from support.ros import code_of

from cvarctp_ros.msg import ErrorCode
from cvarctp_ros.nodes.running import LATCHED

MISSION = {
    "start": "a",
    "goal": "b",
    "vertices": {"a": [0, 0], "b": [6, 0]},
    "edges": [
        edge("aisle", "a", "b", low=1, high="blocked", p_high=0.2),
        edge("round", "a", "b", cost=9, path=[[0, 5], [6, 5]]),
    ],
}
CLEAR, WALL = costmap(resolution=0.1), costmap((1.5, -1.5, 1.7, 1.5), resolution=0.1)
PATIENT = {"pose_timeout": 30, "costmap_timeout": 30, "clear_time": 0.3}


class Robot:
    """It stands at the start, and publishes its pose and `grid`."""

    def __init__(self, rig, grid, qos=LATCHED):
        self.grid, self.frame, self.rig = grid, "map", rig
        self.maps = rig.node.create_publisher(OccupancyGrid, "global_costmap/costmap", qos)
        self.poses = rig.node.create_publisher(Odometry, "odom", 10)
        self.diagnostics = rig.listen(DiagnosticArray, "/diagnostics")
        rig.node.create_timer(0.2, self.publish)

    def publish(self):
        pose = Odometry()
        pose.header.frame_id = "map"
        self.poses.publish(pose)
        if self.grid is not None:
            self.maps.publish(self.message(self.grid))

    def message(self, grid):
        message = OccupancyGrid(data=array.array("b", grid.values.tobytes()))
        message.header.frame_id, info = self.frame, message.info
        (info.height, info.width), info.resolution = grid.values.shape, grid.resolution
        info.origin.position.x, info.origin.position.y = CORNER.x, CORNER.y
        return message

    def until_diagnosed(self, text):
        name = f"/{self.rig.namespace}/edge_observer: edges"
        self.diagnostics.clear()
        self.rig.until(
            lambda: any(
                report.name == name and text in report.message
                for each in self.diagnostics
                for report in each.status
            )
        )


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "mission.json").write_text(json.dumps(MISSION))
    return path


def test_it_answers_takes_back_and_outlives_restarts(rig, file, tmp_path):
    robot, settings = Robot(rig, None), {"mission_file": file, "state_dir": tmp_path / "state"}
    observer = rig.run("edge_observer", mission_file=file, **PATIENT)
    planner = rig.planner(**settings)
    rig.request(alpha=1.0, execute=True)
    robot.until_diagnosed("no costmap is arriving on global_costmap/costmap")
    rig.stop(observer, signal.SIGKILL), rig.stop(planner, signal.SIGKILL)

    robot.grid = WALL
    rig.run("edge_observer", mission_file=file, **PATIENT)
    rig.planner(**settings)
    rig.until(lambda: rig.known == {"aisle": "high"})
    rig.trigger("resume_mission")
    assert rig.goal(2).edge_ids == ["round"]
    robot.grid = CLEAR
    rig.until(lambda: rig.known == {"aisle": "low"})


def test_it_follows_the_planners_mission_through_an_edit(rig, cvarctp, file, tmp_path):
    """Its costmap is neither latched nor reliable, and at first in a frame that it cannot reach."""
    robot = Robot(rig, WALL, qos_profile_sensor_data)
    robot.frame = "elsewhere"
    settings = {"mission_file": file, "state_dir": tmp_path / "state"}
    rig.run("edge_observer", mission_file="", **PATIENT)
    planner = rig.planner(**settings)
    robot.until_diagnosed("'elsewhere'")
    robot.frame = "map"
    rig.until(lambda: rig.known)
    rig.request(alpha=1.0, execute=True)
    assert rig.goal(1).edge_ids == ["round"]

    south = (
        "{id: south, from: a, to: b, low: 2, high: blocked, p_high: .1, path: [[0, -3], [6, -3]]}"
    )
    assert code_of(rig.edit, f"{{add: [{south}], remove: [rund]}}") == ErrorCode.UNKNOWN_EDGE
    ground = ("ground", "--namespace", rig.namespace)
    assert cvarctp(*ground, "edit", f"{{add: [{south}], remove: [round]}}").status == 0
    rig.until(lambda: rig.goals[-1].edge_ids == ["south"])
    before = rig.until_state("driving")
    rig.stop(planner, signal.SIGKILL)
    rig.planner(**settings)
    assert rig.until_state("paused").mission == before.mission
    assert rig.known == {"aisle": "high", "south": "low"}


def test_a_stale_latched_costmap_counts_only_where_updates_renew_it(rig, file):
    updates = pytest.importorskip("map_msgs.msg", reason="map_msgs is not installed")
    robot = Robot(rig, None)
    stale = robot.message(WALL)
    stale.header.stamp.sec = 1
    robot.maps.publish(stale)
    patches = rig.node.create_publisher(
        updates.OccupancyGridUpdate, "global_costmap/costmap_updates", 10
    )
    patch = updates.OccupancyGridUpdate(x=10, y=10, width=30, height=60, data=[0] * 1800)
    rig.node.create_timer(0.2, lambda: patches.publish(patch))
    rig.run("edge_observer", mission_file=file, **PATIENT)
    rig.planner(mission_file=file)
    rig.request(alpha=1.0, execute=True)
    robot.until_diagnosed("aisle cannot be observed: part of it is unknown")
    patch.width, patch.data = 60, [0] * 3600
    rig.until(lambda: rig.known.get("aisle") == "low")


def test_warnings_of_an_edit_or_a_load_reach_the_ground(rig, cvarctp, file):
    rig.planner(mission_file=file)
    ground = ("ground", "--namespace", rig.namespace)
    result = cvarctp(*ground, "edit", "change: [{id: aisle, high: 0.5}]")
    assert result.status == 0 and result.err.count("are the two swapped") == 1
    file.write_text(json.dumps(MISSION | {"speed": 2}))
    assert "speed has no effect" in cvarctp(*ground, "load", file.name).err

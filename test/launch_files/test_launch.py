"""The launch files, under launch_pytest."""

import shutil
import subprocess
from importlib.util import find_spec
from pathlib import Path

import pytest

# The folder launch/ imports as a namespace package, so `launch` itself proves nothing.
pytest.importorskip("launch_ros", reason="launch_ros is not installed, and PyPI does not have it")

import launch_pytest
from launch import LaunchDescription
from launch.actions import IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource
from nav_msgs.msg import OccupancyGrid, Odometry
from support.ros import PATIENCE, Rig

from cvarctp_ros import example_mission
from cvarctp_ros.nodes.running import LATCHED

FILES = Path(__file__).parents[2] / "launch"


def launching(name, **arguments):
    source = PythonLaunchDescriptionSource(str(FILES / name))
    include = IncludeLaunchDescription(source, launch_arguments=arguments.items())
    return LaunchDescription([include, launch_pytest.actions.ReadyToTest()])


@launch_pytest.fixture
def rover(tmp_path):
    (file := tmp_path / "mine.yaml").write_text(
        "/**:\n  ros__parameters: {mission_file: seitah, alpha: 0.1}\n"
    )
    return launching(
        "rover.launch.py",
        namespace="one",
        alpha="1",
        params_file=str(file),
        state_dir=str(tmp_path),
    )


@launch_pytest.fixture
def simulation():
    arguments = {
        "navigator": "odometry",
        "use_sim_time": "true",
        "world": "e3=high,e2=low",
        "speed": "20000",
    }
    return launching("simulation.launch.py", namespace="two", alpha="0.3", **arguments)


@launch_pytest.fixture
def simulation_from_a_file(tmp_path):
    (file := tmp_path / "mine.yaml").write_text(
        "/**:\n  ros__parameters: {use_sim_time: true}\n"
        "three:\n"
        "  mission_planner:\n    ros__parameters: {mission_file: midway, navigator: odometry}\n"
        "  simulated_rover:\n    ros__parameters: {speed: 20000, navigator: nav2}\n"
    )
    return launching("simulation.launch.py", namespace="three", params_file=str(file))


@pytest.mark.launch(fixture=rover)
def test_arguments_override_the_parameter_file(tmp_path):
    with Rig(tmp_path, "one") as rig:
        assert rig.request(execute=True).cvar == pytest.approx(27.38, abs=0.01)
        assert rig.goal(1).observe_edge_id == "e0" and (tmp_path / "journal.sqlite3").exists()


@pytest.mark.launch(fixture=simulation)
def test_the_simulation_arrives_on_simulated_time(tmp_path):
    with Rig(tmp_path, "two") as rig:
        rig.request(execute=True)
        status = rig.until_state("arrived")
        assert (status.navigator, status.cost_so_far) == ("odometry", pytest.approx(26.8364))
        assert 0 < status.header.stamp.sec + status.header.stamp.nanosec / 1e9 < 1000


@pytest.mark.launch(fixture=simulation_from_a_file)
def test_the_rover_follows_what_the_file_gives_the_planner(tmp_path):
    with Rig(tmp_path, "three") as rig:
        rig.request(execute=True)
        status = rig.until_state("arrived")
        assert status.navigator == "odometry"
        assert status.mission == example_mission("midway").fingerprint
        assert 0 < status.header.stamp.sec + status.header.stamp.nanosec / 1e9 < 1e6


@launch_pytest.fixture
def beside_nav2(tmp_path):
    (file := tmp_path / "mine.yaml").write_text(
        "/**/mission_planner:\n  ros__parameters: {pose_timeout: 30}\n"
    )
    arguments = {"mission": "seitah", "params_file": str(file), "costmap_topic": "ground"}
    return launching("nav2.launch.py", namespace="six", **arguments)


@pytest.mark.skipif(not find_spec("nav2_msgs"), reason="nav2_msgs is not installed")
@pytest.mark.launch(fixture=beside_nav2)
def test_one_line_starts_planner_and_observer_beside_nav2(tmp_path):
    with Rig(tmp_path, "six") as rig:
        poses = rig.node.create_publisher(Odometry, "odom", 1)
        grids, wall = rig.node.create_publisher(OccupancyGrid, "ground", LATCHED), OccupancyGrid()
        wall.info.width = wall.info.height = 10
        wall.info.resolution, wall.data = 0.5, [100] * 100
        wall.info.origin.position.x = wall.info.origin.position.y = -2.5
        rig.node.create_timer(0.1, lambda: (poses.publish(Odometry()), grids.publish(wall)))
        rig.until(lambda: rig.known.get("d3") == "blocked")
        assert rig.status.navigator == "nav2"


@launch_pytest.fixture
def two_rovers():
    shared = {"mission": "seitah", "navigator": "odometry"}
    return LaunchDescription(
        [
            *launching("rover.launch.py", namespace="four", **shared).entities[:1],
            *launching("rover.launch.py", namespace="five", global_tf="true", **shared).entities,
        ]
    )


@pytest.mark.skipif(not find_spec("tf2_ros"), reason="tf2_ros is not installed")
@pytest.mark.launch(fixture=two_rovers)
def test_transforms_are_the_namespaces_own_or_the_global_ones(tmp_path):
    def listens(namespace, topics):
        with Rig(tmp_path, namespace) as rig:
            poses, pose = rig.node.create_publisher(Odometry, "odom", 1), Odometry()
            pose.header.frame_id = "odom"
            rig.node.create_timer(0.1, lambda: poses.publish(pose))
            rig.until(lambda: topics in rig.status.reason)

    listens("four", "on /four/tf or /four/tf_static")
    listens("five", "on /tf or /tf_static")


@pytest.mark.skipif(not shutil.which("ros2"), reason="the ros2 command is not installed")
@pytest.mark.parametrize("name", ["rover.launch.py", "simulation.launch.py", "nav2.launch.py"])
def test_a_missing_file_stops_the_launch_with_one_message(tmp_path, name):
    command = ["ros2", "launch", FILES / name, f"params_file:={tmp_path}/none.yaml"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    said = done.stdout + done.stderr
    assert done.returncode == 1 and said.count("none.yaml: there is no such file") == 1
    assert "Traceback" not in said and "process started" not in said

"""The demo robot in IR-SIM, with the real observer and planner over DDS."""

import pytest
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from std_msgs.msg import Header

from cvarctp_ros.demo.score import score
from cvarctp_ros.demo.site import Site
from cvarctp_ros.msg import MissionStatus
from cvarctp_ros.nodes.running import LATCHED
from cvarctp_ros.nodes.sim.demo_run import run_over_dds


@pytest.mark.parametrize(("seed", "remains"), [(3, True), (15, False)])
def test_it_arrives_if_a_route_remains(seed, remains, tmp_path):
    site = Site.load()
    result = score(site, run_over_dds(site, seed, 0, tmp_path))
    assert result.correct and result.route_remains == remains, result
    assert result.found and not result.false | result.missed
    assert "Traceback" not in (tmp_path / "log.txt").read_text()


def test_it_takes_one_step_for_each_costmap_that_is_weighed(rig):
    maps = rig.listen(OccupancyGrid, "global_costmap/costmap", LATCHED)
    poses = rig.listen(Odometry, "odom")
    weighed = rig.node.create_publisher(Header, "costmap_weighed", LATCHED)
    goals = rig.node.create_publisher(PoseStamped, "goal_pose", 10)
    statuses = rig.node.create_publisher(MissionStatus, "mission_status", LATCHED)
    rig.run("demo_robot", mission_file="", step_period=0.01)
    goal = PoseStamped()
    goal.pose.position.x, goal.pose.position.y = 9.0, 5.0
    rig.node.create_timer(0.1, lambda: goals.publish(goal))

    def moved():
        return poses[-1].pose.pose.position.x - 1.2 if poses else 0

    for _ in range(4):  # While idle it goes on publishing, answered or not, for late listeners.
        maps.clear()
        rig.until(lambda: maps)
        weighed.publish(maps[-1].header)
    assert moved() == 0

    statuses.publish(MissionStatus(state="driving"))
    answers = 1
    while moved() < 0.1:
        maps.clear()
        rig.until(lambda: maps)
        weighed.publish(maps[-1].header)
        answers += 1
    maps.clear()
    rig.until(lambda: len(maps) >= 3)  # It asks again, and meanwhile it stands.
    assert moved() <= 0.2 * answers + 1e-6

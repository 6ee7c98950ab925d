"""The nav2 navigator against a scripted action server. This is not Nav2 itself."""

import itertools
import json
import math
import signal
from types import SimpleNamespace

import pytest
from geometry_msgs.msg import PoseStamped
from nav2_msgs.action import NavigateThroughPoses, NavigateToPose
from nav_msgs.msg import Goals
from rclpy.action import ActionClient, ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from cvarctp_ros.nodes.links.nav2 import goal_through

MISSION = {
    "start": "s",
    "goal": "g",
    "vertices": {"s": [0, 0], "a": [10, 0], "g": [10, 6]},
    "edges": [
        {"id": "first", "from": "s", "to": "a", "cost": 10},
        {"id": "pass", "from": "a", "to": "g", "low": 6, "high": 60, "p_high": 0.1},
        {"id": "round", "from": "s", "to": "g", "cost": 40, "path": [[0, 6]]},
    ],
}


class ScriptedNav2:
    """Each goal meets the next entry: succeed, reject, slow (with feedback), silent, or a code."""

    def __init__(self, node, *script, kind=NavigateToPose, name="navigate_to_pose"):
        self.kind, self.batches = kind, []
        self.script, self.poses, self.cancelled = list(script), [], 0
        self.node, self.waiting, self.feedback = node, [], kind.Feedback()
        self.timer = node.create_timer(0.05, self.tick)
        self.server = ActionServer(
            node,
            kind,
            name,
            self.execute,
            goal_callback=self.accept,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
        )

    @property
    def points(self):
        return [(round(pose.position.x, 6), round(pose.position.y, 6)) for pose in self.poses]

    def accept(self, goal):
        self.batches.append([goal.pose] if self.kind is NavigateToPose else goal.poses)
        self.poses.append(self.batches[-1][-1].pose)
        self.now = self.script.pop(0) if self.script else "succeed"
        return GoalResponse.REJECT if self.now == "reject" else GoalResponse.ACCEPT

    async def execute(self, handle):
        if isinstance(self.now, int):
            handle.abort()
            return self.kind.Result(error_code=self.now)
        if self.now == "succeed":
            handle.succeed()
        else:
            self.waiting.append((handle, self.now, ended := Future()))
            await ended
            handle.canceled()
            self.cancelled += 1
        return self.kind.Result()

    def tick(self):
        for handle, manner, ended in self.waiting:
            if not ended.done() and handle.is_cancel_requested:
                ended.set_result(None)
            elif not ended.done() and manner == "slow":
                handle.publish_feedback(self.feedback)


@pytest.fixture
def drive(rig, tmp_path):
    def start(**parameters):
        (file := tmp_path / "mission.json").write_text(json.dumps(MISSION))
        quick = {"hop_length": 4, "nav2_retry_delay": 0.05, "nav2_retries": 2, "nav2_timeout": 30}
        process = rig.planner(mission_file=file, navigator="nav2", **{**quick, **parameters})
        rig.request(alpha=1.0, execute=True)
        return process

    return start


def test_short_hops_along_the_route_through_rejections_and_aborts(rig, drive):
    poses = rig.listen(PoseStamped, "goal_pose")
    drive()
    rig.until(lambda: "waiting for the navigate_to_pose server" in rig.status.reason)
    nav2 = ScriptedNav2(rig.node, "reject", 0, "succeed", 208)
    assert rig.until_state("awaiting_observation").vertex_id == "a"
    rig.observe("pass", "low")
    assert rig.until_state("arrived").cost_so_far == 16
    points = [(0, 0), *(point for point, _ in itertools.groupby(nav2.points))]
    assert points[3:] == [(10, 0), (10, 3), (10, 6)] and not poses
    assert max(itertools.starmap(math.dist, itertools.pairwise(points))) <= 4
    headings = [2 * math.atan2(pose.orientation.z, pose.orientation.w) for pose in nav2.poses]
    assert (headings[0], headings[-1]) == pytest.approx((0, math.pi / 2))


def test_an_absent_server_ends_in_a_hold(rig, drive):
    drive(nav2_timeout=0.2, close_failed_edges=True)
    assert "there is no navigate_to_pose server, 3 times" in rig.until_state("holding").reason
    assert not rig.known


def test_a_failed_drive_holds_by_default_and_goes_on_from_its_hop(rig, drive):
    nav2 = ScriptedNav2(rig.node, "succeed", *[208] * 6)
    drive()
    assert "code 208, 3 times" in rig.until_state("holding").reason and not rig.known
    rig.trigger("resume_mission")
    rig.until_state("awaiting_observation")
    assert len(nav2.points) == 9 and nav2.points[7] == nav2.points[1] != nav2.points[4]


def test_a_failed_edge_can_be_closed_but_only_for_the_terrain(rig, drive):
    nav2 = ScriptedNav2(rig.node, "succeed", "succeed", *[204] * 3, *[105] * 3)
    drive(close_failed_edges=True)
    assert "code 204" in rig.until_state("holding").reason and not rig.known
    rig.trigger("resume_mission")
    status = rig.until_state("arrived")
    assert rig.known == {"first": "blocked"} and rig.goals[-1].return_edge_id == "first"
    assert nav2.points[8:12] == [(6.666667, 0), (3.333333, 0), (0, 0), (0, 3)]
    assert status.cost_so_far == pytest.approx(2 * 10 * 2 / 3 + 40)


def test_a_silent_or_restarted_server_is_tried_again_and_a_slow_one_is_not(rig, drive):
    nav2 = ScriptedNav2(rig.node, "silent", "slow")
    drive(nav2_timeout=1.5, nav2_retries=10)
    rig.until(lambda: len(nav2.poses) == 2 and nav2.cancelled == 1)
    assert not rig.spin_until(lambda: len(nav2.poses) > 2, 2.5)
    nav2.timer.cancel()
    nav2.server.destroy()
    restarted = ScriptedNav2(rig.node)
    rig.until_state("awaiting_observation")
    assert restarted.points[0] == nav2.points[0]


def test_pause_replan_cancel_and_shutdown_each_cancel_the_goal(rig, drive):
    nav2 = ScriptedNav2(rig.node, *["slow"] * 9)
    process = drive()

    def cancels(event):
        before = nav2.cancelled
        rig.until(lambda: len(nav2.waiting) > before)
        event()
        rig.until(lambda: nav2.cancelled == before + 1)

    cancels(lambda: rig.trigger("pause_mission"))
    rig.trigger("resume_mission")
    cancels(lambda: rig.observe("first", "blocked"))
    cancels(lambda: rig.trigger("cancel_mission"))
    rig.request(alpha=1.0, execute=True)
    cancels(lambda: rig.stop(process))
    assert process.returncode == 0


def test_an_operators_goal_holds_the_mission_and_is_left_alone(rig, drive):
    nav2 = ScriptedNav2(rig.node, "slow", "slow")
    drive()
    rig.until(lambda: nav2.waiting)
    client = ActionClient(rig.node, NavigateToPose, "navigate_to_pose")
    rig.until(client.server_is_ready)
    client.send_goal_async(NavigateToPose.Goal())
    assert "someone else has given Nav2 a goal" in rig.until_state("holding").reason
    rig.until(lambda: nav2.cancelled)
    assert [handle.is_active for handle, _, _ in nav2.waiting] == [False, True]
    rig.trigger("resume_mission")
    rig.until_state("awaiting_observation")
    client.destroy()


def test_the_goal_of_a_killed_node_is_cancelled_when_it_comes_back(rig, drive, tmp_path):
    nav2 = ScriptedNav2(rig.node, "slow")
    process = drive(state_dir=tmp_path)
    rig.until(lambda: nav2.waiting)
    rig.stop(process, signal.SIGKILL)
    rig.planner(mission_file=tmp_path / "mission.json", navigator="nav2", state_dir=tmp_path)
    rig.until(lambda: nav2.cancelled == 1)
    assert rig.status.state == "paused"


def test_the_default_navigator_keeps_goal_pose_from_nav2(rig):
    nav2, poses = ScriptedNav2(rig.node), rig.listen(PoseStamped, "goal_pose")
    rig.planner()
    rig.until(lambda: "goal_pose is withheld" in rig.status.reason)
    rig.request(execute=True)
    assert rig.goal(1) and not rig.spin_until(lambda: poses, 0.5)
    nav2.server.destroy()
    rig.until(lambda: poses)
    assert poses[0].pose == rig.goal(1).pose


def test_a_step_goes_through_its_poses_in_one_goal(rig, drive):
    nav2 = ScriptedNav2(rig.node, "slow", kind=NavigateThroughPoses, name="navigate_through_poses")
    drive(nav2_through_poses=True)
    rig.until(lambda: nav2.waiting)
    nav2.feedback.number_of_poses_remaining = 2
    rig.until(lambda: rig.status.edge_share == pytest.approx(1 / 3))
    nav2.feedback.current_pose.header.frame_id = "map"
    nav2.feedback.current_pose.pose.position.x = 6.5
    rig.until(lambda: rig.status.edge_share == pytest.approx(2 / 3))
    rig.observe("first", "blocked")
    rig.until_state("arrived")
    assert [len(batch) for batch in nav2.batches] == [3, 8]
    rig.until(lambda: nav2.cancelled == 1)


def test_kilted_has_its_poses_in_a_message_of_their_own():
    poses = [PoseStamped(), PoseStamped()]
    poses[0].header.frame_id = "map"
    goals = goal_through(SimpleNamespace(poses=Goals()), poses).poses
    assert (goals.header.frame_id, goals.goals) == ("map", poses)

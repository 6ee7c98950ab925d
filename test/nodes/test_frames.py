"""Other frames: refused by name without tf2_ros, and transformed with it."""

import contextlib
import math
import os
import signal
import sys
import time
from importlib.util import find_spec

import pytest
import rclpy
from geometry_msgs.msg import Point, PoseStamped, Quaternion, TransformStamped, Vector3
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from rclpy.parameter import Parameter
from rclpy.time import Time
from support.ros import OWN_TF
from support.route_graphs import route_mission

from cvarctp_ros import CvarctpError, load_mission
from cvarctp_ros.execution.clocks import SECOND
from cvarctp_ros.model.geometry.placement import Placement
from cvarctp_ros.msg import ErrorCode
from cvarctp_ros.nodes.frames import Frames
from cvarctp_ros.nodes.ground_client import Refused
from cvarctp_ros.nodes.messages import header
from cvarctp_ros.nodes.pose_source import PoseSource

needs_tf2 = pytest.mark.skipif(
    not find_spec("tf2_ros"), reason="tf2_ros is not installed, and PyPI does not have it"
)
ODOMETRY = {"navigator": "odometry", "pose_type": "pose"}


@pytest.fixture
def without_tf2(tmp_path, monkeypatch):
    """Neither this process nor a node that it starts can import tf2_ros."""
    (folder := tmp_path / "site").mkdir()
    (folder / "sitecustomize.py").write_text("import sys\nsys.modules['tf2_ros'] = None\n")
    monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
    monkeypatch.setitem(sys.modules, "tf2_ros", None)


@pytest.fixture
def node(rig):
    """One more node in the rig's namespace, with tf remapped as under Nav2's bringup."""
    made = rclpy.create_node(
        "robot",
        namespace=rig.namespace,
        context=rig.node.context,
        cli_args=["--ros-args", *OWN_TF],
    )
    rig.node.executor.add_node(made)
    yield made
    made.destroy_node()


def turned(yaw=0.0, roll=0.0):
    """In degrees."""
    (cy, sy), (cr, sr) = (
        (math.cos(math.radians(a) / 2), math.sin(math.radians(a) / 2)) for a in (yaw, roll)
    )
    return Quaternion(x=cy * sr, y=sy * sr, z=sy * cr, w=cy * cr)


def link(child, x=0, y=0, seconds=0, parent="map", **angles):
    made = TransformStamped(header=header(int(seconds * SECOND), parent), child_frame_id=child)
    made.transform.translation = Vector3(x=float(x), y=float(y))
    made.transform.rotation = turned(**angles)
    return made


def posed(frame, x, y, stamp=0, **angles):
    made = PoseStamped(header=header(stamp, frame))
    made.pose.position, made.pose.orientation = Point(x=float(x), y=float(y)), turned(**angles)
    return made


def fix(node, *links):
    from tf2_ros import StaticTransformBroadcaster

    StaticTransformBroadcaster(node).sendTransform(list(links))


def broadcaster(node):
    from tf2_ros import TransformBroadcaster

    return TransformBroadcaster(node).sendTransform


def set_clock(node, seconds):
    node.set_parameters([Parameter("use_sim_time", value=True)])
    clock = node.get_clock()
    clock.set_ros_time_override(Time(seconds=seconds, clock_type=clock.clock_type))


def answer(frames, source, seconds=0):
    """The placement in the map as four numbers, or the refusal."""
    try:
        found = frames.placement(source, "map", int(seconds * SECOND))
    except CvarctpError as error:
        return str(error)
    return pytest.approx((found.x, found.y, found.z, math.degrees(found.yaw)), abs=1e-6)


def feed(rig, frames, send, moving):
    """Sends a transform until it is the answer at its own stamp, and no earlier one stands in."""
    stamp = Time.from_msg(moving.header.stamp).nanoseconds

    def arrived():
        send(moving)
        try:
            found, at = frames.transform(moving.child_frame_id, moving.header.frame_id, stamp)
        except CvarctpError:
            return False
        return at == stamp and found.origin[0] == moving.transform.translation.x

    rig.until(arrived)


class Listener:
    """A PoseSource, and all that it has said."""

    def __init__(self, rig, node, pose_frame=""):
        self.rig, self.frames, self.said = rig, Frames(node), []
        self._poses = node.create_publisher(PoseStamped, "odom", 1)
        heard, trouble = lambda *pose: self.said.append(pose), self.said.append
        PoseSource(node, "odom", "pose", pose_frame, self.frames, lambda: "map", heard, trouble)

    def until(self, pose, kind):
        def done():
            self._poses.publish(pose)
            return self.said and isinstance(self.said[-1], kind)

        self.rig.until(done)
        return self.said[-1]


def road(folder, frame="", name="mission"):
    """From (0, 0) to (10, 0), if the frame lies at (10, -3) and faces north."""
    end = (frame, [3, 0] if frame else [10, 0])
    return route_mission(folder, ("map", [0, 0]), end, name=name)


def dock(x=10, **keys):
    return link("dock", x, -3, yaw=90, **keys)


def refusal(call, *arguments):
    with pytest.raises(Refused) as caught:
        call(*arguments)
    return caught.value


def change(rig, transition):
    request = ChangeState.Request(transition=Transition(id=transition))
    rig.call(ChangeState, "mission_planner/change_state", request)


def listens(node):
    return any(each.topic_name.endswith("/tf") for each in node.subscriptions)


# With or without tf2_ros.


def test_the_same_frame_needs_no_listening(node):
    frames = Frames(node)
    assert {frames.placement(name, "map", 5) for name in ("map", "/map", "")} == {Placement()}
    assert not listens(node)


def test_a_pose_in_pose_frame_is_taken_as_it_is_if_it_is_finite(rig, node):
    listener = Listener(rig, node, pose_frame="odom")
    assert listener.until(posed("odom", math.nan, 2), str) == "odom has a pose that is not finite"
    assert listener.until(posed("/odom", 1, 2, stamp=7), tuple) == (Placement(1, 2), 7)
    assert "" in listener.said and not listens(node)


def test_without_tf2_a_pose_in_another_frame_is_refused_by_name(without_tf2, rig, tmp_path):
    rig.planner(mission_file=road(tmp_path), **ODOMETRY)
    poses, pose = rig.node.create_publisher(PoseStamped, "odom", 1), posed("odom", 10, 0)
    rig.node.create_timer(0.05, lambda: poses.publish(pose))
    rig.request(execute=True)
    rig.until(lambda: "odom: the frame 'odom' is not 'map'" in rig.status.reason)
    assert "tf2-ros-py" in rig.status.reason and "pose_frame" in rig.status.reason
    pose.header.frame_id = "map"
    assert "tf2" not in rig.until_state("arrived").reason


def test_without_tf2_a_route_node_in_another_frame_is_refused_by_name(without_tf2, rig, tmp_path):
    rig.planner(mission_file=road(tmp_path, "dock"))
    assert "node '1': the frame 'dock' is not 'map'" in rig.until_state("fault").reason
    assert refusal(rig.load, "mission.yaml").code == ErrorCode.MISSING_EXTRA
    rig.load(road(tmp_path, name="plain").name)
    rig.until_state("idle")


# Frames.


@needs_tf2
def test_a_missing_transform_names_the_frames_and_the_topics(rig, node):
    frames = Frames(node)
    assert f"from 'odom' to 'map' has arrived on /{rig.namespace}/tf or" in answer(frames, "odom")
    fix(node, link("site", 1, 2, yaw=90), link("odom", 3, parent="site"), link("a", parent="b"))
    rig.until(lambda: answer(frames, "/odom", 12345) == (1, 5, 0, 90))
    assert "no transform from 'a' to 'map'" in answer(frames, "a")
    frames.close()
    assert not listens(node)


@needs_tf2
def test_the_latest_transform_stands_in_until_it_is_stale(rig, node):
    frames, send = Frames(node, max_age=2), broadcaster(node)
    set_clock(node, 80)
    feed(rig, frames, send, link("odom", 10, seconds=100))
    feed(rig, frames, send, link("odom", 20, seconds=101))
    assert answer(frames, "odom", 100.5) == (15, 0, 0, 0)
    assert answer(frames, "odom", 103) == (20, 0, 0, 0)
    assert "from 'odom' to 'map' is over 2 s old" in answer(frames, "odom", 103.1)
    assert "of a later time" in answer(frames, "odom", 99)
    assert "of a later time" in answer(frames, "odom")
    for now in (100, 102):  # A localiser dates its transforms ahead.
        set_clock(node, now)
        assert answer(frames, "odom") == (20, 0, 0, 0)
    set_clock(node, 104)
    assert "over 2 s old" in answer(frames, "odom")


@needs_tf2
def test_one_dead_link_makes_the_chain_stale(rig, node):
    frames, send = Frames(node), broadcaster(node)
    feed(rig, frames, send, link("odom", 10, seconds=100))
    for seconds in (100, 105, 130):
        feed(rig, frames, send, link("base", 1, seconds=seconds, parent="odom"))
        found = answer(frames, "base", seconds)
        assert found == (11, 0, 0, 0) if seconds == 100 else "s old" in found


@needs_tf2
def test_a_transform_with_no_stamp_does_not_pass_for_a_static_one(rig, node):
    frames, send = Frames(node), broadcaster(node)
    feed(rig, frames, lambda last: send([link("odom"), last]), link("other", seconds=1))
    assert "no transform" in answer(frames, "odom")


@needs_tf2
def test_time_that_begins_again_leaves_only_the_static_transforms(rig, node):
    frames, send = Frames(node), broadcaster(node)
    set_clock(node, 500)
    fix(node, link("dock", 7))
    rig.until(lambda: answer(frames, "dock") == (7, 0, 0, 0))
    feed(rig, frames, send, link("odom", 10, seconds=500))
    feed(rig, frames, send, link("odom", 20, seconds=3))
    assert "s old" in answer(frames, "odom", 500)
    set_clock(node, 3)
    assert "no transform" in answer(frames, "odom", 3)
    assert answer(frames, "dock") == (7, 0, 0, 0)


@needs_tf2
def test_a_slight_tilt_is_left_out_and_a_steep_one_refused(rig, node):
    frames = Frames(node)
    fix(node, link("slight", 5, roll=2), link("steep", roll=4), link("down", roll=180))
    rig.until(lambda: answer(frames, "slight") == (5, 0, 0, 0))
    far = frames.placement("slight", "map", near=(0, 1000, 0)).of(Placement(0, 1000))
    assert (far.x, far.y, far.z) == pytest.approx((5, 999.391, 34.899), abs=1e-3)
    for frame in ("steep", "down"):
        assert f"the frame '{frame}' is tilted by over 3° in 'map'" in answer(frames, frame)


# Poses.


@needs_tf2
def test_a_pose_is_transformed_at_any_tilt(rig, node):
    fix(node, link("ned", 100, yaw=90, roll=180))
    pose, _ = Listener(rig, node).until(posed("ned", 3, 4, yaw=30), tuple)
    assert (pose.x, pose.y, math.degrees(pose.yaw)) == pytest.approx((104, 3, 60))


@needs_tf2
def test_a_pose_is_as_old_as_its_transform(rig, node):
    listener = Listener(rig, node)
    feed(rig, listener.frames, broadcaster(node), link("odom", 10, seconds=100))
    heard = listener.until(posed("odom", 1, 0, stamp=101 * SECOND), tuple)
    assert heard == (Placement(11, 0), 100 * SECOND)


@needs_tf2
def test_the_rover_is_stopped_only_by_a_fresh_transform_and_then_arrives(rig, node, tmp_path):
    # The stamps are from another clock, so nothing here depends on how long it takes.
    rig.planner(mission_file=road(tmp_path), pose_timeout=500.0, **ODOMETRY)
    goals, send = rig.listen(PoseStamped, "goal_pose"), broadcaster(node)
    poses, robot = node.create_publisher(PoseStamped, "odom", 1), {"x": 2, "localised": 1000}

    def publish():
        send(link("odom", 0, 50, seconds=robot["localised"], yaw=-90))
        poses.publish(posed("odom", 50, robot["x"], stamp=2000 * SECOND, yaw=90))

    node.create_timer(0.05, publish)
    rig.until(lambda: "'odom' to 'map' is over 500 s old" in rig.status.reason)
    rig.request(execute=True)
    rig.until(lambda: goals)
    rig.trigger("pause_mission")
    rig.until(lambda: "no stop was sent" in rig.status.reason)
    assert {goal.pose.position.x for goal in goals} == {10}
    robot["localised"] = 2000
    rig.until(lambda: goals[-1].pose.position.x != 10)
    stop = goals[-1].pose
    assert goals[-1].header.frame_id == "map"
    assert (stop.position.x, stop.position.y, stop.orientation.w) == pytest.approx((2, 0, 1))
    rig.trigger("resume_mission")
    robot["x"] = 10
    rig.until_state("arrived")


# Route Server nodes.


@needs_tf2
def test_the_fault_ends_when_the_transform_comes_and_the_journal_goes_on(rig, node, tmp_path):
    settings = {"mission_file": road(tmp_path, "dock"), "state_dir": tmp_path / "state"}
    process = rig.planner(**settings)
    assert "node '1': no transform from 'dock' to 'map'" in rig.until_state("fault").reason
    rig.observe("101", "blocked")
    rig.until(lambda: "reports are kept" in rig.status.reason)
    fix(node, dock())
    plain = load_mission(road(tmp_path, name="plain"))
    assert rig.until_state("idle").mission == plain.fingerprint
    assert rig.known == {"101": "blocked"}
    rig.until(lambda: not node.count_subscribers(f"/{rig.namespace}/tf"))
    rig.observe("101", "open")
    rig.until(lambda: rig.known.get("101") != "blocked")
    rig.request(execute=True)
    assert rig.goal(1).pose.position.x == 10
    rig.stop(process, signal.SIGKILL)
    rig.planner(**settings)
    rig.until_state("paused")
    rig.trigger("resume_mission")
    assert rig.goal(2).pose.position.x == 10 and "not static" not in rig.log


@needs_tf2
def test_a_frame_that_has_moved_makes_another_mission(rig, node, tmp_path):
    settings = {"mission_file": road(tmp_path, "dock"), "state_dir": tmp_path / "state"}
    send, robot = broadcaster(node), {"x": 10}
    node.create_timer(0.05, lambda: send(dock(robot["x"], seconds=time.time() + 1)))
    process = rig.planner(**settings)
    rig.until(lambda: rig.status.mission)
    assert "the frame 'dock' is not static" in rig.log
    rig.stop(process)
    robot["x"] = 11
    rig.planner(**settings)
    rig.until(lambda: "is not the mission of" in rig.status.reason)


@needs_tf2
def test_a_load_waits_for_its_transforms(rig, node, tmp_path):
    rig.planner(mission_file=road(tmp_path, name="plain"))
    before, file = rig.until_state("idle").mission, road(tmp_path, "dock")
    assert "no transform from 'dock' to 'map'" in str(refusal(rig.load, file.name))
    assert rig.status.mission == before
    fix(node, dock(12))
    loaded = None
    for _ in range(10):  # On a busy machine, discovery may outlast the node's wait.
        with contextlib.suppress(Refused):
            loaded = loaded or rig.load(file.name)
    expected = route_mission(tmp_path, ("", [0, 0]), ("", [12, 0]), name="expected")
    assert loaded == load_mission(expected).fingerprint


@needs_tf2
@pytest.mark.parametrize("end", ["load", "cleanup"])
def test_a_mission_that_is_no_longer_wanted_is_not_waited_for(rig, node, tmp_path, end):
    rig.planner(mission_file=road(tmp_path, "dock"))
    topic = f"/{rig.namespace}/tf"
    rig.until(lambda: node.count_subscribers(topic))
    if end == "load":
        rig.load(road(tmp_path, name="plain").name)
    else:
        change(rig, Transition.TRANSITION_DEACTIVATE), change(rig, Transition.TRANSITION_CLEANUP)
    rig.until(lambda: rig.status.state == "idle" and not node.count_subscribers(topic))


@needs_tf2
def test_a_transform_does_not_activate_the_node(rig, node, tmp_path):
    fix(node, dock())
    rig.planner(mission_file=road(tmp_path, "dock"), autostart=False)
    change(rig, Transition.TRANSITION_CONFIGURE)
    rig.until(lambda: rig.status.mission)
    assert "active" in str(refusal(rig.request))

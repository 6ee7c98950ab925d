"""The services and the action, with good and bad requests."""

import json
import math
import os
import pickle
import signal
import subprocess
import sys
from dataclasses import replace

import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from rclpy.qos import qos_profile_sensor_data
from support.missions import CASES
from support.ros import ROOT, code_of
from visualization_msgs.msg import MarkerArray

from cvarctp_ros import Planner, load_mission, save_mission, save_policy
from cvarctp_ros.formats.policy.policy_file import policy_to_json
from cvarctp_ros.model import errors
from cvarctp_ros.msg import CostOverrun, EdgeObservation, ErrorCode
from cvarctp_ros.nodes import errors as node_errors
from cvarctp_ros.nodes.messages import LARGEST_PART
from cvarctp_ros.nodes.observer.edge_observer import ObserverSettings
from cvarctp_ros.nodes.planner.settings import Settings
from cvarctp_ros.nodes.planner.worker import pickled
from cvarctp_ros.nodes.running import LATCHED
from cvarctp_ros.srv import PlanPolicy, StartMission

HARD = CASES / "scale" / "independent-100-0.yaml"
EDGE = "{id: a, from: s, to: g, cost: 1}"
BAD_MISSIONS = {
    "UNKNOWN_VERTEX": f"{{start: z, goal: g, edges: [{EDGE}]}}",
    "UNKNOWN_KEY": f"{{start: s, goal: g, egdes: [{EDGE}]}}",
    "REPEATED_ID": f"{{start: s, goal: g, edges: [{EDGE}, {EDGE}]}}",
    "REPEATED_KEY": f"{{start: s, start: s, goal: g, edges: [{EDGE}]}}",
    "BAD_COST": "{start: s, goal: g, edges: [{id: a, from: s, to: g, cost: .nan}]}",
    "BAD_CHANCES": "{start: s, goal: g, edges: [{id: a, from: s, to: g, "
    "low: 1, high: 2, p_high: 2}]}",
    "BAD_FILE": "{start: [",
}


def test_every_error_has_its_own_code():
    kinds = [k for m in (errors, node_errors) for k in vars(m).values() if isinstance(k, type)]
    kinds = {k for k in kinds if issubclass(k, errors.CvarctpError)} - {errors.CvarctpError}
    constants = {
        getattr(ErrorCode, name)
        for name in dir(ErrorCode)
        if name.isupper() and isinstance(getattr(ErrorCode, name), int)
    }
    assert sorted(kind.code for kind in kinds) == sorted(constants - {ErrorCode.NONE})


@pytest.mark.parametrize("name", ["max_steps", "replan_time_limit", "hop_length", "nav2_timeout"])
def test_a_parameter_that_is_declared_above_zero_cannot_be_zero(name):
    with pytest.raises(errors.BadValue, match=f"parameter {name} is 0"):
        Settings(**{name: 0})


def test_the_parameter_file_lists_every_default():
    file = yaml.safe_load((ROOT / "config" / "mission_planner.yaml").read_text())
    assert file["/**/mission_planner"]["ros__parameters"] == {
        **vars(Settings()),
        "observation_topics": [""],
    }


def test_the_observers_parameter_file_lists_every_default():
    file = yaml.safe_load((ROOT / "config" / "edge_observer.yaml").read_text())
    assert file["/**/edge_observer"]["ros__parameters"] == vars(ObserverSettings())


def test_walking_a_policy(rig):
    poses = rig.listen(PoseStamped, "goal_pose")
    rig.planner(alpha=1)
    assert rig.request().cvar == pytest.approx(27.38, abs=0.01)
    assert not rig.goals and rig.status.state == "idle"

    policy = rig.request(alpha=0.3, execute=True)
    goal = rig.goal(1)
    assert (goal.policy_id, goal.vertex_id, goal.edge_ids, goal.observe_edge_id) == (
        policy.id,
        "d",
        ["d3"],
        "e3",
    )
    assert (goal.header.frame_id, goal.pose.position.x, len(goal.path.poses)) == ("map", 40, 2)
    assert rig.until_state("driving").remaining_cvar == pytest.approx(policy.cvar)

    assert rig.request(alpha=0.3, execute=True).id == policy.id
    assert rig.request(alpha=0.1).cvar == 38.75
    assert code_of(rig.request, alpha=0.1, execute=True) == ErrorCode.BUSY
    assert code_of(rig.trigger, "report_arrival") == 0
    for junk in (("", ""), ("e3", "soggy"), ("e33", "low")):
        rig.observe(*junk)
    rig.observe("e3", "High")
    assert rig.goal(2).edge_ids == ["d3", "d2"]

    rig.trigger("pause_mission")
    assert rig.until_state("paused").withdrawn_sequence == 2
    rig.trigger("resume_mission")
    rig.trigger("resume_mission")
    assert rig.goal(3).edge_ids == ["d3", "d2"]
    rig.observe("e2", "low")
    assert rig.goal(4).observe_edge_id == ""
    assert rig.request(alpha=1.0, from_current_state=True).cvar == pytest.approx(21.968)
    rig.trigger("report_arrival")
    rig.trigger("report_arrival")
    assert rig.until_state("arrived").cost_so_far == pytest.approx(26.8364)
    assert [goal.sequence for goal in rig.goals] == [1, 2, 3, 4] and poses[-1].pose == rig.goals[
        -1
    ].pose

    rig.request(alpha=0.3, execute=True, start="start")
    assert rig.goal(5).observe_edge_id == "e3"


def test_bad_requests_and_bad_missions_have_distinct_codes(rig, tmp_path):
    for name, text in BAD_MISSIONS.items():
        (tmp_path / f"{name}.yaml").write_text(text)
    (tmp_path / "cut.yaml").write_text(
        BAD_MISSIONS["BAD_CHANCES"].replace("2, p_high: 2", "blocked, p_high: .5")
    )
    (tmp_path / "link.yaml").symlink_to(ROOT / "config" / "missions" / "seitah.yaml")
    rig.planner(mission_file=tmp_path / "BAD_COST.yaml")
    assert "BAD_COST.yaml, line 1" in rig.until_state("fault").reason
    assert code_of(rig.request, alpha=0.5) == ErrorCode.BAD_COST
    for name in BAD_MISSIONS:
        assert code_of(rig.load, f"{name}.yaml") == getattr(ErrorCode, name)
    for name in ("../outside.yaml", "/etc/hostname", "link.yaml"):
        assert code_of(rig.load, name) == ErrorCode.FILE_OUTSIDE_ROOT

    rig.load("cut.yaml")
    refusals = [
        ({"alpha": 0.5}, ErrorCode.GOAL_CUT_OFF),
        *(({"alpha": alpha}, ErrorCode.BAD_ALPHA) for alpha in (0.0, -1.0, 1.5, math.nan)),
        ({"time_limit": -1.0}, ErrorCode.BAD_VALUE),
        ({"start": "ss"}, ErrorCode.UNKNOWN_VERTEX),
        ({"known": [EdgeObservation(edge_id="b", outcome="low")]}, ErrorCode.UNKNOWN_EDGE),
        ({"known": [EdgeObservation(edge_id="a", outcome="so")]}, ErrorCode.UNKNOWN_OUTCOME),
    ]
    for fields, code in refusals:
        assert code_of(rig.request, **fields) == code
    assert code_of(rig.start, "nothing") == ErrorCode.UNKNOWN_POLICY

    supposed = rig.request(known=[EdgeObservation(edge_id="a", outcome="low")])
    assert supposed.cvar == 1 and code_of(rig.start, supposed.id) == ErrorCode.POLICY_MISMATCH
    assert not rig.goals


def test_a_long_search_disturbs_nothing_and_can_be_cancelled_or_die(rig):
    reports = rig.listen(DiagnosticArray, "/diagnostics")
    rig.planner(mission_file=HARD)
    client = rig.node.create_client(PlanPolicy, "plan_policy")
    rig.until(client.service_is_ready)

    def searching():
        mine = [s for r in reports for s in r.status if rig.namespace in s.name]
        values = {pair.key: pair.value for pair in mine[-1].values} if mine else {}
        return values.get("searching") == "True" and int(values["worker pids"].split()[0])

    future = client.call_async(PlanPolicy.Request(execute=True))
    rig.until(searching)
    rig.observe("e1", "low")
    rig.until(lambda: rig.known == {"e1": "low"})
    assert not future.done()
    os.kill(searching(), signal.SIGKILL)
    rig.until(future.done)
    assert future.result().error_code == ErrorCode.WORKER_DIED

    bounds = []
    policy = rig.plan(0.4, execute=True, on_progress=bounds.append, cancel=lambda: len(bounds) > 5)
    assert policy.stopped_by == "cancel" and 0 < bounds[0].lower <= bounds[-1].lower < policy.cvar

    future = client.call_async(PlanPolicy.Request(execute=True, time_limit=2.0))
    rig.spin_until(bool, 0.5)
    rig.trigger("cancel_mission")
    rig.until(future.done)
    assert future.result().error_code == ErrorCode.CANCELLED and not rig.goals

    supposed = [EdgeObservation(edge_id="e2", outcome="low")]
    future = client.call_async(PlanPolicy.Request(execute=True, time_limit=2.0, known=supposed))
    rig.spin_until(bool, 0.5)
    rig.observe("e2", "high")
    rig.goal(1)
    rig.until(lambda: rig.status.state == "driving" and rig.status.remaining_cvar > 0)
    assert rig.known["e2"] == "high"


def test_a_large_policy_goes_up_comes_down_and_is_improved(rig):
    policy = Planner(load_mission(HARD)).plan(0.4, gap=0.16)
    rig.planner(mission_file=HARD, replan_time_limit=0.3)
    assert rig.start(policy) == rig.start(policy.id) == policy.id
    assert rig.download().steps == policy.steps and len(policy_to_json(policy)) > LARGEST_PART
    rig.spin_until(bool, 2)
    rig.observe(rig.goal(1).observe_edge_id, "low")
    assert rig.goal(2).start_vertex_id == rig.goal(1).vertex_id


def test_a_policy_from_the_ground_is_verified(rig, seitah, tmp_path):
    policy = Planner(seitah).plan(0.3)
    unseen = replace(policy.steps[0], drive=("d3", "e3"))
    other = Planner(seitah.uncorrelated()).plan(0.3)
    save_policy(policy, tmp_path / "policy.json")
    save_mission(seitah.uncorrelated(), tmp_path / "other.yaml")
    rig.planner(file_root=tmp_path)
    for wrong in (
        other,
        replace(other, mission=""),
        replace(policy, steps=(unseen, *policy.steps[1:])),
    ):
        assert code_of(rig.start, wrong) == ErrorCode.POLICY_MISMATCH
    start = StartMission.Request(policy_json=json.dumps({"format": 1}))
    assert code_of(rig.call, StartMission, "start_mission", start) == ErrorCode.BAD_VALUE

    rig.call(StartMission, "start_mission", StartMission.Request(policy_file="policy.json"))
    rig.observe(rig.goal(1).observe_edge_id, "high")
    rig.goal(2)
    assert code_of(rig.load, "other.yaml") == ErrorCode.BUSY
    rig.trigger("cancel_mission")
    assert rig.load("other.yaml") == other.mission
    assert rig.until_state("idle").known_edge_ids == ["e3"]
    assert code_of(rig.start, policy.id) == ErrorCode.POLICY_MISMATCH


def test_surprises_timeouts_and_what_operators_see(rig):
    markers = rig.listen(MarkerArray, "mission_markers", LATCHED)
    camera = rig.node.create_publisher(EdgeObservation, "camera", 10)
    overruns = rig.node.create_publisher(CostOverrun, "cost_overrun", 10)
    rig.planner(observation_timeout=0.3, observation_topics=["camera"])
    rig.request(alpha=0.3, execute=True)
    assert "e3" in rig.until_state("observation_overdue").reason
    rig.until(
        lambda: (
            markers and {"network", "knowledge", "policy"} <= {m.ns for m in markers[-1].markers}
        )
    )

    rig.until(lambda: camera.get_subscription_count() and overruns.get_subscription_count())
    overruns.publish(CostOverrun(total=3.0))
    rig.until(lambda: rig.status.overrun == 3)
    camera.publish(EdgeObservation(edge_id="e3", outcome="low"))
    rig.until(lambda: "3 more than planned" in rig.status.plan_change)
    rig.observe("d3", "blocked", vertex_id="d")
    assert "no route" in rig.until_state("no_route").reason
    rig.observe("d3", "open")
    assert rig.goal(3).edge_ids[0] == "d3"

    lossy = rig.node.create_publisher(EdgeObservation, "edge_observations", qos_profile_sensor_data)
    rig.until(lambda: "incompatible QoS" in rig.status.reason)
    overruns.publish(CostOverrun(total=4.0))
    rig.until(lambda: rig.status.overrun == 4)
    assert "incompatible QoS" in rig.status.reason
    rig.node.destroy_publisher(lossy)
    rig.until(lambda: "incompatible QoS" not in rig.status.reason)


def test_a_best_effort_publisher_is_heard_with_an_override(rig):
    lossy = rig.node.create_publisher(EdgeObservation, "edge_observations", qos_profile_sensor_data)
    name = f"qos_overrides./{rig.namespace}/edge_observations.subscription.reliability"
    rig.planner(**{name: "best_effort"})
    rig.until(lambda: lossy.publish(EdgeObservation(edge_id="e0", outcome="low")) or rig.known)
    assert rig.known == {"e0": "low"}


def test_lifecycle(rig):
    def change(transition):
        request = ChangeState.Request(transition=Transition(id=transition))
        rig.call(ChangeState, "mission_planner/change_state", request)

    process = rig.planner(autostart=False)
    change(Transition.TRANSITION_CONFIGURE)
    assert code_of(rig.request) == ErrorCode.NOT_ACTIVE
    change(Transition.TRANSITION_ACTIVATE)
    rig.request(execute=True)
    change(Transition.TRANSITION_DEACTIVATE)
    assert "deactivate" in rig.until_state("paused").reason
    assert code_of(rig.trigger, "resume_mission") == 0
    change(Transition.TRANSITION_ACTIVATE)
    rig.trigger("resume_mission")
    assert rig.goal(2).observe_edge_id == "e3"

    change(Transition.TRANSITION_DEACTIVATE)
    change(Transition.TRANSITION_CLEANUP)
    assert rig.until_state("idle").withdrawn_sequence == 2
    rig.observe("e3", "high")
    rig.until(lambda: "reports are kept" in rig.status.reason)
    change(Transition.TRANSITION_CONFIGURE)
    change(Transition.TRANSITION_ACTIVATE)
    rig.trigger("resume_mission")
    assert rig.goal(3).edge_ids == ["d3", "d2"]
    assert rig.stop(process, signal.SIGTERM) == 0


def test_a_bad_parameter_is_one_message(rig):
    process = rig.run("mission_planner", navigator="odom")
    rig.until(lambda: process.poll() is not None)
    assert process.returncode == 2 and "did you mean 'odometry'" in rig.log


def test_the_ground_commands(rig, cvarctp, tmp_path):
    rig.run("simulated_rover", world="e3=high,e2=low", speed=5000)
    rig.planner()
    ground = ("ground", "--namespace", rig.namespace)
    assert "32.74" in cvarctp(*ground, "plan", "--alpha", 0.3, "-o", tmp_path / "p.json").out
    result = cvarctp(*ground, "start", tmp_path / "p.json", "--watch")
    assert (
        result.status == 0
        and "saw e2: low" in result.out
        and "arrived at goal [26.84 spent]" in result.out
    )
    absent = cvarctp("ground", "--namespace", "nobody", "--timeout", 0.2, "pause")
    assert absent.status == 2 and "/nobody/pause_mission" in absent.err


def test_the_ground_says_open_and_blocked(rig, cvarctp):
    rig.planner(mission_file="survey")
    said = cvarctp("ground", "--namespace", rig.namespace, "plan", "--alpha", 1).out
    assert "if blocked: " in said and "if high: " in said


@pytest.mark.parametrize(
    ("arguments", "status", "text"),
    [
        (["--help"], 0, "hop_length:=20.0"),
        (["m.yaml"], 2, "'m.yaml' is not an argument"),
        (["--ros-args", "-p", "alpha=1"], 2, "NAME:=VALUE"),
        (["--ros-args", "--nonsense"], 2, "NAME:=VALUE"),
    ],
)
def test_the_executables_arguments(arguments, status, text):
    command = [sys.executable, ROOT / "scripts" / "mission_planner", *arguments]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert result.returncode == status and text in result.stdout + result.stderr
    assert "Traceback" not in result.stderr


class Filled:
    """Pickling its part adds an attribute to it, as another thread's cached property does."""

    def __init__(self):
        self.part, self.rest = Part(self), 1


class Part:
    def __init__(self, whole):
        self.whole = whole

    def __reduce__(self):
        self.whole.cached = 2
        return int, ()


def test_a_job_is_sent_though_a_cache_fills_while_it_is_pickled():
    with pytest.raises(RuntimeError):
        pickle.dumps(vars(Filled()))
    assert pickle.loads(pickled(vars(Filled()))) == {"part": 0, "rest": 1, "cached": 2}

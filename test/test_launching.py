"""What the launch files decide, with no ROS."""

from pathlib import Path

import pytest

from cvarctp_ros import CvarctpError
from cvarctp_ros.launching import (
    PLANNER_ARGUMENTS,
    beside_nav2,
    passed_over,
    planner_alone,
    simulation,
)

DEFAULTS = Path(__file__).parents[1] / "config" / "mission_planner.yaml"
FOLLOWED = {"mission_file": "jezero", "navigator": "odometry", "use_sim_time": True}
IN_FILE = "{ros__parameters: {mission_file: jezero, navigator: odometry, use_sim_time: true}}"


@pytest.fixture
def decide(tmp_path):
    def overrides(text=None, launch=simulation, **given):
        if text is not None:
            (file := tmp_path / "mine.yaml").write_bytes(text.encode("latin-1"))
            given["params_file"] = str(file)
        return [start.overrides for start in launch(given, DEFAULTS)]

    return overrides


def test_with_nothing_given_only_the_simulation_has_a_mission(decide):
    assert [each["mission_file"] for each in decide()] == ["seitah", "seitah"]
    assert not decide(launch=planner_alone)[0].get("mission_file")
    assert decide("/**: {ros__parameters: {engine: paper}}", planner_alone, mission="") == [{}]


@pytest.mark.parametrize(
    ("namespace", "text"),
    [
        ("", f"/**: {IN_FILE}"),
        ("", f"mission_planner: {IN_FILE}"),
        ("/", f"/*: {IN_FILE}"),
        ("one", f"/**/mission_planner: {IN_FILE}"),
        ("one/", f"/*/mission_planner: {IN_FILE}"),
        ("/fleet/one", f"/fleet/**: {IN_FILE}"),
        ("fleet/one", f"fleet/one/mission_planner: {IN_FILE}"),
        ("fleet/one", f"/fleet: {{one: {{mission_planner: {IN_FILE}}}}}"),
        ("one", f"/**: {IN_FILE}\n/two/mission_planner: {{ros__parameters: {{navigator: nav2}}}}"),
        ("", f"/**: {IN_FILE}\nsimulated_rover: {{ros__parameters: {{mission_file: midway}}}}"),
    ],
)
def test_the_file_holds_and_the_rover_follows_the_planner(decide, namespace, text):
    assert decide(text, namespace=namespace) == [FOLLOWED, FOLLOWED | {"publish_clock": True}]


def test_arguments_win_for_both_nodes(decide):
    given = {"mission": "midway", "navigator": "nav2", "use_sim_time": "False"}
    planner, rover = decide(f"/**: {IN_FILE}", alpha="1", seed="4", **given)
    shared = {"mission_file": "midway", "navigator": "nav2", "use_sim_time": False}
    assert planner == shared | {"alpha": 1.0}
    assert rover == shared | {"seed": "4", "publish_clock": False}


def test_the_rovers_own_section_is_not_overridden(decide):
    planner, rover = decide(
        "mission_planner: {ros__parameters: {use_sim_time: true}}\n"
        "simulated_rover: {ros__parameters: {mission_file: midway, seed: 5, publish_clock: false}}"
    )
    assert planner["mission_file"] == rover["mission_file"] == "midway"
    assert not {"seed", "speed", "bag_storage", "publish_clock"} & set(rover)


def test_what_an_including_file_has_set_counts(decide):
    _, rover = decide(
        "/fleet/one/mission_planner: {ros__parameters: {navigator: odometry}}",
        ros_namespace="/fleet",
        namespace="one",
        global_params=[("use_sim_time", True), ("navigator", "nav2")],
    )
    assert (rover["navigator"], rover["publish_clock"]) == ("odometry", True)


@pytest.mark.parametrize("launch", [planner_alone, simulation])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("# Nothing.", "belong under a node's name"),
        ("/**: {ros__parameters: {alpha: 1}", "not valid YAML"),
        ("/**: {ros__parameters: {state_dir: é}}", "save it as UTF-8"),
        ("alpha: 0.3", "line 1: alpha: parameters belong under"),
        ("/**:\n  ros_parameters:\n    alpha: 1", "two underscores"),
        ("ros__parameters: {alpha: 1}", "no node is named"),
        ("mission-planner: {ros__parameters: {alpha: 1}}", "not a node's name"),
        ("/**: {ros__parameters: 3}", "not a mapping"),
        ("/**:\n  ros__parameters:\n    state_dir:\n", "line 3: ROS cannot read a key with no"),
        ("/**: {ros__parameters: {a: &x 1, b: *x}}", "an alias"),
        ("/**: {ros__parameters: {a: [1, 2.5]}}", "mixed types"),
        ("/**: {ros__parameters: {a: [[1]]}}", "inside a list"),
        ("mission_planner: {ros__parameters: {alpha: 1}}", "applies to /one/mission_planner"),
        ("/**/planner: {ros__parameters: {alpha: 1}}", "it has '/**/planner'"),
        ("/**: {ros__parameters: {alpha: 30}}", "alpha: 30 is not a share"),
        ("/**: {ros__parameters: {use_sim_time: maybe}}", "neither true nor false"),
        ("/**: {ros__parameters: {navigator: nav}}", "did you mean 'nav2'"),
    ],
)
def test_a_bad_file_is_refused_by_name(decide, launch, text, message):
    with pytest.raises(CvarctpError) as refusal:
        decide(text, launch, namespace="one")
    assert "mine.yaml" in str(refusal.value) and message in str(refusal.value)


@pytest.mark.parametrize(
    ("argument", "value", "message"),
    [
        ("params_file", "none.yaml", "no such file"),
        ("params_file", ".", "not a file"),
        ("params_file", f"{DEFAULTS}/below", "cannot be read"),
        *(("alpha", value, "argument alpha") for value in ("high", "0", "-1", "1.5", "nan")),
        ("use_sim_time", "ture", "argument use_sim_time"),
        ("navigator", "odom", "did you mean 'odometry'"),
        ("namespace", "rover-1", "argument namespace"),
    ],
)
def test_a_bad_argument_is_refused(decide, argument, value, message):
    with pytest.raises(CvarctpError, match=message):
        decide(**{argument: value})


def test_beside_nav2_the_observer_follows_the_planner(decide):
    planner, observer = decide(launch=beside_nav2, sensor_range="4")
    assert (planner["navigator"], observer["pose_topic"], observer["sensor_range"]) == (
        "nav2",
        "odom",
        "4",
    )
    text = (
        "/**/mission_planner: {ros__parameters: {navigator: odometry, use_sim_time: true, "
        "pose_topic: here, pose_type: pose}}\n"
        "/**/edge_observer: {ros__parameters: {pose_type: odometry}}"
    )
    planner, observer = decide(text, beside_nav2)
    assert planner["navigator"] == "odometry"
    assert observer == {"pose_topic": "here", "use_sim_time": True}


@pytest.mark.parametrize(
    ("section", "given", "message"),
    [
        ("{}", {"corridor_width": "wide"}, "argument corridor_width"),
        ("{}", {"corridor_width": "0"}, "above 0"),
        ("{}", {"sensor_range": "0.8"}, "look_distance is 1"),
        ("{high_cost: 253}", {}, "high_cost is 253"),
    ],
)
def test_the_planner_does_not_start_beside_an_observer_that_cannot(decide, section, given, message):
    text = f"/**: {IN_FILE}\nedge_observer: {{ros__parameters: {section}}}"
    with pytest.raises(CvarctpError, match=message):
        decide(text, beside_nav2, **given)


@pytest.mark.parametrize(
    ("name", "cure"),
    [
        ("nav2_through_poses", "params_file"),
        ("mission_file", "'mission'"),
        ("statedir", "'state_dir'"),
        ("bag", "simulation.launch.py"),
        ("sensor_range", "nav2.launch.py"),
    ],
)
def test_an_argument_that_has_no_effect_is_warned_of(name, cure):
    others = ("autostart", "map", "use_namespace", "ros_namespace", "global_params", "mission")
    (warning,) = passed_over(dict.fromkeys((*others, name), "1"), PLANNER_ARGUMENTS)
    assert f"argument {name} " in warning and cure in warning

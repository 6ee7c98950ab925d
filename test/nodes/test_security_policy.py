"""The SROS2 policy, held to what its tools need and to the names that running nodes use."""

import re
from fnmatch import fnmatchcase
from xml.etree import ElementTree

import pytest
from support.ros import ROOT

from cvarctp_ros.model.logs.recording import Recording
from cvarctp_ros.nodes.ground_client import GroundClient
from cvarctp_ros.nodes.sim.bag_player import play

PARSER = ElementTree.XMLParser(target=ElementTree.TreeBuilder(insert_comments=True))
ENCLAVES = ElementTree.parse(ROOT / "config" / "sros2_policy.xml", PARSER).find("enclaves")

# An action is three services and two topics, as in SROS2's permissions.xsl.
ACTION_VERBS = {"call": ("request", "subscribe"), "execute": ("reply", "publish")}
ACTION_PARTS = (("send_goal", "cancel_goal", "get_result"), ("feedback", "status"))


def grants(enclave, namespace):
    """Each verb with a pattern of full names, once every `ns` is changed to `namespace`."""
    for profile in ENCLAVES.iterfind(f"enclave[@path='{enclave}']/profiles/profile"):
        for rule in profile:
            for verb in (verb for verb, value in rule.attrib.items() if value == "ALLOW"):
                for entry in rule.iterfind(rule.tag.removesuffix("s")):
                    name = entry.text.replace("~", profile.get("node"))
                    name = name if name.startswith("/") else f"{namespace}/{name}"
                    if verb not in ACTION_VERBS:
                        yield verb, name
                    for inner, parts in zip(ACTION_VERBS.get(verb, ()), ACTION_PARTS, strict=False):
                        yield from ((inner, f"{name}/_action/{part}") for part in parts)


def refused(enclave, uses, namespace=""):
    allowed = list(grants(enclave, namespace))
    return {
        (verb, name)
        for verb, name in uses
        if not any(verb == given and fnmatchcase(name, pattern) for given, pattern in allowed)
    }


def uses_of(rig, name):
    """What the ROS graph shows of a node in the rig's namespace."""
    node, namespace = rig.node, rig.node.get_namespace()
    if (name, namespace) not in node.get_node_names_and_namespaces():
        return set()
    queries = {
        "publish": node.get_publisher_names_and_types_by_node,
        "subscribe": node.get_subscriber_names_and_types_by_node,
        "request": node.get_client_names_and_types_by_node,
        "reply": node.get_service_names_and_types_by_node,
    }
    return {(verb, used) for verb, query in queries.items() for used, _ in query(name, namespace)}


def assert_allowed(rig, enclave, node, *expected):
    """`expected` are uses that show the graph to have arrived."""
    namespace = rig.node.get_namespace()
    rig.until(lambda: {(v, f"{namespace}/{name}") for v, name in expected} <= uses_of(rig, node))
    assert refused(enclave, uses_of(rig, node), namespace) == set()


def test_generate_artifacts_can_read_the_policy_as_the_manual_calls_it():
    assert {child.tag for child in ENCLAVES} == {"enclave"}  # It takes a comment for one too.
    manual = (ROOT / "docs" / "reference" / "ros.md").read_text()
    (line,) = re.findall(r"ros2 security generate_artifacts.*", manual)
    assert re.search(r" -k \S+ -p config/sros2_policy.xml$", line)
    paths = {enclave.get("path") for enclave in ENCLAVES}
    assert set(re.findall(r"ENCLAVE_OVERRIDE=(\S+)", manual)) <= paths


@pytest.mark.parametrize("navigator", ["observation", "odometry", "nav2"])
def test_the_nodes_use_only_what_their_enclaves_allow(rig, tmp_path, navigator):
    if navigator == "nav2":
        pytest.importorskip("nav2_msgs")
    shared = {"navigator": navigator, "use_sim_time": True}
    rig.run("simulated_rover", publish_clock=True, bag=tmp_path / "bag", **shared)
    rig.planner(**shared)
    rig.request()
    assert_allowed(
        rig, "/mission_planner", "mission_planner", ("reply", "search_policy/_action/send_goal")
    )
    last = "goal_pose" if navigator == "odometry" else "mission_status"
    assert_allowed(rig, "/rover", "simulated_rover", ("subscribe", last))


def test_the_observer_uses_only_what_its_enclave_allows(rig):
    rig.run("edge_observer")
    assert_allowed(rig, "/rover", "edge_observer", ("subscribe", "mission_status"))


def test_the_demo_robot_uses_only_what_its_enclave_allows(rig):
    pytest.importorskip("irsim")
    rig.run("demo_robot", mission_file="")
    assert_allowed(rig, "/rover", "demo_robot", ("subscribe", "mission_status"))


def test_every_ground_command_is_allowed(rig):
    rig.planner()
    namespace = rig.node.get_namespace()
    rig.until(lambda: ("reply", f"{namespace}/plan_policy") in uses_of(rig, "mission_planner"))
    # A client joins a service only as it calls it, so each of the planner's must be allowed.
    services = {
        ("request", name)
        for verb, name in uses_of(rig, "mission_planner")
        if verb == "reply" and not name.startswith(f"{namespace}/mission_planner/")
    }
    assert refused("/ground", services, namespace) == set()
    with GroundClient(f"{namespace}/apart") as client:
        own = uses_of(client, "ground_client")
    assert own and refused("/ground", own, f"{namespace}/apart") == set()


def test_playing_a_bag_is_allowed_in_its_own_enclave(rig):
    rig.planner()
    list(play(rig, Recording(())))
    assert_allowed(rig, "/playback", "ground_client", ("publish", "cost_overrun"))


def test_the_ros2_command_can_drive_the_lifecycle():
    services = ("get_state", "change_state", "get_available_transitions", "get_transition_graph")
    uses = {("request", f"/mission_planner/{service}") for service in services}
    uses |= {("publish", "/rosout"), ("publish", "/parameter_events")}
    uses |= {("reply", "/_ros2cli_4321/get_type_description")}
    uses |= {("reply", "/_ros2cli_requester_cvarctp_ros_PlanPolicy/get_parameters")}
    assert refused("/ground", uses) == set()


def test_the_planner_can_follow_and_cancel_nav2s_goals():
    action = "/navigate_to_pose/_action"
    uses = {("subscribe", f"{action}/status"), ("request", f"{action}/cancel_goal")}
    assert refused("/mission_planner", uses) == set()


def test_the_planner_can_hear_transforms_in_its_namespace_and_outside():
    uses = {("subscribe", f"{at}/{name}") for at in ("", "/one") for name in ("tf", "tf_static")}
    assert refused("/mission_planner", uses, "/one") == set()


def test_the_ground_cannot_report_and_the_rover_cannot_command():
    goals = {("publish", "/drive_goal"), ("publish", "/goal_pose")}
    reports = {("publish", "/edge_observations"), ("request", "/mission_planner/set_parameters")}
    commands = {("request", "/start_mission"), ("request", "/search_policy/_action/send_goal")}
    assert refused("/ground", goals | reports) == goals | reports
    assert refused("/rover", goals | commands) == goals | commands

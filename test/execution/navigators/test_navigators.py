"""Hops, stop poses and Nav2's answers, with no ROS."""

import math
from dataclasses import replace

import pytest
from support.host import Host, edge, site

from cvarctp_ros import Edge, Network
from cvarctp_ros.execution import events
from cvarctp_ros.execution.clocks import SECOND
from cvarctp_ros.execution.effects import Stop
from cvarctp_ros.execution.navigators.waypoints import path_of, waypoints_of
from cvarctp_ros.execution.state.record import Goal
from cvarctp_ros.model.geometry.lines import off_line


def test_hops_skip_edges_of_no_length_and_follow_the_line_backwards():
    network = Network(
        [Edge("nil", "s", "t", 0), Edge("bent", "g", "t", 1, path=((0, 4), (0, 4)))],
        {"s": (0, 0), "t": (0, 0), "g": (3, 4)},
    )
    waypoints = waypoints_of(
        network, drive := Goal(1, "", "s", "g", ("nil", "bent"), None), longest=3
    )
    assert [hop.position[:2] for hop in waypoints if hop.moves] == [(0, 2), (0, 4), (3, 4)]
    assert [hop.ends_edge for hop in waypoints] == [True, False, False, True]
    assert [hop.heading for hop in waypoints[1:]] == [math.pi / 2, 0, 0] and not waypoints[0].moves
    again = replace(drive, start="t", edges=("bent",), fraction=waypoints[1].fraction)
    assert waypoints_of(network, again, longest=3)[0].position[:2] == (0, 4)


@pytest.mark.parametrize(
    ("line", "most"),
    [
        ([(x, 0) for x in range(2600)] + [(2600, 0), (2600, 500)], 10),
        ([(x / 10, 50 * math.sin(x / 500)) for x in range(9000)], 2000),
        ([(x, x % 2) for x in range(2500)], 2500),
    ],
    ids=["corner", "curve", "zigzag"],
)
def test_a_long_path_is_thinned_only_where_it_keeps_its_corners(line, most):
    network = Network(
        [Edge("e", "s", "g", 1, path=tuple(line[1:-1]))], {"s": line[0], "g": line[-1]}
    )
    path = [position for position, _ in path_of(network, Goal(1, "", "s", "g", ("e",), None))]
    assert len(path) <= most
    assert max(off_line(point, path) for point in [*line[::97], *line[-3:]]) <= 0.05


def driving(mission, **options):
    host = Host(mission, navigator="odometry", **options)
    host.pose(0, 0)
    return host.execute()


@pytest.mark.parametrize("navigator", ["odometry", "nav2"])
def test_the_way_back_keeps_its_corners_and_is_paid_for(navigator):
    bent = edge("bend", "a", "b", cost=6, path=[[20, 0]])
    mission = site(
        {"a": [0, 0], "b": [20, 40]}, bent, edge("far", "a", "b", cost=9, path=[[0, 40]])
    )
    host = Host(mission, navigator=navigator).execute()
    host.hop(2)
    if navigator == "odometry":
        host.pose(20, 27)
    host.report("bend", "blocked")
    way = []
    while host.state == "driving":
        way.append(host.target)
        host.pause(), host.restart(), host.resume()
        assert host.target == way[-1]
        host.hop()
    assert way[:4] == [(20, 20), (20, 0), (0, 0), (0, 20)] and host.cost == pytest.approx(8 + 9)


@pytest.mark.parametrize(
    ("poses", "target"),
    [
        ([(17, 0), (18, 0), (19, 0)], (20, 0)),
        ([(15, 0), (17, 0), (19, 0), (21, 0)], (40, 0)),
        ([(15, 0), (45, 0), (46, 0)], (60, 0)),
        ([(58, 0), (58, 0), (60, 2), (60, 4)], (60, 20)),
        ([(5, 0), (5, 0), (60, 30), (60, 30)], (60, 40)),
    ],
    ids=["short", "straight past", "past two", "round a corner", "after a silence"],
)
def test_a_hop_that_was_passed_between_two_poses_is_done(road, poses, target):
    host = driving(road)
    for pose in poses:
        host.pose(*pose, times=1)
    assert host.target == target


@pytest.mark.parametrize("stray", [(20, 0), (30, 0), (60, 60), (math.nan, 0)])
@pytest.mark.parametrize("moving", [False, True])
def test_one_stray_pose_is_no_arrival(road, stray, moving):
    host = driving(road)
    for pose in [(3 * moving, 0), (6 * moving, 0), stray, (9 * moving, 0), (12 * moving, 0)]:
        host.pose(*pose, times=1)
    assert [pose.position[:2] for pose in host.poses] == [(20, 0)]


def test_a_route_that_runs_beside_itself_is_not_cut_short():
    hairpin = edge("up", "a", "b", cost=1, path=[[20, 0], [20, 1]])
    host = driving(site({"a": [0, 0], "b": [0, 1]}, hairpin))
    for step in range(1, 30):
        host.pose(step / 5, min(step / 10, 1), times=1)
    assert host.target == (20, 0)


def test_a_route_that_turns_back_on_itself_is_driven_both_ways():
    spur = edge("spur", "a", "b", cost=1, path=[[10, 0], [20, 0], [10, 0]])
    host = driving(site({"a": [0, 0], "b": [10, 9]}, spur))
    host.hop(2)
    assert host.target == (10, 0)


def test_a_rover_that_was_moved_by_hand_goes_on_from_there_or_holds(road):
    host = driving(road)
    host.pause()
    astray = host.copy()
    host.pose(60, 25), host.resume()
    assert (host.vertex, host.target) == ("b", (60, 40))
    astray.pose(-50, 0), astray.resume()
    assert "50 m from its route" in astray.status.reason and len(astray.goals) == 1


def test_a_rover_that_got_off_an_edge_unseen_is_not_sent_back_over_it(road):
    host = driving(road)
    host.hop(2), host.restart()
    host.pose(60, 0), host.report("ab", "blocked"), host.resume()
    assert (host.goal.start, host.goal.return_edge) == ("b", None)


def test_a_stop_is_the_rovers_own_fresh_pose(road):
    host = driving(road)
    host.pose(7, 0.2), host.pause()
    assert host.poses[1:] == (Stop("map", (((7, 0.2, 0), 0),)),) and not host.status.warnings


@pytest.mark.parametrize(
    "spoil",
    [
        lambda host: host.pose(0, 0, frame="odom"),
        lambda host: host.pose(math.inf, 0),
        lambda host: host.dispatch(events.PoseReceived("map", (0, 0, 0), math.nan)),
        lambda host: host.pose(7, 0, stamp=host.clock - 30 * SECOND),
        lambda host: host.pose(90, 90, times=1),
        lambda host: None,
    ],
    ids=["frame", "infinite", "no heading", "delayed", "stray", "old"],
)
def test_with_no_good_pose_the_stop_waits_for_one_and_says_so(road, spoil):
    host = Host(road, navigator="odometry")
    spoil(host)
    host.execute().pose(3, 0)
    host.wait(2)
    spoil(host)
    host.pause()
    assert len(host.poses) == 1 and "no stop was sent" in host.status.text
    host.pose(9, 0)
    assert host.poses[1:] == (Stop("map", (((9, 0, 0), 0),)),) and not host.status.warnings


def test_a_newcomer_on_goal_pose_gets_the_hop(road):
    host = driving(road)
    host.dispatch(events.Peers(False, 0))
    assert "nothing listens" in host.status.text
    host.dispatch(events.Peers(False, 1))
    assert [pose.position[:2] for pose in host.poses] == [(20, 0), (20, 0)]


def test_the_drives_end_is_withheld_from_nav2(road):
    host = Host(road)
    host.dispatch(events.Peers(nav2=True, listeners=1))
    assert host.execute().goal and not host.poses and "withheld" in host.status.text
    host.dispatch(events.Peers(nav2=False, listeners=1))
    assert (host.target, host.poses[0].poses[0][1]) == ((60, 60), math.pi / 2)


def abort(host, code):
    host.dispatch(events.MotionEnded(host.poses[-1].id, "aborted", code))


@pytest.mark.parametrize(
    ("code", "terrain"),
    [
        *((c, True) for c in (None, 104, 105, 106, 206, 208, 306, 308)),
        (0, False),
        (204, False),
        (205, False),
        (9001, False),
    ],
)
def test_only_the_terrains_codes_close_an_edge(road, code, terrain):
    options = {"close_failed_edges": True, "nav2_retries": 1, "hop_length": 100}
    host = Host(road, navigator="nav2", **options).execute()
    for _ in range(2):
        abort(host, code)
        host.wait(3)
    assert (host.state, host.known) == (
        ("driving", {"ab": "blocked"}) if terrain else ("holding", {})
    )


@pytest.mark.parametrize("code", [0, None])
@pytest.mark.parametrize("retries", [0, 3])
def test_an_operators_own_goal_keeps_the_robot(road, code, retries):
    options = {"close_failed_edges": True, "nav2_retries": retries, "nav2_retry_delay": 0}
    host = Host(road, navigator="nav2", **options).execute()
    abort(host, code)
    host.wait(0.1), host.dispatch(events.OtherGoal()), host.wait(100)
    assert (host.state, host.known, len(host.poses)) == ("holding", {}, 1)


def test_an_old_goals_result_does_not_count_for_a_new_one(road):
    host = Host(road, navigator="nav2").execute()
    first = host.poses[0].id
    host.pause(), host.resume()
    host.dispatch(events.MotionEnded(first, "succeeded"))
    assert [each.id for each in host.cancelled] == [first] and host.target == (20, 0)

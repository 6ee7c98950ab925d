"""A whole step as one goal for Nav2, and a rock on a hop."""

import pytest
from support.host import Host, edge, site

from cvarctp_ros.execution import events


def through(mission, **options):
    return Host(mission, navigator="nav2", nav2_through_poses=True, **options).execute()


def points(pose):
    return [at[:2] for at, _ in pose.poses]


def abort(host, code):
    host.dispatch(events.MotionEnded(host.poses[-1].id, "aborted", code))
    host.wait(3)


def test_a_step_is_one_goal_and_only_its_result_ends_it(road):
    host = through(road, hop_length=30)
    assert points(host.poses[0]) == [(30, 0), (60, 0), (60, 30), (60, 60)]
    host.dispatch(events.MotionAlive(host.poses[0].id, remaining=2))
    assert (host.vertex, host.cost) == ("b", 6)
    host.pose(60, 1), host.pose(60, 60)
    assert host.state == "driving" and host.status.record.location.fraction == 0.5
    host.hop()
    assert (host.state, host.cost, len(host.poses), host.cancelled) == ("arrived", 12, 1, ())


def test_feedbacks_pose_tells_which_edge_to_come_back_along(road):
    host = through(road)
    host.pose(0, 0), host.pose(60, 25), host.report("bc", "blocked")
    assert host.goal.return_edge == "bc" and len(host.cancelled) == 1
    assert points(host.poses[-1])[:3] == [(60, 20), (60, 0), (40, 0)]


def test_a_surprise_stops_the_goal_at_the_next_vertex(road):
    host = through(road)
    host.dispatch(events.Overrun(1.0)), host.pose(0, 0), host.pose(59, 0)
    assert not host.cancelled
    host.pose(60, 0, times=3)
    assert len(host.cancelled) == 1 and host.goal.start == "b"


@pytest.mark.parametrize(
    ("path", "end", "goals"),
    [
        ([[20, 0], [20, 9], [10, 9]], [10, 0.5], [[(20, 0), (20, 9), (10, 9)], [(10, 0.5)]]),
        ([[20, 0]], [0, 0.5], [[(20, 0)], [(0, 0.5)]]),
        ([[20, 0], [20, 8.5], [20, 8.8]], [20, 9], [[(20, 0), (20, 8.5), (20, 8.8), (20, 9)]]),
    ],
    ids=["past its own end", "there and back", "close points at the end"],
)
def test_a_route_is_split_where_it_passes_its_own_end(path, end, goals):
    host = through(
        site({"a": [0, 0], "b": end}, edge("e", "a", "b", cost=1, path=path)), hop_length=99
    )
    host.hop(len(goals))
    assert list(map(points, host.poses)) == goals and host.state == "arrived"


def test_after_a_failure_the_hops_go_singly_until_the_rock_is_behind(road):
    host = through(road, hop_length=15)
    abort(host, 306), host.hop(), abort(host, 306), host.hop()
    assert [points(pose)[0] for pose in host.poses[1:]] == [(15, 0), (30, 0), (45, 0), (60, 0)]
    assert [len(points(pose)) for pose in host.poses] == [8, 1, 1, 1, 5] and not host.known


@pytest.mark.parametrize(("code", "tries"), [(206, 1), (208, 2), (None, 2)])
def test_one_rock_on_a_point_between_corners_is_driven_round(road, code, tries):
    host = Host(road, navigator="nav2", nav2_retries=1).execute()
    for _ in range(tries):
        abort(host, code)
    assert host.target == (40, 0) and host.status.record.location.fraction == 0
    host.hop(5)
    assert (host.state, host.cost) == ("arrived", 12)


@pytest.mark.parametrize(("done", "code", "failures"), [(0, 206, 2), (2, 206, 1), (0, 204, 1)])
def test_neither_two_in_a_row_nor_a_vertex_nor_a_systems_fault_is_left_out(
    road, done, code, failures
):
    host = Host(road, navigator="nav2", nav2_retries=0).execute()
    host.hop(done)
    for _ in range(failures):
        abort(host, code)
    assert host.state == "holding"

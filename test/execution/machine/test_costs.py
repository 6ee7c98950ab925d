"""The cost so far is what the robot has spent. The exploration checks the same in every state."""

import pytest
from support.exploration import GROUNDS
from support.host import Host

SPUR, LEDGE = GROUNDS["spur"].files[0], GROUNDS["ledge"].files[0]


@pytest.mark.parametrize("vertex", ["s", ""])
def test_a_goal_that_goes_out_and_back_is_paid_for(vertex):
    host = Host(SPUR).execute()
    host.report("on", "blocked")
    assert (host.goal.edges, host.goal.observe) == (("out", "out"), "gap")
    host.report("gap", "low", vertex=vertex)
    assert (host.cost, host.goal.edges) == (10, ("gap",))


def test_a_report_from_its_start_does_not_complete_such_a_goal():
    host = Host(SPUR).execute()
    host.report("on", "blocked"), host.report("", "", vertex="s")
    assert (host.cost, host.goal.edges) == (0, ("out", "out"))


def test_a_robot_that_followed_an_earlier_goal_pays_for_that():
    host = Host(SPUR).execute()
    host.report("out", "blocked")
    assert host.goal.edges == ()
    host.report("", "", vertex="a")
    assert (host.cost, host.goal.edges) == (5, ("on",))


def test_it_pays_for_that_even_if_an_edit_has_since_removed_the_edge():
    host = Host(SPUR).execute()
    host.report("out", "blocked"), host.edit("{remove: ['on']}"), host.report("", "", vertex="g")
    assert host.cost == 5 + 1


def test_a_repeated_report_of_the_last_vertex_does_not_hide_the_drive_from_there():
    host = Host(SPUR).execute()
    host.pause(), host.report("", "", vertex="s"), host.report("", "", vertex="a")
    assert host.cost == 5


def halfway(navigator):
    """Half of `bend`, which costs 2, is driven."""
    host = Host(LEDGE, navigator=navigator, hop_length=100).execute()
    host.hop()
    return host


@pytest.mark.parametrize("navigator", ["odometry", "nav2"])
@pytest.mark.parametrize(
    ("end", "state", "cost"),
    [
        (lambda host: host.report("bend", "blocked"), "gave_up", 10 + 1),
        (Host.cancel, "cancelled", 1),
    ],
)
def test_a_mission_that_ends_on_an_edge_includes_the_part_driven(navigator, end, state, cost):
    host = halfway(navigator)
    end(host)
    assert (host.state, host.cost) == (state, cost)


def test_the_next_mission_pays_only_for_the_rest_of_that_edge():
    host = halfway("nav2")
    host.cancel(), host.execute()
    assert host.cost == 0
    host.restart(), host.resume(), host.hop(2)
    assert (host.state, host.cost) == ("arrived", 1 + 1)


@pytest.mark.parametrize("stop", [Host.pause, Host.cancel])
@pytest.mark.parametrize(("vertex", "cost"), [("s", 1 + 1), ("a", 2), ("g", 1)])
def test_a_robot_that_is_moved_off_its_edge_pays_for_what_is_known(stop, vertex, cost):
    host = halfway("nav2")
    stop(host), host.report("", "", vertex=vertex)
    assert (host.vertex, host.cost) == (vertex, cost)

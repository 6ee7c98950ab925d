"""Stamps from clocks that step, start again and disagree. The node's own reads 1000 s."""

from dataclasses import replace

import pytest
from support.host import Host

from cvarctp_ros.execution import events
from cvarctp_ros.execution.clocks import SECOND


def receive(host, *script):
    """Reports as (outcome, stamp), and a number for a step of the node's clock."""
    for entry in script:
        if isinstance(entry, tuple):
            host.report("scree", *entry)
        else:
            host.clock = entry * SECOND
    return host.known["scree"]


@pytest.mark.parametrize(
    "script",
    [
        [("low", 100), ("blocked", 100), ("low", 100)],
        [("low", 100), ("blocked", 0), ("low", 100)],
        [("blocked", 100), ("blocked", 200), ("low", 150)],
        # The reporter's clock starts again, with or without the node's.
        [("low", 999), ("blocked", 5), ("low", 999)],
        [("low", 999), 5, ("blocked", 5), ("low", 1000)],
        [("low", 500), 5, ("blocked", 5), 600, ("low", 500)],
        [("blocked", 1000), 5, ("low", 6)],
        # The ground's clock is ahead by an hour, or by a moment.
        [("blocked", 1000), ("low", 4590)],
        [("blocked", 4600), ("blocked", 1000), ("low", 4601)],
        [("low", 1000.9), ("blocked", 1000.1), ("low", 1000.9)],
        # A bag plays in a loop.
        [5, ("blocked", 5), 9, ("low", 9), 5, ("blocked", 5), ("low", 4)],
    ],
)
@pytest.mark.parametrize("killed", [False, True])
def test_a_blockage_stands_unless_a_report_is_surely_later(fork, script, killed):
    host = Host(fork)
    assert receive(host, *script[:-1]) == "high"
    if killed:
        host.wait(0), host.restart()
    assert receive(host, script[-1]) == "high" and "stays blocked" in host.status.text
    host.restart()
    assert "stays blocked" in host.status.text
    assert receive(host, ("low", 0)) == "low" and not host.status.warnings


@pytest.mark.parametrize(
    "script",
    [
        [("blocked", 100), ("low", 200)],
        [("low", 200), ("blocked", 100), ("low", 300)],
        [("blocked", 4600), ("low", 4610)],
        [("low", 999), 5, ("blocked", 5), 20, ("low", 20)],
        [("blocked", 0), 1010, ("low", 1010)],
        [("blocked", 1000), 4600, ("low", 4600)],
    ],
)
def test_a_later_report_ends_a_blockage(fork, script):
    host = Host(fork)
    assert receive(host, *script) == "low" and not host.status.warnings


def test_the_repeat_of_a_blockage_that_has_ended_is_shown_and_closes_nothing(fork):
    host = Host(fork)
    assert (
        receive(host, ("blocked", 100), ("blocked", 101), ("low", 200), ("blocked", 100)) == "low"
    )
    assert "has ended" in host.status.text
    assert receive(host, ("blocked", 102)) == "high"


def test_a_dearer_outcome_is_heard_after_the_clock_has_started_again(seitah):
    host = Host(seitah)
    host.report("e0", "low", at=1000)
    host.clock = 5 * SECOND
    host.report("e0", "high", at=5)
    assert host.known == {"e0": "high"}


def test_two_reports_of_one_stamp_both_say_where_the_rover_is(seitah):
    host = Host(seitah).execute(0.3)
    host.report("d3", "open", at=7, vertex="start")
    host.report("e3", "low", at=7, vertex="start")
    assert host.vertex == host.goal.start == "start"


@pytest.mark.parametrize("clock", [5, 1000])
def test_a_position_counts_after_a_clock_has_started_again(road, clock):
    host = Host(road).execute()
    host.report("ab", "open", at=1000, vertex="a")
    host.clock = clock * SECOND
    host.report("ab", "open", at=5, vertex="b")
    assert (host.vertex, host.cost) == ("b", 6)


@pytest.mark.parametrize("navigator", ["observation", "nav2"])
def test_a_late_position_does_not_put_the_rover_back(road, navigator):
    host = Host(road, navigator=navigator, hop_length=100).execute()
    host.report("ab", "open", at=900, vertex="a")
    host.hop() if navigator == "nav2" else host.report("", "", vertex="b")
    host.pause(), host.restart()
    host.report("ab", "open", at=900, vertex="a")
    assert host.vertex == "b" and "older than the last" in host.status.text


def test_a_position_counts_although_the_rest_of_its_report_does_not(road):
    host = Host(road).execute()
    host.report("bcc", "blocked", vertex="b")
    assert host.vertex == "b" and "did you mean 'bc'" in host.status.text


def test_only_a_hop_that_took_too_long_on_both_clocks_closes_its_edge(road):
    host = Host(road, navigator="nav2", close_failed_edges=True, nav2_timeout=1e9).execute()
    host.clock += 3600 * SECOND
    host.wait(1)
    assert host.state == "driving" and not host.known

    host.options = replace(host.options, hop_length=100)
    host.cancel(), host.restart(), host.execute()
    frozen = host.copy()
    frozen.steady += 601
    frozen.wait(0)
    assert frozen.state == "holding" and not frozen.known
    host.wait(601)
    assert host.known == {"ab": "blocked"} and host.goal.edges == ("round",)


@pytest.mark.parametrize(("rover", "ground"), [(0, 0), (0, 86_400), (86_400, 0), (86_400, 86_400)])
def test_a_repeated_report_does_not_undo_an_arrival_whichever_clock_is_ahead(road, rover, ground):
    host = Host(road).execute()
    host.report("", "", at=1000 + rover, vertex="b")
    host.wait(10)
    host.report("round", "open", at=1010 + ground)
    host.dispatch(events.Arrived())
    host.report("", "", at=1000 + rover, vertex="b")
    assert (host.state, host.vertex) == ("arrived", "c")

"""Streams of reports keep the rover neither waiting nor driving to and fro."""

import itertools
import math

import pytest
from support.host import Host, edge, site

from cvarctp_ros.execution import events


def searched(host, disturb):
    """The seconds until the wait ends, if each search takes all of its time."""
    began = host.steady
    while host.state == "planning":
        host.wait(host.requests[0].seconds)
        disturb()
        host.answer()
    return host.steady - began


@pytest.mark.parametrize("stream", ["outcome", "outcome and vertex", "blockage", "overrun"])
def test_a_stream_of_news_does_not_prolong_a_wait(seitah, stream):
    host, turns = Host(seitah, prompt=False).execute(0.3), itertools.count()
    disturb = {
        "outcome": lambda: host.report("e1", ["low", "high"][next(turns) % 2]),
        "outcome and vertex": lambda: host.report(
            "e1", ["low", "high"][next(turns) % 2], 0, host.vertex
        ),
        "blockage": lambda: host.report("d1", ["blocked", "open"][next(turns) % 2]),
        "overrun": lambda: host.dispatch(events.Overrun(next(turns) + 1)),
    }[stream]
    disturb()
    host.report("e3", "low")
    assert host.state == "planning" and searched(host, disturb) == pytest.approx(0.8 + 0.1)
    goal = host.goal
    for _ in range(5):
        disturb()
    assert goal is not None and host.goal is goal


def test_an_edge_that_closes_whenever_a_plan_needs_it_ends_the_wait_too():
    host = Host(site({"a": None, "b": None}, edge("ab", "a", "b", cost=1)), prompt=False).execute()
    outcomes = itertools.cycle(["blocked", "open"])
    host.report("ab", next(outcomes))
    assert searched(host, lambda: host.report("ab", next(outcomes))) <= 2 * 0.8 + 1e-9
    assert host.state == "holding" and "faster than plans" in host.status.reason


def test_a_search_that_hangs_or_dies_twice_ends_in_a_hold(road):
    host = Host(road, prompt=False).execute()
    host.report("ab", "blocked")
    hung = host.copy()
    hung.wait(61)
    for expected in ("planning", "holding"):
        host.dispatch(events.PlanFailed(host.requests[-1].ticket, "killed", died=True))
        assert host.state == expected
    assert hung.state == "holding" and "does not answer" in hung.status.reason


def drive_through_flicker(host, *flickering):
    """The metres driven, at 1 m a report, if one report in ten is a false "blocked"."""
    here, driven = (0.0, 0.0), 0.0
    for turn in range(1, 600):
        if host.state in ("arrived", "holding"):
            break
        share = min(1.0, 1 / (math.dist(here, host.target) or 1))
        there = tuple(a + (b - a) * share for a, b in zip(here, host.target, strict=True))
        here, driven = there, driven + math.dist(here, there)
        host.pose(*here)
        for offset, edge_id in enumerate(flickering):
            host.report(edge_id, "open" if (turn + 5 * offset) % 10 else "blocked")
    return driven


def test_an_edge_that_has_turned_the_rover_back_does_not_draw_it_in_again():
    ways = edge("short", "a", "b", cost=5), edge("long", "a", "b", cost=13, path=[[25, 60]])
    host = Host(site({"a": [0, 0], "b": [50, 0]}, *ways), navigator="odometry").execute()
    assert drive_through_flicker(host, "short") <= 2 * 10 + 130 + 1
    assert host.state == "arrived" and len(host.goals) <= 3


def test_flicker_on_the_only_way_stops_the_rover_but_never_turns_it():
    mission = site({"a": [0, 0], "b": [50, 0]}, edge("only", "a", "b", cost=5))
    host = Host(mission, navigator="odometry").execute()
    assert drive_through_flicker(host, "only") == pytest.approx(50) and host.state == "arrived"


def test_two_ways_that_both_flicker_end_in_a_hold_and_not_in_circles():
    ways = edge("north", "a", "b", cost=5), edge("south", "a", "b", cost=6, path=[[25, -9]])
    host = Host(site({"a": [0, 0], "b": [50, 0]}, *ways), navigator="odometry").execute()
    assert drive_through_flicker(host, "north", "south") < 50
    assert host.state == "holding" and "more than once" in host.status.reason
    host.report("north", "open"), host.report("south", "open"), host.resume()
    assert host.state == "driving"


def test_a_shunned_edge_is_still_the_last_resort_and_the_next_mission_trusts_it(road):
    host = Host(road).execute()
    host.report("ab", "blocked"), host.report("ab", "open"), host.restart()
    assert "avoiding 'ab'" in host.status.text
    anew = host.copy()
    anew.cancel()
    host.resume(), host.report("round", "blocked")
    assert host.goal.edges == anew.execute().goal.edges == ("ab", "bc")


def test_a_blockage_that_ends_before_the_rover_is_near_is_forgiven(road):
    host = Host(road, navigator="nav2", hop_length=100).execute()
    host.report("bc", "blocked"), host.report("bc", "open"), host.hop()
    assert host.goal.edges == ("bc",)


def test_a_warning_stays_through_every_change_of_state(road):
    host = Host(road)
    host.dispatch(events.Diagnostic("topic", "it is not heard"))
    for change in (Host.execute, Host.pause, Host.resume, Host.cancel):
        change(host)
        assert "(it is not heard)" in host.status.text

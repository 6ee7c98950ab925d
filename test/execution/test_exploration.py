"""Every order of events, against a true rover. benchmark/exploration.py goes deeper."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
from support.exploration import GROUNDS, NAVIGATORS, explore

from cvarctp_ros.execution import phases
from cvarctp_ros.execution._machine import loading, reports, state
from cvarctp_ros.execution.navigators import waypoint_following, waypoints
from cvarctp_ros.execution.state import knowledge, poses
from cvarctp_ros.execution.state.record import ActiveGoal, Record


@pytest.mark.parametrize("navigator", NAVIGATORS)
@pytest.mark.parametrize(
    ("ground", "depth"), [("pass", 3), ("drop", 2), ("survey", 2), ("spur", 2), ("ledge", 2)]
)
def test_no_order_of_events_breaks_an_invariant(ground, depth, navigator):
    assert explore(GROUNDS[ground], navigator, depth) > 5 * 10**depth


def older_stamps_lose(monkeypatch):
    def objection(fact, closes, stamp, now):
        return "it is stale" * (0 < stamp < fact.stamp + fact.closed)

    monkeypatch.setattr(knowledge.Fact, "objection", objection)


def facts_go_by_id(monkeypatch):
    def by_id(old, map_index):
        ids = {edge.id for edge in map_index.network.edges}
        return old.with_facts({e: fact for e, fact in old.facts.items() if e in ids}), []

    monkeypatch.setattr(loading, "remapped_knowledge", by_id)


def a_load_forgets_the_place(monkeypatch):
    def at_start(old, _, map_index):
        return old.at(next(iter(map_index.network.vertices)))

    monkeypatch.setattr(loading, "remapped_location", at_start)


def a_restart_forgets_the_sequence(monkeypatch):
    monkeypatch.setattr(loading, "ActiveGoal", lambda _: ActiveGoal())


def the_way_back_skips_the_last_hop(monkeypatch):
    def skipping(network, drive, longest):
        shorter = replace(drive, fraction=drive.fraction * 0.999) if drive.return_edge else drive
        return waypoints.waypoints_of(network, shorter, longest)

    monkeypatch.setattr(waypoint_following, "waypoints_of", skipping)


def every_pose_is_believed(monkeypatch):
    monkeypatch.setattr(
        poses.PoseFilter, "receive", lambda _, fix, __: poses.PoseFilter(fix, fix.position)
    )


@pytest.mark.parametrize(
    ("fault", "navigator", "finding"),
    [
        (older_stamps_lose, "observation", "in force over|was lost"),
        (facts_go_by_id, "observation", "was lost"),
        (a_load_forgets_the_place, "nav2", "over open ground|is sent along"),
        (a_restart_forgets_the_sequence, "observation", "in force in the state paused"),
        (the_way_back_skips_the_last_hop, "nav2", "over open ground"),
        (every_pose_is_believed, "odometry", "over open ground|false arrival"),
    ],
)
def test_it_finds_a_fault_that_is_put_in(monkeypatch, fault, navigator, finding):
    fault(monkeypatch)
    with pytest.raises(AssertionError, match=finding):
        explore(GROUNDS["pass"], navigator, depth=3)


def the_part_driven_is_free(monkeypatch):
    monkeypatch.setattr(Record, "partial_cost", lambda *_: 0.0)


def an_earlier_goal_is_free(monkeypatch):
    monkeypatch.setattr(state, "costs_along", lambda *_: {})


def an_answer_is_from_the_first_pass(monkeypatch):
    stand_at = reports._stand_at
    monkeypatch.setattr(reports, "_stand_at", lambda *given: stand_at(*given[:-1], False))


@pytest.mark.parametrize(
    ("fault", "ground", "navigator"),
    [
        (the_part_driven_is_free, "ledge", "nav2"),
        (an_earlier_goal_is_free, "spur", "observation"),
        (an_answer_is_from_the_first_pass, "spur", "observation"),
    ],
)
def test_it_finds_a_wrong_cost_that_is_put_in(monkeypatch, fault, ground, navigator):
    fault(monkeypatch)
    with pytest.raises(AssertionError, match="the cost is"):
        explore(GROUNDS[ground], navigator, depth=1, calm_every=1)


def test_the_manuals_diagram_is_the_transition_table():
    manual = (Path(__file__).parents[2] / "docs" / "reference" / "executive.md").read_text()
    assert re.findall(r"```mermaid\n(.*?)```", manual, re.S) == [phases.diagram()]

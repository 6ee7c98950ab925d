"""Drives with targets, hazards, paid looks and readings."""

import math
import warnings

import pytest
import yaml
from hypothesis import given
from support.exploration import NAVIGATORS
from support.host import Host, edge, site
from support.missions import alphas, rich_mission, seeds

from cvarctp_ros import CvarctpError, Planner, example_mission, mission_from_dict
from cvarctp_ros.analysis.simulation.worlds import Worlds
from cvarctp_ros.execution import events
from cvarctp_ros.execution.remaining_risk import remaining_risk
from cvarctp_ros.formats.mission.examples import example_files

SURVEY = example_mission("survey")
FINE = {"sand": "low", "rocks": "low", "wash": "low", "thermal": "low"}


def survey(*changes):
    text = example_files()["survey"].read_text()
    for old, new in changes:
        text = text.replace(old, new)
    return mission_from_dict(yaml.safe_load(text))


def drive(host, world, until=lambda goal: False):
    """Does what each goal asks. Returns those things, in order."""
    asked = []
    while (goal := host.goal) and not until(goal):
        if host.options.navigator != "observation" and host.view.has_edges_left:
            host.hop()
        elif goal.last:
            host.dispatch(events.Arrived())
        else:
            asked.append(name := goal.observe or goal.visit)
            host.report(name, world(name) if callable(world) else world.get(name, "served"))
    return asked


def to_the_outcrop(navigator="observation", **options):
    host = Host(SURVEY, navigator=navigator, hop_length=1e4, **options).execute(None, deadline=25)
    drive(host, FINE, until=lambda goal: goal.visit and host.status.awaited_visit)
    return host


@given(seed=seeds, alpha=alphas)
def test_a_drive_costs_what_its_policy_predicts_with_a_kill_at_each_goal(seed, alpha):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        mission = mission_from_dict(rich_mission(seed, safe=True))
    aims = [{"alpha": alpha}, {"alpha": None, "deadline": 9}, {"alpha": None, "risk_factor": 0.5}]
    worlds, policy = Worlds(mission, 1, seed), Planner(mission).plan(**aims[seed % 3])
    host = Host(mission, navigator=NAVIGATORS[seed % 2 * 2], hop_length=1e4).execute(
        **aims[seed % 3]
    )

    def world(name):
        name_is_target = host.goal.visit == name
        host.restart()
        host.resume()
        return "served" if name_is_target else worlds.outcome(name, host.known)

    asked = drive(host, world)
    assert host.state in ("arrived", "gave_up") and not host.warnings
    step, planned = policy.steps[0], []
    while not step.last:
        planned.append(step.observe or step.visit)
        step = policy.steps[step.then[host.known.get(step.observe, "served")]]
    assert asked == planned
    assert min(abs(policy.distribution.costs - host.cost)) < 1e-9


@pytest.mark.parametrize("navigator", NAVIGATORS)
def test_a_goal_says_what_to_serve_and_the_rover_waits_there(navigator):
    host = to_the_outcrop(navigator)
    assert (host.goal.visit, host.goal.observe, host.status.awaited) == ("outcrop", None, None)
    with pytest.raises(CvarctpError):
        host.dispatch(events.Arrived())
    assert drive(host, FINE) == ["outcrop", "rocks", "wash", "vent"]
    assert (host.status.reason, host.cost) == ("arrived at camp", 16.75)


def test_a_target_that_is_left_out_is_named_and_paid_for():
    host = to_the_outcrop()
    drive(host, FINE | {"rocks": "high"})
    assert (host.status.reason, host.cost) == ("arrived at camp, without 'vent'", 19.25)


def test_a_required_target_that_fails_holds_the_rover():
    host = to_the_outcrop("nav2")
    host.report("outcrop", "failed")
    assert host.state == "holding" and "requires 'outcrop'" in host.status.reason
    again = host.copy()
    again.report("outcrop", "pending")
    again.resume()
    assert drive(again, FINE)[0] == "outcrop" and again.cost == 16.75 + 2
    host.resume()
    assert not drive(host, FINE) and host.cost == 5.75 + 2 + 6 + 5
    assert host.status.reason == "arrived at camp, without 'outcrop', 'vent'"


def test_a_failure_does_not_say_that_the_rover_has_got_there():
    host = to_the_outcrop()
    host.report("outcrop", "failed")
    host.resume()
    assert host.vertex == "ridge" and host.goal.edges[:2] == ("descent", "dunes")


def test_a_rover_is_not_sent_to_a_target_that_has_failed():
    host = to_the_outcrop()
    host.report("outcrop", "failed")
    host.resume()
    assert host.goal.last and host.goal.edges == ("descent", "dunes", "dunes", "flat")
    assert not drive(host, FINE) and host.cost == 5.75 + 2 + 6 + 5


def test_a_goal_does_not_ask_for_a_target_that_waits_for_a_failed_one():
    host = Host(survey(("p_high: 0.4}", "p_high: 1}"), ("skip_cost: 6", "skip_cost: 60"))).execute()
    drive(host, FINE, until=lambda goal: goal.visit == "vent")
    assert host.goal.edges == ("gully",)
    host.report("outcrop", "failed")
    assert host.goal.edges[0] == "gully" and "vent" not in drive(host, FINE)


def test_a_reading_that_becomes_needless_on_the_way_is_not_waited_for():
    line = {"s": [0, 0], "m": [5, 0], "f": [5, 9], "g": [9, 0]}
    roads = [edge("in", "s", "m", cost=1), edge("out", "m", "g", cost=30)]
    roads += [edge("far", "m", "f", cost=9), edge("ford", "f", "g", low=1, high=90, p_high=0.5)]
    photo = {"id": "photo", "of": "ford", "seen_from": "m"}
    host = Host(site(line, *roads, readings=[photo])).execute()
    assert host.goal.observe == "photo"
    host.report("ford", "low")
    assert host.goal.last and host.goal.edges == ("in", "far", "ford")


@pytest.mark.parametrize("outcome", ["served", "failed"])
def test_an_operator_can_take_a_target_off_the_list(outcome):
    host = Host(SURVEY).execute()
    host.report("vent", outcome)
    assert "vent" not in drive(host, FINE)
    assert host.cost == 1.5 + 0.25 + 4 + 2 + 5 + 6 * (outcome == "failed")


def test_a_target_that_is_put_back_on_the_last_drive_is_not_lost():
    for navigator in NAVIGATORS:
        host = to_the_outcrop(navigator)
        drive(host, FINE, until=lambda goal: goal.last)
        host.report("outcrop", "pending")
        assert drive(host, FINE) == ["outcrop"] and host.state == "arrived"


def test_what_is_served_outlives_a_cancel_and_a_load_but_not_an_arrival():
    host = to_the_outcrop()
    host.report("outcrop", "served", at=900)
    host.cancel()
    notes = host.load(survey(("outcrop", "cliff"), ("sand", "dust")))
    assert notes == ["'cliff' stays served; report any as pending"] and host.known == {
        "dust": "low"
    }
    assert "cliff" not in drive(host.execute(), FINE)
    host.execute(start="camp")
    host.report("cliff", "served", at=900)
    assert "stale" in host.warnings[-1].text
    assert drive(host, FINE | {"dust": "low"})[:2] == ["dust", "cliff"]


def test_a_policy_that_takes_a_target_to_be_served_is_refused():
    host, policy = Host(SURVEY), Planner(SURVEY).plan(1, known={"outcrop": "served"})
    with pytest.raises(CvarctpError, match="takes the target 'outcrop' to be done with"):
        host.dispatch(events.Start(events.Planned(policy)))


def test_with_serve_on_arrival_no_report_is_needed():
    host = Host(SURVEY, navigator="nav2", hop_length=1e4, serve_on_arrival=True).execute()
    assert drive(host, FINE) == ["sand", "rocks", "wash"] and host.cost == 16.75


def test_looks_are_counted_across_a_surprise_a_cancel_and_a_kill():
    host = Host(survey(("name: survey", "max_looks: 1"))).execute()
    first = host.goal.observe
    host.report(first, "low")
    host.report("flat", "blocked")
    host.cancel()
    host.restart()
    assert not set(drive(host.execute(), FINE)) & FINE.keys() and host.state == "arrived"


def test_what_is_seen_unasked_is_free_and_makes_its_reading_needless():
    host = Host(SURVEY).execute()
    drive(host, {"sand": "high", "rocks": "high"}, until=lambda goal: goal.observe == "thermal")
    before = host.cost
    host.report("wash", "blocked")
    assert host.goal.last and host.cost == before


def test_a_hazard_that_turns_high_withdraws_the_goal_and_brings_the_rover_back():
    host = Host(SURVEY, navigator="nav2", hop_length=100).execute()
    drive(host, FINE, until=lambda _: host.status.record.location.edges == ("dunes",))
    host.hop(2)
    host.report("sand", "high", at=2000)
    assert host.goal.return_edge == "dunes" and "dunes" not in host.goal.edges
    host.report("sand", "low", at=1999)
    assert host.known["sand"] == "high" and "not surely later" in host.status.text


def test_a_report_on_an_edge_of_a_hazard_closes_that_edge_and_opens_nothing():
    host = Host(SURVEY).execute()
    for outcome in ("low", "open"):
        host.report("dunes", outcome)
    assert "name its hazard" in host.warnings[0].text and not host.known
    assert "give the outcome of 'sand'" in host.warnings[1].text
    host.report("dunes", "high")
    assert host.known == {"dunes": "blocked"}
    drive(host, FINE)
    assert all("dunes" not in goal.edges for goal in host.goals) and host.state == "arrived"


@pytest.mark.parametrize(
    "change",
    [
        ("high: blocked, hazard: sand", "high: 9, hazard: sand"),
        ("low: 3, high: blocked, hazard: sand", "cost: 3"),
        ("low: 3, high: blocked, hazard: sand", "low: 3, high: blocked, p_high: 0.1"),
    ],
)
def test_what_a_hazard_has_blocked_stays_blocked_in_another_mission(change):
    host = Host(SURVEY)
    host.report("sand", "high")
    host.load(survey(change))
    assert host.view.network.edge("drift").known_cost(host.known) == math.inf


def test_a_low_hazard_is_not_carried_over_to_more_ground():
    host = Host(SURVEY)
    host.report("sand", "low")
    notes = host.load(survey(("cost: 3.5", "low: 3.5, high: 4, hazard: sand")))
    assert not host.known and "sand is low was not carried over" in notes[0]


@pytest.mark.filterwarnings("ignore::cvarctp_ros.CvarctpWarning")
def test_edits_reach_hazards_and_keep_their_blockages():
    host = Host(SURVEY).execute()
    host.edit("change: [{id: sand, p_high: 0.99}]")
    assert host.view.mission.probabilities("sand")["high"] == 0.99
    gone = host.copy()
    gone.edit("remove: [dunes, drift, wash]")
    assert [hazard.id for hazard in gone.view.network.hazards] == ["rocks"]
    assert "sand" not in drive(gone, FINE) and gone.state == "arrived"
    host.report("sand", "high")
    host.edit("change: [{id: dunes, cost: 1}, {id: drift, high: 4}]")
    host.restart()
    assert [host.view.network.edge(e).known_cost(host.known) for e in ("dunes", "drift")] == [
        math.inf
    ] * 2


def test_a_required_target_that_is_cut_off_is_no_route_until_it_is_given_up():
    line = {"s": [0, 0], "t": [0, 9], "g": [9, 0]}
    roads = edge("spur", "s", "t", cost=1), edge("road", "s", "g", cost=1)
    host = Host(site(line, *roads, targets=["t"]), navigator="nav2").execute()
    host.report("spur", "blocked")
    assert host.state == "no_route" and "by way of 't'" in host.status.reason
    host.report("t", "failed")
    assert not drive(host, {}) and host.state == "arrived"


def test_a_deadline_is_carried_and_a_late_rover_takes_the_least_mean(seitah):
    host = Host(seitah).execute(None, deadline=40)
    punctual = host.goal.edges
    host.pause()
    host.dispatch(events.Overrun(30.0))
    host.report("", "", vertex="start")
    host.resume()
    assert host.goal.edges == Planner(seitah).plan(1).steps[0].drive != punctual
    assert (
        host.view.planned.policy.deadline == 10
        and remaining_risk(host.view).cost_to_go.best_case > 10
    )


def test_taking_a_target_off_the_list_warns_of_a_required_one_after_it():
    host = Host(survey(("skip_cost: 6, ", ""), ("cost: 2}", "skip_cost: 2}"))).execute()
    host.report("outcrop", "failed")
    assert "leaves out 'vent', which the mission requires" in host.status.text


def test_the_failure_of_a_required_target_is_still_told_after_a_restart():
    host = to_the_outcrop("nav2")
    host.report("outcrop", "failed")
    host.restart()
    assert host.state == "paused" and "leaves out 'outcrop'" in host.status.text
    host.report("outcrop", "pending")
    assert not host.status.warnings

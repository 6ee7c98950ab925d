"""The figures behind the report's player, against the policy's own."""

import numpy as np
import pytest
from hypothesis import given
from support.missions import alphas, rich_mission, seeds

from cvarctp_ros import CvarctpWarning, Distribution, Planner, example_mission, mission_from_dict
from cvarctp_ros.analysis.replay.past_drives import drives_in_log
from cvarctp_ros.analysis.report.costs import pooled
from cvarctp_ros.analysis.report.map_data import MapData
from cvarctp_ros.analysis.report.scenes import Scenes
from cvarctp_ros.analysis.sensitivity import tilted
from cvarctp_ros.analysis.unfolding import Unfolding
from cvarctp_ros.model.logs.drive_logs import LoggedDrive, LoggedReport


@given(seeds, alphas)
def test_wherever_the_tree_is_cut_its_scenes_add_up_to_the_policy(seed, alpha):
    mission = mission_from_dict(rich_mission(seed, safe=True))
    policy = Planner(mission).plan(alpha)
    unfolding, scenes = Unfolding(mission, policy), Scenes(mission, MapData(mission, ()))
    total = scenes.of_policy(unfolding, unfolding.tree(seed % 3))[0]["total"]
    assert np.dot(total["costs"], total["chances"]) == pytest.approx(policy.expected_cost, rel=1e-5)
    assert total["worst"] == pytest.approx(policy.worst_case)


def test_pooling_keeps_the_mean_and_nearly_the_tail():
    whole = Distribution.of(np.random.default_rng(0).lognormal(3, 0.5, 50_000))
    short = pooled(whole, 200)
    assert len(short) <= 200 and short.mean == pytest.approx(whole.mean)
    assert short.cvar(0.01) == pytest.approx(whole.cvar(0.01), rel=1e-3)


@given(seeds)
def test_odds_times_1_change_nothing(seed):
    mission = mission_from_dict(rich_mission(seed, safe=True))
    same = Planner(tilted(mission, mission.unseen, 1.0)).plan(0.5)
    assert same.cvar == pytest.approx(Planner(mission).plan(0.5).cvar)


def survey_drive(*reports):
    mission = example_mission("survey")
    policy = Planner(mission).plan(deadline=25)
    logged = tuple(LoggedReport(name, outcome, vertex=at) for name, outcome, at in reports)
    return mission, policy, [LoggedDrive(logged, policies=(policy,))]


def test_a_failed_target_is_driven_to_and_its_skip_cost_is_spent():
    reports = [
        ("sand", "low", "ridge"),
        ("outcrop", "served", "outcrop"),
        ("rocks", "low", "outcrop"),
        ("wash", "low", "vent"),
    ]
    totals = {}
    for outcome in ("served", "failed"):
        mission, policy, drives = survey_drive(*reports, ("vent", outcome, "vent"))
        (drive,) = drives_in_log("journal", drives, mission)
        scenes = Scenes(mission, MapData(mission, ())).of_past(drive, policy, seconds=60)
        assert scenes[-2]["words"] == "serve vent"
        totals[outcome] = scenes[-1]["cost"]
    assert totals["served"] == policy.best_case
    assert totals["failed"] == totals["served"] + mission.target("vent").skip_cost


def test_a_drive_that_did_not_know_what_the_page_does_is_left_out():
    mission, _, drives = survey_drive(("sand", "low", "ridge"))
    with pytest.warns(CvarctpWarning, match="did not begin knowing 'sand'"):
        assert not drives_in_log("journal", drives, mission.at(known={"sand": "high"}))

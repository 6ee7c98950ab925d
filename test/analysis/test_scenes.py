"""The figures behind the report's player, against the policy's own."""

import numpy as np
import pytest
from hypothesis import given
from support.missions import alphas, rich_mission, seeds

from cvarctp_ros import Distribution, Planner, mission_from_dict
from cvarctp_ros.analysis.report.costs import pooled
from cvarctp_ros.analysis.report.map_data import MapData
from cvarctp_ros.analysis.report.scenes import Scenes
from cvarctp_ros.analysis.sensitivity import tilted
from cvarctp_ros.analysis.unfolding import Unfolding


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

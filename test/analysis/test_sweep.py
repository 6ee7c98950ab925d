import random
from itertools import pairwise

import pytest
from hypothesis import given
from support.missions import CASES, random_mission, seeds

from cvarctp_ros import Planner, load_mission, mission_from_dict
from cvarctp_ros.analysis.sweep import sweep
from cvarctp_ros.analysis.verification import verify


def covers_every_alpha(ranges):
    ends_meet = all(a.alpha_min == b.alpha_max for a, b in pairwise(ranges))
    return ends_meet and (ranges[0].alpha_max, ranges[-1].alpha_min) == (1, 0)


def agrees_with_single_plans(mission, engine, seed):
    ranges, rng = sweep(Planner(mission, engine)), random.Random(seed)
    assert covers_every_alpha(ranges) and all(each.proven for each in ranges)
    for each in ranges:
        verify(mission, each.policy)
        alpha = each.alpha_min + rng.uniform(0.01, 0.99) * (each.alpha_max - each.alpha_min)
        single = Planner(mission).plan(alpha)
        assert (each.policy.cvar_at(alpha), each.policy.expected_cost) == pytest.approx(
            (single.cvar, single.expected_cost), rel=1e-8
        )
    for upper, lower in pairwise(ranges):
        alpha = upper.alpha_min
        assert upper.policy.cvar_at(alpha) == pytest.approx(lower.policy.cvar_at(alpha), rel=1e-8)


@pytest.mark.parametrize("engine", ["fast", "paper"])
@pytest.mark.parametrize("twins", [0, 0.7])
@given(seed=seeds)
def test_random_missions(engine, twins, seed):
    size = 8 if engine == "fast" else 4
    mission = mission_from_dict(random_mission(seed, size, safe=True, twins=twins))
    agrees_with_single_plans(mission, engine, seed)


@pytest.mark.parametrize(
    "name", ["independent-16-0", "bayes-16-0", "bayes-9-2", "tempered-9-1", "tempered-12-1"]
)
def test_scale_missions(name):
    agrees_with_single_plans(load_mission(CASES / "scale" / f"{name}.yaml"), "fast", 0)


def test_the_four_policies_of_seitah(seitah):
    means = [each.policy.expected_cost for each in sweep(Planner(seitah))]
    assert means == pytest.approx([27.38, 27.74, 28.03, 38.75], abs=0.011)


def test_under_a_time_limit_it_says_what_is_proven():
    mission = load_mission(CASES / "scale" / "bayes-40-1.yaml")
    ranges = sweep(Planner(mission), time_limit=1)
    assert covers_every_alpha(ranges) and not ranges[0].proven and not ranges[0].policy.optimal
    for each in ranges:
        assert each.policy.cvar <= min(other.policy.cvar_at(each.alpha) for other in ranges) + 1e-9
        verify(mission, each.policy)


@pytest.mark.parametrize("aim", [{"risk_factor": 0.1}, {"deadline": 28}])
def test_a_candidate_of_another_objective_is_relabelled_as_a_cvar_policy(seitah, aim, monkeypatch):
    """As when time runs out: nothing is proven, and few levels are tried."""
    monkeypatch.setitem(sweep.__globals__, "_proven_lines", lambda *_: [])
    monkeypatch.setitem(sweep.__globals__, "_GUESSES", (1.0,))
    candidate = Planner(seitah).plan(**aim)
    ranges = sweep(seitah, [candidate])
    assert any(each.policy.steps == candidate.steps for each in ranges)
    for each in ranges:
        assert verify(seitah, each.policy)["cvar"] == pytest.approx(each.policy.value)

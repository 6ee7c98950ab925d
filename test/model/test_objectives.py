"""The contract of a criterion, for every registered risk measure."""

import numpy as np
import pytest

from cvarctp_ros import Distribution, Objective, Planner, load_policy, save_policy, verify
from cvarctp_ros.model.objectives.objective import OBJECTIVES

LEVELS = {"alpha": 0.3, "deadline": 30.0, "risk_factor": 0.1}


@pytest.fixture(params=OBJECTIVES)
def objective(request):
    key = OBJECTIVES[request.param].parameter.key
    return Objective(**{key: LEVELS[key]}, measure=request.param)


def test_the_search_the_file_and_the_verifier_agree(objective, seitah, tmp_path):
    policy = Planner(seitah).plan_for(objective)
    save_policy(policy, tmp_path / "p.json")
    assert policy.optimal and load_policy(tmp_path / "p.json") == policy
    assert verify(seitah, policy)[objective.measure] == pytest.approx(policy.value)


def test_planning_again_at_the_start_loses_nothing(objective, seitah):
    policy = Planner(seitah).plan_for(objective)
    again = Planner(seitah).replan(policy.shift, objective=objective)
    assert again.optimal and objective.value(again.distribution) == pytest.approx(policy.value)


def test_an_estimate_is_near_the_true_value(objective):
    costs = Distribution.of([20, 28, 45], [0.5, 0.3, 0.2])
    samples = np.random.default_rng(1).choice(costs.costs, 20_000, p=costs.probabilities)
    value, margin = objective.criterion.estimate(samples)
    assert abs(value - objective.value(costs)) < 2 * margin < 0.2 * value


def test_pooling_keeps_the_bound_wherever_that_is_claimed(objective):
    rng = np.random.default_rng(2)
    samples = [np.sort(rng.uniform(0, 60, 8)) for _ in range(200)]
    pairs = [(each, each.reshape(4, 2).mean(axis=1)) for each in samples]
    rises = [
        objective.value(Distribution.of(b)) - objective.value(Distribution.of(a)) for a, b in pairs
    ]
    assert max(rises) <= 1e-9 or not objective.criterion.traits.pooling_keeps_bound

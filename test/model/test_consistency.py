"""The exported values of planning cannot be made in a state that contradicts itself."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

from cvarctp_ros import (
    Bounds,
    CvarctpError,
    CvarctpWarning,
    Distribution,
    Drives,
    Estimate,
    FunctionBelief,
    HypothesesBelief,
    IndependentBelief,
    Limits,
    Objective,
    OnlineEstimate,
    Planner,
    Range,
    Step,
    Worth,
    load_policy,
    mission_from_dict,
    save_policy,
    verify,
)
from cvarctp_ros.formats.policy.policy_file import policy_to_dict

RIDGE = mission_from_dict(
    {
        "start": "camp",
        "goal": "crater",
        "edges": [
            {"id": "climb", "from": "camp", "to": "ridge", "cost": 2},
            {
                "id": "scree",
                "from": "ridge",
                "to": "crater",
                "low": 3,
                "high": "blocked",
                "p_high": 0.2,
            },
            {"id": "valley", "from": "camp", "to": "crater", "cost": 9},
        ],
    }
)
POLICY = Planner(RIDGE).plan(1)


def test_a_risk_factor_alone_asks_for_the_certainty_equivalent():
    policy = Planner(RIDGE).plan_for(Objective(risk_factor=1.0))
    assert (policy.minimises, policy.value, policy.optimal) == ("certainty_equivalent", 9, True)
    assert policy.id == Planner(RIDGE).plan(risk_factor=1).id
    assert POLICY.value == pytest.approx(6.6)


def test_a_deadline_alone_is_only_reported():
    policy = Planner(RIDGE).plan_for(Objective(deadline=8))
    assert (policy.minimises, policy.late_probability) == ("cvar", 0.2)


CONTRADICTIONS = [
    "Objective(risk_factor=1, measure='cvar')",
    "Objective(alpha=0.3, risk_factor=1)",
    "Objective(alpha=0.3, deadline=5, measure='late_probability')",
    "Objective(deadline=5, risk_factor=1, measure='late_probability')",
    "Objective(measure='late_probability')",
    "Objective(measure='certainty_equivalent')",
    "Objective(measure='mean')",
    "Objective(budget=3, deadline=5, measure='late_probability')",
    "Objective(budget=math.inf)",
    "Objective(alpha=1.5)",
    "Objective(alpha=math.nan)",
    "Objective(deadline=math.nan)",
    "Objective(risk_factor=0)",
    "replace(POLICY, risk_factor=1)",
    "replace(POLICY, minimises='late_probability')",
    "replace(POLICY, alpha=2)",
    "replace(POLICY, steps=())",
    "replace(POLICY, give_up_probability=1.5)",
    "replace(POLICY, format=0)",
    "Step('a', observe='e', give_up=True)",
    "Step('a', observe='e', visit='a')",
    "Step('a', then={'low': 1})",
    "Step('a', then={'low': 1}, visit='a')",
    "Distribution(np.array([2.0, 1.0]), np.array([0.5, 0.5]))",
    "Distribution(np.array([1.0, 2.0]), np.array([1.0, 0.0]))",
    "Distribution(np.array([1.0, 2.0]), np.array([0.5, 0.5]), np.array([-1.0, -5.0]))",
    "Distribution.of([1, 2], [0.5, 0.2])",
    "Distribution.of([1, 2], [1.5, -0.5])",
    "Distribution.of([1, 2], [1])",
    "Distribution.of([math.nan])",
    "Distribution.of([])",
    "Bounds(0, lower=2, upper=1)",
    "OnlineEstimate(10, margin=-1, drives=100)",
    "OnlineEstimate(10, margin=1, drives=0)",
    "Estimate(1, low=2, high=3)",
    "Drives(np.zeros(3), np.ones(2, bool))",
    "Range(0.5, 0.2, POLICY, True)",
    "Range(0.5, 2, POLICY, True)",
    "Worth(RIDGE.unseen[0], 5, saving=1, least=2, most=3, mean_saving=0, proven=False)",
    "Worth(RIDGE.unseen[0], 5, saving=2, least=1, most=3, mean_saving=0, proven=True)",
    "Bounds(0, lower=math.nan, upper=1)",
    "OnlineEstimate(math.nan, 1, 100)",
    "replace(POLICY, leaves=-3)",
    "Limits(time_limit=math.nan)",
    "IndependentBelief({'e': [[0.5, 0.5], [0.2, 0.8]]})",
    "HypothesesBelief({'e': [[0.5, 0.5]]}, weights=[[1.0]])",
    "HypothesesBelief({'e': [[[0.5, 0.5]]]})",
    "FunctionBelief([0.5, 0.5])",
    "replace(RIDGE, format=7)",
    "replace(RIDGE, first_look='climb')",
    "replace(RIDGE, first_look='scree')",
]
NAMES = [OnlineEstimate, Bounds, Distribution, Drives, Estimate, FunctionBelief, HypothesesBelief]
NAMES += [IndependentBelief, Limits, Objective, Range, Step, Worth, replace, math]


@pytest.mark.parametrize("expression", CONTRADICTIONS)
def test_a_contradiction_is_refused(expression):
    names = {each.__name__: each for each in NAMES}
    with pytest.raises(CvarctpError):
        eval(expression, {**names, "np": np, "POLICY": POLICY, "RIDGE": RIDGE})


def test_a_policy_that_is_not_optimal_has_no_proven_least_mean():
    assert POLICY.least_mean and not replace(POLICY, optimal=False).least_mean


@pytest.mark.parametrize("change", [{"alpha": 0.01}, {"lower_bound": 1000}, {"lower_bound": 3}])
def test_a_proof_that_does_not_fit_the_value_is_dropped(change):
    with pytest.warns(CvarctpWarning, match="proof is dropped"):
        policy = replace(POLICY, **change)
    assert (policy.optimal, policy.least_mean, policy.lower_bound) == (False, False, 0)


def test_rounded_probabilities_are_normalised():
    assert Distribution.of([1, 2, 3], [0.33] * 3).mean == pytest.approx(2)


@pytest.mark.filterwarnings("ignore:.*proof is dropped")
def test_a_policy_is_saved_in_a_format_that_can_name_its_objective(tmp_path):
    policy = replace(POLICY, minimises="late_probability", deadline=8.0)
    save_policy(policy, tmp_path / "p.json")
    assert load_policy(tmp_path / "p.json").objective == policy.objective


def test_a_stored_cvar_policy_with_a_risk_factor_opens_without_its_proof(tmp_path, cvarctp):
    """This is the file that the false optimum was saved as."""
    stored = policy_to_dict(Planner(RIDGE).plan(risk_factor=1)) | {"format": 1}
    del stored["minimises"]
    (file := tmp_path / "p.json").write_text(json.dumps(stored))
    with pytest.warns(CvarctpWarning, match="risk_factor.*plan again"):
        policy = load_policy(file)
    assert (policy.value, policy.optimal, policy.lower_bound) == (9, False, 0)
    assert verify(RIDGE, policy)["cvar"] == 9

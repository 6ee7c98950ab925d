"""An outcome that is possible stays possible, and no result depends on the unit of cost."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.missions import rich_cases

from cvarctp_ros import (
    CvarctpError,
    Distribution,
    HypothesesBelief,
    Limits,
    Objective,
    Planner,
    Step,
    load_policy,
    mission_from_dict,
    save_policy,
    verify,
)
from cvarctp_ros.model.policies.evaluation import evaluate
from cvarctp_ros.model.routes import safe_route
from cvarctp_ros.search.limits import SearchMonitor
from cvarctp_ros.search.selection import Selection

COUNT = 200


def chain(count=COUNT, p_high=0.01, **keys):
    edge = {"low": 1, "high": 3, "p_high": p_high}
    edges = [{"id": f"e{n}", "from": f"v{n}", "to": f"v{n + 1}", **edge} for n in range(count)]
    return mission_from_dict({"start": "v0", "goal": f"v{count}", "edges": edges, **keys})


def equivalent(count, p_high, factor):
    logs = np.logaddexp(math.log1p(-p_high), math.log(p_high) + 2 * factor)
    return count * (1 + logs / factor)


def test_the_worst_case_of_a_long_chain_survives_underflow():
    policy = Planner(mission := chain()).plan_worst_case()
    assert policy.optimal and policy.worst_case == verify(mission, policy)["worst_case"] == 600


def test_an_underflowing_probability_keeps_its_weight_in_the_certainty_equivalent(tmp_path):
    policy = Planner(mission := chain()).plan(risk_factor=5)
    save_policy(policy, tmp_path / "p.json")
    values = [policy.value, load_policy(tmp_path / "p.json").value]
    values.append(verify(mission, policy)["certainty_equivalent"])
    assert policy.optimal and values == pytest.approx([equivalent(COUNT, 0.01, 5)] * 3, rel=1e-10)


def test_verify_rejects_a_policy_that_has_lost_its_rarest_outcomes():
    policy = Planner(mission := chain()).plan_worst_case()
    costs = policy.distribution
    cut = Distribution(costs.costs[:-24], costs.probabilities[:-24])
    with pytest.raises(CvarctpError, match="its distribution has"):
        verify(mission, replace(policy, distribution=cut, lower_bound=552, shift=552))


@pytest.mark.parametrize(("count", "p_high"), [(4, 1e-200), (14, 1e-40)])
def test_histories_that_are_followed_one_by_one_do_not_underflow(count, p_high):
    mission = chain(count, p_high, targets=[{"vertex": "v1"}])
    costs = evaluate(mission, safe_route(mission)).distribution
    assert costs.worst_case == 3 * count
    assert costs.certainty_equivalent(300) == pytest.approx(equivalent(count, p_high, 300))


@pytest.mark.parametrize("theta", [1, 3])
def test_a_hypothesis_whose_weight_underflows_keeps_its_outcomes_possible(theta):
    """After three high outcomes, only the hypothesis that hardly allowed them allows a fourth."""
    rows = {f"e{n}": [[0.5, 0.5], [1, 1e-150]] for n in range(3)} | {"e3": [[1, 0], [0.5, 0.5]]}
    mission = replace(chain(4), belief=HypothesesBelief(rows, theta=theta))
    known = {f"e{n}": "high" for n in range(3)}
    assert mission.can_be("e3", "high", known)
    policy = Planner(mission, "paper").plan_worst_case()
    assert policy.worst_case == verify(mission, policy)["worst_case"] == 12
    log_of_last = theta * 3 * math.log(2e-150) + math.log(0.5)
    costs = evaluate(
        mission.at("v3", known), [Step("v3", (), "e3", {"low": 1, "high": 1}), Step("v3", ("e3",))]
    )
    assert costs.distribution.log_probabilities[-1] == pytest.approx(log_of_last)


def test_a_long_chain_under_hypotheses_is_convolved_without_underflow():
    rows = {f"e{n}": [[0.99, 0.01], [0.999, 0.001]] for n in range(COUNT)}
    policy = Planner(replace(chain(), belief=HypothesesBelief(rows))).plan(risk_factor=5)
    each = [5 * equivalent(COUNT, p_high, 5) + math.log(0.5) for p_high in (0.01, 0.001)]
    assert policy.optimal and policy.worst_case == 600
    assert policy.value == pytest.approx(np.logaddexp(*each) / 5, rel=1e-10)


COSTS = {"cost", "low", "high", "look_cost", "skip_cost", "give_up_cost", "seen_from"}


def scaled(value, factor, is_cost=False):
    if isinstance(value, dict):
        return {k: scaled(v, factor, is_cost or k in COSTS) for k, v in value.items()}
    if isinstance(value, list):
        return [scaled(each, factor) for each in value]
    return value * factor if is_cost and not isinstance(value, str) else value


@pytest.mark.filterwarnings("ignore::cvarctp_ros.CvarctpWarning")
@pytest.mark.parametrize("factor", [2.0**-60, 1e-9, 2.0**20])
def test_no_result_depends_on_the_unit_of_cost(factor):
    for case in rich_cases()[::3]:
        results = []
        for unit in (1, factor):
            mission = mission_from_dict(scaled(case["mission"], unit))
            objectives = [
                (Objective(case["alpha"]), unit),
                (Objective(0), unit),
                (Objective.of(deadline=case["deadline"] * unit), 1),
                (Objective(risk_factor=case["risk_factor"] / unit), unit),
            ]
            policies = [(Planner(mission).plan_for(each), scale) for each, scale in objectives]
            for policy, _ in policies:
                assert policy.optimal and verify(mission, policy), (case["name"], policy.objective)
            results.append(
                [x for p, scale in policies for x in (p.value / scale, p.expected_cost / unit)]
            )
        assert results[1] == pytest.approx(results[0], rel=1e-9), case["name"]


@pytest.mark.parametrize("unit", [1, 1e-15])
def test_verify_is_as_strict_in_any_unit(unit):
    edges = [{"id": "e", "from": "a", "to": "b", "low": unit, "high": 3 * unit, "p_high": 0.5}]
    policy = Planner(
        mission := mission_from_dict({"start": "a", "goal": "b", "edges": edges})
    ).plan(1)
    with pytest.raises(CvarctpError, match="lower_bound"):
        verify(mission, policy, {"lower_bound": unit})


def test_a_tiny_probability_of_being_late_is_not_optimal_where_zero_is_possible():
    passes = [
        {"id": name, "from": "s", "to": "g", "low": 1, "high": 20} for name in ("north", "south")
    ]
    belief = {
        "type": "hypotheses",
        "weights": [1, 1e-305],
        "p_high": {"north": [0, 1], "south": [1, 0]},
    }
    mission = mission_from_dict({"start": "s", "goal": "g", "edges": passes, "belief": belief})
    north = Step("s", (), "north", {"low": 1, "high": 1}), Step("s", ("north",))
    objective = Objective.of(deadline=10)
    policy = Planner(mission).replan(10, objective=objective, remainder=north, max_steps=2)
    assert Planner(mission).plan_for(objective).value == 0 < policy.value
    assert (policy.optimal, policy.lower_bound) == (False, 0)


def test_a_rare_overrun_of_the_worst_case_budget_is_not_taken_for_rounding():
    edges = [
        {"id": "ford", "from": "s", "to": "g", "low": 1, "high": 20, "p_high": 1e-12},
        {"id": "road", "from": "s", "to": "g", "cost": 8},
    ]
    planner = Planner(mission_from_dict({"start": "s", "goal": "g", "edges": edges}))
    ford = Step("s", (), "ford", {"low": 1, "high": 1}), Step("s", ("ford",))
    request = Selection(planner.mission, Objective(0, 10), SearchMonitor(Limits()), "fast")
    assert not request.policy(request.candidate(ford)).optimal
    assert planner.replan(10, alpha=0).optimal


def test_an_alpha_whose_tail_would_underflow_is_refused():
    with pytest.raises(CvarctpError, match="ask for the worst case"):
        Planner(chain(3, 1e-200)).plan(1e-300)
    assert Planner(chain(3, 1e-200)).plan(1e-250).cvar == pytest.approx(5)

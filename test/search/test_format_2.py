"""Targets, hazards, looks and all three objectives, against known optima and exhaustive search."""

import csv
import itertools
import math
import warnings
from dataclasses import replace

import pytest
from hypothesis import assume, given, settings
from support.exhaustive import Exhaustive
from support.missions import FEATURES, alphas, hill, rich_cases, rich_mission, seeds

from cvarctp_ros import (
    CvarctpError,
    CvarctpWarning,
    Done,
    FunctionBelief,
    Objective,
    Planner,
    load_mission,
    mission_from_dict,
)
from cvarctp_ros.analysis.verification import verify
from cvarctp_ros.formats.mission.mission_writer import mission_to_dict
from cvarctp_ros.formats.policy.policy_file import policy_from_dict, policy_to_dict
from cvarctp_ros.model.errors import GoalCutOff
from cvarctp_ros.model.policies.legality import require_legal

pytestmark = pytest.mark.filterwarnings("ignore:giving up costs")
MIXES = [mix for n in range(len(FEATURES) + 1) for mix in itertools.combinations(FEATURES, n)]


def close(*values):
    return pytest.approx(values, rel=1e-8, abs=1e-9)


def read(mission):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return mission_from_dict(mission)


def objectives(seed, alpha):
    deadline, factor = seed % 97 / 4, [0.01, 0.25, 2][seed % 3]
    return (
        Objective(alpha),
        Objective(0),
        Objective.of(deadline=deadline),
        Objective.of(risk_factor=factor),
    )


def optimum(solver, objective):
    if objective.measure == "cvar":
        return solver.cvar(objective.alpha)
    return getattr(solver, objective.measure)(objective.risk_factor or objective.deadline)


def agrees(mission, solver, objective):
    expected = optimum(solver, objective)
    if expected[0] == math.inf:
        with pytest.raises(GoalCutOff):
            Planner(mission).plan_for(objective)
        return
    policy = Planner(mission).plan_for(objective)
    assert (policy.value, policy.expected_cost) == close(*expected)
    assert policy.optimal and policy.least_mean
    require_legal(mission, policy.steps)
    stored = policy_to_dict(policy)
    assert policy_from_dict(stored) == policy
    verify(mission, policy, stored)


def test_the_rich_cases():
    for case in rich_cases():
        planner = Planner(read(case["mission"]))
        cautious = planner.plan(case["alpha"])
        punctual = planner.plan(deadline=case["deadline"])
        averse = planner.plan(risk_factor=case["risk_factor"])
        found = {
            "cvar": cautious.cvar,
            "expected_cost": cautious.expected_cost,
            "late_probability": punctual.late_probability,
            "expected_cost_by_deadline": punctual.expected_cost,
            "certainty_equivalent": averse.certainty_equivalent,
        }
        assert found == pytest.approx({key: case[key] for key in found}, abs=1e-8), case["name"]
        for policy in (cautious, punctual, averse):
            assert policy.least_mean and policy.format == 2
            verify(planner.mission, policy)


@pytest.mark.parametrize("features", MIXES, ids="+".join)
@settings(max_examples=max(5, settings().max_examples // 20))
@given(seed=seeds, alpha=alphas)
def test_every_mix_of_features_matches_exhaustive_search(features, seed, alpha):
    plain = rich_mission(seed, features)
    looks = sum(len(plain.get(key, ())) for key in ("targets", "hazards", "readings"))
    assume(looks <= 6 or settings().max_examples > 80)  # The exhaustive solver takes long on more.
    mission, solver = read(plain), Exhaustive(plain)
    for objective in objectives(seed, alpha):
        agrees(mission, solver, objective)


@given(seed=seeds, alpha=alphas)
def test_the_rules_for_coherent_beliefs_change_nothing(seed, alpha):
    """As a Python ρ, the same belief is searched with none of them."""
    mission = read(rich_mission(seed, uncertain=6, belief="independent", safe=True))
    plain = replace(mission, belief=FunctionBelief(lambda name, _: mission.probabilities(name)))
    objective = objectives(seed, alpha)[seed % 4]
    ruled, unruled = (Planner(each).plan_for(objective) for each in (mission, plain))
    assert (ruled.value, ruled.expected_cost) == close(unruled.value, unruled.expected_cost)
    verify(plain, unruled)


@given(seed=seeds, alpha=alphas)
def test_a_search_that_is_cut_short_gives_a_legal_policy_and_true_bounds(seed, alpha):
    """So few steps leave the policy to the scout and its guides."""
    mission, objective = (
        read(rich_mission(seed, uncertain=7, safe=True)),
        objectives(seed, alpha)[seed % 4],
    )
    best, rough = (Planner(mission).plan_for(objective, max_steps=n) for n in (100_000, 6))
    assert rough.lower_bound - 1e-8 <= best.value <= rough.value + 1e-8
    require_legal(mission, rough.steps)
    verify(mission, rough)


@given(seed=seeds, alpha=alphas)
def test_planning_again_after_each_step_keeps_the_promise(seed, alpha):
    mission = read(rich_mission(seed, uncertain=4, safe=True))
    planner = Planner(mission)
    first = planner.plan_for(objectives(seed, alpha)[seed % 4])
    costs, probabilities = [], []

    def drive(here, cost, probability):
        state = {"start": here.start, "known": here.known, "done": here.done}
        policy = planner.replan(first.shift - cost, objective=first.objective, **state)
        step, done = policy.steps[0], replace(here.done, origin=mission.start)
        if step.last:
            costs.append(cost + policy.expected_cost)
            probabilities.append(probability)
            return
        end = mission.network.end_of(step.at, step.drive)
        cost += sum(mission.network.edge(e).known_cost(here.known) for e in step.drive)
        if step.visit:
            done = replace(done, served=[*done.served, end])
            drive(here.at(end, done=done), cost + mission.target(end).cost, probability)
            return
        cost += mission.network.variable(step.observe).seen_from[end]
        for outcome, p in here.probabilities(step.observe).items():
            if p > 0:
                after = here.at(
                    end, {step.observe: outcome}, done=replace(done, looks=done.looks + 1)
                )
                drive(after, cost, probability * p)

    drive(mission, 0, 1)
    driven = first.distribution.of(costs, probabilities)
    assert (first.objective.value(driven), driven.mean) == close(first.value, first.expected_cost)


@given(seed=seeds)
def test_a_mission_that_is_saved_and_read_again_is_the_same(seed):
    mission = read(rich_mission(seed))
    again = read(mission_to_dict(mission))
    assert again.fingerprint == mission.fingerprint
    assert (again.targets, again.max_looks) == (mission.targets, mission.max_looks)


def test_deadlines_and_remote_looks_on_the_eyerich_graphs(shared_data):
    with (shared_data / "eyerich" / "deadlines_and_remote_looks.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 5
    for row in rows:
        sure = [{"id": "sure", "from": "1", "to": "5", "cost": 200}]
        mission = load_mission(shared_data / "eyerich" / row.pop("graph"), edges=sure)
        found = {"least_mean": Planner(mission).plan(1).expected_cost}
        for deadline in (50, 75, 100):
            late = Planner(mission).plan(deadline=deadline).late_probability
            found[f"best_chance_by_{deadline}"] = 1 - late
        for price in (1, 5):
            remote = mission_to_dict(mission) | {"format": 2}
            for edge in (edge for edge in remote["edges"] if "p_high" in edge):
                edge["seen_from"] = dict.fromkeys(mission.network.vertices, price)
            found[f"least_mean_remote_look_{price}"] = Planner(read(remote)).plan(1).expected_cost
        assert found == pytest.approx({key: float(value) for key, value in row.items()}, abs=1e-5)


def test_seitah_can_be_planned_for_its_deadline(seitah):
    cautious, punctual = Planner(seitah).plan(0.3, deadline=40), Planner(seitah).plan(deadline=40)
    assert cautious.late_probability == pytest.approx(0.1117, abs=5e-5)
    assert (cautious.format, cautious.id) == (1, Planner(seitah).plan(0.3).id)
    assert (punctual.late_probability, punctual.format) == (0, 2)


@pytest.mark.parametrize("factor", [1e-12, 1e-6, 1e3, 1e12])
def test_extreme_risk_factors_give_the_mean_and_the_worst_case(seitah, factor):
    policy = Planner(seitah).plan(risk_factor=factor)
    limit = Planner(seitah).plan(1) if factor < 1 else Planner(seitah).plan_worst_case()
    assert policy.certainty_equivalent == pytest.approx(limit.cvar, abs=0.01)
    assert policy.optimal
    verify(seitah, policy, policy_to_dict(policy))


def test_a_rover_that_is_late_already_takes_the_least_mean(seitah):
    planner = Planner(seitah)
    late = planner.replan(-3, objective=planner.plan(deadline=40).objective)
    assert (late.late_probability, late.expected_cost) == close(1, planner.plan(1).expected_cost)


def test_a_failed_target_takes_those_after_it_along():
    targets = [
        {"vertex": "b", "skip_cost": 50},
        {"vertex": "a", "cost": 7, "after": "b", "skip_cost": 9},
    ]
    policy = Planner(read(hill(targets=targets))).plan(1, done=Done(failed=["b"]))
    assert policy.expected_cost == 14 and not any(step.visit for step in policy.steps)


@pytest.mark.parametrize(
    ("keys", "asked", "named"),
    [
        ({"targets": ["b"]}, {"alpha": 1}, "targets"),
        ({"max_looks": 1}, {"alpha": 1}, "max_looks"),
        ({"up": {"look_cost": 1}}, {"alpha": 1}, "look_cost"),
        ({}, {"deadline": 9}, "a deadline"),
        ({}, {"risk_factor": 1}, "a risk factor"),
    ],
)
def test_the_paper_engine_refuses_what_is_not_in_the_paper(keys, asked, named):
    with pytest.raises(CvarctpError, match=f"cannot plan with {named}; use the fast engine"):
        Planner(read(hill(**keys)), "paper").plan(**asked)


def test_a_give_up_cost_within_the_deadline_is_warned_of():
    with pytest.warns(CvarctpWarning, match="counts as within the deadline"):
        assert Planner(read(hill())).plan(deadline=100).late_probability == 0

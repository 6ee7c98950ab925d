"""Both engines against known optima and against exhaustive search."""

import csv
import math
import random
import zlib
from dataclasses import replace

import pytest
from hypothesis import given
from support.exhaustive import Exhaustive, outcomes_of
from support.missions import CASES, alphas, random_mission, seeds, small_cases

from cvarctp_ros import FunctionBelief, Planner, load_mission, mission_from_dict
from cvarctp_ros.analysis.verification import verify
from cvarctp_ros.model.errors import GoalCutOff

engines = pytest.mark.parametrize("engine", ["fast", "paper"])
with_and_without_twins = pytest.mark.parametrize("twins", [0, 0.7], ids=["no twins", "twins"])


def close(*values):
    return pytest.approx(values, rel=1e-8, abs=1e-9)


def agrees(planner, solver, alpha):
    expected = solver.cvar(alpha)
    plan = (lambda: planner.plan(alpha)) if alpha else planner.plan_worst_case
    if expected[0] == math.inf:
        with pytest.raises(GoalCutOff):
            plan()
        return
    policy = plan()
    assert (policy.cvar, policy.expected_cost) == close(*expected)
    assert policy.optimal and policy.least_mean
    verify(planner.mission, policy)


def test_the_kernel_is_built(seitah):
    assert Planner(seitah).engine == "fast"


@engines
def test_small_cases(engine):
    for case in small_cases():
        planner = Planner(mission_from_dict(case["mission"]), engine)
        for row in case["expected"]:
            policy = planner.plan(row["alpha"])
            found = (policy.cvar, policy.expected_cost)
            assert found == close(row["cvar"], row["expected_cost"]), case["name"]


@engines
@with_and_without_twins
@given(seed=seeds, first=alphas, second=alphas)
def test_cvar_and_mean_match_exhaustive_search(engine, twins, seed, first, second):
    mission = random_mission(seed, twins=twins)
    planner, solver = Planner(mission_from_dict(mission), engine), Exhaustive(mission)
    for alpha in (first, 0, second):
        agrees(planner, solver, alpha)


@engines
@with_and_without_twins
@given(seed=seeds, alpha=alphas)
def test_a_belief_of_ones_own_matches_exhaustive_search(engine, twins, seed, alpha):
    mission = random_mission(seed, uncertain=3, belief="independent", twins=twins)
    names = {edge["id"]: [name for name, _ in outcomes_of(edge)] for edge in mission["edges"]}

    def rho(edge_id, seen):
        rng = random.Random(zlib.crc32(repr((seed, edge_id, sorted(seen.items()))).encode()))
        parts = [rng.randint(1, 4) for _ in names[edge_id]]
        return {name: part / sum(parts) for name, part in zip(names[edge_id], parts, strict=True)}

    own = replace(mission_from_dict(mission), belief=FunctionBelief(rho))
    agrees(Planner(own, engine), Exhaustive(mission, rho), alpha)


@engines
@with_and_without_twins
@given(seed=seeds)
def test_a_carried_budget_matches_exhaustive_search(engine, twins, seed):
    mission, budget = random_mission(seed, safe=True, twins=twins), seed % 50 / 2 - 2
    policy = Planner(mission_from_dict(mission), engine).replan(budget)
    found = (policy.distribution.excess(budget), policy.expected_cost)
    assert found == close(*Exhaustive(mission).excess(budget))
    assert policy.optimal


@with_and_without_twins
@given(seed=seeds, alpha=alphas)
def test_the_engines_agree_on_larger_missions(twins, seed, alpha):
    mission = mission_from_dict(random_mission(seed, uncertain=6, safe=True, twins=twins))
    fast, paper = (Planner(mission, engine).plan(alpha) for engine in ("fast", "paper"))
    assert (fast.cvar, fast.expected_cost) == close(paper.cvar, paper.expected_cost)


@with_and_without_twins
@given(seed=seeds, alpha=alphas)
def test_rules_for_coherent_and_independent_beliefs_change_nothing(twins, seed, alpha):
    """As a Python ρ, the same belief is searched with none of those rules."""
    kind = ["independent", "bayes"][seed % 2]
    mission = mission_from_dict(
        random_mission(seed, uncertain=7, belief=kind, safe=True, twins=twins)
    )
    plain = replace(mission, belief=FunctionBelief(mission.probabilities))
    ruled, unruled = Planner(mission).plan(alpha), Planner(plain).plan(alpha)
    assert (ruled.cvar, ruled.expected_cost) == close(unruled.cvar, unruled.expected_cost)


@with_and_without_twins
@given(seed=seeds, first=alphas, second=alphas)
def test_earlier_searches_do_not_change_the_policy(twins, seed, first, second):
    mission = mission_from_dict(random_mission(seed, uncertain=6, safe=True, twins=twins))
    used = Planner(mission)
    used.plan(first)
    assert used.plan(second).steps == Planner(mission).plan(second).steps


@given(seed=seeds, alpha=alphas)
def test_a_search_that_is_cut_short_gives_true_bounds_with_twins(seed, alpha):
    """So few steps leave the policy to the scout and its guides."""
    mission = mission_from_dict(random_mission(seed, uncertain=10, safe=True, twins=0.7))
    best, rough = Planner(mission).plan(alpha), Planner(mission).plan(alpha, max_steps=4)
    assert rough.lower_bound - 1e-8 <= best.cvar <= rough.cvar + 1e-8
    verify(mission, rough)


@engines
def test_table_1(engine, seitah):
    table = {
        1.0: (27.38, 33.60, 38.04, 51.37),
        0.3: (27.74, 32.74, 36.30, 44.61),
        0.2: (28.03, 32.84, 36.28, 40.64),
        0.1: (38.75, 38.75, 38.75, 38.75),
    }
    planner = Planner(seitah, engine)
    for alpha, row in table.items():
        policy = planner.plan(alpha)
        assert tuple(map(policy.cvar_at, table)) == pytest.approx(row, abs=0.011)
    first = planner.plan(0.3).steps[0]
    assert (first.drive, first.observe) == (("d3",), "e3")


def test_known_optima_at_scale():
    with (CASES / "scale" / "expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["optimal_cvar"]]
    assert len(rows) == 39
    for row in rows:
        policy = Planner(load_mission(CASES / "scale" / row["mission"])).plan(float(row["alpha"]))
        assert policy.cvar == pytest.approx(float(row["optimal_cvar"]), abs=1e-6), row["mission"]
        assert policy.least_mean


def test_known_optima_of_the_eyerich_graphs(shared_data):
    with (shared_data / "eyerich" / "optimal_cvar_with_sure_edge_200.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 35
    for row in rows:
        goal = row["graph"].removesuffix(".graph").split("_")[1]
        sure = [{"id": "sure", "from": "1", "to": goal, "cost": 200}]
        mission = load_mission(shared_data / "eyerich" / row["graph"], edges=sure)
        policy = Planner(mission).plan(float(row["alpha"]))
        assert policy.cvar == pytest.approx(float(row["optimal_cvar"]), abs=1e-5), row

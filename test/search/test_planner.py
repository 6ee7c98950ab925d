"""Limits, corner cases and the planner's promises."""

import _thread
import itertools
import math
import signal
import threading
from dataclasses import replace

import pytest
from hypothesis import given
from support.missions import CASES, alphas, chain, lattice, random_mission, seeds

from cvarctp_ros import (
    CvarctpWarning,
    FunctionBelief,
    Objective,
    Planner,
    load_mission,
    mission_from_dict,
)
from cvarctp_ros.analysis.verification import verify
from cvarctp_ros.model.errors import BadAlpha, BadProbabilities, BadValue, GoalCutOff, TooLarge
from cvarctp_ros.model.policies.evaluation import evaluate
from cvarctp_ros.model.policies.legality import require_legal
from cvarctp_ros.search import kernel, reduction
from cvarctp_ros.search.exact.fast import FastEngine
from cvarctp_ros.search.kernel_input import kernel_objective

engines = pytest.mark.parametrize("engine", ["fast", "paper"])


def scale(name):
    return load_mission(CASES / "scale" / f"{name}.yaml")


def two_passes(**keys):
    edges = [
        {"id": name, "from": "s", "to": "g", "low": cost, "high": "blocked"}
        for name, cost in (("n", 1), ("m", 2))
    ]
    return {"start": "s", "goal": "g", "edges": edges, **keys}


@engines
def test_start_at_the_goal(engine, seitah):
    policy = Planner(seitah, engine).plan(0.5, start="goal")
    assert (policy.cvar, len(policy.steps), policy.steps[0].drive, policy.optimal) == (
        0,
        1,
        (),
        True,
    )


@engines
def test_no_uncertain_edge(engine):
    edges = [{"id": "a", "from": 1, "to": 2, "cost": 2}, {"id": "b", "from": 3, "to": 2, "cost": 1}]
    policy = Planner(mission_from_dict({"start": 1, "goal": 3, "edges": edges}), engine).plan(0.1)
    assert (policy.cvar, policy.steps[0].drive, policy.entropy) == (3, ("a", "b"), 0)


@pytest.mark.parametrize("alpha", [0, -0.1, 1.5, math.nan, math.inf])
def test_alpha_out_of_range(seitah, alpha):
    with pytest.raises(BadAlpha):
        Planner(seitah).plan(alpha)


@pytest.mark.parametrize("limit", [{"time_limit": 0}, {"gap": 1}, {"memory_limit": math.nan}])
def test_limit_out_of_range(seitah, limit):
    with pytest.raises(BadValue, match=next(iter(limit))):
        Planner(seitah).plan(0.5, **limit)


@engines
def test_a_cut_is_named_unless_the_belief_rules_it_out(engine):
    def belief(n, m):
        return {"type": "hypotheses", "p_high": {"n": n, "m": m}}

    with pytest.raises(GoalCutOff, match="'n', 'm' are all blocked"):
        Planner(mission_from_dict(two_passes(belief=belief([0.5], [0.5]))), engine).plan(1)
    one_is_open = mission_from_dict(two_passes(belief=belief([0, 1], [1, 0])))
    assert Planner(one_is_open, engine).plan(1).cvar == 1.5


@engines
def test_giving_up(engine):
    belief = {"type": "hypotheses", "p_high": {"n": [0.5], "m": [0.4]}}
    policy = Planner(mission_from_dict(two_passes(belief=belief, give_up_cost=10)), engine).plan(1)
    assert policy.give_up_probability == pytest.approx(0.2)
    assert policy.cvar == pytest.approx(0.5 * 1 + 0.3 * 2 + 0.2 * 10)


@engines
def test_an_outcome_of_chance_0_has_a_branch(engine):
    edges = [
        {"id": "e", "from": "s", "to": "g", "low": 1, "high": "blocked", "p_high": 0},
        {"id": "round", "from": "s", "to": "g", "cost": 9},
    ]
    policy = Planner(mission_from_dict({"start": "s", "goal": "g", "edges": edges}), engine).plan(
        0.1
    )
    assert policy.worst_case == 1
    assert policy.steps[policy.steps[0].then["high"]].drive == ("round",)


def test_more_than_64_edges_exactly():
    policy = Planner(mission := mission_from_dict(chain(70))).plan(0.5)
    tail = sum(math.comb(70, k) * (k - 35) for k in range(35, 71)) / 2**70
    assert policy.cvar == pytest.approx(105 + tail / 0.5)
    assert (policy.least_mean, len(policy.steps), len(policy.distribution)) == (True, 71, 71)
    verify(mission, policy)


def test_too_many_costs_are_pooled_and_flagged():
    mission = chain(24)
    for number, edge in enumerate(mission["edges"]):
        edge["high"] = 2 + math.sqrt(number + 2) % 1 + math.pi * 1e-3 * math.log(number + 2)
    policy = Planner(mission_from_dict(mission)).plan(0.5, time_limit=0.2)
    assert not policy.exact and not policy.optimal
    assert policy.worst_case == pytest.approx(sum(edge["high"] for edge in mission["edges"]))
    assert policy.expected_cost == pytest.approx(sum(1 + e["high"] for e in mission["edges"]) / 2)


@pytest.mark.parametrize(
    ("name", "limits", "reason"),
    [
        ("bayes-24-1", {"time_limit": 0.02}, "time"),
        ("bayes-24-1", {"memory_limit": 1}, "memory"),
        ("bayes-24-1", {"gap": 0.2}, "gap"),
        ("bayes-24-1", {"max_steps": 20}, "size"),
        ("bayes-24-1", {"cancel": lambda: True}, "cancel"),
        ("tempered-16-0", {"time_limit": 0.05}, "time"),
        ("tempered-16-0", {"gap": 0.05}, "gap"),
    ],
)
def test_a_limit_gives_a_legal_policy_and_true_bounds(name, limits, reason):
    optimum = {"bayes-24-1": 36.8464196, "tempered-16-0": 39.8691580}[name]
    policy = Planner(mission := scale(name)).plan(0.4, **limits)
    verify(mission, policy)
    assert (policy.stopped_by, policy.optimal) == (reason, False)
    assert policy.lower_bound <= optimum + 1e-6 <= policy.cvar + 2e-6
    assert policy.gap <= limits.get("gap", 1) and len(policy.steps) <= limits.get("max_steps", 1e9)


def test_a_stopped_search_goes_on_to_the_same_policy():
    planner = Planner(mission := scale("independent-20-1"))
    planner.plan(0.4, time_limit=0.02)
    assert planner.plan(0.4).steps == Planner(mission).plan(0.4).steps


def test_the_paper_engine_stops_with_a_legal_policy():
    calls = itertools.count()
    policy = Planner(mission := scale("bayes-9-0"), "paper").plan(
        0.4, cancel=lambda: next(calls) > 40
    )
    verify(mission, policy)
    assert policy.lower_bound < 33.6122186 < policy.cvar


def test_hundreds_of_edges_beat_the_safe_route():
    policy = Planner(mission := scale("independent-100-0")).plan(0.4, gap=0.25)
    verify(mission, policy)
    assert policy.cvar < 0.8 * 93.408 and policy.gap <= 0.25


@given(seed=seeds, alpha=alphas)
def test_the_scouts_policy_is_legal_and_no_worse_than_it_says(seed, alpha):
    mission = mission_from_dict(random_mission(seed, uncertain=7, safe=True))
    engine = FastEngine(reduction.ReducedNetwork(mission), Objective())
    engine.kernel.aim_at(kernel_objective(Objective(alpha)), 10**9)
    found = engine.kernel.build_rollout_policy(
        64, 40, 1e6, True, kernel.KERNEL.WorkLimit(math.inf, math.inf, bool)
    )
    if found:
        require_legal(mission, steps := engine.steps_of(found[0]))
        assert evaluate(mission, steps).distribution.cvar(alpha) <= found[1] * (1 + 1e-9)


def test_no_policy_fits():
    with pytest.raises(TooLarge, match="max_steps"):
        Planner(mission_from_dict(chain(5))).plan(0.5, max_steps=3)


@engines
def test_bounds_are_recorded_and_close(engine, seitah):
    told = []
    policy = Planner(seitah, engine).plan(0.3, on_progress=told.append)
    lowers = [bounds.lower for bounds in policy.progress]
    assert lowers == sorted(lowers) and lowers[0] < lowers[-1] == policy.cvar
    assert told[-1].gap == 0


@engines
def test_the_search_is_kept(engine, seitah):
    planner = Planner(seitah, engine)
    first = planner.plan(0.3)
    again = planner.plan(0.3)
    assert again.progress[-1].expansions == first.progress[-1].expansions > 0
    assert again == first


def test_replanning_is_never_worse_than_the_remainder():
    planner = Planner(scale("independent-40-1"))
    stored = planner.plan(0.4, gap=0.1)
    again = Planner(planner.mission).replan(
        stored.shift, remainder=stored.steps, cancel=lambda: True
    )
    assert again.distribution.excess(stored.shift) <= stored.distribution.excess(stored.shift)


def test_a_remainder_that_new_facts_have_broken_is_dropped(seitah):
    stored = Planner(seitah).plan(0.3)
    known = {"d3": "blocked"}
    again = Planner(seitah).replan(30, known=known, remainder=stored.steps, cancel=lambda: True)
    require_legal(seitah.at(known=known), again.steps)


@pytest.fixture
def interruptible():
    """A job that a script starts in the background ignores Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_stops_the_kernel_while_other_threads_run(interruptible):
    """The timer can fire only if the kernel has released the GIL."""
    planner = Planner(scale("tempered-20-1"))
    timer = threading.Timer(0.2, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        planner.plan(0.4, time_limit=30)


@engines
def test_a_wrong_belief_of_ones_own_is_reported(engine, seitah):
    wrong = FunctionBelief(lambda edge, seen: [0.5, 0.4 if seen else 0.5])
    with pytest.raises(BadProbabilities, match=r"sum to 0\.9"):
        Planner(replace(seitah, belief=wrong), engine).plan(0.5)


def test_with_no_kernel_it_warns_and_falls_back(seitah, monkeypatch):
    monkeypatch.setattr(kernel, "KERNEL", None)
    monkeypatch.setattr(reduction, "KERNEL", None)
    with pytest.warns(CvarctpWarning, match="falls back"):
        policy = Planner(seitah).plan(0.3)
    assert (policy.engine, round(policy.cvar, 2)) == ("paper", 32.74)


def test_a_chain_with_more_histories_than_a_float_can_count():
    policy = Planner(mission_from_dict(chain(1030, 1, 1))).plan(0.5)
    assert (policy.cvar, policy.optimal) == (pytest.approx(1030), True)


@pytest.mark.parametrize("price", [1e3, 1e9])
def test_however_dear_giving_up_is_the_scout_sets_out(price):
    grid = lattice(7, give_up_cost=price)
    assert Planner(mission_from_dict(grid)).plan(1, memory_limit=3).give_up_probability < 0.5


@pytest.mark.parametrize("piloted", [True, False])
def test_an_infinite_slack_outlasts_a_search_that_stands_in_for_the_online_planner(piloted, seitah):
    """Otherwise a caller that passes on `Policy.slack` would never get the online planner again."""
    planner = Planner(seitah)
    first = planner.plan(0.3)
    policy = planner.replan(first.shift, remainder=first.steps, slack=math.inf, piloted=piloted)
    assert (policy.is_piloted, policy.slack) == (False, math.inf)


def test_a_budget_does_not_loosen_the_proof_of_a_certainty_equivalent(seitah):
    objective = Objective(risk_factor=0.1)
    policy = Planner(seitah).replan(1e12, objective=objective, cancel=lambda: True)
    assert policy.lower_bound <= Planner(seitah).plan_for(objective).value < policy.value
    assert not policy.optimal

"""The window's bound, the pilot, and the figure that it is driven at."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given
from support.exhaustive import Exhaustive
from support.missions import (
    alphas,
    chain,
    gates,
    lattice,
    piloted,
    random_mission,
    rich_mission,
    seeds,
)

from cvarctp_ros import (
    Objective,
    Planner,
    load_mission,
    load_policy,
    mission_from_dict,
    save_policy,
)
from cvarctp_ros.analysis.simulation.simulation import simulate
from cvarctp_ros.analysis.simulation.worlds import Worlds
from cvarctp_ros.analysis.verification import verify
from cvarctp_ros.model.objectives.risk import Distribution
from cvarctp_ros.model.policies import evaluation
from cvarctp_ros.model.policies.legality import require_legal
from cvarctp_ros.model.policies.policy import OnlineEstimate
from cvarctp_ros.model.routes import safe_route
from cvarctp_ros.search.exact import fast
from cvarctp_ros.search.kernel import KERNEL
from cvarctp_ros.search.kernel_input import kernel_objective, kernel_problem
from cvarctp_ros.search.online import estimation
from cvarctp_ros.search.online.online_planner import OnlinePlanner
from cvarctp_ros.search.reduction import ReducedNetwork

SCALE = Path(__file__).parents[1] / "cases" / "scale"
BY_COUNT = {"time_limit": math.inf, "memory_limit": 20, "max_steps": 500}


def work(units=math.inf):
    return KERNEL.WorkLimit(units, math.inf, bool)


def bounds(mission, alpha, turns=(30, 300, 20_000)):
    problem = kernel_problem(ReducedNetwork(mission))
    if not KERNEL.window_holds(*problem):
        return []
    hierarchy = KERNEL.RelaxationHierarchy(*problem, kernel_objective(Objective(alpha)))
    return [(hierarchy.improve(10**8, work(units)), hierarchy.bound)[1] for units in turns]


@pytest.fixture(scope="module")
def long():
    """A planner, and its policy."""
    planner = Planner(mission_from_dict(gates(19)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(estimation, "MOST_DRIVES", 600)
        return planner, planner.plan(0.4, **BY_COUNT)


@pytest.mark.parametrize("belief", ["independent", "bayes", "tempered"])
@given(seeds, alphas)
def test_the_bound_is_never_above_the_optimum(belief, seed, alpha):
    """With one-way edges, twins, up to three outcomes and giving up."""
    file = random_mission(seed, 4, belief, safe=True, twins=0.25, give_up=0.3)
    optimum = Exhaustive(file).cvar(alpha)[0]
    assert max(bounds(mission_from_dict(file), alpha), default=0) <= optimum


@given(seeds, alphas)
def test_nor_on_missions_that_only_the_search_can_solve(seed, alpha):
    file = random_mission(
        seed, 14, ["independent", "bayes"][seed % 2], safe=True, twins=0.2, give_up=0.3
    )
    mission = mission_from_dict(file)
    assert max(bounds(mission, alpha), default=0) <= Planner(mission).plan(alpha).cvar


@given(seeds, alphas)
def test_in_format_2_it_holds_or_is_switched_off(seed, alpha):
    file = rich_mission(seed, safe=True, belief=["independent", "bayes"][seed % 8 == 0])
    mission = mission_from_dict(file)
    found = bounds(mission, alpha)
    assert not (found and (mission.pending or mission.readings))
    assert not found or max(found) <= Exhaustive(file).cvar(alpha)[0]


@pytest.mark.parametrize("alpha", [1, 0.4, 0.05])
def test_on_a_chain_of_gates_it_comes_near_the_optimum(alpha):
    mission = mission_from_dict(gates(6, seed=1))
    optimum = Planner(mission).plan(alpha).cvar
    assert 0.985 * optimum < bounds(mission, alpha, [200_000])[0] <= optimum


def test_the_pilot_comes_to_the_same_however_it_is_interrupted():
    mission = mission_from_dict(gates(8))
    pilots = [
        KERNEL.OnlinePlanner(
            *kernel_problem(ReducedNetwork(mission)), kernel_objective(Objective(0.4))
        )
        for _ in range(2)
    ]
    assert pilots[0].learn(work())
    while not pilots[1].learn(work(7777)):
        pass
    state = 0, [0] * 16 + [KERNEL.FIRST_OUTCOME], 70.0, KERNEL.NONE, 0, 40
    assert pilots[0].drives(*state, work()) == pilots[1].drives(*state, work())


@pytest.mark.filterwarnings("ignore:no route leads")
@pytest.mark.parametrize("kind", ["independent", "bayes", "tempered", "format 2"])
@given(seeds, alphas)
def test_the_pilots_moves_are_legal_and_cost_what_it_simulates(kind, seed, alpha):
    if kind == "format 2":
        file = rich_mission(seed, safe=seed % 2)
        file = {key: value for key, value in file.items() if key != "targets"}
    else:
        file = random_mission(seed, 6, kind, twins=0.25, one_way=0.4)
    own = mission = mission_from_dict(file)
    assume(OnlinePlanner.supports(own, Objective(alpha)) and safe_route(own) is not None)
    pilot, cost = OnlinePlanner(own, Objective(alpha)), 0.0
    pilot.kernel.learn(work(3000))
    assume(pilot.can_act)
    for _ in range(len(own.looks) + 1):
        assert pilot.covers(mission)
        steps = pilot.next_action(mission, 9 - cost)
        require_legal(mission, steps)
        step, network = steps[0], mission.network
        cost += sum(network.edge(name).known_cost(mission.known) for name in step.drive)
        end = network.end_of(step.at, step.drive)
        if step.last:
            cost += own.give_up_cost if step.give_up else 0
            simulated = pilot.kernel.drives(
                0, pilot.information(own), 9, KERNEL.NONE, seed, 1, work()
            )
            assert simulated == [pytest.approx(cost)]
            return
        look, index = network.variable(step.observe), own.look_index[step.observe]
        probabilities = mission.probabilities(look.id)
        outcome = look.outcomes[
            KERNEL.drawn([probabilities[o] for o in look.outcomes], seed, index)
        ]
        cost, mission = cost + look.seen_from[end], mission.at(end, look.information(outcome))
    raise AssertionError("it never ends")


@pytest.mark.parametrize("belief", ["independent", "bayes"])
def test_on_missions_that_can_be_solved_it_is_near_the_optimum(belief):
    for seed in range(3):
        mission = load_mission(SCALE / f"{belief}-16-{seed}.yaml")
        pilot = OnlinePlanner(mission, Objective(0.4))
        pilot.kernel.learn(work(20_000))
        state = 0, pilot.information(mission), pilot.kernel.shift, KERNEL.NONE
        driven = OnlineEstimate.of(np.array(pilot.kernel.drives(*state, 0, 4000, work())), 0.4)
        optimum = Planner(mission).plan(0.4).cvar
        assert 0.999 * optimum - 2 * driven.margin < driven.cvar < 1.03 * optimum + driven.margin


def test_it_is_driven_near_the_bound_and_far_below_the_tree(long):
    planner, policy = long
    driven = policy.as_driven
    assert (
        policy.lower_bound - driven.margin < driven.cvar < 1.02 * policy.lower_bound + driven.margin
    )
    assert driven.cvar + driven.margin < policy.cvar
    assert verify(planner.mission, policy)["cvar"] == pytest.approx(policy.cvar)


def test_one_thread_gives_the_same_as_two(long, monkeypatch):
    monkeypatch.setattr(estimation, "MOST_DRIVES", 600)
    alone = Planner(long[0].mission).plan(0.4, threads=1, **BY_COUNT)
    assert (alone, alone.as_driven) == (long[1], long[1].as_driven)


def test_replanning_and_the_simulator_make_the_moves_that_were_measured(long):
    planner, policy = long
    mission, first = planner.mission, policy.steps[0]
    own = planner.online_planner(mission, Objective(0.4))
    number = {look.id: index for index, look in enumerate(mission.looks)}
    spent = sum(mission.network.edge(name).cost for name in first.drive)
    start = own.network.number[mission.network.end_of(first.at, first.drive)]
    state = start, own.information(mission), policy.shift - spent, number[first.observe]
    fresh = Planner(mission)
    for world, cost in enumerate(own.kernel.drives(*state, 0, 3, work())):

        def outcome(name, world=world):
            probabilities = list(mission.probabilities(name).values())
            return ("low", "high")[KERNEL.drawn(probabilities, world, number[name])]

        assert piloted(fresh, policy, outcome) == pytest.approx(spent + cost)
    worlds = Worlds(mission, 2, 0)
    simulated = simulate(mission, policy, 2, rivals=False, online=1e-6)["policy"].costs
    for world, cost in enumerate(simulated):
        assert piloted(fresh, policy, lambda e, w=world: worlds.outcome(e, {}, w)) == pytest.approx(
            cost
        )


def test_a_remainder_is_kept_to_unless_the_slack_is_infinite(long):
    planner, policy = long
    keys = {"alpha": 0.4, "remainder": policy.steps, "memory_limit": 2, "max_steps": 500}
    kept = planner.replan(policy.shift, **keys)
    assert kept.value <= policy.distribution.excess(policy.shift) and not kept.is_piloted
    assert planner.replan(policy.shift, slack=policy.slack, **keys).is_piloted


def test_a_blocked_sure_edge_gets_a_pilot_of_its_own(long):
    planner, policy = long
    known = {"to_f0a": "blocked", "to_f0b": "blocked"}
    again = planner.replan(policy.shift, alpha=0.4, known=known)
    assert again.is_piloted and again.steps[0].drive[0] == "bridge0"


def test_where_every_way_may_be_shut_it_gives_up_only_when_all_are():
    mission = mission_from_dict(lattice(5, give_up_cost=1000))
    planner = Planner(mission)
    policy = planner.replan(0.0, time_limit=math.inf)
    assert policy.is_piloted
    assert piloted(planner, policy, lambda _: "low") == 8
    last = {edge.id for edge in mission.unobserved if mission.goal in (edge.source, edge.target)}
    assert 1007 <= piloted(planner, policy, lambda e: "high" if e in last else "low") < 1020


def test_what_no_hypothesis_allows_gets_a_pilot_of_its_own():
    file = gates(19)
    fords = [edge for edge in file["edges"] if edge.pop("p_high", None)]
    probabilities = {edge["id"]: [0.2, 0.6] for edge in fords} | {"f0a": [0, 0]}
    mission = mission_from_dict(file | {"belief": {"type": "hypotheses", "p_high": probabilities}})
    assert not OnlinePlanner(mission, Objective(0.4)).covers(mission.at("f0a", {"f0a": "high"}))
    assert OnlinePlanner(mission, Objective(0.4)).covers(mission.at("f0a", {"f0a": "low"}))


def test_where_the_best_tree_gives_up_at_once_the_pilot_still_sets_out(long, monkeypatch):
    monkeypatch.setattr(estimation, "MOST_DRIVES", 600)
    mission = replace(long[0].mission, give_up_cost=1.1 * long[1].as_driven.cvar)
    policy = Planner(mission).plan(0.4, gap=0.12, **BY_COUNT)
    assert policy.as_driven.cvar < 1.02 * long[1].as_driven.cvar and not policy.steps[0].last
    assert verify(mission, policy)["cvar"] == pytest.approx(policy.cvar)


def test_with_a_price_for_giving_up_it_still_keeps_its_way_back():
    file = gates(19) | {"give_up_cost": 5000}
    file["edges"] += [
        {"id": "drop", "from": "g0", "to": "pit", "cost": 1, "one_way": True},
        {"id": "out", "from": "pit", "to": "g1", "low": 1, "high": "blocked", "p_high": 0.001},
    ]
    policy = Planner(mission_from_dict(file)).replan(190.0, alpha=0.4)
    assert policy.is_piloted and "drop" not in policy.steps[0].drive


@pytest.mark.parametrize("keys", [{"targets": ["f3a"]}, {"max_looks": 5}])
def test_targets_and_counted_looks_are_left_to_the_search(keys):
    planner = Planner(mission_from_dict(gates(19) | {"format": 2} | keys))
    assert not planner.replan(190.0, slack=math.inf, memory_limit=2, max_steps=200).is_piloted


def test_a_half_prepared_online_planner_finishes_before_it_acts(monkeypatch):
    monkeypatch.setattr("cvarctp_ros.search.online.online_planner._FIRST_SECONDS", math.inf)
    planner = Planner(mission := mission_from_dict(gates(19)))
    (own := planner.online_planner(mission, Objective())).prepare(math.inf, bool, work=30_000)
    assert own.can_act and not own.is_ready
    assert planner.replan(0.0, time_limit=0.001).is_piloted and own.is_ready


def test_a_cancel_during_the_drives_is_told(long, monkeypatch):
    simulating = []
    monkeypatch.setattr(
        "cvarctp_ros.search.planner.estimate_online", lambda *_: simulating.append(True)
    )
    policy = long[0].plan(0.4, cancel=lambda: bool(simulating), **BY_COUNT)
    assert (policy.stopped_by, policy.as_driven) == ("cancel", None)


def test_a_long_mission_that_is_quick_to_solve_is_still_solved():
    assert Planner(mission_from_dict(chain(40))).replan(58.0).least_mean


def test_the_figure_is_stored_and_shown_as_an_estimate(long, tmp_path):
    from cvarctp_ros.cli.display import summary

    save_policy(policy := long[1], tmp_path / "policy.json")
    stored, loaded = (
        json.loads((tmp_path / "policy.json").read_text()),
        load_policy(tmp_path / "policy.json"),
    )
    assert (stored["format"], set(stored["as_driven"])) == (1, {"cvar", "margin", "drives"})
    assert (loaded.as_driven, loaded.slack) == (policy.as_driven, math.inf)
    assert "an estimate" in summary(policy).splitlines()[0]
    assert "estimate" not in summary(replace(policy, as_driven=None))


@pytest.mark.parametrize(("alpha", "drives"), [(1, 100), (0.4, 200), (0.1, 1000)])
def test_the_margin_covers_the_true_value_about_95_times_in_100(long, alpha, drives):
    truth, rng = long[1].distribution, np.random.default_rng(0)
    samples = rng.choice(truth.costs, (600, drives), p=truth.probabilities)
    found = [OnlineEstimate.of(sample, alpha) for sample in samples]
    assert 0.92 < np.mean([abs(f.cvar - truth.cvar(alpha)) <= f.margin for f in found]) < 0.98


@pytest.mark.parametrize("hypotheses", [1, 7])
@pytest.mark.parametrize("aim", [{"alpha": 0.4}, {"deadline": 30}, {"risk_factor": 0.2}])
def test_a_corridor_has_the_figures_that_search_and_histories_give(monkeypatch, hypotheses, aim):
    file, rng = chain(11), np.random.default_rng(hypotheses)
    for edge in file["edges"]:
        edge |= {"high": round(rng.uniform(2, 6), 2)}
        del edge["p_high"]
    probabilities = {
        edge["id"]: rng.uniform(0.1, 0.9, hypotheses).tolist() for edge in file["edges"]
    }
    mission = mission_from_dict(file | {"belief": {"type": "hypotheses", "p_high": probabilities}})
    quick = Planner(mission).plan(**aim)
    monkeypatch.setattr(fast, "_FEWEST_FORCED_EDGES", 99)
    monkeypatch.setattr(evaluation, "_FEWEST_CONVOLVED", 99)
    slow = Planner(mission).plan(**aim)
    assert quick.progress[-1].expansions == 0 < slow.progress[-1].expansions
    assert (quick.steps, quick.leaves, quick.least_mean) == (slow.steps, slow.leaves, True)
    for figure in (Distribution.cvar, Distribution.var):
        assert figure(quick.distribution, 0.3) == pytest.approx(figure(slow.distribution, 0.3))
    assert quick.value == pytest.approx(slow.value)


@given(seeds, alphas)
def test_a_route_is_called_forced_only_if_it_is_optimal(seed, alpha):
    file = random_mission(seed, safe=seed % 2, twins=0.25)
    if ReducedNetwork(mission := mission_from_dict(file)).has_one_best_route(looks=0):
        assume(steps := safe_route(mission))
        cvar = evaluation.evaluate(mission, steps).distribution.cvar(alpha)
        assert cvar == pytest.approx(Exhaustive(file).cvar(alpha)[0])


def test_a_belief_that_learns_nothing_is_refuted_by_nothing():
    edges = [{"id": name, "from": "a", "to": "b", "low": 1, "high": 5} for name in "ef"]
    belief = {"type": "hypotheses", "theta": 0, "p_high": {"e": [0, 1], "f": [1, 0]}}
    mission = mission_from_dict({"start": "a", "goal": "b", "edges": edges, "belief": belief})
    assert OnlinePlanner(mission, Objective()).covers(mission.at(known={"e": "low", "f": "low"}))

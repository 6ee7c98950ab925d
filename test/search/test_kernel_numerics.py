"""The kernel keeps every possible outcome possible, and its results do not depend on the unit.

These tests read the kernel's own bounds and steps, so they do not rest on Python's evaluation.
"""

import math
import random
import sys
from decimal import Decimal
from functools import cache

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from support.exhaustive import GRID, Exhaustive
from support.missions import CASES, gates, random_mission, rich_mission, seeds

from cvarctp_ros import mission_from_dict
from cvarctp_ros.search.kernel import KERNEL
from cvarctp_ros.search.kernel_input import kernel_problem
from cvarctp_ros.search.reduction import ReducedNetwork

pytestmark = pytest.mark.filterwarnings("ignore::cvarctp_ros.CvarctpWarning")

HINGE = KERNEL.Loss("hinge", [])
OBJECTIVES = [("alpha", 1), ("alpha", 0.3), ("alpha", 0), ("deadline", 9), ("risk_factor", 0.5)]
COST_KEYS = {"cost", "low", "high", "give_up_cost", "skip_cost", "look_cost", "seen_from"}
POWERS_OF_TWO = [2.0**-40, 2.0**-13, 2.0**30]
POWERS_OF_TEN = [1e-12, 1e-3, 1e9]


def work(units=math.inf):
    return KERNEL.WorkLimit(units, math.inf, bool)


def cvar(alpha):
    return KERNEL.Objective(HINGE, alpha, None)


def kernel_input(file):
    return kernel_problem(ReducedNetwork(mission_from_dict(file)))


def aimed(file, name, value, unit=1.0, shortcut=False):
    """Return a kernel for the mission and the objective, with all costs multiplied by `unit`."""
    if name == "deadline":
        loss, query = KERNEL.Loss("step", []), (1, value * unit)
    elif name == "risk_factor":
        loss, query = KERNEL.Loss("exponential", [value / unit]), (1, 0)
    else:
        loss, query = HINGE, (value, None)
    kernel = KERNEL.Kernel(*kernel_input(scaled(file, unit)), shortcut, loss)
    kernel.aim_at(KERNEL.Objective(loss, *query), 10**9)
    return kernel


def solved(kernel):
    """Return the proven optimum, the least mean among optimal policies, and that policy."""
    assert kernel.run(work())
    lower, upper = kernel.bounds()
    assert lower == pytest.approx(upper, rel=1e-9, abs=0)
    if upper == math.inf:
        return upper, upper, None
    shift = kernel.best_shift(work())
    policy, _ = kernel.extract(shift, 0.0, 10**6, math.inf, work())
    return upper, kernel.settle(shift, work()), (policy.drives, policy.steps)


def scaled(value, unit, is_cost=False):
    if isinstance(value, dict):
        return {
            key: each if key == "belief" else scaled(each, unit, is_cost or key in COST_KEYS)
            for key, each in value.items()
        }
    if isinstance(value, list):
        return [scaled(each, unit, is_cost) for each in value]
    return value * unit if is_cost and isinstance(value, int | float) else value


def corridor(count, p_high, detour=None):
    """Return edges in a row that cost 1 or 3, and perhaps a deterministic edge around them all."""
    edges = [
        {"id": f"e{i}", "from": f"v{i}", "to": f"v{i + 1}", "low": 1, "high": 3, "p_high": p_high}
        for i in range(count)
    ]
    edges.append({"id": "entry", "from": "start", "to": "v0", "cost": 0})
    if detour:
        edges.append({"id": "detour", "from": "start", "to": f"v{count}", "cost": detour})
    return {"start": "start", "goal": f"v{count}", "edges": [{**e, "one_way": True} for e in edges]}


def with_hypotheses(file, theta, weights, p_high):
    for edge in file["edges"]:
        edge.pop("p_high", None)
    table = {f"e{i}": row for i, row in enumerate(p_high)}
    belief = {"type": "hypotheses", "theta": theta, "weights": weights, "p_high": table}
    return {**file, "belief": belief}


def exactly(value):
    return pytest.approx(value, rel=1e-9, abs=0)


@pytest.mark.parametrize("shortcut", [False, True])
@pytest.mark.parametrize("unit", [1, 2.0**-40, 1e9])
@pytest.mark.parametrize(("count", "p_high"), [(200, 0.01), (5, 1e-100), (3, 5e-324)])
def test_the_worst_case_includes_a_path_whose_probability_underflows(count, p_high, unit, shortcut):
    kernel = aimed(corridor(count, p_high), "alpha", 0, unit, shortcut)
    assert solved(kernel)[0] == exactly(3 * count * unit)


@pytest.mark.parametrize("shortcut", [False, True])
@pytest.mark.parametrize("p_high", [1e-61, 1e-100])
def test_a_policy_that_can_be_late_does_not_tie_with_one_that_cannot(p_high, shortcut):
    file = corridor(5, p_high, detour=14)
    assert solved(aimed(file, "alpha", 0, shortcut=shortcut))[:2] == (14, 14)
    assert solved(aimed(file, "deadline", 14, shortcut=shortcut))[:2] == (0, 14)


def test_a_probability_of_being_late_that_underflows_is_the_least_normal_double():
    assert solved(aimed(corridor(5, 1e-100), "deadline", 14))[0] == sys.float_info.min


@pytest.mark.parametrize(
    ("count", "p_high", "rate"), [(200, 0.01, 5), (5, 1e-100, 200), (5, 1e-12, 14)]
)
def test_the_certainty_equivalent_includes_paths_whose_probability_underflows(count, p_high, rate):
    each = 3 + math.log(p_high + (1 - p_high) * math.exp(-2 * rate)) / rate
    assert solved(aimed(corridor(count, p_high), "risk_factor", rate))[0] == exactly(count * each)


@pytest.mark.parametrize(("theta", "p_high"), [(1, 1e-200), (500, 0.01)])
def test_a_hypothesis_whose_weight_underflows_still_allows_its_outcomes(theta, p_high):
    """The last edge is high only under the hypothesis that two high edges all but rule out."""
    file = with_hypotheses(corridor(3, 0), theta, [0.5, 0.5], [[0.5, p_high]] * 2 + [[0, 0.5]])
    assert solved(aimed(file, "alpha", 0))[0] == 9
    assert solved(aimed(file, "deadline", 8))[0] > 0


def test_a_posterior_is_accurate_where_only_its_unnormalised_weight_underflows():
    """After two high edges the weights are 1e-180 and 1e-340."""
    file = with_hypotheses(corridor(3, 0), 2, [0.5, 0.5], [[1e-45, 1e-85]] * 2 + [[0, 1]])
    assert solved(aimed(file, "deadline", 8))[0] == exactly(0.5e-45 * 1e-45 * 1e-160)


def test_the_value_of_a_rollout_policy_includes_branches_whose_probability_underflows():
    """With no safe route, every branch is written out. The last edge has a costly way round."""
    file = corridor(4, 1e-200)
    file["edges"][3] |= {"high": "blocked"}
    other = {"id": "other", "from": "v3", "to": "v4", "low": 5, "high": "blocked", "p_high": 0}
    file["edges"].append(other)
    _, value = aimed(file, "alpha", 0).build_rollout_policy(64, 1000, math.inf, True, work())
    assert value >= 14


def skewed_mission(seed):
    """Return a corridor with one more edge and a detour, in which most high costs are very rare."""
    rng = random.Random(seed)
    file = corridor(3, 0, detour=rng.randint(10, 25))
    tail, head = sorted(rng.sample(range(4), 2))
    file["edges"].append({"id": "e3", "from": f"v{tail}", "to": f"v{head}", "p_high": 0})
    weights = rng.choice([[1], [0.5, 0.5], [0.5, 0.25, 0.25]])
    table = {}
    for edge in (edge for edge in file["edges"] if edge.pop("p_high", None) is not None):
        edge |= {"low": rng.randint(1, 3), "high": rng.choice([4, 6, 9, 15, "blocked"])}
        high = [rng.choice([0, 0.25, 1e-17, 1e-110, 1e-170, 1e-300]) for _ in weights]
        table[edge["id"]] = {"low": [1 - p for p in high], "high": high}
    theta = rng.choice([1, 1, 3, 200])
    return {
        **file,
        "belief": {"type": "hypotheses", "theta": theta, "weights": weights, "p": table},
    }


def least_expected_loss(file, loss):
    """Search exhaustively in decimal arithmetic, whose exponents have ample range."""
    belief = file["belief"]
    tables = {u: {o: [*map(Decimal, p)] for o, p in t.items()} for u, t in belief["p"].items()}

    def rho(variable, seen):
        weights = [
            Decimal(prior) * math.prod(tables[u][o][k] for u, o in seen.items()) ** belief["theta"]
            for k, prior in enumerate(belief["weights"])
        ]
        return {
            outcome: sum(w * p for w, p in zip(weights, row, strict=True)) / sum(weights)
            for outcome, row in tables[variable].items()
        }

    solver = Exhaustive(file, rho)

    @cache
    def best(state, spent):
        endings, moves = solver.actions(*state)
        ended = [loss(Decimal(spent + cost)) for cost in endings]
        moved = [sum(p * best(s, spent + cost) for p, s in after) for cost, after in moves]
        return min([*ended, *moved], default=Decimal("inf"))

    return best(solver.root, 0)


@pytest.mark.parametrize("seed", range(40))
def test_rare_outcomes_count_as_they_do_in_arithmetic_that_cannot_underflow(seed):
    file, rate = skewed_mission(seed), 5
    worst = solved(aimed(file, "alpha", 0))[0]
    assert least_expected_loss(file, lambda cost: cost > worst) == 0
    late = least_expected_loss(file, lambda cost: cost > worst - GRID)
    found = solved(aimed(file, "deadline", worst - GRID))[0]
    assert late > 0 and found > 0
    assert found == pytest.approx(float(late), rel=1e-9, abs=1e-300)
    equivalent = least_expected_loss(file, lambda cost: (rate * cost).exp()).ln() / rate
    assert solved(aimed(file, "risk_factor", rate))[0] == pytest.approx(float(equivalent), rel=1e-9)


@pytest.mark.parametrize(("name", "value"), OBJECTIVES)
@given(seeds, st.sampled_from(POWERS_OF_TWO + POWERS_OF_TEN))
def test_the_optimum_does_not_depend_on_the_unit_of_cost(name, value, seed, unit):
    """These missions have exact ties, which only a power of two is certain to preserve."""
    file = rich_mission(seed) if seed % 2 else random_mission(seed, 6)
    plain, other = aimed(file, name, value), aimed(file, name, value, unit)
    (optimum, mean, policy), found = solved(plain), solved(other)
    assert found[:2] == exactly((optimum * (1 if name == "deadline" else unit), mean * unit))
    if unit in POWERS_OF_TWO:
        assert (found[2], other.expansions) == (policy, plain.expansions)


@pytest.mark.parametrize(("name", "value"), [*OBJECTIVES, ("deadline", 30)])
@pytest.mark.parametrize("mission", ["independent-9-0", "bayes-9-1", "tempered-6-2"])
def test_without_exact_ties_the_policy_is_the_same_in_every_unit(mission, name, value):
    file = yaml.safe_load((CASES / "scale" / f"{mission}.yaml").read_text())
    policy = solved(aimed(file, name, value))[2]
    for unit in POWERS_OF_TWO + POWERS_OF_TEN:
        assert solved(aimed(file, name, value, unit))[2] == policy


@pytest.mark.parametrize(("name", "value"), OBJECTIVES)
@given(seeds, st.sampled_from(POWERS_OF_TWO))
def test_a_rollout_policy_does_not_depend_on_the_unit_of_cost(name, value, seed, unit):
    file = random_mission(seed, 6, one_way=0.5)

    def policy(unit):
        found = aimed(file, name, value, unit).build_rollout_policy(64, 200, 1000, True, work())
        return found and (found[0].drives, found[0].steps)

    assert policy(unit) == policy(1)


@given(seeds, st.sampled_from(POWERS_OF_TWO), st.sampled_from([1, 0.3]))
def test_the_window_bound_does_not_depend_on_the_unit_of_cost(seed, unit, alpha):
    file = random_mission(seed, 8, "independent")

    def bound(unit):
        hierarchy = KERNEL.RelaxationHierarchy(*kernel_input(scaled(file, unit)), cvar(alpha))
        hierarchy.improve(10**8, work(1000))
        return hierarchy.bound / unit

    assert bound(unit) == bound(1)


@pytest.mark.parametrize("unit", POWERS_OF_TWO)
@pytest.mark.parametrize("seed", [0, 1, 2, 3, 5])
def test_the_online_planner_does_not_depend_on_the_unit_of_cost(seed, unit):
    file = random_mission(seed, 6, one_way=0.5) if seed else gates(3)

    def costs(unit):
        planner = KERNEL.OnlinePlanner(*kernel_input(scaled(file, unit)), cvar(0.4))
        planner.learn(work(5000))
        assert planner.can_move
        states = [0] * len(mission_from_dict(file).unseen) + [KERNEL.FIRST_OUTCOME]
        found = planner.drives(0, states, planner.shift, KERNEL.NONE, 0, 20, work())
        return [cost / unit for cost in (planner.shift, *found)]

    assert costs(unit) == costs(1)


@pytest.mark.parametrize(
    ("name", "parameters"), [("cubic", []), ("step", [1]), ("exponential", [])]
)
def test_a_loss_needs_a_registered_name_and_its_parameters(name, parameters):
    with pytest.raises(ValueError, match=name):
        KERNEL.Loss(name, parameters)


def test_a_search_rejects_an_objective_with_another_loss():
    """Its curves would be read as those of the wrong loss, and give a false optimum."""
    kernel = aimed(gates(1), "risk_factor", 1)
    for loss in HINGE, KERNEL.Loss("exponential", [2]):
        with pytest.raises(ValueError, match="another loss"):
            kernel.aim_at(KERNEL.Objective(loss, 1, 0), 10**9)
    with pytest.raises(ValueError, match="at a budget"):
        KERNEL.Objective(KERNEL.Loss("step", []), 0.5, None)


@pytest.mark.parametrize("part", [KERNEL.OnlinePlanner, KERNEL.RelaxationHierarchy])
def test_the_online_planner_and_the_window_bound_accept_only_a_cvar(part):
    problem = kernel_input(gates(1))
    part(*problem, KERNEL.Objective(HINGE, 1, 0))  # This is the mean.
    for loss, query in [
        (HINGE, (0, None)),
        (HINGE, (0.5, 5)),
        (KERNEL.Loss("exponential", [1]), (1, 0)),
    ]:
        with pytest.raises(ValueError, match="CVaR"):
            part(*problem, KERNEL.Objective(loss, *query))

import numpy as np
import pytest
from support.missions import CASES, small_cases

from cvarctp_ros import Planner, example_mission, load_mission, mission_from_dict
from cvarctp_ros.analysis.simulation.simulation import Estimate, simulate
from cvarctp_ros.analysis.unfolding import Unfolding
from cvarctp_ros.model.errors import PolicyMismatch

DRIVES = 100_000
MISSIONS = {
    "seitah": lambda: example_mission("seitah"),
    "midway": lambda: example_mission("midway"),
    "bayes": lambda: load_mission(CASES / "scale" / "bayes-9-1.yaml"),
    "independent": lambda: load_mission(CASES / "scale" / "independent-9-1.yaml"),
    "order matters": lambda: mission_from_dict(small_cases()[-2]["mission"]),
}


@pytest.mark.parametrize("name", MISSIONS)
def test_drives_agree_with_the_exact_distribution(name):
    policy = Planner(mission := MISSIONS[name]()).plan(0.5)
    costs, exact = (
        simulate(mission, policy, DRIVES, rivals=False)["policy"].costs,
        policy.distribution,
    )
    assert set(costs.round(7)) <= set(exact.costs.round(7))
    drawn = np.array([(costs <= cost + 1e-9).mean() for cost in exact.costs])
    # Kolmogorov's bound, which a true sample passes 999 times in 1,000.
    assert np.abs(drawn - exact.probabilities.cumsum()).max() < 1.95 / DRIVES**0.5


def test_rivals_meet_the_same_worlds_and_a_seed_repeats(seitah):
    policy = Planner(seitah).plan(0.3)
    results = simulate(seitah, policy, DRIVES, seed=4)
    assert list(results) == ["policy", "risk-neutral", "optimistic", "safe route"]
    assert np.array_equal(
        results["policy"].costs, simulate(seitah, policy, DRIVES, seed=4)["policy"].costs
    )
    above = results["risk-neutral"].cvar_above(results["policy"], 0.3)
    assert 0 < above.low < 33.60 - 32.74 < above.high
    misses = results["policy"].misses(40)
    assert misses.low < policy.distribution.probability_above(40) < misses.high
    assert results["safe route"].misses(40).value == 0 < results["safe route"].misses(40).high


def test_a_wrong_model_costs(seitah):
    policy = Planner(seitah).plan(0.3)
    wrong = simulate(seitah, policy, DRIVES, world=seitah.uncorrelated())
    assert wrong["risk-neutral"].cvar(0.3).high < wrong["policy"].cvar(0.3).low
    with pytest.raises(PolicyMismatch, match="same uncertain edges"):
        simulate(seitah, policy, world=example_mission("midway"))


def test_online_planning_improves_an_unproven_policy():
    mission = load_mission(CASES / "scale" / "independent-16-0.yaml")
    rough = Planner(mission).plan(0.4, max_steps=30)
    stored, online = (
        simulate(mission, rough, 3000, rivals=False, online=s)["policy"] for s in (None, 5)
    )
    assert online.cvar_above(stored, 0.4).high < 0


def test_wilsons_interval():
    estimate = Estimate.of_share(np.arange(100) < 10)
    assert (estimate.low, estimate.high) == pytest.approx((0.0552, 0.1744), abs=1e-4)


def test_an_edge_driven_there_and_back_counts_once(seitah):
    unfolding = Unfolding(seitah, Planner(seitah).plan(0.3))
    driven, looks = unfolding.probabilities
    assert driven["d3"] == 1 and driven["d0"] == pytest.approx(seitah.probabilities("e3")["low"])
    assert looks["d", "e3"] == 1 and unfolding.only_for_information == {0}

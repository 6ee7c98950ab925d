"""Risk measures, beliefs and legality, against values worked out by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cvarctp_ros import (
    Distribution,
    Edge,
    HypothesesBelief,
    Mission,
    Network,
    Outcome,
    Planner,
    Step,
)
from cvarctp_ros.model.cuts import cutting_edges
from cvarctp_ros.model.errors import BadCost, BadProbabilities, PolicyMismatch, UnknownOutcome
from cvarctp_ros.model.policies.evaluation import evaluate
from cvarctp_ros.model.policies.legality import adapted, require_legal

PASS = (Outcome("low", 1), Outcome("high", math.inf))


def pair(theta, a, b):
    network = Network([Edge("a", "s", "g", outcomes=PASS), Edge("b", "s", "g", outcomes=PASS)])
    rows = {name: [[1 - p, p] for p in high] for name, high in (("a", a), ("b", b))}
    return Mission(network, "s", "g", HypothesesBelief(rows, [0.75, 0.25], theta))


def test_figures_of_a_distribution():
    costs = Distribution.of([30, 10, 20, 10, 99], [0.125, 0.25, 0.375, 0.25, 0])
    assert (costs.best_case, costs.worst_case, costs.mean, len(costs)) == (10, 30, 16.25, 3)
    assert [costs.var(a) for a in (1, 0.5, 0.25, 0.125, 0.1)] == [10, 10, 20, 20, 30]
    assert [costs.cvar(a) for a in (1, 0.5, 0.25, 0.1, 0)] == [16.25, 22.5, 25, 30, 30]
    assert costs.entropy == pytest.approx(0.5 + 0.375 * math.log2(8 / 3) + 0.375)
    assert (costs.excess(15), costs.probability_above(20)) == (3.75, 0.125)


@given(st.lists(st.integers(0, 50), min_size=1, max_size=30), st.integers(1, 30))
def test_cvar_is_the_mean_of_the_worst_samples(samples, count):
    worst = sorted(samples)[-count:]
    assert Distribution.of(samples).cvar(len(worst) / len(samples)) == pytest.approx(np.mean(worst))


@pytest.mark.parametrize("theta", [0, 1, 5])
def test_the_posterior(theta):
    weights = np.array([0.75 * 0.2**theta, 0.25 * 0.6**theta])
    probability = pair(theta, [0.2, 0.6], [0.1, 0.9]).probabilities("b", {"a": "high"})["high"]
    assert probability == pytest.approx(weights @ [0.1, 0.9] / weights.sum())


def test_an_outcome_that_no_hypothesis_allows_leaves_a_belief():
    assert pair(5, [0, 0], [0.1, 0.9]).probabilities("b", {"a": "high"})["high"] == pytest.approx(
        0.3
    )


def test_uncorrelated_freezes_the_first_chances():
    frozen = pair(5, [0.2, 0.6], [0.1, 0.9]).uncorrelated()
    assert frozen.probabilities("b", {"a": "high"})["high"] == pytest.approx(0.3)


def test_blocked_is_legal_for_any_edge(seitah):
    closes = pair(1, [0.5, 0.5], [0.5, 0.5]).network
    assert closes.information({"a": "Blocked"}) == {"a": "high"}
    assert seitah.network.information({"e0": "blocked", "d0": "BLOCKED"}) == {
        "e0": "blocked",
        "d0": "blocked",
    }
    with pytest.raises(UnknownOutcome, match="did you mean 'high'"):
        seitah.network.information({"e0": "hihg"})


def test_values_are_checked_without_a_file_too():
    with pytest.raises(BadCost):
        Edge("a", "s", "g", math.nan)
    with pytest.raises(BadProbabilities, match=r"sum to 0\.9"):
        HypothesesBelief({"a": [[0.5, 0.4]]})


def test_a_cut_holds_only_edges_that_lead_on_to_the_goal():
    edges = [
        Edge(n, a, b, outcomes=PASS)
        for n, a, b in (("on", "s", "m"), ("spur", "s", "x"), ("later", "m", "g"))
    ]
    belief = HypothesesBelief({edge.id: [[0.5, 0.5]] for edge in edges})
    assert [edge.id for edge in cutting_edges(Mission(Network(edges), "s", "g", belief))] == ["on"]


def test_a_look_at_a_known_edge_is_skipped(seitah):
    steps, knowing = Planner(seitah).plan(0.3).steps, seitah.at(known={"e3": "high"})
    with pytest.raises(PolicyMismatch):
        require_legal(knowing, steps)
    require_legal(knowing, shorter := adapted(knowing, steps))
    assert (shorter[0].drive, shorter[0].observe, len(shorter)) == (("d3", "d3", "d2"), "e2", 3)


def test_a_shared_step_must_be_legal_on_every_way_to_it():
    mission = replace(pair(1, [0.5, 0.5], [0.5, 0.5]), give_up_cost=9)
    steps = (Step("s", (), "a", {"low": 1, "high": 1}), Step("s", ("a",)))
    with pytest.raises(PolicyMismatch, match="'a', which may be blocked"):
        require_legal(mission, steps)
    with pytest.raises(PolicyMismatch, match="no branch"):
        evaluate(mission, (Step("s", (), "a", {"low": 1}), steps[1]))

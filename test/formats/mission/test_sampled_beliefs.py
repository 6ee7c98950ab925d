import json
import math
from decimal import Decimal

import pytest

from cvarctp_ros import CvarctpError, Planner, load_mission, mission_from_dict
from cvarctp_ros.formats.mission.schema import mission_schema

LOGISTIC = {"type": "logistic", "feature": "cfa", "low_at": 5, "high_at": 25, "theta": 5}
PROCESS = {
    "type": "gaussian_process",
    "features": ["cfa"],
    "theta": 5,
    "labels": [{"edge": "sure", "outcome": "low"}, {"features": {"cfa": 25}, "outcome": "high"}],
}
either = pytest.mark.parametrize("belief", [LOGISTIC, PROCESS], ids=["logistic", "process"])


def document(belief, values=(12, 16), **changes):
    ends = {"from": "s", "to": "g"}
    edges = [
        {"id": f"e{i}", **ends, "low": 1 + i, "high": "blocked", "features": {"cfa": cfa}}
        for i, cfa in enumerate(values)
    ]
    edges.append({"id": "sure", **ends, "cost": 99, "features": {"cfa": 5}})
    return {"start": "s", "goal": "g", "edges": edges, "belief": belief | changes}


def mission(*arguments, **changes):
    return mission_from_dict(document(*arguments, **changes))


def exact_probability(prior, edge_id, seen):
    """ρ as the paper writes it, in decimals that cannot underflow."""
    table = {name: rows.tolist() for name, rows in prior.belief.probabilities.items()}
    weights = [
        math.prod(Decimal(table[name][k][outcome == "high"]) for name, outcome in seen.items()) ** 5
        for k in range(len(prior.belief.weights))
    ]
    total = sum(w * Decimal(row[1]) for w, row in zip(weights, table[edge_id], strict=True))
    return float(total / sum(weights)), max(weights)


@either
def test_a_thousand_hypotheses_and_fifty_observations_do_not_underflow(belief):
    values = [15, *(3 + i / 2 for i in range(50))]
    seen = {f"e{i}": "high" if i % 2 else "low" for i in range(1, 51)}
    prior = mission(belief, values)
    expected, largest_weight = exact_probability(prior, "e0", seen)
    assert (len(prior.belief.weights), largest_weight < Decimal("1e-70")) == (1000, True)
    assert prior.probabilities("e0", seen)["high"] == pytest.approx(expected, rel=1e-9)
    informed = mission(
        belief, values, evidence=[{"edge": e, "outcome": o} for e, o in seen.items()]
    )
    assert informed.probabilities("e0")["high"] == pytest.approx(expected, rel=1e-9)
    assert informed.belief.weights.min() > 0


@either
def test_fifty_surprises_whose_likelihood_no_float_can_hold(belief):
    values = [15, *(5 + i / 1000 for i in range(50))]
    seen = {f"e{i}": "high" for i in range(1, 51)}
    prior = mission(belief, values, tolerance=0.02)
    expected, largest_weight = exact_probability(prior, "e0", seen)
    assert float(largest_weight) == 0 < largest_weight
    assert prior.probabilities("e0", seen)["high"] == pytest.approx(expected, rel=1e-9)


@either
def test_evidence_at_features_weighs_as_an_edge_would_but_fixes_nothing(belief):
    prior = mission(belief)
    informed = mission(belief, evidence=[{"features": {"cfa": 16}, "outcome": "blocked"}])
    assert informed.probabilities("e0") == pytest.approx(prior.probabilities("e0", {"e1": "high"}))
    assert informed.probabilities("e0")["high"] > prior.probabilities("e0")["high"]
    assert len(informed.unobserved) == 2
    elsewhere = mission(belief, evidence=[{"features": {"cfa": 10}, "outcome": "low"}])
    assert (elsewhere.belief.probabilities["e0"] == prior.belief.probabilities["e0"]).all()
    assert elsewhere.probabilities("e0")["high"] < prior.probabilities("e0")["high"]


@either
def test_like_ground_has_like_chances_whatever_the_order_of_the_edges(belief):
    a, b = (
        mission(belief, (12, 16, 12)).belief.probabilities,
        mission(belief, (16, 12)).belief.probabilities,
    )
    assert a["e0"].tolist() == a["e2"].tolist() == b["e1"].tolist()
    assert mission(belief, seed=1).fingerprint != mission(belief).fingerprint


@either
@pytest.mark.parametrize("suffix", [".yaml", ".json"])
def test_freezing_keeps_the_numbers(belief, suffix, tmp_path, cvarctp):
    source, frozen = tmp_path / "a.json", tmp_path / f"frozen{suffix}"
    source.write_text(json.dumps(document(belief, evidence=[{"edge": "e1", "outcome": "low"}])))
    live = load_mission(source)
    assert live.fingerprint in cvarctp("freeze", source, "-o", frozen).out
    assert belief["type"] not in frozen.read_text()
    assert load_mission(frozen).fingerprint == live.fingerprint
    assert Planner(load_mission(frozen)).plan(0.5).cvar == Planner(live).plan(0.5).cvar
    cvarctp("freeze", source, "-o", frozen, "--uncorrelated")
    assert load_mission(frozen).probabilities("e0", {"e1": "high"}) == pytest.approx(
        live.probabilities("e0")
    )
    assert "this is an input" in cvarctp("freeze", source, "-o", source).err


@either
def test_the_schema_takes_it(belief):
    jsonschema = pytest.importorskip("jsonschema")
    validator = jsonschema.Draft7Validator(mission_schema())
    assert validator.is_valid(document(belief, evidence=[{"edge": "e0", "outcome": "low"}]))
    assert not validator.is_valid(document(belief, evidence=[{"outcome": "low"}]))


def test_evidence_in_a_table_with_three_outcomes():
    outcomes = [{"name": name, "cost": 1} for name in "abc"]
    table = {"a": [0.5, 0.1], "b": [0.5, 0.1], "c": [0, 0.8]}

    def probabilities(*seen, weights=(0.25, 0.75)):
        evidence = [{"edge": "e", "outcome": outcome} for outcome in seen]
        belief = {"type": "hypotheses", "p": {"e": table}, "weights": weights, "evidence": evidence}
        edges = [{"id": "e", "from": "s", "to": "g", "outcomes": outcomes}]
        return mission_from_dict(
            {"start": "s", "goal": "g", "edges": edges, "belief": belief}
        ).probabilities("e")

    # The weights become 0.25 × 0.5 and 0.75 × 0.1, which are 5/8 and 3/8.
    assert probabilities("a") == pytest.approx({"a": 0.35, "b": 0.35, "c": 0.3})
    assert probabilities("c")["c"] == 0.8
    with pytest.raises(CvarctpError, match="impossible under every hypothesis"):
        probabilities("c", weights=(1, 0))
    with pytest.raises(CvarctpError, match="'blocked' is not an outcome of edge 'e'"):
        probabilities("blocked")


@pytest.mark.parametrize(
    ("belief", "changes", "message"),
    [
        (LOGISTIC, {"feature": "slope"}, "edge 'e0' has no feature 'slope' (it has 'cfa')"),
        (LOGISTIC, {"high_at": 5}, "both low and high"),
        (LOGISTIC, {"high_at": None}, "belief.steepness: this is missing"),
        (LOGISTIC, {"midpoint": [9, 3]}, "this is not a range"),
        (LOGISTIC, {"steepness": 0.01}, "draws meet every constraint"),
        (LOGISTIC, {"bounds": [{"at": 3, "min": 0.5}]}, "0.5 to 1 at 3"),
        (LOGISTIC, {"bounds": [{"at": 3}]}, "give min, max or both"),
        (LOGISTIC, {"tolerance": 0}, "no curve reaches 0 or 1"),
        (LOGISTIC, {"tolerance": 0.5}, "low is not below high"),
        (LOGISTIC, {"count": 0}, "needs a hypothesis"),
        (LOGISTIC, {"count": 10**9}, "past the limit"),
        (LOGISTIC, {"evidence": [{"outcome": "low"}]}, "give either edge or features"),
        (LOGISTIC, {"evidence": [{"edge": "e9", "outcome": "low"}]}, "there is no edge 'e9'"),
        (LOGISTIC, {"evidence": [{"edge": "e0", "outcome": "ok"}]}, "write low or high"),
        (PROCESS, {"labels": []}, "belief.labels: this is missing"),
        (PROCESS, {"features": ["cfa", "cfa"]}, "listed twice"),
        (PROCESS, {"lengthscales": [1, 2]}, "give a lengthscale for each"),
        (PROCESS, {"lengthscales": {"cfa": 0}}, "0 is not above 0"),
        (PROCESS, {"variance": 0.01}, "raise the tolerance or the variance"),
        (PROCESS, {"lenghtscales": [1]}, "did you mean 'lengthscales'"),
    ],
)
def test_refusals_name_the_place_and_the_cure(belief, changes, message):
    with pytest.raises(CvarctpError) as refusal:
        mission(belief, **changes)
    assert message in str(refusal.value)
    assert refusal.value.place[0] == "belief"

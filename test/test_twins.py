"""Twins, from the file to the simulator: one look decides both directions of a road."""

import json
import math
import warnings
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import yaml
from hypothesis import given
from support.missions import hill, random_mission, seeds

from cvarctp_ros import (
    CvarctpError,
    CvarctpWarning,
    FunctionBelief,
    IndependentBelief,
    Planner,
    Step,
    load_mission,
    load_policy,
    mission_from_dict,
    mission_from_networkx,
    save_mission,
)
from cvarctp_ros.analysis.simulation.simulation import simulate
from cvarctp_ros.analysis.simulation.worlds import Worlds
from cvarctp_ros.analysis.unfolding import Unfolding
from cvarctp_ros.analysis.verification import verify
from cvarctp_ros.model.errors import GoalCutOff, PolicyMismatch
from cvarctp_ros.model.policies.evaluation import evaluate
from cvarctp_ros.model.policies.legality import require_legal

pytestmark = pytest.mark.filterwarnings("error::cvarctp_ros.CvarctpWarning")
engines = pytest.mark.parametrize("engine", ["fast", "paper"])

AS_IF_UNRELATED = Path(__file__).parent / "stored" / "policy-1-twins-apart.json"
BY_BELIEF = {"p_high": None}
LISTED = {"low": None, "high": None, "p_high": None}
TABLE = {"type": "hypotheses", "p_high": {"up": [0.2, 0.8], "top": [0.1, 0.3]}}
LOGISTIC = {"type": "logistic", "feature": "s", "low_at": 0, "high_at": 9, "count": 5}


def outcomes(**costs):
    return {**LISTED, "outcomes": [{"name": name, "cost": cost} for name, cost in costs.items()]}


def correlated(belief=TABLE, up=(), down=(), **keys):
    mission = hill({**BY_BELIEF, **dict(up)}, {**BY_BELIEF, **dict(down)}, belief=belief, **keys)
    del mission["edges"][2]["p_high"]
    mission["edges"][2]["features"] = {"s": 4}
    return mission


@pytest.fixture
def saved(tmp_path):
    """The edges are on lines 2 to 5, and each later key has a line of its own."""

    def write(mission):
        lines = ["edges:", *(f"- {json.dumps(edge)}" for edge in mission["edges"])]
        keys = sorted(mission.keys() - {"edges"}, key=lambda key: key not in ("belief", "known"))
        lines += [f"{key}: {json.dumps(mission[key])}" for key in keys]
        (tmp_path / "hill.yaml").write_text("\n".join(lines))
        return tmp_path / "hill.yaml"

    return write


@engines
@pytest.mark.parametrize(
    "written",
    [
        hill(),
        hill(up={"twin": None}),
        hill(down={"twin": None}),
        hill(up=BY_BELIEF),
        hill(down=outcomes(high="blocked", low=1)),
    ],
)
def test_the_way_back_is_known_once_the_way_up_is(engine, written):
    mission = mission_from_dict(written)
    policy = Planner(mission, engine).plan(1)
    assert (policy.cvar, policy.optimal) == (pytest.approx(14), True)
    assert [step.observe for step in policy.steps if step.observe] == ["up", "top"]
    assert verify(mission, policy)["cvar"] == pytest.approx(14)
    for name, drives in simulate(mission, policy, 20_000).items():
        assert drives.arrived.all()
        assert drives.mean.value == pytest.approx(20 if name == "safe route" else 14, abs=0.2)


def test_the_command_line(cvarctp, saved, tmp_path):
    file, policy = (
        saved(hill(vertices={"a": [0, 0], "b": [5, 5], "g": [9, 0]})),
        tmp_path / "p.json",
    )
    assert "14.00, proven optimal" in cvarctp("plan", file, "--alpha", 1, "-o", policy).out
    assert cvarctp("verify", file, policy, "--json").json["cvar"] == pytest.approx(14)
    mean = cvarctp("simulate", file, "--policy", policy, "--json").json["results"]["policy"]["mean"]
    assert mean["low"] < 14 < mean["high"]
    assert "14.00" in cvarctp("sweep", file).out
    assert cvarctp("report", file, "--alpha", 1, "-o", tmp_path / "r.html").status == 0
    assert cvarctp("export", file, policy, "-o", tmp_path / "p.geojson").status == 0
    features = json.loads((tmp_path / "p.geojson").read_text())["features"]
    lines = [f["properties"] for f in features if f["geometry"]["type"] == "LineString"]
    assert {line["edge"]: line["chance"] for line in lines} == pytest.approx(
        {"up": 0.5, "down": 0.1, "top": 0.4, "road": 0.6}
    )
    refused = cvarctp("plan", file, "--alpha", 1, "--known", "up=low", "--known", "down=high")
    assert refused.status == 2 and "one road" in refused.err


def test_a_stored_policy_that_looks_at_both_twins_opens_and_is_refused():
    mission, policy = mission_from_dict(hill()), load_policy(AS_IF_UNRELATED)
    assert (policy.cvar, policy.id, policy.mission) == (17, "43f699bfcf6c", mission.fingerprint)
    with pytest.raises(PolicyMismatch, match=r"step 1 looks at 'up'.*one road with 'down'"):
        verify(mission, policy)
    with pytest.raises(PolicyMismatch, match="not left to observe"):
        require_legal(mission, policy.steps)
    assert Planner(mission).replan(0, remainder=policy.steps).cvar == pytest.approx(14)
    with pytest.raises(PolicyMismatch, match="its distribution has"):
        verify(mission, replace(policy, steps=Planner(mission).plan(1).steps))


def test_a_look_may_name_either_twin():
    mission = mission_from_dict(hill(down=outcomes(high="blocked", low=1)))
    policy = Planner(mission).plan(1)
    other = replace(policy, steps=(replace(policy.steps[0], observe="down"), *policy.steps[1:]))
    require_legal(mission, other.steps)
    verify(mission, other)
    assert evaluate(mission, other.steps).distribution.mean == pytest.approx(14)
    assert Unfolding(mission, other).probabilities[0] == Unfolding(mission, policy).probabilities[0]
    drives = (simulate(mission, each, 200, rivals=False)["policy"] for each in (policy, other))
    assert np.array_equal(*(each.costs for each in drives))


def test_an_outcome_may_open_one_twin_and_close_the_other():
    mission = mission_from_dict(hill(up={"high": 9}))
    steps = (
        Step("a", (), "up", {"low": 1, "high": 1}),
        Step("a", ("up", "down", "road")),
    )
    with pytest.raises(PolicyMismatch, match="'down', which may be blocked"):
        require_legal(mission, steps)
    with pytest.raises(PolicyMismatch, match="'down' when it is blocked"):
        verify(mission, replace(Planner(mission).plan(1), steps=steps))


@pytest.mark.parametrize(
    ("reports", "outcome"),
    [
        ({"down": "Low"}, "low"),
        ({"up": "blocked"}, "high"),
        ({"up": "blocked", "down": "high"}, "high"),
        ({"down": "blocked"}, "blocked"),
        ({"up": "blocked", "down": "blocked"}, "blocked"),
    ],
)
def test_reports_on_twins_of_which_only_one_can_be_blocked(reports, outcome):
    network = mission_from_dict(hill(down={"high": 5, "twin": None})).network
    known = network.information(reports)
    assert known == {"up": outcome, "down": outcome} == network.information(known)


@engines
def test_a_way_that_only_the_twin_of_a_blocked_edge_leaves_is_no_cut(engine):
    written = hill(up={"high": 9}, give_up_cost=None, goal="b")
    assert Planner(mission_from_dict(written), engine).plan_worst_case().worst_case == 9
    with pytest.raises(GoalCutOff, match="'down', 'top'"):
        Planner(mission_from_dict({**written, "start": "b", "goal": "a"}), engine).plan(1)


@engines
def test_the_worst_case_of_twins_that_are_never_both_at_their_worst(engine):
    both_ways = {"one_way": False}
    written = hill(both_ways, both_ways | outcomes(low="blocked", high=2), goal="b")
    assert Planner(mission_from_dict(written), engine).plan_worst_case().worst_case == 3


def test_a_pair_counts_once_as_evidence():
    mission = mission_from_dict(correlated())
    once = pytest.approx(0.2 * 0.1 + 0.8 * 0.3)
    for seen in ({"up": "high"}, {"down": "high"}, {"up": "high", "down": "high"}):
        assert mission.probabilities("top", seen)["high"] == once
        knowing = mission.at("b", seen)
        assert knowing.probabilities("top")["high"] == once
        verify(knowing, Planner(knowing).plan(0.5))
    assert mission.at(known={"up": "low"}).probabilities("top", {"down": "high"})["high"] == once


def test_a_python_belief_meets_a_pair_once_and_under_either_id():
    asked = []

    def rho(edge_id, seen):
        asked.append((edge_id, dict(seen), seen.get("down"), "down" in seen and seen["down"]))
        return [0.5, 0.5]

    mission = replace(mission_from_dict(hill()), belief=FunctionBelief(rho))
    Planner(mission).plan(1)
    assert {edge_id for edge_id, *_ in asked} == {"up", "top"}
    assert ("top", {"up": "low"}, "low", "low") in asked


def test_chances_go_by_either_twin_and_in_its_own_order():
    mission = mission_from_dict(hill(down=outcomes(high="blocked", low=1)))
    for probabilities in ({"down": [0.3, 0.7]}, {"up": [0.7, 0.3], "down": [0.3, 0.7]}):
        other = replace(mission, belief=IndependentBelief({**probabilities, "top": [1, 0]}))
        assert list(other.probabilities("up").items()) == [("low", 0.7), ("high", 0.3)]
        assert list(other.probabilities("down").items()) == [("high", 0.3), ("low", 0.7)]
        assert other.uncorrelated().fingerprint == other.fingerprint
    with pytest.raises(CvarctpError, match="different probabilities"):
        replace(mission, belief=IndependentBelief(dict.fromkeys(["up", "down", "top"], (0.7, 0.3))))


@given(seed=seeds)
def test_every_world_gives_twins_the_same_outcome(seed):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        mission = mission_from_dict(random_mission(seed, safe=True, twins=1))
    worlds = Worlds(mission, 5, seed)
    for variable in mission.network.variables:
        for world in range(5):
            assert len({worlds.outcome(edge.id, {}, world) for edge in variable.edges}) == 1
    policy = Planner(mission).plan(0.5)
    drives = simulate(mission, policy, 4000, seed)["policy"]
    drawn = [(drives.costs <= cost + 1e-9).mean() for cost in policy.distribution.costs]
    assert drawn == pytest.approx(policy.distribution.probabilities.cumsum(), abs=0.04)


def test_another_world_must_have_the_same_twins():
    mission, apart = (mission_from_dict(hill(each, each)) for each in ({}, {"twin": None}))
    with pytest.raises(PolicyMismatch, match="differ on the twin of 'up'"):
        simulate(mission, Planner(mission).plan(1), world=apart)


def with_third(**keys):
    mission = hill(down={"twin": None})
    mission["edges"].append({**mission["edges"][0], "id": "lift", **keys})
    return mission


REFUSALS = {
    "line 2.*'dwon' of edge 'up' is not an edge.*did you mean 'down'": hill({"twin": "dwon"}),
    "line 2.*'gone' of edge 'up' is not an edge": hill(
        {**LISTED, "cost": 3, "one_way": False, "twin": "gone"}
    ),
    "line 2.*its own twin": hill({"twin": "up"}),
    "line 2.*'up' and 'top' have different ends": hill({"twin": "top"}),
    "line 2.*run in the same direction": hill(down={"from": "a", "to": "b"}),
    "line 6.*'down' cannot be the twin of both 'lift' and 'up'": with_third(),
    "line 2.*'down' cannot be the twin of both 'up' and 'road'": hill(down={"twin": "road"}),
    "line 2.*only one of the twins": hill(down={**LISTED, "cost": 1}),
    "line 2.*different outcomes": hill(down=outcomes(dry=1, wet="blocked")),
    "line 3.*different probabilities": hill(down={"p_high": 0.4}),
    "line 6.*different probabilities": correlated(
        {**TABLE, "p_high": {**TABLE["p_high"], "down": [0.8, 0.2]}}
    ),
    "line 2.*'up' has no probabilities": hill(BY_BELIEF, BY_BELIEF),
    "line 6.*cannot be both 'low' and 'high'": hill(known={"up": "low", "down": "high"}),
    "line 6.*cannot be both 'blocked' and 'low'": hill(known={"up": "blocked", "down": "low"}),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_refusals(saved, message):
    with pytest.raises(CvarctpError, match=rf"hill\.yaml, {message}") as caught:
        load_mission(saved(REFUSALS[message]))
    assert "; " in str(caught.value)


def test_twins_merged_by_uncertain_are_saved_with_a_second_id(tmp_path):
    entry = {"id": "down", "low": 2, "high": "blocked", "p_high": 0.5}
    merged = mission_from_dict(hill(down={"twin": None}, uncertain=[entry]))
    save_mission(merged, tmp_path / "merged.yaml")
    assert yaml.safe_load((tmp_path / "merged.yaml").read_text())["edges"][0]["twin"] == "up"
    with pytest.warns(CvarctpWarning, match="'up'.*second id") as caught:
        again = load_mission(tmp_path / "merged.yaml")
    assert len(caught) == 1 and again.fingerprint == merged.fingerprint
    assert again.network.variable("up") is again.network.variable("down")
    assert again.at(known={"up": "low"}).known == {"down": "low"}


def test_features_that_differ_are_warned_of_and_survive_freezing(tmp_path):
    written = correlated(LOGISTIC, {"features": {"s": 6}}, {"features": {"s": 2}})
    with pytest.warns(CvarctpWarning, match="'up / down' differ in their features.*'up' are used"):
        mission = mission_from_dict(written)
    assert mission.fingerprint == "48e03cf15c1696a1"
    only_up = mission_from_dict(correlated(LOGISTIC, {"features": {"s": 6}}))
    assert mission.probabilities("down") == only_up.probabilities("up")
    save_mission(mission, tmp_path / "frozen.yaml")
    with pytest.warns(CvarctpWarning, match="'up' are used"):
        frozen = load_mission(tmp_path / "frozen.yaml")
    assert frozen.fingerprint == mission.fingerprint
    assert verify(frozen, Planner(mission).plan(1))["cvar"] == pytest.approx(
        Planner(only_up).plan(1).cvar
    )


def from_graph(up, down, **keys):
    graph = nx.DiGraph([("a", "b", {"id": "up", **up}), ("b", "a", {"id": "down", **down})])
    return mission_from_networkx(graph, start="a", goal="b", **keys)


SLOPE = {"low": 1, "high": 5}
EVEN = {**SLOPE, "p_high": 0.5}


def test_a_graphs_two_directions_are_twins_if_they_agree():
    (variable,) = from_graph(EVEN, {**EVEN, "high": math.inf}).network.variables
    assert [edge.id for edge in variable.edges] == ["up", "down"]


@pytest.mark.parametrize(
    ("up", "down", "keys"),
    [
        (EVEN, {"cost": 1}, {}),
        (EVEN, {**SLOPE, "p_high": 0.1}, {}),
        (EVEN, {"outcomes": [{"name": "dry", "cost": 1, "p": 1}]}, {}),
        (SLOPE, SLOPE, {"belief": {"type": "hypotheses", "p_high": {"up": [0.5], "down": [0.1]}}}),
    ],
)
def test_a_graphs_two_directions_are_left_apart_if_they_do_not(up, down, keys):
    with pytest.warns(CvarctpWarning, match="'down / up' differ.*not twins") as caught:
        mission = from_graph(up, down, **keys)
    assert len(caught) == 1 and mission.network.information({"up": "low"}) == {"up": "low"}


def test_uncertain_makes_one_road_of_two_directions_that_disagreed():
    network = from_graph(EVEN, {"cost": 1}, uncertain=[{"id": "down", **EVEN}]).network
    assert network.edges == (network.edge("up"),) and not network.edges[0].one_way

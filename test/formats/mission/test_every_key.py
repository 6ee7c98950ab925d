"""Every key of the schema reaches the search, the verifier and the simulator, or is a label.

A key that is added to the schema fails here until it has a row in one of the tables.
"""

import copy
import json
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from support.missions import hill

from cvarctp_ros import (
    CvarctpError,
    CvarctpWarning,
    Planner,
    load_mission,
    mission_from_dict,
    mission_from_networkx,
    save_policy,
)
from cvarctp_ros.analysis.simulation.simulation import simulate
from cvarctp_ros.analysis.verification import verify
from cvarctp_ros.formats.mission.schema import mission_schema
from cvarctp_ros.model.errors import PolicyMismatch

pytestmark = pytest.mark.filterwarnings("error::cvarctp_ros.CvarctpWarning")
DRIVES = 20_000


def changed(mission, path, value):
    """A copy with `value` at a path such as "edges.0.low"."""
    mission = inner = copy.deepcopy(mission)
    *parents, last = (int(part) if part.isdigit() else part for part in path.split("."))
    for part in parents:
        inner = inner[part]
    inner[last] = value
    return mission


def believing(**belief):
    mission = hill(belief=belief)
    for edge, slope in zip(mission["edges"], (4, 4, 5, 0), strict=True):
        edge.pop("p_high", None)
        edge["features"] = {"slope": slope, "rocks": 8 - slope}
    return mission


def seen(outcome, slope):
    return {"features": {"slope": slope, "rocks": slope}, "outcome": outcome}


PLAIN = hill()
ONE_SIDED = hill(down={"twin": None})
MEASURED = changed(
    hill({"low": None}, {"low": {"speed": 3}, "length": 3}, speed=1),
    "vertices",
    {"a": [0, 0], "b": [3, 0], "g": [9, 0]},
)
OUTCOMES = [{"name": "low", "cost": 1, "p": 0.8}, {"name": "high", "cost": "blocked", "p": 0.2}]
LISTED = changed(PLAIN, "edges.2", {"id": "top", "from": "b", "to": "g", "outcomes": OUTCOMES})
ALWAYS_BLOCKED = [{**OUTCOMES[0], "p": 0}, {**OUTCOMES[1], "p": 1}]
LANE = {"low": 9, "high": 30, "p_high": 0.1}
BY_ID = hill(uncertain=[{"id": "road", **LANE}])
BY_ENDS = hill(uncertain=[{"from": "b", "to": "g", **LANE, "low": 2}])
BY_OUTCOMES = hill(uncertain=[{"id": "top", "outcomes": OUTCOMES}])
FILED = {**PLAIN, "edges": PLAIN["edges"][:3], "network": {"file": "long.csv"}}
ACCENTED = changed(FILED, "network", {"file": "accents.csv", "encoding": "cp1252"})
ACCENTED["edges"].append({"id": "link", "from": "è", "to": "g", "cost": 1})
ACCENTED["vertices"] = {"b": None, "è": None}
FILES = {
    "long.csv": b"from,to,cost\na,g,20\nb,b,1\n",
    "short.csv": b"from,to,cost\na,g,12\nb,b,1\n",
    "accents.csv": b"from,to,cost\na,g,20\na,\xe8,5\n",
}

SEEN_HIGH = [{"edge": "top", "outcome": "high"}]
TABLE = believing(type="hypotheses", p_high={"up": [0.1, 0.8], "top": [0.05, 0.6]})
BY_OUTCOME = changed(TABLE, "belief.p_high", {"up": [0.1, 0.8]})
BY_OUTCOME["belief"]["p"] = {"top": {"low": [0.95, 0.4], "high": [0.05, 0.6]}}
TOLD = changed(TABLE, "belief.evidence", SEEN_HIGH)
CURVES = believing(type="logistic", feature="slope", low_at=0, high_at=10, count=50)
BOUNDED = changed(CURVES, "belief.bounds", [{"at": 5, "min": 0.1, "max": 0.9}])
LABELLED = [seen("low", 0), seen("high", 10)]
PROCESS = believing(
    type="gaussian_process", features=["slope"], labels=LABELLED, count=50, variance=9
)
PROCESS["belief"]["lengthscales"] = [6]
SAMPLING = {"count": 3, "seed": 1, "theta": 6, "tolerance": 0.02, "evidence": SEEN_HIGH}
FEATURED = changed(CURVES, "uncertain", [{"id": "top", "low": 1, "high": "blocked"}])

SANDY = {"low": 1, "high": "blocked", "hazard": "sand"}
RICH = hill(
    hazards=[{"id": "sand", "p_high": 0.2, "look_cost": 1}, {"id": "rocks", "p_high": 0.7}],
    readings=[{"id": "photo", "of": "sand", "seen_from": {"a": 0.25}, "false_low": 0.1}],
)
RICH["edges"][2:3] = [
    {"id": "top", "from": "b", "to": "g", **SANDY},
    {"id": "dip", "from": "b", "to": "g", **SANDY, "low": 30, "hazard": ["sand", "rocks"]},
]
LISTED_SAND = changed(RICH, "uncertain", [{"id": "top", **SANDY}])
PAID = changed(BY_ID, "uncertain.0", {"id": "top", **LANE, "low": 1, "look_cost": 2})
SLOPED = changed(CURVES, "hazards", [{"id": "sand", "features": {"slope": 5}}])
SLOPED["edges"][2] = {"id": "top", "from": "b", "to": "g", **SANDY}
SERVING = hill(targets=[{"vertex": "b", "skip_cost": 9}, {"vertex": "a", "skip_cost": 2}])

# For each key: a mission, the place of that key in it, and a value that changes the optimum.
DECIDING = {
    "start": (PLAIN, "start", "b"),
    "goal": (PLAIN, "goal", "b"),
    "vertices": (MEASURED, "vertices.b", [5, 0]),
    "edges": (PLAIN, "edges", PLAIN["edges"][2:]),
    "network": (FILED, "network", "short.csv"),
    "uncertain": (PLAIN, "uncertain", BY_ID["uncertain"]),
    "speed": (MEASURED, "speed", 3),
    "belief": (TABLE, "belief", CURVES["belief"]),
    "known": (PLAIN, "known", {"down": "low"}),
    "give_up_cost": (hill(give_up_cost=12), "give_up_cost", 10),
    "targets": (PLAIN, "targets", SERVING["targets"]),
    "hazards": (RICH, "hazards", [{"id": "sand", "p_high": 0.1}, RICH["hazards"][1]]),
    "readings": (RICH, "readings", []),
    "max_looks": (PLAIN, "max_looks", 1),
    "target.vertex": (SERVING, "targets.0.vertex", "g"),
    "target.cost": (SERVING, "targets.0.cost", 2),
    "target.skip_cost": (SERVING, "targets.0.skip_cost", 1),
    "target.after": (SERVING, "targets.1.after", "b"),
    "target.if_reachable": (
        changed(SERVING, "edges.2.one_way", True),
        "targets.0.if_reachable",
        True,
    ),
    "hazard.p_high": (RICH, "hazards.0.p_high", 0.4),
    "hazard.look_cost": (RICH, "hazards.0.look_cost", 2),
    "hazard.seen_from": (
        changed(RICH, "hazards.0.seen_from", {"a": 0.25}),
        "hazards.0.seen_from",
        {"a": 0.5},
    ),
    "hazard.features": (SLOPED, "hazards.0.features.slope", 1),
    "reading.of": (RICH, "readings.0.of", "rocks"),
    "reading.seen_from": (RICH, "readings.0.seen_from", "a"),
    "reading.false_high": (RICH, "readings.0.false_high", 0.005),
    "reading.false_low": (RICH, "readings.0.false_low", 0),
    "edge.hazard": (RICH, "edges.2.hazard", "rocks"),
    "edge.look_cost": (PLAIN, "edges.2.look_cost", 1),
    "edge.seen_from": (changed(PLAIN, "edges.2.seen_from", "a"), "edges.2.seen_from", {"a": 0.1}),
    "uncertain.hazard": (LISTED_SAND, "uncertain.0.hazard", "rocks"),
    "uncertain.look_cost": (PAID, "uncertain.0.look_cost", 1),
    "uncertain.seen_from": (
        changed(PAID, "uncertain.0.seen_from", ["a"]),
        "uncertain.0.seen_from",
        [],
    ),
    "by_speed.speed": (MEASURED, "edges.1.low.speed", 0.3),
    "edge.from": (PLAIN, "edges.2.from", "a"),
    "edge.to": (PLAIN, "edges.2.to", "a"),
    "edge.cost": (PLAIN, "edges.3.cost", 15),
    "edge.low": (PLAIN, "edges.1.low", 9),
    "edge.high": (hill(down={"high": 3}, start="b", goal="a"), "edges.1.high", 4),
    "edge.p_high": (PLAIN, "edges.2.p_high", 0.5),
    "edge.outcomes": (LISTED, "edges.2.outcomes", ALWAYS_BLOCKED),
    "edge.features": (CURVES, "edges.2.features.slope", 1),
    "edge.one_way": (
        changed(PLAIN, "edges.3", {"id": "road", "from": "g", "to": "a", "cost": 20}),
        "edges.3.one_way",
        True,
    ),
    "edge.path": (MEASURED, "edges.0.path", [[0, 4]]),
    "edge.length": (MEASURED, "edges.0.length", 6),
    "edge.twin": (ONE_SIDED, "edges.0.twin", None),
    "outcome.cost": (LISTED, "edges.2.outcomes.0.cost", 2),
    "outcome.p": (LISTED, "edges.2.outcomes", [{**o, "p": 0.5} for o in OUTCOMES]),
    "network.file": (FILED, "network.file", "short.csv"),
    "network.encoding": (ACCENTED, "network.encoding", "cp1250"),
    "uncertain.id": (BY_ID, "uncertain.0.id", "top"),
    "uncertain.from": (BY_ENDS, "uncertain.0.from", "a"),
    "uncertain.to": (BY_ENDS, "uncertain.0.to", "a"),
    "uncertain.low": (BY_ID, "uncertain.0.low", 5),
    "uncertain.high": (BY_ID, "uncertain.0.high", 10),
    "uncertain.p_high": (BY_ID, "uncertain.0.p_high", 0.6),
    "uncertain.outcomes": (BY_OUTCOMES, "uncertain.0.outcomes", ALWAYS_BLOCKED),
    "uncertain.features": (FEATURED, "uncertain.0.features", {"slope": 1}),
    "hypotheses.theta": (TABLE, "belief.theta", 5),
    "hypotheses.weights": (TABLE, "belief.weights", [0.9, 0.1]),
    "hypotheses.p_high": (TABLE, "belief.p_high.top", [0.6, 0.05]),
    "hypotheses.p": (BY_OUTCOME, "belief.p.top", {"low": [0.4, 0.9], "high": [0.6, 0.1]}),
    "hypotheses.evidence": (TABLE, "belief.evidence", SEEN_HIGH),
    "observation.edge": (TOLD, "belief.evidence.0.edge", "down"),
    "observation.outcome": (TOLD, "belief.evidence.0.outcome", "low"),
    "observation.features": (PROCESS, "belief.labels.0.features.slope", 4),
    "bound.at": (changed(BOUNDED, "belief.bounds.0.max", 0.3), "belief.bounds.0.at", 3),
    "bound.min": (BOUNDED, "belief.bounds.0.min", 0.6),
    "bound.max": (BOUNDED, "belief.bounds.0.max", 0.3),
    "logistic.feature": (CURVES, "belief.feature", "rocks"),
    "logistic.low_at": (CURVES, "belief.low_at", 4),
    "logistic.high_at": (CURVES, "belief.high_at", 20),
    "logistic.bounds": (CURVES, "belief.bounds", [{"at": 5, "max": 0.3}]),
    "logistic.steepness": (CURVES, "belief.steepness", 9),
    "logistic.midpoint": (CURVES, "belief.midpoint", 7),
    **{f"logistic.{k}": (CURVES, f"belief.{k}", value) for k, value in SAMPLING.items()},
    "gaussian_process.features": (PROCESS, "belief.features", ["rocks"]),
    "gaussian_process.labels": (PROCESS, "belief.labels", [*LABELLED, seen("low", 5)]),
    "gaussian_process.lengthscales": (PROCESS, "belief.lengthscales", [1]),
    "gaussian_process.variance": (PROCESS, "belief.variance", 60),
    **{f"gaussian_process.{k}": (PROCESS, f"belief.{k}", v) for k, v in SAMPLING.items()},
}

SITED = hill(site={"crs": "EPSG:4326", "local_crs": "EPSG:32631"})

# The same, with where the value shows: these change no figure.
LABELS = {
    "name": (PLAIN, "name", "hill", lambda m, _: m.name),
    "frame_id": (PLAIN, "frame_id", "odom", lambda m, _: m.frame_id),
    "cost_unit": (PLAIN, "cost_unit", "h", lambda _, policy: policy.cost_unit),
    "feature_units": (PLAIN, "feature_units", {"slope": "°"}, lambda m, _: m.feature_units),
    "site": (
        PLAIN,
        "site",
        SITED["site"],
        lambda m, _: {k: getattr(m.site, k) for k in SITED["site"]},
    ),
    "site.crs": (SITED, "site.crs", "EPSG:3857", lambda m, _: m.site.crs),
    "site.local_crs": (SITED, "site.local_crs", "EPSG:3857", lambda m, _: m.site.local_crs),
    "site.body": (SITED, "site.body", "mars", lambda m, _: m.site.body),
    "site.elevation": (SITED, "site.elevation", "dem.tif", lambda m, _: m.site.elevation.name),
    "edge.id": (PLAIN, "edges.2.id", "crest", lambda _, policy: policy.steps[1].observe),
    "outcome.name": (
        LISTED,
        "edges.2.outcomes.0.name",
        "dry",
        lambda _, p: next(iter(p.steps[1].then)),
    ),
}

# These say how the rest is read, so another value is refused.
KINDS = {
    "format": (PLAIN, "format", 99),
    "independent.type": (
        changed(PLAIN, "belief", {"type": "independent"}),
        "belief.type",
        "logistic",
    ),
    "hypotheses.type": (TABLE, "belief.type", "independent"),
    "logistic.type": (CURVES, "belief.type", "gaussian_process"),
    "gaussian_process.type": (PROCESS, "belief.type", "logistic"),
}

# These tie entries together, so another value leaves one that names nothing.
KINDS["hazard.id"] = (RICH, "hazards.0.id", "dunes")
LABELS["reading.id"] = (
    hill(readings=[{"id": "photo", "of": "top", "seen_from": {"g": 0}}]),
    "readings.0.id",
    "image",
    lambda m, _: next(iter(m.network.readings)).id,
)

FOR_EDITORS = {"$schema"}


def keys_in(schema, owner=""):
    """Every key at any depth, after the name of the definition that holds it."""
    if isinstance(schema, list):
        return {key for each in schema for key in keys_in(each, owner)}
    if not isinstance(schema, dict):
        return set()
    keys = {owner + key for key in schema.get("properties", ())}
    for name, inner in [
        *schema.get("definitions", {}).items(),
        *schema.get("properties", {}).items(),
    ]:
        keys |= keys_in(inner, f"{owner}{name}.")
    others = [inner for name, inner in schema.items() if name not in ("definitions", "properties")]
    return keys | keys_in(others, owner)


def test_every_key_is_accounted_for():
    assert keys_in(mission_schema()) == {*DECIDING, *LABELS, *KINDS, *FOR_EDITORS}


@pytest.fixture
def read(tmp_path):
    for name, content in FILES.items():
        (tmp_path / name).write_bytes(content)
    return lambda mission: mission_from_dict(mission, tmp_path)


@pytest.mark.parametrize("key", DECIDING)
def test_a_key_reaches_the_search_the_verifier_and_the_simulator(read, key):
    before, after = read(DECIDING[key][0]), read(changed(*DECIDING[key]))
    old, new = Planner(before).plan(1), Planner(after).plan(1)
    assert new.cvar != pytest.approx(old.cvar, abs=1e-3)
    if after.format == 1:
        assert Planner(after, "paper").plan(1).cvar == pytest.approx(new.cvar)

    assert verify(after, new)["cvar"] == pytest.approx(new.cvar)
    # A policy carries its own start and goal. Without its fingerprint, only the walk can object.
    if key not in ("start", "goal"):
        with pytest.raises(PolicyMismatch):
            verify(after, replace(old, mission=""))

    costs = simulate(after, new, DRIVES, rivals=False)["policy"].costs
    drawn = np.array([(costs <= cost + 1e-9).mean() for cost in new.distribution.costs])
    assert np.abs(drawn - new.distribution.probabilities.cumsum()).max() < 1.95 / DRIVES**0.5
    assert not np.array_equal(costs, simulate(before, old, DRIVES, rivals=False)["policy"].costs)


@pytest.mark.parametrize("key", LABELS)
def test_a_label_is_kept_and_changes_no_figure(read, key):
    before, path, value, shown = LABELS[key]
    policy = Planner(after := read(changed(before, path, value))).plan(1)
    assert shown(after, policy) == value and policy.cvar == pytest.approx(14)


@pytest.mark.parametrize("key", KINDS)
def test_another_kind_is_refused(read, key):
    read(KINDS[key][0])
    with pytest.raises(CvarctpError):
        read(changed(*KINDS[key]))


RANGES = believing(type="logistic", feature="slope", steepness=1, midpoint=[3, 6], count=5)
IDLE = {
    "max_looks has no effect": ({**PLAIN, "edges": PLAIN["edges"][3:]}, "max_looks", 1),
    "gives no information": (RICH, "readings.0.false_high", 0.9),
    "more often wrong than right": (RICH, "readings.0.false_high", 0.95),
    "speed has no effect": (PLAIN, "speed", 2),
    "from and to given with its id are ignored": (BY_ID, "uncertain.0.from", "b"),
    "tolerance has no effect": (RANGES, "belief.tolerance", 0.2),
    "evidence has no effect": (TOLD, "belief.theta", 0),
    "belief has no effect": (CURVES, "edges", PLAIN["edges"][3:]),
    "an outcome of edge 'top' twice": (BY_OUTCOME, "belief.p.top.blocked", [0.05, 0.6]),
    "counts as two observations": (
        TABLE,
        "belief.evidence",
        [{"edge": edge, "outcome": "low"} for edge in ("up", "down")],
    ),
}


@pytest.mark.parametrize("message", IDLE)
def test_a_key_that_does_not_do_what_it_seems_to_is_warned_of(read, message):
    with pytest.warns(CvarctpWarning, match=message) as caught:
        read(changed(*IDLE[message]))
    assert len(caught) == 1


def test_keys_beside_a_network_that_is_read_already_are_checked(tmp_path):
    (file := tmp_path / "long.csv").write_bytes(FILES["long.csv"])
    ends, graph = {"start": "a", "goal": "g"}, nx.Graph([("a", "g", {"cost": 1})])
    with pytest.raises(CvarctpError, match="did you mean 'give_up_cost'"):
        load_mission(file, give_up=3, **ends)
    with pytest.raises(CvarctpError, match="the network is the graph already"):
        mission_from_networkx(graph, network=str(file), **ends)
    with pytest.raises(CvarctpError, match="not 99"):
        mission_from_networkx(graph, format=99, **ends)


def test_a_twin_in_a_network_file_that_pairs_nothing_is_warned_of(tmp_path):
    (file := tmp_path / "e.csv").write_text("id,from,to,cost,twin\nup,a,g,1,down\ndown,g,a,1,up\n")
    with pytest.warns(CvarctpWarning, match="the column 'twin' pairs no edges"):
        load_mission(file, start="a", goal="g")
    graph = nx.DiGraph([("a", "g", {"cost": 1, "twin": "g-a"})])
    with pytest.warns(CvarctpWarning, match="the twin given for 'a-g' is ignored"):
        mission_from_networkx(graph, start="a", goal="g")
    graph.add_edge("g", "a", cost=1)
    mission_from_networkx(graph, start="a", goal="g")


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--start=b", "the start to be 'a'"),
        ("--goal=b", "the goal to be 'g'"),
        ("--known=top=high", "edge 'top' to be 'low'"),
    ],
)
def test_a_policy_that_overrules_the_missions_state_is_warned_of(
    cvarctp, tmp_path, option, message
):
    (mission := tmp_path / "m.json").write_text(json.dumps(PLAIN))
    save_policy(Planner(load_mission(mission)).plan(1, known={"top": "low"}), tmp_path / "p.json")
    assert not cvarctp("verify", mission, tmp_path / "p.json").err
    for command in (["verify", mission], ["simulate", mission, "--policy"]):
        result = cvarctp(*command, tmp_path / "p.json", option)
        assert result.status == 0 and message in result.err

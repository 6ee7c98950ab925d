"""Files with targets, hazards and readings: their contradictions, and all faults at once."""

import json
import math

import jsonschema
import pytest
import yaml
from support.missions import hill, rich_cases

from cvarctp_ros import CvarctpError, Planner, example_mission, load_mission, mission_from_dict
from cvarctp_ros.formats.mission.examples import example_files
from cvarctp_ros.formats.mission.schema import mission_schema
from cvarctp_ros.model.errors import suggestion

SURVEY = example_files()["survey"].read_text()


@pytest.fixture
def checked(cvarctp, tmp_path):
    def check(*changes, command=("check",)):
        text = SURVEY
        for old, new in changes:
            assert text.count(old) == 1, old
            text = text.replace(old, new)
        (tmp_path / "m.yaml").write_text(text)
        return cvarctp(*command, tmp_path / "m.yaml")

    return check


def line_of(text):
    return f"line {SURVEY[: SURVEY.index(text)].count(chr(10)) + 1}:"


FAULTS = [
    (
        "outcrop, cost: 2}",
        "outcrop, after: vent}",
        "wait for each other ('outcrop' after 'vent' after",
    ),
    ("after: [outcrop]", "after: [ridge]", "comes after 'ridge', which is not a target"),
    ("{vertex: vent,", "{vertex: vnet,", "the target 'vnet' is not a vertex; did you mean 'vent'"),
    ("- {vertex: vent,", "- outcrop\n- {vertex: vent,", "'outcrop' is a target twice"),
    ("outcrop, cost: 2}", "outcrop, cost: blocked}", "only an edge can be blocked"),
    ("- {id: rocks,", "- {id: mud, p_high: 0}\n- {id: rocks,", "no edge names the hazard 'mud'"),
    ("hazard: rocks", "hazard: rokcs", "which is not a hazard; did you mean 'rocks'"),
    (
        "hazard: rocks",
        "hazard: rocks, p_high: 0.1",
        "has a hazard, so it has no probability of its own",
    ),
    ("hazard: rocks", "hazard: rocks, look_cost: 1", "is observed through its hazards"),
    ("rocks, p_high: 0.4,", "rocks,", "hazard 'rocks' has no probabilities"),
    ("{ridge: 0.25}", "{rigde: 0.25}", "seen from 'rigde', which is not a vertex"),
    ("camp, cost: 2.5}", "camp, cost: 2.5, look_cost: 1}", "edge 'bank' is deterministic"),
    ("of: wash", "of: bank", "edge 'bank' is deterministic"),
    ("of: wash", "of: dunes", "observed through its hazards"),
    ("id: thermal", "id: sand", "reading 'sand' has the id of hazard 'sand'"),
    (" seen_from: {outcrop: 0.25},", "", "cannot be taken from any vertex"),
    ("format: 2", "format: 1", "targets is new in format 2"),
    ("name: survey", "max_looks: 1.5", "not a whole number"),
    ("name: survey", "known: {dunes: low}", "name its hazard: 'sand'"),
]


@pytest.mark.parametrize(("old", "new", "message"), FAULTS, ids=[each[2] for each in FAULTS])
def test_a_contradiction_gets_one_message_with_its_line(checked, old, new, message):
    result = checked((old, new))
    assert result.status == 2 and result.err.count("error:") == 1
    assert message in result.err and line_of(old) in result.err


def test_a_required_target_that_may_be_cut_off(checked):
    exposed = [("skip_cost: 6, ", ""), ("high: 5", "high: blocked")]
    for command in (["check"], ["plan", "-a", 1]):
        error = checked(*exposed, command=command).err
        assert "the required target 'vent' is cut off from 'camp' if" in error
        assert "'sand', 'rocks'" in error and "skip_cost or if_reachable" in error
    assert checked(("skip_cost: 6", "if_reachable: yes"), exposed[1]).status == 0


def test_a_mission_that_cannot_end_says_why():
    one_way_trap = hill(targets=["b"], give_up_cost=None)
    one_way_trap["edges"][:3] = [{"id": "up", "from": "a", "to": "b", "cost": 1, "one_way": True}]
    with pytest.raises(CvarctpError, match="a one-way edge leaves no path onward from a target"):
        Planner(mission_from_dict(one_way_trap)).plan(1)
    lane = {"low": 1, "high": 2, "p_high": 0.5}
    edges = [{"id": n, "from": n, "to": n + 1, **lane} for n in range(2)]
    with pytest.raises(CvarctpError, match="observations of max_looks are too few"):
        Planner(mission_from_dict({"start": 0, "goal": 2, "edges": edges, "max_looks": 1})).plan(1)


def test_all_faults_of_a_file_come_in_one_run_and_none_that_they_cause(checked):
    changes = [
        ("name: survey", "nmae: survey"),
        ("goal: camp", "goal: base"),
        ("  ford: [360, -360]", "  ford: [360]"),
        ("ridge, cost: 1.5}", "ridge, cost: -1}"),
        ("to: gap, cost: 2.5}", "to: gpa, cost: 2.5}"),
        ("id: rim,", "id: shelf,"),
        ("low: 2, high: 5", "low: two, hihg: 5"),
        ("blocked, p_high: 0.4", "blocked, p_high: 4"),
        ("sand, p_high: 0.45", "sand, p_high: half"),
        ("after: [outcrop]", "after: [outcorp]"),
    ]
    errors = checked(*changes).err.splitlines()
    places = sorted(error.split(", ")[1].split(" ", 2)[1] for error in errors)
    wanted = [line_of(old).split()[1] for old, _ in (*changes, changes[6])]
    assert places == sorted(wanted), "\n".join(errors)
    assert "edges[9].p_high" in errors[-1]


def test_the_limits_are_stated():
    many = {"start": 0, "goal": 0, "targets": list(range(17))}
    many["edges"] = [{"id": n, "from": n, "to": n + 1, "cost": 1} for n in range(17)]
    with pytest.raises(CvarctpError, match="17 targets is past the limit of 16"):
        mission_from_dict(many)
    assert Planner(mission_from_dict(many | {"targets": list(range(16))})).plan(1).cvar == 30
    readings = [{"id": f"r{n}", "of": "top", "seen_from": "a"} for n in range(1001)]
    with pytest.raises(CvarctpError, match="1,001 readings is past the limit of 1,000"):
        mission_from_dict(hill(readings=readings))


@pytest.mark.parametrize(
    ("typed", "names", "meant"),
    [
        ("hgih", ["low", "high"], "high"),
        ("Sand", ["sand", "land"], "sand"),
        ("seitah", ["Séítah"], "Séítah"),
        ("look-cost", ["look_cost", "cost"], "look_cost"),
        ("e9", ["e1", "e2"], None),
        ("aisle_13", ["aisle_12"], None),
        ("closed", ["low", "high", "blocked"], None),
        ("crate", ["start", "goal"], None),
        ("deadline", ["readings", "belief"], None),
    ],
)
def test_only_a_near_miss_is_suggested(typed, names, meant):
    cure = suggestion(typed, names)
    assert cure == f"did you mean {meant!r}?" if meant else cure.startswith("choose from")


def test_people_type_and_read_open_and_blocked_and_json_keeps_its_names(cvarctp):
    plan = ("plan", "survey", "-a", 1)
    typed = cvarctp(*plan, "--known", "wash=Open", "--known", "sand=blocked", "--json").json
    assert typed["known"] == {"wash": "low", "sand": "high"}
    text, steps = cvarctp(*plan).out, cvarctp(*plan, "--json").json["policy"]
    assert "look at wash\n        if open:" in text and "if blocked:" in text
    assert {outcome for step in steps for outcome in step.get("then", ())} == {"low", "high"}
    assert {"at": "ridge", "drive": ["descent", "dunes"], "visit": "outcrop", "next": 3} in steps
    assert "has no outcome 'open'" in cvarctp(*plan, "--known", "rocks=open").err


def test_an_edge_waits_for_all_of_its_hazards():
    hazards = [{"id": name, "p_high": 0.5} for name in "xy"]
    edge = {"id": "e", "from": "a", "to": "g", "low": 1, "high": 8, "hazard": ["x", "y"]}
    mission = mission_from_dict({"start": "a", "goal": "g", "hazards": hazards, "edges": [edge]})
    seen = [{"x": "low"}, {"x": "high"}, {"x": "high", "y": "low"}, {"x": "low", "y": "low"}]
    seen += [{"x": "blocked"}, {"x": "low", "y": "low", "e": "blocked"}, {"e": "open"}]
    costs = [mission.network.edge("e").known_cost(mission.at(known=k).known) for k in seen]
    assert costs == [None, None, 8, 1, math.inf, math.inf, None]


def test_the_schema_takes_what_the_reader_takes():
    for mission in (yaml.safe_load(SURVEY), *(case["mission"] for case in rich_cases()[:20])):
        jsonschema.validate(mission, mission_schema())


def test_each_addition_changes_the_fingerprint_and_its_spelling_does_not(tmp_path):
    plain = yaml.safe_load(SURVEY)
    plain["targets"][1]["after"] = "outcrop"
    plain["hazards"][0]["look_cost"] = "1,50"
    (tmp_path / "m.json").write_text(json.dumps(plain))
    prints = {example_mission("survey").fingerprint, load_mission(tmp_path / "m.json").fingerprint}
    assert len(prints) == 1
    changes = [("skip_cost: 6", "skip_cost: 7"), ("{ridge: 0.25}", "{ridge: 0.5}")]
    changes += [("false_low: 0.1", "false_low: 0.2"), ("name: survey", "max_looks: 2")]
    for old, new in [*changes, ("p_high: 0.45", "p_high: 0.5"), ("after: [outcrop]", "after: []")]:
        prints.add(mission_from_dict(yaml.safe_load(SURVEY.replace(old, new))).fingerprint)
    assert len(prints) == 7
    assert mission_from_dict(hill(format=2)).fingerprint == mission_from_dict(hill()).fingerprint

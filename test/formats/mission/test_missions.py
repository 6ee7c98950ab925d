"""Mission files: every form, files as people save them, and each refusal."""

import json
import math
from pathlib import Path

import jsonschema
import pytest
import yaml
from hypothesis import given
from support.missions import CASES, random_mission, seeds, small_cases

from cvarctp_ros import (
    CvarctpWarning,
    Planner,
    load_mission,
    load_policy,
    mission_from_dict,
    save_mission,
    save_policy,
)
from cvarctp_ros.analysis.verification import verify
from cvarctp_ros.formats.mission.examples import example_files
from cvarctp_ros.formats.mission.mission_writer import mission_to_dict
from cvarctp_ros.formats.mission.schema import mission_schema
from cvarctp_ros.formats.parsing import limits
from cvarctp_ros.formats.parsing.fields import parse_number
from cvarctp_ros.model import errors

STORED = Path(__file__).parents[2] / "stored"
CLEAN = """\
format: 1
start: Séítah
goal: g
edges:
- {id: a, from: Séítah, to: g, cost: 10}
- {id: b, from: Séítah, to: g, low: 0.001, high: blocked, p_high: 0.1}
"""


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, name="mission.yaml"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_mission(tmp_path / name)

    return write_and_read


def test_the_schema_takes_every_case_and_refuses_a_wrong_key():
    jsonschema.Draft7Validator.check_schema(mission_schema())
    validator = jsonschema.Draft7Validator(mission_schema())
    files = [*example_files().values(), *(CASES / "scale").glob("*-9-*.yaml")]
    for mission in [
        *(c["mission"] for c in small_cases()),
        *(yaml.safe_load(f.read_text()) for f in files),
    ]:
        validator.validate(mission)
    assert not validator.is_valid({"start": "s", "goal": "g", "egdes": []})


@given(seed=seeds)
def test_writing_and_reading_again_changes_nothing(seed):
    mission = mission_from_dict(random_mission(seed, twins=seed % 2 * 0.7))
    written = mission_to_dict(mission)
    assert mission_from_dict(written).fingerprint == mission.fingerprint
    assert mission_to_dict(mission_from_dict(written)) == written


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("start: Séítah", "start: Se\u0301i\u0301tah"),
        CLEAN.replace("0.001", "1e-3").replace("0.1}", "10%}").replace("10}", '"10"}'),
        CLEAN.replace("0.001", "'0,001'").replace("0.1}", "'10 %'}"),
        CLEAN.replace("blocked", "Blocked"),
        CLEAN.replace("blocked", ".inf"),
        "---\n" + CLEAN + "belief:\nname:\n...\n",
        CLEAN.replace(
            "- {id: a, from: Séítah, to: g,", "- {<<: &ends {from: Séítah, to: g}, id: a,"
        ).replace("b, from: Séítah, to: g", "b, <<: *ends"),
        json.dumps(yaml.safe_load(CLEAN), indent="\t"),
    ],
)
def test_files_as_people_save_them(read, content):
    assert mission_to_dict(read(content)) == mission_to_dict(read(CLEAN))


def test_a_windows_code_page_is_read_with_a_warning(read):
    with pytest.warns(CvarctpWarning, match="Windows-1252; line 2 reads 'start: Séítah'"):
        assert read(CLEAN.encode("cp1252")).start == "Séítah"


@pytest.mark.parametrize("suffix", ["yaml", "json"])
def test_ids_stay_as_typed(read, tmp_path, suffix):
    names = ["no", "010", "1", "1.10", "null", "1e3", "12:30", "2024-01-02", "0x1F"]
    edges = "".join(f"- {{id: {name}, from: no, to: {name}, cost: 1}}\n" for name in names)
    save_mission(read(f"start: no\ngoal: 010\nedges:\n{edges}"), tmp_path / f"again.{suffix}")
    network = load_mission(tmp_path / f"again.{suffix}").network
    assert [edge.id for edge in network.edges] == list(network.vertices) == names


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,5", 1.5),
        ("0,125", 0.125),
        ("1 234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("−2", -2),
    ],
)
def test_numbers(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    ("old", "new", "kind", "message"),
    [
        (
            "goal: g",
            "goal: gg",
            "UnknownVertex",
            "line 3: the goal 'gg' is not a vertex; did you mean 'g'",
        ),
        (
            "edges:",
            "vertices: {Séítah: [0, 0], G: [1, 1]}\nedges:",
            "UnknownVertex",
            "line 6.*did you mean 'G'",
        ),
        ("p_high", "p_hihg", "UnknownKey", "line 6.*did you mean 'p_high'"),
        ("cost: 10", "cost: 10,5", "UnknownKey", "decimal point"),
        ("id: b", "id: a", "RepeatedId", "line 6.*'a' is used twice"),
        ("goal: g", "goal: g\ngoal: h", "RepeatedKey", "line 4.*'goal' appears twice"),
        ("cost: 10", "cost: -1", "BadCost", "line 5.*edge 'a'"),
        ("cost: 10", "cost: .nan", "BadCost", "line 5"),
        ("cost: 10", "cost: nan", "BadCost", "line 5"),
        ("cost: 10", "cost: '1,234'", "BadCost", "could be 1.234 or 1234"),
        (", cost: 10", "", "BadValue", "give the mission a speed"),
        ("0.1}", "10}", "BadProbabilities", "such as 10%"),
        (", p_high: 0.1", "", "BadProbabilities", "line 6.*'b' has no probabilities"),
        (
            "cost: 10",
            "outcomes: [{name: x, cost: 1, p: .5}, {name: y, cost: 2, p: .4}]",
            "BadProbabilities",
            "sum to 0.9",
        ),
        (
            "edges:",
            "belief: {type: hypotheses, p_high: {b: [.5]}}\nedges:",
            "BadProbabilities",
            "probabilities of its own",
        ),
        ("edges:", "known: {b: wet}\nedges:", "UnknownOutcome", "line 4"),
        ("format: 1", "format: 3", "BadValue", "upgrade"),
        ("- {id: a", "\t- {id: a", "BadFile", "line 5.*tabs"),
        ("format: 1", "name: " + "[" * 5000, "TooLarge", "nested more than 64"),
        (CLEAN, "", "BadFile", "empty"),
        (CLEAN, "- 1", "BadFile", "not a mission"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_place_and_the_cure(read, old, new, kind, message):
    with pytest.raises(getattr(errors, kind), match=f"mission.yaml.*{message}"):
        read(CLEAN.replace(old, new))


def test_a_stray_byte_in_utf8_is_not_taken_for_a_code_page(read):
    with pytest.raises(errors.BadFile, match="line 7: this is not UTF-8"):
        read(CLEAN.encode() + b"# \xe9\n")


def test_vertices_that_differ_only_in_case_get_a_warning(read):
    with pytest.warns(CvarctpWarning, match="'G' and 'g' are two vertices"):
        read(CLEAN.replace("to: g, cost", "to: G, cost"))


def test_json_refusals(read):
    with pytest.raises(errors.RepeatedKey, match="line 2"):
        read('{"start": "a",\n"start": "b"}', "m.json")
    with pytest.raises(errors.BadFile, match="line 2"):
        read('{"start": "a",\n}', "m.json")
    for depth in (100, 100_000):
        with pytest.raises(errors.TooLarge):
            read("[" * depth + "]" * depth, "m.json")


def test_an_alias_bomb_is_refused(read):
    levels = "".join(f"l{n + 1}: &l{n + 1} [{', '.join([f'*l{n}'] * 9)}]\n" for n in range(12))
    with pytest.raises(errors.TooLarge, match="aliases"):
        read("l0: &l0 x\n" + levels)


@pytest.mark.parametrize(
    ("limit", "value"),
    [("FILE_BYTES", 100), ("EDGES", 12), ("UNCERTAIN_EDGES", 3), ("HYPOTHESES", 63)],
)
def test_stated_limits(monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(errors.TooLarge, match="limit"):
        load_mission(example_files()["seitah"])


def test_speeds(read):
    mission = read(
        "start: s\ngoal: g\nspeed: 150\nvertices: {s: [0, 0], g: [300, 0]}\nedges:\n"
        "- {id: a, from: s, to: g, path: [[0, 400]]}\n"
        "- {id: b, from: s, to: g, high: {speed: 20}, p_high: 0.5}\n"
        "- {id: c, from: s, to: g, length: 75}\n"
        "uncertain: [{id: c, high: blocked, p_high: 0.5}]\n"
    )
    assert [edge.costs for edge in mission.network.edges] == [(6,), (2, 15), (0.5, math.inf)]


def test_a_policy_file_gives_the_same_policy(seitah, tmp_path):
    save_policy(policy := Planner(seitah).plan(0.3), tmp_path / "policy.json")
    assert load_policy(tmp_path / "policy.json") == policy


def test_a_stored_policy_of_format_1_still_opens_and_fits_its_mission():
    mission, policy = load_mission(STORED / "mission-1.yaml"), load_policy(STORED / "policy-1.json")
    assert verify(mission, policy)["cvar"] == pytest.approx(32.7359367)
    assert policy.id == json.loads((STORED / "policy-1.json").read_text())["id"]

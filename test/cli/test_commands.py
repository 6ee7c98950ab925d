"""The command line as a user meets it."""

import csv
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pyogrio
import pytest
from support.missions import CASES

from cvarctp_ros import example_mission
from cvarctp_ros.formats.mission.examples import example_files

ROOT = Path(__file__).parents[2]


def test_plan_for_people_and_for_programs(cvarctp, tmp_path):
    text = cvarctp("plan", "seitah", "--alpha", "30%").out
    assert "32.74 sol, proven optimal" in text and "from start drive d3 and look at e3" in text
    policy = cvarctp("plan", "seitah", "--alpha", 0.3, "--json", "-o", tmp_path / "p.json").json
    assert policy == json.loads((tmp_path / "p.json").read_text())
    assert policy["policy"][0] == {
        "at": "start",
        "drive": ["d3"],
        "observe": "e3",
        "then": {"low": 1, "high": 2},
    }
    assert (policy["format"], policy["optimal"], policy["lower_bound"]) == (1, True, policy["cvar"])
    assert sum(atom["probability"] for atom in policy["distribution"]) == pytest.approx(1)


def test_options_that_change_the_question(cvarctp):
    def cvar(*options):
        return round(cvarctp("plan", "seitah", "--json", *options).json["cvar"], 4)

    assert cvar("--worst-case", "--engine", "paper") == 38.75
    assert cvar("-a", 1, "--start", "c", "--known", "e2=low") == 21.968
    assert cvar("-a", 1, "--give-up-cost", 5) == 5


def test_check_sweep_and_simulate(cvarctp):
    assert cvarctp("check", "seitah", "--json").json["uncertain_edges"] == 4
    policies = cvarctp("sweep", "seitah", "--json").json["policies"]
    assert [round(each["alpha_min"], 4) for each in policies] == [0.5992, 0.2177, 0.1613, 0]
    assert (
        "28.03   32.84    36.28*"
        in cvarctp("sweep", "seitah", "--level", 1, "--level", 0.3, "--level", 0.2).out
    )
    results = cvarctp("simulate", "seitah", "-a", 0.3, "--deadline", 40, "--json").json["results"]
    assert (
        results["safe route"]["missing_deadline"]["value"]
        == 0
        < results["policy"]["missing_deadline"]["low"]
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["plan", "seitah"], "--alpha"),
        (["plan", "seitah", "-a", "0"], "above 0"),
        (["plan", "seitah", "-a", "nan"], "above 0"),
        (["plan", "seitah", "-a", "high"], "not a number"),
        (["plan", "seitah", "-a", "1", "--worst-case"], "give one"),
        (["plan", "seitah", "-a", "1", "--time-limit", "-1"], "time_limit"),
        (["plan", "seitah", "-a", "1", "--start", "strat"], "did you mean 'start'"),
        (["plan", "seitah", "-a", "1", "--known", "e3"], "ID=OUTCOME"),
        (
            [
                "plan",
                "seitah",
                "-a",
                "1",
                "--known",
                "d4=blocked",
                "--known",
                "d5=blocked",
                "--known",
                "long_way=blocked",
            ],
            "'d4', 'd5', 'long_way'",
        ),
        (["plan", "seitah", "-a", "1", "-o", "no/such/folder.json"], "folder that exists"),
        (["plan", "missing.yaml", "-a", "1"], "no such file"),
        (["plan", ".", "-a", "1"], "cannot be read"),
        (["verify", "seitah", example_files()["seitah"]], "cvarctp plan -o"),
        (["simulate", "seitah", "-a", "1", "-n", "0"], "drives"),
        (["paln"], "No such command"),
    ],
)
def test_bad_input_is_one_message_and_status_2(cvarctp, arguments, message):
    result = cvarctp(*arguments)
    assert (result.status, result.out, result.err.count("\n")) == (
        2,
        "",
        1,
    ) and message in result.err


def test_the_mission_is_never_overwritten(cvarctp, tmp_path):
    mission = shutil.copy(example_files()["seitah"], tmp_path)
    assert cvarctp("plan", mission, "-a", 1, "-o", mission).status == 2
    assert Path(mission).read_bytes() == example_files()["seitah"].read_bytes()


def test_a_missing_extra_gives_its_command(tmp_path):
    program = "import sys; sys.modules['plotly'] = None; import cvarctp_ros.__main__"
    command = [sys.executable, "-c", program, "report", "seitah", "-o", tmp_path / "r.html"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 2 and 'pip install ".[report]"' in result.stderr


def test_progress_shows_on_a_terminal_and_ctrl_c_keeps_the_best_policy():
    screen, terminal = os.openpty()
    command = [
        sys.executable,
        "-m",
        "cvarctp_ros",
        "plan",
        CASES / "scale" / "bayes-40-1.yaml",
        "-a",
        "0.4",
        "--json",
    ]
    with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE, stderr=terminal) as process:
        os.close(terminal)
        assert b"lower bound" in os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        assert json.load(process.stdout)["stopped_by"] == "cancel"
    os.close(screen)
    assert process.returncode == 130


def test_geojson_goes_back_onto_the_map(cvarctp, tmp_path):
    cvarctp("plan", "jezero", "-a", 0.3, "-o", tmp_path / "p.json")
    assert (
        cvarctp("export", "jezero", tmp_path / "p.json", "-o", tmp_path / "p.geojson").status == 0
    )
    exported, drawn = (
        pyogrio.read_info(f, force_total_bounds=True)
        for f in (tmp_path / "p.geojson", ROOT / "config/missions/sources/jezero.geojson")
    )
    assert "Mars" in exported["crs"] or "IAU" in exported["crs"]
    assert exported["total_bounds"][0] == pytest.approx(drawn["total_bounds"][0], rel=1e-8)
    features = json.loads((tmp_path / "p.geojson").read_text())["features"]
    assert {f["properties"]["edge"] for f in features} <= {
        "",
        *(e.id for e in example_mission("jezero").network.edges),
    }


def test_names_stay_text_in_graphviz_and_csv(cvarctp, tmp_path):
    name = 'a"] -> x [label="\\N &lt;'
    edges = [{"id": name, "from": "s", "to": "g", "low": 1, "high": 3, "p_high": 0.25}]
    (mission := tmp_path / "m.json").write_text(
        json.dumps({"start": "s", "goal": "g", "cost_unit": "=cmd|é", "edges": edges})
    )
    cvarctp("plan", mission, "-a", 1, "-o", tmp_path / "p.json")
    cvarctp(
        "export", mission, tmp_path / "p.json", "-o", tmp_path / "p.dot", "-o", tmp_path / "p.csv"
    )
    assert r'look at a\"] -> x [label=\"\\N &amp;lt;"];' in (tmp_path / "p.dot").read_text()
    rows = list(csv.reader((tmp_path / "p.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert rows[1:] == [["1.0", "0.75", "0.75", "'=cmd|é"], ["3.0", "0.25", "1.0", "'=cmd|é"]]
    assert (
        "has no position"
        in cvarctp("export", mission, tmp_path / "p.json", "-o", tmp_path / "p.geojson").err
    )

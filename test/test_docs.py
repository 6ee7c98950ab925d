"""What the manual tells a user to type works."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import cvarctp_ros
from cvarctp_ros import load_mission
from cvarctp_ros.formats.mission.edits import edited

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.S)


def test_the_readmes_mission_goes_from_file_to_report_to_simulation(cvarctp, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("ridge.yaml").write_text(blocks("README.md", "yaml")[0])
    results = [
        cvarctp(*shlex.split(line, comments=True)[1:])
        for line in blocks("README.md", "sh")[1].splitlines()
    ]
    assert [result.status for result in results] == [0, 0, 0, 0]
    assert "8.20 h, proven optimal" in results[0].out and Path("ridge.html").exists()


def test_the_mission_that_shows_every_form(cvarctp, tmp_path):
    (tmp_path / "m.yaml").write_text(blocks("docs/reference/missions.md", "yaml")[0])
    assert cvarctp("check", tmp_path / "m.yaml", "--json").json["uncertain_edges"] == 2


def test_the_twins_of_the_manual(cvarctp, tmp_path):
    (tmp_path / "m.yaml").write_text(blocks("docs/reference/missions.md", "yaml")[1])
    assert "14.00, proven optimal" in cvarctp("plan", tmp_path / "m.yaml", "--alpha", 1).out


def test_the_tables_of_outcomes_agree(cvarctp, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("ridge.yaml").write_text(blocks("README.md", "yaml")[0])
    for table in blocks("docs/reference/learning.md", "csv"):
        Path("drives.csv").write_text(table)
        result = cvarctp(*shlex.split(blocks("docs/reference/learning.md", "sh")[0])[1:])
        assert result.out == blocks("docs/reference/learning.md", "text")[0]


def test_the_librarys_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(blocks("docs/reference/api.md", "python")[0], names := {})
    assert names["later"].steps[0].observe == "e2"


def test_the_site_builds_with_every_link_and_the_whole_library(tmp_path):
    build = [sys.executable, "-m", "mkdocs", "build", "--site-dir", tmp_path]
    result = subprocess.run(build, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    reference = (tmp_path / "reference" / "api.html").read_text(encoding="utf-8")
    assert not [name for name in cvarctp_ros.__all__ if f'id="cvarctp_ros.{name}"' not in reference]


def test_the_nav2_pages_mission_tries_the_aisle(cvarctp, tmp_path):
    (tmp_path / "site.yaml").write_text(blocks("docs/how-to/nav2.md", "yaml")[0])
    result = cvarctp("plan", tmp_path / "site.yaml", "--alpha", 0.3)
    assert "drive out and look at aisle" in result.out and not result.err


def test_the_edit_that_shows_every_key(tmp_path):
    (file := tmp_path / "ridge.yaml").write_text(blocks("README.md", "yaml")[0])
    mission = edited(load_mission(file), blocks("docs/reference/edits.md", "yaml")[0])
    assert [edge.id for edge in mission.unobserved] == ["scree", "crossing"]


def test_the_survey_pages(cvarctp, tmp_path):
    (tmp_path / "m.yaml").write_text(blocks("docs/reference/targets-and-hazards.md", "yaml")[0])
    result = cvarctp("plan", tmp_path / "m.yaml", "--alpha", 1)
    assert "proven optimal" in result.out and not result.err
    for page, index in (
        ("docs/reference/targets-and-hazards.md", 0),
        ("docs/start/examples.md", 1),
    ):
        result = cvarctp(*shlex.split(blocks(page, "sh")[index])[1:])
        assert result.out.endswith(blocks(page, "text")[0])

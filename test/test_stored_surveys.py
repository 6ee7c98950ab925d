"""What was stored of a mission of format 2 still opens."""

import json
import shutil
from contextlib import closing
from pathlib import Path

from execution.journal.test_database import Journalling

from cvarctp_ros import load_mission, load_policy
from cvarctp_ros.analysis.verification import verify
from cvarctp_ros.execution.journal.database import FILE_NAME, Journal

STORED = Path(__file__).parent / "stored"
MISSION = STORED / "mission-2.yaml"


def test_the_policy_fits_its_mission():
    policy = load_policy(STORED / "policy-2.json")
    assert verify(load_mission(MISSION), policy)["late_probability"] == 0
    assert policy.id == json.loads((STORED / "policy-2.json").read_text())["id"]
    assert {step.visit for step in policy.steps} == {None, "outcrop", "vent"}


def test_the_bag_replays(cvarctp):
    result = cvarctp("replay", MISSION, STORED / "bag-2")
    assert result.status == 0 and "vent: failed" in result.out


def test_the_journal_resumes_with_its_target_served(tmp_path):
    shutil.copy(STORED / "journal-2-targets.sqlite3", tmp_path / FILE_NAME)
    with closing(Journal(tmp_path)) as journal:
        host = Journalling(load_mission(MISSION), journal)
        host.resume()
        assert (host.known, host.cost, host.goal.start) == ({"sand": "low"}, 7.75, "outcrop")
        assert host.status.record.progress.named("served") == ["outcrop"]

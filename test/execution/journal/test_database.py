import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from support.host import Host

from cvarctp_ros import Planner, load_mission
from cvarctp_ros.execution import events
from cvarctp_ros.execution.journal.database import FILE_NAME, Journal
from cvarctp_ros.execution.journal.sequence_mark import SequenceMark
from cvarctp_ros.formats.policy.policy_file import policy_to_json, read_policy
from cvarctp_ros.model.errors import JournalError

STORED = Path(__file__).parents[2] / "stored"


def events_in(journal):
    """The journal locks its file, so this reads through its own connection."""
    return journal._database.execute("SELECT kind, detail FROM events ORDER BY id").fetchall()


class Journalling(Host):
    """With a real journal."""

    def __init__(self, mission, journal, **options):
        self.journal = journal
        super().__init__(mission, **options)

    def configure(self):
        self.kept.attach(self.journal)
        saved = self.journal.saved()
        text = saved and saved.policy_json
        planned = text and events.Planned(read_policy(self.journal.path, text)[0], text)
        self.dispatch(
            events.Configured(self.file, journal="j", saved=saved and saved.record, planned=planned)
        )
        self.dispatch(events.Transition("activate"))


def test_each_change_is_written_once(seitah, tmp_path):
    policy = Planner(seitah).plan(0.3)
    with closing(Journal(tmp_path)) as journal:
        host = Journalling(seitah, journal)
        host.dispatch(events.Start(events.Planned(policy, policy_to_json(policy))))
        for stamp in (1, 2, 3):
            host.report("e3", "low", at=stamp)
        host.wait(0.1)
        with pytest.raises(JournalError, match="in use"):
            Journal(tmp_path)
    with closing(Journal(tmp_path)) as journal:
        assert [kind for kind, _ in events_in(journal)] == ["configure", "start", "observation"]
        saved, record = journal.saved().record, host.view.record
        assert repr(saved) == repr(record).replace(repr(record.goal), "None")
        assert saved.knowledge.facts["e3"].stamp == 3 * 10**9


@pytest.mark.parametrize(
    ("statement", "message"),
    [("PRAGMA user_version = 3", "upgrade"), ("CREATE TABLE notes (x)", "not a journal")],
)
def test_another_database_is_left_alone(tmp_path, statement, message):
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as database:
        database.execute(statement)
    before = (tmp_path / FILE_NAME).read_bytes()
    with pytest.raises(JournalError, match=message):
        Journal(tmp_path)
    assert (tmp_path / FILE_NAME).read_bytes() == before


@pytest.mark.parametrize("version", [1, 2])
def test_a_stored_journal_still_resumes_and_keeps_its_history(tmp_path, version):
    shutil.copy(STORED / f"journal-{version}.sqlite3", tmp_path / FILE_NAME)
    mission = load_mission(STORED / "mission-1.yaml")
    for sequence in (3, 4):
        with closing(Journal(tmp_path)) as journal:
            history, host = events_in(journal), Journalling(mission, journal)
            host.resume()
            assert (host.goal.sequence, host.goal.edges) == (sequence, ("d3", "d2"))
            assert (host.known, host.cost) == ({"e3": "high"}, 0.4342)
            assert events_in(journal)[: len(history)] == history != []


@pytest.mark.parametrize("outcome", ["high", "blocked"])
def test_a_journal_of_format_1_is_carried_into_a_changed_mission(tmp_path, outcome):
    shutil.copy(STORED / "journal-1.sqlite3", tmp_path / FILE_NAME)
    text = (STORED / "mission-1.yaml").read_text()
    if outcome == "blocked":
        text = re.sub(
            r"low: 1, high: 7.5|    e3: \[.*",
            lambda m: "cost: 1" * ("low" in m[0]),
            text,
            flags=re.S,
        )
    (file := tmp_path / "changed.yaml").write_text(f"give_up_cost: 500\n{text}")
    with closing(Journal(tmp_path)) as journal:
        host = Journalling(load_mission(file), journal)
        assert (host.state, host.status.withdrawn) == ("fault", 2)
        (note,) = host.load(host.file)
        assert (host.vertex, host.known) == ("d", {"e3": outcome}) and "does not tell" in note


def test_the_sequence_mark_only_rises(tmp_path):
    for sequence in (12, 3):
        with closing(SequenceMark(tmp_path / "new" / "sequence")) as mark:
            mark.raise_to(sequence)
    assert SequenceMark(mark.path).value == 12
    mark.path.write_text("\0\0")
    assert SequenceMark(mark.path).value == 0

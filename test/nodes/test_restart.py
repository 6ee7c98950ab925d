"""Crashes, and every way in which the journal can be unusable."""

import resource
import signal

import pytest
from support.crashes import survive_kills
from support.ros import ROOT, Rig, code_of

from cvarctp_ros.msg import ErrorCode


@pytest.mark.parametrize("seed", [0, 1])
def test_kills_during_loads_replans_and_drives(tmp_path, seed):
    kills = survive_kills(tmp_path, seed, most_kills=2)
    assert kills["load"] and kills["replan"]


def test_with_no_journal_a_withdrawn_goal_still_stays_withdrawn(rig):
    process = rig.planner()
    rig.request(execute=True)
    rig.goal(1)
    rig.stop(process, signal.SIGKILL)
    rig.planner()
    assert rig.until_state("idle").withdrawn_sequence == 1
    rig.request(execute=True)
    assert rig.goal(2).start_vertex_id == "start"


def test_a_load_ends_a_fault_and_names_what_it_cannot_carry_over(rig, cvarctp, tmp_path):
    text = (ROOT / "config" / "missions" / "seitah.yaml").read_text()
    (mission := tmp_path / "mission.yaml").write_text(text)
    settings = {"mission_file": mission, "state_dir": tmp_path / "state"}
    process = rig.planner(**settings)
    rig.request(alpha=0.3, execute=True)
    for report in (("e3", "high"), ("d1", "blocked"), ("d4", "blocked")):
        rig.observe(*report)
    rig.until(lambda: len(rig.known) == 3)
    rig.stop(process, signal.SIGKILL)
    text = text.replace("id: d1, from: a, to: b", "id: link, from: b, to: a")
    mission.write_text(text.replace("- {id: d4,", "# "))
    rig.planner(**settings)
    rig.until_state("fault")
    result = cvarctp("ground", "--namespace", rig.namespace, "load", "mission.yaml")
    assert result.status == 0 and "d4 is blocked was not carried over" in result.err
    assert rig.until_state("idle").vertex_id == "d"
    assert rig.known == {"e3": "high", "link": "blocked"}


def test_a_changed_mission_a_second_node_and_a_damaged_journal(rig, tmp_path):
    text = (ROOT / "config" / "missions" / "seitah.yaml").read_text()
    (mission := tmp_path / "mission.yaml").write_text(text)
    settings = {"mission_file": mission, "state_dir": tmp_path / "state"}
    journal = tmp_path / "state" / "journal.sqlite3"
    first = rig.planner(**settings)
    rig.request(alpha=0.3, execute=True)
    rig.observe("e3", "high")
    rig.goal(2)

    def faults(expected):
        with Rig(tmp_path) as other:
            other.planner(**settings)
            assert expected in other.until_state("fault").reason
            assert code_of(other.request, execute=True) == ErrorCode.JOURNAL_ERROR
            assert other.request(alpha=0.1).cvar == 38.75
            other.observe("d6", "blocked")
            other.until(lambda: "reports are kept" in other.status.reason)
            assert code_of(other.trigger, "resume_mission") == 0
            assert other.status.withdrawn_sequence == 2

    faults("in use by another node")
    rig.stop(first)
    mission.write_text(text.replace("12.0901", "12.5"))
    faults("is not the mission of")
    kept = journal.read_bytes()
    mission.write_text("# Saved again, with the same meaning.\n" + text)
    journal.write_bytes(damaged := kept[:4096] + b"\xff" * (len(kept) - 4096))
    faults("is damaged")
    assert journal.read_bytes() == damaged

    journal.write_bytes(kept)
    rig.planner(**settings)
    rig.until(lambda: "restart" in rig.status.reason)
    assert (rig.status.state, rig.status.vertex_id) == ("paused", "d")
    assert rig.known == {"e3": "high", "d6": "blocked"}
    rig.trigger("resume_mission")
    assert rig.goal(3).edge_ids == rig.goal(2).edge_ids


def test_a_full_disk_holds_the_rover_and_loses_nothing(rig, tmp_path):
    process = rig.planner(state_dir=tmp_path / "state")
    rig.request(alpha=0.3, execute=True)
    rig.goal(1)
    full = (tmp_path / "state" / "journal.sqlite3-wal").stat().st_size
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (full, resource.RLIM_INFINITY))
    rig.observe("e3", "high")
    assert "cannot be written" in rig.until_state("fault").reason
    assert not rig.known and len(rig.goals) == 1 and rig.status.withdrawn_sequence >= 1

    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    rig.until_state("holding")
    rig.stop(process, signal.SIGKILL)
    rig.planner(state_dir=tmp_path / "state")
    rig.until_state("paused")
    rig.trigger("resume_mission")
    assert rig.known == {"e3": "high"} and rig.goal(3).observe_edge_id == "e2"


def test_a_request_id_outlives_the_node(rig, tmp_path):
    request = {"alpha": 0.1, "execute": True, "start": "start", "request_id": "sol 12"}
    process = rig.planner(state_dir=tmp_path / "state")
    policy = rig.request(**request)
    rig.trigger("report_arrival")
    rig.stop(process, signal.SIGKILL)
    rig.planner(state_dir=tmp_path / "state")
    assert rig.request(**request).id == policy.id
    assert rig.trigger("report_arrival").startswith("arrived") and len(rig.goals) == 1


def test_ground_words_a_remedy_as_its_own_command_and_leaves_names_alone(rig, cvarctp, tmp_path):
    text = (ROOT / "config" / "missions" / "seitah.yaml").read_text()
    (tmp_path / "other.yaml").write_text(text)
    (mission := tmp_path / "mission.yaml").write_text(text.replace("e3", "call resume_mission"))
    settings = {"mission_file": mission, "state_dir": tmp_path / "state"}
    ground = "ground", "--namespace", rig.namespace
    process = rig.planner(**settings)
    policy = rig.request(alpha=0.3)
    assert "to look at call resume_mission [" in cvarctp(*ground, "start", policy.id).out
    assert (
        "under way; run 'cvarctp ground cancel' first" in cvarctp(*ground, "load", "other.yaml").err
    )
    rig.stop(process, signal.SIGKILL)
    rig.planner(**settings)
    status = rig.until_state("paused")
    assert (status.situation, status.remedy) == ("restored after a restart", "resume_mission")
    assert status.reason.startswith("restored after a restart; call resume_mission to go on")

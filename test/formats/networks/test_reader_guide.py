"""The reader of docs/extending/reader.md, built from the page's own blocks."""

import re
from pathlib import Path
from types import ModuleType

import pytest

from cvarctp_ros import CvarctpError, load_network, mission_from_dict
from cvarctp_ros.formats.networks import network_file
from cvarctp_ros.formats.parsing.document import Document

GUIDE = (Path(__file__).parents[3] / "docs/extending/reader.md").read_text(encoding="utf-8")
MODULE, ENTRY, DOCUMENT_READER, EXAMPLE = re.findall(r"```python\n(.*?)```", GUIDE, re.S)
(YARD,) = re.findall(r"```text\n(.*?)```", GUIDE, re.S)
pytestmark = pytest.mark.filterwarnings("ignore:.*gate-shed / shed-gate")


@pytest.fixture(autouse=True)
def registered(tmp_path, monkeypatch):
    exec(MODULE, vars(lanes := ModuleType("lanes")))
    entry = eval(ENTRY, vars(network_file) | {"lanes": lanes})
    monkeypatch.chdir(tmp_path)
    Path("yard.lanes").write_text(YARD)
    network_file.READERS.append(entry)
    yield
    network_file.READERS.remove(entry)


def test_the_example_plans_on_the_new_format():
    exec(EXAMPLE, names := {})
    assert names["policy"].steps[0].observe == "gate-shed"


def test_a_mission_and_the_command_line_read_it_however_it_was_saved(cvarctp):
    Path("YARD.LANES").write_text(YARD, encoding="utf-16", newline="\r\n")
    mission = mission_from_dict({"network": "YARD.LANES", "start": "dock", "goal": "shed"})
    assert mission.network.edge("dock-gate").twin == "gate-dock"
    assert cvarctp("check", "YARD.LANES", "--json").json["uncertain_edges"] == 1


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("road dock gate", "not a node or a lane"),
        ("node dock 1 1", "two nodes"),
        ("node pit 1 far", "'far' is not a number"),
        ("lane shed dock -1", "not a cost"),
        ("lane shed pit 1", "not among the vertices"),
    ],
)
def test_an_error_names_the_file_and_the_line(line, problem):
    Path("yard.lanes").write_text(YARD + line)
    with pytest.raises(CvarctpError, match=problem) as caught:
        load_network("yard.lanes")
    assert caught.value.source == "yard.lanes, line 9"


def test_the_document_reader_reads_its_example_and_refuses_a_misspelt_key(monkeypatch):
    exec(MODULE + DOCUMENT_READER, names := {"Document": Document})
    reader = network_file.DocumentReader("doors", lambda v: "doors" in v, names["read_doors"])
    monkeypatch.setattr(network_file, "READERS", [reader, *network_file.READERS])
    (text,) = re.findall(r"This reader takes `(.*?)`", GUIDE)
    Path("doors.yaml").write_text(text)
    assert load_network("doors.yaml").edge("hall-lab").uncertain
    Path("doors.yaml").write_text(text.replace("shut", "shutt"))
    with pytest.raises(CvarctpError, match=r"line 1.*did you mean 'shut'"):
        load_network("doors.yaml")
    monkeypatch.undo()


def test_the_list_of_formats_names_it():
    Path("other.yaml").write_text("start: a")
    with pytest.raises(CvarctpError, match=r"not a network file.*GraphML.*lanes"):
        mission_from_dict({"network": "other.yaml"})

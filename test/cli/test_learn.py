"""`cvarctp learn`, from each kind of record to the new file."""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import networkx
import pytest
import yaml
from support.missions import hill

from cvarctp_ros import Planner, load_mission
from cvarctp_ros.execution import events
from cvarctp_ros.execution.clocks import SECOND, Moment
from cvarctp_ros.execution.journal import database as journal
from cvarctp_ros.execution.journal.journalled import JournalledExecutive
from cvarctp_ros.execution.options import Options
from cvarctp_ros.formats.logs import journals

ROOT = Path(__file__).parents[2]
STORED = ROOT / "test" / "stored"
RIDGE = """\
# Vallée du cratère, by Zoë 🚀
start: camp
goal: crater
edges:
- {id: climb, from: camp, to: ridge, cost: 2}
- {id: scree, from: ridge, to: crater, low: 3, high: blocked, p_high: 20%}  # A guess.
- id: Gué
  from: camp
  to: crater
  outcomes:
  - {name: dry, cost: 8.5, p: 0.5}
  - {name: wet, cost: 30, p: 0.5}
  - {name: flooded, cost: blocked, p: 0}
- {id: valley, from: camp, to: crater, cost: 8}
"""
WIDE = "scree,Gué\nlow,dry\nlow,dry\nhigh,\n"
SEEN = {"scree": {"low": 2, "high": 1}, "Gué": {"dry": 2, "wet": 0, "flooded": 0}}


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("ridge.yaml", RIDGE)
    write("wide.csv", WIDE)


def seen(result):
    return {name: each["seen"] for name, each in result.json["unknowns"].items()}


def test_only_the_chances_change_in_the_users_file(cvarctp):
    result = cvarctp("learn", "ridge.yaml", "wide.csv", "-o", "new.yaml")
    assert (result.status, result.err) == (0, "")
    assert "scree  high     1 of 3  0.2     0.28" in result.out and "worth 2 drives" in result.out
    head, body = Path("new.yaml").read_text(encoding="utf-8").split("# Vallée")
    expected = RIDGE.replace("20%", "0.28").replace("8.5, p: 0.5", "8.5, p: 0.75")
    assert "# Vallée" + body == expected.replace("30, p: 0.5", "30, p: 0.25").replace("0}", "0.0}")
    assert (
        "5 observations in 3 drives" in head and load_mission("new.yaml").fingerprint in result.out
    )
    assert "itself learned" in cvarctp("learn", "new.yaml", "wide.csv", "-o", "more.yaml").err


@pytest.mark.parametrize(
    "table",
    [
        "drive,edge,outcome\n1,scree,low\n2,scree,low\n1,Gué,dry\n2,Gué,dry\n3,scree,high\n",
        "Log\n\nEdge ID;Result;Times\nscree;open;2\nscree;Blocked;1\ngué;DRY;2\nGué;wet;0\n",
        "date,road,status,n\nmon,scree,low,2\nmon,Gué,dry,2\ntue,scree,high,1\ntue,Gué,n/a,1\n",
        "Run\tSCREE\tGué\tcount\tnotes\nx\topen\tdry\t2\tfine\ny\tblocked\t-\t1\t\n",
    ],
)
def test_forms_of_table(cvarctp, table):
    write("t.csv", table)
    result = cvarctp("learn", "ridge.yaml", "t.csv", "-o", "new.yaml", "--json")
    assert seen(result) == SEEN and not result.err


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("scree,low\nscree,high\n", "no row names the columns"),
        ("edge,low,high\nscree,2,1\n", "line 1: there is a column of edges but none of outcomes"),
        ("edge,outcome\n", "no outcome of an uncertain edge"),
        ("edge,outcome\nscre,low\n", "line 2: left out, as there is no edge 'scre'; did you mean"),
        ("edge,outcome\nGué,open\n", "has no outcome 'open'"),
        ("edge,outcome\n,low\n", "line 2: 'edge' is empty"),
        ("edge,outcome,count\nscree,low,1.5\n", "line 2: '1.5' is not a count"),
        ("edge;outcome;count\nscree;low;1.000\n", "no separator"),
        ("day,edge,outcome,n\n1,scree,low,2\n1,scree,high,3\n", "line 3: the day '1' has the"),
        ("scree,Scree\nlow,low\n", "two columns are named"),
    ],
)
def test_bad_tables(cvarctp, table, message):
    write("t.csv", table)
    result = cvarctp("learn", "ridge.yaml", "t.csv", "-o", "new.yaml")
    assert result.status == 2 and message in result.err and "t.csv" in result.err
    assert result.err.count("\n") == 1 and not Path("new.yaml").exists()


def test_no_input_is_overwritten(cvarctp):
    shutil.copytree(STORED / "bag-1", "bag")
    for output in ("ridge.yaml", "wide.csv", "bag/metadata.yaml"):
        result = cvarctp("learn", "ridge.yaml", "wide.csv", "bag", "-o", output)
        assert result.status == 2 and "this is an input" in result.err


def test_a_record_given_twice_counts_once(cvarctp):
    result = cvarctp("learn", "ridge.yaml", "wide.csv", "./wide.csv", "-o", "new.yaml", "--json")
    assert seen(result) == SEEN and "given twice" in result.err


def test_stored_journals_and_bag(cvarctp):
    names = ("journal-1.sqlite3", "journal-2.sqlite3", "bag-1", "bag-1/bag-1.mcap")
    before = sorted(STORED.rglob("*"))
    result = cvarctp("learn", "seitah", *(STORED / n for n in names), "-o", "new.yaml", "--json")
    assert result.json["drives"] == 3 and seen(result)["e3"] == {"low": 1, "high": 2}
    assert [(note["kind"], note["count"]) for note in result.json["notes"]] == [
        ("repeated_drive", 1),
        ("sure_edge_blocked", 1),
    ]
    new = load_mission("new.yaml").belief
    assert new.theta == 5 and new.weights.tolist() == result.json["weights"]["after"]
    assert sorted(STORED.rglob("*")) == before


def test_the_reader_keeps_up_with_the_journals_format():
    assert journals.NEWEST_FORMAT == journal.JOURNAL_FORMAT
    assert journals.FILE_NAME == journal.FILE_NAME


def test_the_journal_of_a_running_node(tmp_path):
    mission = load_mission("ridge.yaml")
    planned = events.Planned(Planner(mission).plan(1.0))
    assert planned.policy.steps[0].observe == "scree"
    executive = JournalledExecutive(Options())
    with closing(journal.Journal(tmp_path / "state")) as held:
        executive.attach(held)
        executive.handle(events.Configured(mission), Moment())
        executive.handle(events.Transition("activate"), Moment())
        for day, outcome in enumerate(["low", "high", "low"], 1):
            now = Moment(day, day * 100 * SECOND)
            executive.handle(events.Start(planned, events.Request(f"{day}", start="camp")), now)
            executive.handle(events.Observed("scree", outcome, now.clock), now)
            executive.handle(events.Arrived(), now)
        arguments = ["learn", tmp_path / "ridge.yaml", held.path.parent, "--json"]
        run = subprocess.run(
            [sys.executable, "-m", "cvarctp_ros", *arguments, "-o", tmp_path / "new.yaml"],
            cwd=ROOT,
            capture_output=True,
            check=True,
        )
        assert Path("state/journal.sqlite3-wal").stat().st_size
    figures = json.loads(run.stdout)
    assert figures["unknowns"]["scree"]["seen"] == SEEN["scree"]
    assert (figures["drives"], figures["notes"]) == (3, [])


def changed_journal(statement):
    shutil.copyfile(STORED / "journal-2.sqlite3", "j.sqlite3")
    with closing(sqlite3.connect("j.sqlite3")) as database, database:
        database.execute(statement)
    return "j.sqlite3"


def test_a_journal_has_only_the_changes_of_what_was_carried_over(cvarctp):
    file = changed_journal("""UPDATE policies SET json = '{"known": {"e3": "low", "e2": "low"}}'""")
    result = cvarctp("learn", "seitah", file, "-o", "new.yaml", "--json")
    assert result.json["looks"] == 1 and result.json["notes"][0]["kind"] == "changes_only"


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("PRAGMA user_version = 9", "upgrade cvarctp_ros"),
        ("DROP TABLE events", "not a journal"),
        ("UPDATE events SET detail = '[]'", "damaged"),
    ],
)
def test_bad_journals(cvarctp, statement, message):
    result = cvarctp("learn", "seitah", changed_journal(statement), "-o", "new.yaml")
    assert result.status == 2 and message in result.err


@pytest.mark.parametrize("name", ["none.sqlite3", "none.csv", "none.mcap", "."])
def test_missing_records(cvarctp, name):
    result = cvarctp("learn", "seitah", name, "-o", "new.yaml")
    assert result.status == 2 and result.err.count("\n") == 1


def learned_from(cvarctp, mission, table, output="new.yaml", *options):
    """The new file's text, which must hold the mission that the command reports."""
    write("t.csv", table)
    result = cvarctp("learn", mission, "t.csv", "-o", output, "--json", *options)
    assert load_mission(output).fingerprint == result.json["fingerprint"] and not result.err
    return Path(output).read_text(encoding="utf-8")


def test_the_network_file_is_still_pointed_to(cvarctp):
    write("roads.csv", "id,from,to,low,high,p_high\na,s,g,1,9,0.5\nb,s,g,2,7,0.5\n")
    write("m.yaml", "network: roads.csv  # From the survey.\nstart: s\ngoal: g")
    Path("out").mkdir()
    text = learned_from(cvarctp, "m.yaml", "a\nlow\nlow\n", "out/new.yaml")
    assert '"../roads.csv"  # From the survey.' in text
    assert yaml.safe_load(text)["uncertain"] == [{"id": "a", "low": 1, "high": 9, "p_high": 0.25}]
    text = learned_from(cvarctp, "roads.csv", "a\nlow\n", "n.yaml", "--start", "s", "--goal", "g")
    assert "edges:" in text


def test_an_uncertain_entry_that_names_its_ends(cvarctp):
    write("roads.csv", "from,to,cost\ns,g,1\n")
    mission = "network: roads.csv\nstart: s\ngoal: g\nuncertain:\n- {from: g, to: s, high: 9, "
    write("m.yaml", mission + "p_high: 0.5}\n")
    assert learned_from(cvarctp, "m.yaml", "s-g\nlow\nlow\n").endswith(mission + "p_high: 0.25}\n")


@pytest.mark.parametrize("source", ["m.json", "m.yaml"])
@pytest.mark.parametrize("output", ["new.json", "new.yaml"])
def test_twins_in_either_syntax(cvarctp, source, output):
    write(source, json.dumps(hill(), indent=1) if "json" in source else yaml.dump(hill()))
    edges = yaml.safe_load(learned_from(cvarctp, source, "down\nlow\nlow\n", output))["edges"]
    assert [edge.get("p_high") for edge in edges] == [0.25, 0.25, 0.2, None]


def test_chances_that_are_shared_through_an_alias_part(cvarctp):
    first = "- &e {id: a, from: s, to: g, low: 1, high: 9, p_high: 0.5}"
    write("m.yaml", f"start: s\ngoal: g\nedges:\n{first}\n- {{<<: *e, id: b}}\n")
    edges = yaml.safe_load(learned_from(cvarctp, "m.yaml", "a\nlow\nlow\n"))["edges"]
    assert [edge["p_high"] for edge in edges] == [0.25, 0.5]


def test_a_beliefs_evidence_goes_into_its_weights(cvarctp):
    write(
        "m.yaml",
        "start: s\ngoal: g\nbelief:\n  type: hypotheses\n  evidence:\n  - {edge: a, outcome: low}\n"
        "  p_high: {a: [0, 1]}  # Dry, wet.\nedges: [{id: a, from: s, to: g, low: 1, high: 9}]\n",
    )
    text = learned_from(cvarctp, "m.yaml", "a\nhigh\nhigh\n")
    assert "# Dry, wet.\n  weights: [0.5, 0.5]\n" in text and "evidence: []" in text


def test_a_sampled_belief_becomes_a_table(cvarctp):
    edge = "{id: a, from: s, to: g, low: 1, high: 9, features: {cfa: 15}}  # Rocky."
    belief = "belief:\n  type: logistic\n  feature: cfa\n  low_at: 5\n  high_at: 25\n  count: 20"
    write("m.yaml", f"start: s\ngoal: g\n{belief}\nedges:\n- {edge}\n")
    text = learned_from(cvarctp, "m.yaml", "a\nhigh\n")
    assert "type: hypotheses" in text and edge in text


def test_twins_whose_chances_are_in_a_network_file_need_the_whole_network(cvarctp):
    graph = networkx.DiGraph()
    graph.add_edge("s", "g", id="out", low=1, high=9, p_high=0.5)
    graph.add_edge("g", "s", id="back", low=1, high=9, p_high=0.5)
    networkx.write_graphml(graph, "roads.graphml")
    write("m.yaml", "network: roads.graphml\nstart: s\ngoal: g\n")
    write("t.csv", "edge,outcome\nout,low\nback,low\n")
    assert "holds the whole network" in cvarctp("learn", "m.yaml", "t.csv", "-o", "new.yaml").err
    assert load_mission("new.yaml").probabilities("back")["high"] == 0.25

"""Facts, stamps, place and sequence, across every change of mission and of process."""

import itertools

import pytest
from support.host import Host, edge, site

from cvarctp_ros.execution import events
from cvarctp_ros.model.errors import BadValue, Busy, JournalError, PolicyMismatch

AB = {"a": [0, 0], "b": [100, 0]}
RISK = {"low": 1, "high": "blocked", "p_high": 0.2}
VALLEY = edge("valley", "a", "b", cost=9, path=[[50, -50]])
OUTCOMES = [{"name": "firm", "cost": 1, "p": 0.5}, {"name": "shut", "cost": "blocked", "p": 0.5}]

SPELLINGS = {
    "reversed": site(AB, edge("scree", "b", "a", **RISK), VALLEY),
    "renamed": site(AB, edge("slope", "a", "b", **RISK), VALLEY),
    "traced": site(AB, edge("slope", "b", "a", **RISK, path=[[70, 0.1], [20, 0]]), VALLEY),
    "outcomes renamed": site(AB, edge("scree", "a", "b", outcomes=OUTCOMES), VALLEY),
    "ids swapped": site(AB, edge("valley", "a", "b", **RISK), {**VALLEY, "id": "scree"}),
    "an end moved": site({**AB, "b": [103, 2]}, edge("scree", "a", "b", **RISK), VALLEY),
    "vertices renamed": site(
        {"1": [0, 0], "2": [100, 0]},
        edge("7", "1", "2", **RISK),
        edge("8", "1", "2", cost=9, path=[[50, -50]]),
    ),
    "two directions": site(
        AB,
        edge("there", "a", "b", **RISK, one_way=True),
        edge("scree", "b", "a", **RISK, one_way=True),
        VALLEY,
    ),
}
LOOSE_SPELLINGS = {
    "sure": site(AB, edge("scree", "a", "b", cost=1), VALLEY),
    "never blocked": site(AB, edge("scree", "a", "b", low=1, high=2, p_high=0.2), VALLEY),
    "redrawn": site(AB, edge("scree", "a", "b", **RISK, path=[[50, 9]]), VALLEY),
    "split": site(
        {"a": [0, 0], "m": [40, 0], "b": [100, 0]},
        edge("first", "a", "m", cost=1),
        edge("second", "m", "b", cost=1),
        VALLEY,
    ),
    "split off the line": site(
        {"a": [0, 0], "m": [40, 2], "b": [100, 0]},
        edge("scree", "a", "m", cost=1),
        edge("second", "m", "b", cost=1),
        VALLEY,
    ),
    "no positions": site(
        {"a": None, "b": None}, edge("slope", "b", "a", cost=1), edge("valley", "a", "b", cost=9)
    ),
}


def by_load(host, mission):
    return host.load(mission)


def by_fault(host, mission):
    host.restart(mission)
    assert host.state == "fault" and host.goal is None
    return host.load(mission)


def by_parameter(host, mission):
    host.dispatch(events.Transition("cleanup"))
    host.file = mission
    host.configure(chosen=True)
    return []


@pytest.mark.parametrize("change", [by_load, by_fault, by_parameter])
@pytest.mark.parametrize("name", [*SPELLINGS, *LOOSE_SPELLINGS])
def test_a_blockage_and_its_stamp_outlive_any_spelling(fork, name, change):
    host, new = Host(fork), {**SPELLINGS, **LOOSE_SPELLINGS}[name]
    host.report("scree", "low", at=100)
    host.report("scree", "blocked", at=200)
    assert change(host, new) == [] or name in LOOSE_SPELLINGS
    for edge_id in list(host.known):
        cheapest = new.network.edge(edge_id).outcomes
        host.report(edge_id, cheapest[0].name if cheapest else "open", at=100)
    host.restart()
    assert host.execute().goal.observe is None
    host.dispatch(events.Arrived())
    assert host.cost == 9


@pytest.mark.parametrize("name", SPELLINGS)
def test_ground_that_was_seen_to_be_open_is_not_looked_at_again(fork, name):
    host = Host(fork)
    host.report("scree", "low")
    assert host.load(SPELLINGS[name]) == [] and host.execute().goal.observe is None
    host.dispatch(events.Arrived())
    assert host.cost == 1


def test_ground_that_was_not_seen_is_not_taken_to_be_open(fork):
    host = Host(fork)
    host.report("scree", "low")
    (note,) = host.load(LOOSE_SPELLINGS["redrawn"])
    assert "scree is low was not carried over" in note and host.execute().goal.observe == "scree"


def test_parallel_edges_with_one_line_are_told_apart_by_their_ids():
    def pair(cost):
        return site(AB, edge("sand", "a", "b", cost=1), edge("rock", "b", "a", cost=cost))

    host = Host(pair(2))
    host.report("sand", "blocked")
    assert host.load(pair(3)) == [] and host.known == {"sand": "blocked"}
    assert len(host.load(site(AB, edge("rock", "a", "b", cost=3)))) == 1 and not host.known


def test_a_blockage_that_finds_no_edge_is_named_and_waits_for_one(fork):
    host = Host(fork)
    host.report("scree", "blocked")
    (note,) = host.load(site(AB, VALLEY))
    host.restart()
    assert "scree is blocked" in note and not host.known
    assert host.load(SPELLINGS["renamed"]) == [] and host.known == {"slope": "high"}


def chain(*xs, also=()):
    vertices = {f"at {x}": [x, 0] for x in xs}
    pairs = [*itertools.pairwise(xs), *also]
    return site(vertices, *(edge(f"{a}-{b}", f"at {a}", f"at {b}", cost=1) for a, b in pairs))


@pytest.mark.parametrize(
    ("new", "blocked"),
    [
        (chain(0, 90, 100), {"0-90", "90-100"}),
        (chain(0, 50, 70, 100, also=[(50, 100)]), {"50-70", "70-100", "50-100"}),
        (chain(0, 100), {"0-100"}),
    ],
)
def test_a_blockage_reaches_every_edge_on_its_ground_and_the_reply_says_so(new, blocked):
    host = Host(chain(0, 50, 100))
    host.report("50-100", "blocked")
    (note,) = host.load(new)
    assert set(host.known) == blocked and "on the same ground" in note


def test_an_edge_that_lay_over_a_blocked_one_all_along_stays_as_it_was():
    host = Host(chain(0, 50, 100, also=[(0, 100)]))
    host.report("50-100", "blocked")
    assert host.load(chain(0, 50, 100, 120, also=[(0, 100)])) == [] and set(host.known) == {
        "50-100"
    }


def test_a_part_of_a_blockage_is_remembered_whole_until_it_is_reported_open():
    host = Host(chain(0, 100))
    host.report("0-100", "blocked")
    host.load(chain(0, 50)), host.report("0-50", "open"), host.load(chain(0, 50, 100))
    assert host.known == {"0-50": "open", "50-100": "blocked"}


def directions(up, down, **keys):
    return site(
        AB,
        edge(down, "b", "a", **RISK, one_way=True, **keys),
        edge(up, "a", "b", **RISK | {"high": 5}, one_way=True),
        give_up_cost=len(up),
    )


def test_one_direction_tells_nothing_of_the_other_unless_they_are_twins():
    host = Host(directions("up", "down"))
    host.report("down", "low"), host.load(directions("u", "d"))
    assert host.known == {"d": "low"}
    host = Host(directions("up", "down", twin="up"))
    host.report("down", "blocked")
    assert host.load(directions("u", "d", twin="u")) == [] and host.known == {
        "u": "high",
        "d": "high",
    }


def test_a_vertex_that_has_moved_far_takes_neither_the_rover_nor_open_ground_along(fork):
    host = Host(fork)
    host.report("scree", "low", vertex="b")
    notes = host.load(site({**AB, "b": [100, 30]}, edge("scree", "a", "b", **RISK), VALLEY))
    assert (host.vertex, host.known, len(notes)) == ("", {}, 2)


def test_what_only_the_last_file_assumed_is_looked_at_again(fork):
    host = Host(fork.at(known={"scree": "low"}))
    assert host.load(fork) == [] and host.execute().goal.observe == "scree"


def test_a_new_file_can_block_an_edge_but_not_open_one(fork):
    def knowing(outcome):
        return site(AB, edge("scree", "a", "b", **RISK), VALLEY, known={"scree": outcome})

    host = Host(fork)
    host.report("scree", "low", at=100)
    assert host.load(knowing("blocked")) == []
    host.report("scree", "low", at=150)
    assert host.known == {"scree": "high"}
    assert host.load(knowing("low")) == [] and host.known == {"scree": "low"}
    host.report("scree", "blocked")
    host.load(fork)
    (note,) = host.load(knowing("low"))
    assert "stays high" in note and host.known == {"scree": "high"}
    assert host.load(knowing("low"), discard=True) == [] and host.known == {"scree": "low"}


@pytest.mark.parametrize("change", [by_load, by_fault, by_parameter])
def test_the_rovers_place_on_an_edge_outlives_a_change_of_mission(road, change):
    host = Host(road, navigator="nav2").execute()
    host.hop(4), host.cancel()
    change(
        host,
        site(
            {"A": [0, 0], "C": [60, 60], "B": [60, 0]},
            edge("1", "B", "A", cost=6),
            edge("2", "C", "B", cost=7),
            goal="C",
        ),
    )
    goal = host.execute().goal
    assert (goal.start, goal.edges, goal.sequence, host.target) == ("B", ("2",), 2, (60, 40))


def respelt(**ab):
    return site(
        {"a": [0, 0], "b": [60, 0], "c": [60, 60]},
        edge("ab", "a", "b", **ab),
        edge("round", "a", "c", cost=30, path=[[0, 60]]),
    )


@pytest.mark.parametrize(
    ("change", "files", "way_back"),
    [
        (by_load, [{"cost": "blocked"}], 2),
        (by_load, [RISK], 2),
        (by_load, [RISK, {"cost": "blocked"}], 2),
        (by_load, [{"cost": 9}], 3),
        (by_fault, [{"cost": "blocked"}], 0),  # Nothing is left that tells what it cost.
    ],
)
def test_the_way_back_along_an_edge_has_a_price_in_any_new_file(road, change, files, way_back):
    host = Host(road, navigator="nav2").execute()
    host.hop(), host.cancel()
    for ab in files:
        change(host, respelt(**ab))
    assert host.execute().goal.return_edge == "ab"
    host.dispatch(events.Overrun(1.0))
    while host.goal:
        host.hop()
    assert (host.state, host.cost) == ("arrived", pytest.approx(way_back + 30 + 1))


@pytest.mark.parametrize(("cost", "cure"), [(6, "drive it to the end"), ("blocked", "a safe way")])
def test_no_operator_is_told_to_drive_on_along_a_blocked_edge(road, cost, cure):
    host = Host(road, navigator="nav2").execute()
    host.hop(), host.cancel()
    host.load(respelt(cost=cost, one_way=True))
    with pytest.raises(PolicyMismatch, match=cure):
        host.execute()


def line_with_a_spur(first, second, third, spur):
    places = {first: [0, 0], second: [10, 0], spur: [10, 10], third: [20, 0]}
    ends = (first, second), (second, third), (second, spur)
    return site(places, *(edge(str(n), *each, cost=1) for n, each in enumerate(ends)))


@pytest.mark.parametrize("change", [by_load, by_fault])
@pytest.mark.parametrize("names", ["ABCD", "xbcd", "cbad", "dbca"])
def test_a_late_report_of_a_vertex_that_was_passed_is_late_under_any_name(change, names):
    host = Host(line_with_a_spur(*"abcd")).execute()
    host.dispatch(events.Arrived())
    change(host, line_with_a_spur(*names))
    host.report("", "", at=990, vertex=names[0])
    assert host.vertex == names[2] and "older than the last" in host.status.text
    host.report("", "", vertex=names[0])
    assert host.vertex == names[0]


def test_a_place_that_the_new_mission_lacks_is_unknown_and_holds_the_rover(road):
    host = Host(road)
    host.report("", "", vertex="b")
    (note,) = host.load(site({"a": [0, 0], "c": [60, 60]}, edge("round", "a", "c", cost=1)))
    assert "place" in note and host.vertex == "" and "unknown" in host.status.text
    with pytest.raises(BadValue, match="give the request a start"):
        host.execute()
    assert host.execute(start="a").goal.edges == ("round",)


def test_a_start_that_only_a_file_gave_is_replaced_by_the_next_files(road):
    host = Host(road)
    host.load(road.at("b"))
    assert host.vertex == "b"
    host.execute().cancel()
    host.load(road)
    assert host.vertex == "b"
    host.load(road, discard=True)
    assert host.vertex == "a"


def test_a_running_mission_is_not_replaced(fork):
    host = Host(fork).execute()
    assert host.load(fork) == [] and host.goal is not None
    with pytest.raises(Busy):
        host.load(SPELLINGS["renamed"])


@pytest.mark.parametrize("name", ["scree", "slope"])
def test_a_report_during_a_fault_is_kept_in_either_files_names(fork, name):
    host = Host(fork).execute()
    host.report("scree", "low")
    host.restart(SPELLINGS["renamed"])
    host.report(name, "blocked")
    with pytest.raises(JournalError, match="is not the mission of"):
        host.resume()
    loaded = host.copy()
    host.restart(fork)
    host.resume()
    loaded.load(SPELLINGS["renamed"])
    assert host.goal.edges == loaded.execute().goal.edges == ("valley",)


def test_a_cleanup_forgets_nothing_even_with_no_journal(fork):
    host = Host(fork).execute()
    host.report("scree", "low")
    host.dispatch(events.Transition("cleanup"))
    assert (host.state, host.goal) == ("idle", None)
    host.report("scree", "blocked")
    host.dispatch(events.Configured(fork)), host.dispatch(events.Transition("activate"))
    host.resume()
    assert (host.goal.sequence, host.goal.edges) == (3, ("valley",))


def test_without_its_journal_the_sequence_goes_on_and_the_place_is_unknown(fork):
    host = Host(fork).execute()
    host.disk.record = None
    host.restart()
    assert (host.goal, host.vertex) == (None, "") and host.execute(start="a").goal.sequence == 2


def test_one_navigators_word_on_the_place_is_no_use_to_another(road):
    host = Host(road).execute()
    host.restart(navigator="nav2")
    host.resume()
    assert host.state == "holding" and "unknown" in host.status.reason
    host.report("", "", vertex="b"), host.resume()
    assert host.goal.edges == ("bc",)


def test_a_full_disk_holds_the_rover_and_shows_only_what_is_written(fork):
    host = Host(fork).execute()
    host.disk.full = True
    host.report("scree", "low")
    assert (host.state, host.known, len(host.goals), host.goal) == ("fault", {}, 1, None)
    with pytest.raises(JournalError):
        host.resume()
    host.disk.full = False
    host.wait(0.1)
    assert (host.state, host.known) == ("holding", {"scree": "low"})

"""The map changes under a rover."""

import pytest
from support.host import Host

from cvarctp_ros.execution import events
from cvarctp_ros.formats.mission.edits import edited
from cvarctp_ros.model.errors import Busy, Cancelled

SHORT_CUT = "add: [{id: cut, from: b, to: c, cost: 1, path: [[70, 30]]}]"


def test_a_new_edge_is_taken_at_the_next_vertex_under_the_carried_budget(road):
    host = Host(road, prompt=False, navigator="nav2", hop_length=100).execute(0.3)
    host.edit(SHORT_CUT)
    assert host.goal.sequence == 1
    host.hop()
    assert (host.requests[0].start, host.requests[0].budget) == ("b", 12 - 6)
    host.answer()
    assert host.goal.edges == ("cut",) and host.status.record.plan.change == "the map was edited"


def test_a_rover_comes_back_along_an_edge_that_is_removed_and_pays_for_it(road):
    host = Host(road, navigator="nav2").execute()
    host.hop(1), host.edit("remove: [ab]"), host.restart(), host.resume()
    assert (host.goal.return_edge, host.goal.edges) == ("ab", ("round",))
    host.report("ab", "open"), host.hop(2)
    assert host.cost == pytest.approx(2 * 2) and "ab" not in host.goal.edges


def test_it_also_pays_for_an_edge_that_becomes_uncertain_under_it(road):
    host = Host(road, navigator="nav2").execute()
    host.hop(1), host.edit("change: [{id: ab, high: blocked, p_high: 0.1}]")
    host.restart(), host.resume(), host.hop(2)
    assert (host.state, host.known) == ("awaiting_observation", {})
    assert host.cost == pytest.approx(2 * 2)


def test_a_look_at_an_edge_that_has_become_sure_is_not_waited_for(fork):
    host = Host(fork).execute()
    host.edit("change: [{id: scree, cost: 1}]")
    assert (host.goal.edges, host.goal.observe) == (("scree",), None)


def test_an_edge_that_has_become_uncertain_is_not_driven_unseen(road):
    host = Host(road).execute()
    host.edit("change: [{id: bc, high: blocked, p_high: 0.1}]")
    assert (host.goal.edges, host.goal.observe) == (("ab",), "bc")


def test_knowledge_outlives_edits_and_a_blockage_outlives_removal(fork):
    host = Host(fork)
    host.report("scree", "blocked", at=200)
    for edit in (
        "change: [{id: scree, high: 3}]",
        "remove: [scree]",
        "change: [{id: scree, cost: 1}]",
    ):
        host.edit(edit)
        host.report("scree", "open", at=100)
        assert host.known == {"scree": "blocked"}


def test_an_edge_that_was_removed_and_is_back_can_be_blocked(road):
    host = Host(road).execute()
    (
        host.edit("remove: [ab]"),
        host.edit("change: [{id: ab, cost: 1}]"),
        host.report("ab", "blocked"),
    )
    assert host.known == {"ab": "blocked"}


def test_an_edge_that_is_added_on_blocked_ground_is_blocked(road):
    host = Host(road)
    host.report("bc", "blocked")
    (note,) = host.edit("{remove: [bc], add: [{id: new, from: c, to: b, cost: 1}]}")
    assert host.known["new"] == "blocked" and "same ground" in note.text


def test_an_edit_can_end_no_route_even_while_the_last_search_runs(road):
    host = Host(road, prompt=False).execute()
    host.report("round", "blocked"), host.report("bc", "blocked")
    searching = host.copy()
    host.answer()
    assert host.state == "no_route"
    for each in (host, searching):
        each.edit(SHORT_CUT)
        while each.requests:
            each.answer()
        assert each.goal.edges == ("ab", "cut")


def test_an_edit_and_a_start_that_were_made_for_another_map_are_refused(road):
    host = Host(road)
    start, late = host.plan(), events.Edit(road, edited(road, "remove: [bc]"), "")
    host.edit(SHORT_CUT)
    with pytest.raises(Cancelled):
        host.dispatch(start)
    with pytest.raises(Busy):
        host.dispatch(late)


def test_a_load_says_that_it_drops_the_edits(road):
    host = Host(road)
    host.edit("change: [{id: ab, cost: 2}]"), host.edit("change: [{id: ab, cost: 2}]")
    assert host.load(road) == ["the last mission's 1 edits were not carried over"]

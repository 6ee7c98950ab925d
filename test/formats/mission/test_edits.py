"""An edit gives the mission that the edited file would."""

import json
import math

import pytest
from support.host import edge, site

from cvarctp_ros import CvarctpError, Planner
from cvarctp_ros.formats.mission.edits import edited
from cvarctp_ros.model.errors import CvarctpWarning

AB = {"a": [0, 0], "b": [100, 0]}
SCREE = edge("scree", "a", "b", low=1, high="blocked", p_high=0.2)
VALLEY = edge("valley", "a", "b", cost=9, path=[[50, -50]])
BASE = site(AB, SCREE, VALLEY)
THREE = [{"name": "x", "cost": 1, "p": 0.5}, {"name": "y", "cost": 2, "p": 0.5}]


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        ("change: [{id: scree, p_high: 60%}]", site(AB, SCREE | {"p_high": 0.6}, VALLEY)),
        ("change: [{id: valley, cost: '7,5'}]", site(AB, SCREE, VALLEY | {"cost": 7.5})),
        ("change: [{id: scree, cost: 2}]", site(AB, edge("scree", "a", "b", cost=2), VALLEY)),
        (
            "change: [{id: valley, high: 20, p_high: 0.1}]",
            site(AB, SCREE, edge("valley", "a", "b", low=9, high=20, p_high=0.1, path=[[50, -50]])),
        ),
        (
            json.dumps({"change": [{"id": "scree", "outcomes": THREE}]}),
            site(AB, edge("scree", "a", "b", outcomes=THREE), VALLEY),
        ),
        ("{remove: [scree]}", site(AB, edge("scree", "a", "b", cost="blocked"), VALLEY)),
        (
            "{speed: 10, vertices: {c: [0, 30]}, add: [{id: 010, from: a, to: c}]}",
            site({**AB, "c": [0, 30]}, SCREE, VALLEY, edge("010", "a", "c", cost=3), goal="b"),
        ),
    ],
)
def test_each_kind_of_edit_and_its_repeat(edit, expected):
    once = edited(BASE, edit)
    assert once.fingerprint == edited(once, edit).fingerprint == expected.fingerprint


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ("remove: [scre]", r"line 1: remove\[0\]: .*did you mean 'scree'"),
        ("remvoe: [scree]", "did you mean 'remove'"),
        ("format: 1", "changes nothing"),
        ("{format: 2, remove: [scree]}", "upgrade"),
        (
            "change:\n- {id: valley, cost: 1}\n- {id: scree, p_high: 2}",
            r"line 3: change\[1\].p_high",
        ),
        ("change: [{id: scree, to: a}]", "unknown key 'to'"),
        ("change: [{id: scree}]", "changes nothing of 'scree'"),
        ("change: [{id: valley, high: 20}]", "no probabilities"),
        ("{change: [{id: scree, low: 2}], remove: [scree]}", "twice"),
        ("add: [{id: scree, from: b, to: a, cost: 1}]", "use a new id"),
        ("add: [{id: n, from: a, to: z, cost: 1}]", "no vertex 'z'"),
        ("add: [{id: n, from: a, to: b}]", "has no cost"),
        (
            "add: [{id: n, from: a, to: b, cost: 1, twin: nil, one_way: true}]",
            r"add\[0\]: the twin",
        ),
        ("vertices: {a: [1, 1]}", "cannot be moved"),
        ("vertices: {c: [1, 1]}", "'c' is on no edge"),
        ("weights: [1]", "no hypotheses"),
        ("[", "line"),
    ],
)
def test_a_bad_edit_is_refused_whole_with_its_place(edit, message):
    with pytest.raises(CvarctpError, match=message):
        edited(BASE, edit)


def test_twins_share_chances_and_removal_but_keep_costs_that_differ():
    up = edge("up", "a", "b", low=3, high="blocked", p_high=0.5, one_way=True, twin="down")
    hill = site(AB, up, edge("down", "b", "a", low=1, high="blocked", one_way=True), VALLEY)
    changed = edited(hill, "change: [{id: down, low: 2, p_high: 0.1}]")
    assert [each.costs[0] for each in changed.network.edges] == [3, 2, 9]
    assert changed.probabilities("up")["high"] == pytest.approx(0.1)
    assert not edited(hill, "remove: [up]").unobserved


def test_under_hypotheses_chances_go_into_the_belief(seitah):
    edit = """
        add: [{id: new, from: start, to: goal, low: 20, high: blocked, p_high: 0.25}]
        change: [{id: e0, low: 5}, {id: e1, p_high: 0.5}]
        remove: [e3]
    """
    changed = edited(seitah, edit)
    assert [changed.probabilities(e)["high"] for e in ("new", "e1")] == pytest.approx([0.25, 0.5])
    assert changed.probabilities("e0", {"e2": "high"}) == seitah.probabilities("e0", {"e2": "high"})
    assert Planner(changed).plan(1.0).steps[0].observe == "new"
    first_only = edited(seitah, json.dumps({"weights": [1] + [0] * 63}))
    assert first_only.probabilities("e0")["high"] == pytest.approx(0.133322)


def hill(up, down):
    twins = edge("up", "a", "b", twin="down", **up), edge("down", "b", "a", **down)
    return site(AB, *(each | {"one_way": True} for each in twins), VALLEY)


STEEP = hill({"low": 3, "high": 8, "p_high": 0.5}, {"low": 1, "high": 8})
CLIFF = hill({"cost": "blocked"}, {"cost": 1})
NEVER = (math.inf, math.inf)


@pytest.mark.parametrize(
    ("base", "changes", "up", "down"),
    [
        (STEEP, "{id: down, low: 2}", (3, 8), (2, 8)),
        (STEEP, "{id: up, high: blocked}", (3, math.inf), (1, math.inf)),
        (STEEP, "{id: down, cost: 2}", (3,), (2,)),
        (STEEP, "{id: up, cost: 4}, {id: down, cost: 5}", (4,), (5,)),
        (STEEP, "{id: down, low: 2}, {id: up, high: 9, p_high: 0.1}", (3, 9), (2, 9)),
        (
            STEEP,
            "{id: up, outcomes: [{name: low, cost: 4, p: 0.5}, {name: wet, cost: 6, p: 0.5}]}",
            (4, 6),
            (1, 6),
        ),
        (CLIFF, "{id: down, low: 2, high: 5, p_high: 0.1}", NEVER, (2, 5)),
        (CLIFF, "{id: up, cost: 4}", (4,), (1,)),
    ],
)
def test_twins_share_each_cost_that_they_had_in_common(base, changes, up, down):
    once = edited(base, text := f"change: [{changes}]")
    assert [each.costs for each in once.network.edges[:2]] == [up, down]
    assert edited(once, text).fingerprint == once.fingerprint


def test_the_twin_with_no_chances_may_be_added_first():
    keys = "one_way: true, low: 1, high: 2"
    pair = (
        f"{{id: d, from: b, to: a, {keys}}}, {{id: u, from: a, to: b, twin: d, {keys}, p_high: 1}}"
    )
    assert edited(BASE, f"add: [{pair}]").probabilities("d")["high"] == 1


def test_a_removed_edge_comes_back_only_with_a_cost():
    with pytest.raises(CvarctpError, match="give a cost or low"):
        edited(edited(BASE, "remove: [scree]"), "change: [{id: scree, high: 5, p_high: 0.1}]")


def test_an_edit_cannot_change_how_many_hypotheses_there_are():
    belief = {"type": "hypotheses", "p_high": {"scree": [0.1, 0.9]}}
    mission = site(AB, edge("scree", "a", "b", low=1, high=20), VALLEY, belief=belief)
    with pytest.raises(CvarctpError, match=r"change\[0\].p_high: there are 2 hypotheses"):
        edited(mission, "change: [{id: scree, p_high: [0.1, 0.2, 0.3]}]")


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ("{speed: 3, change: [{id: valley, cost: 2}]}", "speed has no effect"),
        ("add: [{id: scree, from: a, to: b, cost: 1}]", "there already"),
        ("add: [{id: n, from: a, to: b, low: 1, high: 2, p_high: 0, twin: slip}]", "'slip'"),
        ("remove: [back]", "loses its second id 'back'"),
    ],
)
def test_what_may_be_a_slip_is_warned_of(edit, message):
    with pytest.warns(CvarctpWarning, match="second id"):
        mission = site(AB, SCREE | {"twin": "back"}, VALLEY)
    with pytest.warns(CvarctpWarning) as caught:
        edited(mission, edit)
    assert any(message in str(each.message) for each in caught)

"""Costmaps over time, against a planner that takes each report at its word."""

import pytest
from support.costmaps import costmap
from support.host import edge, site

from cvarctp_ros import Edge, Outcome
from cvarctp_ros.perception.evidence import infer_outcome
from cvarctp_ros.perception.observer import Goal, Observer, Options

PASS = Outcome("low", 1), Outcome("high", float("inf"))

MISSION = site(
    {"a": [0, 0], "n": [0, 6], "b": [10, 0]},
    edge("aisle", "a", "b", low=1, high="blocked", p_high=0.2),
    edge("side", "a", "n", cost=1),
    edge("sand", "n", "b", low=1, high=5, p_high=0.2, path=[[10, 6]]),
)
SHELF = (-3, -3, 9, -2)
CLEAR, WALL, WIPED = costmap(SHELF), costmap(SHELF, (1.5, -1.5, 1.7, 1.5)), costmap()
ASK = Goal(1, "a", (), "a", "aisle")


class Rig:
    def __init__(self, goal=ASK, mission=MISSION, **options):
        self.observer, self.now = Observer(mission.network, Options(**options), goal, {}), 0
        self.listening = True

    def show(self, *grids, at=(0, 0)):
        """A costmap a second. Returns what is reported meanwhile."""
        said = []
        for grid in grids:
            self.now += 1
            self.observer.update(grid, at, self.now)
            for each in list(self.observer.observations(self.now)):
                said.append(f"{each.edge} {each.outcome}")
                if self.listening:
                    self.tell(each.edge, each.outcome)
        return said

    def tell(self, edge_id, outcome):
        self.observer.known |= self.observer.network.information({edge_id: outcome})


@pytest.mark.parametrize(("grid", "outcome"), [(CLEAR, "low"), (WALL, "blocked")])
def test_a_look_is_answered_once_three_costmaps_agree(grid, outcome):
    rig = Rig()
    assert rig.show(grid, grid) == [] and "too few" in rig.observer.pending_reason
    assert rig.show(*[grid] * 5) == [f"aisle {outcome}"] and not rig.observer.pending_reason


@pytest.mark.parametrize(
    ("usual", "noise", "outcome"), [(CLEAR, WALL, "low"), (WALL, CLEAR, "blocked")]
)
@pytest.mark.parametrize("first", range(4))
def test_one_noisy_frame_in_four_changes_nothing(usual, noise, outcome, first):
    frames = [noise if index % 4 == first else usual for index in range(24)]
    assert Rig().show(*frames) == [f"aisle {outcome}"]


@pytest.mark.parametrize("cleared", [CLEAR, WIPED])
@pytest.mark.parametrize("before", [2, 6])
def test_a_costmap_that_was_just_cleared_opens_nothing(cleared, before):
    rig = Rig(confirmations=2 if before == 6 else 3)
    assert rig.show(*[WALL] * before, cleared, cleared, cleared, *[WALL] * 4) == ["aisle blocked"]


def test_nor_does_one_that_was_cleared_before_the_robot_got_there():
    rig = Rig()
    rig.show(WALL, WALL, at=(0, 3.5))
    assert rig.show(WIPED, WIPED, WIPED) == [] and "cleared" in rig.observer.pending_reason


def test_a_blockage_is_taken_back_only_once_it_is_seen_to_be_gone():
    rig, far = Rig(Goal()), costmap(SHELF, (5, -1.5, 5.2, 1.5))
    assert rig.show(*[far] * 3, at=(3, 0)) == ["aisle blocked"]
    assert rig.show(*[CLEAR] * 9) == []
    hidden = costmap(SHELF, (3, 1.2, 7, 1.3))
    assert rig.show(*[hidden] * 9, at=(5, 1.6)) == []
    assert rig.show(*[CLEAR] * 9, at=(3.5, 0)) == ["aisle low"]


def test_an_operators_blockage_is_never_taken_back():
    rig = Rig()
    rig.show(*[WALL] * 3, *[CLEAR] * 9)
    rig.tell("aisle", "blocked")
    rig.observer.goal = Goal(2, "a", (), "a", "aisle")
    assert rig.show(*[CLEAR] * 9) == []


def test_a_blockage_that_an_operator_ends_comes_again_only_if_it_is_there():
    rig = Rig()
    rig.show(*[WALL] * 4)
    rig.tell("aisle", "low")
    assert rig.show(*[WALL] * 5) == ["aisle blocked"]


@pytest.mark.parametrize(
    ("name", "box", "at"),
    [("aisle", (7, -1.5, 7.2, 1.5), (5, 0)), ("side", (-1.5, 4, 1.5, 4.2), (0, 2))],
)
def test_edges_are_watched_while_they_are_driven(name, box, at):
    rig = Rig(Goal(2, "a", (name,)))
    rig.tell("aisle", "low")
    assert rig.show(*[CLEAR] * 4, *[costmap(SHELF, box)] * 4, at=at) == [f"{name} blocked"]


def test_a_blockage_behind_the_robot_waits_until_it_is_off_the_edge():
    rig = Rig(Goal(2, "a", ("aisle",), "b"))
    rig.tell("aisle", "low")
    assert rig.show(*[WALL] * 5, at=(3, 0)) == []
    assert "aisle blocked" in rig.show(*[WALL] * 3, at=(10, 0))


@pytest.mark.parametrize(("high_cost", "outcome"), [(0, "low"), (60, "high"), (61, "low")])
def test_graded_cost_is_a_finite_high(high_cost, outcome):
    rig, soft = Rig(Goal(1, "n", (), "n", "sand"), high_cost=high_cost), costmap((1, 4, 2, 8, 60))
    assert rig.show(*[soft] * 5, at=(0, 6)) == [f"sand {outcome}"]
    assert Rig(high_cost=high_cost).show(*[costmap((1, -2, 2, 2, 60))] * 5) == ["aisle low"]


def test_a_report_is_repeated_until_it_is_heard_and_each_goal_is_answered():
    rig = Rig()
    rig.listening = False
    assert rig.show(*[CLEAR] * 5) == ["aisle low"] * 3
    rig.tell("aisle", "low")
    rig.observer.goal = Goal(2, "a", (), "a", "aisle")
    assert rig.show(*[CLEAR] * 5) == ["aisle low"]


def test_where_an_answer_stands_for_arrival_it_waits_for_the_robot():
    rig = Rig(Goal(1, "n", ("side",), "a", "aisle"))
    assert rig.show(*[WALL] * 4, at=(0, 2)) == [] and "2.0 m from a" in rig.observer.pending_reason
    rig.observer.update(WALL, (0, 0.2), 9)
    assert [each.vertex for each in rig.observer.observations(9)] == ["a"]
    early = Rig(Goal(1, "n", ("side",), "a", "aisle", answer_is_arrival=False))
    assert early.show(*[WALL] * 4, at=(0, 2)) == ["aisle blocked"]


@pytest.mark.parametrize("goal", [Goal(), ASK])
def test_what_it_saw_earlier_does_not_undo_an_operators_opening(goal):
    """The blockage was known already, as after the observer's restart."""
    rig = Rig(goal)
    rig.tell("aisle", "blocked"), rig.tell("sand", "low")
    rig.show(*[WALL] * 4), rig.show(CLEAR, at=(0, 5))
    rig.tell("aisle", "low")
    assert rig.show(*[CLEAR] * 3, at=(0, 5)) == []


def test_an_answer_does_not_make_an_operators_blockage_its_own():
    rig = Rig()
    rig.tell("aisle", "blocked")
    assert rig.show(*[WALL] * 3, *[CLEAR] * 9) == ["aisle blocked"]


@pytest.mark.parametrize("back", ["down", "zurück"])
@pytest.mark.parametrize(
    ("box", "said"),
    [((-1.5, 1.5, 1.5, 1.7), {"blocked"}), ((-1.5, 1.5, 1.5, 1.7, -1), set()), (SHELF, {"low"})],
)
def test_twins_on_different_lines_are_judged_by_the_lane_ahead(back, box, said):
    keys = {"low": 1, "high": "blocked", "one_way": True}
    up = edge("up", "a", "b", **keys, p_high=0.2, twin=back, path=[[0, 5], [10, 5]])
    lanes = site({"a": [0, 0], "b": [10, 0]}, up, edge(back, "b", "a", **keys), give_up_cost=9)
    observer, outcomes = Observer(lanes.network, goal=Goal(1, "a", (), "a", "up"), known={}), set()
    for now in range(5):
        observer.update(costmap(box), (0, 0), now)
        outcomes |= {each.outcome for each in observer.observations(now)}
    assert outcomes == said and (said or "unknown" in observer.pending_reason)


SANDY = {"low": 1, "high": "blocked", "hazard": "sand"}
SURVEY = site(
    {"a": [0, 0], "p": [1, 0], "q": [2.2, 0], "far": [8, 8], "b": [10, 0]},
    edge("dune", "a", "b", **SANDY),
    edge("patch", "p", "q", low=1, high="blocked", hazard="mud"),
    edge("beyond", "far", "b", low=1, high="blocked", p_high=0.5, seen_from="a"),
    hazards=[{"id": "sand", "p_high": 0.5}, {"id": "mud", "p_high": 0.5, "seen_from": "a"}],
    readings=[{"id": "photo", "of": "sand", "seen_from": "a"}],
)


@pytest.mark.parametrize("look", ["sand", "mud", "photo"])
def test_a_hazard_or_a_reading_is_answered_from_its_edges_when_it_is_asked_for(look):
    goal = Goal(1, "a", (), "a", look)
    assert Rig(goal, SURVEY).show(*[CLEAR] * 3) == [f"{look} low"]
    assert {*Rig(goal, SURVEY).show(*[WALL] * 3)} == {
        "dune blocked",
        "patch blocked",
        f"{look} high",
    }
    assert Rig(Goal(), SURVEY).show(*[CLEAR] * 5) == []
    assert Rig(goal, SURVEY).show(*[CLEAR] * 5, at=(-1.5, 0)) == []


def test_a_look_beyond_the_range_is_left_to_another_sensor():
    rig = Rig(Goal(1, "a", (), "a", "beyond"), SURVEY)
    assert rig.show(*[CLEAR] * 5) == [] and "a sensor that reaches" in rig.observer.pending_reason


def test_a_blocked_edge_with_two_hazards_blames_neither_if_another_edge_is_open():
    both, own = (
        Edge(n, "a", "b", outcomes=PASS, hazards=h) for n, h in (("e", ("x", "y")), ("f", ("x",)))
    )
    assert infer_outcome("x", [(both, "blocked")], {}) == "high"
    assert infer_outcome("x", [(both, "blocked"), (own, "open")], {}) == "low"
    assert infer_outcome("x", [(both, "blocked"), (own, "open")], {"y": "low"}) == "high"
    assert infer_outcome("x", [(both, "blocked")], {"y": "high"}) == ""

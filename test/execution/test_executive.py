"""The executive's promise, and its answer to each surprise."""

from dataclasses import replace

import pytest
from hypothesis import given
from support.host import Host, edge, site
from support.missions import alphas, random_mission, seeds

from cvarctp_ros import Distribution, Planner, mission_from_dict
from cvarctp_ros.execution import events
from cvarctp_ros.execution.effects import Drive, Warn
from cvarctp_ros.execution.remaining_risk import remaining_risk
from cvarctp_ros.model.errors import BadValue, Busy, Cancelled, JournalError, PolicyMismatch


def replanned_at_every_step(mission, replan):
    """The exact distribution of taking only the first step of each new plan."""
    atoms, pending = [], [(mission.start, {}, 0.0, 1.0)]
    while pending:
        vertex, known, cost, probability = pending.pop()
        step = replan(cost, start=vertex, known=known).steps[0]
        cost += sum(mission.network.edge(edge).known_cost(known) for edge in step.drive)
        if step.observe is None:
            atoms.append((cost + step.give_up * (mission.give_up_cost or 0), probability))
            continue
        end = mission.network.end_of(vertex, step.drive)
        for outcome, p in mission.probabilities(step.observe, known).items():
            pending += [(end, {**known, step.observe: outcome}, cost, probability * p)] * (p > 0)
    return Distribution.of(*zip(*atoms, strict=True))


@given(seed=seeds, alpha=alphas)
def test_replanning_under_the_carried_budget_gives_exactly_what_was_promised(seed, alpha):
    planner = Planner(mission := mission_from_dict(random_mission(seed, 6, safe=True)))
    promised = planner.plan(alpha)
    driven = replanned_at_every_step(
        mission, lambda cost, **state: planner.replan(promised.shift - cost, **state)
    )
    assert (driven.cvar(alpha), driven.mean) == pytest.approx(
        (promised.cvar, promised.expected_cost)
    )


def test_replanning_with_the_same_alpha_breaks_the_promise(seitah):
    planner = Planner(seitah)
    promised = planner.plan(0.3)
    same_alpha = replanned_at_every_step(seitah, lambda _, **state: planner.plan(0.3, **state))
    budgeted = replanned_at_every_step(
        seitah, lambda cost, **state: planner.replan(promised.shift - cost, **state)
    )
    assert same_alpha.cvar(0.3) > promised.cvar + 0.01
    assert budgeted.cvar(0.3) == pytest.approx(promised.cvar)


def test_an_early_observation_waits_for_the_next_vertex_and_then_counts(seitah):
    host = Host(seitah).execute(0.3)
    assert host.report("e0", "high") == () and host.goal.observe == "e3"
    host.report("e3", "low")
    assert host.goal.observe != "e0" and "without being asked" in host.status.record.plan.change


def test_repeats_and_stale_reports_change_nothing(seitah):
    host = Host(seitah).execute(0.3)
    host.report("e3", "low", at=50)
    assert host.report("e3", "low", at=60) == ()
    (warning,) = host.report("e3", "high", at=55)
    assert isinstance(warning, Warn) and "stale" in warning.text
    host.report("e3", "high", at=70)
    assert host.known == {"e3": "high"}
    assert "though it was seen as low" in host.status.record.plan.replan_trigger


def test_a_blocked_edge_ahead_keeps_the_part_of_the_drive_before_it(seitah):
    host = Host(seitah).execute(0.3)
    host.report("e3", "low")
    host.report("d0", "blocked")
    goal = host.goal
    assert (goal.sequence, goal.start, goal.edges[0]) == (3, "d", "d3") and "d0" not in goal.edges
    assert remaining_risk(host.view).cost_to_go.best_case == pytest.approx(0.4342 + 4 + 12.968 + 9)


@pytest.mark.parametrize("navigator", ["observation", "odometry"])
def test_no_goal_stays_in_force_over_a_blocked_edge_that_is_behind(road, navigator):
    host = Host(road, navigator=navigator, hop_length=100).execute()
    host.hop() if navigator == "odometry" else host.report("", "", vertex="b")
    host.report("ab", "blocked")
    assert (host.goal.start, host.goal.edges, host.cost) == ("b", ("bc",), 6)


def test_with_the_safe_route_gone_it_tries_what_is_left():
    hopeless = edge("hopeless", "s", "g", low=5, high="blocked", p_high=1)
    host = Host(site({"s": None, "g": None}, edge("sure", "s", "g", cost=1), hopeless)).execute()
    host.report("sure", "blocked")
    assert host.goal.observe == "hopeless"
    stranded = host.copy()
    host.report("hopeless", "low")
    stranded.report("hopeless", "high")
    assert host.goal.edges == ("hopeless",) and (stranded.state, stranded.goal) == (
        "no_route",
        None,
    )


def test_twins_are_looked_at_once_and_close_together():
    up = edge("up", "a", "b", low=3, high="blocked", p_high=0.5, one_way=True, twin="down")
    down = edge("down", "b", "a", low=1, high="blocked", one_way=True)
    top = edge("top", "b", "g", low=1, high="blocked", p_high=0.2)
    hill = site(
        dict.fromkeys("abg"), up, down, top, edge("road", "a", "g", cost=20), give_up_cost=100
    )
    host = Host(hill).execute()
    host.report("down", "low"), host.report("top", "high")
    assert (host.goal.edges, host.status.record.plan.change) == (("down", "road"), "")
    host.report("up", "blocked")
    assert (host.state, host.known["down"]) == ("gave_up", "high")


def slope():
    """`high` leaves the way up open, and closes the way down."""
    up = edge("up", "a", "b", low=1, high=5, p_high=0.5, one_way=True, twin="down")
    down = edge("down", "b", "a", low=1, high="blocked", one_way=True)
    vertices = {"a": [0, 0], "c": [-9, 0], "b": [100, 0]}
    return site(
        vertices,
        up,
        down,
        edge("ac", "a", "c", cost=1),
        edge("far", "b", "a", cost=50, path=[[50, 9]]),
    )


def test_an_outcome_that_closes_one_twin_closes_only_that_direction():
    host = Host(slope(), navigator="nav2").execute()
    host.report("up", "high"), host.hop(2), host.cancel()
    with pytest.raises(PolicyMismatch, match="one-way"):
        host.execute(goal="c")
    host.report("far", "blocked"), host.report("up", "low"), host.execute(start="b", goal="c")
    host.report("up", "high")
    assert host.state == "no_route"
    host.report("up", "low")
    assert host.goal.edges == ("down", "ac")


def test_a_new_traverse_keeps_a_blockage_for_both_twins():
    host = Host(slope()).execute()
    host.report("up", "low"), host.dispatch(events.Arrived()), host.report("down", "blocked")
    assert host.execute(start="a").known == {"up": "high", "down": "high"}


def test_a_late_report_does_not_move_a_rover_that_has_arrived(fork):
    host = Host(fork).execute()
    host.report("scree", "low", at=990, vertex="a"), host.dispatch(events.Arrived())
    host.report("scree", "low", at=991, vertex="a")
    assert host.vertex == "b"


def test_giving_up_costs_its_price():
    risky = edge("e", "s", "g", low=5, high="blocked", p_high=0.1)
    host = Host(site({"s": None, "g": None}, risky, give_up_cost=50)).execute(0.3)
    host.report("e", "high")
    assert (host.state, host.cost) == ("gave_up", 50)


@pytest.mark.parametrize("navigator", ["observation", "odometry"])
def test_a_start_at_the_goal(seitah, navigator):
    host = Host(seitah.at("goal"), navigator=navigator).execute()
    assert host.goals[0].edges == () and (host.state == "arrived") == (navigator == "odometry")
    host.dispatch(events.Arrived())
    assert host.state == "arrived"


@pytest.mark.parametrize("state", [{"start": "a"}, {"known": {"e0": "low"}}])
def test_a_policy_must_start_here_and_assume_nothing(seitah, state):
    with pytest.raises(PolicyMismatch):
        Host(seitah).dispatch(events.Start(events.Planned(Planner(seitah).plan(0.3, **state))))


def test_an_unproven_policy_is_improved_during_the_drive(seitah):
    host, rough = Host(seitah), replace(Planner(seitah).plan(0.3), optimal=False, least_mean=False)
    host.dispatch(events.Start(events.Planned(rough)))
    assert [request.urgent for request in host.requests] == [False, False]
    host.answer(), host.answer()
    assert len(host.goals) == 1 and isinstance(host.report("e3", "low")[0], Drive)
    assert host.view.planned.policy.optimal and "improved" in host.status.record.plan.change


def test_a_rover_that_is_off_its_drive_is_planned_for_where_it_is(seitah):
    host = Host(seitah).execute(0.3)
    host.report("e3", "low", at=5, vertex="c")
    assert host.goal.start == "c"
    host.report("e1", "low", at=4, vertex="b")
    assert host.vertex == "c" and "ignored that the rover is at b" in host.status.text
    host.report(host.goal.observe, "low"), host.cancel()
    assert "may have left c" in host.status.text
    host.report("e3", "low", at=6, vertex="east")
    assert (host.vertex, host.status.warnings) == ("east", ())


def one_way_drop():
    return site(
        {"s": [0, 0], "a": [100, 0], "b": [0, 100], "g": [100, 100]},
        edge("drop", "s", "a", cost=1, one_way=True),
        edge("ag", "a", "g", cost=1),
        edge("sb", "s", "b", cost=5),
        edge("bg", "b", "g", cost=5),
    )


def test_a_one_way_edge_not_yet_taken_does_not_strand_the_rover():
    host = Host(one_way_drop(), navigator="nav2").execute()
    host.report("ag", "blocked")
    assert host.goal.edges == ("sb", "bg")
    host = Host(one_way_drop()).execute()
    host.report("ag", "blocked", at=1)
    assert host.state == "no_route" and "from a" in host.status.reason
    host.report("ag", "blocked", at=2, vertex="s")
    assert host.goal.edges == ("sb", "bg")


@pytest.mark.parametrize("navigator", ["observation", "odometry", "nav2"])
@pytest.mark.parametrize("paused", [False, True])
def test_a_rover_on_a_one_way_edge_that_closes_can_be_made_to_hold(navigator, paused):
    host = Host(one_way_drop(), navigator=navigator, hold_on_one_way=True).execute()
    host.hop(navigator != "observation")
    if paused:
        host.pause()
    host.report("drop", "blocked")
    if paused:
        host.resume()
    host.restart()
    host.resume()
    assert (host.state, len(host.goals)) == ("holding", 1) and "one-way" in host.status.reason

    moved, reopened = host.copy(), host.copy()
    moved.report("", "", vertex="a"), moved.resume()
    reopened.report("drop", "open"), reopened.resume()
    host.resume()
    assert (moved.goal.edges, reopened.goal.edges) == (("ag",), ("drop", "ag"))
    assert reopened.goal.return_edge is None and host.goal.edges == ("sb", "bg")
    assert host.goal.return_edge == (None if navigator == "observation" else "drop")


def test_with_a_navigator_no_operator_can_end_or_reverse_a_drive_by_mistake():
    host = Host(one_way_drop(), navigator="nav2").execute()
    host.hop(4)
    with pytest.raises(BadValue, match="navigator"):
        host.dispatch(events.Arrived())
    host.cancel()
    host.report("ag", "blocked")
    with pytest.raises(PolicyMismatch, match="one-way"):
        host.execute()


def test_a_start_is_where_the_rover_is_even_if_it_last_set_out_from_there(road):
    host = Host(road, navigator="nav2").execute()
    host.hop(2), host.cancel(), host.report("ab", "blocked")
    assert host.copy().execute().goal.return_edge == "ab"
    assert (host.execute(start="a").goal.return_edge, host.target) == (None, (0, 20))


@pytest.mark.parametrize(
    ("meanwhile", "refusal", "navigator"),
    [
        (Host.pause, Cancelled, "observation"),
        (Host.cancel, Cancelled, "observation"),
        (lambda host: host.dispatch(events.OtherGoal()), Cancelled, "nav2"),
        (lambda host: host.load(host.file, discard=True), Cancelled, "observation"),
        (lambda host: host.report("", "", vertex="b"), PolicyMismatch, "observation"),
        (lambda host: setattr(host.disk, "full", True), JournalError, "observation"),
    ],
)
def test_a_refused_start_changes_nothing(road, meanwhile, refusal, navigator):
    host = Host(road, navigator=navigator)
    start = host.plan(start="a", known=[("round", "blocked")])
    meanwhile(host)
    before = host.status
    with pytest.raises(refusal):
        host.dispatch(start)
    assert host.status == before and host.view.record == before.record and not host.goals


def test_what_the_rover_reports_during_a_search_is_newer_than_the_request(fork):
    host = Host(fork)
    start = host.plan(known=[("scree", "low")])
    host.report("scree", "blocked")
    host.dispatch(start)
    assert host.goal.edges == ("valley",)


def test_a_request_is_safe_to_repeat_and_another_is_not_let_in(fork):
    host = Host(fork)
    start, other = host.plan(), host.plan(alpha=0.1)
    host.dispatch(start)
    assert host.dispatch(start) == host.dispatch(events.Start(start.planned)) == ()
    with pytest.raises(Busy):
        host.dispatch(other)


def test_a_new_traverse_looks_afresh_but_keeps_a_blockage_heard_since_the_last(fork):
    host = Host(fork).execute()
    host.report("scree", "blocked"), host.dispatch(events.Arrived())
    assert host.copy().execute(start="a").goal.observe == "scree"
    host.report("scree", "blocked")
    assert host.execute(start="a").goal.edges == ("valley",)


def test_waits_are_timed_by_the_steady_clock(fork):
    host = Host(fork, observation_timeout=5).execute()
    host.clock += 3600 * 10**9
    host.wait(4)
    assert host.state == "driving"
    host.clock = 0
    host.wait(2)
    assert host.state == "observation_overdue" and host.goal is not None

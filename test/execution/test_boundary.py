"""The executive's boundary: a frozen view, snapshots, forks, and a state that stays private."""

import ast
from dataclasses import FrozenInstanceError, replace
from pathlib import Path

import pytest
from support.host import Host

from cvarctp_ros import CvarctpError
from cvarctp_ros.execution import events
from cvarctp_ros.execution.effects import Drive, MissionEnded, Replan
from cvarctp_ros.execution.executive import Executive
from cvarctp_ros.execution.phases import State
from cvarctp_ros.model.errors import BadValue, Busy

PACKAGE = Path(__file__).parents[2] / "cvarctp_ros"
SOURCES = {file.relative_to(PACKAGE).as_posix(): file.read_text() for file in PACKAGE.rglob("*.py")}


def is_inside(name):
    return name.startswith("execution/_machine/") or name == "execution/executive.py"


def nodes_of(kinds):
    for name, text in SOURCES.items():
        if "xecutive" in text:
            yield from ((name, n) for n in ast.walk(ast.parse(text)) if isinstance(n, kinds))


def test_few_functions_take_the_whole_state_and_all_are_inside():
    def takes_state(name, node):
        if isinstance(node, ast.Lambda):
            return is_inside(name) and [a.arg for a in node.args.args[:1]] == ["state"]
        arguments = (*node.args.args, *node.args.kwonlyargs)
        return any("ExecutiveState" in ast.unparse(each) for each in arguments)

    takers = [name for name, n in nodes_of((ast.FunctionDef, ast.Lambda)) if takes_state(name, n)]
    assert 0 < len(takers) <= 55 and all(map(is_inside, takers))


def test_nothing_outside_reaches_into_an_executive():
    for name, node in nodes_of(ast.Attribute):
        if node.attr in ("_state", "_view") and not is_inside(name):
            assert ast.unparse(node.value) == "self", f"{name}:{node.lineno}"


def test_the_executive_and_the_node_do_not_select_by_a_navigators_name():
    assert not [name for name, text in SOURCES.items() if "hop_by_hop" in text]
    for name, node in nodes_of(ast.Compare):
        if name.startswith(("execution/", "nodes/planner/", "nodes/links/")):
            sides = [ast.unparse(each) for each in (node.left, *node.comparators)]
            assert len({each.endswith(".navigator") for each in sides}) == 1, f"{name}: {sides}"


def test_a_view_is_frozen_and_outlasts_later_events(road):
    host = Host(road).execute()
    view = host.view
    with pytest.raises(FrozenInstanceError):
        view.record = None
    host.cancel()
    assert (view.phase, view.goal.edges, host.view.goal) == (State.DRIVING, ("ab", "bc"), None)


def test_a_fork_leaves_the_original_alone(road):
    executive = Host(road, navigator="nav2").execute().kept.executive
    before, fork = executive.view, executive.fork()
    fork.handle(events.Observed("ab", "blocked"))
    assert executive.view is before and fork.view.record.knowledge.known == {"ab": "blocked"}


@pytest.mark.parametrize("navigator", ["observation", "odometry", "nav2"])
def test_a_restore_moves_nothing_and_never_lowers_the_sequence(road, navigator):
    host = Host(road, navigator=navigator).execute()
    snapshot = host.kept.executive.snapshot()
    host.pause(), host.resume(), host.cancel()
    assert host.dispatch(events.Restore(snapshot)) == ()
    assert (host.state, host.goal, host.status.withdrawn) == ("planning", None, 2)
    host.wait(0.1)
    assert (host.goal.sequence, host.goal.edges) == (3, ("ab", "bc"))


def test_a_restored_plan_still_has_to_pass_the_gate(road):
    host = Host(road).execute()
    snapshot = host.kept.executive.snapshot()
    host.pause(), host.report("bc", "blocked")
    record = replace(snapshot.record, knowledge=host.view.record.knowledge)
    host.dispatch(events.Restore(replace(snapshot, record=record))), host.wait(0.1)
    assert (host.state, host.goal) == ("holding", None) and "bc is not known" in host.status.reason


def test_a_snapshot_that_does_not_fit_is_refused(road, fork):
    executive = Host(road).execute().kept.executive
    snapshot = executive.snapshot()
    with pytest.raises(Busy):
        executive.handle(events.Restore(snapshot))
    with pytest.raises(BadValue, match="another mission"):
        Executive.of(fork).handle(events.Restore(snapshot))
    with pytest.raises(BadValue, match="no step 0"):
        Executive.of(road).handle(events.Restore(replace(snapshot, planned=None)))
    astray = replace(snapshot, record=snapshot.record.with_location(vertex="nowhere"))
    with pytest.raises(CvarctpError, match="nowhere"):
        Executive.of(road).handle(events.Restore(astray))


def test_a_requested_replan_waits_for_the_next_vertex(road):
    host = Host(road, navigator="nav2", prompt=False, hop_length=100).execute()
    assert host.dispatch(events.ReplanRequested("the wind has turned")) == ()
    host.hop()
    assert (host.requests[0].start, host.status.reason) == (
        "b",
        "planning again: the wind has turned",
    )


@pytest.mark.parametrize(
    ("end", "outcome"), [(events.Arrived(), State.ARRIVED), (events.Cancel(), State.CANCELLED)]
)
def test_the_end_of_a_mission_is_reported_once_with_its_request(road, end, outcome):
    host = Host(road)
    start = host.plan()
    host.dispatch(replace(start, request=replace(start.request, id="sol 12")))
    assert host.dispatch(end) == (MissionEnded("sol 12", outcome),)
    assert host.dispatch(end) == ()


def test_effects_carry_what_their_messages_need(road):
    host = Host(road, prompt=False)
    host.report("round", "blocked")
    (drive,) = [each for each in host.dispatch(host.plan(0.5)) if isinstance(each, Drive)]
    assert (drive.mission, drive.run.alpha, drive.known_count) == (road, 0.5, 1)
    (request,) = [each for each in host.report("bc", "blocked") if isinstance(each, Replan)]
    assert request.mission is road

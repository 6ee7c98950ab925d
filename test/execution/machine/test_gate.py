"""The gate's own refusals, which no sound executive or navigator ever meets."""

import math
from dataclasses import replace

import pytest
from support.host import Host

from cvarctp_ros import Planner
from cvarctp_ros.execution._machine import gate
from cvarctp_ros.execution.effects import Drive, Motion, Stop
from cvarctp_ros.execution.events import Observed, Planned, Start
from cvarctp_ros.execution.executive import Executive
from cvarctp_ros.execution.options import Options
from cvarctp_ros.execution.phases import Cause, State
from cvarctp_ros.execution.state.location import GraphLocation
from cvarctp_ros.execution.state.record import ActiveGoal, Goal

POSE = ((1.0, 2.0, 0.0), 0.0)
MOTION = Motion("map", (POSE,), ("d3",))


def as_effect(state, goal):
    return Drive(**vars(goal), mission=state.bound, run=state.record.run, known_count=0)


def with_goal(state, **changes):
    state.change(active_goal=ActiveGoal(1, replace(state.goal, **changes)))
    return state


@pytest.fixture
def driving(seitah):
    """The state of an executive whose goal is from `start` over d3, with d2 known to be blocked."""
    executive = Executive.of(seitah, Options())
    executive.handle(Observed("d2", "blocked"))
    executive.handle(Start(Planned(Planner(seitah).plan(0.3, known={"d2": "blocked"}))))
    state = with_goal(executive._state, edges=("d3",), end="d")
    state.record = state.record.with_location(edges=()).with_plan(ahead=())
    return state


def assert_withheld(state, effect, words):
    assert not gate.send(state, effect) and not state.effects and state.goal is None
    assert state.phase is State.HOLDING and words in state.record.phase.reason


def test_what_is_sound_goes_out(driving):
    drive = as_effect(driving, driving.goal)
    assert gate.send(driving, drive) and gate.send(driving, MOTION)
    assert driving.effects == (drive, MOTION)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"start": "a"}, "does not begin where the rover is"),
        ({"edges": ("d2",)}, "d2 is not known to be open"),
        ({"edges": ("d3", "e3")}, "e3 is not known to be open"),
        ({"edges": ("long_way",)}, "long_way is not known to be open from start"),
    ],
)
def test_a_drive_from_elsewhere_or_over_doubtful_ground_is_withheld(driving, changes, words):
    assert_withheld(driving, as_effect(driving, replace(driving.goal, **changes)), words)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"edges": ("d0",)}, "not on the rover's drive"),
        ({"frame": "odom"}, "not in the mission's frame"),
        ({"poses": (((math.nan, 0.0, 0.0), 0.0), POSE)}, "not finite"),
        ({"poses": ()}, "not finite"),
    ],
)
def test_a_motion_that_is_astray_is_withheld(driving, changes, words):
    assert_withheld(driving, replace(MOTION, **changes), words)


def test_a_motion_over_a_blocked_edge_is_withheld(driving):
    state = with_goal(driving, edges=("d2",))
    assert_withheld(state, replace(MOTION, edges=("d2",)), "d2 is not known to be open")


def test_a_motion_along_an_edge_that_was_not_entered_is_withheld(driving):
    driving.record = driving.record.with_plan(ahead=("d3",))
    assert_withheld(driving, MOTION, "has not reported the edge that it enters")


def test_nothing_goes_out_from_an_unknown_place_or_in_a_pause(driving):
    lost, drive = driving.copy(None), as_effect(driving, driving.goal)
    lost.change(location=GraphLocation())
    assert_withheld(lost, drive, "place is unknown")
    driving.stop(Cause.PAUSE, "paused")
    assert not gate.send(driving, drive)
    assert not gate.send(driving, Stop("map", (((0.0, 0.0, 0.0), 0.0),)))
    assert driving.phase is State.PAUSED


@pytest.mark.parametrize(
    ("effect", "words"),
    [
        (Goal(2, "", "a", "c", ("ab", "round"), None), "round is not known to be open"),
        (Goal(2, "", "b", "c", ("bc",), None), "does not begin where"),
        (Goal(2, "", "a", "c", ("round",), None), "does not begin where"),
        (Motion("odom", (((1, 0, 0), 0),), ("ab",)), "frame"),
        (Motion("map", (((math.nan, 0, 0), 0),), ("ab",)), "not finite"),
        (Motion("map", (((60, 20, 0), 0),), ("bc",)), "not on the rover's drive"),
    ],
)
def test_a_robot_on_an_edge_holds_rather_than_get_a_bad_goal(road, effect, words):
    state = Host(road, navigator="odometry").execute().kept.executive._state
    assert_withheld(state, as_effect(state, effect) if isinstance(effect, Goal) else effect, words)

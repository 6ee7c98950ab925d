"""The gate's own refusals, which no sound executive ever meets."""

import math
from dataclasses import replace

import pytest

from cvarctp_ros import Planner
from cvarctp_ros.execution._rules import gate
from cvarctp_ros.execution.effects import GoTo, StopAt
from cvarctp_ros.execution.events import Observed, Pause, Planned, Start
from cvarctp_ros.execution.executive import Executive
from cvarctp_ros.execution.options import Options
from cvarctp_ros.execution.phases import State
from cvarctp_ros.execution.state.location import GraphLocation

POSE = GoTo("map", (1.0, 2.0, 0.0), 0.0)


@pytest.fixture
def driving(seitah):
    """From `start` over d3, with d2 known to be blocked."""
    executive = Executive.of(seitah, Options())
    executive.handle(Observed("d2", "blocked"))
    executive.handle(Start(Planned(Planner(seitah).plan(0.3, known={"d2": "blocked"}))))
    drive = replace(executive.core.drive, edges=("d3",), end="d")
    executive.core.change(active_goal=replace(executive.core.record.active_goal, drive=drive))
    executive.core.change_location(edges=())
    executive.core.out = ()
    return executive


def assert_withheld(core, effect, words, over=()):
    assert not gate.send(core, effect, over) and effect not in core.out
    assert core.state is State.HOLDING and words in core.record.phase.reason


def test_what_is_sound_goes_out(driving):
    core = driving.core
    assert gate.send(core, core.drive) and gate.send(core, POSE, ("d3",))
    assert core.out == (core.drive, POSE)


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
    assert_withheld(driving.core, replace(driving.core.drive, **changes), words)


@pytest.mark.parametrize(
    ("pose", "over", "words"),
    [
        (POSE, ("d0",), "not on the rover's drive"),
        (replace(POSE, frame="odom"), ("d3",), "not in the mission's frame"),
        (replace(POSE, via=(((math.nan, 0.0, 0.0), 0.0),)), ("d3",), "not finite"),
    ],
)
def test_a_pose_that_is_astray_is_withheld(driving, pose, over, words):
    assert_withheld(driving.core, pose, words, over)


def test_a_pose_over_a_blocked_edge_is_withheld(driving):
    core = driving.core
    core.change(
        active_goal=replace(core.record.active_goal, drive=replace(core.drive, edges=("d2",)))
    )
    assert_withheld(core, POSE, "d2 is not known to be open", ("d2",))


def test_nothing_goes_out_from_an_unknown_place_or_in_a_pause(driving):
    lost, drive = driving.fork().core, driving.core.drive
    lost.change(location=GraphLocation())
    assert_withheld(lost, drive, "place is unknown")
    driving.handle(Pause())
    assert not gate.send(driving.core, drive)
    assert not gate.send(driving.core, StopAt("map", (0.0, 0.0, 0.0), 0.0))
    assert driving.core.state is State.PAUSED

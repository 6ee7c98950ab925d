"""A navigator that breaks its contract makes the robot hold. It cannot send it astray."""

import pytest
from support.host import Host

from cvarctp_ros.execution.effects import Motion
from cvarctp_ros.execution.navigators.base import Advanced, Entered, NavigatorStep, Reached
from cvarctp_ros.execution.navigators.recorded import RecordedNavigator
from cvarctp_ros.execution.navigators.registry import NAVIGATORS

POSES = (((0.0, 20.0, 0.0), 0.0),)


@pytest.mark.parametrize(
    ("progress", "requests", "words"),
    [
        ((Entered("round"),), (), "out of order"),
        ((Reached(),), (), "out of order"),
        ((Advanced(0.5),), (), "out of order"),
        ((), (Motion("map", POSES, ("ab",)),), "has not reported the edge"),
        ((Entered("ab"),), (Motion("map", POSES, ("ab", "round")),), "not on the rover's drive"),
    ],
)
def test_the_robot_holds_and_nothing_is_sent(monkeypatch, road, progress, requests, words):
    class Faulty(RecordedNavigator):
        def step(self, state, route, event, context):
            return NavigatorStep(None, requests, progress) if route else NavigatorStep(None)

    monkeypatch.setitem(NAVIGATORS, "faulty", Faulty)
    host = Host(road, navigator="faulty").execute()
    assert (host.state, host.goals, host.poses) == ("holding", (), ())
    assert words in host.status.reason


def test_one_whose_state_never_settles_raises_instead_of_hanging(monkeypatch, road):
    class Restless(RecordedNavigator):
        def step(self, state, route, event, context):
            return NavigatorStep(not state if route else None)

    monkeypatch.setitem(NAVIGATORS, "restless", Restless)
    host = Host(road, navigator="restless")
    with pytest.raises(RuntimeError, match="never settles"):
        host.execute()
    assert (host.state, host.goals) == ("idle", ())

"""What every navigator must do, checked against a robot that obeys each motion at once."""

import math
from dataclasses import FrozenInstanceError, dataclass, fields, is_dataclass

import pytest
from support.host import Host, edge, site

from cvarctp_ros.execution import events
from cvarctp_ros.execution.clocks import Moment
from cvarctp_ros.execution.effects import CancelMotion, Motion, Stop
from cvarctp_ros.execution.navigators.base import Context
from cvarctp_ros.execution.navigators.registry import NAVIGATORS
from cvarctp_ros.execution.options import Options
from cvarctp_ros.model.geometry.lines import off_line

pytestmark = pytest.mark.parametrize("name", NAVIGATORS)

MISSION = site(
    {"a": [0, 0], "b": [30, 30], "c": [60, 30]},
    edge("bend", "a", "b", cost=6, path=[[30, 0]]),
    edge("on", "b", "c", cost=3),
    edge("round", "a", "c", cost=40, path=[[0, 60], [60, 60]]),
)


@dataclass(frozen=True)
class Unknown(events.LinkEvent):
    pass


class Robot:
    """It answers with every common link event, and the navigator ignores those that are not its."""

    def __init__(self, name):
        self.host, self.position, self.done = Host(MISSION, navigator=name), (0, 0), 0
        self.reports_progress = not NAVIGATORS[name].progress_model.answer_implies_arrival
        self.host.pose(*self.position)
        self.host.execute()
        self.poses_left = math.inf
        """After so many poses it stops half way to the next, in the middle of a motion."""

    def move(self):
        """Carry out the last motion, checking that it keeps to the edges that it names."""
        host = self.host
        motion = host.poses[-1] if len(host.poses) > self.done else None
        self.done = len(host.poses)
        if not self.reports_progress:
            host.dispatch(events.Arrived())
        elif motion is None:
            host.dispatch(events.Progressed()), host.wait(0.1)
            self.poses_left -= 1
        else:
            lines = [MISSION.network.line(MISSION.network.edge(name)) for name in motion.edges]
            for position, _ in motion.poses:
                middle = [(a + b) / 2 for a, b in zip(self.position, position, strict=False)]
                assert min(off_line(middle, line) for line in lines) < 1e-6, "it leaves its edges"
                self.poses_left -= 1
                self.position = position[:2] if self.poses_left >= 0 else middle
                host.pose(*self.position, times=3)
                if self.poses_left < 0:
                    return
            if motion.id is not None:
                host.dispatch(events.MotionEnded(motion.id, "succeeded"))

    def stop_after(self, poses):
        self.poses_left = poses
        while self.reports_progress and self.poses_left >= 0 and self.host.state == "driving":
            self.move()
        self.poses_left = math.inf

    def finish(self):
        for _ in range(100):
            if self.host.state != "driving":
                break
            self.move()
        assert self.host.state == "arrived", self.host.status.text


def test_its_state_is_a_frozen_value(name):
    state = Robot(name).host.kept.executive._state.navigator_state
    hash(state)
    if is_dataclass(state):
        with pytest.raises(FrozenInstanceError):
            setattr(state, fields(state)[0].name, None)
    navigator = NAVIGATORS[name](Options())
    assert navigator.initial_state() == navigator.initial_state()


def test_it_does_nothing_without_a_route(name):
    navigator, context = NAVIGATORS[name](Options()), Context(Moment(), None, None, False, 1)
    state = navigator.initial_state()
    step = navigator.step(state, None, None, context)
    assert (step.state, step.requests, step.progress) == (state, (), ())
    assert navigator.diagnostic(state, context) == ""
    assert navigator.is_at(state, (0, 0), context) is None


def test_it_sends_nothing_twice_and_ignores_what_is_not_its_own(name):
    host = Robot(name).host
    record = host.view.record
    for event in (events.Tick(), Unknown(), events.MotionEnded(10**6, "succeeded")):
        assert host.dispatch(event) == () and host.view.record == record


def test_it_keeps_nothing_outside_its_state(name):
    executive = Robot(name).host.kept.executive
    first, second = executive.fork(), executive.fork()
    for event in (events.Pause(), events.Resume()):
        assert first.handle(event) == second.handle(event)


def test_it_reaches_the_goal_at_the_planned_cost(name):
    robot = Robot(name)
    robot.finish()
    assert math.isclose(robot.host.cost, 9)


def test_it_stops_when_the_goal_is_withdrawn(name):
    robot = Robot(name)
    sent, effects = robot.host.poses, robot.host.pause()
    assert all(isinstance(each, Stop) for each in effects if isinstance(each, Motion))
    if sent and robot.reports_progress:
        assert CancelMotion(sent[-1].id) in effects or any(isinstance(e, Stop) for e in effects)
    robot.host.resume(), robot.finish()


def test_it_goes_on_after_a_restart(name):
    robot = Robot(name)
    if robot.reports_progress:
        robot.move()
    robot.host.restart(), robot.host.pose(*robot.position), robot.host.resume(), robot.finish()
    assert math.isclose(robot.host.cost, 9)


@pytest.mark.parametrize("poses", range(4))
@pytest.mark.parametrize("interruption", ["pause", "restart", "blockage"])
def test_it_keeps_to_its_edges_wherever_it_is_interrupted(name, interruption, poses):
    """A robot that has passed a corner must not be sent straight to a point before the corner."""
    robot = Robot(name)
    robot.stop_after(poses)
    host = robot.host
    if host.state != "driving":
        return  # It has arrived, which other tests check.
    if interruption == "blockage":
        host.report(host.view.record.plan.ahead[0], "blocked")
    else:
        getattr(host, interruption)(), host.pose(*robot.position, times=3), host.resume()
    robot.finish()


def test_it_turns_back_from_an_edge_that_closes(name):
    robot = Robot(name)
    robot.stop_after(0)
    sent, closed = len(robot.host.poses), robot.host.view.record.plan.ahead[0]
    robot.host.report(closed, "blocked"), robot.finish()
    assert robot.host.goals[-1].edges[-1] == "round"
    assert not any("on" in each.edges for each in robot.host.poses[sent:]), "it went on"

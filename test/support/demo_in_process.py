"""Runs the demo's observer and executive in one process, on simulated time and without ROS."""

from __future__ import annotations

import contextlib

from cvarctp_ros.analysis.replanning import answer
from cvarctp_ros.demo.robot import Robot
from cvarctp_ros.demo.simulator import STEP
from cvarctp_ros.demo.site import Site
from cvarctp_ros.demo.trace import ALPHA, OVER, Trace
from cvarctp_ros.execution import events
from cvarctp_ros.execution.clocks import SECOND, Moment
from cvarctp_ros.execution.effects import Drive, Motion, Replan
from cvarctp_ros.execution.executive import Executive
from cvarctp_ros.execution.options import Options
from cvarctp_ros.model.geometry.placement import Placement
from cvarctp_ros.perception.grid import Grid
from cvarctp_ros.perception.observer import Goal, Observer
from cvarctp_ros.search.planner import Planner

_MAX_STEPS, _MAX_STILL = 4000, 120


def run_in_process(site: Site, seed: int, noise: float = 0.0) -> Trace:
    """Run until the mission ends or is held, or the robot stands still for 30 simulated seconds."""
    with contextlib.closing(Robot(site, seed, noise)) as robot:
        run, still = _Run(site, robot), 0
        for _ in range(_MAX_STEPS):
            noted = len(robot.trace.frames)
            run.step()
            still = still + 1 if len(robot.trace.frames) == noted else 0
            if run.executive.view.phase in OVER or robot.trace.collided or still > _MAX_STILL:
                break
        return robot.trace


class _Run:
    def __init__(self, site: Site, robot: Robot) -> None:
        self._site, self._robot, self._now = site, robot, 1.0
        self._planner, self._observer = Planner(site.mission), Observer(site.mission.network)
        self._drive: Drive | None = None
        options = Options(navigator="odometry", improve_while_driving=False, serve_on_arrival=True)
        self.executive = Executive.of(site.mission, options)
        self._tell(events.Peers(False, 1))
        planned = events.Planned(self._planner.plan(ALPHA))
        self._tell(events.Start(planned, events.Request(), self.executive.permit()))

    def step(self) -> None:
        robot, floor, pose = self._robot, self._site.floor, self._robot.pose
        frame = self._site.mission.frame_id
        self._tell(events.PoseReceived(frame, (pose.x, pose.y, 0), pose.yaw, 0))
        self._observer.robot = pose.x, pose.y
        if robot.frame is not None:
            grid = Grid(robot.frame, floor.resolution, Placement(*floor.origin))
            self._observer.update(grid, (pose.x, pose.y), self._now)
        for edge, outcome, vertex in list(self._observer.observations(self._now)):
            self._tell(events.Observed(edge, outcome, 0, vertex))
        view = self.executive.view
        robot.note(view.phase.value, view.record.knowledge.known, self._observer.goal.edges)
        robot.step()
        self._now += STEP

    def _tell(self, event: events.Event) -> None:
        commands = self.executive.handle(event, Moment(self._now, int(self._now * SECOND)))
        for command in commands:
            if isinstance(command, Drive):
                self._drive = command
            elif isinstance(command, Motion):
                self._robot.follower.go_to(*command.position[:2])
        record, drive = self.executive.view.record, self._drive
        self._observer.known = record.knowledge.known
        self._observer.goal = Goal(answer_is_arrival=False)
        if drive and drive.sequence > record.active_goal.withdrawn:
            route = drive.start, drive.edges, drive.end
            self._observer.goal = Goal(drive.sequence, *route, drive.observe or "", False)
        for request in commands:
            if isinstance(request, Replan):
                planned = events.Planned(answer(self._planner, request))
                self._tell(events.PlanFound(request.ticket, planned))

"""The `edge_observer` node, which reports edges' outcomes from a costmap and the robot's pose."""

import math
import time
from dataclasses import dataclass
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.exceptions import InvalidTopicNameException
from rclpy.node import Node
from std_msgs.msg import Header

from cvarctp_ros.msg import DriveGoal, EdgeObservation, MissionStatus

from ...execution.options import OBSERVATION
from ...formats.mission.examples import mission_path
from ...formats.mission.mission_file import load_mission
from ...model.errors import BadValue, CvarctpError
from ...model.geometry.placement import Placement
from ...model.mission import Mission
from ...model.network import Network
from ...perception.grid import Grid
from ...perception.observer import Goal, Observer, Options
from .. import running
from ..frames import Frames
from ..messages import diagnostics, header, header_now
from ..planner.settings import POSE_TYPES, Settings, require_choice
from ..pose_source import PoseSource
from .costmap_source import CostmapSource
from .mission_copy import MissionCopy


@dataclass(frozen=True)
class ObserverSettings(Options):
    mission_file: str = ""
    costmap_topic: str = "global_costmap/costmap"
    costmap_timeout: float = 5.0
    pose_topic: str = Settings.pose_topic
    pose_type: str = Settings.pose_type
    pose_frame: str = Settings.pose_frame
    pose_timeout: float = Settings.pose_timeout

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("pose_type", self.pose_type, POSE_TYPES)


class EdgeObserver(running.Runnable):
    def __init__(self) -> None:
        self.node = node = Node("edge_observer")
        self._settings = settings = running.declare(node, ObserverSettings)
        self._observer = Observer(Network(()), settings)
        self._goal: Any = None
        self._status: Any = None
        self._pose: Placement | None = None
        self._pose_at, self._pose_problem, self._file_problem = -math.inf, "", ""
        self._copy = MissionCopy(node, self._first_mission(), self._follow)
        frames = Frames(node)
        try:
            self._costmaps = CostmapSource(
                node, settings.costmap_topic, settings.costmap_timeout, frames,
                lambda: self._copy.frame, self._on_costmap,
            )  # fmt: skip
            PoseSource(
                node, settings.pose_topic, settings.pose_type, settings.pose_frame, frames,
                lambda: self._copy.frame, self._on_pose, self._on_pose_problem,
            )  # fmt: skip
        except InvalidTopicNameException as error:
            raise BadValue(f"a parameter names an invalid topic: {error}") from None
        self._reports = node.create_publisher(EdgeObservation, "edge_observations", 100)
        self._processed = node.create_publisher(Header, "costmap_weighed", 10)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        node.create_subscription(DriveGoal, "drive_goal", self._on_goal, running.LATCHED)
        node.create_subscription(MissionStatus, "mission_status", self._on_status, running.LATCHED)
        running.steady_timer(node, 0.2, self._report)
        running.steady_timer(node, 1.0, self._diagnose)

    def _first_mission(self) -> Mission | None:
        """Load `mission_file`, or return None to wait for the planner's mission if that fails."""
        try:
            if self._settings.mission_file:
                mission = load_mission(mission_path(self._settings.mission_file))
                self._observer.follow(mission.network)
                return mission
        except CvarctpError as error:
            self._file_problem = f"{error}; waiting for the planner's mission"
            self.node.get_logger().warning(self._file_problem)
        return None

    def _follow(self, network: Network) -> None:
        self._observer.follow(network)
        self._update_observer()

    def _on_goal(self, goal: Any) -> None:
        self._goal = goal
        self._update_observer()

    def _on_status(self, status: Any) -> None:
        self._status, self._copy.wanted = status, status.mission
        self._update_observer()

    def _update_observer(self) -> None:
        """Pass the planner's knowledge and its active goal to the observer."""
        goal, status, observer = self._goal, self._status, self._observer
        by_answer = status is None or status.navigator in ("", OBSERVATION)
        observer.goal = Goal(answer_is_arrival=by_answer)
        self._copy.tick()
        if not self._copy.current:
            return
        if status is not None:
            observer.known = dict(zip(status.known_edge_ids, status.known_outcomes, strict=False))
        if goal is not None and (status is None or goal.sequence > status.withdrawn_sequence):
            ends = goal.start_vertex_id, tuple(goal.edge_ids), goal.vertex_id
            observer.goal = Goal(goal.sequence, *ends, goal.observe_edge_id, by_answer)
        self._report()

    def _on_pose(self, pose: Placement, _: int) -> None:
        self._pose, self._pose_at = pose, time.monotonic()
        self._observer.robot = pose.x, pose.y

    def _on_pose_problem(self, text: str) -> None:
        self._pose_problem = text

    def _on_costmap(self, grid: Grid, stamp: int) -> None:
        if self._pose is not None and not self._problem():
            self._observer.update(grid, (self._pose.x, self._pose.y), time.monotonic())
            self._report()
            # A simulator can wait for this message, so that it never runs ahead of the observer.
            self._processed.publish(header(stamp, self._copy.frame))

    def _problem(self) -> str:
        """Return why nothing can be reported, or ""."""
        settings, topic = self._settings, self._settings.pose_topic
        if not self._copy.fingerprint:
            return self._file_problem or "there is no mission; set mission_file or start a planner"
        if not self._copy.current:
            return f"the planner has the mission {self._copy.wanted}; waiting for get_mission"
        if time.monotonic() > self._pose_at + settings.pose_timeout:
            silence = f"no pose is arriving on {topic}; check pose_topic and pose_type"
            return self._pose_problem or silence
        return self._costmaps.problem

    def _report(self) -> None:
        self._copy.tick()
        if self._problem() or not self._reports.get_subscription_count():
            return
        for edge_id, outcome, vertex in self._observer.observations(time.monotonic()):
            report = EdgeObservation(edge_id=edge_id, outcome=outcome, vertex_id=vertex)
            report.header = header_now(self.node, self._copy.frame)
            self._reports.publish(report)
            self.node.get_logger().info(f"{edge_id} is {outcome}", throttle_duration_sec=0.5)

    def _diagnose(self) -> None:
        self._costmaps.match_publisher()
        problem, pending = self._problem(), self._observer.pending_reason
        level = DiagnosticStatus.WARN if pending and self._observer.at_goal else DiagnosticStatus.OK
        values = {"mission": self._copy.fingerprint, "asked": self._observer.goal.observe}
        text = problem or pending or "watching"
        level = DiagnosticStatus.ERROR if problem else level
        self._diagnostics.publish(diagnostics(self.node, "edges", level, text, values))


def main() -> int:
    return running.run(EdgeObserver, ObserverSettings)

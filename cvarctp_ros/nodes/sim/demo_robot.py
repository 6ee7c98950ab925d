"""The `demo_robot` node: an IR-SIM robot that follows goals and publishes odometry and a costmap.

It is for demonstrations and tests only. Simulated time stops until the observer has processed the
last costmap and the planner has received its reports, so a busy machine only slows the run.
"""

import array
import math
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.node import Node
from std_msgs.msg import Header

from cvarctp_ros.msg import EdgeObservation, MissionStatus

from ...model.errors import BadValue
from ...model.outcomes import BLOCKED
from .. import running
from ..messages import header_now, nanoseconds, pose
from ..running import LATCHED, LATCHED_HISTORY

_REPEAT_AFTER = 1.0
_MIN_PERIOD = 0.001
_STANDING = (MissionStatus.PLANNING, MissionStatus.IDLE, MissionStatus.FAULT)


@dataclass(frozen=True)
class RobotSettings:
    """The node's parameters, which docs/how-to/robot-demo.md documents."""

    mission_file: str = ""
    map_file: str = ""
    seed: int = 0
    noise: float = 0.0
    step_period: float = 0.25
    trace_file: str = ""

    def __post_init__(self) -> None:
        if not _MIN_PERIOD <= self.step_period < math.inf:
            hint = f"give at least {_MIN_PERIOD} s"
            raise BadValue(f"parameter step_period is {self.step_period:g}", hint=hint)
        if self.trace_file and not Path(self.trace_file).parent.is_dir():
            raise BadValue(f"the folder of trace_file {self.trace_file} is missing", hint="make it")


class DemoRobot(running.Runnable):
    def __init__(self) -> None:
        self.node = node = Node("demo_robot")
        self._settings = settings = running.declare(node, RobotSettings)
        # Imported late, so that a missing extra is reported like any other error.
        from ...demo.site import WAREHOUSE, WAREHOUSE_FLOOR, Site  # isort: skip
        from ...demo.robot import Robot

        files = settings.mission_file or WAREHOUSE, settings.map_file or WAREHOUSE_FLOOR
        self._site = Site.load(*map(Path, files))
        self._robot = Robot(self._site, settings.seed, settings.noise)
        self._status, self._known = MissionStatus(state=MissionStatus.IDLE), dict[str, str]()
        self._unconfirmed: set[str] = set()
        self._awaited, self._sent_at, self._processed = 0, -math.inf, -1
        self._poses = node.create_publisher(Odometry, "odom", 10)
        self._maps = node.create_publisher(OccupancyGrid, "global_costmap/costmap", LATCHED)
        node.create_subscription(PoseStamped, "goal_pose", self._on_goal, 10)
        node.create_subscription(Header, "costmap_weighed", self._on_processed, 10)
        node.create_subscription(EdgeObservation, "edge_observations", self._on_report, 100)
        node.create_subscription(MissionStatus, "mission_status", self._on_status, LATCHED_HISTORY)
        running.steady_timer(node, settings.step_period, self._tick)
        running.steady_timer(node, 0.2, self._send_pose)

    def close(self) -> None:
        if self._settings.trace_file:
            self._note()
            self._robot.trace.write(Path(self._settings.trace_file))
        self._robot.close()

    def _on_goal(self, goal: Any) -> None:
        self._robot.follower.go_to(goal.pose.position.x, goal.pose.position.y)

    def _on_processed(self, processed: Any) -> None:
        self._processed = max(self._processed, nanoseconds(processed))

    def _on_report(self, report: Any) -> None:
        if report.outcome == BLOCKED and report.edge_id in self._site.roads:
            self._unconfirmed.add(report.edge_id)
        else:
            self._unconfirmed.discard(report.edge_id)

    def _on_status(self, status: Any) -> None:
        self._status = status
        self._known = dict(zip(status.known_edge_ids, status.known_outcomes, strict=True))
        self._note()

    def _note(self) -> None:
        if self._settings.trace_file:
            self._robot.note(self._status.state, self._known, self._status.edge_ids_ahead)

    def _must_wait(self) -> bool:
        """Return whether the observer or the planner has yet to catch up."""
        edge = self._site.mission.network.edge
        blocked = {e for e in self._unconfirmed if edge(e).known_cost(self._known) == math.inf}
        self._unconfirmed -= blocked
        behind = self._processed < self._awaited or bool(self._unconfirmed)
        return behind or self._status.state in _STANDING

    def _tick(self) -> None:
        if self._must_wait():
            # Repeat for late subscribers. Never repeat a corrupted frame, which would count twice.
            if time.monotonic() > self._sent_at + _REPEAT_AFTER:
                self._send_costmap(self._robot.costmap.values)
            return
        collided = self._robot.trace.collided
        self._robot.step()
        self._note()
        if self._robot.trace.collided and not collided:
            self.node.get_logger().error("the robot has collided")
        self._send_pose()
        if self._robot.frame is not None:
            self._awaited = self._send_costmap(self._robot.frame)

    def _header(self) -> Any:
        return header_now(self.node, self._site.mission.frame_id)

    def _send_pose(self) -> None:
        at, message = self._robot.pose, Odometry(header=self._header(), child_frame_id="base_link")
        message.pose.pose = pose((at.x, at.y, 0.0), at.yaw)
        self._poses.publish(message)

    def _send_costmap(self, values: Any) -> int:
        message = OccupancyGrid(header=self._header(), data=array.array("b", values.tobytes()))
        floor, info = self._site.floor, message.info
        (info.height, info.width), info.resolution = values.shape, floor.resolution
        info.origin = pose((*floor.origin, 0.0), 0.0)
        self._maps.publish(message)
        self._sent_at = time.monotonic()
        return nanoseconds(message.header)


def main() -> int:
    return running.run(DemoRobot, RobotSettings)

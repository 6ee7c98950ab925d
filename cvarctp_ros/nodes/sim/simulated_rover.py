"""The `simulated_rover` node, which drives the goals, and publishes odometry and observations."""

import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.serialization import deserialize_message
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from cvarctp_ros.msg import CostOverrun, DriveGoal, EdgeObservation, MissionEdit, MissionStatus

from ...analysis.simulation.worlds import Worlds
from ...execution.navigators.waypoints import in_space
from ...execution.state.location import vertices_along
from ...formats.mission.edits import edited
from ...formats.mission.examples import mission_path
from ...formats.mission.mission_file import load_mission
from ...model.edges import Point
from ...model.errors import BadValue
from ...model.outcomes import BLOCKED
from ...model.targets import FAILED, SERVED
from .. import running
from ..messages import header_now, pose

_PERIOD = 0.02
_SECONDS_TO_CROSS = 6.0
_REPEAT_AFTER = 1.0


@dataclass(frozen=True)
class RoverSettings:
    mission_file: str = "seitah"
    navigator: str = "observation"
    seed: int = 0
    world: tuple[str, ...] = ()
    speed: float = 0.0
    publish_clock: bool = False
    bag: str = ""
    bag_storage: str = "mcap"


class SimulatedRover(running.Runnable):
    """The node. With the `nav2` navigator, it only reports outcomes and does not move."""

    def __init__(self) -> None:
        self.node = node = Node("simulated_rover")
        self._settings = settings = running.declare(node, RoverSettings)
        self._mission = mission = load_mission(mission_path(settings.mission_file))
        script = [entry.strip() for text in settings.world for entry in text.split(",")]
        if not all("=" in entry for entry in script):
            problem = f"parameter world is {script}"
            raise BadValue(problem, hint="write each as ID=OUTCOME, such as e3=high")
        self._script, done = mission.split(dict(entry.rsplit("=", 1) for entry in script))
        self._failing = done.failed
        self._worlds = Worlds(mission, 1, settings.seed)
        self._seen = dict(mission.known)

        extent = math.hypot(*mission.network.extent)
        self._speed = settings.speed or (extent or 1.0) / _SECONDS_TO_CROSS
        self._vertex = mission.start
        self._position = in_space(mission.network.vertices[mission.start] or (0.0, 0.0))
        self._heading = 0.0
        self._route: deque[Point | Callable[[], bool | None]] = deque()
        """Points to pass and actions to run. An action that returns true ends the route."""
        self._goal, self._status = DriveGoal(), MissionStatus()
        self._goal_waits = self._over = False
        self._repeat: Callable[[], Any] | None = None
        self._began = self._moved = self._repeated = time.monotonic()

        self._observations = node.create_publisher(EdgeObservation, "edge_observations", 100)
        self._odometry = node.create_publisher(Odometry, "odom", 10)
        self._clock = node.create_publisher(Clock, "/clock", 10) if settings.publish_clock else None
        self._arrival = node.create_client(Trigger, "report_arrival")
        self._bag: Any = None
        if settings.bag:
            from ...formats.logs.bags import BagWriter

            self._bag = BagWriter(Path(settings.bag).expanduser(), settings.bag_storage)
            self._listen(EdgeObservation, "edge_observations", 1000, None)
            self._listen(CostOverrun, "cost_overrun", 1000, None)
        self._listen(MissionEdit, "mission_edits", running.LATCHED_HISTORY, self._on_edit)
        self._listen(DriveGoal, "drive_goal", running.LATCHED_HISTORY, self._on_goal)
        self._listen(MissionStatus, "mission_status", running.LATCHED_HISTORY, self._on_status)
        if settings.navigator == "odometry":
            node.create_subscription(PoseStamped, "goal_pose", self._on_pose, 10)
        running.steady_timer(node, _PERIOD, self._tick)

    def close(self) -> None:
        if self._bag is not None:
            self._bag.close()

    def _listen(
        self, kind: Any, topic: str, qos: Any, callback: Callable[..., None] | None
    ) -> None:
        """Subscribe to a topic. Each raw message is written to the bag before it is handled."""
        name = self.node.resolve_topic_name(topic)

        def receive(data: bytes) -> None:
            if self._bag is not None:
                self._bag.write(name, kind.__name__, time.time_ns(), data)
            if callback is not None:
                callback(deserialize_message(data, kind))

        self.node.create_subscription(kind, topic, receive, qos, raw=True)

    def _on_edit(self, edit: Any) -> None:
        if edit.base == self._mission.fingerprint:
            self._mission = edited(self._mission, edit.edit)
            self._worlds = Worlds(self._mission, 1, self._settings.seed)
            observables = self._observables()
            self._seen = {
                name: outcome
                for name, outcome in self._seen.items()
                if outcome == BLOCKED or outcome in observables.get(name, ())
            }
            if self._goal_waits:
                self._on_goal(self._goal)

    def _observables(self) -> dict[str, tuple[str, ...]]:
        """Return the outcomes of each edge, hazard and reading that can be observed."""
        network = self._mission.network
        variables = (*network.variables, *network.readings)
        return {subject.id: each.outcomes for each in variables for subject in each.subjects}

    def _on_pose(self, message: Any) -> None:
        target = message.pose.position
        self._route = deque([(target.x, target.y, target.z)])

    def _on_status(self, status: Any) -> None:
        self._status = status
        if status.state == MissionStatus.ARRIVED and status.sequence >= self._goal.sequence:
            self._over = True
        if self._settings.navigator == "observation":
            if self._goal.sequence <= status.withdrawn_sequence:
                self._route.clear()
                self._repeat = None
            return
        self._vertex, self._repeat = status.vertex_id, None
        if status.awaited_edge_id:
            self._send_repeatedly(partial(self._observe, status.awaited_edge_id))
        elif status.awaited_target_id:
            self._send_repeatedly(partial(self._serve, status.awaited_target_id))
        elif status.edge_ids_ahead and status.state == MissionStatus.DRIVING:
            self._stops_at(status.edge_ids_ahead[0])

    def _on_goal(self, goal: Any) -> None:
        self._goal, self._repeat = goal, None
        withdrawn = goal.sequence <= self._status.withdrawn_sequence
        if withdrawn or self._settings.navigator != "observation":
            return
        network = self._mission.network
        named = {*goal.edge_ids, goal.observe_edge_id} - {""}
        self._goal_waits = not named <= {*self._observables(), *(edge.id for edge in network.edges)}
        if self._goal_waits:  # The goal needs an edit that has not arrived yet.
            return
        starts = vertices_along(network, goal.start_vertex_id, goal.edge_ids)
        # After a pause or a new plan, continue from the current vertex. A goal of another mission
        # begins where the operator has put the rover.
        goes_on = self._vertex in starts and not self._over
        done, self._over = starts.index(self._vertex) if goes_on else 0, False
        self._vertex, self._route = starts[done], deque()
        for index, edge_id in enumerate(goal.edge_ids[done:], done):
            start, end = starts[index : index + 2]
            line = network.line(network.edge(edge_id), start) or []
            self._route += [partial(self._stops_at, edge_id), *line[1:], partial(self._reach, end)]
        finish: Callable[[], None] = self._report_arrival
        if goal.observe_edge_id:
            finish = partial(self._observe, goal.observe_edge_id)
        elif goal.target_id:
            finish = partial(self._serve, goal.target_id)
        self._route.append(partial(self._send_repeatedly, finish))

    def _reach(self, vertex: str) -> None:
        self._vertex = vertex

    def _stops_at(self, edge_id: str) -> bool:
        """Report the edge, and return True, if the `world` parameter has blocked it."""
        blocked = self._script.get(edge_id) == BLOCKED
        if blocked:
            self._send_repeatedly(partial(self._observe, edge_id))
        return blocked

    def _send_repeatedly(self, report: Callable[[], Any]) -> None:
        """Send a report and repeat it until the planner moves on, in case it was not listening."""
        self._repeat, self._repeated = report, time.monotonic()
        report()

    def _observe(self, name: str) -> None:
        if name not in self._seen:
            outcome = self._script.get(name) or self._drawn(name)
            self._seen |= self._mission.network.information({name: outcome})
            word = self._mission.network.subject(name).shown(outcome)
            self.node.get_logger().info(f"at {self._vertex}, {name} is {word}")
        self._publish(name, self._seen[name])

    def _drawn(self, name: str) -> str:
        """Sample an outcome. A reading is conditioned on the scripted outcome, if there is one."""
        network = self._mission.network
        read = network.readings.get(network.variable(name))
        scripted = {read.id: self._script[read.id]} if read and read.id in self._script else {}
        return self._worlds.outcome(name, {**scripted, **self._seen})

    def _serve(self, target: str) -> None:
        self._publish(target, FAILED if target in self._failing else SERVED)

    def _publish(self, name: str, outcome: str) -> None:
        vertex = self._vertex if self._settings.navigator == "observation" else ""
        report = EdgeObservation(edge_id=name, outcome=outcome, vertex_id=vertex)
        report.header = header_now(self.node, self._mission.frame_id)
        self._observations.publish(report)

    def _report_arrival(self) -> None:
        if self._arrival.service_is_ready():
            self._arrival.call_async(Trigger.Request())

    def _tick(self) -> None:
        now = time.monotonic()
        if self._clock is not None:
            self._clock.publish(Clock(clock=Time(seconds=now - self._began).to_msg()))
        if self._repeat is not None and now > self._repeated + _REPEAT_AFTER:
            self._send_repeatedly(self._repeat)
        self._move(self._speed * (now - self._moved))
        self._moved = now
        if self._settings.navigator != "nav2":
            odometry = Odometry(child_frame_id="base_link")
            odometry.header = header_now(self.node, self._mission.frame_id)
            odometry.pose.pose = pose(self._position, self._heading)
            odometry.twist.twist.linear.x = float(self._speed if self._route else 0)
            self._odometry.publish(odometry)

    def _move(self, distance: float) -> None:
        while self._route:
            target = self._route[0]
            if callable(target):
                self._route.popleft()
                if target():
                    self._route.clear()
                continue
            here, there = self._position, in_space(target)
            apart = math.dist(here, there)
            if apart:
                self._heading = math.atan2(there[1] - here[1], there[0] - here[0])
            if apart > distance:
                moved = (a + (b - a) * distance / apart for a, b in zip(here, there, strict=True))
                self._position = in_space(tuple(moved))
                return
            self._position, distance = there, distance - apart
            self._route.popleft()


def main() -> int:
    return running.run(SimulatedRover, RoverSettings)

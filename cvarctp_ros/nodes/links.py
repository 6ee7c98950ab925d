"""The local navigation stack's topics: poses in, and goals out on `goal_pose`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data

from ..execution.events import Event, Peers, PoseHeard
from .messages import heading_of, nanoseconds
from .settings import Settings

Tell = Callable[[Event], Any]
_POSE_TYPES = {
    "odometry": Odometry,
    "pose": PoseStamped,
    "pose_with_covariance": PoseWithCovarianceStamped,
}


class GoalPoseLink:
    settled = True
    """Whether the node may end without leaving the rover on its way."""

    def __init__(self, node: Node, settings: Settings, tell: Tell) -> None:
        self._node, self._tell = node, tell
        self._goals = node.create_publisher(PoseStamped, "goal_pose", 10)
        actions = {settings.nav2_action, Settings.nav2_action}
        self._nav2_topics = [node.resolve_topic_name(f"{a}/_action/status") for a in actions]
        if settings.navigator == "odometry":
            kind = _POSE_TYPES[settings.pose_type]
            node.create_subscription(
                kind, settings.pose_topic, self._heard, qos_profile_sensor_data
            )

    def peers(self) -> Peers:
        nav2 = any(map(self._node.count_publishers, self._nav2_topics))
        return Peers(nav2, self._goals.get_subscription_count())

    def send(self, poses: list[PoseStamped], attempt: int | None) -> None:
        self._goals.publish(poses[-1])

    def cancel(self, attempt: int) -> None:
        """A goal on a topic cannot be."""

    def _heard(self, message: Any) -> None:
        pose = getattr(message.pose, "pose", message.pose)
        position = (pose.position.x, pose.position.y, pose.position.z)
        header, heading = message.header, heading_of(pose.orientation)
        self._tell(PoseHeard(header.frame_id, position, heading, nanoseconds(header)))

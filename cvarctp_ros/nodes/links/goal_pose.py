"""The local navigation stack's topics: poses in, and goals out on `goal_pose`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node

from ...execution.events import Diagnostic, Event, Peers, PoseReceived
from ...model.geometry.placement import Placement
from ..frames import Frames
from ..planner.settings import Settings
from ..pose_source import PoseSource

Dispatch = Callable[[Event], Any]


class GoalPoseLink:
    settled = True
    """Whether the node may end without leaving the rover on its way."""

    def __init__(
        self, node: Node, settings: Settings, dispatch: Dispatch, frame: Callable[[], str]
    ) -> None:
        """`frame` gives the mission's frame, or none while there is no mission."""
        self._node, self._dispatch, self._frame = node, dispatch, frame
        self._goals = node.create_publisher(PoseStamped, "goal_pose", 10)
        actions = {settings.nav2_action, Settings.nav2_action}
        self._nav2_topics = [node.resolve_topic_name(f"{a}/_action/status") for a in actions]
        if settings.navigator == "odometry":
            PoseSource(
                node,
                settings.pose_topic,
                settings.pose_type,
                settings.pose_frame,
                Frames(node, max_age=settings.pose_timeout),
                frame,
                self._heard,
                lambda text: dispatch(Diagnostic("pose", text)),
            )

    def peers(self) -> Peers:
        nav2 = any(map(self._node.count_publishers, self._nav2_topics))
        return Peers(nav2, self._goals.get_subscription_count())

    def send(self, poses: list[PoseStamped], attempt: int | None) -> None:
        self._goals.publish(poses[-1])

    def cancel(self, attempt: int) -> None:
        """A goal on a topic cannot be."""

    def _heard(self, pose: Placement, stamp: int) -> None:
        self._dispatch(PoseReceived(self._frame(), (pose.x, pose.y, pose.z), pose.yaw, stamp))

"""The robot's poses from a topic, transformed into the mission's frame."""

import math
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data

from ..model.errors import CvarctpError
from ..model.geometry.placement import Placement
from ..model.geometry.transform import Transform
from .frames import Frames, StaleTransform
from .messages import heading_of, nanoseconds

_POSE_TYPES = {
    "odometry": Odometry,
    "pose": PoseStamped,
    "pose_with_covariance": PoseWithCovarianceStamped,
}


class PoseSource:
    """Subscribes to poses. `frame` returns the target frame. While it is empty, poses are dropped.

    `on_pose` gets each finite pose with a stamp in nanoseconds: its own, or its transform's if that
    is older. `on_problem` gets a sentence for each pose that cannot be used, and an empty one
    before the next that can. A pose in `pose_frame` is taken as it is.
    """

    def __init__(
        self,
        node: Node,
        pose_topic: str,
        pose_type: str,
        pose_frame: str,
        frames: Frames,
        frame: Callable[[], str],
        on_pose: Callable[[Placement, int], None],
        on_problem: Callable[[str], None],
    ) -> None:
        self._topic, self._alias = pose_topic, pose_frame.lstrip("/")
        self._frames, self._frame = frames, frame
        self._on_pose, self._on_problem, self._had_problem = on_pose, on_problem, False
        self.subscription = node.create_subscription(
            _POSE_TYPES[pose_type], pose_topic, self._take, qos_profile_sensor_data
        )

    def _take(self, message: Any) -> None:
        if not (target := self._frame()):
            return
        source, stamp = message.header.frame_id, nanoseconds(message.header)
        source = target if source.lstrip("/") == self._alias else source
        try:
            transform, stamp = self._frames.transform(source, target, stamp)
        except CvarctpError as error:
            hint = ", or set pose_frame if the two are the same"
            hint = "" if isinstance(error, StaleTransform) else hint
            self._refuse(f"{self._topic}: {error}{hint}")
            return
        placed = _placed(getattr(message.pose, "pose", message.pose), transform)
        if not all(map(math.isfinite, (placed.x, placed.y, placed.z, placed.yaw))):
            self._refuse(f"{self._topic} has a pose that is not finite")
            return
        if self._had_problem:
            self._had_problem = False
            self._on_problem("")
        self._on_pose(placed, stamp)

    def _refuse(self, why: str) -> None:
        self._had_problem = True
        self._on_problem(why)


def _placed(pose: Any, transform: Transform) -> Placement:
    at, turn = (pose.position.x, pose.position.y, pose.position.z), pose.orientation
    if transform == Transform():
        return Placement(*at, heading_of(turn))
    size = math.hypot(turn.x, turn.y, turn.z, turn.w) or 1.0
    unit = (turn.x / size, turn.y / size, turn.z / size, turn.w / size)
    return transform.pose(Transform(at, unit))

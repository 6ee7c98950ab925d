"""Links that publish motions on `goal_pose`."""

from geometry_msgs.msg import PoseStamped

from ...execution.effects import Motion
from ...execution.events import Diagnostic, Peers, PoseReceived
from ...model.geometry.placement import Placement
from ..frames import Frames
from ..planner.settings import Settings
from ..pose_source import PoseSource
from .base import Link, LinkHost


class GoalPoseLink(Link):
    def __init__(self, host: LinkHost) -> None:
        self._host, node = host, host.node
        self._goals = node.create_publisher(PoseStamped, "goal_pose", 10)
        actions = {host.settings.nav2_action, Settings.nav2_action}
        self._nav2_topics = [node.resolve_topic_name(f"{a}/_action/status") for a in actions]

    def poll(self) -> Peers:
        nav2 = any(map(self._host.node.count_publishers, self._nav2_topics))
        return Peers(nav2, self._goals.get_subscription_count())

    def send(self, motion: Motion) -> None:
        self._goals.publish(self._host.stamped_poses(motion)[-1])

    def cancel(self, motion_id: int) -> None:
        """A goal on a topic cannot be cancelled."""


class OdometryLink(GoalPoseLink):
    """Also passes the robot's poses to the executive."""

    def __init__(self, host: LinkHost) -> None:
        super().__init__(host)
        node, settings, dispatch, frame = host

        def received(pose: Placement, stamp: int) -> None:
            dispatch(PoseReceived(frame(), (pose.x, pose.y, pose.z), pose.yaw, stamp))

        def refused(text: str) -> None:
            dispatch(Diagnostic("pose", text))

        source = settings.pose_topic, settings.pose_type, settings.pose_frame
        frames = Frames(node, max_age=settings.pose_timeout)
        PoseSource(node, *source, frames, frame, received, refused)

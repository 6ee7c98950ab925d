"""The link to Nav2's actions: motions become goals, and feedback and results become events."""

import hashlib
import os
from functools import partial
from typing import Any

from action_msgs.msg import GoalInfo, GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped
from rclpy.action import ActionClient
from unique_identifier_msgs.msg import UUID

from ...execution.effects import Motion
from ...execution.events import MotionAlive, MotionEnded, OtherGoal, Peers, PoseReceived
from ...model.errors import MissingExtra
from ..running import LATCHED_HISTORY
from .base import Link, LinkHost

_RUNNING = (GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING)
_ENDINGS: dict[int, Any] = {
    GoalStatus.STATUS_SUCCEEDED: "succeeded",
    GoalStatus.STATUS_CANCELED: "cancelled",
    GoalStatus.STATUS_ABORTED: "aborted",
}


def goal_through(goal: Any, poses: list[PoseStamped]) -> Any:
    """Put the poses into a goal, in the form that its action and ROS distribution use."""
    if hasattr(goal, "pose"):
        (goal.pose,) = poses
    elif hasattr(goal.poses, "goals"):  # Kilted's nav_msgs/Goals
        goal.poses.header, goal.poses.goals = poses[0].header, poses
    else:
        goal.poses = poses
    return goal


class Nav2Link(Link):
    """Our goal ids share a prefix, so that they are recognised even after a restart."""

    def __init__(self, host: LinkHost) -> None:
        self._host, node, settings = host, host.node, host.settings
        try:
            from nav2_msgs import action
        except ImportError:
            hint = "run sudo apt install ros-$ROS_DISTRO-nav2-msgs"
            raise MissingExtra("the nav2 navigator needs nav2_msgs", hint=hint) from None
        through = settings.nav2_through_poses
        self._kind = action.NavigateThroughPoses if through else action.NavigateToPose
        self._tree, self._dispatch = settings.nav2_behavior_tree, host.dispatch
        self._client = ActionClient(node, self._kind, settings.action_in_use)
        ours = node.resolve_topic_name(settings.action_in_use)
        self._cancels = node.create_client(CancelGoal, f"{ours}/_action/cancel_goal")
        for name in {settings.nav2_action, settings.nav2_through_action}:
            topic = f"{node.resolve_topic_name(name)}/_action/status"
            on_statuses = partial(self._listed, name)
            node.create_subscription(GoalStatusArray, topic, on_statuses, LATCHED_HISTORY)
        self._action = settings.action_in_use
        self._signature = hashlib.sha256(node.get_fully_qualified_name().encode()).digest()[:6]
        self._wanted: dict[int, bytes] = {}
        self._unwanted: set[bytes] = set()
        self._statuses: dict[str, dict[bytes, int]] = {}

    def is_settled(self) -> bool:
        return not self._unwanted

    def poll(self) -> Peers:
        """Check for the server, and cancel goals that were left running before a restart."""
        for goal_id, status in self._statuses.get(self._action, {}).items():
            orphan = goal_id not in (*self._wanted.values(), *self._unwanted)
            ours = goal_id.startswith(self._signature) and status in _RUNNING
            if ours and orphan and self._cancels.service_is_ready():
                self._cancel(goal_id)
        return Peers(self._client.server_is_ready(), 0)

    def send(self, motion: Motion) -> None:
        motion_id, poses = motion.id, self._host.stamped_poses(motion)
        assert motion_id is not None
        goal_id = self._wanted[motion_id] = self._signature + os.urandom(10)
        goal = goal_through(self._kind.Goal(behavior_tree=self._tree), poses)
        on_feedback = partial(self._fed_back, motion_id, motion.frame)
        future = self._client.send_goal_async(goal, on_feedback, UUID(uuid=list(goal_id)))
        future.add_done_callback(partial(self._answered, motion_id, goal_id))

    def cancel(self, motion_id: int) -> None:
        if goal_id := self._wanted.pop(motion_id, None):
            self._cancel(goal_id)

    def _cancel(self, goal_id: bytes) -> None:
        self._unwanted.add(goal_id)
        info = GoalInfo(goal_id=UUID(uuid=list(goal_id)))
        self._cancels.call_async(CancelGoal.Request(goal_info=info))

    def _answered(self, motion_id: int, goal_id: bytes, future: Any) -> None:
        handle = future.result()
        if not handle.accepted:
            self._forget(motion_id, goal_id)
            self._dispatch(MotionEnded(motion_id, "rejected"))
            return
        handle.get_result_async().add_done_callback(partial(self._ended, motion_id, goal_id))
        if motion_id in self._wanted:
            self._dispatch(MotionAlive(motion_id))
        else:  # The first cancel may have come before the goal.
            self._cancel(goal_id)

    def _fed_back(self, motion_id: int, frame: str, message: Any) -> None:
        """Pass on feedback. Nav2 counts off poses every few seconds, but always sends its own."""
        remaining = getattr(message.feedback, "number_of_poses_remaining", None)
        self._dispatch(MotionAlive(motion_id, remaining or 0))
        current = message.feedback.current_pose
        if remaining is not None and motion_id in self._wanted and current.header.frame_id == frame:
            at = current.pose.position
            self._dispatch(PoseReceived(frame, (at.x, at.y, at.z)))

    def _ended(self, motion_id: int, goal_id: bytes, future: Any) -> None:
        self._forget(motion_id, goal_id)
        outcome = future.result()
        code = getattr(outcome.result, "error_code", None)
        text = getattr(outcome.result, "error_msg", "")
        how = _ENDINGS.get(outcome.status, "forgotten")
        self._dispatch(MotionEnded(motion_id, how, code, text))

    def _forget(self, motion_id: int, goal_id: bytes) -> None:
        self._wanted.pop(motion_id, None)
        self._unwanted.discard(goal_id)
        if goal_id in (statuses := self._statuses.get(self._action, {})):
            statuses[goal_id] = GoalStatus.STATUS_UNKNOWN

    def _listed(self, action: str, message: Any) -> None:
        """Watch for other clients' goals. The first list may include goals that ended long ago."""
        statuses = {bytes(each.goal_info.goal_id.uuid): each.status for each in message.status_list}
        before, self._statuses[action] = self._statuses.get(action), statuses
        for goal_id, status in statuses.items():
            new = status in _RUNNING if before is None else goal_id not in before
            if new and not goal_id.startswith(self._signature):
                self._dispatch(OtherGoal())
            elif status not in _RUNNING and status != GoalStatus.STATUS_CANCELING:
                self._unwanted.discard(goal_id)

"""The interface of a link, which is the ROS side of a navigator."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node

from ...execution.effects import Motion
from ...execution.events import Event, LinkEvent
from ..messages import header_now, pose
from ..planner.settings import Settings


class LinkHost(NamedTuple):
    """What the node gives to a link."""

    node: Node
    settings: Settings
    dispatch: Callable[[Event], Any]
    """Has the executive handle an event. Call it from callbacks, never from the link's methods."""
    frame: Callable[[], str]
    """Returns the mission's frame, or an empty string while there is no mission."""

    def stamped_poses(self, motion: Motion) -> list[PoseStamped]:
        stamped = header_now(self.node, motion.frame)
        return [PoseStamped(header=stamped, pose=pose(*each)) for each in motion.poses]


class Link(Protocol):
    """Converts motions to messages, and messages to events. It never alters a motion."""

    def send(self, motion: Motion) -> None:
        """Send a motion that has passed the safety gate."""

    def cancel(self, motion_id: int) -> None:
        """Cancel a motion. It may have ended already."""

    def poll(self) -> LinkEvent | None:
        """Return the state of the link's peers. The node dispatches it whenever it has changed.

        The node calls this ten times a second, and before each operator request.
        """
        return None

    def is_settled(self) -> bool:
        """Return whether the node may end without leaving the robot on its way."""
        return True

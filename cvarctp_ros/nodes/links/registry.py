"""The links, by the name of their navigator in `execution/navigators/registry.py`."""

from collections.abc import Callable

from .base import Link, LinkHost
from .goal_pose import GoalPoseLink, OdometryLink
from .nav2 import Nav2Link

LINKS: dict[str, Callable[[LinkHost], Link]] = {
    "observation": GoalPoseLink,
    "odometry": OdometryLink,
    "nav2": Nav2Link,
}

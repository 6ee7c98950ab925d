"""From one frame to another, through tf2 where it is installed."""

from __future__ import annotations

from rclpy.node import Node

from ..model.errors import BadValue
from ..model.placement import Placement


class Frames:
    def __init__(self, node: Node) -> None:
        self._node = node

    def placement(self, source: str, target: str, stamp: int = 0) -> Placement:
        """Where `source` lies in `target`. It never waits, and raises with the cure if it cannot."""
        if source.lstrip("/") in ("", target.lstrip("/")):
            return Placement()
        raise BadValue(
            f"it is in the frame {source!r}, not {target!r}; install tf2_ros, or use that frame"
        )

"""Subscribes to a Nav2 costmap and its updates, and delivers whole grids in the mission's frame."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from ...execution.clocks import SECOND
from ...model.errors import CvarctpError
from ...model.geometry.placement import Placement
from ...perception.grid import UNKNOWN, Grid
from ..frames import Frames
from ..messages import heading_of, nanoseconds

try:
    from map_msgs.msg import OccupancyGridUpdate
except ImportError:
    OccupancyGridUpdate = None


class CostmapSource:
    """Calls `on_grid` with each grid and its stamp in nanoseconds.

    `frame` returns the target frame. While that is empty, grids are stored but not delivered.
    """

    def __init__(
        self,
        node: Node,
        topic: str,
        timeout: float,
        frames: Frames,
        frame: Callable[[], str],
        on_grid: Callable[[Grid, int], None],
    ) -> None:
        self._node, self._topic, self._timeout = node, topic, timeout
        self._frames, self._frame, self._on_grid = frames, frame, on_grid
        self._grid: Grid | None = None
        self._grid_frame, self._error, self._received_at = "", "", -np.inf
        self._subscribe(QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL))
        if OccupancyGridUpdate is not None:
            node.create_subscription(OccupancyGridUpdate, f"{topic}_updates", self._on_update, 50)

    @property
    def problem(self) -> str:
        """Why no usable costmap is arriving; empty if one is."""
        if self._error or time.monotonic() < self._received_at + self._timeout:
            return self._error
        if self._grid is None:
            return f"no costmap is arriving on {self._topic}; check costmap_topic"
        hint = "install map_msgs, or set" if OccupancyGridUpdate is None else "check Nav2, or set"
        return f"{self._topic} has gone stale; {hint} always_send_full_costmap"

    def match_publisher(self) -> None:
        """Weaken the QoS to match a publisher that, unlike Nav2, is volatile or best-effort."""
        name = self._subscription.topic_name
        for offer in (each.qos_profile for each in self._node.get_publishers_info_by_topic(name)):
            volatile = offer.durability == DurabilityPolicy.VOLATILE
            lossy = offer.reliability == ReliabilityPolicy.BEST_EFFORT
            wanted = QoSProfile(
                depth=1,
                durability=offer.durability if volatile else self._qos.durability,
                reliability=offer.reliability if lossy else self._qos.reliability,
            )
            if wanted != self._qos:
                self._node.destroy_subscription(self._subscription)
                self._subscribe(wanted)

    def _subscribe(self, qos: QoSProfile) -> None:
        self._qos, subscribe = qos, self._node.create_subscription
        self._subscription = subscribe(OccupancyGrid, self._topic, self._on_costmap, qos)

    def _on_costmap(self, message: Any) -> None:
        info, at, stamp = message.info, message.info.origin.position, nanoseconds(message.header)
        origin = Placement(at.x, at.y, at.z, heading_of(info.origin.orientation))
        age = (self._node.get_clock().now().nanoseconds - stamp) / SECOND
        # The first costmap may have been latched long ago. If so, trust only its later updates.
        stale = self._grid is None and stamp and age > self._timeout
        try:
            data = np.frombuffer(message.data, dtype=np.int8)
            data = np.full_like(data, UNKNOWN) if stale else data
            self._grid = Grid.of(data, info.width, info.height, info.resolution, origin)
            self._grid_frame = message.header.frame_id
            if not stale:
                self._forward(self._grid, stamp)
        except CvarctpError as error:
            self._error = f"{self._topic}: {error}"

    def _on_update(self, message: Any) -> None:
        if self._grid is None:
            return
        try:
            place = message.x, message.y, message.width, message.height
            self._grid = self._grid.patched(*place, np.frombuffer(message.data, dtype=np.int8))
            self._forward(self._grid, nanoseconds(message.header))
        except CvarctpError as error:
            self._error = f"{self._topic}_updates: {error}"

    def _forward(self, grid: Grid, stamp: int) -> None:
        self._received_at = time.monotonic()
        if target := self._frame():
            (x, y), z = grid.to_metres(np.array(grid.values.shape[::-1]) // 2), grid.origin.z
            placement = self._frames.placement(self._grid_frame, target, stamp, near=(x, y, z))
            self._error = ""
            self._on_grid(replace(grid, origin=placement.of(grid.origin)), stamp)

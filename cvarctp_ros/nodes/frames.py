"""Transforms between frames, through tf2 where it is installed.

Each error message is written to follow "<topic>: ". It has no number that changes from one message
to the next, so that a status which shows it stays the same.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.time import Time

from ..execution.clocks import SECOND
from ..model.errors import BadValue, MissingExtra
from ..model.geometry.placement import Placement
from ..model.geometry.transform import Transform, Vector
from .messages import nanoseconds

MOST_TILT = 3.0
"""Degrees. Levelling such a frame misplaces a point by 1.4 cm for each 10 m from `near`."""
_MOST_AHEAD = 10 * SECOND
"""A localiser dates its transforms about a second ahead. More than this means another clock."""
_RESTART = SECOND
"""If time goes back by more than this, the clock has been reset."""
_DEPTH = 100


class NoTransform(BadValue):
    """The transform has not arrived yet."""


class StaleTransform(NoTransform):
    """The frames are connected, but not at the requested time."""


class Frames:
    """Looks up transforms. The first call that needs tf subscribes to it, and so fails.

    `max_age` is how many seconds the latest transform may lag and still be used.
    """

    def __init__(self, node: Node, max_age: float = 2.0) -> None:
        self._node, self._max_age = node, max_age

    def placement(
        self, source: str, target: str, stamp_ns: int = 0, near: Vector = (0.0, 0.0, 0.0)
    ) -> Placement:
        """Return where `source` lies in `target`, which must be level with it.

        A slight tilt is ignored. The result is then exact at `near`, a point in `source`.
        """
        transform, _ = self.transform(source, target, stamp_ns)
        if math.degrees(transform.tilt) > MOST_TILT:
            problem = f"the frame {source!r} is tilted by over {MOST_TILT:g}° in {target!r}"
            raise BadValue(problem, hint="use a level frame")
        return transform.levelled(near)

    def transform(self, source: str, target: str, stamp_ns: int = 0) -> tuple[Transform, int]:
        """Return where `source` lies in `target`, and the stamp for which that holds. Never wait.

        That stamp is `stamp_ns`, or an earlier one if the latest transform has to stand in. With no
        `stamp_ns` the latest is taken, and the stamp is 0 only if the frames are fixed.
        """
        source, target = source.lstrip("/"), target.lstrip("/")
        if source in ("", target):
            return Transform(), stamp_ns
        if self._tree is None:
            problem = f"the frame {source!r} is not {target!r}, and transforming it needs tf2_ros"
            hint = f"run sudo apt install ros-$ROS_DISTRO-tf2-ros-py, or use {target!r}"
            raise MissingExtra(problem, hint=hint)
        now = self._node.get_clock().now().nanoseconds
        self._tree.note_time("", now)
        if stamp_ns and (exact := self._tree.find(source, target, max(stamp_ns, 1))):
            return exact[0], stamp_ns
        if (latest := self._tree.find(source, target, 0)) is None:
            raise self._stale(source, target)
        transform, at = latest
        if not at:
            return transform, stamp_ns
        lag = (stamp_ns or now) - at
        if lag > self._max_age * SECOND:
            raise self._stale(source, target)
        if lag < (0 if stamp_ns else -_MOST_AHEAD):
            problem = f"the transforms from {source!r} to {target!r} are all of a later time"
            hint = "if this lasts, give every node the same use_sim_time"
            raise StaleTransform(problem, hint=hint)
        return transform, min(at, stamp_ns or now or at)

    def close(self) -> None:
        """Stop listening, until a frame is needed again."""
        if (tree := vars(self).pop("_tree", None)) is not None:
            tree.close()

    @cached_property
    def _tree(self) -> _Tree | None:
        try:
            return _Tree(self._node)
        except ImportError:
            return None

    def _stale(self, source: str, target: str) -> StaleTransform:
        return StaleTransform(
            f"the transform from {source!r} to {target!r} is over {self._max_age:g} s old",
            hint="check the node that publishes it, and that every node has the same use_sim_time",
        )


class _Tree:
    """tf2's buffer. It is filled here, since tf2's own listener does not notice a clock reset."""

    def __init__(self, node: Node) -> None:
        import tf2_ros
        from tf2_msgs.msg import TFMessage

        self._node, self._tf2, self._buffer = node, tf2_ros, tf2_ros.Buffer()
        self._times: dict[str, int] = {}
        latched = QoSProfile(depth=_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self._subscriptions = (
            node.create_subscription(TFMessage, "/tf", self._moving, _DEPTH),
            node.create_subscription(TFMessage, "/tf_static", self._fixed, latched),
        )

    def find(self, source: str, target: str, stamp: int) -> tuple[Transform, int] | None:
        """Return the transform, or None if it lacks only this stamp. 0 means the latest."""
        try:
            found = self._buffer.lookup_transform_core(target, source, Time(nanoseconds=stamp))
        except self._tf2.ExtrapolationException:
            return None
        except self._tf2.TransformException:
            if stamp:  # tf2 may take a link that lacks this stamp for a break in the tree.
                return None
            moving, fixed = (each.topic_name for each in self._subscriptions)
            raise NoTransform(
                f"no transform from {source!r} to {target!r} has arrived on {moving} or {fixed}",
                hint=f"publish one there, or use {target!r}",
            ) from None
        at, turn = found.transform.translation, found.transform.rotation
        transform = Transform((at.x, at.y, at.z), (turn.x, turn.y, turn.z, turn.w))
        return transform, nanoseconds(found.header)

    def note_time(self, frame: str, stamp: int) -> None:
        """Forget the dynamic transforms if a frame's time, or else the node's, goes back."""
        if stamp < self._times.get(frame, 0) - _RESTART:
            self._buffer.clear()
            self._times.clear()
        self._times[frame] = max(stamp, self._times.get(frame, 0))

    def close(self) -> None:
        for subscription in self._subscriptions:
            self._node.destroy_subscription(subscription)

    def _moving(self, message: Any) -> None:
        self.note_time("", self._node.get_clock().now().nanoseconds)
        for each in message.transforms:
            # With no stamp it would pass for a fixed one, and never go stale.
            if (stamp := nanoseconds(each.header)) > 0 and each.child_frame_id:
                self.note_time(each.child_frame_id, stamp)
                self._buffer.set_transform(each, "/tf")

    def _fixed(self, message: Any) -> None:
        for each in message.transforms:
            self._buffer.set_transform_static(each, "/tf_static")

"""Rigid transforms between frames in three dimensions."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from .placement import Placement

Vector = tuple[float, float, float]


@dataclass(frozen=True)
class Transform:
    """A translation in metres, and a rotation as a unit quaternion (x, y, z, w)."""

    origin: Vector = (0.0, 0.0, 0.0)
    turn: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 1.0)

    def direction(self, inner: Vector) -> Vector:
        """Rotate a vector from this frame into the outer frame."""
        (x, y, z, w), (a, b, c) = self.turn, inner
        i, j, k = 2 * (y * c - z * b), 2 * (z * a - x * c), 2 * (x * b - y * a)
        return a + w * i + y * k - z * j, b + w * j + z * i - x * k, c + w * k + x * j - y * i

    def point(self, inner: Sequence[float]) -> Vector:
        """Transform a point into the outer frame. A point without z has z = 0 in this frame."""
        x, y, z = self.direction((inner[0], inner[1], inner[2] if len(inner) > 2 else 0.0))
        return self.origin[0] + x, self.origin[1] + y, self.origin[2] + z

    def pose(self, inner: Transform) -> Placement:
        """Return the position and the heading in the outer frame of a pose in this frame."""
        ahead = self.direction(inner.direction((1.0, 0.0, 0.0)))
        return Placement(*self.point(inner.origin), math.atan2(ahead[1], ahead[0]))

    @property
    def tilt(self) -> float:
        """The angle between the two frames' vertical axes, in radians."""
        x, y, z = self.direction((0.0, 0.0, 1.0))
        return math.atan2(math.hypot(x, y), z)

    def levelled(self, near: Vector) -> Placement:
        """Return the level frame that agrees with this frame at its point `near`."""
        there = self.pose(Transform(near))
        return there.of(Placement(-near[0], -near[1], -near[2]))


Transforms = Mapping[str, Transform]
"""The transform into the mission's frame from each other frame, by name."""

"""Where one frame lies in another, at any tilt."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from .placement import Placement

Vector = tuple[float, float, float]


@dataclass(frozen=True)
class Transform:
    """An origin in metres, and a unit quaternion as x, y, z, w."""

    origin: Vector = (0.0, 0.0, 0.0)
    turn: tuple[float, float, float, float] = (0.0, 0.0, 0.0, 1.0)

    def direction(self, inner: Vector) -> Vector:
        """A direction in this frame, as seen from the outer one."""
        (x, y, z, w), (a, b, c) = self.turn, inner
        i, j, k = 2 * (y * c - z * b), 2 * (z * a - x * c), 2 * (x * b - y * a)
        return a + w * i + y * k - z * j, b + w * j + z * i - x * k, c + w * k + x * j - y * i

    def point(self, inner: Sequence[float]) -> Vector:
        """A point with no height is in this frame's own plane."""
        x, y, z = self.direction((inner[0], inner[1], inner[2] if len(inner) > 2 else 0.0))
        return self.origin[0] + x, self.origin[1] + y, self.origin[2] + z

    def pose(self, inner: Transform) -> Placement:
        """Where a body in this frame is in the outer one, and which way its nose points."""
        ahead = self.direction(inner.direction((1.0, 0.0, 0.0)))
        return Placement(*self.point(inner.origin), math.atan2(ahead[1], ahead[0]))

    @property
    def tilt(self) -> float:
        """Radians between the two frames' verticals."""
        x, y, z = self.direction((0.0, 0.0, 1.0))
        return math.atan2(math.hypot(x, y), z)

    def levelled(self, near: Vector) -> Placement:
        """The level frame that agrees with this one at one of its points."""
        there = self.pose(Transform(near))
        return there.of(Placement(-near[0], -near[1], -near[2]))


Transforms = Mapping[str, Transform]
"""For each frame's name, where it lies in the mission's frame."""

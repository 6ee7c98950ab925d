"""The pose of one level frame in another."""

from __future__ import annotations

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Placement:
    """A level frame or a pose: an origin in metres, and a yaw about the vertical in radians."""

    x: float = 0.0
    y: float = 0.0
    z: float = 0.0
    yaw: float = 0.0

    def of(self, inner: Placement) -> Placement:
        """Return the pose in the outer frame of `inner`, which is given in this frame."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return Placement(
            self.x + cos * inner.x - sin * inner.y,
            self.y + sin * inner.x + cos * inner.y,
            self.z + inner.z,
            self.yaw + inner.yaw,
        )

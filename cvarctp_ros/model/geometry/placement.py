"""Where one level frame lies in another."""

from __future__ import annotations

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Placement:
    """An origin in metres, and a turn about the vertical in radians. It also serves as a pose."""

    x: float = 0.0
    y: float = 0.0
    z: float = 0.0
    yaw: float = 0.0

    def of(self, inner: Placement) -> Placement:
        """Something that is placed in this frame, as seen from the outer one."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return Placement(
            self.x + cos * inner.x - sin * inner.y,
            self.y + sin * inner.x + cos * inner.y,
            self.z + inner.z,
            self.yaw + inner.yaw,
        )

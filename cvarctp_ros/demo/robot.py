"""The demo robot in a seeded world. It takes goals, and gives a pose and a costmap at each step."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from ..model.errors import BadValue
from ..model.geometry.placement import Placement
from .costmap import Costmap, Values
from .follower import Follower
from .simulator import Simulator
from .site import Site
from .trace import Frame, Trace
from .worlds import obstacles

_RANGE_NOISE, _PLACE_NOISE, _YAW_NOISE = 0.02, 0.02, 0.01
"""Standard deviations in metres and radians, at a `noise` of 1."""
_DROPPED, _CORRUPTED = 0.1, 0.03
"""The fractions of costmaps that are lost and that are corrupted, at a `noise` of 1."""
_MAX_NOISE = 5


def check_world(seed: int, noise: float) -> None:
    if seed < 0 or not 0 <= noise <= _MAX_NOISE:
        hint = f"give a seed from 0 up, and a noise from 0 to {_MAX_NOISE}"
        raise BadValue(f"the seed is {seed} and the noise {noise:g}", hint=hint)


class Robot:
    """The robot. `pose` is its estimated pose, and `frame` the costmap it sent, or None if lost."""

    def __init__(self, site: Site, seed: int, noise: float = 0.0) -> None:
        check_world(seed, noise)
        self.trace = Trace(obstacles(site, seed))
        self.costmap, self.follower = Costmap(site.floor), Follower(site.floor)
        self._simulator = Simulator(site, self.trace.boxes)
        self._noise, self._rng = noise, np.random.default_rng(seed)
        self.frame: Values | None = None
        self._sense()

    def step(self) -> None:
        self._simulator.step(*self.follower.command(self.pose, self.costmap.values))
        self.trace.collided = self._simulator.collided
        self._sense()

    def note(self, state: str, known: Mapping[str, str], ahead: Iterable[str]) -> None:
        """Append the current state to the trace, unless nothing has changed."""
        true, frames = self._simulator.pose, self.trace.frames
        ranges = self._simulator.ranges.round(2).tolist()
        frame = Frame((true.x, true.y, true.yaw), ranges, state, dict(known), list(ahead))
        if not frames or frame != frames[-1]:
            frames.append(frame)

    def close(self) -> None:
        self._simulator.close()

    def _sense(self) -> None:
        true, ranges = self._simulator.pose, self._simulator.ranges
        rng, noise = self._rng, self._noise
        x, y, yaw = map(float, noise * rng.normal(0, (_PLACE_NOISE, _PLACE_NOISE, _YAW_NOISE)))
        self.pose = Placement(true.x + x, true.y + y, 0.0, math.remainder(true.yaw + yaw, math.tau))
        self.costmap.scan(self.pose, ranges + noise * rng.normal(0, _RANGE_NOISE, len(ranges)))
        draw = rng.random()
        self.frame = None if draw < noise * _DROPPED else self.costmap.values
        if draw > 1 - noise * _CORRUPTED:
            self.frame = self.costmap.corrupted(self.pose, rng)

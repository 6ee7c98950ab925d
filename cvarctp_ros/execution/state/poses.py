"""A filter for the robot's poses. A pose that jumps counts only once the next one confirms it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ...model.geometry.lines import apart, off_segment
from ..clocks import SECOND, Moment

Position = tuple[float, float, float]
Pose = tuple[Position, float]
"""A position in metres, and a heading in radians."""

_OTHER_CLOCK = 600.0
"""Seconds. A stamp that is older than this is from another clock, and not just delayed."""


@dataclass(frozen=True)
class PoseFix:
    frame: str
    position: Position
    heading: float
    received: float
    """When it arrived, in seconds on the steady clock."""
    delay: float = 0.0

    @classmethod
    def of(cls, frame: str, position: Position, heading: float, stamp: int, now: Moment) -> PoseFix:
        delay = (now.clock - stamp) / SECOND if stamp and now.clock else 0.0
        return cls(frame, position, heading, now.steady, delay if delay < _OTHER_CLOCK else 0.0)

    @property
    def finite(self) -> bool:
        return all(map(math.isfinite, (*self.position, self.heading)))


@dataclass(frozen=True)
class PoseFilter:
    """`last` is accepted if there is a pose `before` it. A `suspect` waits for the next pose."""

    last: PoseFix | None = None
    before: Position | None = None
    suspect: PoseFix | None = None

    def receive(self, fix: PoseFix, tolerance: float) -> PoseFilter:
        last, suspect = self.last, self.suspect
        if last is None:
            return PoseFilter(fix)
        if self._leads_to(fix, tolerance):
            if suspect and not self.before:  # Either of the two may be the outlier.
                return PoseFilter(fix)
            return PoseFilter(fix, last.position if self.before else fix.position)
        if suspect and apart(fix.position, suspect.position) < apart(fix.position, last.position):
            borne_out = PoseFilter(suspect, last.position if self.before else suspect.position)
            if borne_out._leads_to(fix, tolerance):
                return replace(borne_out, last=fix)
            return replace(borne_out, suspect=fix)
        return replace(self, suspect=fix)

    def _leads_to(self, fix: PoseFix, tolerance: float) -> bool:
        """Return whether the robot would get to this pose by going on as it was, or slower."""
        assert self.last is not None
        here, before = self.last.position, self.before or self.last.position
        onward = (2 * here[0] - before[0], 2 * here[1] - before[1])
        return off_segment(fix.position, here, onward) <= tolerance

    @property
    def accepted(self) -> PoseFix | None:
        return self.last if self.before else None

    def fresh(self, now: Moment, timeout: float) -> PoseFix | None:
        """Return the robot's present pose, if one is accepted and at most `timeout` seconds old."""
        fix = None if self.suspect else self.accepted
        return fix if fix and now.steady - fix.received + max(fix.delay, 0) <= timeout else None

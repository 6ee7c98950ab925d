"""What the last few costmaps say of one road, all together."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from ..model.beliefs.belief import Floats
from ..model.edges import Edge
from ..model.outcomes import BLOCKED, HIGH, LOW, OPEN, Information
from .verdicts import Barrier, View

DEAR = "dear"
"""With BLOCKED and OPEN, what a road can be found to be."""


@dataclass(frozen=True)
class Sight:
    """How the robot stands to a road when a costmap comes."""

    from_end: bool
    """It is at the line's beginning, and the road is uncertain."""
    driving: bool
    dear_from: int
    """The cost from which a cell makes the road dear; 0 if it cannot be."""
    wiped_at: float
    """When the whole costmap was last seen to be cleared."""


class Evidence:
    """A finding needs `confirmations` frames of the last twice as many, so one proves nothing.

    A costmap that a recovery has cleared looks open until the obstacles are marked again. So once
    the road has been barred twice running, it is found open only after `clear_time` seconds.
    """

    def __init__(self, confirmations: int, clear_time: float) -> None:
        self._confirmations, self._clear_time = confirmations, clear_time
        self._votes: deque[str] = deque(maxlen=2 * confirmations - 1)
        self._barrier: Floats | None = None
        self._barred_at = -math.inf
        self.finding = ""
        self.doubt = "too few costmaps have come"

    def lose_sight(self) -> None:
        """A blockage is remembered until it is seen to be gone. Open ground must be seen anew."""
        self._votes.clear()
        self.finding = BLOCKED if self.finding == BLOCKED else ""

    def weigh(self, view: View, line: Floats, now: float, sight: Sight) -> None:
        vote = self._vote(view, line, now, sight)
        self._votes.append(vote)
        if vote and self._votes.count(vote) >= self._confirmations:
            self.finding = vote
            if vote != BLOCKED:
                self._barrier = None

    def _vote(self, view: View, line: Floats, now: float, sight: Sight) -> str:
        self.doubt = "too few costmaps agree"
        if (barrier := view.barrier(line)) is not None:
            return self._barred(barrier, now, sight)
        if self.finding == BLOCKED and self._barrier is not None:
            if view.barrier(line, remembered=self._barrier) is not None:
                self._barred_at = now
                return ""
        elif not self.finding:
            if not sight.from_end:
                return ""
            if doubt := view.doubt(line):
                self.doubt = doubt
                return ""
        if now < max(self._barred_at, sight.wiped_at) + self._clear_time:
            self.doubt = "the costmap may just have been cleared"
            return ""
        return DEAR if sight.dear_from and view.barrier(line, sight.dear_from) else OPEN

    def _barred(self, barrier: Barrier, now: float, sight: Sight) -> str:
        if barrier.behind and sight.driving:
            return ""  # Reporting it now would send the robot back into it.
        if self.finding == BLOCKED or (self._votes and self._votes[-1] == BLOCKED):
            self._barred_at = now
        if self.finding != BLOCKED or self._votes.count(BLOCKED) >= self._confirmations - 1:
            self._barrier = barrier.points
        return BLOCKED


def verdict_on(name: str, findings: Iterable[tuple[Edge, str]], known: Information) -> str:
    """`low`, `high`, or nothing yet, of the unknown `name`. In doubt it is `high`.

    An edge that is blocked or dear blames it, unless another of its hazards is known to be high.
    An open one clears it only if all those that blame it have another hazard that may be.
    """
    cleared = blamed = suspected = False
    for edge, finding in findings:
        others = [known.get(hazard) for hazard in edge.hazards if hazard != name]
        cleared |= finding == OPEN
        if finding not in ("", OPEN) and all(seen in (None, LOW) for seen in others):
            suspected = True
            blamed |= None not in others
    if blamed or (suspected and not cleared):
        return HIGH
    return LOW if cleared else ""

"""What the last few costmaps say of one road, all together."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from ..model.beliefs.belief import Floats
from ..model.edges import Edge
from ..model.outcomes import BLOCKED, HIGH, LOW, OPEN, Information
from .view import Barrier, View

HIGH_COST = "high_cost"
"""With BLOCKED and OPEN, what a road can be found to be."""


@dataclass(frozen=True)
class RoadContext:
    """How the robot stands to a road when a costmap comes."""

    from_end: bool
    """It is at the line's beginning, and the road is uncertain."""
    driving: bool
    high_cost_from: int
    """The cost from which a cell makes the road dear; 0 if it cannot be."""
    cleared_at: float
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
        self._blocked_at = -math.inf
        self.finding = ""
        self.pending_reason = "too few costmaps have come"

    def leave_range(self) -> None:
        """A blockage is remembered until it is seen to be gone. Open ground must be seen anew."""
        self._votes.clear()
        self.finding = BLOCKED if self.finding == BLOCKED else ""

    def add_frame(self, view: View, line: Floats, now: float, context: RoadContext) -> None:
        vote = self._vote(view, line, now, context)
        self._votes.append(vote)
        if vote and self._votes.count(vote) >= self._confirmations:
            self.finding = vote
            if vote != BLOCKED:
                self._barrier = None

    def _vote(self, view: View, line: Floats, now: float, context: RoadContext) -> str:
        self.pending_reason = "too few costmaps agree"
        if (barrier := view.barrier(line)) is not None:
            return self._vote_blocked(barrier, now, context)
        if self.finding == BLOCKED and self._barrier is not None:
            if view.barrier(line, remembered=self._barrier) is not None:
                self._blocked_at = now
                return ""
        elif not self.finding:
            if not context.from_end:
                return ""
            if reason := view.why_not_open(line):
                self.pending_reason = reason
                return ""
        if now < max(self._blocked_at, context.cleared_at) + self._clear_time:
            self.pending_reason = "the costmap may just have been cleared"
            return ""
        if context.high_cost_from and view.barrier(line, context.high_cost_from):
            return HIGH_COST
        return OPEN

    def _vote_blocked(self, barrier: Barrier, now: float, context: RoadContext) -> str:
        if barrier.behind and context.driving:
            return ""  # Reporting it now would send the robot back into it.
        if self.finding == BLOCKED or (self._votes and self._votes[-1] == BLOCKED):
            self._blocked_at = now
        if self.finding != BLOCKED or self._votes.count(BLOCKED) >= self._confirmations - 1:
            self._barrier = barrier.points
        return BLOCKED


def infer_outcome(name: str, findings: Iterable[tuple[Edge, str]], known: Information) -> str:
    """`low`, `high`, or nothing yet, of the unknown `name`. In doubt it is `high`.

    An edge that is blocked or dear blames it, unless another of its hazards is known to be high.
    An open one clears it only if all those that blame it have another hazard that may be.
    """
    cleared = confirmed = suspected = False
    for edge, finding in findings:
        others = [known.get(hazard) for hazard in edge.hazards if hazard != name]
        cleared |= finding == OPEN
        if finding not in ("", OPEN) and all(seen in (None, LOW) for seen in others):
            suspected = True
            confirmed |= None not in others
    if confirmed or (suspected and not cleared):
        return HIGH
    return LOW if cleared else ""

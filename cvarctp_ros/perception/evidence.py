"""Combines several costmaps into a finding for a road, and several findings into an outcome."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from ..model.beliefs.belief import Floats
from ..model.edges import Edge
from ..model.outcomes import BLOCKED, HIGH, LOW, OPEN, Information
from .view import Barrier, View

HIGH_COST = "high_cost"
"""The finding that a road is passable only at a high cost. The others are BLOCKED and OPEN."""


@dataclass(frozen=True)
class RoadContext:
    """The robot's relation to a road when a costmap arrives."""

    from_end: bool
    """Whether it may be found open: the robot is at its start if uncertain, or sees all of it."""
    driving: bool
    """Whether the robot is driving the road, and is between its ends."""
    high_cost_from: int
    """The lowest costmap value that counts as high-cost, or 0 if the road has no such outcome."""
    cleared_at: float
    """The time in seconds at which the whole costmap was last seen to be cleared."""


class Evidence:
    """A vote filter. A finding needs `confirmations` of the last 2 · `confirmations` − 1 frames.

    A costmap that a recovery has cleared appears open until its obstacles are marked again. So
    after two consecutive blocked frames, a road is found open only once `clear_time` seconds have
    passed.
    """

    def __init__(self, confirmations: int, clear_time: float) -> None:
        self._confirmations, self._clear_time = confirmations, clear_time
        self._votes: deque[str] = deque(maxlen=2 * confirmations - 1)
        self._barrier: Floats | None = None
        self._blocked_at = -math.inf
        self.finding = ""
        self.pending_reason = "too few costmaps have arrived"

    def leave_range(self) -> None:
        """Forget the votes and any open finding. A blockage stays until it is seen to be gone."""
        self._votes.clear()
        self.finding = BLOCKED if self.finding == BLOCKED else ""

    def add_frame(self, view: View, line: Floats, now: float, context: RoadContext) -> None:
        """Add one costmap's vote, and update the finding."""
        vote = self._vote(view, line, now, context)
        self._votes.append(vote)
        if vote and self._votes.count(vote) >= self._confirmations:
            self.finding = vote
            if vote != BLOCKED:
                self._barrier = None

    def _vote(self, view: View, line: Floats, now: float, context: RoadContext) -> str:
        """Return BLOCKED, OPEN or HIGH_COST, or an empty string to abstain."""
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
    """Infer the variable `name` from its edges' findings: `low`, `high`, or "" if undecided.

    A blocked or high-cost edge suggests `high`, unless another of its hazards is known to be high.
    An open edge gives `low` only if each such edge has another hazard that could be the cause. In
    doubt the result is `high`.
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

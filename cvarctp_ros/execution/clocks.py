"""The two clocks that come with every event, and the comparison of stamps with them."""

from dataclasses import dataclass

SECOND = 10**9
_AGREEMENT = SECOND
"""Clocks that differ by less than this count as the same clock."""


@dataclass(frozen=True)
class Moment:
    """Waits are timed by `steady`, in seconds. Stamps are judged by `clock`, in nanoseconds.

    `clock` is the node's ROS time. It may step either way, and is 0 while it is not set.
    """

    steady: float = 0.0
    clock: int = 0

    def is_ahead(self, stamp: int) -> bool:
        """Return whether a stamp is in the future: from another clock, or from before a reset."""
        return 0 < self.clock < stamp - _AGREEMENT

    def is_present(self, stamp: int) -> bool:
        return self.clock > 0 and abs(stamp - self.clock) <= _AGREEMENT

    def is_older(self, stamp: int, other: int) -> bool:
        """Return whether `stamp` is earlier than `other`, with no sign that their clocks differ."""
        return 0 < stamp < other and (self.is_ahead(stamp) or not self.is_ahead(other))

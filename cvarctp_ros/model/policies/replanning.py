"""The two methods by which a drive is planned again."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..errors import BadValue
from .policy import Step, remainder


@dataclass(frozen=True)
class Improve:
    """Search for a policy that is no worse than the rest of the stored one, if there is any.

    That rest is `first` and the `steps` that it leads to. `slack` is the last `Policy.slack`.
    """

    steps: tuple[Step, ...] = ()
    first: Step | None = None
    slack: float = 0.0

    def __post_init__(self) -> None:
        if not math.isfinite(self.slack):
            raise BadValue(f"slack is {self.slack}", hint="ask for the NextAction in online mode")

    @property
    def remainder(self) -> tuple[Step, ...]:
        if self.first is None:
            return ()
        return remainder((*self.steps, self.first), len(self.steps))


@dataclass(frozen=True)
class NextAction:
    """Ask the online planner for one action. Where it has none, a search takes its place."""


Method = Improve | NextAction

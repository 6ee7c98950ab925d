"""Which of a sweep's policies a report shows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...model.policies.policy import Policy
from ..sweep import Range

_MOST_POLICIES = 16


@dataclass(frozen=True)
class Choice:
    """The policies that the page holds. The one at `first` is shown first."""

    ranges: list[Range]
    first: int
    left_out: int
    numbers: list[int]
    """The number of each range, as `cvarctp sweep` lists it."""

    @classmethod
    def of(cls, ranges: Sequence[Range], chosen: Policy) -> Choice:
        """`chosen` is shown first, whether or not it is one of the sweep's `ranges`."""
        is_in_sweep = chosen.objective.criterion.traits.is_tail_mean

        def holds_chosen(each: Range) -> bool:
            same = each.policy.steps == chosen.steps and is_in_sweep
            return same and each.alpha_min <= chosen.alpha <= each.alpha_max

        def rank(each: Range) -> tuple[bool, bool, float]:
            return not holds_chosen(each), each.alpha_max < 1, each.alpha_min - each.alpha_max

        shown = sorted(sorted(ranges, key=rank)[:_MOST_POLICIES], key=lambda r: -r.alpha_max)
        left_out = len(ranges) - len(shown)
        numbers = [n for n, each in enumerate(ranges, 1) if any(each is r for r in shown)]
        for index, each in enumerate(shown):
            if holds_chosen(each):
                shown[index] = replace(each, policy=chosen)
                return cls(shown, index, left_out, numbers)
        own = Range(chosen.alpha, chosen.alpha, chosen, chosen.optimal)
        return cls([*shown, own], len(shown), left_out, [*numbers, len(ranges) + 1])

    @property
    def chosen(self) -> Policy:
        return self.ranges[self.first].policy

    def number_of(self, group: Sequence[Range]) -> int:
        numbered = zip(self.numbers, self.ranges, strict=True)
        return next(number for number, each in numbered if each is group[0])

    @property
    def groups(self) -> list[list[Range]]:
        """The same steps may be best on ranges that lie apart. The chosen one leads its group."""
        groups: list[list[Range]] = []
        for each in self.ranges:
            own = next((g for g in groups if _are_alike(g[0].policy, each.policy)), None)
            if own is None:
                groups.append([each])
            else:
                own.insert(0 if each.policy is self.chosen else len(own), each)
        return groups


def _are_alike(one: Policy, other: Policy) -> bool:
    is_same_measure = type(one.objective.criterion) is type(other.objective.criterion)
    return is_same_measure and one.steps == other.steps

"""Every distinct optimal policy over α in (0, 1], from one search and with no grid.

The least CVaR is min over s of s + W(s)/α: a lower envelope of lines in 1/α. Two of its lines
are neighbours unless a third is lower where they cross, so asking at each crossing finds them all.
"""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from ..model.errors import BadAlpha
from ..model.mission import Mission
from ..model.objectives.objective import Objective
from ..model.objectives.risk import WORST_CASE
from ..model.policies.policy import Policy
from ..model.policies.replanning import Improve
from ..search.engine import TIE, Engine, Line
from ..search.limits import Limits, SearchMonitor, SearchOptions
from ..search.planner import Planner

if TYPE_CHECKING:
    from typing_extensions import Unpack

_SHARE_FOR_PROOF = 0.6
_GUESSES = (1.0, 0.5, 0.25, 0.1)


@dataclass(frozen=True)
class Range:
    """A policy, and the values of α for which it is the best.

    Attributes:
        alpha_min: The lower end of the range, from 0.
        alpha_max: The upper end, up to 1.
        policy: The policy, labelled with `alpha` so that it is ready to be driven.
        proven: Whether it is proven optimal on the range. Otherwise it is the best that was found.

    Raises:
        BadAlpha: The ends are out of order or out of range.
    """

    alpha_min: float
    alpha_max: float
    policy: Policy
    proven: bool

    def __post_init__(self) -> None:
        if not 0 <= self.alpha_min <= self.alpha_max <= 1:
            problem = f"α cannot range from {self.alpha_min:g} to {self.alpha_max:g}"
            raise BadAlpha(problem, hint="give two shares from 0 to 1, the lower one first")

    @property
    def alpha(self) -> float:
        """An α inside the range that has few digits."""
        if self.alpha_max == 1:
            return 1.0
        middle = (self.alpha_min + self.alpha_max) / 2
        rounded = (float(f"{middle:.{digits}g}") for digits in range(1, 17))
        return next((a for a in rounded if self.alpha_min < a < self.alpha_max), middle)


def sweep(
    planner: Planner | Mission, candidates: Sequence[Policy] = (), **limits: Unpack[SearchOptions]
) -> list[Range]:
    """Find every policy that has the least CVaR for some range of α.

    Args:
        planner: A planner, whose search is then kept; or a mission.
        candidates: Policies that compete with those found, wherever nothing is proven in time.
        **limits: Fields of `Limits`. All the searches share `time_limit`, in seconds.

    Returns:
        The ranges from α = 1 downwards. A policy that is best at a single α alone is left out.

    Raises:
        CvarctpError: Planning fails as in `Planner.plan_for`.

    >>> from cvarctp_ros import example_mission
    >>> [round(each.alpha_max, 2) for each in sweep(example_mission("seitah"))]
    [1.0, 0.6, 0.22, 0.16]
    """
    planner = Planner(planner) if isinstance(planner, Mission) else planner
    whole = Limits(**limits)
    deadline = time.monotonic() + whole.time_limit
    monitor = SearchMonitor(
        replace(whole, time_limit=_SHARE_FOR_PROOF * whole.time_limit, gap=0, on_progress=None)
    )

    def within(share: float) -> SearchOptions:
        return {**limits, "gap": 0, "time_limit": max(share * (deadline - time.monotonic()), 1e-3)}

    ranges: list[Range] = []
    policies: list[Policy] = []
    try:
        engine = planner.engine_for(planner.mission, Objective(), monitor)
    except TimeoutError:
        engine = None
    for low, high, line in _proven_lines(engine, monitor) if engine else []:
        assert engine is not None
        # Each line has bounds of its own, and so needs its own monitor.
        mean = engine.least_mean(line.shift, SearchMonitor(Limits(**within(0.5))))
        policy = next((p for p in reversed(policies) if _attains(p, line, mean)), None)
        if policy is None:
            policies.append(policy := planner.replan(line.shift, method=Improve(), **within(0.5)))
        ranges.append(Range(low, high, policy, _attains(policy, line, policy.expected_cost)))

    edges = [1.0, *(alpha for r in ranges for alpha in (r.alpha_max, r.alpha_min)), 0.0]
    gaps = [(low, high) for high, low in zip(edges[::2], edges[1::2], strict=True) if low < high]
    if gaps:
        levels = [a for a in _GUESSES if any(low <= a <= high for low, high in gaps)]
        levels = levels or [sum(gaps[0]) / 2]
        policies += [planner.plan(a, **within(1 / (len(levels) - i))) for i, a in enumerate(levels)]
        policies.append(planner.plan_worst_case(**within(1)))
        for low, high in gaps:
            ranges += _best_of([*policies, *candidates], low, high)
    return [_labelled(each) for each in _joined(ranges)]


def _cvar(line: Line, alpha: float) -> float:
    return line.shift + line.excess / alpha


def _crossing(steep: Line, flat: Line) -> float:
    return (steep.excess - flat.excess) / (flat.shift - steep.shift)


def _proven_lines(engine: Engine, monitor: SearchMonitor) -> list[tuple[float, float, Line]]:
    """Return each line of the envelope with the range of α on which it is proven, from α = 1."""
    first, last = engine.best_line(1.0, monitor), engine.best_line(WORST_CASE, monitor)
    if first is None or last is None or first.excess == math.inf:
        return []
    found = []
    unsettled = deque([(1.0, first, 0.0, last)])
    while unsettled:
        high, steep, low, flat = unsettled.popleft()
        if flat.shift <= steep.shift * (1 + TIE):
            found.append((low, high, flat))
            continue
        alpha = min(max(_crossing(steep, flat), low), high)
        line = engine.best_line(alpha, monitor) if low < alpha < high else steep
        if line is None:
            break
        if not low < alpha < high or _cvar(line, alpha) >= _cvar(flat, alpha) * (1 - TIE):
            found += [(alpha, high, steep), (low, alpha, flat)]
        else:
            unsettled += [(high, steep, alpha, line), (alpha, line, low, flat)]
    # A range as narrow as rounding belongs to its neighbour.
    lines: list[tuple[float, float, Line]] = []
    for low, high, line in sorted(found, key=lambda each: each[:2], reverse=True):
        if lines and lines[-1][0] == high and (lines[-1][2] == line or high - low <= 1e-9 * high):
            lines[-1] = (low, *lines[-1][1:])
        elif lines and lines[-1][0] == high and lines[-1][1] - high <= 1e-9 * high:
            lines[-1] = (low, lines[-1][1], line)
        else:
            lines.append((low, high, line))
    return [each for each in lines if each[1] - each[0] > 1e-9 * each[1]]


def _attains(policy: Policy, line: Line, mean: float | None) -> bool:
    if mean is None or not math.isclose(policy.expected_cost, mean, rel_tol=10 * TIE):
        return False
    return policy.distribution.excess(line.shift * (1 + 1e-12)) <= line.excess * (1 + 10 * TIE)


def _best_of(policies: list[Policy], low: float, high: float) -> list[Range]:
    """Return the lower envelope of the policies' own lines, of which each has one for each cost."""
    points = []
    for policy in policies:
        costs, probabilities = policy.distribution.costs, policy.distribution.probabilities
        tails = np.cumsum(probabilities[:0:-1]) * np.diff(costs)[::-1]
        excesses = np.append(np.cumsum(tails)[::-1], 0.0)
        points += [(line, policy) for line in map(Line, costs.tolist(), excesses.tolist())]
    points.sort(key=lambda pair: (pair[0].shift, pair[0].excess))
    hull: list[tuple[Line, Policy]] = []
    for line, policy in points:
        if hull and line.excess >= hull[-1][0].excess:
            continue
        while len(hull) > 1 and _crossing(hull[-1][0], line) >= _crossing(hull[-2][0], hull[-1][0]):
            hull.pop()
        hull.append((line, policy))
    ends = [math.inf, *(_crossing(a[0], b[0]) for a, b in pairwise(hull)), 0.0]
    return [
        Range(max(lower, low), min(upper, high), policy, proven=False)
        for (_, policy), (upper, lower) in zip(hull, pairwise(ends), strict=True)
        if max(lower, low) < min(upper, high)
    ]


def _joined(ranges: list[Range]) -> list[Range]:
    joined: list[Range] = []
    for each in sorted(ranges, key=lambda r: -r.alpha_max):
        last = joined[-1] if joined else None
        if last and last.policy.steps == each.policy.steps and last.proven == each.proven:
            joined[-1] = replace(last, alpha_min=each.alpha_min)
        else:
            joined.append(each)
    return joined


def _labelled(each: Range) -> Range:
    """Label the range's policy as a plan for an α inside the range, so that it can be driven."""
    alpha, distribution = each.alpha, each.policy.distribution
    # A lower bound found at a larger α holds here too.
    is_cvar = each.policy.objective.criterion.traits.is_tail_mean
    bound_holds = is_cvar and each.policy.budget is None and each.policy.alpha >= alpha
    bound = each.policy.lower_bound if bound_holds else 0
    policy = replace(
        each.policy,
        alpha=alpha,
        minimises=Objective().measure,  # A candidate may have been planned for another.
        risk_factor=None,
        budget=None,
        shift=0.0 if alpha == 1 else distribution.var(alpha),
        lower_bound=distribution.cvar(alpha) if each.proven else bound,
        optimal=each.proven,
        least_mean=each.proven and each.policy.least_mean,
        progress=(),
        as_driven=None,  # It was simulated at another α.
        slack=0.0,
    )
    return replace(each, policy=policy)

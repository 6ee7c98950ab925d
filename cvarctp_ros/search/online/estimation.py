"""Simulating drives with the online planner, to learn whether it beats a stored policy."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...model.beliefs.belief import Floats
from ...model.mission import Mission
from ...model.objectives.risk import Z_95, Distribution
from ...model.policies.policy import OnlineEstimate, Policy, Step
from ..anytime.cores import Cores
from ..kernel import KERNEL
from ..limits import SearchMonitor
from .online_planner import OnlinePlanner

MOST_DRIVES, MOST_SIMULATING_SECONDS = 20_000, 6.0
_FEWEST_DRIVES, _BATCH = 100, 20
_PREVIEW_SHARE, _CHOOSING_SHARE = 0.05, 0.35
_FAR_BETTER = 0.05
"""The online planner's own first step has only the safe route after it, so it must gain this."""


class OnlineDrives(NamedTuple):
    """Drives that take the first of `steps`, and set out with the budget `shift`."""

    steps: tuple[Step, ...]
    shift: float
    estimate: OnlineEstimate


def estimate_online(
    online: OnlinePlanner, state: Mission, policy: Policy, monitor: SearchMonitor
) -> OnlineDrives | None:
    """Simulate drives that begin with the policy's first step, or with a far better one.

    The result is None unless they clearly beat the policy, or if time is too short. Those choices
    are made in other worlds than the ones that give the estimate, so that it is unbiased.
    """
    monitor.reserved, monitor.set_aside = 0.0, 0.02 * min(monitor.limits.time_limit, 10)
    online.prepare(monitor.seconds_left / 2, monitor.is_cancelled)
    if not online.can_act or not online.is_ready:
        return None
    seconds, simulator = monitor.seconds_left, _Simulator(online, state, monitor)
    seconds = min(seconds, MOST_SIMULATING_SECONDS) if seconds < math.inf else seconds
    end = monitor.seconds + seconds
    shift, criterion = online.kernel.shift, online.objective.criterion
    most = max(MOST_DRIVES // (10 if online.kernel.races else 1), 2 * _FEWEST_DRIVES)

    def trial(first: Step, share: float) -> Floats:
        worlds = range(MOST_DRIVES, MOST_DRIVES + max(int(share * most), _BATCH))
        return simulator.costs(first, shift, worlds, monitor.seconds + share * seconds)

    def risk(first: Step, share: float) -> float:
        """One standard error is added, so that chance alone replaces no good policy."""
        if not len(costs := trial(first, share)):
            return math.inf
        value, margin = criterion.estimate(costs)
        return max(value, policy.lower_bound) + margin / Z_95

    steps, own = policy.steps, online.next_action(state, shift)
    if own is None or own[0].last:
        return None
    if (state.start, state.known) != (online.mission.start, online.mission.known):
        costs = trial(own[0], _PREVIEW_SHARE)
        if len(costs) and policy.alpha < 1:
            shift = criterion.initial_budget(Distribution.of(costs))
    if steps[0].last or (
        steps[0].drive != own[0].drive
        and risk(own[0], _PREVIEW_SHARE)
        < (1 - _FAR_BETTER) * risk(steps[0], _PREVIEW_SHARE)
        < math.inf
    ):
        steps = own
    if len(steps) > monitor.limits.max_steps or risk(steps[0], _CHOOSING_SHARE) >= policy.value:
        return None
    sample = simulator.costs(steps[0], shift, range(most), end)
    if len(sample) < _FEWEST_DRIVES or len(sample) * policy.alpha < _BATCH:
        return None
    return OnlineDrives(steps, shift, OnlineEstimate.of(sample, policy.alpha))


@dataclass(frozen=True)
class _Simulator:
    online: OnlinePlanner
    state: Mission
    monitor: SearchMonitor

    def costs(self, first: Step, shift: float, worlds: range, end: float) -> Floats:
        """Return the cost in as many of the worlds as can be driven before the time `end`."""
        online, network, monitor = self.online, self.state.network, self.monitor
        spent = sum(network.edge(name).known_cost(self.state.known) or 0.0 for name in first.drive)
        variable = online.mission.look_index[first.observe or ""]
        vertex = online.network.number[network.end_of(first.at, first.drive)]
        start = vertex, online.information(self.state), shift - spent, variable

        def batch(world: int) -> list[float]:
            limit = KERNEL.WorkLimit(math.inf, end - monitor.seconds, monitor.is_cancelled)
            return online.kernel.drives(*start, world, _BATCH, limit)

        found: list[float] = []
        with Cores(monitor.limits.threads) as cores:
            for part in cores.in_order(batch, worlds[::_BATCH]):
                # A batch that was cut short lacks its slow drives, and would bias the sample.
                if len(part) < _BATCH or monitor.is_cancelled():
                    break
                found += part
        return np.array([spent + cost for cost in found])

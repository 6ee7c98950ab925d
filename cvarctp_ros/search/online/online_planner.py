"""The rover's moves where the search cannot finish, and what driving by them costs.

A move is limited by count, and hangs on nothing but the mission, the state and the budget.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from ...model.beliefs.belief import Floats, HypothesesForecast
from ...model.mission import Mission
from ...model.objectives.objective import Objective
from ...model.objectives.risk import Z_95, Distribution
from ...model.policies.policy import OnlineEstimate, Policy, Step
from ...model.routes import safe_route
from ..anytime.cores import Cores
from ..kernel import KERNEL
from ..kernel_input import kernel_for, kernel_problem
from ..limits import SearchMonitor
from ..reduction import ReducedNetwork

LARGE = 36
"""With more unknowns than this, a mission that is not solved at once is a long traverse."""
MOST_DRIVES, MOST_SIMULATING_SECONDS = 20_000, 6.0
_FEWEST_DRIVES, _BATCH = 100, 20
_GLANCE, _CHOOSING_SHARE = 0.05, 0.35
_FAR_BETTER = 0.05
"""Its own first step comes with no tree but the safe route, so it must gain this share."""
_AT_ONCE = 100_000.0
_PROBE_BYTES = 10**9
_FIRST_SECONDS = 3.0
"""What it may take to learn before a move, until it is ready, whatever the time limit."""


def is_large(mission: Mission) -> bool:
    return len(mission.unseen) > LARGE


@dataclass(frozen=True)
class OnlineDrives:
    """Drives take the first of `steps`, and set out with the budget `shift`."""

    steps: tuple[Step, ...]
    shift: float
    figure: OnlineEstimate


class OnlinePlanner:
    """For drives that begin with `mission`, or pass through it."""

    def __init__(self, mission: Mission, alpha: float) -> None:
        self.mission, self.alpha = mission, alpha
        self.network = ReducedNetwork(mission)
        self.pilot = KERNEL.Pilot(*kernel_problem(self.network), alpha)
        self.has_ending = safe_route(mission) is not None
        self.is_needless = False
        """It turns true if the search proves to be quick."""
        self.is_ready = False

    def covers(self, mission: Mission) -> bool:
        """Whether it can have come to this state by drives and looks alone."""
        own = self.mission
        news = mission.known.keys() - own.known.keys()
        return (
            mission.goal == own.goal
            and mission.start in self.network.number
            and own.known.items() <= mission.known.items()
            and news <= own.look_index.keys()
            and all(mission.known.get(u.id, u.outcomes[0]) in u.outcomes for u in own.looks)
            and self._was_foreseen(mission)
        )

    def _was_foreseen(self, mission: Mission) -> bool:
        """Whether some hypothesis allows all that has been seen."""
        forecast = self.mission.plain_forecast
        if not isinstance(forecast, HypothesesForecast):
            return True
        states = np.array(self._states(mission)[: len(self.mission.unseen)], dtype=np.intp)
        seen = np.flatnonzero(states)
        allowed = (forecast.table[seen, states[seen] - KERNEL.FIRST_OUTCOME] > 0).all(axis=0)
        return bool((allowed & np.isfinite(forecast.start[0])).any())

    def learn(self, seconds: float, must_stop: Callable[[], bool], work: float = math.inf) -> None:
        """It can be broken off and called again, and comes to the same."""
        if self.is_ready:
            return
        allowance = KERNEL.Allowance(work, seconds, must_stop)
        if not self.pilot.learn(allowance):
            return
        probe = kernel_for(self.network, Objective(self.alpha))
        probe.aim_at(self.alpha, 0.0 if self.alpha == 1 else None, _PROBE_BYTES)
        self.is_needless = probe.run(KERNEL.Allowance(_AT_ONCE, math.inf, bool))
        self.is_ready = True

    @property
    def can_move(self) -> bool:
        return not self.is_needless and self.pilot.can_move

    def move(
        self, mission: Mission, budget: float, slack: float, monitor: SearchMonitor
    ) -> tuple[Step, ...] | None:
        """Its `steps`, after what learning there is time for. None if a search is to decide."""
        if slack < math.inf and not self.pilot.has_prospects:
            return None  # The scout's rule is trusted only once it has beaten a policy.
        seconds = max(monitor.seconds_left - 0.02, _FIRST_SECONDS * (not self.is_ready))
        self.learn(seconds, monitor.is_cancelled)
        return self.steps(mission, budget) if self.can_move else None

    def steps(self, mission: Mission, budget: float) -> tuple[Step, ...] | None:
        """Its move, and after that the safe route. None where no route is safe."""
        network = self.network
        move = self.pilot.move(network.number[mission.start], self._states(mission), budget)
        drive = tuple(chain.from_iterable(network.links[index].drive for index in move.links))
        if move.unknown < 0:
            gives_up = move.unknown == KERNEL.GIVE_UP
            if gives_up and mission.give_up_cost is None:
                return None
            return (Step(mission.start, drive, give_up=gives_up),)
        end = mission.network.end_of(mission.start, drive)
        look, then = network.variables[move.unknown], {}
        steps: list[Step] = []
        for outcome in look.outcomes:
            rest = safe_route(mission.at(end, look.information(outcome)))
            if rest is None:
                return None
            then[outcome] = at = 1 + len(steps)
            steps += [replace(s, then={o: at + i for o, i in s.then.items()}) for s in rest]
        return (Step(mission.start, drive, look.name_at(end), then), *steps)

    def _states(self, mission: Mission) -> list[int]:
        known, first = mission.known, KERNEL.FIRST_OUTCOME
        states = [
            first + look.outcomes.index(known[look.id]) if look.id in known else 0
            for look in self.network.variables
        ]
        return [*states, first]

    def as_driven(
        self, mission: Mission, policy: Policy, monitor: SearchMonitor
    ) -> OnlineDrives | None:
        """Of drives that begin with the policy's first step, or with its own if that is far better.

        None unless they clearly beat the policy, or if time is too short. All of that is settled in
        other worlds than those of the figure.
        """
        monitor.reserved, monitor.set_aside = 0.0, 0.02 * min(monitor.limits.time_limit, 10)
        self.learn(monitor.seconds_left / 2, monitor.is_cancelled)
        if not self.can_move or not self.is_ready:
            return None
        seconds = monitor.seconds_left
        seconds = min(seconds, MOST_SIMULATING_SECONDS) if seconds < math.inf else seconds
        ends, shift = monitor.seconds + seconds, self.pilot.shift
        most = max(MOST_DRIVES // (10 if self.pilot.races else 1), 2 * _FEWEST_DRIVES)

        def trial(first: Step, share: float) -> Floats:
            worlds = range(MOST_DRIVES, MOST_DRIVES + max(int(share * most), _BATCH))
            return self._costs(
                mission, first, shift, worlds, monitor.seconds + share * seconds, monitor
            )

        def cvar(first: Step, share: float) -> float:
            """With one standard error added, so that luck alone replaces no good policy."""
            if not len(costs := trial(first, share)):
                return math.inf
            found = OnlineEstimate.of(costs, self.alpha)
            return max(found.cvar, policy.lower_bound) + found.margin / Z_95

        steps, own = policy.steps, self.steps(mission, shift)
        if own is None or own[0].last:
            return None
        if (mission.start, mission.known) != (self.mission.start, self.mission.known):
            costs = trial(own[0], _GLANCE)
            shift = (
                Distribution.of(costs).var(self.alpha) if len(costs) and self.alpha < 1 else shift
            )
        if steps[0].last or (
            steps[0].drive != own[0].drive
            and cvar(own[0], _GLANCE) < (1 - _FAR_BETTER) * cvar(steps[0], _GLANCE) < math.inf
        ):
            steps = own
        if len(steps) > monitor.limits.max_steps or cvar(steps[0], _CHOOSING_SHARE) >= policy.cvar:
            return None
        sample = self._costs(mission, steps[0], shift, range(most), ends, monitor)
        enough = len(sample) >= _FEWEST_DRIVES and len(sample) * self.alpha >= _BATCH
        return OnlineDrives(steps, shift, OnlineEstimate.of(sample, self.alpha)) if enough else None

    def _costs(
        self,
        mission: Mission,
        first: Step,
        shift: float,
        worlds: range,
        ends: float,
        monitor: SearchMonitor,
    ) -> Floats:
        """In the first of these worlds, until the watch shows `ends`."""
        network, own = mission.network, self.mission
        spent = sum(network.edge(name).known_cost(mission.known) or 0.0 for name in first.drive)
        look = own.look_index[first.observe or ""]
        start = self.network.number[network.end_of(first.at, first.drive)]
        state = start, self._states(mission), shift - spent, look

        def batch(world: int) -> list[float]:
            allowance = KERNEL.Allowance(math.inf, ends - monitor.seconds, monitor.is_cancelled)
            return self.pilot.drives(*state, world, _BATCH, allowance)

        found: list[float] = []
        with Cores(monitor.limits.threads) as cores:
            for part in cores.in_order(batch, worlds[::_BATCH]):
                if len(part) < _BATCH or monitor.is_cancelled():  # Slow drives would be missing.
                    break
                found += part
        return np.array([spent + cost for cost in found])

"""The rover's moves on a long traverse, and what driving by them costs.

A move is limited by count, and hangs on nothing but the mission, the state and the budget.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from ..model.belief import HypothesesBelief
from ..model.mission import Mission
from ..model.objective import Objective
from ..model.policy import AsDriven, Step
from ..model.risk import Distribution
from ..model.routes import safe_route
from .cores import Cores
from .kernel import KERNEL
from .limits import Watch
from .posing import kernel_for, posed
from .reduction import ReducedNetwork

LONG = 36
"""With more unknowns than this, a mission that is not solved at once is a long traverse."""
MOST_DRIVES, MOST_SIMULATING_SECONDS = 4000, 15.0
_FEWEST_DRIVES, _CHOOSING_DRIVES, _BATCH = 100, 200, 20
_TRIAL_DRIVES, _TRIAL_WORLDS = 200, 1_000_000
_NEAR_ITS_BOUND = 0.12
"""A window misleads where what is granted matters much, as when every way may be shut."""
_AT_ONCE = 100_000.0
_PROBE_BYTES = 10**9


def may_be_long(mission: Mission, objective: Objective) -> bool:
    """The kernel has the last word on whether its window holds."""
    if KERNEL is None or objective.measure != "cvar" or objective.alpha == 0 or mission.pending:
        return False
    is_mixed = isinstance(mission.belief, HypothesesBelief) and len(mission.belief.weights) > 1
    return len(mission.unseen) > LONG and mission.belief.coherent and not is_mixed


class Piloting:
    """For drives that begin with `mission`, or pass through it."""

    def __init__(self, mission: Mission, alpha: float) -> None:
        self.mission, self.alpha = mission, alpha
        self.network = network = ReducedNetwork(mission)
        self.applies = bool(KERNEL.window_holds(*posed(network)))
        """It turns false if its trial drives cost far more than its bound, or search is quick."""
        self.is_ready = False
        self.pilot = KERNEL.Pilot(*posed(network), alpha) if self.applies else None
        self._trials: list[float] = []
        self.has_route = network.to_goal(list(map(max, network.costs)))[0] < network.give_up_cost

    def covers(self, mission: Mission) -> bool:
        """Whether it can have come to this state by looks and drives alone."""
        own = self.mission
        news = mission.known.keys() - own.known.keys()
        return (
            (mission.goal, mission.done) == (own.goal, own.done)
            and mission.start in self.network.number
            and own.known.items() <= mission.known.items()
            and news <= own.look_index.keys()
            and all(mission.known.get(u.id, u.outcomes[0]) in u.outcomes for u in own.looks)
        )

    def learn(self, work: float, seconds: float, must_stop: Callable[[], bool]) -> None:
        """It can be broken off and called again, and comes to the same."""
        if self.pilot is None or self.is_ready or not self.applies:
            return
        allowance = KERNEL.Allowance(work, seconds, must_stop)
        if not self.pilot.learn(allowance):
            return
        state = 0, self._states(self.mission), self.pilot.shift, KERNEL.NONE
        while len(self._trials) < _TRIAL_DRIVES and self.applies:
            first = _TRIAL_WORLDS + len(self._trials)
            self._trials += self.pilot.drives(*state, first, _BATCH - first % _BATCH, allowance)
            if len(self._trials) % _BATCH or len(self._trials) == first - _TRIAL_WORLDS:
                return
            slack = _NEAR_ITS_BOUND * math.sqrt(_TRIAL_DRIVES / len(self._trials))
            cvar = Distribution.of(self._trials).cvar(self.alpha)
            self.applies = cvar <= self.pilot.bound * (1 + slack)
        if self.applies:
            probe = kernel_for(self.network, Objective(self.alpha))
            probe.aim_at(self.alpha, 0.0 if self.alpha == 1 else None, _PROBE_BYTES)
            self.applies = not probe.run(KERNEL.Allowance(_AT_ONCE, math.inf, bool))
        self.is_ready = True

    @property
    def can_move(self) -> bool:
        """Before its trial, only if it can always fall back on a route to the goal."""
        trusted = self.applies and (self.is_ready or self.has_route)
        return trusted and self.pilot is not None and bool(self.pilot.can_move)

    def steps(self, mission: Mission, budget: float) -> tuple[tuple[Step, ...], float] | None:
        """Its move, and after that the safe route; with a lower bound on the excess.

        None where no route is safe.
        """
        network = self.network
        assert self.pilot is not None
        move, bound = self.pilot.move(network.number[mission.start], self._states(mission), budget)
        drive = tuple(chain.from_iterable(network.links[index].drive for index in move.links))
        if move.unknown < 0:
            gives_up = move.unknown == KERNEL.GIVE_UP
            if gives_up and mission.give_up_cost is None:
                return None
            return (Step(mission.start, drive, give_up=gives_up),), bound
        end = mission.network.end_of(mission.start, drive)
        look, then = network.unknowns[move.unknown], {}
        steps: list[Step] = []
        for outcome in look.outcomes:
            rest = safe_route(mission.at(end, {**mission.known, **look.information(outcome)}))
            if rest is None:
                return None
            then[outcome] = first = 1 + len(steps)
            steps += [replace(s, then={o: first + i for o, i in s.then.items()}) for s in rest]
        return (Step(mission.start, drive, look.name_at(end), then), *steps), bound

    def _states(self, mission: Mission) -> list[int]:
        known = mission.known
        states = [
            KERNEL.FIRST_OUTCOME + look.outcomes.index(known[look.id]) if look.id in known else 0
            for look in self.network.unknowns
        ]
        return [*states, KERNEL.FIRST_OUTCOME]

    def as_driven(
        self, mission: Mission, first: Step, shift: float, to_beat: float, watch: Watch
    ) -> AsDriven | None:
        """Of drives that begin with this step. None if they do no better, or time is too short.

        Whether they do better is judged in other worlds than those of the figure.
        """
        network = mission.network
        if first.observe is None or not self.can_move or not self.is_ready:
            return None
        spent = sum(network.edge(name).known_cost(mission.known) or 0.0 for name in first.drive)
        start = self.network.number[network.end_of(first.at, first.drive)]
        state = start, self._states(mission), shift - spent, self.mission.look_index[first.observe]
        pilot: Any = self.pilot
        seconds = watch.seconds_left
        seconds = min(seconds, MOST_SIMULATING_SECONDS) if seconds < math.inf else seconds

        def costs(first_world: int, count: int, seconds: float) -> Any:
            ends = watch.seconds + seconds

            def batch(world: int) -> list[float]:
                allowance = KERNEL.Allowance(math.inf, ends - watch.seconds, watch.is_cancelled)
                return list(pilot.drives(*state, world, _BATCH, allowance))

            found: list[float] = []
            with Cores(watch.limits.threads) as cores:
                for part in cores.in_order(batch, range(first_world, first_world + count, _BATCH)):
                    if len(part) < _BATCH or watch.is_cancelled():  # Slow drives would be missing.
                        break
                    found += part
            return spent + np.array(found)

        trial = costs(MOST_DRIVES, _CHOOSING_DRIVES, seconds / 5)
        if len(trial) < _BATCH or Distribution.of(trial).cvar(self.alpha) >= to_beat:
            return None
        sample = costs(0, MOST_DRIVES, min(seconds, watch.seconds_left))
        enough = len(sample) >= _FEWEST_DRIVES and len(sample) * self.alpha >= _BATCH
        return AsDriven.of(sample, self.alpha) if enough else None

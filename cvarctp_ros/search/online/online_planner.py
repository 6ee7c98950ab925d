"""The online planner, which selects one action at a time where the search cannot finish.

Its work is limited by count. So an action depends only on the mission, the state and the budget,
and a recorded drive can be replayed.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...model.beliefs.belief import FunctionForecast, HypothesesForecast
from ...model.features import SENSING
from ...model.mission import Mission
from ...model.objectives.objective import Objective
from ...model.objectives.risk import WORST_CASE
from ...model.policies.policy import Step
from ...model.routes import safe_route
from ..kernel import KERNEL
from ..kernel_input import kernel_for, kernel_objective, kernel_problem
from ..limits import SearchMonitor
from ..reduction import ReducedNetwork

LARGE = 36
"""A mission with more uncertain variables than this is a large instance."""
_QUICK_WORK = 100_000.0
_PROBE_BYTES = 10**9
_FIRST_SECONDS = 3.0
"""How long each request may spend on preparing, whatever its time limit, until that is done."""


def is_large(mission: Mission) -> bool:
    return len(mission.unseen) > LARGE


class OnlinePlanner:
    """It serves the drives that begin in the state of `mission`, or pass through it."""

    @staticmethod
    def supports(mission: Mission, objective: Objective) -> bool:
        """Its base policy can neither ration observations nor judge which targets to serve."""
        return (
            KERNEL is not None
            and objective.criterion.traits.is_tail_mean
            and objective.alpha != WORST_CASE
            and mission.features <= SENSING
            and mission.looks_left is None
            and not isinstance(mission.plain_forecast, FunctionForecast)
        )

    def __init__(self, mission: Mission, objective: Objective) -> None:
        """`objective` is that of the whole drive, with no budget."""
        self.mission, self.objective = mission, objective
        self.network = ReducedNetwork(mission)
        problem, belief = kernel_problem(self.network)
        self.kernel = KERNEL.OnlinePlanner(problem, belief, kernel_objective(objective))
        self.has_safe_route = safe_route(mission) is not None
        self.is_needless = False
        """Whether preparing has shown that the exact search is quick."""
        self.is_ready = False

    def covers(self, state: Mission) -> bool:
        """Return whether drives and observations alone can lead from its mission to this state."""
        own = self.mission
        return (
            state.goal == own.goal
            and state.start in self.network.number
            and own.known.items() <= state.known.items()
            and state.known.keys() - own.known.keys() <= own.look_index.keys()
            and all(state.known.get(v.id, v.outcomes[0]) in v.outcomes for v in own.looks)
            and self._is_possible(state)
        )

    def _is_possible(self, state: Mission) -> bool:
        """Return whether the observations leave any hypothesis. At θ = 0 they refute none."""
        forecast = self.mission.plain_forecast
        if not isinstance(forecast, HypothesesForecast) or forecast.theta == 0:
            return True
        outcomes = np.array(self.information(state)[: len(self.mission.unseen)], dtype=np.intp)
        seen = np.flatnonzero(outcomes)
        allowed = (forecast.table[seen, outcomes[seen] - KERNEL.FIRST_OUTCOME] > 0).all(axis=0)
        return bool((allowed & np.isfinite(forecast.start[0])).any())

    def prepare(
        self,
        seconds: float = math.inf,
        must_stop: Callable[[], bool] = bool,
        work: float = math.inf,
    ) -> None:
        """Tune the heuristic. A call that meets a limit can be repeated, to the same end."""
        if self.is_ready or not self.kernel.learn(KERNEL.WorkLimit(work, seconds, must_stop)):
            return
        probe = kernel_for(self.network, self.objective)
        probe.aim_at(kernel_objective(self.objective), _PROBE_BYTES)
        self.is_needless = probe.run(KERNEL.WorkLimit(_QUICK_WORK, math.inf, bool))
        self.is_ready = True

    def prepare_for_action(self, monitor: SearchMonitor) -> None:
        self.prepare(max(monitor.seconds_left - 0.02, _FIRST_SECONDS), monitor.is_cancelled)

    @property
    def can_act(self) -> bool:
        return not self.is_needless and self.kernel.can_move

    def next_action(self, state: Mission, budget: float) -> tuple[Step, ...] | None:
        """Return one step and the safe route after each of its outcomes; None if one has none."""
        network = self.network
        action = self.kernel.move(network.number[state.start], self.information(state), budget)
        drive = network.drive_of(action.links)
        if action.variable < 0:
            gives_up = action.variable == KERNEL.GIVE_UP
            if gives_up and state.give_up_cost is None:
                return None
            return (Step(state.start, drive, give_up=gives_up),)
        end = state.network.end_of(state.start, drive)
        variable, then = network.variables[action.variable], {}
        steps: list[Step] = []
        for outcome in variable.outcomes:
            rest = safe_route(state.at(end, variable.information(outcome)))
            if rest is None:
                return None
            then[outcome] = at = 1 + len(steps)
            steps += [replace(s, then={o: at + i for o, i in s.then.items()}) for s in rest]
        return (Step(state.start, drive, variable.name_at(end), then), *steps)

    def information(self, state: Mission) -> list[int]:
        """Return what is known of each variable, in the kernel's encoding."""
        known, first = state.known, KERNEL.FIRST_OUTCOME
        outcomes = [
            first + each.outcomes.index(known[each.id]) if each.id in known else 0
            for each in self.network.variables
        ]
        return [*outcomes, first]

"""The `fast` engine, in which the kernel's exact search takes turns with its rollouts.

The search proves bounds, and in the end the optimum. Rollouts find a good policy early where that
end is out of reach. Turns are measured in work and not in time, so a search that meets no time
limit is deterministic.
"""

from __future__ import annotations

import math

from ...model.features import SENSING, TOURING
from ...model.objectives.objective import Objective
from ...model.policies.policy import Step
from ...model.routes import safe_route
from ...model.targets import SERVED
from ..anytime.background import MEMORY_SHARE, BackgroundSearch
from ..anytime.cores import Cores
from ..anytime.rollout_schedule import RolloutSchedule, size_limits
from ..engine import Line, SearchResult
from ..kernel import KERNEL
from ..kernel_input import kernel_for, kernel_objective
from ..limits import SearchMonitor
from ..reduction import ReducedNetwork

_FEWEST_FORCED_EDGES = 10
_FIRST_TURN = 20.0
_FIRST_ROLLOUT_TURN = 10_000.0


class FastEngine:
    features = SENSING | TOURING

    @staticmethod
    def supports(objective: Objective) -> bool:
        return True

    def __init__(self, network: ReducedNetwork, objective: Objective) -> None:
        self.network = network
        self.background: BackgroundSearch | None = None
        """The Planner sets this when the search is for the CVaR of a first policy."""
        self.kernel = kernel_for(network, objective)

    def search(self, objective: Objective, monitor: SearchMonitor) -> SearchResult:
        self.aim_at(objective, monitor)
        if self.network.has_one_best_route(_FEWEST_FORCED_EDGES):
            steps = safe_route(self.network.mission)
            if steps and len(steps) <= monitor.limits.max_steps:
                return SearchResult([steps], least_mean=True, is_forced=True)
        rollouts = RolloutSchedule(self.kernel, self.network.mission, objective, monitor)
        with Cores(monitor.limits.threads if self.background else 1) as cores:
            proven = self._take_turns(monitor, rollouts, cores)
        self.poll(monitor)
        if proven and monitor.bounds.lower == math.inf:
            return SearchResult()
        shift = self._break_ties(objective, monitor, rollouts) if proven else None
        if shift is not None and (steps := self.whole_policy(shift, monitor)):
            return SearchResult([steps], least_mean=True, shift=shift)

        if self.kernel.out_of_memory:
            monitor.stop("memory")
        elif shift is not None and not monitor.must_stop():
            rollouts.finish()
            monitor.stop("size")
        found = [self.steps_of(rollouts.best)] if rollouts.best else []
        if not rollouts.is_ahead:
            shift = self.kernel.upper_line()[0] if shift is None else shift
            if listed := self._cut_policy(objective, shift, monitor):
                found.append(self.steps_of(listed))
        monitor.must_stop()
        return SearchResult(found, is_from_rollouts=rollouts.is_ahead)

    def _take_turns(self, monitor: SearchMonitor, rollouts: RolloutSchedule, cores: Cores) -> bool:
        """Return whether the optimum is proven. Both threads end a turn before the next."""
        turn, background = _FIRST_TURN, self.background
        while True:
            share = 4 if rollouts.is_needed else 0.7
            job = background.turn(turn, share, monitor) if background else None
            with cores.beside(job, monitor.is_cancelled):
                if self._take_turn(turn, monitor, rollouts):
                    cores.drop()
                    return True
            if background:
                monitor.record(background.bound)
            if self.poll(monitor):
                return False
            turn *= 2

    def _take_turn(self, work: float, monitor: SearchMonitor, rollouts: RolloutSchedule) -> bool:
        if self.kernel.run(self.work_limit(monitor, work, rollouts.reserve)):
            return True
        if self.kernel.out_of_memory:
            rollouts.finish()
            monitor.stop("memory")
        if not self.poll(monitor) and work >= _FIRST_ROLLOUT_TURN:
            rollouts.take_turn(2 * work)
            if not rollouts.is_ahead:
                # The search's policy must be extracted, and then evaluated beside that of the
                # rollouts.
                monitor.set_aside = self._reading_seconds(monitor) + 2.5 * rollouts.writing_seconds
        return False

    def _break_ties(
        self, objective: Objective, monitor: SearchMonitor, rollouts: RolloutSchedule
    ) -> float | None:
        """Find the least mean. Under a deadline most policies may tie, which makes this slow."""
        shift: float | None = None
        if objective.criterion.traits.is_probability:
            shift = self.kernel.best_shift(self.work_limit(monitor, 10 * _FIRST_ROLLOUT_TURN))
            if shift is None and not monitor.must_stop():
                rollouts.finish()
        return self.kernel.best_shift(self.work_limit(monitor)) if shift is None else shift

    def best_line(self, alpha: float, monitor: SearchMonitor) -> Line | None:
        self.aim_at(Objective(alpha), monitor)
        is_proven = self.kernel.run(self.work_limit(monitor))
        return Line(*self.kernel.upper_line()) if is_proven else None

    def least_mean(self, shift: float, monitor: SearchMonitor) -> float | None:
        self.aim_at(Objective(1.0, shift), monitor)
        return self.kernel.settle(shift, self.work_limit(monitor))

    def aim_at(self, objective: Objective, monitor: SearchMonitor) -> None:
        is_shared = self.background is not None and self.background.has_window_bound
        memory = monitor.memory_bytes * (1 - MEMORY_SHARE if is_shared else 1)
        self.kernel.aim_at(kernel_objective(objective), int(memory))
        self.poll(monitor)

    def poll(self, monitor: SearchMonitor) -> bool:
        monitor.record(*self.kernel.bounds(), self.kernel.expansions)
        return monitor.must_stop()

    def work_limit(
        self, monitor: SearchMonitor, work: float = math.inf, reserve: float = 0.0
    ) -> KERNEL.WorkLimit:
        return KERNEL.WorkLimit(work, monitor.seconds_left - reserve, lambda: self.poll(monitor))

    def whole_policy(self, shift: float, monitor: SearchMonitor) -> tuple[Step, ...] | None:
        """Return the optimal policy at a VaR threshold, or None if it has too many steps."""
        most = int(min(monitor.limits.max_steps, 1e9))
        work_limit = KERNEL.WorkLimit(math.inf, max(monitor.seconds_left, 0) + 0.2, bool)
        found = self.kernel.extract(shift, 0.0, most, math.inf, work_limit)
        return self.steps_of(found[0]) if found else None

    @staticmethod
    def _reading_seconds(monitor: SearchMonitor) -> float:
        return min(0.08 * monitor.limits.time_limit, 2.0)

    def _cut_policy(
        self, objective: Objective, shift: float, monitor: SearchMonitor
    ) -> KERNEL.StepList | None:
        """Return the search's best policy so far, in as much detail as the limits allow."""
        steps, leaves = size_limits(self.network.mission, monitor.limits)
        seconds = max(monitor.seconds_left, 0) + self._reading_seconds(monitor)
        most = 0.3 if monitor.stopped_by == "cancel" else 5.0
        work_limit = KERNEL.WorkLimit(math.inf, min(seconds, most), bool)
        # A branch is cut where its probability times its gap is below the floor.
        best, floor = None, max(self.kernel.bounds()[0], abs(shift)) / 100
        floor = 0.5 if objective.criterion.traits.is_probability else floor
        while found := self.kernel.extract(shift, floor, steps, leaves, work_limit):
            best, floor = found[0], floor / 16
            if not found[1]:
                break
        return best

    def steps_of(self, listed: KERNEL.StepList) -> tuple[Step, ...]:
        network = self.network
        drives = [network.drive_of(links) for links in listed.drives]
        names = [variable.outcomes for variable in network.variables]
        looks = [{network.number[v]: u.name_at(v) for v in u.seen_from} for u in network.variables]
        ends = [network.links[links[-1]].head if links else -1 for links in listed.drives]
        targets = [target.vertex for target in network.mission.pending]

        def step(drive: int, vertex: int, action: int, *then: int) -> Step:
            at, edges = network.vertices[vertex], drives[drive]
            if action < 0:
                return Step(at, edges, give_up=action == KERNEL.GIVE_UP)
            if action >= len(names):
                return Step(at, edges, then={SERVED: then[0]}, visit=targets[action - len(names)])
            branches = {name: i for name, i in zip(names[action], then, strict=True) if i >= 0}
            return Step(at, edges, looks[action][ends[drive] if edges else vertex], branches)

        return tuple(step(*row) for row in listed.steps)

"""Requests for plans: the one that the robot waits for, and better ones while it drives."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ...model.mission import Mission
from ...model.outcomes import Information
from ...model.policies.policy import Mode, Policy, Step
from ...model.policies.replanning import Improve, Method, NextAction
from ..effects import Replan
from ..options import Options
from ..state.record import Record
from .intermittent import trusted
from .visits import observation_cost


def is_online(options: Options, policy: Policy | None) -> bool:
    """Return whether the online planner selects each action.

    The robot then waits for each one, so that its path does not depend on how soon it comes.
    """
    return options.improve_while_driving and policy is not None and policy.mode is Mode.ONLINE


class SearchInputs(NamedTuple):
    """The values from which requests for plans are built. The caller gives each its ticket."""

    record: Record
    mission: Mission
    policy: Policy | None
    options: Options

    def budget_after(self, count: int) -> float:
        """Return the budget after the first `count` edges ahead, or once the robot is back."""
        record, network = self.record, self.mission.network
        cost = record.cost_of(network, record.plan.ahead[:count])
        if self.options.progress_model.return_edge(record) is not None:
            cost += 2 * record.partial_cost(network)
        return record.run.budget - cost

    def request(self, count: int, known: Information, first: Step | None) -> Replan:
        """Return a request to plan from the end of the first `count` edges ahead."""
        record = self.record
        start = record.vertex_after(self.mission.network, count)
        return Replan(
            ticket=0,
            urgent=False,
            seconds=self.options.replan_time_limit,
            start=start,
            goal=record.run.goal,
            known=known,
            budget=self.budget_after(count),
            objective=record.run.objective,
            done=record.progress.to_done(self.mission, start),
            method=self._method(None if first is None else replace(first, at=start)),
            mission=self.mission,
        )

    def _method(self, first: Step | None) -> Method:
        policy = self.policy
        if is_online(self.options, policy):
            return NextAction()
        slack = policy.slack if policy and policy.mode is Mode.STORED else 0.0
        return Improve(policy.steps, first, slack) if policy and first else Improve(slack=slack)

    def improvements(self, step: Step) -> Iterator[Replan]:
        """Yield a request for each outcome of the step's observation, the most probable first."""
        record, mission, policy, options = self
        if not options.improve_while_driving or not policy or policy.least_mean or not step.observe:
            return
        count, name = len(record.plan.ahead), step.observe
        known = trusted(record, mission, record.vertex_after(mission.network, count))
        if known is None:
            return
        probabilities = mission.probabilities(name, known)
        for outcome in sorted(step.then, key=lambda each: -probabilities[each]):
            if probabilities[outcome] > 0 or is_online(options, policy):
                after = {**known, **mission.network.information({name: outcome})}
                request = self.request(count, after, policy.steps[step.then[outcome]])
                looks = request.done.looks + int(mission.max_looks is not None)
                budget = request.budget - observation_cost(mission, name, request.start)
                yield replace(request, budget=budget, done=replace(request.done, looks=looks))

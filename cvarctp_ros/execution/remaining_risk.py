"""The risk that remains, given the robot's location and knowledge."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from ..model.errors import CvarctpError
from ..model.mission import Mission
from ..model.objectives.risk import Distribution
from ..model.outcomes import Information
from ..model.policies.evaluation import evaluate
from ..model.policies.legality import adapted, require_legal
from ..model.policies.policy import Step
from ..model.policies.replanning import Improve
from ..model.targets import Done
from .phases import State
from .view import ExecutiveView


@dataclass(frozen=True)
class RemainingRisk:
    cost_to_go: Distribution
    give_up_probability: float
    """The probability of not arriving: of giving up, or of finding that no route is left."""


@dataclass(frozen=True)
class Situation:
    """All that the remaining risk depends on, in a form that can be sent to another process."""

    goal: str
    known: Information
    first: Step
    steps: tuple[Step, ...] = field(compare=False)
    policy_id: str
    done: Done

    @classmethod
    def of(cls, view: ExecutiveView) -> Situation | None:
        """Return the executive's situation, or None while it has no policy to follow."""
        step, record = view.step, view.record
        if step is None or view.planned is None or view.map_index is None or not view.policy_fits:
            return None
        first = replace(step, at=record.location.vertex, drive=record.plan.ahead)
        steps, known = view.planned.policy.steps, record.knowledge.known
        done = view.done_at(first.at)
        return cls(record.run.goal, known, first, steps, record.plan.policy_id, done)

    @property
    def steps_left(self) -> tuple[Step, ...]:
        return Improve(self.steps, self.first).remainder

    def remaining_risk(self, mission: Mission) -> RemainingRisk | None:
        """Evaluate the rest of the policy. Return None if it does not fit the facts."""
        try:
            here = mission.at(self.first.at, self.known, self.goal, self.done)
            steps = adapted(here, self.steps_left)
            if here.features:  # A report may have changed what is left to observe or visit.
                require_legal(here, steps)
            evaluation = evaluate(here, steps, seconds=0.2)
        except CvarctpError:
            return None
        return RemainingRisk(evaluation.distribution, evaluation.give_up_probability)


def remaining_risk(view: ExecutiveView) -> RemainingRisk | None:
    if view.phase in (State.ARRIVED, State.GAVE_UP):
        return RemainingRisk(Distribution.of([0.0]), float(view.phase is State.GAVE_UP))
    situation = Situation.of(view)
    return None if situation is None else situation.remaining_risk(view.bound)

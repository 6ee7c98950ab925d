"""Answering the executive's requests for a new plan, from whatever state it is in."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ..execution.effects import Replan
from ..model.errors import GoalCutOff, NoPolicyInTime
from ..model.mission import Mission
from ..model.objectives.objective import Objective
from ..model.outcomes import MAX_COST
from ..model.policies.evaluation import evaluate
from ..model.policies.policy import Policy, Step
from ..model.policies.replanning import Improve
from ..model.routes import optimistic_tour, steps_along
from ..search.limits import SearchOptions
from ..search.planner import Planner

if TYPE_CHECKING:
    from typing_extensions import Unpack


def answer(planner: Planner, request: Replan, **limits: Unpack[SearchOptions]) -> Policy:
    """Return a policy from the request's state. It gives up at once only if no route is left."""
    keys: dict[str, Any] = {
        "objective": request.objective,
        "start": request.start,
        "goal": request.goal,
        "known": request.known,
        "done": request.done,
        "method": request.method,
        **limits,
    }
    try:
        return planner.replan(request.budget, **keys)
    except (GoalCutOff, NoPolicyInTime):
        pass
    # No route is certain any more. Being stranded gets so high a cost that arriving comes first.
    mission, budget = planner.mission, request.budget
    total = _total_cost(mission) or 1.0
    desperate = replace(mission, give_up_cost=min(1000 * (total + min(total, 1)), MAX_COST))
    # Any other measure could accept being stranded, for example in order to meet a deadline.
    is_replaced = not request.objective.criterion.traits.is_tail_mean
    if is_replaced and isinstance(request.method, Improve):
        keys |= {"objective": Objective(), "method": replace(request.method, slack=0.0)}
        budget = 0.0
    policy = Planner(desperate, planner.engine).replan(budget, **keys)
    policy = replace(policy, slack=0.0) if is_replaced else policy
    if policy.steps[0].give_up:
        here = desperate.at(request.start, request.known, request.goal, request.done)
        steps = _last_resort(here)
        distribution = evaluate(here, steps).distribution
        return replace(policy, steps=steps, distribution=distribution, optimal=False)
    return policy


def _total_cost(mission: Mission) -> float:
    """Return about the most that any tour can cost."""
    edges = sum(c for edge in mission.network.edges for c in edge.costs if c < math.inf)
    looks = sum(max(look.seen_from.values()) for look in mission.looks)
    targets = sum(target.cost + (target.skip_cost or 0.0) for target in mission.targets)
    return edges * (1 + len(mission.targets)) + looks + targets


def _last_resort(mission: Mission) -> tuple[Step, ...]:
    """Try a path that the belief rules out, since an outcome of probability 0 can still occur."""
    network = mission.network
    cost, legs = optimistic_tour(mission)
    if cost == math.inf:
        return (Step(mission.start, give_up=True),)
    first = next(steps_along(network, mission.start, legs, mission.known))
    stop = Step(network.end_of(first.at, first.drive), give_up=True)
    return (first,) if first.last else (first, stop)

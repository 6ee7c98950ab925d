"""Answering the executive's requests for a new plan, whatever state the surprises have left."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from ..execution.commands import Replan
from ..execution.outlook import steps_from
from ..model.errors import GoalCutOff, NoPolicyInTime
from ..model.evaluation import evaluate
from ..model.mission import Mission
from ..model.outcomes import MAX_COST
from ..model.policy import Policy, Step
from ..model.routes import cheapest_way, priced
from ..search.planner import Planner


def answer(planner: Planner, request: Replan, **limits: Any) -> Policy:
    """A policy from the request's state. It gives up at once only if no route can be left."""
    keys = {
        "alpha": request.alpha,
        "start": request.start,
        "goal": request.goal,
        "known": request.known,
        "remainder": request.first and steps_from(request.steps, request.first),
        "slack": request.slack,
        **limits,
    }
    try:
        return planner.replan(request.budget, **keys)
    except (GoalCutOff, NoPolicyInTime):
        pass
    # No route is certain any more. Being stranded is priced so that arriving comes first.
    mission = planner.mission
    everything = sum(c for edge in mission.network.edges for c in edge.costs if c < math.inf)
    desperate = replace(mission, give_up_cost=min(1000 * (everything + 1), MAX_COST))
    policy = Planner(desperate, planner.engine).replan(request.budget, **keys)
    if policy.steps[0].give_up:
        here = desperate.at(request.start, request.known, request.goal)
        steps = _last_chance(here)
        distribution = evaluate(here, steps).distribution
        return replace(policy, steps=steps, distribution=distribution, optimal=False)
    return policy


def _last_chance(mission: Mission) -> tuple[Step, ...]:
    """Try a way that the belief has written off: an outcome of chance 0 can still happen."""
    network, known = mission.network, mission.known
    cost, edges = cheapest_way(network, mission.start, mission.goal, priced(known, min))
    if cost == math.inf:
        return (Step(mission.start, give_up=True),)
    drive: tuple[str, ...] = ()
    for edge in edges:
        if edge.known_cost(known) is None:
            look = Step(mission.start, drive, edge.id, {o.name: 1 for o in edge.outcomes})
            return look, Step(network.end_of(mission.start, drive), give_up=True)
        drive += (edge.id,)
    return (Step(mission.start, drive),)

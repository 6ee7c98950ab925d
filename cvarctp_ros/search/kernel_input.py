"""Converting a reduced network, its belief and an objective to the kernel's types."""

from __future__ import annotations

import math

import numpy as np

from ..model.beliefs.belief import Floats, FunctionForecast, HypothesesForecast, IndependentForecast
from ..model.beliefs.readings import says
from ..model.features import SENSING, TOURING
from ..model.objectives.criterion import AtBudget, Tail
from ..model.objectives.objective import Objective
from ..model.objectives.risk import WORST_CASE
from .kernel import KERNEL
from .reduction import ReducedNetwork


def kernel_for(network: ReducedNetwork, objective: Objective) -> KERNEL.Kernel:
    """Return a search that serves every objective with the same loss function."""
    belief, table = _belief(network)
    exact = table is not None and _safe_is_exact(network) and _worst_is_possible(network, table)
    return KERNEL.Kernel(_problem(network), belief, exact, KERNEL.Loss(*objective.criterion.loss()))


def kernel_objective(objective: Objective) -> KERNEL.Objective:
    loss = KERNEL.Loss(*objective.criterion.loss())
    match objective.criterion.query(objective.budget):
        case Tail(alpha):
            return KERNEL.Objective(loss, alpha, None)
        case AtBudget(budget):
            return KERNEL.Objective(loss, objective.alpha, budget)
    return KERNEL.Objective(loss, WORST_CASE, None)


def kernel_problem(network: ReducedNetwork) -> tuple[KERNEL.Problem, KERNEL.Belief]:
    """Return the kernel's description of the network, and of the belief."""
    return _problem(network), _belief(network)[0]


def _problem(network: ReducedNetwork) -> KERNEL.Problem:
    mission, number = network.mission, network.number
    deciding = [each[0] if len(each) == 1 else KERNEL.SEVERAL for each in network.deciding]
    deterministic = len(network.edges), len(network.variables) + len(mission.pending)
    links = [
        KERNEL.Link(k.tail, k.head, *deterministic, k.cost)
        if k.edge is None
        else KERNEL.Link(k.tail, k.head, k.edge, deciding[k.edge], k.cost)
        for k in network.links
    ]
    rows = zip(network.edges, network.costs, network.deciding, strict=True)
    edges = [KERNEL.UncertainEdge(number[e.source], number[e.target], c, d) for e, c, d in rows]
    variables = [
        KERNEL.Variable(
            len(variable.outcomes),
            [(number[vertex], cost) for vertex, cost in variable.seen_from.items()],
            mission.look_index[of.id] if (of := mission.readings.get(variable)) else KERNEL.NONE,
            [] if of is None else says(variable, of).tolist(),
        )
        for variable in network.variables
    ]
    return KERNEL.Problem(len(network.vertices), _task(network), links, edges, variables)


def _task(network: ReducedNetwork) -> KERNEL.Task:
    mission, number = network.mission, network.number
    bits = {target.vertex: 1 << index for index, target in enumerate(mission.pending)}
    targets = [
        KERNEL.Target(
            number[target.vertex],
            target.cost,
            math.inf if target.skip_cost is None else target.skip_cost,
            sum(bits.get(name, 0) for name in set(target.after)),
            target.if_reachable,
        )
        for target in mission.pending
    ]
    looks = KERNEL.NONE if mission.looks_left is None else mission.looks_left
    origin = number[mission.done.origin or mission.start]
    first = mission.look_index.get(mission.first_look, KERNEL.NONE)
    return KERNEL.Task(0, network.goal, origin, network.give_up_cost, looks, first, targets)


def _belief(network: ReducedNetwork) -> tuple[KERNEL.Belief, Floats | None]:
    """Return the belief and, unless it is a function, its table[variable, outcome, hypothesis]."""
    forecast, count = network.mission.plain_forecast, len(network.mission.unseen)
    if isinstance(forecast, FunctionForecast):

        def rho(variable: int, states: list[int]) -> list[float]:
            outcomes = [state - KERNEL.FIRST_OUTCOME for state in states[:count]]
            return list(forecast.ask(variable, outcomes))

        return KERNEL.Belief(rho), None
    if isinstance(forecast, IndependentForecast):
        table, logs, theta = forecast.table[:, :, np.newaxis], np.zeros(1), 1.0
    elif isinstance(forecast, HypothesesForecast):
        alive = np.isfinite(forecast.start[0])
        table, logs = forecast.table[:, :, alive], forecast.start[0, alive]
        theta = forecast.theta if len(logs) > 1 else 1.0
    else:
        raise TypeError("for a belief of your own, pass its ρ to FunctionBelief")
    return KERNEL.Belief(np.ascontiguousarray(table), table.shape[1], logs.tolist(), theta), table


def _safe_is_exact(network: ReducedNetwork) -> bool:
    """Return whether the safe route is optimal when every edge has its highest cost."""
    mission = network.mission
    if not mission.features <= SENSING | TOURING:
        return False
    if mission.readings or any(target.if_reachable for target in mission.pending):
        return False
    free = mission.looks_left is None and not any(
        variable.max_cost_at_ends for variable in network.variables
    )
    return free or all(max(costs) == math.inf for costs in network.costs)


def _worst_is_possible(network: ReducedNetwork, table: Floats) -> bool:
    """Return whether all unobserved edges can have their highest cost, whatever is observed."""
    possible, is_outcome, worst = table > 0, np.zeros(table.shape[:2], dtype=bool), []
    for index, variable in enumerate(network.mission.unseen):
        costs, own = [variable.costs(e) for e in variable.edges], range(len(variable.outcomes))
        # If its edges have their highest costs at different outcomes, no world has them all.
        if not (shared := [o for o in own if all(each[o] == max(each) for each in costs)]):
            return False
        is_outcome[index, : len(own)] = True
        worst.append(possible[index, shared[0]])
    return bool(possible[is_outcome].all(axis=0).any() or all(row.all() for row in worst))

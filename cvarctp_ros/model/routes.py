"""Shortest paths and tours through a network, and the safe route that no outcome can block."""

import heapq
import math
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

import numpy as np

from .edges import Edge
from .mission import Mission
from .network import Network
from .outcomes import Information
from .policies.policy import Step
from .targets import SERVED
from .tours import cheapest_order

CostFunction = Callable[[Edge], float]
PathTree = dict[str, tuple[float, Edge | None]]
"""For each vertex reached, the cost of its shortest path and that path's last edge."""


class Leg(NamedTuple):
    """A path, and the target that is served at its end; None if it ends at the goal."""

    edges: list[Edge]
    target: str | None


def edge_costs(
    information: Information, guess: Callable[[tuple[float, ...]], float]
) -> CostFunction:
    """Return a cost function that uses known costs, and elsewhere `guess` of the possible ones.

    With `min` it is optimistic, and with `max` pessimistic.
    """

    def cost_of(edge: Edge) -> float:
        cost = edge.known_cost(information)
        return guess(edge.costs_left(information)) if cost is None else cost

    return cost_of


def known_only(information: Information) -> CostFunction:
    """Return the cost function of a rover that makes no further observations."""
    return edge_costs(information, lambda _: math.inf)


def shortest_paths(
    network: Network, start: str, cost_of: CostFunction, goal: str | None = None
) -> PathTree:
    """Run Dijkstra's algorithm from `start`, stopping at `goal` if one is given."""
    paths: PathTree = {start: (0.0, None)}
    queue = [(0.0, start)]
    while queue:
        cost, vertex = heapq.heappop(queue)
        if vertex == goal:
            break
        if cost > paths[vertex][0]:
            continue
        for edge in network.incident[vertex]:
            end = edge.leads_from(vertex)
            total = cost + cost_of(edge)
            if end is not None and total < paths.get(end, (math.inf,))[0]:
                paths[end] = (total, edge)
                heapq.heappush(queue, (total, end))
    return paths


def path_to(paths: PathTree, end: str) -> list[Edge]:
    """Return the edges of the shortest path to `end`, in driving order."""
    edges = []
    while (edge := paths[end][1]) is not None:
        edges.append(edge)
        end = edge.source if end == edge.target else edge.target
    return edges[::-1]


def shortest_path(
    network: Network, start: str, goal: str, cost_of: CostFunction
) -> tuple[float, list[Edge]]:
    """Return the cost and the edges of the shortest path; infinity and no edges if none exists."""
    paths = shortest_paths(network, start, cost_of, goal)
    return (paths[goal][0], path_to(paths, goal)) if goal in paths else (math.inf, [])


def out_of_reach(mission: Mission, cost_of: CostFunction) -> set[str]:
    """Return the pending `if_reachable` targets that neither the start nor the origin reaches."""
    names = {target.vertex for target in mission.pending if target.if_reachable}
    for start in {mission.start, mission.done.origin or mission.start}:
        if names:
            names -= shortest_paths(mission.network, start, cost_of).keys()
    return names


def excused(mission: Mission, information: Information) -> set[str]:
    """Return the targets that may be skipped at no cost, as they are known to be unreachable."""
    return out_of_reach(mission, edge_costs(information, min))


def skip_costs(mission: Mission, information: Information, served: Collection[str] = ()) -> float:
    """Return the cost due at the goal for the pending targets that are not `served`."""
    left = [each for each in mission.pending if each.skip_cost and each.vertex not in served]
    free = excused(mission, information) if any(each.if_reachable for each in left) else ()
    return sum(each.skip_cost or 0.0 for each in left if each.vertex not in free)


def cheapest_tour(
    mission: Mission, start: str, cost_of: CostFunction, free: Collection[str] = ()
) -> tuple[float, list[Leg]]:
    """Return the cost and the legs of the cheapest tour through the pending targets to the goal.

    Targets in `free` may be skipped at no cost.
    """
    network, targets = mission.network, mission.pending
    ends = [*(target.vertex for target in targets), mission.goal]
    only = None if targets else mission.goal
    paths = [shortest_paths(network, each, cost_of, only) for each in (*ends[:-1], start)]
    distances = np.array([[each.get(end, (math.inf,))[0] for end in ends] for each in paths])
    cost, order = cheapest_order(targets, distances, free)
    if cost == math.inf:
        return cost, []
    pairs = zip([-1, *order], [*order, -1], strict=True)
    return cost, [Leg(path_to(paths[a], ends[b]), ends[b] if b >= 0 else None) for a, b in pairs]


def optimistic_tour(mission: Mission) -> tuple[float, list[Leg]]:
    """Return the cheapest tour if every edge that can still be observed has its best outcome."""
    known = mission.known
    cost_of = known_only(known) if mission.looks_left == 0 else edge_costs(known, min)
    return cheapest_tour(mission, mission.start, cost_of, excused(mission, known))


def least_cost(mission: Mission) -> float:
    """Return a lower bound on the cost of any drive.

    Every edge has its best outcome, and any target that could be excused is free to skip.
    """
    free = out_of_reach(mission, edge_costs(mission.known, max))
    cost, _ = cheapest_tour(mission, mission.start, edge_costs(mission.known, min), free)
    return min(cost, math.inf if mission.give_up_cost is None else mission.give_up_cost)


def safe_route(
    mission: Mission, start: str | None = None, seen: Information | None = None
) -> tuple[Step, ...] | None:
    """Return the steps of the route that is cheapest if every edge has its worst outcome.

    The route gives up if that is cheaper, and is None if there is neither option. An observation's
    cost is charged to every edge that needs it. If observations are limited, the route makes none.
    """
    at, network = mission.start if start is None else start, mission.network
    known = {**mission.known, **network.with_twins(seen or {})}
    worst = edge_costs(known, max) if mission.looks_left is None else known_only(known)
    fees = {s.id: fee for u in mission.unseen if (fee := u.max_cost_at_ends) for s in u.subjects}

    def with_observations(edge: Edge) -> float:
        return worst(edge) + sum(fees.get(name, 0.0) for name in edge.waits_for(known))

    cost_of = with_observations if fees else worst
    cost, legs = cheapest_tour(mission, at, cost_of, excused(mission, known))
    if mission.give_up_cost is not None and mission.give_up_cost < cost:
        return (Step(at, give_up=True),)
    return None if cost == math.inf else tuple(steps_along(network, at, legs, known))


def steps_along(network: Network, at: str, legs: list[Leg], known: Information) -> Iterator[Step]:
    """Yield steps that observe just before each edge that needs it, and drive on regardless."""
    seen, count = dict(known), 0
    for edges, target in legs:
        drive: list[str] = []
        for edge in edges:
            for name in edge.waits_for(seen):
                count += 1
                then = {outcome.name: count for outcome in network.subject(name).outcomes}
                yield Step(at, tuple(drive), name, then)
                at, drive = network.end_of(at, drive), []
                seen |= network.variable(name).information("")
            drive.append(edge.id)
        count += 1
        yield Step(at, tuple(drive), then={SERVED: count} if target else {}, visit=target)
        at = target or at

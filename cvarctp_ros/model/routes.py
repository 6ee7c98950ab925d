"""Cheapest ways and tours through a network, and the safe route that no outcome can close."""

from __future__ import annotations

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


class Leg(NamedTuple):
    """A way, and the target that is served at its end; None if that is the goal."""

    edges: list[Edge]
    target: str | None


def priced(information: Information, guess: Callable[[tuple[float, ...]], float]) -> CostFunction:
    """Known costs where there are any, and a guess (`min`, `max`) from the outcomes elsewhere."""

    def cost_of(edge: Edge) -> float:
        cost = edge.known_cost(information)
        return guess(edge.costs_left(information)) if cost is None else cost

    return cost_of


def known_only(information: Information) -> CostFunction:
    """For a rover that looks at nothing more."""
    return priced(information, lambda _: math.inf)


def ways_from(
    network: Network, start: str, cost_of: CostFunction, goal: str | None = None
) -> PathTree:
    """The cost of reaching each vertex, and the last edge of the way. It stops at `goal`."""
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


def way_to(paths: PathTree, end: str) -> list[Edge]:
    """The edges that lead to `end`, in driving order."""
    edges = []
    while (edge := paths[end][1]) is not None:
        edges.append(edge)
        end = edge.source if end == edge.target else edge.target
    return edges[::-1]


def cheapest_way(
    network: Network, start: str, goal: str, cost_of: CostFunction
) -> tuple[float, list[Edge]]:
    """The least cost from `start` to `goal` and its edges; infinity if there is no way."""
    paths = ways_from(network, start, cost_of, goal)
    return (paths[goal][0], way_to(paths, goal)) if goal in paths else (math.inf, [])


def out_of_reach(mission: Mission, cost_of: CostFunction) -> set[str]:
    """The pending `if_reachable` targets to which no way leads, from the start or the origin."""
    names = {target.vertex for target in mission.pending if target.if_reachable}
    for start in {mission.start, mission.done.origin or mission.start}:
        if names:
            names -= ways_from(mission.network, start, cost_of).keys()
    return names


def excused(mission: Mission, information: Information) -> set[str]:
    """The targets that may be left out for nothing, by what has been seen."""
    return out_of_reach(mission, priced(information, min))


def skip_costs(mission: Mission, information: Information, served: Collection[str] = ()) -> float:
    """What is due at the goal for the pending targets that are not `served`."""
    left = [each for each in mission.pending if each.skip_cost and each.vertex not in served]
    free = excused(mission, information) if any(each.if_reachable for each in left) else ()
    return sum(each.skip_cost or 0.0 for each in left if each.vertex not in free)


def cheapest_tour(
    mission: Mission, start: str, cost_of: CostFunction, free: Collection[str] = ()
) -> tuple[float, list[Leg]]:
    """To the goal by way of the pending targets, of which those in `free` may be left out."""
    network, targets = mission.network, mission.pending
    ends = [*(target.vertex for target in targets), mission.goal]
    only = None if targets else mission.goal
    paths = [ways_from(network, each, cost_of, only) for each in (*ends[:-1], start)]
    distances = np.array([[each.get(end, (math.inf,))[0] for end in ends] for each in paths])
    cost, order = cheapest_order(targets, distances, free)
    if cost == math.inf:
        return cost, []
    pairs = zip([-1, *order], [*order, -1], strict=True)
    return cost, [Leg(way_to(paths[a], ends[b]), ends[b] if b >= 0 else None) for a, b in pairs]


def hopeful_tour(mission: Mission) -> tuple[float, list[Leg]]:
    """The tour that is cheapest if every edge that can still be looked at is at its best."""
    known = mission.known
    cost_of = known_only(known) if mission.looks_left == 0 else priced(known, min)
    return cheapest_tour(mission, mission.start, cost_of, excused(mission, known))


def least_cost(mission: Mission) -> float:
    """What no drive can beat: all is at its best, and any target that may be cut off is."""
    free = out_of_reach(mission, priced(mission.known, max))
    cost, _ = cheapest_tour(mission, mission.start, priced(mission.known, min), free)
    return min(cost, math.inf if mission.give_up_cost is None else mission.give_up_cost)


def safe_route(
    mission: Mission, start: str | None = None, seen: Information | None = None
) -> tuple[Step, ...] | None:
    """The route that is cheapest if every edge turns out at its worst, as steps; or giving up.

    Each look is priced with every edge that needs it. Where looks are limited it takes none.
    """
    at, network = mission.start if start is None else start, mission.network
    known = {**mission.known, **network.with_twins(seen or {})}
    worst = priced(known, max) if mission.looks_left is None else known_only(known)
    fees = {s.id: fee for u in mission.unseen if (fee := u.toll) for s in u.subjects}

    def with_observations(edge: Edge) -> float:
        return worst(edge) + sum(fees.get(name, 0.0) for name in edge.waits_for(known))

    cost_of = with_observations if fees else worst
    cost, legs = cheapest_tour(mission, at, cost_of, excused(mission, known))
    if mission.give_up_cost is not None and mission.give_up_cost < cost:
        return (Step(at, give_up=True),)
    return None if cost == math.inf else tuple(steps_along(network, at, legs, known))


def steps_along(network: Network, at: str, legs: list[Leg], known: Information) -> Iterator[Step]:
    """Look at what each edge waits for just before it, and drive on whatever is seen."""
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

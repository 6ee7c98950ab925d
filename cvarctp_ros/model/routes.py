"""Cheapest ways through a network, and the safe route that no outcome can close."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable

from .mission import Mission
from .network import Edge, Information, Network
from .policy import Step

Pricing = Callable[[Edge], float]
Ways = dict[str, tuple[float, Edge | None]]


def priced(information: Information, guess: Callable[[tuple[float, ...]], float]) -> Pricing:
    """Known costs where there are any, and a guess (`min`, `max`) from the outcomes elsewhere."""

    def price(edge: Edge) -> float:
        cost = edge.known_cost(information)
        return guess(edge.costs) if cost is None else cost

    return price


def ways_from(network: Network, start: str, price: Pricing, goal: str | None = None) -> Ways:
    """The cost of reaching each vertex, and the last edge of the way. It stops at `goal`."""
    ways: Ways = {start: (0.0, None)}
    queue = [(0.0, start)]
    while queue:
        cost, vertex = heapq.heappop(queue)
        if vertex == goal:
            break
        if cost > ways[vertex][0]:
            continue
        for edge in network.incident[vertex]:
            end = edge.leads_from(vertex)
            total = cost + price(edge)
            if end is not None and total < ways.get(end, (math.inf,))[0]:
                ways[end] = (total, edge)
                heapq.heappush(queue, (total, end))
    return ways


def way_to(ways: Ways, end: str) -> list[Edge]:
    """The edges that lead to `end`, in driving order."""
    edges = []
    while (edge := ways[end][1]) is not None:
        edges.append(edge)
        end = edge.source if end == edge.target else edge.target
    return edges[::-1]


def cheapest_way(
    network: Network, start: str, goal: str, price: Pricing
) -> tuple[float, list[Edge]]:
    """The least cost from `start` to `goal` and its edges; infinity if there is no way."""
    ways = ways_from(network, start, price, goal)
    return (ways[goal][0], way_to(ways, goal)) if goal in ways else (math.inf, [])


def safe_route(
    mission: Mission, start: str | None = None, seen: Information | None = None
) -> tuple[Step, ...] | None:
    """The route that is cheapest if every edge turns out at its worst, as steps; or giving up."""
    at = mission.start if start is None else start
    known = {**mission.known, **mission.network.with_twins(seen or {})}
    cost, edges = cheapest_way(mission.network, at, mission.goal, priced(known, max))
    if mission.give_up_cost is not None and mission.give_up_cost < cost:
        return (Step(at, give_up=True),)
    if cost == math.inf:
        return None
    steps: list[Step] = []
    drive: list[str] = []
    for edge in edges:
        if edge.known_cost(known) is None:
            then = {outcome.name: len(steps) + 1 for outcome in edge.outcomes}
            steps.append(Step(at, tuple(drive), edge.id, then))
            at, drive = mission.network.end_of(at, drive), []
        drive.append(edge.id)
    return (*steps, Step(at, tuple(drive)))

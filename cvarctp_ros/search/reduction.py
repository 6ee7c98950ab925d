"""The network reduced to its start, goal and targets, and the vertices that offer an observation.

The robot decides nothing at any other vertex, so the deterministic paths between these can be found
once. If such paths would outnumber the edges, as they do round hazards on a lattice, the network is
left as it is.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

from ..model.mission import Mission
from ..model.routes import known_only, path_to, shortest_paths
from .kernel import KERNEL

_FEW_LINKS = 50_000


@dataclass(frozen=True, slots=True)
class Link:
    """One direction of a deterministic path, or of the unobserved edge with the index `edge`."""

    tail: int
    head: int
    cost: float
    edge: int | None
    drive: tuple[str, ...]


class ReducedNetwork:
    """Vertex 0 is the start. Building raises TimeoutError if `must_stop` returns true."""

    def __init__(self, mission: Mission, must_stop: Callable[[], bool] = bool) -> None:
        self.mission = mission
        network, known = mission.network, mission.known
        self.variables, self.edges = mission.looks, mission.unobserved
        self.deciding = [[mission.look_index[n] for n in e.waits_for(known)] for e in self.edges]
        """For each edge, the indices of the variables that its cost depends on."""
        self.costs = [
            edge.costs_left(known) if edge.hazards else network.variable(edge.id).costs(edge)
            for edge in self.edges
        ]
        """For each edge, its cost at each outcome of its variable."""
        ends = [vertex for variable in self.variables for vertex in variable.seen_from]
        ends += [target.vertex for target in mission.pending]
        ends.append(mission.done.origin or mission.start)
        self.vertices = list(dict.fromkeys([mission.start, mission.goal, *ends]))
        self.number = {name: index for index, name in enumerate(self.vertices)}
        self.goal = self.number[mission.goal]
        self.give_up_cost = math.inf if mission.give_up_cost is None else mission.give_up_cost
        large = len(network.edges) > 5_000

        def in_time(tails: range) -> Iterator[int]:
            for tail in tails:
                yield tail
                if large and must_stop():
                    raise TimeoutError

        find = self._paths_by_kernel if KERNEL else self._paths_in_python
        self.links = find(in_time(range(len(self.vertices))))
        for index, edge in enumerate(self.edges):
            source, target = self.number[edge.source], self.number[edge.target]
            if source != target:
                self.links.append(Link(source, target, 0.0, index, (edge.id,)))
                if not edge.one_way:
                    self.links.append(Link(target, source, 0.0, index, (edge.id,)))
        self._leaving: list[list[Link]] = [[] for _ in self.vertices]
        self._entering: list[list[Link]] = [[] for _ in self.vertices]
        for link in self.links:
            self._leaving[link.tail].append(link)
            self._entering[link.head].append(link)

    def drive_of(self, links: Iterable[int]) -> tuple[str, ...]:
        """Return the ids of the edges along these links."""
        return tuple(chain.from_iterable(self.links[index].drive for index in links))

    def _paths_by_kernel(self, starts: Iterator[int]) -> list[Link]:
        network, known = self.mission.network, self.mission.known
        number = dict(self.number)
        for name in network.vertices:
            number.setdefault(name, len(number))
        tails: list[int] = []
        heads: list[int] = []
        costs: list[float] = []
        ids: list[str] = []
        for edge in network.edges:
            cost = edge.known_cost(known) if edge.id in known or edge.hazards else edge.cost
            if cost is not None and cost < math.inf:
                source, target = number[edge.source], number[edge.target]
                directions = 1 if edge.one_way else 2
                tails += (source, target)[:directions]
                heads += (target, source)[:directions]
                costs += (cost,) * directions
                ids += (edge.id,) * directions
        matters = [index < len(self.vertices) for index in range(len(number))]
        deterministic = KERNEL.DeterministicNetwork(matters, tails, heads, costs)
        most = max(_FEW_LINKS, 2 * len(ids))
        found: list[tuple[int, int, float, list[int]]] = []
        for tail in starts:
            found += [(tail, *path) for path in deterministic.paths_from(tail)]
            if len(found) > most:
                self.vertices, self.number = list(number), number
                found = [(tails[i], heads[i], costs[i], [i]) for i in range(len(ids))]
                break
        return [
            Link(tail, head, cost, None, tuple(map(ids.__getitem__, arcs)))
            for tail, head, cost, arcs in found
        ]

    def _paths_in_python(self, starts: Iterator[int]) -> list[Link]:
        network, cost_of = self.mission.network, known_only(self.mission.known)
        costs = {edge.id: cost_of(edge) for edge in network.edges}
        links = []
        for tail in starts:
            paths = shortest_paths(network, self.vertices[tail], lambda edge: costs[edge.id])
            links += [
                Link(tail, head, paths[end][0], None, tuple(e.id for e in path_to(paths, end)))
                for head, end in enumerate(self.vertices)
                if end in paths and head != tail
            ]
        return links

    def shortest_paths(
        self, origin: int, edge_costs: Sequence[float], backwards: bool = False
    ) -> tuple[list[float], list[Link | None]]:
        """Return the least cost from `origin` to each vertex, or back, and each last link."""
        costs = [math.inf] * len(self.vertices)
        last: list[Link | None] = [None] * len(self.vertices)
        costs[origin], queue = 0.0, [(0.0, origin)]
        while queue:
            cost, vertex = heapq.heappop(queue)
            if cost > costs[vertex]:
                continue
            for link in (self._entering if backwards else self._leaving)[vertex]:
                total = cost + (link.cost if link.edge is None else edge_costs[link.edge])
                end = link.tail if backwards else link.head
                if total < costs[end]:
                    costs[end], last[end] = total, link
                    heapq.heappush(queue, (total, end))
        return costs, last

    def has_one_best_route(self, looks: int) -> bool:
        """Return whether the safe route is cheapest in every world, and has `looks` uncertain
        edges.

        It is cheapest if no path beats it when its own edges have their highest costs, and all
        other edges their lowest. This is sound only for a mission with no `Feature`.
        """
        mission = self.mission
        if len(self.edges) < looks or mission.features or not mission.belief.coherent:
            return False
        worst, edge_costs = list(map(max, self.costs)), list(map(min, self.costs))
        costs, last = self.shortest_paths(0, worst)
        at = self.goal
        while link := last[at]:
            at = link.tail
            if link.edge is not None:
                edge_costs[link.edge], looks = worst[link.edge], looks - 1
        return looks <= 0 and self.to_goal(edge_costs)[0] >= costs[self.goal] * (1 - 1e-13)

    def to_goal(self, edge_costs: Sequence[float]) -> list[float]:
        costs, _ = self.shortest_paths(self.goal, edge_costs, backwards=True)
        return [min(cost, self.give_up_cost) for cost in costs]

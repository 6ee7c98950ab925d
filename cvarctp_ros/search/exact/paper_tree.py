"""The AND-OR tree of CVaR-CTP-AO*: states, the actions between them, and their estimates f."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..reduction import ReducedNetwork

UNOBSERVED = -1
Outcomes = tuple[int, ...]
"""The index of each variable's outcome, or UNOBSERVED."""


def observed(information: Outcomes, variable: int, outcome: int) -> Outcomes:
    return (*information[:variable], outcome, *information[variable + 1 :])


@dataclass(eq=False)
class Action:
    """An AND node: drive to `vertex` and observe `variable`, or end there if that is None."""

    vertex: int
    variable: int | None
    children: list[tuple[int, float, Node]]
    """For each possible outcome: its index, its probability and the state that it leads to."""


@dataclass(eq=False)
class Node:
    """An OR node. It is a tip until it has `actions`, and `row` is its place in the tables."""

    vertex: int
    information: Outcomes
    cost: float
    """The cost so far."""
    f: float
    """The cost so far plus an admissible heuristic: every unobserved edge at its lowest cost."""
    belief: NDArray[Any]
    terminal: bool = False
    row: int = -1
    actions: list[Action] = field(default_factory=list)
    parents: list[Node] = field(default_factory=list)

    @property
    def depth(self) -> int:
        return len(self.information) - self.information.count(UNOBSERVED)


class Tree:
    def __init__(self, network: ReducedNetwork) -> None:
        self.network = network
        self._forecast = network.mission.forecast
        self._to_goal = lru_cache(maxsize=200_000)(network.to_goal)
        self._nodes: dict[tuple[int, Outcomes, float], Node] = {}
        nothing = (UNOBSERVED,) * len(network.variables)
        self.root = self._node(0, nothing, 0.0, self._forecast.start)

    def __len__(self) -> int:
        return len(self._nodes)

    def _edge_costs(
        self, information: Outcomes, guess: Callable[[Any], float]
    ) -> tuple[float, ...]:
        outcomes = (information[variable] for (variable,) in self.network.deciding)
        pairs = zip(self.network.costs, outcomes, strict=True)
        return tuple(guess(costs) if seen == UNOBSERVED else costs[seen] for costs, seen in pairs)

    def safe_cost(self, node: Node) -> float:
        """Return the cost of the worst-case route from a node."""
        return self._to_goal(self._edge_costs(node.information, max))[node.vertex]

    def _node(self, vertex: int, information: Outcomes, cost: float, belief: NDArray[Any]) -> Node:
        """Nodes with the same vertex, information and cost so far are fused."""
        key = (vertex, information, float(f"{cost:.13e}"))
        if key not in self._nodes:
            f = cost + self._to_goal(self._edge_costs(information, min))[vertex]
            self._nodes[key] = Node(vertex, information, cost, f, belief, terminal=f == math.inf)
        return self._nodes[key]

    def drives(self, node: Node) -> tuple[list[float], list[Any]]:
        """Return the shortest paths from a node over edges whose costs are known."""
        return self.network.shortest_paths(
            node.vertex, self._edge_costs(node.information, lambda _: math.inf)
        )

    def expand(self, node: Node) -> None:
        network = self.network
        drives, _ = self.drives(node)
        best = self._to_goal(self._edge_costs(node.information, min))
        # A drive that at its best costs more than the worst-case route is pruned.
        limit = min(self.safe_cost(node) * (1 + 1e-12), 1e300)
        actions = []
        ending = min(drives[network.goal], network.give_up_cost)
        if ending <= limit:
            vertex = network.goal if ending == drives[network.goal] else node.vertex
            total = node.cost + ending
            leaf = Node(vertex, node.information, total, total, node.belief, terminal=True)
            actions.append(Action(vertex, None, [(0, 1.0, leaf)]))
        for index, variable in enumerate(network.variables):
            if node.information[index] == UNOBSERVED:
                ends = [network.number[vertex] for vertex in variable.seen_from]
                useful = [end for end in ends if drives[end] + best[end] <= limit]
                actions += self._observations(node, index, {end: drives[end] for end in useful})
        node.actions = actions
        for action in actions:
            for _, _, child in action.children:
                child.parents.append(node)

    def _observations(self, node: Node, variable: int, drives: dict[int, float]) -> list[Action]:
        if not drives:
            return []
        probabilities = self._forecast.probabilities(node.belief, np.array([variable]))[0]
        actions = [Action(end, variable, []) for end in drives]
        for outcome in np.flatnonzero(probabilities).tolist():
            information = observed(node.information, variable, outcome)
            belief = self._forecast.after(node.belief, np.array([variable]), np.array([outcome]))
            for action in actions:
                cost = node.cost + drives[action.vertex]
                child = self._node(action.vertex, information, cost, belief)
                action.children.append((outcome, float(probabilities[outcome]), child))
        return actions

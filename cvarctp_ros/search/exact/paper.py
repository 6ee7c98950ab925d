"""The `paper` engine: CVaR-CTP-AO* of Lamarre and Kelly, with all of its enhancements.

The cost so far is stored in the node, equal nodes are fused, drives that cannot beat the
worst-case route are pruned, the mean breaks ties, and the tree is kept for the next α.
"""

import math
from dataclasses import replace

import numpy as np

from ...model.features import Feature
from ...model.objectives.objective import Objective
from ...model.policies.policy import Step
from ...model.routes import safe_route
from ..engine import TIE, Line, SearchResult
from ..limits import SearchMonitor
from ..reduction import ReducedNetwork
from .paper_tree import UNOBSERVED, Action, Node, Outcomes, Tree, observed
from .paper_values import Values

_MEGABYTES_PER_NODE = 1e-3


class PaperEngine:
    """The paper has one goal, the CVaR, and a free observation of each edge from its ends."""

    features: frozenset[Feature] = frozenset()

    @staticmethod
    def supports(objective: Objective) -> bool:
        return objective.criterion.traits.is_tail_mean

    def __init__(self, network: ReducedNetwork, objective: Objective) -> None:
        self._network = network
        self._tree = Tree(network)
        self._values = Values()
        self._expansions = 0

    def search(self, objective: Objective, monitor: SearchMonitor) -> SearchResult:
        root, values = self._tree.root, self._values
        if root.terminal:
            monitor.record(math.inf)
            return SearchResult()
        if not root.actions:
            self._expand(root)
        if objective.budget is not None:
            values.add_shifts([objective.budget])
        safe = self._tree.safe_cost(root)
        monitor.record(upper=safe if objective.budget is None else max(0, safe - objective.budget))
        while True:
            column, bound = self._best_shift(objective)
            monitor.record(bound, expansions=self._expansions)
            if bound == math.inf:
                return SearchResult()
            solved = bool(values.solved[root.row, column])
            megabytes = values.megabytes + _MEGABYTES_PER_NODE * len(self._tree)
            if megabytes > monitor.limits.memory_limit:
                monitor.stop("memory")
            if solved or monitor.must_stop():
                break
            self._expand(self._tip(column))
        steps = _PolicyWriter(self._tree, values, column).steps
        if steps is not None and len(steps) > monitor.limits.max_steps:
            monitor.stop("size")
            return SearchResult()
        return SearchResult([steps] if steps else [], solved, float(values.shifts[column]))

    def best_line(self, alpha: float, monitor: SearchMonitor) -> Line | None:
        result = self.search(Objective(alpha), monitor)
        if not result.least_mean or result.shift is None:
            return None
        excess = self._values.w[self._tree.root.row, self._values.column(result.shift)]
        return Line(result.shift, float(excess))

    def least_mean(self, shift: float, monitor: SearchMonitor) -> float | None:
        if not self.search(Objective(1.0, shift), monitor).least_mean:
            return None
        return float(self._values.mean[self._tree.root.row, self._values.column(shift)])

    def _best_shift(self, objective: Objective) -> tuple[int, float]:
        """Return the column of s* = argmin s + w(root, s)/α, by least mean among ties, and its
        bound.
        """
        values, row = self._values, self._tree.root.row
        w, mean = values.w[row, : len(values.shifts)], values.mean[row, : len(values.shifts)]
        if objective.budget is not None:
            column = values.column(objective.budget)
            return column, float(w[column])
        tail = w / objective.alpha if objective.alpha > 0 else np.where(w > 0, np.inf, 0)
        cvar = values.shifts + tail
        tied = cvar <= cvar.min() * (1 + TIE)
        tied &= mean <= mean[tied].min() * (1 + TIE)
        return int(np.argmax(tied * (1 + values.solved[row, : len(w)]))), float(cvar.min())

    def _tip(self, column: int) -> Node:
        """Follow the likeliest unsolved outcomes of the best partial policy at one threshold."""
        node, values = self._tree.root, self._values
        while node.actions:
            action = node.actions[values.choice[node.row, column]]
            unsolved = [
                (probability, child)
                for _, probability, child in action.children
                if not (values.solved[child.row, column] if child.actions else child.terminal)
            ]
            node = max(unsolved, key=lambda pair: pair[0])[1]
        return node

    def _expand(self, tip: Node) -> None:
        self._tree.expand(tip)
        self._values.add_node(tip)
        children = (child for action in tip.actions for _, _, child in action.children)
        self._values.add_shifts([tip.f, *(child.f for child in children)])
        self._expansions += 1


class _PolicyWriter:
    """The best partial policy at one threshold, completed by safe routes.

    `steps` is None if some history has no safe route.
    """

    def __init__(self, tree: Tree, values: Values, column: int) -> None:
        self._tree, self._values, self._column = tree, values, column
        self._steps: list[Step] = []
        self._written: dict[Node, int | None] = {}
        self.steps = None if self._write(tree.root) is None else tuple(self._steps)

    def _write(self, node: Node) -> int | None:
        if not node.actions:
            return self._write_safe_route(node.vertex, node.information)
        if node not in self._written:
            action = node.actions[self._values.choice[node.row, self._column]]
            self._written[node] = self._write_action(node, action)
        return self._written[node]

    def _write_action(self, node: Node, action: Action) -> int | None:
        network, index = self._tree.network, len(self._steps)
        _, last = self._tree.drives(node)
        drive: tuple[str, ...] = ()
        vertex = action.vertex
        while (link := last[vertex]) is not None:
            drive, vertex = link.drive + drive, link.tail
        gives_up = action.variable is None and action.vertex != network.goal
        self._steps.append(Step(network.vertices[node.vertex], drive, give_up=gives_up))
        if action.variable is None:
            return index
        variable, then = network.variables[action.variable], {}
        children = {outcome: child for outcome, _, child in action.children}
        for number, outcome in enumerate(variable.outcomes):
            if number in children:
                following = self._write(children[number])
                if following is None:
                    return None
            else:  # It has probability 0, but the belief may be wrong.
                seen = observed(node.information, action.variable, number)
                following = self._write_safe_route(action.vertex, seen)
            if following is not None:
                then[outcome] = following
        look = variable.name_at(network.vertices[action.vertex])
        self._steps[index] = replace(self._steps[index], observe=look, then=then)
        return index

    def _write_safe_route(self, vertex: int, information: Outcomes) -> int | None:
        network, first = self._tree.network, len(self._steps)
        pairs = zip(network.variables, information, strict=True)
        seen = {variable.id: variable.outcomes[i] for variable, i in pairs if i != UNOBSERVED}
        route = safe_route(network.mission, network.vertices[vertex], seen)
        for step in route or ():
            then = {name: first + index for name, index in step.then.items()}
            self._steps.append(replace(step, then=then))
        return first if route else None

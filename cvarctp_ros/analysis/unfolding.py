"""A policy unfolded into the tree that an operator reads, with the probability of each branch."""

from __future__ import annotations

import heapq
import itertools
import random
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from operator import or_
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.beliefs.belief import IndependentBelief
from ..model.mission import Mission
from ..model.policies.evaluation import ending_cost
from ..model.policies.policy import Policy, Step, parents_first
from ..model.routes import skip_costs

_RARE = 1e-3


@dataclass(eq=False)
class Branch:
    """One history. `probability` is that of its last outcome, and `reach` that of all of it."""

    index: int
    step: Step
    outcome: str
    """The word for the last outcome. It is empty unless the step follows an observation."""
    probability: float
    reach: float
    known: dict[str, str]
    cost: float
    """The cost so far at the end of this step."""
    state: NDArray[Any]
    served: tuple[str, ...]
    children: list[Branch] = field(default_factory=list)


class Unfolding:
    def __init__(self, mission: Mission, policy: Policy) -> None:
        self.mission = mission.at_start_of(policy)
        self.steps: Sequence[Step] = policy.steps
        self._numbers = self.mission.look_index

    def _branch(
        self, index: int, outcome: str, probability: float, parent: Branch | None, state: Any
    ) -> Branch:
        step, mission = self.steps[index], self.mission
        known = dict(parent.known if parent else mission.known)
        look = parent and parent.step.observe
        if look:
            known |= mission.network.variable(look).information(outcome)
        served = (*(parent.served if parent else mission.done.served), *filter(None, [step.visit]))
        cost = sum(mission.network.edge(e).known_cost(known) or 0.0 for e in step.drive)
        cost += ending_cost(mission, step) + (parent.cost if parent else 0.0)
        if step.last and not step.give_up and mission.pending:
            cost += skip_costs(mission, known, served)
        word = mission.network.subject(look).shown(outcome) if look else ""
        reach = probability * (parent.reach if parent else 1)
        return Branch(index, step, word, probability, reach, known, cost, state, served)

    def root(self) -> Branch:
        """Return the branch of the first step, not yet expanded."""
        return self._branch(0, "", 1.0, None, self.mission.forecast.start)

    def _children(self, branch: Branch) -> list[Branch]:
        """Return the branches that follow, if their probability is above 0."""
        if branch.step.observe is None:
            after = branch.step.next
            return [] if after is None else [self._branch(after, "", 1.0, branch, branch.state)]
        forecast, looks = self.mission.forecast, np.array([self._numbers[branch.step.observe]])
        outcomes = self.mission.network.variable(branch.step.observe).outcomes
        children = []
        for n, probability in enumerate(forecast.probabilities(branch.state, looks)[0].tolist()):
            if probability > 0:
                state = forecast.after(branch.state, looks, np.array([n]))
                index = branch.step.then[outcomes[n]]
                children.append(self._branch(index, outcomes[n], probability, branch, state))
        return children

    def tree(self, most: int) -> Branch:
        """Expand the `most` likeliest branches, and follow the likeliest history to its end."""
        root, order = self.root(), itertools.count()
        queue = [(-1.0, next(order), root)]
        for _ in range(most):
            if queue:
                branch = heapq.heappop(queue)[2]
                branch.children = self._children(branch)
                for child in branch.children:
                    heapq.heappush(queue, (-child.reach, next(order), child))
        self.likeliest(root)
        return root

    def likeliest(self, branch: Branch) -> list[Branch]:
        """Return the branches of the likeliest history from `branch` on, and expand each."""
        history = [branch]
        while not branch.step.last:
            branch.children = branch.children or self._children(branch)
            history.append(branch := max(branch.children, key=lambda child: child.probability))
        return history

    @cached_property
    def probabilities(self) -> tuple[dict[str, float], dict[tuple[str, str], float]]:
        """The probability that each edge is driven, and that of each observation by vertex and id.

        A visit is listed with the observations, under an empty id. A history that is rarer than one
        in a thousand goes on by one sampled outcome, which takes all its weight.
        """
        driven: dict[str, float] = defaultdict(float)
        looks: dict[tuple[str, str], float] = defaultdict(float)
        rng, stack = random.Random(0), [(self.root(), 1.0, frozenset[str]())]
        while stack:
            branch, weight, before = stack.pop()
            for edge_id in set(branch.step.drive) - before:
                driven[edge_id] += weight
            children, before = self._children(branch), before.union(branch.step.drive)
            if children:
                looks[children[0].step.at, branch.step.observe or ""] += weight
            if children and weight < _RARE:
                [sampled] = rng.choices(children, [child.probability for child in children])
                stack.append((sampled, weight, before))
            else:
                stack += [(child, weight * child.probability, before) for child in children]
        return dict(sorted(driven.items())), dict(looks)

    @cached_property
    def only_for_information(self) -> frozenset[int]:
        """The steps that observe a variable none of whose edges is driven in any later history."""
        mission = self.mission
        may_excuse = any(target.if_reachable for target in mission.pending)
        if may_excuse or isinstance(mission.belief, IndependentBelief):
            return frozenset()
        bits = {
            edge.id: sum(1 << self._numbers[name] for name in edge.waits_for(mission.known))
            for edge in mission.unobserved
        }
        about = {r.id: u.id for r, u in mission.readings.items()}
        ahead: dict[int, int] = {}
        found = set()
        for index in reversed(parents_first(self.steps)):
            step = self.steps[index]
            later = reduce(or_, (ahead[child] for child in step.then.values()), 0)
            name = step.observe
            if name is not None and not later >> self._numbers[about.get(name, name)] & 1:
                found.add(index)
            ahead[index] = reduce(or_, (bits.get(edge_id, 0) for edge_id in step.drive), later)
        return frozenset(found)

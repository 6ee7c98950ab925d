"""Following every history of a policy through its steps, including those of probability 0."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from ...model.beliefs.belief import Floats
from ...model.edges import Edge
from ...model.errors import PolicyMismatch, TooLarge
from ...model.features import SENSING, TOURING
from ...model.mission import Mission
from ...model.policies.policy import Step
from .outcome_model import OutcomeModel, normalised

FEATURES = SENSING | TOURING
"""The features of a mission whose rules are checked here."""
_MOST_HISTORIES = 2_000_000
_NEVER = -math.inf
Atoms = list[tuple[float, float]]
"""Total costs in rising order, each with the logarithm of its probability."""


@dataclass
class _History:
    seen: dict[str, str]
    cost: float
    log_probability: float
    log_weights: Floats | None
    served: frozenset[str]
    looks: int


class Walk:
    def __init__(self, mission: Mission, steps: tuple[Step, ...]) -> None:
        for feature in mission.features - FEATURES:
            raise PolicyMismatch(f"the verifier cannot check {feature.value}", hint="remove it")
        self._mission, self._steps, self._model = mission, steps, OutcomeModel(mission)
        network = mission.network
        self._edges = {edge.id: edge for edge in network.edges}
        variables = (*network.variables, *network.readings)
        self._variables = {subject.id: each for each in variables for subject in each.subjects}
        self._targets = {target.vertex: target for target in mission.pending}
        for index, step in enumerate(steps):
            if not all(0 <= child < len(steps) for child in step.then.values()):
                raise PolicyMismatch(f"step {index} leads to a step that does not exist")
        try:
            sorter = TopologicalSorter({i: step.then.values() for i, step in enumerate(steps)})
            self._children_first = list(sorter.static_order())
        except CycleError as error:
            raise PolicyMismatch(f"the steps {error.args[1]} form a loop") from None
        # The ids that are observed, or that a driven edge depends on, from each step onwards.
        self._needed: dict[int, frozenset[str]] = {}
        always = {name for pair in network.readings.items() for name in (pair[0].id, pair[1].id)}
        if any(target.if_reachable for target in mission.pending):
            always = set(self._variables)
        deciding = {e.id: e.hazards or (e.id,) for e in network.uncertain_edges}
        for index in self._children_first:
            step = steps[index]
            own = {step.observe or "", *(n for e in step.drive for n in deciding.get(e, ()))}
            later = (self._needed[child] for child in step.then.values())
            self._needed[index] = frozenset(always.union(own, *later))

    def atoms(self) -> tuple[Atoms, float]:
        """Return the distribution of the total cost, and the probability of giving up."""
        mission = self._mission
        waiting: dict[int, dict[Any, _History]] = defaultdict(dict)
        served, logs = frozenset(mission.done.served), self._model.first_logs()
        waiting[0][None] = _History(dict(mission.known), 0.0, 0.0, logs, served, mission.done.looks)
        ends, giving_up, count = [], 0.0, 0
        for index in reversed(self._children_first):
            step, histories = self._steps[index], waiting.pop(index, {})
            count += len(histories)
            if count > _MOST_HISTORIES:
                raise TooLarge(f"over {_MOST_HISTORIES:,} histories are too many to verify")
            try:
                vertex = self._end_of(step) if histories else ""
                for history in histories.values():
                    history.cost += sum(self._cost(self._edges[e], history) for e in step.drive)
                    if step.visit is not None or step.observe is not None:
                        act = self._observe if step.visit is None else self._serve
                        for child, after in act(step, vertex, history):
                            self._add(waiting[child], child, after, vertex)
                        continue
                    penalty = mission.give_up_cost if step.give_up else self._skipped(history)
                    if history.log_probability > _NEVER:
                        ends.append((history.cost + (penalty or 0.0), history.log_probability))
                        giving_up += math.exp(history.log_probability) if step.give_up else 0.0
            except PolicyMismatch as error:
                raise error.replace(problem=f"step {index} {error.problem}") from None
        atoms: Atoms = []
        for cost, log in sorted(ends):
            if atoms and cost <= atoms[-1][0] * (1 + 1e-12):
                cost, log = atoms[-1][0], float(np.logaddexp(atoms.pop()[1], log))
            atoms.append((cost, log))
        return atoms, giving_up

    def _end_of(self, step: Step) -> str:
        vertex, goes_on = step.at, step.observe is not None or step.visit is not None
        for edge_id in step.drive:
            edge = self._edges.get(edge_id)
            if edge is None:
                raise PolicyMismatch(f"drives {edge_id!r}, which is not an edge")
            if vertex != edge.source and (vertex != edge.target or edge.one_way):
                raise PolicyMismatch(f"drives {edge_id!r}, which does not lead on from {vertex!r}")
            vertex = edge.target if vertex == edge.source else edge.source
        if step.give_up and self._mission.give_up_cost is None:
            raise PolicyMismatch("gives up where the mission does not allow it")
        if not goes_on and not step.give_up and vertex != self._mission.goal:
            raise PolicyMismatch(f"ends at {vertex!r}, not at the goal {self._mission.goal!r}")
        return vertex

    def _cost(self, edge: Edge, history: _History) -> float:
        if _is_blocked(edge, history.seen):
            raise PolicyMismatch(f"drives {edge.id!r} when it is blocked")
        if edge.cost is not None:
            return edge.cost
        for name in edge.hazards or (edge.id,):
            if name not in history.seen:
                what = "it" if name == edge.id else f"its hazard {name!r}"
                raise PolicyMismatch(f"drives {edge.id!r} before {what} has been observed")
        return _costs(edge, history.seen)[0]

    def _observe(
        self, step: Step, vertex: str, history: _History
    ) -> Iterator[tuple[int, _History]]:
        name, most = step.observe or "", self._mission.max_looks
        variable = self._variables.get(name)
        if variable is None or name in history.seen:
            others = [each.id for each in variable.subjects if each.id != name] if variable else []
            twins = "".join(f", being one road with {other!r}" for other in others)
            raise PolicyMismatch(f"looks at {name!r}, which is not left to observe{twins}")
        if variable.reading and self._mission.network.readings[variable].id in history.seen:
            raise PolicyMismatch(f"takes {name!r} after {variable.reading.of!r} has been seen")
        if vertex not in variable.seen_from:
            problem = f"looks at {name!r} from {vertex!r}, which is not one of its ends or views"
            raise PolicyMismatch(problem)
        if most is not None and history.looks >= most:
            raise PolicyMismatch(f"looks at {name!r} after the {most} observations of max_looks")
        for outcome in step.then:
            if outcome not in variable.outcomes:
                raise PolicyMismatch(f"has a branch for {outcome!r}, which {name!r} cannot be")
        outcomes, logs = dict.fromkeys(variable.outcomes, _NEVER), history.log_weights
        if history.log_probability > _NEVER:
            outcomes = self._model.log_probabilities(variable, history.seen, logs)
        for outcome, log in outcomes.items():
            if outcome in step.then:
                after = _History(
                    history.seen | {each.id: outcome for each in variable.subjects},
                    history.cost + variable.seen_from[vertex],
                    history.log_probability + log,
                    self._model.weighed(logs, variable, outcome) if log > _NEVER else None,
                    history.served,
                    history.looks + 1,
                )
                yield step.then[outcome], after
            elif log > _NEVER:
                raise PolicyMismatch(f"has no branch for {name!r} being {outcome!r}")

    def _serve(self, step: Step, vertex: str, history: _History) -> Iterator[tuple[int, _History]]:
        target = self._targets.get(step.visit or "")
        if target is None or target.vertex in history.served:
            raise PolicyMismatch(f"serves {step.visit!r}, which is not a target that is left")
        if vertex != target.vertex:
            raise PolicyMismatch(f"serves {target.vertex!r} from {vertex!r}")
        if step.next is None:
            raise PolicyMismatch(f"serves {vertex!r}, and so needs a next step")
        for first in set(target.after) - history.served:
            raise PolicyMismatch(f"serves {vertex!r} before {first!r}")
        cost, served = history.cost + target.cost, history.served | {vertex}
        yield step.next, replace(history, cost=cost, served=served)

    def _skipped(self, history: _History) -> float:
        """Return the penalty at the goal for the targets that are not served."""
        left = [each for each in self._targets.values() if each.vertex not in history.served]
        if any(target.if_reachable for target in left):
            reached = self._reachable(history.seen)
            left = [each for each in left if each.vertex in reached or not each.if_reachable]
        for target in left:
            if target.skip_cost is None:
                unless = ", though it may be within reach" if target.if_reachable else ""
                raise PolicyMismatch(f"ends without having served {target.vertex!r}{unless}")
        return sum(target.skip_cost or 0.0 for target in left)

    def _reachable(self, seen: Mapping[str, str]) -> set[str]:
        mission = self._mission
        order = list({mission.start, mission.done.origin or mission.start})
        reached = set(order)
        for vertex in order:
            for edge in mission.network.incident[vertex]:
                end = edge.target if vertex == edge.source or edge.one_way else edge.source
                if end not in reached and not _is_blocked(edge, seen):
                    reached.add(end)
                    order.append(end)
        return reached

    def _add(self, histories: dict[Any, _History], index: int, new: _History, at: str) -> None:
        """Add a history. Under a coherent belief, those that agree on what is left are merged."""
        if self._steps[index].at != at:
            raise PolicyMismatch(f"ends at {at!r}, but step {index} begins elsewhere")
        key: Any = len(histories)
        is_possible = new.log_probability > _NEVER
        if self._model.can_join or not is_possible:
            cost = f"{new.cost:.12e}" if is_possible else None
            looks = 0 if self._mission.max_looks is None else new.looks
            key = (cost, new.served, looks, *map(new.seen.get, self._needed[index]))
        old = histories.setdefault(key, new)
        if old is not new and is_possible:
            if old.log_weights is not None and new.log_weights is not None:
                ours = old.log_weights + old.log_probability
                theirs = new.log_weights + new.log_probability
                old.log_weights = normalised(np.logaddexp(ours, theirs))
            old.log_probability = float(np.logaddexp(old.log_probability, new.log_probability))


def _costs(edge: Edge, seen: Mapping[str, str]) -> list[float]:
    """Return the costs that the edge may still have."""
    costs = {outcome.name: outcome.cost for outcome in edge.outcomes}
    states = [seen.get(name) for name in edge.hazards or (edge.id,)]
    if "blocked" in (*states, seen.get(edge.id)):
        return [math.inf]
    if edge.cost is not None:
        return [edge.cost]
    if edge.hazards and "high" in states:
        return [costs["high"]]
    return list(costs.values()) if None in states else [costs[str(states[0])]]


def _is_blocked(edge: Edge, seen: Mapping[str, str]) -> bool:
    return min(_costs(edge, seen)) == math.inf

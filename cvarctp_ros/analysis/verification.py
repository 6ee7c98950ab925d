"""Checking a policy against a mission, with code that shares nothing with the search.

It reads the mission's tables and nothing else: the beliefs, the drives and the risk measures are
all worked out again here, in the plainest way.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np

from ..model.belief import Floats, FunctionBelief, HypothesesBelief, IndependentBelief, TableBelief
from ..model.errors import CvarctpError, PolicyMismatch, TooLarge
from ..model.mission import Mission
from ..model.network import Edge, Unknown
from ..model.policy import Policy, Step

_MOST_HISTORIES = 2_000_000
Atoms = list[tuple[float, float]]


@dataclass
class _History:
    seen: dict[str, str]
    cost: float
    chance: float
    log_weights: Floats | None


def verify(
    mission: Mission, policy: Policy, stated: Mapping[str, Any] | None = None
) -> dict[str, float]:
    """Raise PolicyMismatch at the first fault, or return the figures as worked out here.

    `stated` holds the figures written in the policy's file. That the policy is optimal is not
    something that can be checked without a search, but a bound above its own value is caught.
    """
    if policy.mission and policy.mission != mission.fingerprint:
        raise PolicyMismatch(
            f"it was planned for mission {policy.mission}, but this is {mission.fingerprint}: "
            "the network or the belief differs; plan again"
        )
    try:
        mission = mission.at_start_of(policy)
        atoms, giving_up = _Walk(mission, policy.steps).atoms()
    except TooLarge:
        raise
    except CvarctpError as error:
        raise PolicyMismatch(str(error) if ";" in str(error) else f"{error}; plan again") from None
    figures = {**_figures(atoms, policy.alpha), "give_up_probability": giving_up}
    tolerance = 1e-7 if policy.exact else 1e-3
    _compare_distributions(atoms, policy, tolerance)
    claims = {"give_up_probability": policy.give_up_probability, **(stated or {})}
    for name, value in figures.items():
        if name in claims and not _close(claims[name], value, tolerance):
            raise PolicyMismatch(
                f"its {name} is given as {claims[name]}, but is {value:.10g}; plan again"
            )
    value = figures["cvar"] if policy.budget is None else _excess(atoms, policy.budget)
    if not _close(policy.lower_bound, value, tolerance) and (
        policy.optimal or policy.lower_bound > value
    ):
        raise PolicyMismatch(
            f"its lower_bound {policy.lower_bound:.10g} does not fit its value {value:.10g}"
            f"{' and the claim to be optimal' * policy.optimal}; plan again"
        )
    if policy.shift is not None and policy.budget is None:
        tail = _excess(atoms, policy.shift + tolerance * abs(policy.shift) * (not policy.alpha))
        at_shift = policy.shift + (tail / policy.alpha if policy.alpha else math.inf if tail else 0)
        if not _close(at_shift, value, 100 * tolerance):
            raise PolicyMismatch(
                f"its shift {policy.shift:.10g} does not give its CVaR; plan again"
            )
    return figures


def _close(claimed: Any, value: float, tolerance: float) -> bool:
    return math.isclose(float(claimed), value, rel_tol=tolerance, abs_tol=tolerance * 1e-2)


def _excess(atoms: Atoms, budget: float) -> float:
    return math.fsum(
        chance * (cost - budget) for cost, chance in atoms if cost > budget * (1 + 1e-11)
    )


def _figures(atoms: Atoms, alpha: float) -> dict[str, float]:
    tail, left, var = 0.0, alpha, atoms[-1][0]
    for cost, chance in reversed(atoms):
        if left < -1e-12 * alpha:
            break
        tail, left, var = tail + cost * min(chance, max(left, 0)), left - chance, cost
    return {
        "cvar": tail / alpha if alpha else atoms[-1][0],
        "expected_cost": math.fsum(cost * chance for cost, chance in atoms),
        "var": var,
        "best_case": atoms[0][0],
        "worst_case": atoms[-1][0],
        "entropy": -math.fsum(chance * math.log2(chance) for _, chance in atoms),
    }


def _compare_distributions(atoms: Atoms, policy: Policy, tolerance: float) -> None:
    stated = list(zip(policy.distribution.costs, policy.distribution.probabilities, strict=True))
    if not policy.exact:
        atoms, stated = ([(_figures(each, policy.alpha)["cvar"], 1.0)] for each in (atoms, stated))
    for (cost, chance), (its_cost, its_chance) in zip(atoms, stated, strict=False):
        if not (_close(its_cost, cost, tolerance) and _close(its_chance, chance, tolerance)):
            raise PolicyMismatch(
                f"its distribution has {its_cost:.10g} with chance {its_chance:.10g} where "
                f"the steps give {cost:.10g} with {chance:.10g}; plan again"
            )
    if len(atoms) != len(stated):
        raise PolicyMismatch(
            f"its distribution has {len(stated)} costs, but the steps give {len(atoms)}; plan again"
        )


class _Walk:
    """Every history, those of chance 0 too, through the steps in order."""

    def __init__(self, mission: Mission, steps: tuple[Step, ...]) -> None:
        self._mission, self._steps = mission, steps
        self._edges = {edge.id: edge for edge in mission.network.edges}
        self._unknowns = {
            e.id: unknown for unknown in mission.network.unknowns for e in unknown.edges
        }
        self._tables = {
            unknown.id: _written(mission.belief, unknown)
            for unknown in mission.network.unknowns
            if isinstance(mission.belief, TableBelief)
        }
        self._coherent = isinstance(mission.belief, IndependentBelief) or (
            isinstance(mission.belief, HypothesesBelief) and mission.belief.theta == 1
        )
        for index, step in enumerate(steps):
            if not all(0 <= child < len(steps) for child in step.then.values()):
                raise PolicyMismatch(f"step {index} leads to a step that does not exist")
        try:
            sorter = TopologicalSorter({i: step.then.values() for i, step in enumerate(steps)})
            self._children_first = list(sorter.static_order())
        except CycleError as error:
            raise PolicyMismatch(f"the steps {error.args[1]} form a loop") from None
        # The uncertain edges that are driven or looked at from each step on.
        self._needed: dict[int, frozenset[str]] = {}
        uncertain = {edge.id for edge in mission.network.uncertain_edges}
        for index in self._children_first:
            step = steps[index]
            own = frozenset(uncertain.intersection([*step.drive, step.observe]))
            self._needed[index] = own.union(*(self._needed[i] for i in step.then.values()))

    def atoms(self) -> tuple[Atoms, float]:
        waiting: dict[int, dict[Any, _History]] = defaultdict(dict)
        waiting[0][None] = _History(dict(self._mission.known), 0.0, 1.0, self._first_weights())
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
                    if step.observe is not None:
                        for child, after in self._look(step, vertex, history):
                            self._add(waiting[child], child, after)
                    elif history.chance > 0:
                        price = step.give_up * (self._mission.give_up_cost or 0.0)
                        ends.append((history.cost + price, history.chance))
                        giving_up += history.chance * step.give_up
            except PolicyMismatch as error:
                raise PolicyMismatch(f"step {index} {error}") from None
        atoms: Atoms = []
        for cost, chance in sorted(ends):
            if atoms and cost <= atoms[-1][0] * (1 + 1e-12):
                cost, chance = atoms[-1][0], atoms.pop()[1] + chance
            atoms.append((cost, chance))
        return atoms, giving_up

    def _end_of(self, step: Step) -> str:
        vertex = step.at
        for edge_id in step.drive:
            edge = self._edges.get(edge_id)
            if edge is None:
                raise PolicyMismatch(f"drives {edge_id!r}, which is not an edge")
            if vertex != edge.source and (vertex != edge.target or edge.one_way):
                raise PolicyMismatch(f"drives {edge_id!r}, which does not lead on from {vertex!r}")
            vertex = edge.target if vertex == edge.source else edge.source
        if step.give_up and (self._mission.give_up_cost is None or step.observe is not None):
            raise PolicyMismatch("gives up where the mission does not allow it")
        if step.observe is None and step.then:
            raise PolicyMismatch("has branches but no look")
        if step.observe is None and not step.give_up and vertex != self._mission.goal:
            raise PolicyMismatch(f"ends at {vertex!r}, not at the goal {self._mission.goal!r}")
        return vertex

    def _cost(self, edge: Edge, history: _History) -> float:
        seen = history.seen.get(edge.id)
        if seen is None and edge.cost is None:
            raise PolicyMismatch(f"drives {edge.id!r} before it has been observed")
        cost = next((o.cost for o in edge.outcomes if o.name == seen), edge.cost)
        if cost is None or cost == math.inf or seen == "blocked":
            raise PolicyMismatch(f"drives {edge.id!r} when it is blocked")
        return cost

    def _look(self, step: Step, vertex: str, history: _History) -> Iterator[tuple[int, _History]]:
        edge = self._edges.get(step.observe or "")
        if edge is None or not edge.outcomes:
            raise PolicyMismatch(f"looks at {step.observe!r}, which is not left to observe")
        unknown = self._unknowns[edge.id]
        if edge.id in history.seen:
            twins = "".join(
                f", being one road with {e.id!r}" for e in unknown.edges if e is not edge
            )
            raise PolicyMismatch(f"looks at {edge.id!r}, which is not left to observe{twins}")
        if vertex not in unknown.seen_from:
            raise PolicyMismatch(
                f"looks at {edge.id!r} from {vertex!r}, which is not one of its ends"
            )
        for name, child in step.then.items():
            if name not in unknown.outcomes:
                raise PolicyMismatch(f"has a branch for {name!r}, which {edge.id!r} cannot be")
            if self._steps[child].at != vertex:
                raise PolicyMismatch(f"ends at {vertex!r}, but step {child} begins elsewhere")
        for name, chance in self._chances(unknown, history).items():
            if name in step.then:
                weights = self._weighed(history.log_weights, unknown, name) if chance > 0 else None
                seen = dict(history.seen)
                for each in unknown.edges:
                    seen[each.id] = name
                yield (
                    step.then[name],
                    _History(seen, history.cost, history.chance * chance, weights),
                )
            elif chance > 0:
                raise PolicyMismatch(f"has no branch for {edge.id!r} being {name!r}")

    def _add(self, histories: dict[Any, _History], index: int, new: _History) -> None:
        """Under one joint distribution, histories that agree on all that is left can be joined."""
        key: Any = len(histories)
        if self._coherent or new.chance == 0:
            cost = f"{new.cost:.12e}" if new.chance else None
            key = (cost, *(new.seen.get(edge_id) for edge_id in self._needed[index]))
        old = histories.setdefault(key, new)
        if old is not new and new.chance:
            if old.log_weights is not None and new.log_weights is not None:
                parts = [
                    h.log_weights + math.log(h.chance)
                    for h in (old, new)
                    if h.log_weights is not None
                ]
                old.log_weights = _normalised(np.logaddexp(*parts))
            old.chance += new.chance

    def _first_weights(self) -> Floats | None:
        belief = self._mission.belief
        if not isinstance(belief, HypothesesBelief):
            return None
        with np.errstate(divide="ignore"):
            logs = np.log(belief.weights)
        refuted = np.where(belief.weights > 0, 0, math.inf)
        for unknown in self._mission.network.unknowns:
            name = self._mission.known.get(unknown.id, "")
            if name in unknown.outcomes and belief.theta > 0:
                chances = self._tables[unknown.id][name]
                refuted += chances == 0
                logs += belief.theta * np.log(np.where(chances > 0, chances, 1))
        return _normalised(np.where(refuted == refuted.min(), logs, -math.inf))

    def _weighed(self, logs: Floats | None, unknown: Unknown, name: str) -> Floats | None:
        belief = self._mission.belief
        if logs is None or not isinstance(belief, HypothesesBelief) or belief.theta == 0:
            return logs
        with np.errstate(divide="ignore"):
            return _normalised(logs + belief.theta * np.log(self._tables[unknown.id][name]))

    def _chances(self, unknown: Unknown, history: _History) -> dict[str, float]:
        belief = self._mission.belief
        if history.chance == 0:
            return dict.fromkeys(unknown.outcomes, 0.0)
        if isinstance(belief, HypothesesBelief) and history.log_weights is not None:
            weights = np.exp(history.log_weights)
            return {name: float(weights @ p) for name, p in self._tables[unknown.id].items()}
        if isinstance(belief, FunctionBelief):
            chances = belief.ask(unknown, self._mission.seen(history.seen))
            return dict(zip(unknown.outcomes, chances.tolist(), strict=True))
        if isinstance(belief, IndependentBelief):
            return self._tables[unknown.id]
        raise TypeError("for a belief of your own, pass its ρ to FunctionBelief")


def _written(belief: TableBelief, unknown: Unknown) -> dict[str, Any]:
    """Each outcome's chance, or its chances by hypothesis, from the first edge that has any."""
    edge = next(edge for edge in unknown.edges if edge.id in belief.chances)
    chances = belief.chances[edge.id]
    columns = chances.tolist() if chances.ndim == 1 else chances.T
    return {outcome.name: column for outcome, column in zip(edge.outcomes, columns, strict=True)}


def _normalised(logs: Floats) -> Floats:
    shifted = logs - logs.max()
    normalised: Floats = shifted - math.log(np.exp(shifted).sum())
    return normalised

"""Drives that the reader can step through: a policy's likelier histories, or a recorded drive.

A scene is one step, with the belief before its observation and the total cost that may follow.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.beliefs.belief import IndependentBelief
from ...model.errors import CvarctpError
from ...model.mission import Mission
from ...model.objectives.risk import Distribution
from ...model.outcomes import BLOCKED, Information
from ...model.policies.evaluation import ending_cost, evaluate
from ...model.policies.policy import Policy, Step, remainder
from ...model.policies.replanning import Improve
from ...model.routes import skip_costs
from ...search.planner import Planner
from ..replay.past_drives import PastDrive
from ..sensitivity import is_high_cost
from ..unfolding import Branch, Unfolding
from ..words import step_in_words
from .costs import costs_to_dict, pooled
from .map_data import MapData

_SHOWN_COSTS, _KEPT_COSTS = 32, 400
_SECONDS_A_CUT = 0.02
_MOST_REPORTS = 6

Scene = dict[str, Any]


class Scenes:
    def __init__(self, mission: Mission, numbers: MapData) -> None:
        self._mission, self._numbers = mission, numbers
        self._dear = {variable.id: is_high_cost(variable) for variable in mission.network.variables}
        self._learns = bool(mission.readings) or not isinstance(mission.belief, IndependentBelief)
        self._first = self._percents(mission, mission.forecast.start)

    def opening(self) -> Scene:
        """Return what is known and believed before the start."""
        return {"belief": self._first, **self._news({}, self._mission.known)}

    def _percents(self, mission: Mission, state: NDArray[Any]) -> dict[int, int]:
        """Return each unobserved variable's probability of a high cost, in percent."""
        if not (unseen := mission.unseen):
            return {}
        states = np.repeat(state, len(unseen), 0)
        rows = mission.forecast.probabilities(states, np.arange(len(unseen)))
        return {
            self._numbers.variables[u.id]: _percent(row[: len(u.outcomes)][self._dear[u.id]].sum())
            for u, row in zip(unseen, rows, strict=True)
        }

    def _news(self, before: Information, known: Information) -> Scene:
        """Return the newly observed variables, each with whether it is high, and other blocked
        edges.
        """
        network, numbers = self._mission.network, self._numbers
        seen, closed = {}, []
        for name, outcome in known.items() - before.items():
            if name in numbers.variables:
                outcomes = network.variable(name).outcomes
                is_high = outcome not in outcomes or bool(self._dear[name][outcomes.index(outcome)])
                seen[numbers.variables[name]] = [network.subject(name).shown(outcome), is_high]
            elif outcome == BLOCKED and name in numbers.edges:
                closed.append(numbers.edges[name])
        return {"seen": dict(sorted(seen.items())), "closed": sorted(closed)}

    def _scene(self, step: Step, cost: float) -> Scene:
        network, numbers = self._mission.network, self._numbers
        look = network.variable(step.observe) if step.observe else None
        return {
            "words": step_in_words(network, step),
            "edges": [numbers.edges[edge_id] for edge_id in step.drive],
            "end": numbers.vertices[network.end_of(step.at, step.drive)],
            "look": look and numbers.variables[network.readings.get(look, look).id],
            "observe": step.observe,
            "cost": cost,
        }

    def of_policy(self, unfolding: Unfolding, root: Branch) -> list[Scene]:
        """Return the scenes, the root first. A scene holds only what its outcome has changed."""
        mission, scenes = self._mission, []
        branches = [(root, mission.known, self._first, 0.0)]
        for branch, before, believed, _ in branches:
            belief = self._percents(mission, branch.state) if self._learns else believed
            scenes.append(
                self._scene(branch.step, branch.cost)
                | self._news(before, branch.known)
                | {
                    "outcome": branch.outcome,
                    "chance": branch.probability,
                    "belief": dict(belief.items() - believed.items()),
                    "informs": branch.index in unfolding.only_for_information,
                    "ends": branch.step.last,
                    "next": list(range(len(branches), len(branches) + len(branch.children))),
                }
            )
            branches += [(child, branch.known, belief, branch.cost) for child in branch.children]
        totals: dict[Branch, tuple[Distribution, float, bool]] = {}
        for scene, (branch, _, _, spent) in zip(scenes[::-1], branches[::-1], strict=True):
            if branch.children:
                parts = [(child.probability, *totals.pop(child)) for child in branch.children]
                total = Distribution.of(
                    np.concatenate([part[1].costs for part in parts]),
                    np.concatenate([part[0] * part[1].probabilities for part in parts]),
                )
                worst, exact = max(part[2] for part in parts), all(part[3] for part in parts)
            else:
                total, exact = self._beyond(unfolding, branch, spent)
                worst = total.worst_case
            scene["total"] = costs_to_dict(total, _SHOWN_COSTS, exact) | {"worst": worst}
            totals[branch] = pooled(total, _KEPT_COSTS), worst, exact and len(total) <= _KEPT_COSTS
        return scenes

    def _beyond(
        self, unfolding: Unfolding, branch: Branch, spent: float
    ) -> tuple[Distribution, bool]:
        """Return the total cost of a history that ends here, or of all that continue past a cut."""
        if branch.step.last:
            return Distribution.of([branch.cost]), True
        done, step = self._mission.done, branch.step
        served = [name for name in branch.served if name != step.visit]
        done = replace(done, served=served, origin=done.origin or self._mission.start)
        there = self._mission.at(step.at, branch.known, done=done)
        rest = evaluate(there, remainder(unfolding.steps, branch.index), _SECONDS_A_CUT)
        return rest.distribution.shifted(spent), rest.exact

    def of_past(self, drive: PastDrive, policy: Policy, seconds: float) -> list[Scene]:
        """Return a recorded drive's scenes. The costs after each goal come from planning again
        there.
        """
        mission, planner = self._mission, Planner(self._mission)
        before, believed = mission.known, self._first
        looks, scenes = mission.done.looks, []
        for number, leg in enumerate(drive.legs, 1):
            step, is_last = leg.step, number == len(drive.legs)
            origin = mission.done.origin or drive.legs[0].step.at
            done = replace(mission.done, looks=looks, origin=origin)
            there = mission.at(step.at, leg.known, done=done)
            belief = self._percents(there, there.forecast.start)
            total = _planned(planner, there, policy, leg.spent, seconds / len(drive.legs))
            driving = sum(_edge_cost(mission, edge_id, there.known) for edge_id in step.drive)
            spent = leg.spent + (ending_cost(mission, step) + driving)
            if is_last and step.last:
                spent += skip_costs(there, there.known)
            looks += step.observe is not None and mission.max_looks is not None
            scenes.append(
                self._scene(step, spent)
                | self._news(before, there.known)
                | {
                    "outcome": _reports(mission, before, leg.known) if number > 1 else "",
                    "belief": dict(belief.items() - believed.items()),
                    "total": total,
                    "ends": is_last,
                    "next": [] if is_last else [number],
                }
            )
            before, believed = leg.known, belief
        return scenes


def _percent(probability: float) -> int:
    """Round to a whole percentage. What is not certain is never 0 or 100."""
    rounded = round(100 * probability)
    return rounded if probability in (0, 1) else min(max(rounded, 1), 99)


def _edge_cost(mission: Mission, edge_id: str, known: Information) -> float:
    edge = mission.network.edge(edge_id)
    return min(edge.costs) if (cost := edge.known_cost(known)) is None else cost


def _reports(mission: Mission, before: Information, known: Information) -> str:
    def shown(name: str, outcome: str) -> str:
        is_target = mission.target_outcome(name, outcome)
        return outcome if is_target else mission.network.subject(name).shown(outcome)

    news = [f"{n} is {shown(n, o)}" for n, o in known.items() if before.get(n) != o]
    listed = ", ".join(news[:_MOST_REPORTS])
    return f"{listed} and more" if len(news) > _MOST_REPORTS else listed


def _planned(
    planner: Planner, there: Mission, policy: Policy, spent: float, seconds: float
) -> Scene | None:
    """Return the costs of a new plan, or None if there is none or it is not found in time."""
    try:
        found = planner.replan(
            (policy.shift or 0.0) - spent,
            objective=policy.objective,
            start=there.start,
            known=there.known,
            done=there.done,
            method=Improve(),
            time_limit=max(seconds, 0.05),
        )
    except CvarctpError:
        return None
    total = costs_to_dict(found.distribution.shifted(spent), _SHOWN_COSTS, found.exact)
    return total | {"unproven": not found.optimal}

"""Checking that steps can be driven on a mission, and adapting them once more is known."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..edges import Edge
from ..errors import CvarctpError, PolicyMismatch
from ..mission import Mission
from ..routes import edge_costs, out_of_reach
from ..targets import SERVED
from .policy import Step, parents_first, remainder


class _Entry(NamedTuple):
    """What holds on the histories that lead to a step. Sets are bit masks.

    `always` and `ever` are the observations and targets that all of them, and any of them, have
    had.
    """

    vertex: str
    always: int = 0
    ever: int = 0
    closed: int = 0
    """The edges that are blocked in any of the histories."""
    looks: int = 0
    cases: frozenset[tuple[int, int]] = frozenset()
    """The served targets and blocked edges of each history, while `if_reachable` depends on them.
    """

    def joined(self, other: _Entry) -> _Entry:
        return _Entry(
            self.vertex,
            self.always & other.always,
            self.ever | other.ever,
            self.closed | other.closed,
            max(self.looks, other.looks),
            self.cases | other.cases,
        )


def require_legal(mission: Mission, steps: Sequence[Step]) -> None:
    """Raise PolicyMismatch unless every history, even of probability 0, is legal and may end."""
    rules = _Rules(mission)
    entered = {0: _Entry(mission.start, cases=frozenset([(0, 0)] if rules.doubtful else []))}
    for index in parents_first(steps):
        try:
            for child, entry in rules.after(steps[index], entered.pop(index)):
                if entered.get(child, entry).vertex != entry.vertex:
                    raise PolicyMismatch(f"it leads to step {child} from another vertex")
                entered[child] = entry.joined(entered[child]) if child in entered else entry
        except CvarctpError as error:
            raise PolicyMismatch(f"step {index}: {error.problem}", hint=error.hint) from None


class _Rules:
    def __init__(self, mission: Mission) -> None:
        self._mission, first = mission, len(mission.looks)
        self._edges = {edge.id: 1 << index for index, edge in enumerate(mission.unobserved)}
        self._variables = {name: 1 << index for name, index in mission.look_index.items()}
        self._targets = {t.vertex: 1 << first + i for i, t in enumerate(mission.pending)}
        doubtful = (t for t in mission.pending if t.if_reachable and t.skip_cost is None)
        self.doubtful = sum(self._targets[target.vertex] for target in doubtful)
        self._drives: dict[tuple[str, tuple[str, ...]], tuple[str, int, int]] = {}
        self._closing: dict[str, dict[str, int]] = {}
        self._excused: dict[int, int] = {}

    def after(self, step: Step, entry: _Entry) -> Iterator[tuple[int, _Entry]]:
        if step.at != entry.vertex:
            raise PolicyMismatch(f"it begins at {step.at!r}, but the rover is at {entry.vertex!r}")
        if (step.at, step.drive) not in self._drives:
            self._drives[step.at, step.drive] = self._follow(step)
        vertex, looks, edges = self._drives[step.at, step.drive]
        if looks & ~entry.always or edges & entry.closed:
            for edge in map(self._mission.network.edge, step.drive):
                if self._needs(edge) & ~entry.always:
                    raise PolicyMismatch(f"it drives {edge.id!r}, which has not been observed")
                if self._edges.get(edge.id, 0) & entry.closed:
                    raise PolicyMismatch(f"it drives {edge.id!r}, which may be blocked")
        entry = entry._replace(vertex=vertex)
        if step.observe is not None:
            yield from self._observe(step, step.observe, entry)
        elif step.visit is not None:
            yield self._serve(step, step.visit, entry)
        else:
            self._end(step, entry)

    def _needs(self, edge: Edge) -> int:
        return sum(self._variables[name] for name in edge.waits_for(self._mission.known))

    def _follow(self, step: Step) -> tuple[str, int, int]:
        """Return where a drive ends, the observations that it needs, and its unobserved edges."""
        vertex, looks, edges = step.at, 0, 0
        for edge_id in step.drive:
            edge = self._mission.network.edge(edge_id)
            end = edge.leads_from(vertex)
            if end is None or edge.id != edge_id:
                raise PolicyMismatch(f"{edge_id!r} cannot be driven from {vertex!r}")
            if edge.known_cost(self._mission.known) == math.inf:
                raise PolicyMismatch(f"it drives {edge_id!r}, which is blocked")
            vertex = end
            looks |= self._needs(edge)
            edges |= self._edges.get(edge_id, 0)
        return vertex, looks, edges

    def _observe(self, step: Step, name: str, entry: _Entry) -> Iterator[tuple[int, _Entry]]:
        mission, bit = self._mission, self._variables.get(name, 0)
        mission.network.subject(name)
        if not bit or bit & entry.ever:
            raise PolicyMismatch(f"it looks at {name!r}, which is not left to observe")
        variable = mission.network.variable(name)
        if variable.reading and self._variables[mission.network.readings[variable].id] & entry.ever:
            raise PolicyMismatch(f"it takes {name!r} when {variable.reading.of!r} has been seen")
        if entry.vertex not in variable.seen_from:
            problem = f"it looks at {name!r} from {entry.vertex!r}, which does not see it"
            raise PolicyMismatch(problem)
        if mission.looks_left is not None and entry.looks >= mission.looks_left:
            raise PolicyMismatch(f"it looks at {name!r} when max_looks is used up")
        if variable.id not in self._closing:
            closing = self._closing[variable.id] = dict.fromkeys(variable.outcomes, 0)
            for edge in variable.edges:
                for each in (each for each in edge.outcomes if each.cost == math.inf):
                    closing[each.name] |= self._edges.get(edge.id, 0)
        for outcome, child in step.then.items():
            if (closed := self._closing[variable.id].get(outcome)) is None:
                raise PolicyMismatch(f"{name!r} has no outcome {outcome!r}")
            cases = frozenset((served, shut | closed) for served, shut in entry.cases)
            always, ever, looks = entry.always | bit, entry.ever | bit, entry.looks + 1
            yield child, _Entry(entry.vertex, always, ever, entry.closed | closed, looks, cases)

    def _serve(self, step: Step, name: str, entry: _Entry) -> tuple[int, _Entry]:
        bit = self._targets.get(name, 0)
        if not bit or bit & entry.ever:
            raise PolicyMismatch(f"it serves {name!r}, which is not a target that is left")
        if name != entry.vertex or not step.then:
            raise PolicyMismatch(f"it serves {name!r}, so it must end there and have a next step")
        for first in self._mission.target(name).after:
            if self._targets.get(first, 0) & ~entry.always:
                raise PolicyMismatch(f"it serves {name!r} before {first!r}")
        cases = frozenset(
            (served | bit & self.doubtful, shut)
            for served, shut in entry.cases
            if self.doubtful & ~(served | bit)
        )
        after = entry._replace(always=entry.always | bit, ever=entry.ever | bit, cases=cases)
        return step.then[SERVED], after

    def _end(self, step: Step, entry: _Entry) -> None:
        mission = self._mission
        if step.give_up:
            if mission.give_up_cost is None:
                raise PolicyMismatch("it gives up, but the mission has no give_up_cost")
            return
        if entry.vertex != mission.goal:
            raise PolicyMismatch(f"it ends at {entry.vertex!r}, not at the goal {mission.goal!r}")
        missed = 0
        for served, shut in entry.cases:
            missed |= self.doubtful & ~served & ~self._out_of_reach(shut)
        for target in mission.pending:
            bit = self._targets[target.vertex]
            if bit & missed or (target.required and not bit & entry.always):
                raise PolicyMismatch(f"it ends without having served {target.vertex!r}")

    def _out_of_reach(self, shut: int) -> int:
        if shut not in self._excused:
            best = edge_costs(self._mission.known, min)
            names = out_of_reach(
                self._mission, lambda e: math.inf if self._edges.get(e.id, 0) & shut else best(e)
            )
            self._excused[shut] = sum(self._targets[name] for name in names)
        return self._excused[shut]


def settled_outcome(mission: Mission, step: Step) -> str | None:
    """Return the outcome of a step's observation or visit if the mission has it already.

    A reading of an observed variable is no longer taken, and counts as having told the truth.
    """
    if step.observe is None:
        return SERVED if step.visit in mission.done.served else None
    return mission.network.outcome_in(mission.known, step.observe)


def adapted(mission: Mission, steps: Sequence[Step]) -> tuple[Step, ...]:
    """Return the steps without the observations and visits that have been made already."""
    if not any(settled_outcome(mission, step) for step in steps):
        return tuple(steps)
    joined = list(steps)
    for index in reversed(parents_first(steps)):
        step = steps[index]
        if (outcome := settled_outcome(mission, step) or "") in step.then:
            after = joined[step.then[outcome]]
            joined[index] = replace(after, at=step.at, drive=step.drive + after.drive)
    kept = remainder(joined, 0)
    for step in kept:
        if outcome := settled_outcome(mission, step) or "":
            raise PolicyMismatch(f"no step follows {outcome!r} on {step.observe!r}")
    return kept

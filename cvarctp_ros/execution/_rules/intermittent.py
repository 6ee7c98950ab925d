"""Edges that open and close again. They are known to be open, and yet are planned as blocked."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ...model.outcomes import BLOCKED, Information
from ...model.routes import cheapest_tour, edge_costs, excused
from .._machine.state import Core

_SHUNNED_FROM = 2
"""Closings in one mission. So one is enough, if it turned the rover back."""
_BARRED_FROM = 2
"""Times that an edge has sent the rover another way, after which it is no last resort either."""


def count_closing(core: Core, edge_id: str) -> None:
    core.change_errand(closings=_counted(core, core.record.errand.closings, edge_id))


def count_turn(core: Core) -> None:
    """A goal goes out. If the last one was cut short and this goes round, that is remembered."""
    if core.record.plan.cut is None or core.planned is None:
        return
    edge_id, was_on_it = core.record.plan.cut
    core.change_plan(cut=None)
    if core.network.edge(edge_id).known_cost(core.planned.policy.known) == math.inf:
        core.change_errand(turns=_counted(core, core.record.errand.turns, edge_id))
        if was_on_it:
            count_closing(core, edge_id)


def shunned(core: Core) -> list[str]:
    record = core.record
    return [
        edge_id
        for edge_id, count in record.errand.closings.items()
        if count >= _SHUNNED_FROM and record.knowledge.is_open(core.network.edge(edge_id))
    ]


def barred(core: Core) -> list[str]:
    turns = core.record.errand.turns
    return [edge_id for edge_id in shunned(core) if turns.get(edge_id, 0) >= _BARRED_FROM]


def trusted(core: Core, start: str) -> Information | None:
    """What to plan on from `start`; None if a route is left, but only over a barred edge."""
    known = core.record.knowledge.known
    if not (edges := shunned(core)):
        return known
    for avoided in (edges, barred(core)):
        view = {**known, **core.network.information(dict.fromkeys(avoided, BLOCKED))}
        if _may_arrive(core, start, view):
            return view
    return None if _may_arrive(core, start, known) else known


def _may_arrive(core: Core, start: str, known: Information) -> bool:
    """An edge that flickers is no excuse for leaving a target out."""
    mission = core.bound.at(start, goal=core.record.errand.goal, done=core.done_at(start))
    free = excused(mission, core.record.knowledge.known)
    return cheapest_tour(mission, start, edge_costs(known, min), free)[0] < math.inf


def _counted(core: Core, counts: Mapping[str, int], edge_id: str) -> dict[str, int]:
    """For the edge and its twin. Counts stop where they no longer matter."""
    count = min(counts.get(edge_id, 0) + 1, max(_SHUNNED_FROM, _BARRED_FROM))
    return {**counts, **dict.fromkeys(core.network.information({edge_id: BLOCKED}), count)}

"""Edges that open and close again. They are known to be open, and yet are planned as blocked."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ...model.outcomes import BLOCKED, Information
from ...model.routes import cheapest_tour, excused, priced
from .._machine.state import ExecutiveState

_AVOIDED_FROM = 2
"""Closings in one mission. So one is enough, if it turned the rover back."""
_BARRED_FROM = 2
"""Times that an edge has sent the rover another way, after which it is no last resort either."""


def count_closing(core: ExecutiveState, edge_id: str) -> None:
    core.change_run(closings=_counted(core, core.record.run.closings, edge_id))


def count_turn(core: ExecutiveState) -> None:
    """A goal goes out. If the last one was cut short and this goes round, that is remembered."""
    if core.record.plan.cut is None or core.planned is None:
        return
    edge_id, was_on_it = core.record.plan.cut
    core.change_plan(cut=None)
    if core.network.edge(edge_id).known_cost(core.planned.policy.known) == math.inf:
        core.change_run(turns=_counted(core, core.record.run.turns, edge_id))
        if was_on_it:
            count_closing(core, edge_id)


def avoided(core: ExecutiveState) -> list[str]:
    record = core.record
    return [
        edge_id
        for edge_id, count in record.run.closings.items()
        if count >= _AVOIDED_FROM and record.knowledge.is_open(core.network.edge(edge_id))
    ]


def barred(core: ExecutiveState) -> list[str]:
    turns = core.record.run.turns
    return [edge_id for edge_id in avoided(core) if turns.get(edge_id, 0) >= _BARRED_FROM]


def trusted(core: ExecutiveState, start: str) -> Information | None:
    """What to plan on from `start`; None if a route is left, but only over a barred edge."""
    known = core.record.knowledge.known
    if not (edges := avoided(core)):
        return known
    for closed in (edges, barred(core)):
        view = {**known, **core.network.information(dict.fromkeys(closed, BLOCKED))}
        if _may_arrive(core, start, view):
            return view
    return None if _may_arrive(core, start, known) else known


def _may_arrive(core: ExecutiveState, start: str, known: Information) -> bool:
    """An edge that flickers is no excuse for leaving a target out."""
    mission = core.bound.at(start, goal=core.record.run.goal, done=core.done_at(start))
    free = excused(mission, core.record.knowledge.known)
    return cheapest_tour(mission, start, priced(known, min), free)[0] < math.inf


def _counted(core: ExecutiveState, counts: Mapping[str, int], edge_id: str) -> dict[str, int]:
    """For the edge and its twin. Counts stop where they no longer matter."""
    count = min(counts.get(edge_id, 0) + 1, max(_AVOIDED_FROM, _BARRED_FROM))
    return {**counts, **dict.fromkeys(core.network.information({edge_id: BLOCKED}), count)}

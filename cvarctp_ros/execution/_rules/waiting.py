"""Reports that come while the record is not in the mission's names, as in `fault`."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import replace

from ...model.errors import CvarctpError
from ...model.outcomes import BLOCKED
from ...model.targets import FAILED, PENDING, SERVED
from .._machine.state import Core
from ..events import Observed
from ..state.map_index import Chart, Ground
from ..state.record import Report

_MOST_WAITING = 10_000
_TARGET = "target"


def keep(core: Core, report: Report) -> None:
    """Of reports that differ only in their stamps, the first and the latest are enough."""
    report = _grounded(core, report)._replace(heard=core.now.clock)
    waiting = list(core.record.waiting)
    alike = [i for i, r in enumerate(waiting) if _gist(r) == _gist(report)]
    if len(alike) > 2:
        del waiting[min(alike[1:], key=lambda index: waiting[index].stamp)]
    core.change(waiting=(*waiting, report)[-_MOST_WAITING:])


def _gist(report: Report) -> tuple[str, str, str]:
    return report.edge, report.outcome, report.vertex


def _grounded(core: Core, report: Report) -> Report:
    """With its ground: by the file that is there, or else by an earlier fact."""
    if core.mission is not None and core.mission.target_outcome(report.edge, report.outcome):
        place = Chart(core.mission.network).landmark(report.edge)
        return report._replace(ground=Ground(report.edge, (place,), kind=_TARGET))
    fact = core.record.knowledge.facts.get(report.edge)
    ground, outcome = fact.ground if fact else None, report.outcome
    closes = outcome.strip().casefold() == BLOCKED
    if core.mission is not None:
        with contextlib.suppress(CvarctpError):
            edge = core.mission.network.subject(report.edge)
            ground = Chart(core.mission.network).ground(edge)
            closes = edge.own_cost(edge.outcome_named(outcome)) is None
    return report._replace(outcome=BLOCKED if closes else outcome, ground=ground)


def release(core: Core, chart: Chart) -> Iterator[Observed]:
    """Each goes to its ground, whatever its names, and is judged by the clock of its arrival."""
    waiting, now = core.record.waiting, core.now
    core.change(waiting=())
    for edge_id, outcome, stamp, vertex, heard, ground in waiting:
        core.now = replace(now, clock=heard)
        edge_ids = _ids(chart, ground, outcome) if ground else [edge_id]
        if not edge_ids:
            kind = ground.kind if ground else "edge"
            core.warn(f"that {edge_id} is {outcome} was not carried over: there is no such {kind}")
        yield from (Observed(each, outcome, stamp, vertex) for each in edge_ids)
    core.now = now


def _ids(chart: Chart, ground: Ground, outcome: str) -> list[str]:
    if ground.kind == _TARGET:
        return list(filter(None, map(chart.vertex, ground.ends)))
    if outcome.strip().casefold() in (SERVED, FAILED, PENDING):  # A target with an edge's name.
        return [ground.id]
    if ground.parts and (subject := chart.counterpart(ground)):
        return [subject.id]
    if outcome != BLOCKED:
        return [] if ground.parts else [edge.id for edge in chart.same(ground)]
    closed = [part for part in ground.parts if part.id in ground.closes] or ground.parts
    return [edge.id for part in closed or [ground] for edge in chart.touched(part)]

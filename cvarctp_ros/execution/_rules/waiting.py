"""Reports that come while the record is not in the mission's names, as in `fault`."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import replace

from ...model.errors import CvarctpError
from ...model.outcomes import BLOCKED
from ...model.targets import FAILED, PENDING, SERVED
from .._machine.state import ExecutiveState
from ..events import Observed
from ..state.map_index import EdgeSignature, MapIndex
from ..state.record import Report

_MOST_WAITING = 10_000
_TARGET = "target"


def keep(core: ExecutiveState, report: Report) -> None:
    """Of reports that differ only in their stamps, the first and the latest are enough."""
    report = _with_signature(core, report)._replace(received=core.now.clock)
    waiting = list(core.record.waiting)
    alike = [i for i, r in enumerate(waiting) if _gist(r) == _gist(report)]
    if len(alike) > 2:
        del waiting[min(alike[1:], key=lambda index: waiting[index].stamp)]
    core.change(waiting=(*waiting, report)[-_MOST_WAITING:])


def _gist(report: Report) -> tuple[str, str, str]:
    return report.edge, report.outcome, report.vertex


def _with_signature(core: ExecutiveState, report: Report) -> Report:
    """With its ground: by the file that is there, or else by an earlier fact."""
    if core.mission is not None and core.mission.target_outcome(report.edge, report.outcome):
        place = MapIndex(core.mission.network).vertex_signature(report.edge)
        return report._replace(signature=EdgeSignature(report.edge, (place,), kind=_TARGET))
    fact = core.record.knowledge.facts.get(report.edge)
    signature, outcome = fact.signature if fact else None, report.outcome
    closes = outcome.strip().casefold() == BLOCKED
    if core.mission is not None:
        with contextlib.suppress(CvarctpError):
            edge = core.mission.network.subject(report.edge)
            signature = MapIndex(core.mission.network).signature(edge)
            closes = edge.own_cost(edge.outcome_named(outcome)) is None
    return report._replace(outcome=BLOCKED if closes else outcome, signature=signature)


def release(core: ExecutiveState, map_index: MapIndex) -> Iterator[Observed]:
    """Each goes to its ground, whatever its names, and is judged by the clock of its arrival."""
    waiting, now = core.record.waiting, core.now
    core.change(waiting=())
    for edge_id, outcome, stamp, vertex, received, signature in waiting:
        core.now = replace(now, clock=received)
        edge_ids = _ids(map_index, signature, outcome) if signature else [edge_id]
        if not edge_ids:
            kind = signature.kind if signature else "edge"
            core.warn(f"that {edge_id} is {outcome} was not carried over: there is no such {kind}")
        yield from (Observed(each, outcome, stamp, vertex) for each in edge_ids)
    core.now = now


def _ids(map_index: MapIndex, signature: EdgeSignature, outcome: str) -> list[str]:
    if signature.kind == _TARGET:
        return list(filter(None, map(map_index.vertex, signature.ends)))
    if outcome.strip().casefold() in (SERVED, FAILED, PENDING):  # A target with an edge's name.
        return [signature.id]
    if signature.parts and (subject := map_index.counterpart(signature)):
        return [subject.id]
    if outcome != BLOCKED:
        return [] if signature.parts else [edge.id for edge in map_index.same(signature)]
    closed = [part for part in signature.parts if part.id in signature.closes] or signature.parts
    return [edge.id for part in closed or [signature] for edge in map_index.touched(part)]

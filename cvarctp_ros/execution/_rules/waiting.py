"""Reports that arrive while the record does not use the mission's names, as in `fault`."""

import contextlib
from dataclasses import replace

from ...model.errors import CvarctpError
from ...model.mission import Mission
from ...model.outcomes import BLOCKED
from ...model.targets import FAILED, PENDING, SERVED
from ..clocks import Moment
from ..state.map_index import EdgeSignature, MapIndex
from ..state.record import Record, Report

_MOST_WAITING = 10_000
_TARGET = "target"


def keep(record: Record, mission: Mission | None, report: Report, clock: int) -> Record:
    """Add a report. Of those that differ only in their stamps, the first and the latest suffice."""
    report = _with_signature(record, mission, report)._replace(received=clock)
    waiting = list(record.waiting)
    alike = [i for i, other in enumerate(waiting) if _content(other) == _content(report)]
    if len(alike) > 2:
        # After a reset of the clock, the stamps from before it are the highest but the oldest.
        was_reset, now = any(other.received > clock for other in waiting), Moment(clock=clock)
        old = [i for i in alike[1:] if was_reset and now.is_ahead(waiting[i].stamp)]
        del waiting[min(old or alike[1:], key=lambda index: waiting[index].stamp)]
    return replace(record, waiting=(*waiting, report)[-_MOST_WAITING:])


def _content(report: Report) -> tuple[str, str, str]:
    return report.edge, report.outcome, report.vertex


def _with_signature(record: Record, mission: Mission | None, report: Report) -> Report:
    """Take the signature from the mission that is loaded, or else from an earlier fact."""
    if mission is not None and mission.target_outcome(report.edge, report.outcome):
        place = MapIndex(mission.network).vertex_signature(report.edge)
        return report._replace(signature=EdgeSignature(report.edge, (place,), kind=_TARGET))
    fact = record.knowledge.facts.get(report.edge)
    signature, outcome = fact.signature if fact else None, report.outcome
    closes = outcome.strip().casefold() == BLOCKED
    if mission is not None:
        with contextlib.suppress(CvarctpError):
            edge = mission.network.subject(report.edge)
            signature = MapIndex(mission.network).signature(edge)
            closes = edge.own_cost(edge.outcome_named(outcome)) is None
    return report._replace(outcome=BLOCKED if closes else outcome, signature=signature)


def names_for(report: Report, index: MapIndex) -> list[str]:
    """Return the ids under which a mission has what a waiting report is about."""
    signature, outcome = report.signature, report.outcome
    if signature is None:
        return [report.edge]
    if signature.kind == _TARGET:
        return list(filter(None, map(index.vertex, signature.ends)))
    if outcome.strip().casefold() in (SERVED, FAILED, PENDING):  # A target with an edge's name.
        return [signature.id]
    if signature.parts and (subject := index.counterpart(signature)):
        return [subject.id]
    if outcome != BLOCKED:
        return [] if signature.parts else [edge.id for edge in index.same(signature)]
    closed = [part for part in signature.parts if part.id in signature.closes] or signature.parts
    return [edge.id for part in closed or [signature] for edge in index.touched(part)]

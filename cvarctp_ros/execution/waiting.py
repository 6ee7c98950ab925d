"""Reports that come while the record is not in the mission's names, as in `fault`."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from ..model.errors import CvarctpError
from ..model.network import BLOCKED
from .chart import Chart
from .core import Core
from .events import Observed
from .knowledge import cost_of
from .record import Report

_MOST_WAITING = 10_000


def keep(core: Core, report: Report) -> None:
    """Of reports that differ only in their stamps, the first and the last are enough."""
    report = _grounded(core, report)
    waiting = list(core.record.waiting)
    alike = [i for i, r in enumerate(waiting) if r._replace(stamp=report.stamp) == report]
    if len(alike) > 1:
        del waiting[alike[-1]]
    core.change(waiting=(*waiting, report)[-_MOST_WAITING:])


def _grounded(core: Core, report: Report) -> Report:
    """A blockage, with its ground: by the file that is there, or else by an earlier fact."""
    if core.mission is not None:
        with contextlib.suppress(CvarctpError):
            edge = core.mission.network.edge(report.edge)
            if cost_of(edge, edge.outcome_named(report.outcome)) is not None:
                return report
            return report._replace(outcome=BLOCKED, ground=Chart(core.mission.network).ground(edge))
    fact = core.record.knowledge.facts.get(report.edge)
    blocked = report.outcome.strip().casefold() == BLOCKED
    return report._replace(ground=fact.ground) if fact and blocked else report


def release(core: Core, chart: Chart) -> Iterator[Observed]:
    """A blockage that was reported in another file's names goes to its ground."""
    waiting = core.record.waiting
    core.change(waiting=())
    for report in waiting:
        edges = chart.touched(report.ground) if report.ground else []
        for edge_id in [edge.id for edge in edges] or [report.edge]:
            yield Observed(edge_id, report.outcome, report.stamp, report.vertex)

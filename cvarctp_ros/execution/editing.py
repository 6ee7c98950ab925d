"""A change of the map under a rover that may be driving. It is a surprise like any other."""

from __future__ import annotations

from dataclasses import replace

from ..model.errors import Busy
from .carrying import edited_knowledge
from .chart import Chart
from .core import Core
from .events import Edit
from .following import cut_short
from .hops import require_positions
from .loading import identities
from .orders import require_active
from .phases import ENDED, Cause, State


def edit(core: Core, event: Edit) -> None:
    require_active(core)
    if core.fault is not None:
        raise core.fault
    if event.base is not core.mission or core.chart is None:
        raise Busy("the mission was changed meanwhile; send the edit again")
    record, identity = core.record, identities(event.mission)[0]
    if core.options.hop_by_hop and core.state not in ENDED:
        require_positions(event.mission.network)
    if identity == record.mission:
        return
    # The edges under the rover keep their price, should they be gone now.
    under = {
        e: record.knowledge.fact(core.chart, core.network.edge(e)) for e in record.whereabouts.edges
    }
    chart = Chart(event.mission.network)
    knowledge, notes = edited_knowledge(
        replace(record.knowledge, facts={**under, **record.knowledge.facts}), chart
    )
    for note in notes:
        core.warn(note)
    core.mission, core.chart, core.stops = event.mission, chart, core.stops + 1
    core.change(mission=identity, edits=(*record.edits, event.text), knowledge=knowledge)
    if core.state in ENDED:
        return
    if core.searches.awaited is None:
        core.drop_searches()
    core.change_plan(surprise="the map was edited")
    cut_short(core)
    if core.state is State.NO_ROUTE:
        core.enter(Cause.NEWS, "the map was edited")

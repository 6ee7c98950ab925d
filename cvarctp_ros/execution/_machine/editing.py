"""A change of the map under a rover that may be driving. It is a surprise like any other."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import replace

from ...model.errors import Busy, CvarctpError
from ...model.mission import Mission
from .._rules.following import cut_short
from ..events import Configured, Edit
from ..navigators.waypoints import require_positions
from ..phases import ENDED, Cause, State
from ..state.map_index import MapIndex
from ..state.record import Record
from ..state.remapping import edited_knowledge
from .loading import identities
from .requests import require_active
from .state import ExecutiveState


def edit(core: ExecutiveState, event: Edit) -> None:
    require_active(core)
    if core.fault is not None:
        raise core.fault
    if event.base is not core.mission or core.map_index is None:
        raise Busy("the mission was changed meanwhile", hint="send the edit again")
    record, identity = core.record, identities(event.mission)[0]
    if core.options.hop_by_hop and core.state not in ENDED:
        require_positions(event.mission.network)
    if identity == record.mission:
        return
    costs = {e: record.knowledge.last_cost(core.network.edge(e)) for e in record.location.edges}
    map_index = MapIndex(event.mission.network)
    added = {edge.id for edge in map_index.network.edges[len(core.network.edges) :]}
    knowledge, notes = edited_knowledge(record.knowledge, map_index, added)
    knowledge = knowledge.with_edge_costs(map_index, costs)
    for note in notes:
        core.warn(note)
    core.mission, core.map_index, core.stops = event.mission, map_index, core.stops + 1
    core.change(mission=identity, edits=(*record.edits, event.text), knowledge=knowledge)
    if core.state in ENDED:
        return
    if core.searches.awaited is None:
        core.drop_searches()
    core.change_plan(replan_trigger="the map was edited")
    cut_short(core)
    if core.state is State.NO_ROUTE:
        core.enter(Cause.REOPENED, "the map was edited")


def with_mission(
    found: Configured, mission: Mission, held: Record, edited: Callable[[Mission, str], Mission]
) -> Configured:
    """With the record's edits made again, if they lead from this file to the record's mission."""
    record, edits = record_to_take_up(found, held), []
    latest = mission
    with contextlib.suppress(CvarctpError):
        for text in () if found.chosen else record.edits:
            edits.append(Edit(latest, latest := edited(latest, text), text))
    if not edits or record.mission not in identities(latest):
        latest, edits = mission, []
    return replace(found, mission=latest, mission_error=None, edits=tuple(edits))


def record_to_take_up(found: Configured, held: Record) -> Record:
    """The one that is `held` in memory, if it is about a mission; or else the journal's."""
    return held if held.mission or found.saved is None else found.saved

"""Editing the map while the robot may be driving. An edit is a replan trigger like any other."""

from ...model.errors import Busy
from .._rules.following import cut_short
from ..configuration import identities
from ..events import Edit
from ..phases import ENDED, Cause, State
from ..state.map_index import MapIndex
from ..state.remapping import edited_knowledge
from .state import ExecutiveState


def edit(state: ExecutiveState, event: Edit) -> None:
    state.require_active()
    if state.fault is not None:
        raise state.fault
    if event.base is not state.mission or state.map_index is None:
        raise Busy("the mission was changed meanwhile", hint="send the edit again")
    record, identity, network = state.record, identities(event.mission)[0], event.mission.network
    if state.phase not in ENDED:
        state.options.progress_model.require_drivable(network)
    if identity == record.mission:
        return
    costs = {name: record.cost_of(state.network, [name]) for name in record.location.edges}
    index, added = MapIndex(network), network.edges[len(state.network.edges) :]
    knowledge, notes = edited_knowledge(record.knowledge, index, {edge.id for edge in added})
    knowledge = knowledge.with_edge_costs(index, costs)
    state.warn(*notes)
    state.mission, state.map_index, state.stops = event.mission, index, state.stops + 1
    state.change(mission=identity, edits=(*record.edits, event.text), knowledge=knowledge)
    if state.phase in ENDED:
        return
    if state.searches.awaited is None:
        state.drop_searches()
    record = state.record.with_plan(replan_trigger="the map was edited")
    state.record = cut_short(record, network, state.policy)
    if state.phase is State.NO_ROUTE:
        state.enter(Cause.REOPENED, "the map was edited")

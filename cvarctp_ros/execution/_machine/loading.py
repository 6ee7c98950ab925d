"""The node's life, and changes of mission. Knowledge, place and sequence outlive them all."""

from __future__ import annotations

import hashlib
from dataclasses import replace

from ...model.errors import Busy, CvarctpError, JournalError, NotActive, Remedy
from ...model.mission import Mission
from .._rules import waiting
from ..clocks import Moment
from ..events import Configured, JournalState, Load, Transition
from ..phases import ENDED, Cause, resume
from ..state.knowledge import Knowledge
from ..state.location import GraphLocation
from ..state.map_index import MapIndex
from ..state.poses import PoseFilter
from ..state.progress import MissionProgress
from ..state.record import ActiveGoal, MissionRun, Plan
from ..state.remapping import remapped_knowledge, remapped_location, with_file_facts
from .reports import observed
from .requests import interrupt
from .state import ExecutiveState


def identities(mission: Mission) -> tuple[str, str]:
    """What must be unchanged for a record to be taken up again; and that as format 1 has it."""
    plain = f"{mission.fingerprint} {mission.start!r} {mission.goal!r} "
    plain += str(sorted(mission.known.items()))
    twins = repr([(edge.id, edge.twin) for edge in mission.network.edges if edge.twin])
    return f"{plain} {hashlib.sha256(twins.encode()).hexdigest()[:8]}", plain


def configured(core: ExecutiveState, event: Configured) -> None:
    held, saved = core.record, event.saved
    if saved is not None and not held.mission:
        active_goal = ActiveGoal(max(held.active_goal.sequence, saved.active_goal.sequence))
        core.record = replace(
            saved, active_goal=active_goal, waiting=(*saved.waiting, *held.waiting)
        )
        core.planned = event.planned
        interrupt(core, Cause.PAUSE, "restored after a restart", resume("to go on"))
    elif event.journal and held.active_goal.sequence and not held.mission:
        # Goals were sent under a journal that is gone, so the rover may have left the start.
        core.change(location=GraphLocation())
    core.stage, core.map_index, core.mission = "inactive", None, event.mission
    core.mission_error, core.journal_error = event.mission_error, event.journal_error
    if event.mission is None or core.fault is not None:
        return
    record = core.record
    if record.mission in identities(event.mission):
        core.change(edits=tuple(edit.text for edit in event.edits))
        _take_up(core, event.mission, event.journal)
    elif not record.mission or event.chosen or not event.journal:
        _change_to(core, event.mission)
    else:
        core.mission_error = JournalError(
            f"{event.file} is not the mission of {event.journal}, which has the rover at "
            f"{record.location.vertex!r}",
            remedy=Remedy(
                "load_mission", "to carry over what is known, or put that mission back and restart"
            ),
        )
    if event.chosen:
        core.change(loaded_file="")


def _take_up(core: ExecutiveState, mission: Mission, journal: str) -> None:
    """Go on with the record's own mission."""
    record, map_index = core.record, MapIndex(mission.network)
    location, network = record.location, mission.network
    try:
        mission.at(location.vertex or None, record.knowledge.known, record.run.goal)
        for name in (*record.knowledge.facts, *location.edges, *record.plan.ahead):
            network.subject(name)
        for name in record.progress.visits:
            mission.target(name)
    except CvarctpError as error:
        core.journal_error = JournalError(f"{journal} is damaged ({error})", hint="move it away")
        return
    core.map_index = map_index
    core.change(
        mission=identities(mission)[0], knowledge=record.knowledge.with_signatures(map_index)
    )
    hop_by_hop = core.options.hop_by_hop
    if location.edges and location.tracked not in (None, hop_by_hop):
        core.change(location=location.at(""))  # One navigator's word is no use to another.
        core.change_plan(step=None, ahead=())
    else:
        core.change_location(tracked=hop_by_hop)
    _read_waiting(core, map_index)


def load(core: ExecutiveState, event: Load) -> None:
    if core.stage == "unconfigured":
        raise NotActive("the node is not configured", hint="configure it")
    if core.journal_error is not None:
        raise core.journal_error
    same = core.record.mission in identities(event.mission) and not event.discard
    if not same and core.map_index is not None and core.state not in ENDED:
        raise Busy("a mission is under way", remedy=Remedy("cancel_mission", "first"))
    core.mission, core.mission_error = event.mission, None
    core.change(loaded_file=event.file, edits=core.record.edits * (not same))
    if event.discard:
        core.change(knowledge=Knowledge(), location=GraphLocation(assumed=True), waiting=())
        core.change(progress=MissionProgress())
    if not same:
        _change_to(core, event.mission)
    elif core.map_index is None:
        core.stops += 1
        _take_up(core, event.mission, "the journal")


def _change_to(core: ExecutiveState, mission: Mission) -> None:
    """End the mission, and say in another's names what is known."""
    record, map_index = core.record, MapIndex(mission.network)
    knowledge, notes = remapped_knowledge(record.knowledge, map_index)
    # The first file is older than any report; a later one is as new as its loading.
    written = core.now if record.mission else Moment()
    knowledge, overruled = with_file_facts(knowledge, map_index, mission.known, written)
    location = GraphLocation(mission.start, assumed=True)
    if not record.location.assumed:
        location = remapped_location(record.location, core.map_index, map_index)
    if location.edges and core.map_index is not None:
        last_cost = record.knowledge.last_cost(
            core.map_index.network.edge(record.location.edges[0])
        )
        knowledge = knowledge.with_edge_costs(map_index, {location.edges[0]: last_cost})
    if record.location.vertex and not location.vertex:
        notes.append(
            f"the rover's place, at or after {record.location.vertex}, was not carried over; "
            "give the next request a start"
        )
    core.set_warning("misnamed", "")
    if record.edits:
        notes.append(f"the last mission's {len(record.edits)} edits were not carried over")
    progress, of_targets = record.progress.remapped(mission, map_index)
    for note in (*notes, *overruled, *of_targets):
        core.warn(note)
    core.map_index, core.planned, core.poses, core.stops = (
        map_index,
        None,
        PoseFilter(),
        core.stops + 1,
    )
    core.change(
        mission=identities(mission)[0],
        edits=(),
        knowledge=knowledge,
        location=location,
        run=MissionRun(mission.goal),
        plan=Plan(),
        progress=progress,
    )
    core.superseded = ()
    core.enter(Cause.LOAD, "no policy has been started")
    _read_waiting(core, map_index)


def _read_waiting(core: ExecutiveState, map_index: MapIndex) -> None:
    for event in waiting.release(core, map_index):
        observed(core, event)


def transition(core: ExecutiveState, event: Transition) -> None:
    if event.name == "activate":
        core.stage = "active"
        return
    why = f"by the lifecycle transition {event.name}"
    why = "because the node was shut down" if event.name == "shutdown" else why
    interrupt(core, Cause.PAUSE, f"paused {why}")
    if event.name == "cleanup":
        core.stage, core.map_index, core.mission_error = "unconfigured", None, None
    elif core.stage == "active":
        core.stage = "inactive"


def journal_state(core: ExecutiveState, event: JournalState) -> None:
    if event.error is not None and core.journal_error is None and core.state not in ENDED:
        core.hold("the journal could not be written", "once it can")
    core.journal_error = event.error

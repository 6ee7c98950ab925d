"""The lifecycle, and changes of mission. Knowledge, location and goal sequence outlive them all."""

from dataclasses import replace

from ...model.errors import BadValue, Busy, CvarctpError, JournalError, NotActive, Remedy
from ...model.mission import Mission
from .._rules import waiting
from ..clocks import Moment
from ..configuration import damaged, identities
from ..events import Configured, JournalState, Load, Observed, Restore, Transition
from ..navigators.registry import NAVIGATORS
from ..phases import ACTIVE, ENDED, Cause, resume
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


def configured(state: ExecutiveState, event: Configured) -> None:
    held, saved = state.record, event.saved
    if saved is not None and not held.mission:
        goal = ActiveGoal(max(held.active_goal.sequence, saved.active_goal.sequence))
        state.record = replace(saved, active_goal=goal, waiting=(*saved.waiting, *held.waiting))
        state.planned = event.planned
        interrupt(state, Cause.PAUSE, "restored after a restart", resume("to go on"))
    elif event.journal and held.active_goal.sequence and not held.mission:
        # Goals were sent under a journal that is gone, so the robot may have left the start.
        state.change(location=GraphLocation())
    state.stage, state.map_index, state.mission = "inactive", None, event.mission
    state.mission_error, state.journal_error = event.mission_error, event.journal_error
    if event.mission is None or state.fault is not None:
        return
    record = state.record
    if record.mission in identities(event.mission):
        state.change(edits=tuple(edit.text for edit in event.edits))
        _resume_record(state, event.mission, event.journal)
    elif not record.mission or event.chosen or not event.journal:
        _change_to(state, event.mission)
    else:
        note = "to carry over what is known, or put that mission back and restart"
        state.mission_error = JournalError(
            f"{event.file} is not the mission of {event.journal}, which has the rover at "
            f"{record.location.vertex!r}",
            remedy=Remedy("load_mission", note),
        )
    if event.chosen:
        state.change(loaded_file="")


def _resume_record(state: ExecutiveState, mission: Mission, journal: str) -> None:
    """Go on with the record's own mission."""
    try:
        state.record.require_names(mission)
    except CvarctpError as error:
        state.journal_error = damaged(journal, error)
        return
    state.map_index = index = MapIndex(mission.network)
    knowledge = state.record.knowledge.with_signatures(index)
    record = replace(state.record, mission=identities(mission)[0], knowledge=knowledge)
    state.record = state.options.progress_model.resumed(record)
    _read_waiting(state, index)


def restore(state: ExecutiveState, event: Restore) -> None:
    snapshot, mission, record = event.snapshot, state.bound, event.snapshot.record
    if state.phase in ACTIVE:
        raise Busy("a mission is under way", remedy=Remedy("pause_mission", "first"))
    if record.mission != state.record.mission:
        raise BadValue("the snapshot is of another mission", hint="load that mission first")
    steps = snapshot.planned.policy.steps if snapshot.planned else ()
    if record.plan.step not in (None, *range(len(steps))):
        raise BadValue(f"the snapshot's policy has no step {record.plan.step}")
    record.require_names(mission)
    state.navigator = NAVIGATORS[snapshot.options.navigator](snapshot.options)
    if snapshot.options.navigator != state.options.navigator:
        state.navigator_state = state.navigator.initial_state()
    goal = ActiveGoal(max(record.active_goal.sequence, state.record.active_goal.sequence))
    state.record = snapshot.options.progress_model.resumed(replace(record, active_goal=goal))
    state.options, state.planned = snapshot.options, snapshot.planned
    state.stops, state.since, state.superseded = state.stops + 1, state.now.steady, {}
    if state.phase in ACTIVE:
        state.enter(Cause.PLAN, "restored from a snapshot")


def load(state: ExecutiveState, event: Load) -> None:
    if state.stage == "unconfigured":
        raise NotActive("the node is not configured", hint="configure it")
    if state.journal_error is not None:
        raise state.journal_error
    same = state.record.mission in identities(event.mission) and not event.discard
    if not same and state.map_index is not None and state.phase not in ENDED:
        raise Busy("a mission is under way", remedy=Remedy("cancel_mission", "first"))
    state.mission, state.mission_error = event.mission, None
    state.change(loaded_file=event.file, edits=() if same else state.record.edits)
    if event.discard:
        state.change(knowledge=Knowledge(), location=GraphLocation(assumed=True))
        state.change(waiting=(), progress=MissionProgress())
    if not same:
        _change_to(state, event.mission)
    elif state.map_index is None:
        state.stops += 1
        _resume_record(state, event.mission, "the journal")


def _change_to(state: ExecutiveState, mission: Mission) -> None:
    """End the mission, and remap what is known to the names of another."""
    record, old, index = state.record, state.map_index, MapIndex(mission.network)
    knowledge, notes = remapped_knowledge(record.knowledge, index)
    # The first file is older than any report. A later one is as new as its loading.
    written = state.now if record.mission else Moment()
    knowledge, overruled = with_file_facts(knowledge, index, mission.known, written)
    location = GraphLocation(mission.start, assumed=True)
    if not record.location.assumed:
        location = remapped_location(record.location, old, index)
    if location.edges and old is not None:
        cost = record.cost_of(old.network, record.location.edges[:1])
        knowledge = knowledge.with_edge_costs(index, {location.edges[0]: cost})
    if record.location.vertex and not location.vertex:
        lost = f"the rover's place, at or after {record.location.vertex}, was not carried over"
        notes.append(f"{lost}; give the next request a start")
    if record.edits:
        notes.append(f"the last mission's {len(record.edits)} edits were not carried over")
    progress, of_targets = record.progress.remapped(mission, index)
    state.set_warning("misnamed", "")
    state.warn(*notes, *overruled, *of_targets)
    state.enter(Cause.LOAD, "no policy has been started")
    state.map_index, state.planned, state.poses = index, None, PoseFilter()
    state.stops, state.superseded = state.stops + 1, {}
    state.change(mission=identities(mission)[0], edits=(), knowledge=knowledge, location=location)
    state.change(run=MissionRun(mission.goal), plan=Plan(), progress=progress)
    _read_waiting(state, index)


def _read_waiting(state: ExecutiveState, index: MapIndex) -> None:
    """Take in the reports that had to wait. Each is judged by the clock at its arrival."""
    reports, now = state.record.waiting, state.now
    state.change(waiting=())
    for report in reports:
        state.now, names = replace(now, clock=report.received), waiting.names_for(report, index)
        if not names and report.signature:
            lost = f"that {report.edge} is {report.outcome} was not carried over"
            state.warn(f"{lost}: there is no such {report.signature.kind}")
        # A vertex that only another file has may be anywhere, so it is no sign of arrival.
        is_placed = not report.vertex or report.vertex in index.network.vertices
        for name in names:
            observed(state, Observed(name, report.outcome, report.stamp, report.vertex), is_placed)
    state.now = now


def transition(state: ExecutiveState, event: Transition) -> None:
    if event.name == "activate":
        state.stage = "active"
        return
    why = f"by the lifecycle transition {event.name}"
    why = "because the node was shut down" if event.name == "shutdown" else why
    interrupt(state, Cause.PAUSE, f"paused {why}")
    if event.name == "cleanup":
        state.stage, state.map_index, state.mission_error = "unconfigured", None, None
    elif state.stage == "active":
        state.stage = "inactive"


def journal_state(state: ExecutiveState, event: JournalState) -> None:
    if event.error is not None and state.journal_error is None and state.phase not in ENDED:
        state.hold("the journal could not be written", "once it can")
    state.journal_error = event.error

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
from ..state.location import Whereabouts
from ..state.map_index import Chart
from ..state.poses import Poses
from ..state.progress import Tally
from ..state.record import Course, Errand, Plan
from ..state.remapping import carried_knowledge, carried_whereabouts, with_file_facts
from .reports import observed
from .requests import interrupt
from .state import Core


def identities(mission: Mission) -> tuple[str, str]:
    """What must be unchanged for a record to be taken up again; and that as format 1 has it."""
    plain = f"{mission.fingerprint} {mission.start!r} {mission.goal!r} "
    plain += str(sorted(mission.known.items()))
    twins = repr([(edge.id, edge.twin) for edge in mission.network.edges if edge.twin])
    return f"{plain} {hashlib.sha256(twins.encode()).hexdigest()[:8]}", plain


def configured(core: Core, event: Configured) -> None:
    held, saved = core.record, event.saved
    if saved is not None and not held.mission:
        course = Course(max(held.course.sequence, saved.course.sequence))
        core.record = replace(saved, course=course, waiting=(*saved.waiting, *held.waiting))
        core.planned = event.planned
        interrupt(core, Cause.PAUSE, "restored after a restart", resume("to go on"))
    elif event.journal and held.course.sequence and not held.mission:
        # Goals were sent under a journal that is gone, so the rover may have left the start.
        core.change(whereabouts=Whereabouts())
    core.stage, core.chart, core.mission = "inactive", None, event.mission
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
            f"{record.whereabouts.vertex!r}",
            remedy=Remedy(
                "load_mission", "to carry over what is known, or put that mission back and restart"
            ),
        )
    if event.chosen:
        core.change(loaded_file="")


def _take_up(core: Core, mission: Mission, journal: str) -> None:
    """Go on with the record's own mission."""
    record, chart = core.record, Chart(mission.network)
    whereabouts, network = record.whereabouts, mission.network
    try:
        mission.at(whereabouts.vertex or None, record.knowledge.known, record.errand.goal)
        for name in (*record.knowledge.facts, *whereabouts.edges, *record.plan.ahead):
            network.subject(name)
        for name in record.tally.visits:
            mission.target(name)
    except CvarctpError as error:
        core.journal_error = JournalError(f"{journal} is damaged ({error})", hint="move it away")
        return
    core.chart = chart
    core.change(mission=identities(mission)[0], knowledge=record.knowledge.charted(chart))
    hop_by_hop = core.options.hop_by_hop
    if whereabouts.edges and whereabouts.tracked not in (None, hop_by_hop):
        core.change(whereabouts=whereabouts.at(""))  # One navigator's word is no use to another.
        core.change_plan(step=None, ahead=())
    else:
        core.change_whereabouts(tracked=hop_by_hop)
    _read_waiting(core, chart)


def load(core: Core, event: Load) -> None:
    if core.stage == "unconfigured":
        raise NotActive("the node is not configured", hint="configure it")
    if core.journal_error is not None:
        raise core.journal_error
    same = core.record.mission in identities(event.mission) and not event.discard
    if not same and core.chart is not None and core.state not in ENDED:
        raise Busy("a mission is under way", remedy=Remedy("cancel_mission", "first"))
    core.mission, core.mission_error = event.mission, None
    core.change(loaded_file=event.file, edits=core.record.edits * (not same))
    if event.discard:
        core.change(knowledge=Knowledge(), whereabouts=Whereabouts(assumed=True), waiting=())
        core.change(tally=Tally())
    if not same:
        _change_to(core, event.mission)
    elif core.chart is None:
        core.stops += 1
        _take_up(core, event.mission, "the journal")


def _change_to(core: Core, mission: Mission) -> None:
    """End the mission, and say in another's names what is known."""
    record, chart = core.record, Chart(mission.network)
    knowledge, notes = carried_knowledge(record.knowledge, chart)
    # The first file is older than any report; a later one is as new as its loading.
    written = core.now if record.mission else Moment()
    knowledge, overruled = with_file_facts(knowledge, chart, mission.known, written)
    whereabouts = Whereabouts(mission.start, assumed=True)
    if not record.whereabouts.assumed:
        whereabouts = carried_whereabouts(record.whereabouts, core.chart, chart)
    if whereabouts.edges and core.chart is not None:
        price = record.knowledge.price(core.chart.network.edge(record.whereabouts.edges[0]))
        knowledge = knowledge.with_prices(chart, {whereabouts.edges[0]: price})
    if record.whereabouts.vertex and not whereabouts.vertex:
        notes.append(
            f"the rover's place, at or after {record.whereabouts.vertex}, was not carried over; "
            "give the next request a start"
        )
    core.remark("misnamed", "")
    if record.edits:
        notes.append(f"the last mission's {len(record.edits)} edits were not carried over")
    tally, of_targets = record.tally.carried(mission, chart)
    for note in (*notes, *overruled, *of_targets):
        core.warn(note)
    core.chart, core.planned, core.poses, core.stops = chart, None, Poses(), core.stops + 1
    core.change(
        mission=identities(mission)[0],
        edits=(),
        knowledge=knowledge,
        whereabouts=whereabouts,
        errand=Errand(mission.goal),
        plan=Plan(),
        tally=tally,
    )
    core.superseded = ()
    core.enter(Cause.LOAD, "no policy has been started")
    _read_waiting(core, chart)


def _read_waiting(core: Core, chart: Chart) -> None:
    for event in waiting.release(core, chart):
        observed(core, event)


def transition(core: Core, event: Transition) -> None:
    if event.name == "activate":
        core.stage = "active"
        return
    why = f"by the lifecycle transition {event.name}"
    why = "because the node was shut down" if event.name == "shutdown" else why
    interrupt(core, Cause.PAUSE, f"paused {why}")
    if event.name == "cleanup":
        core.stage, core.chart, core.mission_error = "unconfigured", None, None
    elif core.stage == "active":
        core.stage = "inactive"


def journal_state(core: Core, event: JournalState) -> None:
    if event.error is not None and core.journal_error is None and core.state not in ENDED:
        core.hold("the journal could not be written", "once it can")
    core.journal_error = event.error

"""The journal's JSON format.

Every stored key and enumerated value is a literal in this module, so renaming or adding a field
elsewhere changes no stored byte. Add keys at the end of a table, and never change one.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from ...model.errors import Remedy
from ...model.outcomes import BLOCKED, OPEN
from .. import events
from ..phases import ENDED, Cause, Phase, State
from ..state.knowledge import UNKNOWN_COST, Fact, Knowledge
from ..state.location import GraphLocation
from ..state.map_index import EdgeSignature, VertexSignature
from ..state.progress import MissionProgress, Visit
from ..state.record import ActiveGoal, MissionRun, Plan, Record, Report

T = TypeVar("T")


def _keys(text: str) -> dict[str, str]:
    """Parse stored keys. `key=field` names the field that holds a key, if its name differs."""
    return {word.partition("=")[0]: word.rpartition("=")[2] for word in text.split()}


KEYS: dict[type, dict[str, str]] = {
    Record: _keys("mission loaded_file edits knowledge whereabouts=location course=active_goal")
    | _keys("phase errand=run plan waiting tally=progress"),
    Knowledge: _keys("doubts aside reports"),
    Fact: _keys("ground=signature outcome cost price=last_cost changes order stamp")
    | _keys("heard=received ahead open_stamp closures from_file"),
    EdgeSignature: _keys("id ends line one_way beside neighbours kind parts closes"),
    VertexSignature: _keys("name position reach"),
    GraphLocation: _keys("vertex edges share=fraction tracked assumed landmark=vertex_signature")
    | _keys("ground=signature stamp latest trail"),
    ActiveGoal: _keys("sequence"),
    Phase: _keys("state situation cause remedy reason"),
    Remedy: _keys("service note"),
    MissionRun: _keys("goal alpha shift promised_cvar first_policy_id request request_id minimises")
    | _keys("deadline risk_factor promised driven_cost overrun closings turns reports_at_end"),
    Plan: _keys("policy_id step ahead surprise=replan_trigger change cut asked"),
    MissionProgress: _keys("visits looks origin"),
    Visit: _keys("outcome landmark=vertex_signature stamp past"),
    Report: _keys("edge outcome stamp vertex heard=received ground=signature"),
}
"""For each stored type, its keys in their stored order, with the field that holds each."""

STATES = {
    State.IDLE: "idle",
    State.PLANNING: "planning",
    State.DRIVING: "driving",
    State.AWAITING_OBSERVATION: "awaiting_observation",
    State.OBSERVATION_OVERDUE: "observation_overdue",
    State.PAUSED: "paused",
    State.HOLDING: "holding",
    State.NO_ROUTE: "no_route",
    State.ARRIVED: "arrived",
    State.GAVE_UP: "gave_up",
    State.CANCELLED: "cancelled",
    State.FAULT: "fault",
}
CAUSES = {
    Cause.START: "START",
    Cause.PLAN: "PLAN",
    Cause.DRIVE: "DRIVE",
    Cause.OBSERVE: "LOOK",
    Cause.OVERDUE: "OVERDUE",
    Cause.ARRIVE: "ARRIVE",
    Cause.GIVE_UP: "GIVE_UP",
    Cause.CUT_OFF: "CUT_OFF",
    Cause.REOPENED: "NEWS",
    Cause.PAUSE: "PAUSE",
    Cause.FAILURE: "FAILURE",
    Cause.ONE_WAY: "ONE_WAY",
    Cause.INTERMITTENT: "FLICKER",
    Cause.RESUME: "RESUME",
    Cause.CANCEL: "CANCEL",
    Cause.LOAD: "LOAD",
}


def _start_detail(event: events.Start) -> dict[str, Any]:
    known = {report.edge: report.outcome for report in event.request.known}
    return {"policy": event.planned.policy.id, "start": event.request.start, "known": known}


EVENTS: dict[type, tuple[str, dict[str, str] | Callable[[Any], dict[str, Any]]]] = {
    events.Configured: ("configure", _keys("file")),
    events.Transition: ("lifecycle", _keys("name")),
    events.JournalState: ("journal", lambda event: {"error": str(event.error or "")}),
    events.Restore: ("restore", {}),
    events.Tick: ("timeout", {}),
    events.Diagnostic: ("trouble", _keys("subject text")),
    events.Start: ("start", _start_detail),
    events.Placed: ("place", _keys("vertex")),
    events.Load: ("load", _keys("file discard")),
    events.Edit: ("edit", lambda event: {"text": event.text, "mission": event.mission.fingerprint}),
    events.Pause: ("pause", {}),
    events.Resume: ("resume", {}),
    events.Cancel: ("cancel", {}),
    events.ReplanRequested: ("replan", _keys("reason")),
    events.Observed: ("observation", _keys("edge outcome stamp vertex")),
    events.Overrun: ("overrun", _keys("total")),
    events.Arrived: ("arrival", {}),
    events.PoseReceived: ("pose", _keys("frame position heading stamp")),
    events.Peers: ("peers", _keys("nav2 listeners")),
    events.MotionAlive: ("feedback", _keys("attempt=id remaining")),
    events.MotionEnded: ("hop", _keys("attempt=id how code text")),
    events.OtherGoal: ("other_goal", {}),
    events.Progressed: ("progress", _keys("share=fraction")),
    events.PlanFound: ("plan", lambda event: {"policy": event.planned.policy.id}),
    events.PlanFailed: ("planning_failed", _keys("ticket why died")),
}
"""For each event, its kind in the history, and its detail as keys or as a function."""


def event_to_row(event: events.Event) -> tuple[str, str]:
    """Return an event's kind and its detail as JSON."""
    if isinstance(event, events.LinkEvent) and type(event) not in EVENTS:
        return "link", json.dumps({"event": repr(event)})  # The history is never read back.
    kind, detail = EVENTS[type(event)]
    return kind, json.dumps(detail(event) if callable(detail) else _values(event, detail))


def _values(value: Any, keys: Mapping[str, str]) -> dict[str, Any]:
    return {key: getattr(value, name) for key, name in keys.items()}


def _encoded(value: Any) -> dict[str, Any]:
    return _values(value, KEYS[type(value)])


_dumps = json.JSONEncoder(default=_encoded, separators=(",", ":"), check_circular=False).encode


def fact_to_json(fact: Fact) -> str:
    return _dumps(fact)


def record_to_json(record: Record) -> str:
    """Encode a record. Facts and edits are many, so they are stored apart. The goal is not stored.

    A goal must not outlive a restart, so only its sequence is kept.
    """
    phase = _encoded(record.phase)
    phase |= {"state": STATES[record.phase.state], "cause": CAUSES[record.phase.cause]}
    waiting = [list(_encoded(report).values()) for report in record.waiting]
    return _dumps(_encoded(record) | {"edits": (), "phase": phase, "waiting": waiting})


def record_from_json(text: str, facts: Mapping[str, str], edits: Sequence[str]) -> Record:
    """Decode a record, with its facts as JSON by id, and its edits."""
    saved = json.loads(text)
    if missing := KEYS[Record].keys() - saved.keys() - {"tally", "edits"}:
        raise KeyError(min(missing))
    decoded = [(name, _fact(json.loads(fact))) for name, fact in facts.items()]
    knowledge = _decoded(Knowledge, saved["knowledge"], aside=_each(_fact))
    return _decoded(
        Record,
        saved | {"edits": list(edits)},
        knowledge=lambda _: knowledge.with_facts(dict(sorted(decoded, key=lambda f: f[1].order))),
        location=partial(_decoded, GraphLocation, vertex_signature=_vertex, signature=_edge),
        active_goal=lambda values: ActiveGoal(int(values["sequence"])),
        phase=_phase,
        run=partial(_decoded, MissionRun),
        plan=partial(_decoded, Plan),
        waiting=_each(_report),
        progress=partial(_decoded, MissionProgress, visits=_visits),
    )


def _decoded(kind: type[T], values: Mapping[str, Any], **parts: Callable[[Any], Any]) -> T:
    """Build a value from its stored keys. `parts` decode the fields that hold other stored types.

    A key that an earlier release did not write leaves its field at the default.
    """
    fields = {}
    for key, value in values.items():
        if (name := KEYS[kind][key]) in parts and value is not None:
            value = parts[name](value)
        fields[name] = tuple(value) if isinstance(value, list) else value
    return kind(**fields)


def _each(decode: Callable[[Any], T]) -> Callable[[Any], tuple[T, ...]]:
    return lambda items: tuple(map(decode, items))


def _member(stored: Mapping[T, str], text: str) -> T:
    return {value: member for member, value in stored.items()}[text]


def _phase(values: Mapping[str, Any]) -> Phase:
    remedy = _decoded(Remedy, values["remedy"]) if values.get("remedy") else None
    state, cause = _member(STATES, values["state"]), _member(CAUSES, values["cause"])
    return Phase(state, values.get("situation", values["reason"]), cause, remedy)


def _vertex(values: Mapping[str, Any]) -> VertexSignature:
    return _decoded(VertexSignature, values)


def _edge(values: Mapping[str, Any]) -> EdgeSignature:
    ends, line, parts = _each(_vertex), _each(tuple), _each(_edge)
    return _decoded(EdgeSignature, values, ends=ends, line=line, parts=parts)


def _fact(values: Mapping[str, Any]) -> Fact:
    return _decoded(Fact, values, signature=_edge)


def _report(values: Sequence[Any]) -> Report:
    return _decoded(Report, dict(zip(KEYS[Report], values, strict=True)), signature=_edge)


def _visits(values: Mapping[str, Any]) -> dict[str, Visit]:
    return {name: _decoded(Visit, each, vertex_signature=_vertex) for name, each in values.items()}


def record_of_format_1(mission: str, loaded_file: str, text: str) -> Record:
    """Decode a record of format 1. Its facts get signatures and costs once the mission is read."""
    old = json.loads(text)
    state, ahead, back = _member(STATES, old["state"]), tuple(old["ahead"]), old["return_edge"]
    facts = {}
    for edge_id in {**old["known"], **old["stamps"]}:
        stamp, known = old["stamps"].get(edge_id, 0), edge_id in old["known"]
        outcome = old["known"].get(edge_id, OPEN)
        cost = None if outcome == BLOCKED else UNKNOWN_COST
        facts[edge_id] = Fact(
            EdgeSignature(edge_id), outcome, cost, changes=int(known), stamp=stamp, open_stamp=stamp
        )
    edges = (back,) if back else ahead[: old["committed"]]
    tracked: bool | None = False if len(edges) > 1 else None
    if back or old["share"]:
        tracked = True
    vertex, newest = old["vertex"], old.get("newest_stamp", 0)
    location = GraphLocation(vertex, edges, old["share"], tracked, stamp=newest, latest=newest)
    step = None if old["broken"] or state in ENDED else old["step"]
    return Record(
        mission,
        loaded_file,
        knowledge=Knowledge().with_facts(facts),
        location=replace(location, vertex_signature=VertexSignature(vertex)),
        active_goal=ActiveGoal(int(old["sequence"])),
        phase=Phase(state, old["reason"]),
        run=_decoded(MissionRun, {key: old[key] for key in KEYS[MissionRun] if key in old}),
        plan=Plan(old["policy_id"], step, ahead, old["surprise"], old["plan_change"]),
    )

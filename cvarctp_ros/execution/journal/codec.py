"""A record as the journal holds it, in JSON; and the record of a journal of format 1."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from typing import Any

from ...model.errors import Remedy
from ...model.outcomes import BLOCKED, OPEN
from ..phases import ENDED, Cause, Phase, State
from ..state.knowledge import UNTOLD, Fact, Knowledge
from ..state.location import Whereabouts
from ..state.map_index import Ground, Landmark
from ..state.progress import Tally, Visit
from ..state.record import Course, Errand, Plan, Record, Report

_dumps = json.JSONEncoder(default=vars, separators=(",", ":"), check_circular=False).encode


def fact_to_json(fact: Fact) -> str:
    return _dumps(fact)


def record_to_json(record: Record) -> str:
    """All but facts and edits, which are many and stored apart. No goal outlives a restart."""
    knowledge = record.knowledge
    rest = {"doubts": knowledge.doubts, "aside": knowledge.aside, "reports": knowledge.reports}
    course = {"sequence": record.course.sequence}
    phase = {**vars(record.phase), "cause": record.phase.cause.name, "reason": record.phase.reason}
    return _dumps(
        {**vars(record), "edits": (), "knowledge": rest, "course": course, "phase": phase}
    )


def record_from_json(text: str, facts: Mapping[str, str], edits: Sequence[str]) -> Record:
    saved = json.loads(text)
    knowledge, place, phase = saved["knowledge"], _tupled(saved["whereabouts"]), saved["phase"]
    place["landmark"] = place["landmark"] and _landmark(place["landmark"])
    place["ground"] = place["ground"] and _ground(place["ground"])
    heard = [(edge_id, _fact(json.loads(fact))) for edge_id, fact in facts.items()]
    return Record(
        saved["mission"],
        saved["loaded_file"],
        tuple(edits),
        Knowledge(
            doubts=knowledge["doubts"],
            aside=tuple(map(_fact, knowledge["aside"])),
            reports=knowledge["reports"],
        ).with_facts(dict(sorted(heard, key=lambda pair: pair[1].order))),
        Whereabouts(**place),
        Course(int(saved["course"]["sequence"])),
        _phase(phase),
        Errand(**saved["errand"]),
        Plan(**_tupled(saved["plan"])),
        tuple(Report._make([*rest, at and _ground(at)]) for *rest, at in saved["waiting"]),
        _tally(saved["tally"]) if "tally" in saved else Tally(),
    )


def _phase(values: Mapping[str, Any]) -> Phase:
    remedy = Remedy(**values["remedy"]) if values.get("remedy") else None
    situation = values.get("situation", values["reason"])
    return Phase(State(values["state"]), situation, Cause[values["cause"]], remedy)


def _tally(values: Mapping[str, Any]) -> Tally:
    visits = {
        name: Visit(**{**visit, "landmark": _landmark(visit["landmark"])})
        for name, visit in values["visits"].items()
    }
    return Tally(**{**values, "visits": visits})


def _tupled(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: tuple(v) if isinstance(v, list) else v for key, v in values.items()}


def _landmark(values: Mapping[str, Any]) -> Landmark:
    return Landmark(**_tupled(values))


def _ground(values: Mapping[str, Any]) -> Ground:
    ends, line = tuple(map(_landmark, values["ends"])), tuple(map(tuple, values["line"]))
    parts = tuple(map(_ground, values.get("parts", ())))
    return Ground(**{**_tupled(values), "ends": ends, "line": line, "parts": parts})


def _fact(values: Mapping[str, Any]) -> Fact:
    return Fact(**{**_tupled(values), "ground": _ground(values["ground"])})


def record_of_format_1(mission: str, loaded_file: str, text: str) -> Record:
    """It tells neither an edge's ground nor its cost. They come once the mission is read."""
    old = json.loads(text)
    state, ahead, back = State(old["state"]), tuple(old["ahead"]), old["return_edge"]
    facts = {}
    for edge_id in {**old["known"], **old["stamps"]}:
        stamp, known = old["stamps"].get(edge_id, 0), edge_id in old["known"]
        outcome = old["known"].get(edge_id, OPEN)
        cost = None if outcome == BLOCKED else UNTOLD
        facts[edge_id] = Fact(
            Ground(edge_id), outcome, cost, changes=int(known), stamp=stamp, open_stamp=stamp
        )
    edges = (back,) if back else ahead[: old["committed"]]
    return Record(
        mission,
        loaded_file,
        (),
        Knowledge().with_facts(facts),
        Whereabouts(
            old["vertex"],
            edges,
            old["share"],
            tracked=True if back or old["share"] else False if len(edges) > 1 else None,
            landmark=Landmark(old["vertex"]),
            stamp=old.get("newest_stamp", 0),
            latest=old.get("newest_stamp", 0),
        ),
        Course(int(old["sequence"])),
        Phase(state, old["reason"]),
        Errand(**{name: old[name] for name in vars(Errand()) if name in old}),
        Plan(
            old["policy_id"],
            None if old["broken"] or state in ENDED else old["step"],
            ahead,
            old["surprise"],
            old["plan_change"],
        ),
    )

"""The executive's phases, and the table of transitions between them."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

from ..model.errors import Remedy


class State(str, Enum):
    IDLE = "idle"
    PLANNING = "planning"
    DRIVING = "driving"
    AWAITING_OBSERVATION = "awaiting_observation"
    OBSERVATION_OVERDUE = "observation_overdue"
    PAUSED = "paused"
    HOLDING = "holding"
    NO_ROUTE = "no_route"
    ARRIVED = "arrived"
    GAVE_UP = "gave_up"
    CANCELLED = "cancelled"
    FAULT = "fault"
    """Shown in place of the phase while a file cannot be used. The phase itself does not change."""


class Cause(str, Enum):
    START = "start"
    PLAN = "new plan needed"
    DRIVE = "goal sent"
    OBSERVE = "at the viewpoint"
    OVERDUE = "time-out"
    ARRIVE = "at the goal"
    GIVE_UP = "giving up is best"
    CUT_OFF = "no route left"
    REOPENED = "a route opens"
    PAUSE = "pause, lifecycle or restart"
    FAILURE = "failure"
    ONE_WAY = "way back is one-way"
    INTERMITTENT = "only intermittent edges left"
    RESUME = "resume"
    CANCEL = "cancel"
    LOAD = "load"


ENDED = frozenset({State.IDLE, State.ARRIVED, State.GAVE_UP, State.CANCELLED})
STOPPED = frozenset({State.PAUSED, State.HOLDING, State.NO_ROUTE})
ACTIVE = frozenset(State) - ENDED - STOPPED - {State.FAULT}
UNDER_WAY = ACTIVE - {State.PLANNING}
"""The phases in which a goal is in force."""
_WAITING = frozenset({State.DRIVING, State.AWAITING_OBSERVATION})

TRANSITIONS: dict[Cause, tuple[frozenset[State], State]] = {
    Cause.START: (ENDED, State.PLANNING),
    Cause.PLAN: (ACTIVE, State.PLANNING),
    Cause.DRIVE: (ACTIVE, State.DRIVING),
    Cause.OBSERVE: (frozenset({State.DRIVING}), State.AWAITING_OBSERVATION),
    Cause.OVERDUE: (_WAITING, State.OBSERVATION_OVERDUE),
    Cause.ARRIVE: (ACTIVE | STOPPED, State.ARRIVED),
    Cause.GIVE_UP: (ACTIVE | STOPPED, State.GAVE_UP),
    Cause.CUT_OFF: (ACTIVE | STOPPED, State.NO_ROUTE),
    Cause.REOPENED: (frozenset({State.NO_ROUTE}), State.PLANNING),
    Cause.PAUSE: (ACTIVE | STOPPED, State.PAUSED),
    Cause.FAILURE: (ACTIVE | STOPPED, State.HOLDING),
    Cause.ONE_WAY: (ACTIVE, State.HOLDING),
    Cause.INTERMITTENT: (ACTIVE, State.HOLDING),
    Cause.RESUME: (STOPPED, State.PLANNING),
    Cause.CANCEL: (ACTIVE | STOPPED, State.CANCELLED),
    Cause.LOAD: (ENDED | STOPPED, State.IDLE),
}
"""For each cause, the phases in which it can occur, and the one that it leads to."""


@dataclass(frozen=True)
class Phase:
    state: State = State.IDLE
    situation: str = "no policy has been started"
    cause: Cause = Cause.LOAD
    remedy: Remedy | None = None

    @property
    def reason(self) -> str:
        return self.remedy.after(self.situation) if self.remedy else self.situation

    def after(self, cause: Cause, situation: str, remedy: Remedy | None = None) -> Phase:
        sources, target = TRANSITIONS[cause]
        if self.state not in sources:
            raise RuntimeError(f"{cause.name} cannot occur in the phase {self.state.value}")
        return Phase(target, situation, cause, remedy)


def resume(note: str) -> Remedy:
    return Remedy("resume_mission", note)


def diagram() -> str:
    """Return the table as a Mermaid diagram. An arrow from a box leaves each phase inside it."""
    boxes = {"ended": ENDED, "stopped": STOPPED, "active": ACTIVE}
    arrows: dict[tuple[str, str], list[str]] = {}
    for cause, (sources, target) in TRANSITIONS.items():
        whole = [name for name, box in boxes.items() if box <= sources]
        rest = sources.difference(*(boxes[name] for name in whole))
        for source in ["mission"] if sources == ACTIVE | STOPPED else whole + _names(rest):
            arrows.setdefault((source, target.value), []).append(cause.value)

    def box(name: str) -> str:
        return f"subgraph {name}; {'; '.join(_names(boxes[name]))}; end"

    lines = [box("ended"), "subgraph mission", f"  {box('active')}", f"  {box('stopped')}", "end"]
    lines += [f'{a} -- "{"<br>".join(causes)}" --> {b}' for (a, b), causes in arrows.items()]
    return "flowchart LR\n" + "".join(f"  {line}\n" for line in lines)


def _names(states: frozenset[State]) -> list[str]:
    return [state.value for state in State if state in states]

"""Taking in one outcome: whether it is news, whether the plan foresaw it, and what it cuts."""

from __future__ import annotations

from ...model.edges import Edge
from ...model.outcomes import Subject
from .._machine.state import ExecutiveState
from ..phases import ENDED, Cause, State
from ..state.knowledge import Knowledge
from . import intermittent
from .following import cut_short


def learn(core: ExecutiveState, edge: Subject, outcome: str, stamp: int) -> bool:
    """Returns whether it is news."""
    assert core.map_index is not None
    before = core.record.knowledge
    knowledge, objection = before.receive(core.map_index, edge, outcome, stamp, core.now)
    core.change(knowledge=knowledge)
    if objection:
        core.warn(objection)
    if knowledge.known is before.known:
        if edge.id not in before.known and (
            idle := core.network.opens_nothing(edge.id, before.known)
        ):
            core.warn(idle)
        return False
    if core.state in ENDED:
        return True
    if why := _unforeseen(core, edge, outcome, before):
        core.change_plan(replan_trigger=why)
    road = core.network.decided_by(edge)
    closed = [each for each in road if knowledge.is_closed(each) and not before.is_closed(each)]
    for name in sorted({min(twin.id for twin in core.network.road(each)) for each in closed}):
        intermittent.count_closing(core, name)
    cut_short(core)
    opens = any(_standing(knowledge, each) > _standing(before, each) for each in road)
    if core.state is State.NO_ROUTE and opens:
        core.enter(Cause.REOPENED, why)
    return True


def _standing(knowledge: Knowledge, edge: Edge) -> int:
    """Blocked, yet to be seen, or open."""
    return knowledge.is_open(edge) - knowledge.is_closed(edge)


def _unforeseen(core: ExecutiveState, edge: Subject, outcome: str, before: Knowledge) -> str:
    step, word = core.step, edge.shown(outcome)
    if not edge.looked_at:
        return f"the {'sure ' * (not edge.outcomes)}edge {edge.id} is {word}"
    if edge.id in before.known:
        return f"{edge.id} is {word}, though it was seen as {edge.shown(before.known[edge.id])}"
    if step is None or step.observe not in core.network.information({edge.id: outcome}):
        return f"{edge.id} was seen to be {word} without being asked for"
    if not core.bound.can_be(edge.id, outcome, before.known):
        return f"{edge.id} is {word}, which had no chance in the model"
    return ""

"""Taking in one outcome: whether it is news, whether the plan foresaw it, and what it cuts."""

from __future__ import annotations

from ..model.edges import Edge
from . import flicker
from .core import Core
from .following import cut_short
from .knowledge import Knowledge
from .phases import ENDED, Cause, State


def learn(core: Core, edge: Edge, outcome: str, stamp: int) -> bool:
    """Returns whether it is news."""
    assert core.chart is not None
    before = core.record.knowledge
    knowledge, objection = before.hear(core.chart, edge, outcome, stamp, core.now)
    core.change(knowledge=knowledge)
    if objection:
        core.warn(objection)
    if knowledge.known is before.known:
        return False
    if core.state in ENDED:
        return True
    if why := _unforeseen(core, edge, outcome, before):
        core.change_plan(surprise=why)
    road = core.network.road(edge)
    if any(knowledge.is_closed(each) and not before.is_closed(each) for each in road):
        flicker.count_closing(core, edge.id)
    cut_short(core)
    opens = any(knowledge.is_open(each) and not before.is_open(each) for each in road)
    if core.state is State.NO_ROUTE and opens:
        core.enter(Cause.NEWS, why)
    return True


def _unforeseen(core: Core, edge: Edge, outcome: str, before: Knowledge) -> str:
    step = core.step
    if not edge.uncertain:
        return f"the sure edge {edge.id} is {outcome}"
    if edge.id in before.known:
        return f"{edge.id} is {outcome}, though it was seen as {before.known[edge.id]}"
    if step is None or step.observe not in core.network.information({edge.id: outcome}):
        return f"{edge.id} was seen to be {outcome} without being asked for"
    if not core.bound.can_be(edge.id, outcome, before.known):
        return f"{edge.id} is {outcome}, which had no chance in the model"
    return ""

"""Taking in the outcome of an edge, a hazard, a reading or a target."""

from dataclasses import replace

from ...model.errors import listing
from ...model.outcomes import Subject
from ...model.targets import PENDING, SERVED
from .._rules import learning, visits
from .._rules.following import cut_short
from ..phases import ENDED, Cause, State
from ..state.progress import Visit
from .state import ExecutiveState


def learn(state: ExecutiveState, subject: Subject, outcome: str, stamp: int) -> bool:
    """Add an outcome to the knowledge, and return whether it is new."""
    assert state.map_index is not None
    before, network = state.record.knowledge, state.network
    knowledge, objection = before.receive(state.map_index, subject, outcome, stamp, state.now)
    state.change(knowledge=knowledge)
    state.warn(objection)
    if knowledge.known is before.known:
        if subject.id not in before.known:
            state.warn(network.opens_nothing(subject.id, before.known))
        return False
    if state.phase in ENDED:
        return True
    why = learning.replan_trigger(state.bound, state.step, subject, outcome, before)
    record = state.record.with_plan(replan_trigger=why) if why else state.record
    record = learning.count_closings(record, network, subject, before)
    state.record = cut_short(record, network, state.policy)
    if state.phase is State.NO_ROUTE and learning.reopens(record, network, subject, before):
        state.enter(Cause.REOPENED, why)
    return True


def receive_target(state: ExecutiveState, name: str, outcome: str, stamp: int = 0) -> None:
    """Note that a target is served or has failed. `pending` takes either back."""
    assert state.map_index is not None
    before, step, progress = state.record, state.step, state.record.progress
    old = progress.visits.get(name, Visit(PENDING, state.map_index.vertex_signature(name)))
    if old.outcome == outcome:
        if name in progress.visits:
            repeated = replace(old, stamp=max(old.stamp, stamp))
            state.change(progress=progress.with_visit(name, repeated))
        return
    if stamp and (stamp == old.stamp or state.now.is_older(stamp, old.stamp)):
        state.warn(f"ignored that {name} is {outcome}: it is stale; if true, send it with stamp 0")
        return
    visit = Visit(outcome, old.vertex_signature, stamp or old.stamp)
    state.change(progress=progress.with_visit(name, visit))
    if state.phase in ENDED:
        return
    cost = visits.forfeited(state.record, state.bound) - visits.forfeited(before, state.bound)
    state.record = state.record.paid(cost)
    if outcome != SERVED or step is None or step.visit != name:
        state.record = state.record.triggered(f"the target {name} is {outcome}")
    if state.phase is State.NO_ROUTE:
        state.enter(Cause.REOPENED, f"the target {name} is {outcome}")


def charge(state: ExecutiveState, name: str, vertex: str, visit: bool) -> None:
    """Pay for what the last goal asked at `vertex`, and hold if a required target has failed."""
    state.record = visits.charged(state.record, state.bound, name, vertex, visit)
    if visit and (required := visits.required_losses(state.record, state.bound, name)):
        reason = f"the target {name} has failed, and the mission requires {listing(required)}"
        state.hold(reason, "to go on without, or first report it as pending to try again")

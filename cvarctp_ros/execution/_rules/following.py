"""Keeping the plan in step with the rover, and with what is known."""

from __future__ import annotations

from dataclasses import replace

from ...model.errors import UnknownEdge
from ...model.policies.policy import Step
from .._machine.state import ExecutiveState
from ..events import Planned
from ..phases import ENDED
from ..state.record import Plan


def advance(core: ExecutiveState, count: int) -> None:
    """The rover has driven the first `count` of the edges that it may be on."""
    if not count:
        return
    record, network = core.record, core.network
    driven, vertices = record.location.edges[:count], [record.location.vertex]
    for edge_id in driven:
        vertices.append(network.end_of(vertices[-1], [edge_id]))
    cost = sum(record.knowledge.last_cost(network.edge(edge_id)) for edge_id in driven)
    if core.state in ENDED:  # The end of the mission has paid for the first part.
        cost -= core.partial_cost
    plan = replace(record.plan, ahead=record.plan.ahead[count:])
    core.change(
        plan=plan if count <= core.kept else replace(plan, step=None, ahead=()),
        location=record.location.along(vertices[1:]),
        run=replace(record.run, driven_cost=record.run.driven_cost + cost),
    )


def replan_trigger(core: ExecutiveState, why: str) -> None:
    """Plan again at the next vertex, and for this reason unless there is one already."""
    if not core.record.plan.replan_trigger:
        core.change_plan(replan_trigger=why)


def adopt(core: ExecutiveState, planned: Planned, why: str, kept: int = 0) -> None:
    """Follow a policy that begins after the first `kept` edges ahead."""
    plan, policy = core.record.plan, planned.policy
    core.planned = planned
    core.change(
        plan=Plan(
            policy.id, 0, plan.ahead[:kept] + policy.steps[0].drive, "", why, plan.cut, plan.asked
        )
    )
    cut_short(core)


def take_branch(core: ExecutiveState, step: Step) -> None:
    """Go on to the step for the outcome of this one's look or visit, which is known."""
    outcome, plan = core.outcome_of(step) or "", core.record.plan
    if outcome not in step.then or core.planned is None:
        replan_trigger(core, f"the policy has no step for {step.observe or step.visit} {outcome}")
        core.change_plan(step=None, ahead=plan.ahead[: core.kept])
        return
    index = step.then[outcome]
    core.change_plan(step=index, ahead=plan.ahead + core.planned.policy.steps[index].drive)
    cut_short(core)


def cut_short(core: ExecutiveState) -> None:
    """Whatever the policy says, the way ahead ends before an edge that is not known to be open."""
    record, step = core.record, core.step
    if step and step.observe and (why := _lost_look(core, step, step.observe)):
        replan_trigger(core, why)
        core.change_plan(step=None, ahead=record.plan.ahead[: core.kept])
        record = core.record
    for index, edge in enumerate(map(core.network.edge, record.plan.ahead)):
        if not record.knowledge.is_open(edge):
            replan_trigger(core, f"{edge.id} is not known to be open")
            cut = (edge.id, index < core.kept) if core.drive else record.plan.cut
            core.change_plan(step=None, ahead=record.plan.ahead[: min(index, core.kept)], cut=cut)
            break
    if core.drive and not all(
        record.knowledge.is_open(e) for e in map(core.network.edge, core.drive.edges)
    ):
        core.withdraw()  # Even if that edge is behind it, a rover may read the goal again.


def _lost_look(core: ExecutiveState, step: Step, name: str) -> str:
    """Why an edit has left the step's look impossible, if it has."""
    try:
        views = core.network.variable(name).seen_from
    except UnknownEdge:
        return f"{name} is no longer uncertain"
    end = core.network.end_of(step.at, step.drive)
    return "" if end in views else f"{name} is no longer seen from {end}"

"""Keeping the plan consistent with the robot's location and with what is known."""

from dataclasses import replace

from ...model.errors import UnknownEdge
from ...model.mission import Mission
from ...model.network import Network
from ...model.policies.policy import Policy, Step
from ...model.targets import FAILED, SERVED, lost
from ..phases import ENDED
from ..state.location import vertices_along
from ..state.record import Plan, Record


def advance(record: Record, network: Network, count: int) -> Record:
    """Move the robot along the first `count` of the edges that it may be on, and pay for them."""
    if not count:
        return record
    driven = record.location.edges[:count]
    vertices = vertices_along(network, record.location.vertex, driven)
    cost = record.cost_of(network, driven)
    if record.phase.state in ENDED:  # The end of the mission has paid for the first part.
        cost -= record.partial_cost(network)
    plan = replace(record.plan, ahead=record.plan.ahead[count:])
    if count > record.kept:
        plan = replace(plan, step=None, ahead=())
    return replace(record, plan=plan, location=record.location.along(vertices[1:])).paid(cost)


def outcome_of(record: Record, mission: Mission, step: Step | None) -> str | None:
    """Return the outcome of a step's observation or visit, once that is no longer to be made."""
    if step is None or step.last:
        return None
    if step.observe is not None:
        return mission.network.outcome_in(record.knowledge.known, step.observe)
    done = record.progress.to_done(mission, "")
    if step.visit in done.served:
        return SERVED
    return FAILED if any(t.vertex == step.visit for t in lost(mission.targets, done)) else None


def adopt(record: Record, network: Network, policy: Policy, why: str, kept: int = 0) -> Record:
    """Follow a policy that begins after the first `kept` edges ahead."""
    old = record.plan
    ahead = old.ahead[:kept] + policy.steps[0].drive
    plan = Plan(policy.id, 0, ahead, change=why, cut=old.cut, asked=old.asked)
    return cut_short(replace(record, plan=plan), network, policy)


def take_branch(
    record: Record, network: Network, policy: Policy | None, step: Step, outcome: str
) -> Record:
    """Go on from `step` to the step for its outcome."""
    if outcome not in step.then or policy is None:
        why = f"the policy has no step for {step.observe or step.visit} {outcome}"
        return record.triggered(why).without_step()
    index = step.then[outcome]
    ahead = record.plan.ahead + policy.steps[index].drive
    return cut_short(record.with_plan(step=index, ahead=ahead), network, policy)


def cut_short(record: Record, network: Network, policy: Policy | None) -> Record:
    """End the path before the first edge that is not known to be open, whatever the policy says."""
    step, goal, is_open = record.plan.step_of(policy), record.goal, record.knowledge.is_open
    if step and step.observe and (why := _lost_observation(network, step, step.observe)):
        record = record.triggered(why).without_step()
    for index, edge in enumerate(map(network.edge, record.plan.ahead)):
        if not is_open(edge):
            cut = (edge.id, index < record.kept) if goal else record.plan.cut
            record = record.triggered(f"{edge.id} is not known to be open")
            ahead = record.plan.ahead[: min(index, record.kept)]
            record = record.with_plan(step=None, ahead=ahead, cut=cut)
            break
    if goal and not all(map(is_open, map(network.edge, goal.edges))):
        return record.without_goal()  # Even if that edge is behind it, a robot may reread its goal.
    return record


def _lost_observation(network: Network, step: Step, name: str) -> str:
    """Return why an edit has made the step's observation impossible, if it has."""
    try:
        viewpoints = network.variable(name).seen_from
    except UnknownEdge:
        return f"{name} is no longer uncertain"
    end = network.end_of(step.at, step.drive)
    return "" if end in viewpoints else f"{name} is no longer seen from {end}"


def leaves_targets(record: Record, mission: Mission) -> bool:
    """Return whether targets are pending, so that a replan trigger still counts at the goal."""
    return bool(mission.targets and mission.at(done=record.progress.to_done(mission, "")).pending)

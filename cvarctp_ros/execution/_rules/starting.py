"""What must hold for a policy to start, and what a start resets."""

from dataclasses import replace

from ...model.errors import PolicyMismatch
from ...model.mission import Mission
from ...model.policies.policy import Policy
from ..events import Request
from ..phases import ENDED, State
from ..state.record import MissionRun, Record


def placed(record: Record, mission: Mission, vertex: str) -> Record:
    """Put the robot at a vertex between missions.

    Moving it away from a goal that it has reached begins a new traverse, and so does naming the
    start of a round trip. Uncertain variables are then observed afresh, unless they were reported
    as blocked after the arrival.
    """
    mission.network.require_vertex(vertex, "start")
    again = bool(mission.targets) and vertex == mission.start
    if record.phase.state is State.ARRIVED and (again or vertex != record.location.vertex):
        facts = dict(record.knowledge.facts)
        for variable in mission.looks:
            its = [facts[edge.id] for edge in variable.subjects if edge.id in facts]
            if not any(fact.closed and fact.order > record.run.reports_at_end for fact in its):
                for fact in its:
                    del facts[fact.signature.id]
        record = replace(record, knowledge=record.knowledge.with_facts(facts))
    return replace(record, location=record.location.at(vertex).dated())


def was_started(record: Record, policy: Policy) -> bool:
    """Return whether the policy is under way, or has brought the robot to where it now is."""
    state, goal = record.phase.state, record.run.goal
    another_round = bool(record.progress.visits) and policy.start == goal
    done = state is State.ARRIVED and record.location.vertex == goal and not another_round
    return record.run.first_policy_id == policy.id and (done or state not in ENDED)


def new_run(record: Record, mission: Mission, policy: Policy, request: Request) -> MissionRun:
    """Return the run that a policy begins. It does not pay for the part of an edge behind it."""
    behind = record.partial_cost(mission.network)
    return MissionRun(
        goal=policy.goal or mission.goal,
        alpha=policy.alpha,
        shift=(policy.var if policy.shift is None else policy.shift) - behind,
        promised_cvar=policy.cvar,
        first_policy_id=policy.id,
        request=request.text,
        request_id=request.id,
        minimises=policy.minimises,
        deadline=policy.deadline,
        risk_factor=policy.risk_factor,
        promised=policy.value,
        driven_cost=-behind if behind else 0.0,
    )


def require_fit(record: Record, mission: Mission, policy: Policy, pose_elsewhere: bool) -> None:
    """Raise unless the policy starts at the robot and assumes only what has been reported.

    `pose_elsewhere` says that the robot's pose is not at its last vertex.
    """
    location, knowledge, network = record.location, record.knowledge, mission.network
    if policy.start != location.vertex:
        problem = f"the policy starts at {policy.start!r}, but the rover is at {location.vertex!r}"
        raise PolicyMismatch(problem, hint="plan from there")
    for name, outcome in policy.known.items():
        if name not in knowledge.known and (outcome != "open" or network.subject(name).looked_at):
            problem = f"the policy takes {name!r} to be {outcome!r}, which has not been observed"
            raise PolicyMismatch(problem, hint="report it, or plan without it")
    done, assumed = record.progress.to_done(mission, policy.start), policy.done
    if unreported := {*assumed.served} - {*done.served} | {*assumed.failed} - {*done.failed}:
        raise PolicyMismatch(
            f"the policy takes the target {min(unreported)!r} to be done with, which has not been "
            "reported",
            hint="report it, or plan without that",
        )
    on_edge = location.fraction or (pose_elsewhere and location.edges)
    if on_edge and not location.shared_with(policy.steps[0].drive):
        edge = network.edge(location.edges[0])
        if knowledge.is_one_way(network.road(edge)):
            hint = "drive it to the end"
            if not knowledge.is_open(edge):
                hint = "that is not known to be open, so bring it to a vertex by a safe way"
            problem = f"the rover is part of the way along the one-way edge {edge.id!r}"
            raise PolicyMismatch(problem, hint=f"{hint}, and give that vertex as the start")

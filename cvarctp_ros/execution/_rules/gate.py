"""The checks of the safety gate, through which every goal and motion leaves the executive.

The gate checks the edges that an effect names, whichever part of the executive or navigator made
it. That a motion's poses lie on those edges is the navigator's duty. Each function returns why an
effect must not be sent, or an empty string.
"""

import math

from ...model.mission import Mission
from ...model.network import Network
from ..effects import Motion, Stop
from ..state.poses import PoseFix
from ..state.record import Goal, Record


def objection_to_goal(goal: Goal, record: Record, network: Network) -> str:
    """A goal must lead from the robot's location over edges that are known to be open."""
    location, vertex = record.location, goal.start
    first = goal.return_edge or next(iter(goal.edges), None)
    on_other_edge = location.tracked and location.edges and location.edges[0] != first
    if vertex != location.vertex or on_other_edge:
        return "it does not begin where the rover is"
    for edge in map(network.edge, goal.edges):
        end = edge.leads_from(vertex)
        if end is None or not record.knowledge.is_open(edge):
            return f"{edge.id} is not known to be open from {vertex}"
        vertex = end
    return ""


def objection_to_motion(
    motion: Motion, record: Record, mission: Mission, return_edge: str | None
) -> str:
    """A motion must keep to the goal's edges. Only the way back may be along a closed one."""
    goal, on, over = record.goal, record.location.edges, motion.edges
    if goal is None or over[: len(on)] != on or not {*over} <= {*goal.edges, goal.return_edge}:
        return "it is not on the rover's drive"
    if record.plan.ahead and not on:
        return "the navigator has not reported the edge that it enters"
    for edge in map(mission.network.edge, over):
        if not record.knowledge.is_open(edge) and edge.id != return_edge:
            return f"{edge.id} is not known to be open"
    return _objection_to_poses(motion, mission)


def objection_to_stop(stop: Stop, pose: PoseFix | None, mission: Mission | None) -> str:
    """A stop must be at the robot's fresh `pose`, and nowhere else."""
    positions = [position for position, _ in stop.poses]
    if pose is None or (pose.frame, [pose.position]) != (stop.frame, positions):
        return "it is not where the rover is"
    return _objection_to_poses(stop, mission)


def _objection_to_poses(motion: Motion, mission: Mission | None) -> str:
    if mission is None or motion.frame != mission.frame_id:
        return "it is not in the mission's frame"
    numbers = [x for position, heading in motion.poses for x in (*position, heading)]
    return "" if numbers and all(map(math.isfinite, numbers)) else "it is not finite"

"""The one way out for all that can move the rover.

It trusts no other part of the executive: each command is held once more against the knowledge,
the whereabouts and the frame. What fails is not sent, and the rover holds.
"""

from __future__ import annotations

import math

from ...model.errors import Remedy
from .._machine.state import ExecutiveState
from ..effects import Drive, GoTo, StopAt
from ..phases import ACTIVE


def send(core: ExecutiveState, effect: Drive | GoTo, over: tuple[str, ...] = ()) -> bool:
    """`over` names the edges on the way to a pose. Returns whether the command went out."""
    if isinstance(effect, StopAt):
        objection = _against_stop(core, effect)
    elif core.fault or core.stage != "active" or core.state not in ACTIVE:
        objection = "no mission is being driven"
    elif not core.record.location.vertex:
        objection = "the rover's place is unknown"
    elif isinstance(effect, Drive):
        objection = _against_drive(core, effect)
    else:
        objection = _against_pose(core, effect, over)
    if not objection:
        core.emit(effect)
    elif core.state in ACTIVE and not isinstance(effect, StopAt):
        core.hold(
            f"a goal was withheld: {objection}",
            Remedy("cancel_mission", "and plan again with a start"),
        )
    return not objection


def _against_drive(core: ExecutiveState, drive: Drive) -> str:
    location, vertex = core.record.location, drive.start
    on = drive.return_edge or next(iter(drive.edges), None)
    astray = location.tracked and location.edges and location.edges[0] != on
    if vertex != location.vertex or astray:
        return "it does not begin where the rover is"
    for edge in map(core.network.edge, drive.edges):
        end = edge.leads_from(vertex)
        if end is None or not core.record.knowledge.is_open(edge):
            return f"{edge.id} is not known to be open from {vertex}"
        vertex = end
    return ""


def _against_pose(core: ExecutiveState, pose: GoTo, over: tuple[str, ...]) -> str:
    drive, record = core.drive, core.record
    on = record.location.edges
    if drive is None or over[: len(on)] != on or not {*over} <= {*drive.edges, drive.return_edge}:
        return "it is not on the rover's drive"
    for edge in map(core.network.edge, over):
        if not record.knowledge.is_open(edge) and edge.id != core.return_edge:
            return f"{edge.id} is not known to be open"
    return _against_numbers(core, pose)


def _against_stop(core: ExecutiveState, stop: StopAt) -> str:
    fix = core.poses.fresh(core.now, core.options.pose_timeout)
    if fix is None or (fix.frame, fix.position) != (stop.frame, stop.position):
        return "it is not where the rover is"
    return _against_numbers(core, stop)


def _against_numbers(core: ExecutiveState, pose: GoTo) -> str:
    if core.mission is None or pose.frame != core.mission.frame_id:
        return "it is not in the mission's frame"
    numbers = [
        x for at, heading in (*pose.via, (pose.position, pose.heading)) for x in (*at, heading)
    ]
    return "" if all(map(math.isfinite, numbers)) else "it is not finite"

"""The `odometry` navigator: hops go out on `goal_pose`, and the rover's poses tell of arrival."""

from __future__ import annotations

from dataclasses import replace

from ...model.geometry.lines import apart, off_segment
from .._machine.state import ExecutiveState, Leg
from .._rules import gate
from ..effects import GoTo, Position, StopAt
from ..events import PoseReceived
from ..phases import Cause, State
from ..state.poses import PoseFix
from .base import WaypointNavigator, leave_edge
from .waypoints import Waypoint

_POSE_SILENCE = 5.0
_DETOUR = 3.0
"""Between two poses the rover may have driven this many times the distance between them."""


class OdometryNavigator(WaypointNavigator):
    def act(self, core: ExecutiveState) -> bool:
        return (core.drive is None and self._finishes_edge(core)) or super().act(core)

    def _finishes_edge(self, core: ExecutiveState) -> bool:
        """A rover that could not be stopped, or was driven by hand, may reach its edge's end."""
        location = core.record.location
        if core.map_index is None or not location.edges:
            return False
        end = core.network.end_of(location.vertex, location.edges)
        if not self.shows_at(core, end) or self.shows_at(core, location.vertex):
            return False
        leave_edge(core, back=False)
        if core.state is State.NO_ROUTE:
            core.enter(Cause.REOPENED, f"the rover is at {end}")
        return True

    def begin(self, core: ExecutiveState, waypoint: Waypoint) -> None:
        pose = GoTo(core.bound.frame_id, waypoint.position, waypoint.heading)
        core.rolling |= gate.send(core, pose, (waypoint.edge,))

    def keep_going(self, core: ExecutiveState, waypoint: Waypoint) -> bool:
        return False

    def stand(self, core: ExecutiveState) -> None:
        """With no pose to send, the stop waits for one."""
        fix = core.poses.fresh(core.now, core.options.pose_timeout)
        if core.rolling and fix is not None:
            core.rolling = not gate.send(core, StopAt(fix.frame, fix.position, fix.heading))

    def locate(self, core: ExecutiveState, leg: Leg) -> Leg:
        """Once a drive: the rover may have been moved by hand, along the route or off it."""
        fix, options = core.poses.fresh(core.now, core.options.pose_timeout), core.options
        if leg.located or fix is None:
            return leg
        first, tolerance = max(leg.due, leg.reached), options.arrival_tolerance
        offsets = [off_segment(fix.position, h.origin, h.position) for h in leg.waypoints[first:]]
        on = next((index for index, offset in enumerate(offsets) if offset <= tolerance), None)
        if on is None and offsets and offsets[0] > max(options.hop_length, 10 * tolerance):
            core.hold(
                f"the rover is {offsets[0]:.0f} m from its route after "
                f"{core.record.location.vertex}",
                "once it is back there, or cancel and give the next request a start",
            )
        leg = replace(leg, reached=first + (on or 0), located=True)
        return _passing(core, leg, fix.position, fix.position)

    def shows_at(self, core: ExecutiveState, vertex: str) -> bool | None:
        fix = core.poses.fresh(core.now, core.options.pose_timeout)
        position = core.network.vertices.get(vertex)
        if fix is None or position is None:
            return None
        return apart(fix.position, position) <= core.options.arrival_tolerance

    def trouble(self, core: ExecutiveState) -> str:
        topic, last, leg = core.options.pose_topic, core.poses.last, core.leg
        if leg is None or leg.began is None:
            return (
                f"no stop was sent, as {topic} has no fresh pose in the mission's frame; "
                "the rover may finish its hop"
            ) * core.rolling
        if "pose" in core.warnings:
            return f"the poses on {topic} cannot be used"
        if core.now.steady - (last.received if last else leg.began.steady) > _POSE_SILENCE:
            return f"no pose is arriving on {topic}"
        return "" if core.peers.listeners else "nothing listens to goal_pose"


def pose_received(core: ExecutiveState, event: PoseReceived) -> None:
    if core.mission is None:
        return
    options, frame = core.options, core.mission.frame_id
    fix = PoseFix.of(frame, event.position, event.heading, event.stamp, core.now)
    if event.frame.lstrip("/") not in ("", frame.lstrip("/"), options.pose_frame.lstrip("/")):
        core.set_warning(
            "pose",
            f"{options.pose_topic} is in the frame {event.frame!r}, not {frame!r}; "
            "give a topic in that frame, or set pose_frame if they are the same",
        )
        return
    core.set_warning(
        "pose", "" if fix.finite else f"{options.pose_topic} has a pose that is not finite"
    )
    if not fix.finite:
        return
    before, core.poses = core.poses.believed, core.poses.receive(fix, options.arrival_tolerance)
    believed = core.poses.believed
    if core.leg is not None and believed is not None and believed is not before:
        core.leg = _passing(core, core.leg, (before or believed).position, believed.position)


def _passing(core: ExecutiveState, leg: Leg, before: Position, here: Position) -> Leg:
    """The leg once the rover has gone from `before` to `here`."""
    waypoints, tolerance = leg.waypoints, core.options.arrival_tolerance
    reached = first = max(leg.due, leg.reached)
    while (
        reached < len(waypoints)
        and off_segment(waypoints[reached].position, before, here) <= tolerance
    ):
        before, reached = waypoints[reached].position, reached + 1  # The route may turn back here.
    if (
        reached == len(waypoints) > first
        and apart(here, waypoints[-1].position) > core.options.hop_length
    ):
        reached -= 1  # It has gone far past the end, so it is not there.
    if reached == first < len(waypoints):
        reached += _corners_cut(waypoints[first:], before, here, tolerance)
    if reached == len(waypoints) > first:
        core.rolling = False
    return replace(leg, reached=reached) if reached > leg.reached else leg


def _corners_cut(
    waypoints: tuple[Waypoint, ...], before: Position, here: Position, tolerance: float
) -> int:
    """How many hops lie behind a rover that is next seen on a later one."""
    if off_segment(here, waypoints[0].origin, waypoints[0].position) <= tolerance:
        return 0
    left = _DETOUR * apart(before, here) + 2 * tolerance - apart(before, waypoints[0].position)
    for count in range(1, len(waypoints)):
        waypoint = waypoints[count]
        if left < 0:
            break
        if off_segment(here, waypoint.origin, waypoint.position) <= tolerance:
            there = apart(here, waypoint.position) <= tolerance
            return (count + there) * (apart(waypoint.origin, here) <= left)
        left -= apart(waypoint.origin, waypoint.position)
    return 0

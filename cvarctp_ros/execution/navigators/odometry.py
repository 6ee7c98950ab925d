"""The `odometry` navigator: waypoints go out on `goal_pose`, and the robot's poses show arrival."""

from dataclasses import dataclass, replace

from ...model.edges import Point
from ...model.geometry.lines import apart, off_segment
from ..effects import Motion, Stop
from ..events import LinkEvent, Peers
from .base import Context, Failed, Moved, NavigatorStep, Route
from .waypoint_following import Leg, WaypointNavigator, WaypointOptions, WaypointState

_POSE_SILENCE = 5.0
"""Seconds without a pose after which the status says so."""


@dataclass(frozen=True)
class OdometryOptions(WaypointOptions):
    pose_topic: str = "odom"


@dataclass(frozen=True)
class OdometryState(WaypointState):
    moving: bool = False
    """The robot has yet to reach the last pose that was sent."""
    listeners: int = 0


Step = NavigatorStep[OdometryState]


class OdometryNavigator(WaypointNavigator[OdometryState]):
    options: OdometryOptions

    def initial_state(self) -> OdometryState:
        return OdometryState()

    def receive(self, state: OdometryState, event: LinkEvent, context: Context) -> Step:
        leg = state.leg
        if isinstance(event, Moved) and leg is not None:
            state = _with_leg(state, leg)
        elif isinstance(event, Peers):
            if event.listeners > state.listeners and state.moving and leg is not None:
                leg = replace(leg, began=None)  # A new subscriber has missed the waypoint.
            state = replace(state, leg=leg, listeners=event.listeners)
        return NavigatorStep(state)

    def locate(self, state: OdometryState, leg: Leg, route: Route, context: Context) -> Step | None:
        """Find the robot once for each goal, since it may have been moved by hand."""
        if leg.located or context.pose is None:
            return None
        here, first = context.pose.position, max(leg.due, leg.reached)
        tolerance = self.options.arrival_tolerance
        offsets = [off_segment(here, each.origin, each.position) for each in leg.waypoints[first:]]
        on = next((index for index, offset in enumerate(offsets) if offset <= tolerance), None)
        if on is None and offsets and offsets[0] > max(self.options.hop_length, 10 * tolerance):
            reason = f"the rover is {offsets[0]:.0f} m from its route after {route.vertex}"
            when = "once it is back there, or cancel and give the next request a start"
            return NavigatorStep(state, progress=(Failed(reason, resume_when=when),))
        leg = replace(leg, reached=first + (on or 0), located=True)
        return NavigatorStep(_with_leg(state, self.passing(leg, here, here)))

    def begin(self, state: OdometryState, leg: Leg, route: Route, context: Context) -> Step:
        due = leg.waypoints[leg.due]
        motion = Motion(route.frame, (due.pose,), (due.edge,))
        return NavigatorStep(replace(state, moving=True), (motion,))

    def stop(self, state: OdometryState, context: Context) -> Step:
        """Send the robot its own pose. Without a fresh one, the stop waits."""
        if not state.moving or (pose := context.pose) is None:
            return NavigatorStep(state)
        stop = Stop(pose.frame, ((pose.position, pose.heading),))
        return NavigatorStep(replace(state, moving=False), (stop,))

    def is_at(self, state: OdometryState, position: Point, context: Context) -> bool | None:
        if context.pose is None:
            return None
        return apart(context.pose.position, position) <= self.options.arrival_tolerance

    def diagnostic(self, state: OdometryState, context: Context) -> str:
        topic, last, leg = self.options.pose_topic, context.last_pose, state.leg
        if leg is None or leg.began is None:
            problem = f"no stop was sent, as {topic} has no fresh pose in the mission's frame"
            return f"{problem}; the rover may finish its hop" if state.moving else ""
        if context.pose_rejected:
            return f"the poses on {topic} cannot be used"
        if context.now.steady - (last.received if last else leg.began.steady) > _POSE_SILENCE:
            return f"no pose is arriving on {topic}"
        return "" if state.listeners else "nothing listens to goal_pose"


def _with_leg(state: OdometryState, leg: Leg) -> OdometryState:
    """A robot that has just reached the last waypoint needs no stop."""
    arrived = leg.due < leg.reached == len(leg.waypoints)
    return OdometryState(leg, state.moving and not arrived, state.listeners)

"""The common part of navigators that drive a route from waypoint to waypoint."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar, TypeVar

from ...model.geometry.lines import apart, off_segment
from ..clocks import SECOND, Moment
from ..events import LinkEvent
from ..parameters import above_zero
from ..state.poses import Position
from . import base
from .base import Context, NavigatorStep, Route
from .progress_models import ProgressModel, ReportedProgress
from .waypoints import Waypoint, waypoints_of

_LARGEST_ROCK = 3.0
"""Metres of skipped waypoints in a row, after which no more are skipped."""
_DETOUR = 3.0
"""Between two poses the robot may have driven this many times the distance between them."""


@dataclass(frozen=True)
class WaypointOptions:
    hop_length: float = above_zero(20.0)
    hop_timeout: float = 600.0
    arrival_tolerance: float = above_zero(0.5)


@dataclass(frozen=True)
class Leg:
    """The progress through the waypoints of the goal with this `sequence`."""

    sequence: int
    waypoints: tuple[Waypoint, ...]
    due: int = 0
    """The index of the waypoint that the robot is sent to."""
    reached: int = 0
    """How many waypoints the robot is known to have passed. `due` catches up one at a time."""
    began: Moment | None = None
    """When the waypoint that is due was sent."""
    skipped: float = 0.0
    """The metres of waypoints that were skipped since the last one that was reached."""
    singly: bool = False
    """A motion of many poses has failed, and the one at fault is yet to be found."""
    located: bool = False
    """A pose has shown that the robot is on this route."""


@dataclass(frozen=True)
class WaypointState:
    leg: Leg | None = None


S = TypeVar("S", bound=WaypointState)


class WaypointNavigator(base.Navigator[S]):
    """Reports one waypoint in each step, so that the executive decides before each new edge."""

    progress_model: ClassVar[ProgressModel] = ReportedProgress()

    def __init__(self, options: WaypointOptions) -> None:
        self.options = options

    @abstractmethod
    def receive(self, state: S, event: LinkEvent, context: Context) -> NavigatorStep[S]:
        """Take in an event. `state.leg` already includes what a `Moved` shows."""

    @abstractmethod
    def locate(self, state: S, leg: Leg, route: Route, context: Context) -> NavigatorStep[S] | None:
        """Return a step that corrects the leg's progress, or None if that is right."""

    @abstractmethod
    def begin(self, state: S, leg: Leg, route: Route, context: Context) -> NavigatorStep[S]:
        """Start for a waypoint that has become due."""

    def pursue(self, state: S, leg: Leg, route: Route, context: Context) -> NavigatorStep[S]:
        """Keep going to the waypoint that is due."""
        return NavigatorStep(state)

    @abstractmethod
    def stop(self, state: S, context: Context) -> NavigatorStep[S]:
        """Stop the robot if it may still be moving, because no waypoint is due."""

    def step(
        self, state: S, route: Route | None, event: LinkEvent | None, context: Context
    ) -> NavigatorStep[S]:
        leg = state.leg
        if isinstance(event, base.Moved) and leg is not None:
            state = replace(state, leg=self.passing(leg, event.before, event.after))
        if event is not None:
            return self.receive(state, event, context)
        if route is None:
            return NavigatorStep(replace(state, leg=None)) if leg else self.stop(state, context)
        if leg is None or leg.sequence != route.goal.sequence:
            waypoints = waypoints_of(route.network, route.goal, self.options.hop_length)
            state = replace(state, leg=(leg := Leg(route.goal.sequence, tuple(waypoints))))
        if leg.due == len(leg.waypoints):
            return self.stop(state, context)
        if (correction := self.locate(state, leg, route, context)) is not None:
            return correction
        step, due = self._follow(state, leg, route, context), leg.waypoints[leg.due]
        entered = base.Entered(due.edge, due.fraction if due.back else None)
        return NavigatorStep(step.state, step.requests, (entered, *step.progress), step.warnings)

    def _follow(self, state: S, leg: Leg, route: Route, context: Context) -> NavigatorStep[S]:
        due, now, limit = leg.waypoints[leg.due], context.now, self.options.hop_timeout
        if leg.reached > leg.due or not due.moves:
            singly = leg.singly and not leg.skipped
            leg = replace(leg, due=leg.due + 1, began=None, skipped=0.0, singly=singly)
            progress = base.Reached() if due.ends_edge else base.Advanced(due.fraction)
            return NavigatorStep(replace(state, leg=leg), progress=(progress,))
        if leg.began is None:
            leg = replace(leg, began=now)
            return self.begin(replace(state, leg=leg), leg, route, context)
        if 0 < limit < now.steady - leg.began.steady:
            # A simulator that stood still all that time shows nothing about the terrain.
            ran = not now.clock or now.clock - leg.began.clock > 0.9 * limit * SECOND
            terrain = ran and not self.diagnostic(state, context)
            return fail(state, leg, f"a hop took more than {limit:g} s", terrain)
        return self.pursue(state, leg, route, context)

    def passing(self, leg: Leg, before: Position, here: Position) -> Leg:
        """Return the leg once the robot has gone from `before` to `here`."""
        points, tolerance = leg.waypoints, self.options.arrival_tolerance
        reached = first = max(leg.due, leg.reached)
        for point in points[first:]:
            if off_segment(point.position, before, here) > tolerance:
                break
            before, reached = point.position, reached + 1  # The route may turn back here.
        finished = reached == len(points) > first
        if finished and apart(here, points[-1].position) > self.options.hop_length:
            reached -= 1  # It has gone far past the end, so it is not there.
        if reached == first < len(points):
            reached += _corners_cut(points[first:], before, here, tolerance)
        return replace(leg, reached=reached) if reached > leg.reached else leg


def _corners_cut(
    points: tuple[Waypoint, ...], before: Position, here: Position, tolerance: float
) -> int:
    """Return how many waypoints lie behind a robot that is next seen on the way to a later one."""
    if off_segment(here, points[0].origin, points[0].position) <= tolerance:
        return 0
    left = _DETOUR * apart(before, here) + 2 * tolerance - apart(before, points[0].position)
    for count, point in enumerate(points[1:], 1):
        if left < 0:
            break
        if off_segment(here, point.origin, point.position) <= tolerance:
            there = apart(here, point.position) <= tolerance
            return count + int(there) if apart(point.origin, here) <= left else 0
        left -= apart(point.origin, point.position)
    return 0


def skip(state: S, leg: Leg) -> NavigatorStep[S] | None:
    """Skip the waypoint that is due if it only divides a straight piece, where a rock may lie."""
    due = leg.waypoints[leg.due]
    if due.corner or leg.skipped >= _LARGEST_ROCK:
        return None
    skipped = leg.skipped + apart(due.origin, due.position)
    state = replace(state, leg=replace(leg, due=leg.due + 1, began=None, skipped=skipped))
    warning = f"left out a point of {due.edge} that could not be reached"
    return NavigatorStep(state, warnings=(warning,))


def fail(state: S, leg: Leg, why: str, terrain: bool) -> NavigatorStep[S]:
    """Report a failure. If the `terrain` may be its cause, first try to skip the waypoint."""
    if terrain and (skipping := skip(state, leg)):
        return skipping
    return NavigatorStep(state, progress=(base.Failed(f"the drive failed ({why})", terrain),))

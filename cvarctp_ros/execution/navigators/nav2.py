"""The `nav2` navigator: waypoints become Nav2 goals, each tried a bounded number of times."""

from dataclasses import dataclass, replace
from itertools import groupby

from ...model.geometry.lines import apart, off_segment
from ..effects import CancelMotion, Motion
from ..events import LinkEvent, MotionAlive, MotionEnded, OtherGoal, Peers
from ..parameters import above_zero
from .base import Context, NavigatorStep, Preempted, Route
from .waypoint_following import Leg, WaypointNavigator, WaypointOptions, WaypointState, fail, skip

_TERRAIN_CODES = frozenset({None, 104, 105, 106, 206, 208, 306, 308})
"""Nav2's codes for no progress, no control, an occupied goal and no path. Humble has none.

The others say nothing about the terrain: 0 is a preemption, a deactivation or missing TF.
"""
_OCCUPIED_CODES = (206, 306)
_RETRIED = {
    "rejected": "Nav2 rejected the goal, as it does while it is inactive",
    "forgotten": "Nav2 no longer knows the goal",
}
_NEAR_THE_END = 1.0
"""Metres from a goal's last pose within which Nav2 may take the goal to be done."""
_PREEMPTION_SHOWS = 0.5
"""Seconds to wait for the report that someone else's goal is why ours was aborted."""


@dataclass(frozen=True)
class Nav2Options(WaypointOptions):
    nav2_action: str = "navigate_to_pose"
    nav2_through_poses: bool = False
    nav2_through_action: str = "navigate_through_poses"
    nav2_behavior_tree: str = ""
    nav2_retries: int = 3
    nav2_retry_delay: float = 2.0
    nav2_timeout: float = above_zero(10.0)

    @property
    def action_in_use(self) -> str:
        return self.nav2_through_action if self.nav2_through_poses else self.nav2_action


@dataclass(frozen=True)
class Nav2GoalState:
    """One Nav2 goal, from the waypoint that is due. Times are in seconds on the steady clock."""

    sequence: int
    not_before: float
    last_heard: float
    id: int = 0
    """0 until the goal is sent."""
    waypoints: tuple[int, ...] = ()
    """The indices of the waypoints that were sent as its poses."""
    failures: int = 0
    warning: str = ""
    verdict: tuple[str, bool] | None = None
    """Instead of another try: why the waypoint has failed, and whether terrain may be the cause."""


@dataclass(frozen=True)
class Nav2State(WaypointState):
    goal: Nav2GoalState | None = None
    server_ready: bool = False


Step = NavigatorStep[Nav2State]


class Nav2Navigator(WaypointNavigator[Nav2State]):
    options: Nav2Options

    def initial_state(self) -> Nav2State:
        return Nav2State()

    def locate(self, state: Nav2State, leg: Leg, route: Route, context: Context) -> Step | None:
        """Poses and feedback show progress within a Nav2 goal, but only its result ends it."""
        if (goal := state.goal) is None or goal.sequence != leg.sequence:
            return None
        if leg.reached <= (last := goal.waypoints[-1] if goal.waypoints else leg.due):
            return None
        return NavigatorStep(replace(state, leg=replace(leg, reached=last)))

    def begin(self, state: Nav2State, leg: Leg, route: Route, context: Context) -> Step:
        goal, now = state.goal, context.now.steady
        if goal is not None and goal.sequence == leg.sequence and leg.due in goal.waypoints:
            return NavigatorStep(state)
        cancels = self.stop(state, context).requests
        return NavigatorStep(replace(state, goal=Nav2GoalState(leg.sequence, now, now)), cancels)

    def pursue(self, state: Nav2State, leg: Leg, route: Route, context: Context) -> Step:
        goal, now, options = state.goal, context.now.steady, self.options
        if goal is None or now < goal.not_before:
            return NavigatorStep(state)
        if goal.verdict is not None:
            return fail(replace(state, goal=None), leg, *goal.verdict)
        if not goal.id and state.server_ready:
            indices, motion = self._motion(leg, route.frame, context.motion_id)
            goal = replace(goal, id=context.motion_id, waypoints=indices, last_heard=now)
            return NavigatorStep(replace(state, goal=goal), (motion,))
        if now - max(goal.last_heard, goal.not_before) <= options.nav2_timeout:
            return NavigatorStep(state)
        why = f"there is no {options.action_in_use} server"
        if goal.id:  # Nav2 sends feedback all the time, so it has hung or restarted.
            why = f"Nav2 said nothing for {options.nav2_timeout:g} s"
        cancels = self.stop(state, context).requests
        return NavigatorStep(replace(state, goal=self._retry(goal, now, why)), cancels)

    def stop(self, state: Nav2State, context: Context) -> Step:
        if state.goal is None:
            return NavigatorStep(state)
        cancels = (CancelMotion(state.goal.id),) if state.goal.id else ()
        return NavigatorStep(replace(state, goal=None), cancels)

    def receive(self, state: Nav2State, event: LinkEvent, context: Context) -> Step:
        goal, leg, now = state.goal, state.leg, context.now.steady
        if isinstance(event, OtherGoal):
            return NavigatorStep(state, progress=(Preempted("someone else has given Nav2 a goal"),))
        if isinstance(event, Peers):
            state = replace(state, server_ready=event.nav2)
        elif goal and leg and isinstance(event, MotionEnded) and event.id == goal.id:
            return self._ended(replace(state, goal=None), leg, goal, event, now)
        elif goal and leg and isinstance(event, MotionAlive) and event.id == goal.id:
            if 0 < event.remaining < len(goal.waypoints):
                reached = goal.waypoints[-event.remaining - 1] + 1
                leg = replace(leg, reached=max(leg.reached, reached))
            state = replace(state, leg=leg, goal=replace(goal, last_heard=now, warning=""))
        return NavigatorStep(state)

    def diagnostic(self, state: Nav2State, context: Context) -> str:
        if state.goal is None:
            return ""
        if not state.goal.id and not state.server_ready:
            return f"waiting for the {self.options.action_in_use} server"
        return state.goal.warning

    def _motion(self, leg: Leg, frame: str, motion_id: int) -> tuple[tuple[int, ...], Motion]:
        """Return the next motion, and the indices of the waypoints that are its poses."""
        last, points = leg.due, leg.waypoints
        if self.options.nav2_through_poses and not leg.singly:
            last = _last_in_one_goal(leg, max(2 * self.options.arrival_tolerance, _NEAR_THE_END))
        indices = tuple(i for i in range(leg.due, last + 1) if points[i].moves)
        edges = tuple(edge for edge, _ in groupby(each.edge for each in points[leg.due : last + 1]))
        return indices, Motion(frame, tuple(points[i].pose for i in indices), edges, motion_id)

    def _ended(
        self, state: Nav2State, leg: Leg, goal: Nav2GoalState, event: MotionEnded, now: float
    ) -> Step:
        if event.how == "succeeded":
            return NavigatorStep(replace(state, leg=replace(leg, reached=goal.waypoints[-1] + 1)))
        if event.how == "cancelled":
            return fail(state, leg, "someone else cancelled the Nav2 goal", terrain=False)
        if event.how in _RETRIED:
            goal = self._retry(goal, now, _RETRIED[event.how])
        elif len(goal.waypoints) > 1:
            leg = replace(leg, singly=True)
            goal = Nav2GoalState(goal.sequence, now + _PREEMPTION_SHOWS, now)
        elif event.code in _OCCUPIED_CODES and (skipping := skip(state, leg)):
            return skipping
        else:
            why = f"Nav2 aborted with code {event.code or 0} {event.text}".strip()
            wait = 0.0 if event.code else _PREEMPTION_SHOWS
            goal = self._retry(goal, now, why, event.code in _TERRAIN_CODES, wait)
        return NavigatorStep(replace(state, leg=leg, goal=goal))

    def _retry(
        self, goal: Nav2GoalState, now: float, why: str, terrain: bool = False, wait: float = 0
    ) -> Nav2GoalState:
        """Return the next try after a failure, or the verdict if no try is left."""
        failures, retries = goal.failures + 1, self.options.nav2_retries
        if failures > retries:
            verdict = f"{why}, {failures} times", terrain
            return Nav2GoalState(goal.sequence, now + wait, now, verdict=verdict)
        warning = f"{why}; trying again ({failures} of {retries})"
        not_before = now + max(wait, self.options.nav2_retry_delay)
        return Nav2GoalState(goal.sequence, not_before, now, failures=failures, warning=warning)


def _last_in_one_goal(leg: Leg, margin: float) -> int:
    """Return the last waypoint of a goal whose path does not pass its own end on the way.

    Nav2 takes a goal to be done whenever the robot is near its last pose.
    """
    points = leg.waypoints
    for last in range(len(points) - 1, leg.due, -1):
        end, approach = points[last].position, last
        while approach > leg.due and apart(points[approach].origin, end) <= margin:
            approach -= 1
        if all(off_segment(end, p.origin, p.position) > margin for p in points[leg.due : approach]):
            return last
    return leg.due

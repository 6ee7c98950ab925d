"""The `nav2` navigator: a hop, or many, is a goal that is tried a bounded number of times."""

from __future__ import annotations

from dataclasses import replace
from itertools import groupby

from ...model.geometry.lines import apart, off_segment
from .._machine.state import ExecutiveState, Leg, Nav2GoalState
from .._rules import gate
from ..effects import CancelMotion, GoTo
from ..events import MotionAlive, MotionEnded, OtherGoal
from ..phases import ACTIVE, State
from .base import WaypointNavigator, fail, skip
from .waypoints import Waypoint

_TERRAIN_CODES = frozenset({None, 104, 105, 106, 206, 208, 306, 308})
"""Nav2's codes for no progress, no control, an occupied goal and no path, and Humble's lack of
any. The others say nothing about the ground: 0 is a preemption, a deactivation or missing TF."""
_OCCUPIED_CODES = (206, 306)
_NEAR_THE_END = 1.0
_PREEMPTION_SHOWS = 0.5
"""Seconds to wait for the news that another's goal is why ours was aborted."""


class Nav2Navigator(WaypointNavigator):
    def locate(self, core: ExecutiveState, leg: Leg) -> Leg:
        """Poses and feedback tell of progress within a goal. Only its result ends it."""
        attempt = core.attempt
        if attempt is None or attempt.sequence != leg.sequence:
            return leg
        last = attempt.waypoints[-1] if attempt.waypoints else leg.due
        return replace(leg, reached=last) if leg.reached > last else leg

    def begin(self, core: ExecutiveState, waypoint: Waypoint) -> None:
        attempt, leg = core.attempt, core.leg
        assert leg is not None
        if attempt is None or attempt.sequence != leg.sequence or leg.due not in attempt.waypoints:
            self.stand(core)
            core.attempt = Nav2GoalState(core.now.steady, core.now.steady, sequence=leg.sequence)

    def keep_going(self, core: ExecutiveState, waypoint: Waypoint) -> bool:
        attempt, now, options = core.attempt, core.now.steady, core.options
        if attempt is None or now < attempt.not_before:
            return False
        if attempt.verdict is not None:
            core.attempt = None
            fail(core, *attempt.verdict)
        elif not attempt.number and core.peers.nav2:
            _send(core, attempt)
        elif now - max(attempt.received, attempt.not_before) <= options.nav2_timeout:
            return False
        elif attempt.number:  # Nav2 sends feedback all the time, so it has hung or restarted.
            core.emit(CancelMotion(attempt.number))
            _retry(core, attempt, f"Nav2 said nothing for {options.nav2_timeout:g} s")
        else:
            _retry(core, attempt, f"there is no {options.action_in_use} server")
        return True

    def stand(self, core: ExecutiveState) -> None:
        if core.attempt is not None and core.attempt.number:
            core.emit(CancelMotion(core.attempt.number))
        core.attempt = None

    def trouble(self, core: ExecutiveState) -> str:
        attempt = core.attempt
        if attempt is None:
            return ""
        if not attempt.number and not core.peers.nav2:
            return f"waiting for the {core.options.action_in_use} server"
        return attempt.trouble


def _send(core: ExecutiveState, attempt: Nav2GoalState) -> None:
    leg, options = core.leg, core.options
    assert leg is not None
    last = leg.due
    if options.nav2_through_poses and not leg.singly:
        last = _last_in_one_go(leg, max(2 * options.arrival_tolerance, _NEAR_THE_END))
    indices = tuple(i for i in range(leg.due, last + 1) if leg.waypoints[i].moves)
    *via, end = ((leg.waypoints[i].position, leg.waypoints[i].heading) for i in indices)
    over = tuple(
        edge for edge, _ in groupby(waypoint.edge for waypoint in leg.waypoints[leg.due : last + 1])
    )
    if gate.send(core, GoTo(core.bound.frame_id, *end, core.next_number(), tuple(via)), over):
        core.attempt = replace(
            attempt, number=core.numbers, waypoints=indices, received=core.now.steady
        )


def _last_in_one_go(leg: Leg, margin: float) -> int:
    """Nav2 takes a goal to be done whenever it is near the last pose, so none may pass by that."""
    for last in range(len(leg.waypoints) - 1, leg.due, -1):
        end, approach = leg.waypoints[last].position, last
        while approach > leg.due and apart(leg.waypoints[approach].origin, end) <= margin:
            approach -= 1
        before = leg.waypoints[leg.due : approach]
        if all(
            off_segment(end, waypoint.origin, waypoint.position) > margin for waypoint in before
        ):
            return last
    return leg.due


def _retry(
    core: ExecutiveState, attempt: Nav2GoalState, why: str, terrain: bool = False, wait: float = 0
) -> None:
    failures, now, options = attempt.failures + 1, core.now.steady, core.options
    if failures > options.nav2_retries:
        verdict = f"{why}, {failures} times", terrain
        core.attempt = Nav2GoalState(now + wait, now, sequence=attempt.sequence, verdict=verdict)
        return
    trouble = f"{why}; trying again ({failures} of {options.nav2_retries})"
    not_before = now + max(wait, options.nav2_retry_delay)
    core.attempt = Nav2GoalState(
        not_before, now, sequence=attempt.sequence, failures=failures, trouble=trouble
    )


def attempt_alive(core: ExecutiveState, event: MotionAlive) -> None:
    attempt, leg = core.attempt, core.leg
    if attempt is None or leg is None or attempt.number != event.attempt:
        return
    core.attempt = replace(attempt, received=core.now.steady, trouble="")
    if 0 < event.remaining < len(attempt.waypoints):
        core.leg = replace(
            leg, reached=max(leg.reached, attempt.waypoints[-event.remaining - 1] + 1)
        )


def attempt_ended(core: ExecutiveState, event: MotionEnded) -> None:
    attempt, leg = core.attempt, core.leg
    if attempt is None or leg is None or attempt.number != event.attempt:
        return
    core.attempt = None
    if event.how == "succeeded":
        core.leg = replace(leg, reached=attempt.waypoints[-1] + 1)
    elif event.how == "cancelled":
        fail(core, "someone else cancelled the Nav2 goal", terrain=False)
    elif event.how == "rejected":
        _retry(core, attempt, "Nav2 rejected the goal, as it does while it is inactive")
    elif event.how == "forgotten":
        _retry(core, attempt, "Nav2 no longer knows the goal")
    elif len(attempt.waypoints) > 1:
        core.leg = replace(leg, singly=True)
        now = core.now.steady
        core.attempt = Nav2GoalState(now + _PREEMPTION_SHOWS, now, sequence=attempt.sequence)
    elif not (event.code in _OCCUPIED_CODES and skip(core)):
        why = f"Nav2 aborted with code {event.code or 0} {event.text}".strip()
        wait = 0.0 if event.code else _PREEMPTION_SHOWS
        _retry(core, attempt, why, event.code in _TERRAIN_CODES, wait)


def other_goal(core: ExecutiveState, _: OtherGoal) -> None:
    """Whoever has taken the robot keeps it, until an operator says otherwise."""
    core.stops += 1
    if core.state in ACTIVE or core.state is State.NO_ROUTE:
        core.hold(
            "someone else has given Nav2 a goal",
            "once the robot is back on its route, or its vertex is reported",
        )

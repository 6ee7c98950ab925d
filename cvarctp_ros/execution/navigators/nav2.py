"""The `nav2` navigator: each hop is a NavigateToPose goal, tried a bounded number of times."""

from __future__ import annotations

from dataclasses import replace

from .. import gate
from ..commands import CancelAttempt, GoTo
from ..core import Attempt, Core
from ..events import AttemptAlive, AttemptEnded, OtherGoal
from ..hops import Hop
from ..phases import ACTIVE, State
from .base import HopNavigator, fail

_TERRAIN_CODES = frozenset({None, 104, 105, 106, 206, 208, 306, 308})
"""Nav2's codes for no progress, no control, an occupied goal and no path, and Humble's lack of
any. The others say nothing about the ground: 0 is a preemption, a deactivation or missing TF."""
_PREEMPTION_SHOWS = 0.5
"""Seconds to wait for the news that another's goal is why ours was aborted."""


class Nav2Navigator(HopNavigator):
    def begin(self, core: Core, hop: Hop) -> None:
        self.stand(core)
        core.attempt = Attempt(core.now.steady, core.now.steady)

    def keep_going(self, core: Core, hop: Hop) -> bool:
        attempt, now, options = core.attempt, core.now.steady, core.options
        if attempt is None or now < attempt.not_before:
            return False
        if attempt.verdict is not None:
            core.attempt = None
            fail(core, *attempt.verdict)
        elif not attempt.number and core.peers.nav2:
            pose = GoTo(core.bound.frame_id, hop.position, hop.heading, core.next_number())
            if gate.send(core, pose, (hop.edge,)):
                core.attempt = replace(attempt, number=core.numbers, heard=now)
        elif now - max(attempt.heard, attempt.not_before) <= options.nav2_timeout:
            return False
        elif attempt.number:  # Nav2 sends feedback all the time, so it has hung or restarted.
            core.emit(CancelAttempt(attempt.number))
            _retry(core, attempt, f"Nav2 said nothing for {options.nav2_timeout:g} s")
        else:
            _retry(core, attempt, f"there is no {options.nav2_action} server")
        return True

    def stand(self, core: Core) -> None:
        if core.attempt is not None and core.attempt.number:
            core.emit(CancelAttempt(core.attempt.number))
        core.attempt = None

    def trouble(self, core: Core) -> str:
        attempt = core.attempt
        if attempt is None:
            return ""
        if not attempt.number and not core.peers.nav2:
            return f"waiting for the {core.options.nav2_action} server"
        return attempt.trouble


def _retry(core: Core, attempt: Attempt, why: str, terrain: bool = False, wait: float = 0) -> None:
    failures, now, options = attempt.failures + 1, core.now.steady, core.options
    if failures > options.nav2_retries:
        core.attempt = Attempt(now + wait, now, verdict=(f"{why}, {failures} times", terrain))
        return
    trouble = f"{why}; trying again ({failures} of {options.nav2_retries})"
    not_before = now + max(wait, options.nav2_retry_delay)
    core.attempt = Attempt(not_before, now, failures=failures, trouble=trouble)


def attempt_alive(core: Core, event: AttemptAlive) -> None:
    if core.attempt is not None and core.attempt.number == event.attempt:
        core.attempt = replace(core.attempt, heard=core.now.steady, trouble="")


def attempt_ended(core: Core, event: AttemptEnded) -> None:
    attempt, leg = core.attempt, core.leg
    if attempt is None or leg is None or attempt.number != event.attempt:
        return
    core.attempt = None
    if event.how == "succeeded":
        core.leg = replace(leg, reached=leg.due + 1)
    elif event.how == "cancelled":
        fail(core, "someone else cancelled the Nav2 goal", terrain=False)
    elif event.how == "rejected":
        _retry(core, attempt, "Nav2 rejected the goal, as it does while it is inactive")
    elif event.how == "forgotten":
        _retry(core, attempt, "Nav2 no longer knows the goal")
    else:
        why = f"Nav2 aborted with code {event.code or 0} {event.text}".strip()
        wait = 0.0 if event.code else _PREEMPTION_SHOWS
        _retry(core, attempt, why, event.code in _TERRAIN_CODES, wait)


def other_goal(core: Core, _: OtherGoal) -> None:
    """Whoever has taken the robot keeps it, until an operator says otherwise."""
    core.stops += 1
    if core.state in ACTIVE or core.state is State.NO_ROUTE:
        core.hold(
            "someone else has given Nav2 a goal; once the robot is back on its route, or its "
            "vertex is reported, call resume_mission"
        )

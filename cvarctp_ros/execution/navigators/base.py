"""What all navigators do. They have no state of their own: it is all in the core."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace

from ...model.geometry.lines import apart
from ...model.outcomes import BLOCKED
from .._machine.state import ExecutiveState, Leg
from .._rules.following import advance
from .._rules.learning import learn
from ..clocks import SECOND
from .waypoints import Waypoint, waypoints_of

_LARGEST_ROCK = 3.0
"""Metres of hops in a row after which no more are left out."""


class Navigator(ABC):
    @abstractmethod
    def act(self, core: ExecutiveState) -> bool:
        """Bring the rover's orders in line with the course. Returns whether to decide again."""

    def shows_at(self, core: ExecutiveState, vertex: str) -> bool | None:
        """Whether the rover's pose is at a vertex; None if there is no pose to tell."""
        return None

    def trouble(self, core: ExecutiveState) -> str:
        """Why the drive is not getting on, if it is not."""
        return ""


def set_out(core: ExecutiveState, edge_id: str, back_to: float | None = None) -> None:
    """From now on the rover may be on this edge; on the way back, as near as a share of it."""
    location = core.record.location
    fraction = location.fraction if back_to is None else min(back_to, location.fraction)
    if fraction != location.fraction:
        last_cost = core.record.knowledge.last_cost(core.network.edge(edge_id))
        core.pay(2 * (location.fraction - fraction) * last_cost)
    if (location.edges, location.fraction) != ((edge_id,), fraction):
        on_edge = replace(location, edges=(edge_id,), fraction=fraction, tracked=True)
        core.change(location=on_edge.dated(clock=core.now.clock))


def leave_edge(core: ExecutiveState, back: bool) -> None:
    if back:
        core.change_location(edges=(), fraction=0.0)
    else:
        advance(core, 1)
    core.change(location=core.record.location.dated(clock=core.now.clock))


def skip(core: ExecutiveState) -> bool:
    """Leave out the hop that is due, if it only divides a straight piece: a rock may lie there."""
    leg = core.leg
    if leg is None or (waypoint := leg.waypoints[leg.due]).corner or leg.skipped >= _LARGEST_ROCK:
        return False
    skipped = leg.skipped + apart(waypoint.origin, waypoint.position)
    core.leg = replace(leg, due=leg.due + 1, began=None, skipped=skipped)
    core.warn(f"left out a point of {waypoint.edge} that could not be reached")
    return True


def fail(core: ExecutiveState, why: str, terrain: bool) -> None:
    """`terrain` says that the ground may be at fault. Even so it proves nothing by itself."""
    if terrain and skip(core):
        return
    if not (terrain and core.options.close_failed_edges and core.kept):
        core.hold(f"the drive failed ({why})", "to try again")
        return
    edge = core.network.edge(core.record.plan.ahead[0])
    learn(core, edge, edge.outcome_named(BLOCKED), 0)
    core.change_plan(replan_trigger=f"{edge.id} was closed because the drive failed ({why})")


class WaypointNavigator(Navigator):
    """Sends one hop at a time, and decides again at each, so that no edge is entered unasked."""

    @abstractmethod
    def begin(self, core: ExecutiveState, waypoint: Waypoint) -> None:
        """A new hop is due."""

    @abstractmethod
    def keep_going(self, core: ExecutiveState, waypoint: Waypoint) -> bool:
        """See to the hop that is due. Returns whether to decide again."""

    @abstractmethod
    def stand(self, core: ExecutiveState) -> None:
        """No hop is due, so the rover is to be stopped if it may still be on its way."""

    def locate(self, core: ExecutiveState, leg: Leg) -> Leg:
        """The leg, with what the rover's pose tells of its progress."""
        return leg

    def act(self, core: ExecutiveState) -> bool:
        leg = self._leg(core)
        if leg is None or leg.due == len(leg.waypoints):
            self.stand(core)
            return False
        core.leg = leg = self.locate(core, leg)
        if core.drive is None:
            return True
        waypoint, limit = leg.waypoints[leg.due], core.options.hop_timeout
        set_out(core, waypoint.edge, waypoint.fraction if waypoint.back else None)
        if leg.reached > leg.due or not waypoint.moves:
            core.leg = replace(
                leg, due=leg.due + 1, began=None, skipped=0.0, singly=leg.singly and not leg.skipped
            )
            if waypoint.ends_edge:
                leave_edge(core, waypoint.back)
            else:
                core.change_location(fraction=waypoint.fraction)
        elif leg.began is None:
            core.leg = replace(leg, began=core.now)
            self.begin(core, waypoint)
        elif 0 < limit < core.now.steady - leg.began.steady:
            # A simulator that stood still all that time says nothing of the ground.
            ran = not core.now.clock or core.now.clock - leg.began.clock > 0.9 * limit * SECOND
            fail(core, f"a hop took more than {limit:g} s", ran and not self.trouble(core))
        else:
            return self.keep_going(core, waypoint)
        return True

    @staticmethod
    def _leg(core: ExecutiveState) -> Leg | None:
        drive = core.drive
        if drive is None:
            core.leg = None
        elif core.leg is None or core.leg.sequence != drive.sequence:
            waypoints = waypoints_of(core.network, drive, core.options.hop_length)
            core.leg = Leg(drive.sequence, tuple(waypoints))
        return core.leg

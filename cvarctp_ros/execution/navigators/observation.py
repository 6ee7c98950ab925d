"""The `observation` navigator: the whole drive is one goal, and nothing is heard back."""

from __future__ import annotations

from .._machine.state import ExecutiveState, Leg
from .._rules import gate
from ..effects import GoTo
from .base import Navigator
from .waypoints import final_heading, in_space


class ObservationNavigator(Navigator):
    """The drive's end goes out on `goal_pose`, unless Nav2 would head straight for it."""

    def act(self, core: ExecutiveState) -> bool:
        drive = core.drive
        if drive is None or core.peers.nav2 or (core.leg and core.leg.sequence == drive.sequence):
            return False
        core.leg = Leg(drive.sequence)
        if (end := core.network.vertices[drive.end]) is not None:
            pose = GoTo(core.bound.frame_id, in_space(end), final_heading(core.network, drive))
            gate.send(core, pose, core.record.plan.ahead)
        return False

    def trouble(self, core: ExecutiveState) -> str:
        return (
            "goal_pose is withheld, since Nav2 is here and would head straight for the drive's "
            "end; to drive with Nav2, set navigator to nav2"
        ) * core.peers.nav2

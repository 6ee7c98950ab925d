"""Waiting, without blocking, for the transforms of a route graph that has nodes in other frames."""

from __future__ import annotations

import time
from collections.abc import Callable
from pathlib import Path

from rclpy.node import Node
from rclpy.task import Future

from ...formats.mission.mission_file import load_mission
from ...formats.networks.nav2_route import OtherFrames
from ...model.errors import CvarctpError
from ...model.geometry.transform import Transforms
from ...model.mission import Mission
from .. import running
from ..frames import Frames, NoTransform

_INTERVAL = 0.1
_REQUEST_PATIENCE = 5.0
"""Seconds. Listening begins with the request, and DDS may take a few to find the publishers."""


class AwaitedMission:
    """A mission file that `load_mission` has refused with `needs`.

    At first `outcome` is the reason to wait. `on_outcome` gets each later one: another reason, and
    at last the mission or its error. The wait ends early once `wanted` returns False.
    """

    def __init__(
        self,
        node: Node,
        path: Path,
        needs: OtherFrames,
        on_outcome: Callable[[Mission | CvarctpError], None],
        wanted: Callable[[], bool] = lambda: True,
    ) -> None:
        self._node, self._path, self._needs, self._frames = node, path, needs, Frames(node)
        self._on_outcome, self._wanted = on_outcome, wanted
        self._timer = running.steady_timer(node, _INTERVAL, self._poll)
        self.outcome = self._attempt()

    def close(self) -> None:
        self._frames.close()
        self._node.destroy_timer(self._timer)

    def _attempt(self) -> Mission | CvarctpError:
        outcome: Mission | CvarctpError
        try:
            transforms = _look_up(self._node, self._frames, self._needs)
            outcome = load_mission(self._path, transforms=transforms)
        except CvarctpError as error:
            outcome = error
        if not isinstance(outcome, NoTransform):
            self.close()
        return outcome

    def _poll(self) -> None:
        if not self._wanted():
            self.close()
            return
        outcome = self._attempt()
        if isinstance(outcome, Mission) or str(outcome) != str(self.outcome):
            self.outcome = outcome
            self._on_outcome(outcome)


async def transforms_for(node: Node, needs: OtherFrames) -> Transforms:
    """Return the transforms for a request, or refuse it if they do not arrive soon."""
    frames, deadline, pause = Frames(node), time.monotonic() + _REQUEST_PATIENCE, Future()
    timer = running.steady_timer(node, _INTERVAL, lambda: pause.set_result(None))
    try:
        while True:
            try:
                return _look_up(node, frames, needs)
            except NoTransform:
                if time.monotonic() > deadline:
                    raise
            await (pause := Future())
    finally:
        frames.close()
        node.destroy_timer(timer)


def _look_up(node: Node, frames: Frames, needs: OtherFrames) -> Transforms:
    found = {}
    for frame, vertex in needs.frames.items():
        try:
            found[frame] = frames.transform(frame, needs.target)
        except CvarctpError as error:
            raise error.within(f"{needs.file}, node {vertex!r}") from None
    for frame in (frame for frame, (_, stamp) in found.items() if stamp):
        node.get_logger().warning(
            f"{needs.file}: the frame {frame!r} is not static in {needs.target!r}. Its nodes stay "
            "where they are now, and if it moves, a restart will find another mission than the "
            "journal's; publish it as a static transform"
        )
    return {frame: transform for frame, (transform, _) in found.items()}

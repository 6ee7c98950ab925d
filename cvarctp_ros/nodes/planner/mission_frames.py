"""Waiting, without blocking, for the transforms of a route graph that has nodes in other frames."""

import time
from dataclasses import replace

from rclpy.node import Node
from rclpy.task import Future

from ...execution.configuration import with_mission
from ...execution.events import Configured, Transition
from ...formats.mission.edits import edited
from ...formats.mission.examples import mission_path
from ...formats.mission.mission_file import load_mission
from ...formats.networks.nav2_route import OtherFrames
from ...model.errors import CvarctpError
from ...model.geometry.transform import Transforms
from .. import running
from ..frames import Frames, NoTransform
from .executive_adapter import ExecutiveAdapter

_INTERVAL = 0.1
_REQUEST_PATIENCE = 5.0
"""Seconds. Listening begins with the request, and DDS may take a few to find the publishers."""


class AwaitedMission:
    """A configuration whose mission file `needs` transforms. Its fault ends when they arrive.

    The caller dispatches the first `event`. This dispatches each later one, which has another
    reason to wait, or at last the mission or its error.
    """

    def __init__(
        self, node: Node, adapter: ExecutiveAdapter, found: Configured, needs: OtherFrames
    ) -> None:
        self._node, self._adapter, self._found, self._needs = node, adapter, found, needs
        self._path, self._frames = mission_path(found.file), Frames(node)
        self._timer = running.steady_timer(node, _INTERVAL, self._poll)
        self.event = self._attempt()

    def _close(self) -> None:
        self._frames.close()
        self._node.destroy_timer(self._timer)

    def _attempt(self) -> Configured:
        try:
            transforms = _look_up(self._node, self._frames, self._needs)
            mission = load_mission(self._path, transforms=transforms)
        except CvarctpError as error:
            if not isinstance(error, NoTransform):
                self._close()
            return replace(self._found, mission_error=error)
        self._close()
        return with_mission(self._found, mission, self._adapter.view.record, edited)

    def _poll(self) -> None:
        view, reason = self._adapter.view, self.event.mission_error
        if view.mission_error is not reason:  # A load, a cleanup or a configuration has ended it.
            self._close()
            return
        event = self._attempt()
        if event.mission is not None or str(event.mission_error) != str(reason):
            # The journal's record has been restored already, and may have grown since.
            self.event = replace(event, saved=None, planned=None, journal_error=view.journal_error)
            self._adapter.dispatch(self.event)
            if view.stage == "active":
                self._adapter.dispatch(Transition("activate"))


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

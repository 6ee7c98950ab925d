"""The services that load, edit and hand out the mission."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.task import Future

from ...execution import events
from ...formats.networks.nav2_route import OtherFrames
from ...model.mission import Mission
from .. import running
from ..messages import LARGEST_PART
from .executive_adapter import ExecutiveAdapter
from .mission_frames import transforms_for
from .settings import Settings
from .worker import Job

_MOST_NOTES = 500


class MissionRequests:
    """Jobs that the drive depends on go to the robot's worker, so no what-if plan delays them."""

    def __init__(self, node: Node, adapter: ExecutiveAdapter, submit: Callable[[Job], Job]) -> None:
        self._node, self._adapter, self._submit = node, adapter, submit
        self._last_edit: Future | None = None
        self._written: tuple[Mission, str] | None = None

    async def load(self, request: Any, response: Any) -> None:
        path = running.read(self._node, Settings).inside_root(request.mission_file)
        try:
            mission, notes = await self._submit(Job("load", {"path": path}, None)).result()
        except OtherFrames as needs:
            arguments = {"path": path, "transforms": await transforms_for(self._node, needs)}
            mission, notes = await self._submit(Job("load", arguments, None)).result()
        self._change(events.Load(mission, str(path), request.discard_progress), notes, response)

    async def edit(self, request: Any, response: Any) -> None:
        """Apply an edit. Several are applied in turn, each to the result of the last."""
        turn, before = Future(), self._last_edit
        self._last_edit = turn
        try:
            if before is not None:
                await before
            self._adapter.view.require_active()
            base = self._adapter.view.bound
            mission, notes = await self._run("edit", base, text=request.edit)
            self._change(events.Edit(base, mission, request.edit), notes, response)
        finally:
            turn.set_result(True)

    async def get(self, request: Any, response: Any) -> None:
        mission = self._adapter.view.bound
        if self._written is None or self._written[0] is not mission:
            self._written = mission, await self._run("network_json", mission)
        text = self._written[1]
        response.mission, response.total_length = mission.fingerprint, len(text)
        response.part = text[request.offset : request.offset + LARGEST_PART]

    async def _run(self, name: str, mission: Mission, **arguments: Any) -> Any:
        job = Job(name, arguments, mission, lasting=True)
        return await self._adapter.worker.submit(job).result()

    def _change(self, event: events.Load | events.Edit, warned: list[str], response: Any) -> None:
        notes = [*warned, *self._adapter.dispatch(event)]
        for text in warned[:_MOST_NOTES]:
            self._node.get_logger().warning(text)
        more = [f"and {len(notes) - _MOST_NOTES} more"] if len(notes) > _MOST_NOTES else []
        response.mission = event.mission.fingerprint
        response.error_msg = "\n".join(notes[:_MOST_NOTES] + more)

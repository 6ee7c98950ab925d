"""Keeps a copy of the planner's network in another node, and fetches it whenever it changes."""

import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rclpy.node import Node

from cvarctp_ros.srv import GetMission

from ...formats.mission.mission_file import load_network
from ...formats.parsing.document import Document
from ...model.mission import Mission
from ...model.network import Network

_RETRY_SECONDS = 3.0


class MissionCopy:
    """Calls `changed` with each new network. Set `wanted` to the planner's mission fingerprint."""

    def __init__(
        self, node: Node, mission: Mission | None, changed: Callable[[Network], None]
    ) -> None:
        self._client, self._changed = node.create_client(GetMission, "get_mission"), changed
        self.fingerprint = mission.fingerprint if mission else ""
        self.frame = mission.frame_id if mission else ""
        self.wanted = ""
        self._requested_at, self._incoming, self._text = -_RETRY_SECONDS, "", ""

    @property
    def current(self) -> bool:
        """Whether the copy is the planner's mission, as far as is known."""
        return bool(self.fingerprint) and self.wanted in ("", self.fingerprint)

    def tick(self) -> None:
        """Request the planner's mission if the copy is out of date and no request is recent."""
        is_due = time.monotonic() > self._requested_at + _RETRY_SECONDS
        if self.wanted and not self.current and is_due:
            self._request()

    def _request(self) -> None:
        if self._client.service_is_ready():
            self._requested_at, offset = time.monotonic(), len(self._text)
            answer = self._client.call_async(GetMission.Request(offset=offset))
            answer.add_done_callback(lambda future: self._on_reply(offset, future.result()))

    def _on_reply(self, offset: int, reply: Any) -> None:
        """Append one part of the mission's text, and load the network once the text is complete."""
        if reply.error_code or offset != len(self._text):
            return
        continues = not offset or reply.mission == self._incoming
        self._text = self._text + reply.part if continues else ""
        self._incoming = reply.mission
        if len(self._text) < reply.total_length:
            self._request()
            return
        document, self._text = Document.parse(Path("get_mission.json"), self._text), ""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # The planner has already issued them.
            network = load_network(document)
        self.fingerprint, self.frame = reply.mission, document.value["frame_id"]
        if self.current:
            self._requested_at = -_RETRY_SECONDS
        self._changed(network)

"""Configuring a mission that waits for transforms. The fault ends by itself when they arrive."""

from __future__ import annotations

from dataclasses import replace

from rclpy.node import Node

from ...execution.configuration import with_mission
from ...execution.events import Configured, Transition
from ...formats.mission.edits import edited
from ...formats.mission.examples import mission_path
from ...formats.networks.nav2_route import OtherFrames
from ...model.errors import CvarctpError
from ...model.mission import Mission
from .executive_adapter import ExecutiveAdapter
from .mission_frames import AwaitedMission


def await_frames(node: Node, adapter: ExecutiveAdapter, found: Configured) -> Configured:
    """Return the event to dispatch now. If transforms are missing, another follows with them."""
    if not isinstance(found.mission_error, OtherFrames):
        return found

    def on_outcome(outcome: Mission | CvarctpError) -> None:
        active, fault = adapter.view.stage == "active", adapter.view.journal_error
        # The journal's record has been restored already, and may have grown since.
        adapter.dispatch(
            replace(_with(found, outcome, adapter), saved=None, planned=None, journal_error=fault)
        )
        if active:
            adapter.dispatch(Transition("activate"))

    def wanted() -> bool:
        """A load, a cleanup or another configuration puts an end to this fault."""
        return adapter.view.mission_error is awaited.outcome

    awaited = AwaitedMission(
        node, mission_path(found.file), found.mission_error, on_outcome, wanted
    )
    return _with(found, awaited.outcome, adapter)


def _with(
    found: Configured, outcome: Mission | CvarctpError, adapter: ExecutiveAdapter
) -> Configured:
    if isinstance(outcome, Mission):
        return with_mission(found, outcome, adapter.view.record, edited)
    return replace(found, mission_error=outcome)

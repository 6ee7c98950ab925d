"""The node's status, diagnostics and markers."""

from functools import partial
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.node import Node
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from cvarctp_ros.msg import MissionStatus

from ...execution.journal.journalled import JournalledExecutive
from ...execution.phases import State
from ...execution.remaining_risk import RemainingRisk, Situation, remaining_risk
from ...execution.status import Status
from ..messages import diagnostics, header, mission_status
from ..running import LATCHED
from .markers import markers
from .worker import Job, Worker

_ERRORS = {State.FAULT, State.NO_ROUTE, State.HOLDING}
_WARNINGS = {State.OBSERVATION_OVERDUE, State.PAUSED, State.GAVE_UP}
_LARGEST_QUICK_POLICY = 2000


class Telemetry:
    def __init__(self, node: Node, journalled: JournalledExecutive, worker: Worker) -> None:
        self._node, self._journalled, self._worker = node, journalled, worker
        self._status = node.create_publisher(MissionStatus, "mission_status", LATCHED)
        self._markers = node.create_publisher(MarkerArray, "mission_markers", LATCHED)
        self._diagnostics = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self._last: Status | None = None
        self._drawn: Any = None
        self._situation: Situation | None = None
        self._risk: RemainingRisk | None = None
        self._risk_job: Job | None = None

    def _header(self) -> Header:
        view = self._journalled.executive.view
        return header(view.now.clock, view.mission.frame_id if view.mission else "")

    def publish_status(self, anyway: bool = False) -> None:
        """Publish the status if it has changed, or `anyway`."""
        status, last = self._journalled.status, self._last
        if status == last and not anyway:
            return
        self._last = status
        ahead = None if status.state is State.FAULT else self._remaining_risk()
        message = mission_status(self._header(), status, ahead)
        message.navigator = self._journalled.executive.view.options.navigator
        self._status.publish(message)
        if last is None or (status.state, status.text) != (last.state, last.text):
            if status.state in _ERRORS:  # rclpy ties a severity to each line that logs.
                self._node.get_logger().error(f"{status.state.value}: {status.text}")
            else:
                self._node.get_logger().info(f"{status.state.value}: {status.text}")

    def _remaining_risk(self) -> RemainingRisk | None:
        """Return the remaining risk. That of a large policy is None until the worker has it."""
        view = self._journalled.executive.view
        situation = Situation.of(view)
        if situation is None or view.planned is None:
            self._situation = None
            return remaining_risk(view)
        if situation != self._situation:
            self._situation, self._risk = situation, None
            if self._risk_job is not None:
                self._risk_job.cancelled = True
            if max(view.planned.policy.leaves, len(situation.steps)) <= _LARGEST_QUICK_POLICY:
                self._risk = situation.remaining_risk(view.bound)
            else:
                self._risk_job = job = Job("remaining_risk", {"situation": situation}, view.bound)
                job.future.add_done_callback(partial(self._risk_computed, job))
                self._worker.submit(job)
        return self._risk

    def _risk_computed(self, job: Job, _: Any) -> None:
        if job.arguments["situation"] != self._situation or job is not self._risk_job:
            return
        if isinstance(job.future.result(), RemainingRisk):
            self._risk = job.future.result()
        elif job.cancelled:
            self._situation = None
        self.publish_status(anyway=True)

    def diagnose(self, values: dict[str, Any]) -> None:
        status, view = self._journalled.status, self._journalled.executive.view
        level = DiagnosticStatus.OK
        if status.state in _ERRORS:
            level = DiagnosticStatus.ERROR
        elif status.state in _WARNINGS or status.warnings:
            level = DiagnosticStatus.WARN
        vertex, policy = status.record.location.vertex, status.record.plan.policy_id
        values = {"state": status.state.value, "vertex": vertex, "policy": policy, **values}
        self._diagnostics.publish(diagnostics(self._node, "mission", level, status.text, values))
        is_outdated = view.map_index and status.record != self._drawn
        if is_outdated and self._markers.get_subscription_count():
            self._drawn = status.record
            self._markers.publish(markers(self._header(), view))

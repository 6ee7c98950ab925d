"""The `mission_planner` node: its lifecycle, and the wiring of its parts."""

import warnings
from collections.abc import Callable
from functools import partialmethod
from typing import Any

from rclpy.exceptions import InvalidTopicNameException
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn
from rclpy.qos import QoSCompatibility, qos_check_compatible
from rclpy.qos_overriding_options import QoSOverridingOptions, QoSPolicyKind

from cvarctp_ros.msg import CostOverrun, EdgeObservation

from ...execution.events import Diagnostic, Event, Observed, Overrun, Tick, Transition
from ...execution.journal.database import Journal
from ...formats.networks.nav2_route import OtherFrames
from ...model.errors import BadValue
from .. import running
from ..messages import nanoseconds
from .executive_adapter import ExecutiveAdapter
from .mission_frames import AwaitedMission
from .recovery import recover
from .requests import Requests
from .settings import CHANGEABLE, Settings
from .worker import Worker

_OVERRIDABLE = (QoSPolicyKind.RELIABILITY, QoSPolicyKind.DURABILITY, QoSPolicyKind.DEPTH)


class _Lifecycle(LifecycleNode):
    """A transition always succeeds. A fault shows in the status, where its cause can be read."""

    def __init__(self, transition: Callable[[str], None]) -> None:
        super().__init__("mission_planner")
        self._transition = transition

    def _go(self, name: str, _: Any) -> Any:
        try:
            self._transition(name)
        except Exception as error:  # rclpy would swallow it.
            self.get_logger().error(f"{name} failed: {error!r}")
            return TransitionCallbackReturn.FAILURE
        return TransitionCallbackReturn.SUCCESS

    on_configure = partialmethod(_go, "configure")
    on_activate = partialmethod(_go, "activate")
    on_deactivate = partialmethod(_go, "deactivate")
    on_cleanup = partialmethod(_go, "cleanup")
    on_shutdown = partialmethod(_go, "shutdown")


class MissionPlanner(running.Runnable):
    """The node. Operators' searches and the robot's have a process each, so neither waits."""

    def __init__(self) -> None:
        self.node = node = _Lifecycle(self._transition)
        warnings.showwarning = lambda message, *_, **__: node.get_logger().warning(str(message))
        settings = running.declare(node, Settings, CHANGEABLE)
        self._mission_file = settings.mission_file
        self._journal: Journal | None = None
        self._subscriptions: dict[str, Any] = {}
        try:
            for topic in dict.fromkeys(("edge_observations", *settings.observation_topics)):
                self._subscribe(EdgeObservation, topic, _observed)
            self._subscribe(CostOverrun, "cost_overrun", lambda message: Overrun(message.total))
            self._adapter = ExecutiveAdapter(node, settings)
        except InvalidTopicNameException as error:
            raise BadValue(f"a parameter names a topic that cannot be: {error}") from None
        self._worker = Worker(node, settings.engine, niceness=2)
        self._requests = Requests(node, self._adapter, self._worker)
        running.steady_timer(node, 0.1, lambda: self._adapter.dispatch(Tick()))
        running.steady_timer(node, 1.0, self._diagnose)
        if settings.autostart:
            node.trigger_configure()
            node.trigger_activate()
        self._adapter.dispatch(Tick())

    def _transition(self, name: Any) -> None:
        if name != "configure":
            self._adapter.dispatch(Transition(name))
            return
        settings, adapter = running.read(self.node, Settings), self._adapter
        configured_before = bool(adapter.view.record.mission)
        chosen = configured_before and settings.mission_file != self._mission_file
        self._close_journal()
        self._journal, found = recover(settings, adapter.view.record, chosen)
        self._mission_file = settings.mission_file
        adapter.journalled.attach(self._journal)
        if isinstance(found.mission_error, OtherFrames):
            found = AwaitedMission(self.node, adapter, found, found.mission_error).event
        adapter.dispatch(found)
        if found.file != settings.mission_file:
            self.node.get_logger().info(f"going on with {found.file}, which was loaded last")

    def wind_down(self) -> bool:
        self._adapter.dispatch(Transition("shutdown"))
        return self._adapter.link.is_settled()

    def close(self) -> None:
        self._adapter.dispatch(Tick())
        self._close_journal()
        self._worker.close()
        self._adapter.close()

    def _close_journal(self) -> None:
        if self._journal is not None:
            self._journal.close()

    def _subscribe(self, kind: Any, topic: str, event: Callable[[Any], Event]) -> None:
        def receive(message: Any) -> None:
            self._adapter.dispatch(event(message))

        self._subscriptions[topic] = self.node.create_subscription(
            kind, topic, receive, 5000, qos_overriding_options=QoSOverridingOptions(_OVERRIDABLE)
        )

    def _why_not_received(self, topic: str) -> str:
        """Return why a topic's publisher is not received, if one is not."""
        subscription = self._subscriptions[topic]
        wanted = f"cvarctp_ros/msg/{subscription.msg_type.__name__}"
        for other in self.node.get_publishers_info_by_topic(subscription.topic_name):
            fit, _ = qos_check_compatible(other.qos_profile, subscription.qos_profile)
            if other.topic_type != wanted:
                return f"a publisher on {topic} sends {other.topic_type}; send {wanted}"
            if fit == QoSCompatibility.ERROR:
                problem = f"a publisher on {topic} has an incompatible QoS and is not received"
                return f"{problem}; make it reliable, or set qos_overrides"
        return ""

    def _diagnose(self) -> None:
        adapter, journal = self._adapter, self._journal
        for topic in self._subscriptions:
            adapter.dispatch(Diagnostic(f"topic {topic}", self._why_not_received(topic)))
        values = {
            "active": adapter.view.stage == "active",
            "journal": journal.path if journal else "none: a restart forgets the mission",
            "searching": bool(self._worker.waiting or adapter.worker.waiting),
            "worker pids": f"{self._worker.pid} {adapter.worker.pid}",
            "ignored reports": adapter.ignored,
            "last ignored": adapter.last_ignored,
        }
        adapter.telemetry.diagnose(values)


def _observed(message: Any) -> Observed:
    stamp = nanoseconds(message.header)
    return Observed(message.edge_id, message.outcome, stamp, message.vertex_id)


def main() -> int:
    return running.run(MissionPlanner, Settings)

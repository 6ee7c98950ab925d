"""The executive in the node: events go in with the time, and effects go out to ROS."""

import time
from dataclasses import replace
from functools import partial
from typing import Any

from rclpy.node import Node

from cvarctp_ros.msg import DriveGoal, MissionEdit

from ...execution.clocks import Moment
from ...execution.effects import CancelMotion, Drive, DropSearches, Effect, Motion, Replan, Warn
from ...execution.events import Diagnostic, Edit, Event, LinkEvent, PlanFailed, PlanFound, Tick
from ...execution.journal.journalled import JournalledExecutive
from ...execution.view import ExecutiveView
from ...model.errors import CvarctpError
from .. import running
from ..errors import WorkerDied
from ..links.base import LinkHost
from ..links.registry import LINKS
from ..messages import drive_goal, header
from .recovery import sequence_mark
from .settings import Settings
from .telemetry import Telemetry
from .worker import Job, Worker


class ExecutiveAdapter:
    def __init__(self, node: Node, settings: Settings) -> None:
        self._node, self._settings = node, settings
        self.mark = sequence_mark(node, settings)
        self.journalled = JournalledExecutive(settings, self.mark.value)
        self.link = LINKS[settings.navigator](LinkHost(node, settings, self.dispatch, self._frame))
        self._polled: LinkEvent | None = None
        self._goals = node.create_publisher(DriveGoal, "drive_goal", running.LATCHED)
        self._edits = node.create_publisher(MissionEdit, "mission_edits", running.LATCHED_HISTORY)
        self.worker = Worker(node, settings.engine, niceness=1)
        self.telemetry = Telemetry(node, self.journalled, self.worker)
        self.ignored = 0
        self.last_ignored = ""

    @property
    def view(self) -> ExecutiveView:
        return self.journalled.executive.view

    def _frame(self) -> str:
        return self.view.mission.frame_id if self.view.mission else ""

    def now(self) -> Moment:
        return Moment(time.monotonic(), self._node.get_clock().now().nanoseconds)

    def dispatch(self, event: Event) -> list[str]:
        """Journal an event and carry out its effects. Return its warnings, or raise its refusal."""
        now = self.now()
        polls = event.refusable or isinstance(event, Tick)
        if polls and (polled := self.link.poll()) is not None and polled != self._polled:
            self._polled = polled
            self._carry_out(self.journalled.handle(polled, now), now)
        before, effects = self.view, self.journalled.handle(event, now)
        if self.view.mission is not before.mission:
            self._publish_edits(event)
        self._carry_out(effects, now)
        self.telemetry.publish_status()
        return [effect.text for effect in effects if isinstance(effect, Warn)]

    def _publish_edits(self, event: Event) -> None:
        """Publish edits, the journal's included, so that a bag begun after a restart has them."""
        for edit in [event] if isinstance(event, Edit) else getattr(event, "edits", ()):
            prints = {"base": edit.base.fingerprint, "mission": edit.mission.fingerprint}
            stamped = header(self.view.now.clock, edit.mission.frame_id)
            self._edits.publish(MissionEdit(header=stamped, edit=edit.text, **prints))

    def _carry_out(self, effects: tuple[Effect, ...], now: Moment) -> None:
        try:
            self.mark.raise_to(self.view.record.active_goal.sequence)
        except OSError as error:
            text = f"{self.mark.path} cannot be written ({error.strerror}); check permissions"
            effects += self.journalled.handle(Diagnostic("sequence", text), now)
        for effect in effects:
            self._do(effect, now)

    def _do(self, effect: Effect, now: Moment) -> None:
        if isinstance(effect, Drive):
            self._goals.publish(drive_goal(effect, now.clock))
        elif isinstance(effect, Motion):
            self.link.send(effect)
        elif isinstance(effect, CancelMotion):
            self.link.cancel(effect.id)
        elif isinstance(effect, Warn):
            self.ignored, self.last_ignored = self.ignored + 1, effect.text
            self._node.get_logger().warning(effect.text, throttle_duration_sec=0.2)
        elif isinstance(effect, Replan):
            arguments = {"request": replace(effect, mission=None), **self._settings.size_limits}
            job = Job("replan", arguments, effect.mission)
            job.future.add_done_callback(partial(self._answered, job, effect.ticket))
            self.worker.submit(job)
        elif isinstance(effect, DropSearches):
            self.worker.cancel_all()

    def _answered(self, job: Job, ticket: int, _: Any) -> None:
        outcome = job.future.result()
        if job.cancelled:
            return
        if isinstance(outcome, CvarctpError):
            self.dispatch(PlanFailed(ticket, str(outcome), isinstance(outcome, WorkerDied)))
        else:
            self.dispatch(PlanFound(ticket, outcome))

    def close(self) -> None:
        self.mark.close()
        self.worker.close()

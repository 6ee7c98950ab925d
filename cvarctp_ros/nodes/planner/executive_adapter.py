"""The executive in the node: events go in with the time, and its commands go out to ROS."""

from __future__ import annotations

import time
from functools import partial
from typing import Any

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node

from cvarctp_ros.msg import DriveGoal, MissionEdit

from ...execution._machine.state import ExecutiveState
from ...execution.clocks import Moment
from ...execution.effects import CancelMotion, Drive, Effect, GoTo, Replan, Warn
from ...execution.events import Diagnostic, Edit, Event, PlanFailed, PlanFound, Tick
from ...execution.journal.journalled import JournalledExecutive
from ...model.errors import CvarctpError
from .. import running
from ..errors import WorkerDied
from ..links.goal_pose import GoalPoseLink
from ..links.nav2 import Nav2Link
from ..messages import drive_goal, header, pose
from .recovery import sequence_mark
from .settings import Settings
from .telemetry import Telemetry
from .worker import Job, Worker


class ExecutiveAdapter:
    def __init__(self, node: Node, settings: Settings) -> None:
        self._node, self._settings = node, settings
        self.mark = sequence_mark(node, settings)
        self.journalled = JournalledExecutive(settings, self.mark.value)
        self.link: Nav2Link | GoalPoseLink = (
            Nav2Link(node, settings, self.dispatch)
            if settings.navigator == "nav2"
            else GoalPoseLink(node, settings, self.dispatch, self._frame)
        )
        self._goals = node.create_publisher(DriveGoal, "drive_goal", running.LATCHED)
        self._edits = node.create_publisher(MissionEdit, "mission_edits", running.LATCHED_HISTORY)
        self.worker = Worker(node, settings.engine, niceness=1)
        self.telemetry = Telemetry(node, self.journalled, self.worker)
        self.ignored = 0
        self.last_ignored = ""

    @property
    def core(self) -> ExecutiveState:
        return self.journalled.executive.core

    def _frame(self) -> str:
        return self.core.mission.frame_id if self.core.mission else ""

    def now(self) -> Moment:
        return Moment(time.monotonic(), self._node.get_clock().now().nanoseconds)

    def dispatch(self, event: Event) -> list[str]:
        """Have an event journalled and acted on. Returns its warnings, or raises its refusal."""
        now = self.now()
        looks_round = event.refusable or isinstance(event, Tick)
        if looks_round and (peers := self.link.peers()) != self.core.peers:
            self._carry_out(self.journalled.handle(peers, now), now)
        before, effects = self.core, self.journalled.handle(event, now)
        if self.core.mission is not before.mission:
            self._publish_edits(event)
        self._carry_out(effects, now)
        self.telemetry.publish_status()
        return [effect.text for effect in effects if isinstance(effect, Warn)]

    def _publish_edits(self, event: Event) -> None:
        """Those of the journal too, so that a bag which begins after a restart has them."""
        for edit in [event] if isinstance(event, Edit) else getattr(event, "edits", ()):
            prints = {"base": edit.base.fingerprint, "mission": edit.mission.fingerprint}
            stamped = header(self.core.now.clock, edit.mission.frame_id)
            self._edits.publish(MissionEdit(header=stamped, edit=edit.text, **prints))

    def _carry_out(self, effects: tuple[Effect, ...], now: Moment) -> None:
        try:
            self.mark.raise_to(self.core.record.active_goal.sequence)
        except OSError as error:
            text = f"{self.mark.path} cannot be written ({error.strerror}); check permissions"
            effects += self.journalled.handle(Diagnostic("sequence", text), now)
        for effect in effects:
            self._do(effect)

    def _do(self, effect: Effect) -> None:
        if isinstance(effect, Drive):
            self._goals.publish(drive_goal(effect, self.core))
        elif isinstance(effect, GoTo):
            stamped = header(self.core.now.clock, effect.frame)
            way = (*effect.via, (effect.position, effect.heading))
            poses = [PoseStamped(header=stamped, pose=pose(*each)) for each in way]
            self.link.send(poses, effect.attempt)
        elif isinstance(effect, CancelMotion):
            self.link.cancel(effect.attempt)
        elif isinstance(effect, Warn):
            self.ignored, self.last_ignored = self.ignored + 1, effect.text
            self._node.get_logger().warning(effect.text, throttle_duration_sec=0.2)
        elif isinstance(effect, Replan):
            arguments = {"request": effect, **self._settings.size_limits}
            job = Job("replan", arguments, self.core.bound)
            job.future.add_done_callback(partial(self._answered, job, effect.ticket))
            self.worker.submit(job)
        else:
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

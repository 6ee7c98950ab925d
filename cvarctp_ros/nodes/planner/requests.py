"""The services and the action of `mission_planner`. Every request gets an answer."""

import json
import traceback
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from std_srvs.srv import Trigger

from cvarctp_ros import srv
from cvarctp_ros.action import SearchPolicy

from ...execution import events
from ...execution.events import Planned
from ...execution.state.record import Report
from ...model.errors import BadValue, Busy, CvarctpError
from ...model.mission import Mission
from ...model.objectives.objective import Objective
from ...model.outcomes import Information
from ...model.policies.policy import Bounds
from ...model.targets import Done
from .. import running
from ..errors import InternalError
from ..messages import LARGEST_PART, nanoseconds, policy_message
from .executive_adapter import ExecutiveAdapter
from .mission_requests import MissionRequests
from .policy_store import PolicyStore
from .settings import Settings
from .worker import Job, Worker

Handler = Callable[[Any, Any], Awaitable[None]]
_LONGEST_QUEUE = 32


def _objective(request: Any, settings: Settings) -> Objective:
    """Return a request's objective. The node's α is used only if the request names none."""
    alpha = None if request.alpha == request.NODE_ALPHA or request.worst_case else request.alpha
    deadline = None if request.deadline == request.NO_DEADLINE else request.deadline
    parameters = alpha, deadline, request.risk_factor or None
    if parameters == (None, None, None) and not request.worst_case:
        return Objective.of(settings.alpha)
    return Objective.of(*parameters, request.worst_case)


def _request_text(request: Any, objective: Objective, known: Information, done: Done) -> str:
    """Return the text by which a repeat is recognised, even by a later release."""
    asked = [objective.alpha or None, request.start, request.goal, sorted(known.items())]
    more = [objective.measure, objective.deadline, objective.risk_factor, done.served, done.failed]
    return json.dumps(asked if more == ["cvar", None, None, (), ()] else asked + more)


def _report(message: Any) -> Report:
    return Report(message.edge_id, message.outcome, nanoseconds(message.header), message.vertex_id)


class Requests:
    def __init__(self, node: Node, adapter: ExecutiveAdapter, worker: Worker) -> None:
        self._node, self._adapter, self._worker, self._store = node, adapter, worker, PolicyStore()
        self._searches: dict[bytes, Job] = {}
        self._checks: dict[str, Job] = {}
        missions = MissionRequests(node, adapter, self._submit)
        group = ReentrantCallbackGroup()
        services: list[tuple[Any, str, Handler]] = [
            (srv.PlanPolicy, "plan_policy", self._plan),
            (srv.StartMission, "start_mission", self._start),
            (srv.GetPolicy, "get_policy", self._get),
            (srv.UploadPolicy, "upload_policy", self._upload),
            (srv.LoadMission, "load_mission", missions.load),
            (srv.EditMission, "edit_mission", missions.edit),
            (srv.GetMission, "get_mission", missions.get),
            (Trigger, "pause_mission", self._trigger(events.Pause())),
            (Trigger, "resume_mission", self._trigger(events.Resume())),
            (Trigger, "cancel_mission", self._trigger(events.Cancel())),
            (Trigger, "report_arrival", self._trigger(events.Arrived())),
        ]
        for kind, name, handler in services:
            node.create_service(kind, name, self._answering(handler), callback_group=group)
        self._action = ActionServer(
            node, SearchPolicy, "search_policy", self._search, callback_group=group,
            cancel_callback=self._cancel_search,
        )  # fmt: skip

    def _answering(self, handler: Handler) -> Callable[[Any, Any], Awaitable[Any]]:
        async def answer(request: Any, response: Any) -> Any:
            try:
                await handler(request, response)
                return response
            except CvarctpError as caught:
                error = caught
            except Exception as caught:
                self._node.get_logger().error(traceback.format_exc())
                error = InternalError(caught)
            text = str(error)[:4000].encode(errors="replace").decode()
            self._node.get_logger().warning(f"refused a request: {text}")
            if isinstance(response, Trigger.Response):
                response.success, response.message = False, text
            else:
                response.error_code, response.error_msg = error.code, text
            if error.remedy and hasattr(response, "remedy"):
                response.situation = error.situation
                response.remedy, response.remedy_note = error.remedy.service, error.remedy.note
            return response

        return answer

    def _trigger(self, event: events.Event) -> Handler:
        async def handle(_: Any, response: Any) -> None:
            self._adapter.dispatch(event)
            status = self._adapter.journalled.status
            response.success, response.message = True, f"{status.state.value}: {status.text}"

        return handle

    def _mission(self) -> Mission:
        """Return the mission to plan on. A what-if plan needs no journal."""
        view = self._adapter.view
        view.require_active()
        return view.mission or view.bound

    def _submit(self, job: Job) -> Job:
        if self._worker.waiting >= _LONGEST_QUEUE:
            raise Busy(f"{_LONGEST_QUEUE} requests are waiting already", hint="try again later")
        return self._worker.submit(job)

    # Planning.

    async def _plan(
        self, request: Any, response: Any, watch: Callable[[Job], None] | None = None
    ) -> None:
        mission, settings = self._mission(), running.read(self._node, Settings)
        executive = self._adapter.journalled.executive
        objective = _objective(request, settings)
        supposed = {k.edge_id: k.outcome for k in request.known}
        known, done = mission.split(supposed)
        mission.at(request.start or None, goal=request.goal or None)
        text = _request_text(request, objective, known, done)
        reports = tuple(map(_report, request.known))
        order = events.Request(text, request.request_id, request.start, reports)
        if request.execute and executive.repeats(order):
            response.policy = policy_message(self._first_policy())
            return
        start, permit = request.start or None, executive.permit()
        if request.execute:
            start, known, done = executive.start_state(order, self._adapter.now())
        elif request.from_current_state:
            start, known, done = executive.supposing(request.start, supposed)
        arguments = {"start": start, "goal": request.goal or None, "known": known, "done": done}
        arguments |= {"gap": request.gap, "time_limit": request.time_limit or settings.time_limit}
        job = Job("plan", {"objective": objective, **arguments, **settings.size_limits}, mission)
        if watch is not None:
            watch(job)
        planned: Planned = await self._submit(job).result()
        self._store.add(planned, mission)
        response.policy = policy_message(planned)
        if request.execute and not job.cancelled:
            self._adapter.dispatch(events.Start(planned, order, permit))
            if self._adapter.view.record.run.first_policy_id != planned.policy.id:
                response.policy = policy_message(self._first_policy())  # A repeat came first.

    def _first_policy(self) -> Planned:
        view = self._adapter.view
        first = self._store.find(view.record.run.first_policy_id) or view.planned
        assert first is not None
        return first

    async def _search(self, handle: Any) -> Any:
        key = bytes(handle.goal_id.uuid)

        def feedback(bounds: Bounds) -> None:
            message = SearchPolicy.Feedback(seconds=bounds.seconds, expansions=bounds.expansions)
            message.lower_bound, message.upper_bound = float(bounds.lower), float(bounds.upper)
            message.gap = float(bounds.gap)
            if handle.is_active:
                handle.publish_feedback(message)

        def watch(job: Job) -> None:
            job.on_progress, job.cancelled = feedback, handle.is_cancel_requested
            self._searches[key] = job

        plan = self._answering(lambda request, result: self._plan(request, result, watch))
        result = await plan(handle.request, SearchPolicy.Result())
        self._searches.pop(key, None)
        if handle.is_cancel_requested:
            handle.canceled()
        elif result.error_code:
            handle.abort()
        else:
            handle.succeed()
        return result

    def _cancel_search(self, handle: Any) -> Any:
        if job := self._searches.get(bytes(handle.goal_id.uuid)):
            job.cancelled = True
        return CancelResponse.ACCEPT

    # Policies.

    async def _verified(self, name: Path, text: str | None) -> Planned:
        """Verify a policy. A text that is sent again meanwhile waits for the same verification."""
        mission, key = self._mission(), text or f"file {name}"
        job = self._checks.get(key)
        if job is None or job.mission is not mission:
            job = self._submit(Job("verified", {"name": name, "text": text}, mission))
            self._checks[key] = job
        try:
            planned: Planned = await job.result()
        finally:
            self._checks.pop(key, None)
        self._store.add(planned, mission)
        return planned

    async def _start(self, request: Any, response: Any) -> None:
        mission, permit = self._mission(), self._adapter.journalled.executive.permit()
        if sum(map(bool, (request.policy_id, request.policy_json, request.policy_file))) != 1:
            raise BadValue("give exactly one of policy_id, policy_json and policy_file")
        if request.policy_file:
            path = running.read(self._node, Settings).inside_root(request.policy_file)
            planned = await self._verified(path, None)
        elif request.policy_json:
            planned = await self._verified(Path("policy_json"), request.policy_json)
        else:
            planned = self._store.get(request.policy_id)
            if not self._store.fits(request.policy_id, mission):
                planned = await self._verified(Path(request.policy_id), planned.json)
        self._adapter.dispatch(events.Start(planned, permit=permit))
        response.policy_id = planned.policy.id

    async def _get(self, request: Any, response: Any) -> None:
        planned = self._adapter.view.planned
        if planned is None or request.policy_id not in ("", planned.policy.id):
            planned = self._store.get(request.policy_id)
        response.policy_id, response.total_length = planned.policy.id, len(planned.json)
        response.part = planned.json[request.offset : request.offset + LARGEST_PART]

    async def _upload(self, request: Any, response: Any) -> None:
        self._mission()
        response.received, text = self._store.receive(
            request.sha256, request.total_length, request.offset, request.part
        )
        if text is not None:
            response.policy_id = (await self._verified(Path("the upload"), text)).policy.id

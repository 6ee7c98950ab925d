"""A client for a running `mission_planner`: plan, upload, start and watch."""

from __future__ import annotations

import contextlib
import hashlib
import time
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import rclpy
from rclpy.action import ActionClient
from rclpy.duration import Duration
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import Trigger

from cvarctp_ros import srv
from cvarctp_ros.action import SearchPolicy
from cvarctp_ros.msg import EdgeObservation, MissionStatus

from ..execution.phases import State
from ..formats.mission.mission_file import load_network
from ..formats.parsing.document import Document
from ..formats.policy.policy_file import policy_to_json, read_policy
from ..model.errors import CvarctpError, CvarctpWarning, Remedy
from ..model.network import Network
from ..model.outcomes import Information
from ..model.policies.policy import Bounds, Policy
from .messages import LARGEST_PART
from .running import LATCHED_HISTORY

_TRIES = 3
_NETWORK_PATIENCE = 3.0
_OVER = (State.ARRIVED, State.GAVE_UP, State.CANCELLED, State.NO_ROUTE, State.FAULT)


class Refused(CvarctpError):
    """The node refused a request. `code` is its `error_code`, or 0 from a Trigger service."""

    code = 0


class NoAnswer(CvarctpError):
    """The node cannot be reached."""


class GroundClient:
    """A client for one `mission_planner` node. A request whose reply is lost is sent again.

    It has a ROS context of its own, so the caller need not initialise rclpy.

    Args:
        namespace: The node's namespace. The default is the root.
        timeout: Seconds to wait for the node to appear, or to show that it is alive.

    Attributes:
        node: The client's own rclpy node.

    Example:
        with GroundClient("rover1") as rover:
            policy = rover.plan(alpha=0.3)
            rover.start(policy)
            for status in rover.watch():
                print(status.reason)
    """

    def __init__(self, namespace: str = "", timeout: float = 20.0) -> None:
        self._timeout = timeout
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node("ground_client", namespace=namespace, context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._clients: dict[str, Any] = {}
        self._network: tuple[str, Network | None] = "", None
        self._search = ActionClient(self.node, SearchPolicy, "search_policy")
        self._statuses: deque[Any] = deque(maxlen=1000)
        self.node.create_subscription(MissionStatus, "mission_status", self._keep, LATCHED_HISTORY)

    def _keep(self, status: Any) -> None:
        self._statuses.append(status)

    def __enter__(self) -> GroundClient:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Destroy the node and shut down its context. Leaving a `with` block does this."""
        self._search.destroy()
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()

    def spin_until(self, done: Callable[[], Any], seconds: float) -> bool:
        """Process the client's callbacks until a condition holds.

        Args:
            done: The condition, which is called repeatedly.
            seconds: The longest time to wait, in seconds.

        Returns:
            Whether the condition holds.
        """
        deadline = time.monotonic() + seconds
        while not done() and (left := deadline - time.monotonic()) > 0:
            self._executor.spin_once(timeout_sec=min(left, 0.05))
        return bool(done())

    def _absent(self, name: str) -> NoAnswer:
        return NoAnswer(
            f"no answer from {self.node.get_namespace().rstrip('/')}/{name} in {self._timeout:g} s",
            hint="check that mission_planner runs, and its namespace and ROS_DOMAIN_ID",
        )

    def call(self, kind: Any, name: str, request: Any) -> Any:
        """Call any of the node's services.

        A request may queue behind a long search, so this waits for as long as the node is alive.

        Args:
            kind: The service's type, such as `PlanPolicy`.
            name: The service's name, relative to the namespace.
            request: The request message.

        Returns:
            The response message.

        Raises:
            Refused: The response reports an error.
            NoAnswer: The node cannot be reached.
        """
        client, futures, silences = self._client(kind, name), [], 0
        ready = self.spin_until(client.service_is_ready, self._timeout)
        while ready and silences < _TRIES:
            futures.append(client.call_async(request))
            for _ in futures:  # Each repeat comes later than the last.
                if self.spin_until(lambda: any(f.done() for f in futures), self._timeout):
                    return _checked(next(f for f in futures if f.done()).result())
                if not self._lives():
                    silences += 1
                    break
        raise self._absent(name)

    def _client(self, kind: Any, name: str) -> Any:
        if name not in self._clients:
            self._clients[name] = self.node.create_client(kind, name)
        return self._clients[name]

    def _lives(self) -> bool:
        """Return whether the node answers a request that needs no work."""
        client = self._client(srv.GetPolicy, "get_policy")
        if not self.spin_until(client.service_is_ready, self._timeout / _TRIES):
            return False
        answer = client.call_async(srv.GetPolicy.Request(offset=2**32 - 1))
        return self.spin_until(answer.done, self._timeout)

    def plan(
        self,
        alpha: float | None = None,
        *,
        known: Information | None = None,
        on_progress: Callable[[Bounds], None] | None = None,
        cancel: Callable[[], bool] = bool,
        **fields: Any,
    ) -> Policy:
        """Search for a policy on the node. The robot moves only with `execute=True`.

        Args:
            alpha: The tail's share for the CVaR, where 1 is the mean. If the request names no
                objective, the node's `alpha` is used.
            known: Observed outcomes by id.
            on_progress: Called with the search's bounds as they improve.
            cancel: Called repeatedly. Once it returns True, the search ends with its best policy.
            **fields: Other fields of the `SearchPolicy` goal, such as `execute`, `start`,
                `deadline` in the mission's unit of cost, and `time_limit` in seconds.

        Returns:
            The best policy found.

        Raises:
            Refused: The request is invalid, or no policy was found.
            NoAnswer: The node cannot be reached, or restarted during the search.
        """
        numbers = ("time_limit", "gap", "deadline", "risk_factor")
        fields = {k: float(v) if k in numbers else v for k, v in fields.items() if v is not None}
        goal = SearchPolicy.Goal(request_id=uuid.uuid4().hex, **fields)
        goal.alpha = goal.NODE_ALPHA if alpha is None else float(alpha)
        goal.known = [EdgeObservation(edge_id=e, outcome=seen) for e, seen in (known or {}).items()]

        def feedback(message: Any) -> None:
            said = message.feedback
            bounds = Bounds(said.seconds, said.lower_bound, said.upper_bound, said.expansions)
            if on_progress is not None:
                on_progress(bounds)

        ready = self.spin_until(self._search.server_is_ready, self._timeout)
        for _ in range(_TRIES if ready else 0):
            accepted = self._search.send_goal_async(goal, feedback)
            if self.spin_until(accepted.done, self._timeout / _TRIES):
                return self._result_of(accepted.result(), cancel)
        raise self._absent("search_policy")

    def _result_of(self, handle: Any, cancel: Callable[[], bool]) -> Policy:
        results, asked = [handle.get_result_async()], time.monotonic()
        cancelling = None
        while not self.spin_until(lambda: any(result.done() for result in results), 0.05):
            if cancelling is None and cancel():
                cancelling = handle.cancel_goal_async()
            if time.monotonic() > asked + self._timeout:
                if not self._search.server_is_ready():
                    raise self._absent("search_policy")
                results.append(handle.get_result_async())
                asked = time.monotonic()
        answer = next(result for result in results if result.done()).result()
        message = _checked(answer.result).policy
        if not message.id:
            raise NoAnswer("the node restarted during the search", hint="ask again")
        if not message.json:
            return self.download(message.id)
        return read_policy(Path(message.id), message.json)[0]

    def download(self, policy_id: str = "") -> Policy:
        """Fetch a policy of any size from the node.

        Args:
            policy_id: The policy's id. The default is the policy that the node is driving.

        Returns:
            The policy.

        Raises:
            Refused: The node holds no such policy.
            NoAnswer: The node cannot be reached.
        """
        text, total = "", 1
        while len(text) < total:
            request = srv.GetPolicy.Request(policy_id=policy_id, offset=len(text))
            reply = self.call(srv.GetPolicy, "get_policy", request)
            policy_id, text, total = reply.policy_id, text + reply.part, reply.total_length
        return read_policy(Path(policy_id), text)[0]

    def shown(self, mission: str, name: str, outcome: str) -> str:
        """Return an outcome's name as it is shown to people.

        Args:
            mission: The fingerprint of the node's mission, under which its network is cached.
            name: The id of an edge, a hazard or a reading.
            outcome: The outcome's name in a status.

        Returns:
            The name to show. It is `outcome` itself if the node's network does not arrive promptly
            in one message.
        """
        if self._network[0] != mission:
            self._network = mission, self._small_network()
        with contextlib.suppress(CvarctpError):
            if network := self._network[1]:
                return network.subject(name).shown(outcome)
        return outcome

    def _small_network(self) -> Network | None:
        client = self._client(srv.GetMission, "get_mission")
        if not self.spin_until(client.service_is_ready, _NETWORK_PATIENCE):
            return None
        answer = client.call_async(srv.GetMission.Request())
        reply = answer.result() if self.spin_until(answer.done, _NETWORK_PATIENCE) else None
        if reply is None or reply.error_code or len(reply.part) < reply.total_length:
            return None
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # The node has given them.
            return load_network(Document.parse(Path("get_mission.json"), reply.part))

    def upload(self, policy: Policy) -> str:
        """Send a policy of any size for the node to verify and keep.

        Args:
            policy: The policy.

        Returns:
            Its id, which `start` accepts.

        Raises:
            Refused: The policy does not fit the node's mission.
            NoAnswer: The node cannot be reached.
        """
        text = policy_to_json(policy)
        sha256 = hashlib.sha256(text.encode()).hexdigest()
        request = srv.UploadPolicy.Request(sha256=sha256, total_length=len(text))
        while True:
            request.part = text[request.offset : request.offset + LARGEST_PART]
            reply = self.call(srv.UploadPolicy, "upload_policy", request)
            if reply.policy_id:
                return str(reply.policy_id)
            request.offset = reply.received

    def start(self, policy: Policy | str) -> str:
        """Drive a policy.

        Args:
            policy: A policy to upload first, or the id of one that the node holds.

        Returns:
            The policy's id.

        Raises:
            Refused: The policy does not fit the mission or the robot's state, or another mission is
                under way.
            NoAnswer: The node cannot be reached.
        """
        policy_id = policy if isinstance(policy, str) else self.upload(policy)
        request = srv.StartMission.Request(policy_id=policy_id)
        return str(self.call(srv.StartMission, "start_mission", request).policy_id)

    def load(self, mission_file: str, discard_progress: bool = False) -> str:
        """Change the node's mission. Each fact that is not carried over gives a `CvarctpWarning`.

        Args:
            mission_file: A file inside the node's `file_root`.
            discard_progress: Forget all that is known, and put the robot at the new start.

        Returns:
            The mission's fingerprint.

        Raises:
            Refused: The file cannot be used, or another mission is under way.
            NoAnswer: The node cannot be reached.
        """
        request = srv.LoadMission.Request(
            mission_file=mission_file, discard_progress=discard_progress
        )
        return _noted(self.call(srv.LoadMission, "load_mission", request))

    def edit(self, text: str) -> str:
        """Change the map, even during a drive. The node's notes become `CvarctpWarning`s.

        Args:
            text: The edit, as YAML or JSON.

        Returns:
            The edited mission's fingerprint.

        Raises:
            Refused: The edit is invalid. No part of it was made.
            NoAnswer: The node cannot be reached.
        """
        return _noted(
            self.call(srv.EditMission, "edit_mission", srv.EditMission.Request(edit=text))
        )

    def report(self, name: str, outcome: str, vertex: str = "") -> None:
        """Publish an observation with stamp 0, which means now.

        Args:
            name: The id of an edge, a hazard or a reading, or a target's vertex.
            outcome: The outcome's name, or `served`, `failed` or `pending` for a target.
            vertex: The vertex at which the robot stands, if that is to be reported too.

        Raises:
            NoAnswer: The node cannot be reached.
        """
        publisher = self.node.create_publisher(EdgeObservation, "edge_observations", 10)

        def heard() -> bool:
            listeners = self.node.get_subscriptions_info_by_topic(publisher.topic_name)
            return 0 < len(listeners) <= publisher.get_subscription_count() and self._lives()

        if not self.spin_until(heard, self._timeout):
            raise self._absent("edge_observations")
        publisher.publish(EdgeObservation(edge_id=name, outcome=outcome, vertex_id=vertex))
        publisher.wait_for_all_acked(Duration(seconds=self._timeout))
        self.node.destroy_publisher(publisher)

    def trigger(self, name: str) -> str:
        """Call one of the services that take no arguments.

        Args:
            name: `pause_mission`, `resume_mission`, `cancel_mission` or `report_arrival`.

        Returns:
            The node's state and its reason afterwards.

        Raises:
            Refused: The request does not fit the node's state.
            NoAnswer: The node cannot be reached.
        """
        return str(self.call(Trigger, name, Trigger.Request()).message)

    def watch(self) -> Iterator[Any]:
        """Follow the mission until it is over, has no route left, or has a fault.

        Returns:
            An iterator over the latest `MissionStatus` message and each later one.

        Raises:
            NoAnswer: No status arrives within the timeout.
        """
        if not self.spin_until(lambda: self._statuses, self._timeout):
            raise self._absent("mission_status")
        self.spin_until(bool, 0.1)
        while len(self._statuses) > 1:
            self._statuses.popleft()
        yield (status := self._statuses[0])
        while status.state not in _OVER:
            if self.spin_until(lambda: len(self._statuses) > 1, 1.0):
                self._statuses.popleft()
                yield (status := self._statuses[0])


def _noted(reply: Any) -> str:
    for note in reply.error_msg.splitlines():
        warnings.warn(note, CvarctpWarning, stacklevel=3)
    return str(reply.mission)


def remedy_in(message: Any) -> Remedy | None:
    """Return the remedy in a status or a reply, if it has one."""
    service = getattr(message, "remedy", "")
    return Remedy(service, message.remedy_note) if service else None


def _checked(reply: Any) -> Any:
    if getattr(reply, "error_code", 0) or not getattr(reply, "success", True):
        remedy = remedy_in(reply)
        text = reply.situation if remedy else getattr(reply, "error_msg", "") or reply.message
        error = Refused(text, remedy=remedy)
        error.code = getattr(reply, "error_code", 0)
        raise error
    return reply

"""The worker process, and the jobs that it runs so that the node never waits for a search."""

from __future__ import annotations

import json
import os
import signal
import traceback
import warnings
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...analysis.replanning import answer
from ...analysis.verification import verify
from ...execution.effects import Replan
from ...execution.events import Planned
from ...execution.remaining_risk import RemainingRisk, Situation
from ...formats.mission.edits import edited
from ...formats.mission.mission_file import load_mission
from ...formats.mission.mission_writer import mission_to_dict
from ...formats.policy.policy_file import policy_to_json, read_policy
from ...model.errors import CvarctpError, CvarctpWarning, PolicyMismatch
from ...model.geometry.transform import Transforms
from ...model.mission import Mission
from ...model.objectives.objective import Objective
from ...model.policies.policy import Policy
from ...model.policies.replanning import NextAction
from ...search.limits import SearchOptions
from ...search.planner import Planner
from ..errors import InternalError

if TYPE_CHECKING:
    from typing_extensions import Unpack

_MOST_LEARNING_SECONDS = 30.0

Warned = tuple[Mission, list[str]]


def _with_warnings(read: Callable[[], Mission]) -> Warned:
    """Read a mission and collect its warnings, as the client cannot see this process's output."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", CvarctpWarning)
        mission = read()
    texts = (str(each.message) for each in caught if issubclass(each.category, CvarctpWarning))
    return mission, list(dict.fromkeys(texts))


def _written(policy: Policy) -> Planned:
    return Planned(policy, policy_to_json(policy))


class Jobs:
    """Each public method is a job. Anything that arrives during one cancels it."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._planner: Planner

    def use(self, mission: Mission, engine: str) -> None:
        self._planner = Planner(mission, engine)

    def load(self, path: Path, transforms: Transforms | None = None) -> Warned:
        return _with_warnings(lambda: load_mission(path, transforms=transforms))

    def edit(self, text: str) -> Warned:
        mission, notes = _with_warnings(lambda: edited(self._planner.mission, text))
        _ = mission.fingerprint  # This is slow on a large network, so the node is spared it.
        return mission, notes

    def network_json(self) -> str:
        document = mission_to_dict(self._planner.mission)
        keys = ("frame_id", "vertices", "edges", "hazards", "readings")
        return json.dumps({key: document[key] for key in keys if key in document})

    def plan(self, objective: Objective, **keys: Any) -> Planned:
        keys["cancel"] = self._connection.poll
        keys["on_progress"] = lambda bounds: self._connection.send(("progress", bounds))
        return _written(self._planner.plan_for(objective, **keys))

    def replan(self, request: Replan, **limits: Unpack[SearchOptions]) -> Planned:
        if isinstance(request.method, NextAction):
            # It is prepared once for each mission. A less prepared one would act differently.
            own = self._planner.mission.at(goal=request.goal)
            if online := self._planner.online_planner(own, request.objective):
                online.prepare(_MOST_LEARNING_SECONDS, self._connection.poll)
        limits |= {"time_limit": request.seconds, "cancel": self._connection.poll}
        return _written(answer(self._planner, request, **limits))

    def remaining_risk(self, situation: Situation) -> RemainingRisk | None:
        return situation.remaining_risk(self._planner.mission)

    def verified(self, name: Path, text: str | None) -> Planned:
        policy, stated = read_policy(name, text)
        try:
            verify(self._planner.mission, policy, stated)
        except PolicyMismatch as error:
            raise error.within(str(name)) from None
        return _written(policy)


def serve(descriptor: int, niceness: int) -> None:
    """Run jobs until the node closes its end, which also happens when the node is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.nice(niceness)
    connection = Connection(descriptor)
    jobs = Jobs(connection)
    try:
        while True:
            job = connection.recv()
            if job is None:  # A cancel that came after its job had ended.
                continue
            try:
                reply = ("done", getattr(jobs, job[0])(**job[1]))
            except CvarctpError as error:
                reply = ("failed", error)
            except (EOFError, ConnectionError):
                raise
            except Exception as error:
                traceback.print_exc()
                reply = ("failed", InternalError(error))
            connection.send(reply)
    except (EOFError, ConnectionError):
        os._exit(0)  # Freeing a large search graph piece by piece would only delay the end.

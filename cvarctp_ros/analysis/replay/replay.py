"""Running recorded observations through the executive, to check that it decides the same."""

from __future__ import annotations

import math
import warnings
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from ...execution.effects import Drive
from ...execution.phases import UNDER_WAY
from ...model.errors import BadAlpha, CvarctpWarning, warn
from ...model.logs.recording import RecordedGoal, Recording
from ...model.mission import Mission
from ...model.objectives.objective import Objective
from ...model.policies.policy import Policy
from ...search.limits import SearchOptions
from .recorded_missions import RecordedMission, goes_on, missions_of
from .rerun import Decision, Rerun
from .retracing import Retracing

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True)
class Replay:
    missions: list[list[Decision]]
    compared: int
    """How many recorded goals there were to compare with."""
    difference: str | None


def describe(goal: Drive | RecordedGoal) -> str:
    drive = f"drive {', '.join(goal.edges)} to {goal.end}" if goal.edges else f"stay at {goal.end}"
    if goal.visit:
        return f"{drive} and serve it"
    return f"{drive} and look at {goal.observe}" if goal.observe else drive


def replay(
    missions: Sequence[Mission],
    recording: Recording,
    objective: Objective | None = None,
    policies: Sequence[Policy] = (),
    **limits: Unpack[SearchOptions],
) -> Replay:
    """Replay every mission in a recording, each on the one of `missions` with its fingerprint.

    The objective and start are the recorded ones, unless `objective` is given or one of `policies`
    was started.
    """
    run, recorded = Rerun(missions, recording, limits), missions_of(recording)
    started = {status.policy for each in recorded for _, status in each.statuses[:1]}
    unplaced = deque(policy for policy in policies if policy.id not in started)
    retracing, decisions, compared, differences = Retracing(run), [], 0, []
    for index, each in enumerate(recorded):
        if (mission := _mission_of(each, missions, recorded)) is None:
            continue
        run.decisions, run.proven = [], True
        run.prepare(mission, each)
        own = [p for p in policies if each.statuses and p.id == each.statuses[0][1].policy]
        policy = own[0] if own else unplaced.popleft() if unplaced else None
        until = recorded[index + 1].began if index + 1 < len(recorded) else math.inf
        overridden = (policy or objective) and not (each.joined and each.statuses[0][1].cost)
        # The first plan of a large instance was cut off by the clock, so its goal is not checked.
        is_online = run.was_online(each, policy)
        run.restore(options=replace(run.view.options, improve_while_driving=is_online))
        if (each.joined or is_online) and not overridden:
            run.join(each)
            if policy or objective:
                warn(
                    "the recording lacks the start of a mission, so the given policy or objective "
                    "is not used for it; it goes on with the recorded objective"
                )
        else:
            run.start(policy or _planned(run, each, objective, limits))
        retracing.drive(each, until)
        decisions.append(run.decisions)
        compared += len(each.goals)
        driven = [decision for decision in run.decisions if isinstance(decision, Drive)]
        if each.goals and (difference := _difference(_goals(each), driven, recording.cut_off)):
            unproven = ". A policy was not proven optimal, so the search's time may be the cause"
            differences.append(difference if run.proven else difference + unproven)
    return Replay(decisions, compared, next(iter(differences), None))


def _mission_of(
    recorded: RecordedMission, missions: Sequence[Mission], all_recorded: list[RecordedMission]
) -> Mission | None:
    """Return the mission to replay on. If none matches, the first stands in for the first."""
    prints = [each.statuses[0][1].mission for each in all_recorded if each.statuses]
    given = {mission.fingerprint: mission for mission in reversed(missions)}
    if not recorded.statuses:
        return missions[0]
    wanted = recorded.statuses[0][1].mission
    if wanted in given:
        return given[wanted]
    if wanted == prints[0] and missions[0].fingerprint not in prints:
        text = f"the bag was recorded with the mission {wanted}, not {missions[0].fingerprint}"
        warnings.warn(text, CvarctpWarning, stacklevel=3)
        return missions[0]
    text = f"{len(recorded.goals)} goals were not replayed, as they are of the mission {wanted}"
    warnings.warn(f"{text}; give its file with --also", CvarctpWarning, stacklevel=3)
    return None


def _planned(
    run: Rerun, recorded: RecordedMission, objective: Objective | None, limits: SearchOptions
) -> Policy:
    first = recorded.statuses[0][1] if recorded.statuses else None
    record, last = run.view.record, recorded.goals[-1] if recorded.goals else None
    start = record.location.vertex
    state: dict[str, Any] = {"start": start, "known": record.knowledge.known, **limits}
    state["done"] = run.view.done_at(start)
    if first is not None and first.goal:
        state["goal"] = first.goal
    elif last and last.last and run.planner.mission.give_up_cost is None:
        state["goal"] = last.end
    if objective is None:
        if first is None and last is None:
            raise BadAlpha("the bag holds no drive goal that would tell its α", hint="give --alpha")
        recorded_first = first or recorded.goals[0]
        objective = recorded_first.objective or Objective(recorded_first.alpha)
    return run.planner.plan_for(objective, **state)


def _goals(recorded: RecordedMission) -> list[RecordedGoal]:
    """Return the goals to compare. Of one under way when the bag began, only the rest counts."""
    goals, first = recorded.goals, recorded.statuses[0][1] if recorded.statuses else None
    if first is None or not recorded.joined:
        return goals
    under_way = [goal for goal in goals if goal.sequence == first.sequence]
    left = [replace(goal, edges=first.ahead) for goal in under_way if first.state in UNDER_WAY]
    return left + [goal for goal in goals if goal.sequence > first.sequence]


def _difference(recorded: list[RecordedGoal], driven: list[Drive], cut_off: bool) -> str | None:
    """Describe the first difference between the recorded and the replayed goals, if there is one.

    A goal that is sent again counts once, and the recorder may have missed a sequence.
    """
    pairs = pairwise([None, *driven])
    ours = deque(describe(goal) for before, goal in pairs if goal and not goes_on(before, goal))
    for before, goal in pairwise([None, *recorded]):
        if goal is None or goes_on(before, goal):
            continue
        missed = goal.sequence - before.sequence - 1 if before else 0
        while missed and ours and ours[0] != describe(goal):
            ours.popleft()
            missed -= 1
        decided = ours.popleft() if ours else "nothing more"
        if decided != describe(goal):
            was = f"goal {goal.sequence} was recorded as '{describe(goal)}'"
            return f"{was}, but the replay gives '{decided}'"
    if ours and not cut_off:
        return f"the replay goes on to '{ours[0]}', which was not recorded"
    return None

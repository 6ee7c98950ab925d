"""Telling the missions of a recording apart."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

from ...execution.clocks import SECOND
from ...execution.phases import ENDED, UNDER_WAY, State
from ...execution.state.record import Goal
from ...model.recording import RecordedEdit, RecordedGoal, RecordedStatus, Recording
from .lost_statuses import Timed, opening, shows

DISORDER = 2 * SECOND
"""How far from its goal or status a report may be recorded, as topics keep no common order."""


@dataclass
class RecordedMission:
    """Its statuses, from the first to the one that ends it, each with its time; and its goals."""

    began: float
    statuses: list[Timed] = field(default_factory=list)
    goals: list[RecordedGoal] = field(default_factory=list)
    sent: dict[int, int] = field(default_factory=dict)
    """When each goal was recorded, by its sequence."""
    after: int = 0
    """Its goals have sequences above this."""
    idle: Timed | None = None
    """The last status before it, if the recording has one."""
    edited: bool = False
    """Its first status is of a mission that an edit has made."""

    @property
    def ended(self) -> bool:
        return bool(self.statuses) and State(self.statuses[-1][1].state) in ENDED

    @property
    def joined(self) -> bool:
        """Whether its first status shows more than the start of a policy that was planned there."""
        if not self.statuses:
            return False
        first, goal = self.statuses[0][1], self.goals[0] if self.goals else None
        if State(first.state) in ENDED:
            return False
        if self.idle is not None:
            late = goal is not None and goal.sequence <= first.sequence and not shows(first, goal)
            return late or first.state == State.PLANNING
        if goal is None or first.cost or first.replanned or self.edited:
            return True
        return not shows(first, goal)

    def timeline(self) -> list[tuple[int, RecordedStatus | RecordedGoal]]:
        """Its statuses, and in its place each goal whose own status is lost, as to a kill."""
        goals, line = self.goals[::-1], list[tuple[int, RecordedStatus | RecordedGoal]]()
        for time, status in self.statuses:
            while goals and goals[-1].sequence <= status.sequence:
                goal = goals.pop()
                if line and not (shows(status, goal) and State(status.state) in UNDER_WAY):
                    line.append((self.sent[goal.sequence], goal))
            line.append((time, status))
        return line + [(self.sent[goal.sequence], goal) for goal in reversed(goals)]

    def add(self, time: int, goal: RecordedGoal) -> None:
        if goal not in self.goals[-1:]:
            self.goals.append(goal)
            self.sent[goal.sequence], self.began = time, min(self.began, time)

    def distance(self, time: int, goal: RecordedGoal) -> float:
        """How far in time it is from a goal that can be its own; otherwise infinity."""
        last_time, last = self.statuses[-1]
        if goal.sequence <= self.after or (self.ended and goal.sequence > last.sequence):
            return math.inf
        return max(self.began - time, time - last_time, 0)


def goes_on(before: Goal | RecordedGoal | None, goal: Goal | RecordedGoal) -> bool:
    """Whether a goal is what was left of the one before it."""
    task = goal.end, goal.observe, goal.visit
    if before is None or (before.end, before.observe, before.visit) != task:
        return False
    return goal.edges == before.edges[max(len(before.edges) - len(goal.edges), 0) :]


def missions_of(recording: Recording) -> list[RecordedMission]:
    """A latched goal of a mission that was over before the recording began belongs to none."""
    statuses = [(t, m) for t, m in recording.messages if isinstance(m, RecordedStatus)]
    missions = _by_status(statuses)
    goals = [(t, m) for t, m in recording.messages if isinstance(m, RecordedGoal)]
    if statuses and statuses[-1][1].mission and all(each.ended for each in missions):
        # The node may have died as it began one more.
        last = statuses[-1][1].sequence
        if later := [(time, goal) for time, goal in goals if goal.sequence > last]:
            begun = opening(recording, statuses[-1], later[0], None)
            missions.append(RecordedMission(begun[0], [begun], after=last, idle=statuses[-1]))
    if not missions:
        return _by_goals(recording, max((status.sequence for _, status in statuses), default=0))
    edits = {m.mission for _, m in recording.messages if isinstance(m, RecordedEdit)}
    missions[0].edited = missions[0].statuses[0][1].mission in edits
    for time, goal in goals:
        distances = [mission.distance(time, goal) for mission in missions]
        if min(distances) < math.inf:
            missions[distances.index(min(distances))].add(time, goal)
    for each in missions:
        if each.idle and each.goals and each.joined:
            first = each.sent[each.goals[0].sequence], each.goals[0]
            begun = opening(recording, each.idle, first, each.statuses[0])
            if first[1].sequence <= each.statuses[0][1].sequence and shows(begun[1], first[1]):
                each.statuses.insert(0, begun)
    return missions


def _by_status(statuses: list[Timed]) -> list[RecordedMission]:
    missions: list[RecordedMission] = []
    before, idle = None, None
    for time, status in statuses:
        state, running = State(status.state), bool(missions) and not missions[-1].ended
        # A fault, or a node that is not configured, hides the phase of a mission that stands still.
        if state is State.FAULT or (state is State.IDLE and (status.policy or not status.mission)):
            if running:
                paused = replace(missions[-1].statuses[-1][1], state=State.PAUSED.value)
                missions[-1].statuses.append((time, paused))
            continue
        at_once = before is not None and state is not State.IDLE and status.sequence > before
        if not running and (state not in ENDED or at_once):
            sent = state in UNDER_WAY | ENDED
            after = (
                status.sequence - sent if before is None else min(before, status.sequence - sent)
            )
            missions.append(RecordedMission(time, after=after, idle=idle))
        if missions and not missions[-1].ended:
            missions[-1].statuses.append((time, status))
        before, idle = status.sequence, (time, status)
    return missions


def _by_goals(recording: Recording, after: int) -> list[RecordedMission]:
    """With no status, a mission ends with a last drive that no report gave cause to replace."""
    missions: list[RecordedMission] = []
    reported = False
    for time, message in recording.messages:
        if not isinstance(message, RecordedGoal):
            reported |= not isinstance(message, RecordedStatus)
        elif message.sequence > after:
            last = missions[-1].goals[-1] if missions else None
            again = last is not None and replace(last, sequence=message.sequence) == message
            over = last is None or (last.last and not again)
            if over and (last is None or not reported or message.start == last.end):
                missions.append(RecordedMission(time))
            missions[-1].add(time, message)
            reported = False
    return missions or ([] if after else [RecordedMission(-math.inf)])

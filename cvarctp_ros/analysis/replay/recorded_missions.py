"""Splitting a recording into its missions."""

import math
from dataclasses import dataclass, field, replace

from ...execution.phases import ENDED, UNDER_WAY, State
from ...execution.state.record import Goal
from ...model.logs.recording import RecordedEdit, RecordedGoal, RecordedStatus, Recording
from .lost_statuses import Timed, reconstructed, shows


@dataclass
class RecordedMission:
    """A mission's goals, and its timed statuses from the first to the one that ends it."""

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
    lost: set[int] = field(default_factory=set)
    """The sequences of the goals, other than the first, whose statuses are reconstructed."""

    @property
    def ended(self) -> bool:
        return bool(self.statuses) and State(self.statuses[-1][1].state) in ENDED

    @property
    def joined(self) -> bool:
        """Whether the recording joins the mission after the start of its first policy."""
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

    def fill_lost_statuses(self, recording: Recording) -> None:
        """Give each goal whose own status is lost a reconstructed one."""
        statuses = self.statuses
        for goal in self.goals:
            later = [i for i, (_, each) in enumerate(statuses) if each.sequence >= goal.sequence]
            index, time = later[0] if later else len(statuses), self.sent[goal.sequence]
            after = statuses[index] if later else None
            if after and shows(after[1], goal) and State(after[1].state) in UNDER_WAY:
                continue
            before = statuses[index - 1] if index else self.idle if self.joined else None
            if before is None or (index == 0 and goal is not self.goals[0]):
                continue
            status = reconstructed(recording, before, time, goal, after)
            if index:
                self.lost.add(goal.sequence)
            if index or shows(status, goal):
                statuses.insert(index, (time, status))

    def add(self, time: int, goal: RecordedGoal) -> None:
        if goal not in self.goals[-1:]:
            self.goals.append(goal)
            self.sent[goal.sequence], self.began = time, min(self.began, time)

    def distance(self, time: int, goal: RecordedGoal) -> float:
        """Return the time between the mission and a goal, or infinity if that cannot be its own."""
        last_time, last = self.statuses[-1]
        if goal.sequence <= self.after or (self.ended and goal.sequence > last.sequence):
            return math.inf
        return max(self.began - time, time - last_time, 0)


def goes_on(before: Goal | RecordedGoal | None, goal: Goal | RecordedGoal) -> bool:
    """Return whether a goal is the remainder of the one before it."""
    task = goal.end, goal.observe, goal.visit
    if before is None or (before.end, before.observe, before.visit) != task:
        return False
    return goal.edges == before.edges[max(len(before.edges) - len(goal.edges), 0) :]


def missions_of(recording: Recording) -> list[RecordedMission]:
    """Return the missions. A latched goal of one that ended before the recording is left out."""
    statuses = [(t, m) for t, m in recording.messages if isinstance(m, RecordedStatus)]
    missions = _by_status(statuses)
    goals = [(t, m) for t, m in recording.messages if isinstance(m, RecordedGoal)]
    if statuses and statuses[-1][1].mission and all(each.ended for each in missions):
        # The node may have died as it began one more mission.
        last = statuses[-1][1].sequence
        if later := [(time, goal) for time, goal in goals if goal.sequence > last]:
            time, goal = later[0]
            begun = time, reconstructed(recording, statuses[-1], time, goal, None)
            missions.append(RecordedMission(time, [begun], after=last, idle=statuses[-1]))
    if not missions:
        return _by_goals(recording, max((status.sequence for _, status in statuses), default=0))
    edits = {m.mission for _, m in recording.messages if isinstance(m, RecordedEdit)}
    missions[0].edited = missions[0].statuses[0][1].mission in edits
    for time, goal in goals:
        distances = [mission.distance(time, goal) for mission in missions]
        if min(distances) < math.inf:
            missions[distances.index(min(distances))].add(time, goal)
    for each in missions:
        each.fill_lost_statuses(recording)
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
            after = status.sequence - 1 if state in UNDER_WAY | ENDED else status.sequence
            after = after if before is None else min(before, after)
            missions.append(RecordedMission(time, after=after, idle=idle))
        if missions and not missions[-1].ended:
            missions[-1].statuses.append((time, status))
        before, idle = status.sequence, (time, status)
    return missions


def _by_goals(recording: Recording, after: int) -> list[RecordedMission]:
    """Split a recording that has no statuses.

    A mission ends with a last drive that no report gave cause to replace.
    """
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

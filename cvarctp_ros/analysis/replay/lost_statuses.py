"""Reconstructing a status that a recording lacks, as when the node was killed just after a goal.

This is the only place that makes up for one. Replay, learning and the report's past drives all read
missions in which every goal has its status.
"""

from dataclasses import replace

from ...execution.clocks import SECOND
from ...execution.phases import ENDED, State
from ...model.logs.recording import RecordedGoal, RecordedObservation, RecordedStatus, Recording
from ...model.outcomes import Information
from ...model.targets import FAILED, PENDING, SERVED

Timed = tuple[int, RecordedStatus]

DISORDER = 2 * SECOND
"""How far from its goal or status a report may be recorded, since topics keep no common order."""


def shows(status: RecordedStatus, goal: RecordedGoal) -> bool:
    """Return whether a status has the robot as it was when a goal was sent."""
    then = goal.sequence, goal.start, goal.known_count
    same = (status.sequence, status.vertex, len(status.known)) == then
    return same and goal.visit not in status.targets


def _reported(recording: Recording, after: int, until: int) -> dict[str, str]:
    messages = (message for time, message in recording.messages if after < time <= until)
    return {m.edge_id: m.outcome for m in messages if isinstance(m, RecordedObservation)}


def reconstructed(
    recording: Recording, before: Timed, time: int, goal: RecordedGoal, after: Timed | None
) -> RecordedStatus:
    """Return the status of a goal that was sent at `time`, from those before and after it.

    It has what the later status knows, except what was reported after the goal. Where that leaves
    it knowing too little, the reports before the goal fill the gap. Its cost is that of the earlier
    status, or 0 for a mission's first goal.
    """
    was, task = before[1], goal.observe or goal.visit
    if opens := State(was.state) in ENDED:
        targets = {} if was.state == State.ARRIVED else was.targets
        was = replace(was, goal="", policy="", cost=0.0, overrun=0.0, targets=targets)
    then, status = after or (before[0], was)
    since = {*_reported(recording, time, then), task}

    def rewound(earlier: Information, later: Information) -> dict[str, str]:
        kept = {name: outcome for name, outcome in later.items() if name not in since}
        return kept | {name: outcome for name, outcome in earlier.items() if name in since}

    known, targets = rewound(was.known, status.known), rewound(was.targets, status.targets)
    if len(was.known) == goal.known_count != len(known):
        known = dict(was.known)
    for name, outcome in _reported(recording, before[0], time + DISORDER).items():
        if name in ("", task) or (after and name not in since):
            continue
        if outcome in (SERVED, FAILED) and name == goal.start and not opens:
            targets[name] = outcome
        elif outcome not in (SERVED, FAILED, PENDING) and len(known) < goal.known_count:
            known.setdefault(name, outcome)
    return replace(
        status,
        state=State.DRIVING.value,
        stamp=status.stamp + time - then,
        mission=status.mission if opens else was.mission,
        policy="" if opens and status.replanned else status.policy,
        replanned=status.replanned and not opens,
        sequence=goal.sequence,
        vertex=goal.start,
        ahead=goal.edges,
        share=was.share if was.vertex == goal.start else 0.0,
        return_edge=goal.return_edge,
        known=known,
        cost=was.cost,
        overrun=was.overrun,
        alpha=goal.alpha,
        budget=status.budget + status.cost - was.cost,
        targets=targets,
        looks=was.looks,
        objective=goal.objective,
    )

"""Making up for a status that a recording lacks, as when the node was killed just after a goal."""

from __future__ import annotations

from dataclasses import replace

from ...execution.phases import State
from ...model.outcomes import Information
from ...model.recording import RecordedGoal, RecordedObservation, RecordedStatus, Recording

Timed = tuple[int, RecordedStatus]


def shows(status: RecordedStatus, goal: RecordedGoal) -> bool:
    """Whether a status has the rover as it was when a goal was sent."""
    then = goal.sequence, goal.start, goal.known_count
    same = (status.sequence, status.vertex, len(status.known)) == then
    return same and goal.visit not in status.targets


def reported(recording: Recording, after: float, until: float) -> list[RecordedObservation]:
    heard = (message for time, message in recording.messages if after < time <= until)
    return [message for message in heard if isinstance(message, RecordedObservation)]


def opening(
    recording: Recording, idle: Timed, sent: tuple[int, RecordedGoal], later: Timed | None
) -> Timed:
    """The status of a mission's first goal, from those before and after it.

    What the later one knows came with the request, unless it was reported after the goal.
    """
    (time, goal), was = sent, idle[1]
    if was.state == State.ARRIVED:
        was = replace(was, targets={})
    then, status = later or (idle[0], replace(was, goal="", policy=""))
    since = {each.edge_id for each in reported(recording, time, then)}
    since |= {goal.observe or goal.visit or ""}

    def rewound(before: Information, after: Information) -> Information:
        kept = {name: outcome for name, outcome in after.items() if name not in since}
        return kept | {name: outcome for name, outcome in before.items() if name in since}

    known = rewound(was.known, status.known)
    return time, replace(
        status,
        state=State.DRIVING.value,
        stamp=status.stamp + time - then,
        policy="" if status.replanned else status.policy,
        replanned=False,
        sequence=goal.sequence,
        vertex=goal.start,
        ahead=goal.edges,
        share=was.share * (was.vertex == goal.start),
        return_edge=goal.return_edge,
        known=was.known if len(was.known) == goal.known_count != len(known) else known,
        cost=0.0,
        overrun=0.0,
        alpha=goal.alpha,
        budget=status.budget + status.cost,
        targets=rewound(was.targets, status.targets),
        looks=was.looks,
        objective=goal.objective,
    )

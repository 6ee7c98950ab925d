"""What a new outcome means for the mission that is under way.

In each function, `record` has the new outcome, and `before` is the knowledge without it.
"""

from ...model.mission import Mission
from ...model.network import Network
from ...model.outcomes import Subject
from ...model.policies.policy import Step
from ..state.knowledge import Knowledge
from ..state.record import Record
from .intermittent import count_closing


def replan_trigger(
    mission: Mission, step: Step | None, subject: Subject, outcome: str, before: Knowledge
) -> str:
    """Return why the policy does not provide for this outcome, or nothing if it does."""
    name, word = subject.id, subject.shown(outcome)
    if not subject.looked_at:
        return f"the {'edge' if subject.outcomes else 'sure edge'} {name} is {word}"
    if name in before.known:
        return f"{name} is {word}, though it was seen as {subject.shown(before.known[name])}"
    if step is None or step.observe not in mission.network.information({name: outcome}):
        return f"{name} was seen to be {word} without being asked for"
    if not mission.can_be(name, outcome, before.known):
        return f"{name} is {word}, which had no chance in the model"
    return ""


def count_closings(record: Record, network: Network, subject: Subject, before: Knowledge) -> Record:
    """Count each edge that the outcome has closed, once for a pair of twins."""
    now = record.knowledge
    closed = [e for e in network.decided_by(subject) if now.is_closed(e) > before.is_closed(e)]
    for name in sorted({min(twin.id for twin in network.road(edge)) for edge in closed}):
        record = count_closing(record, network, name)
    return record


def reopens(record: Record, network: Network, subject: Subject, before: Knowledge) -> bool:
    """Return whether the outcome shows an edge to be open, or ends a blockage."""
    now = record.knowledge
    return any(
        now.is_open(edge) > before.is_open(edge) or now.is_closed(edge) < before.is_closed(edge)
        for edge in network.decided_by(subject)
    )

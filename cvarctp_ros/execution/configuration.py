"""Matching a saved record with a mission file."""

import contextlib
import hashlib
from collections.abc import Callable
from dataclasses import replace

from ..model.errors import CvarctpError, JournalError
from ..model.mission import Mission
from .events import Configured, Edit
from .state.record import Record


def identities(mission: Mission) -> tuple[str, str]:
    """Return what must be unchanged for a record to be resumed, in journal formats 2 and 1."""
    plain = f"{mission.fingerprint} {mission.start!r} {mission.goal!r} "
    plain += str(sorted(mission.known.items()))
    twins = repr([(edge.id, edge.twin) for edge in mission.network.edges if edge.twin])
    return f"{plain} {hashlib.sha256(twins.encode()).hexdigest()[:8]}", plain


def damaged(journal: str, error: CvarctpError) -> JournalError:
    """Return the error for a journal whose record or policy cannot be used."""
    return JournalError(f"{journal} is damaged ({error.problem})", hint="move it away")


def record_to_resume(found: Configured, held: Record) -> Record:
    """Return the record that is `held` in memory if it has a mission, or else the journal's."""
    return held if held.mission or found.saved is None else found.saved


def with_mission(
    found: Configured, mission: Mission, held: Record, edited: Callable[[Mission, str], Mission]
) -> Configured:
    """Add a file's mission to the event, with the record's edits if they lead to its mission."""
    record, edits = record_to_resume(found, held), []
    latest = mission
    with contextlib.suppress(CvarctpError):
        for text in () if found.chosen else record.edits:
            edits.append(Edit(latest, latest := edited(latest, text), text))
    if not edits or record.mission not in identities(latest):
        latest, edits = mission, []
    return replace(found, mission=latest, mission_error=None, edits=tuple(edits))

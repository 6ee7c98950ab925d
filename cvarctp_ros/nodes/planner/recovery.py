"""Reading the journal and the mission file for the executive, along with any errors."""

import os
from dataclasses import replace
from pathlib import Path

from rclpy.node import Node

from ...execution.configuration import damaged, record_to_resume, with_mission
from ...execution.events import Configured, Planned
from ...execution.journal.database import FILE_NAME, Journal
from ...execution.journal.sequence_mark import SequenceMark
from ...execution.state.record import Record
from ...formats.mission.edits import edited
from ...formats.mission.examples import mission_path
from ...formats.mission.mission_file import load_mission
from ...formats.policy.policy_file import read_policy
from ...model.errors import BadFile, CvarctpError, JournalError, Remedy
from .settings import Settings


def sequence_mark(node: Node, settings: Settings) -> SequenceMark:
    """Return the mark beside the journal or, with none, in ROS's own folder by domain and node."""
    if settings.state_dir:
        return SequenceMark(Path(settings.state_dir).expanduser() / "sequence")
    home = Path(os.path.expanduser(os.environ.get("ROS_HOME") or "~/.ros"))
    name = f"{node.context.get_domain_id()}{node.get_fully_qualified_name().replace('/', '.')}"
    return SequenceMark(home / "cvarctp_ros" / f"{name}.sequence")


def recover(settings: Settings, held: Record, chosen: bool) -> tuple[Journal | None, Configured]:
    """Open the journal and read the mission.

    `held` is the record that the node has in memory. `chosen` says that mission_file has changed.
    """
    journal, found = _read_journal(settings)
    record = record_to_resume(found, held)
    file = settings.mission_file if chosen else record.loaded_file or settings.mission_file
    found = replace(found, file=file, chosen=chosen)
    try:
        if not file:
            remedy = Remedy("load_mission", "with a file, or set the mission_file parameter")
            raise BadFile("there is no mission", remedy=remedy)
        mission = load_mission(mission_path(file))
    except CvarctpError as error:
        return journal, replace(found, mission_error=error)
    return journal, with_mission(found, mission, held, edited)


def _read_journal(settings: Settings) -> tuple[Journal | None, Configured]:
    if not settings.state_dir:
        return None, Configured(None)
    folder, journal = Path(settings.state_dir).expanduser(), None
    found = Configured(None, journal=str(folder / FILE_NAME))
    try:
        journal = Journal(folder)
        if (saved := journal.saved()) is None:
            return journal, found
        text = saved.policy_json
        planned = None if text is None else Planned(read_policy(journal.path, text)[0], text)
        return journal, replace(found, saved=saved.record, planned=planned)
    except CvarctpError as error:
        if journal is not None:
            journal.close()
        fault = error if isinstance(error, JournalError) else damaged(found.journal, error)
        return None, replace(found, journal_error=fault)

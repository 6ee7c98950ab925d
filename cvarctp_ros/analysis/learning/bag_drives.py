"""Splitting a bag's reports into drives, for learning."""

from bisect import bisect_right

from ...execution.clocks import SECOND
from ...model.logs.drive_logs import DriveLog, LoggedDrive, LoggedReport
from ...model.logs.recording import RecordedObservation, RecordedStatus, Recording
from ..replay.lost_statuses import DISORDER
from ..replay.recorded_missions import RecordedMission, missions_of


def log_of_bag(source: str, recording: Recording) -> DriveLog:
    """Return a bag's drives, each of which lasts until the next begins.

    The outcomes that statuses list as known do not count as reports.
    """
    missions = [each for each in missions_of(recording) if each.statuses or each.goals]
    beginnings = sorted(mission.began for mission in missions[1:])
    drives: list[list[LoggedReport]] = [[] for _ in range(len(beginnings) + 1)]
    for report in _reports(recording):
        drives[bisect_right(beginnings, report.time)].append(report)
    for index in range(1, len(missions)):
        if _answers_next(drives[index - 1], missions[index - 1], drives[index], missions[index]):
            drives[index].insert(0, drives[index - 1].pop())
    logged = tuple(
        LoggedDrive(tuple(reports), f"drive {number}")
        for number, reports in enumerate(drives, 1)
        if reports or missions
    )
    return DriveLog(source, "bag", logged, divided=bool(missions))


def _reports(recording: Recording) -> list[LoggedReport]:
    """Return the reports, with the node's clock from the status before each, or the first."""
    messages = recording.messages
    offset = next((m.stamp - t for t, m in messages if isinstance(m, RecordedStatus)), None)
    reports = []
    for time, message in messages:
        if isinstance(message, RecordedStatus):
            offset = message.stamp - time
        elif isinstance(message, RecordedObservation):
            edge_id, outcome = message.edge_id.strip(), message.outcome
            clock = 0 if offset is None else max(time + offset, 0)
            place = f"at {(time - messages[0][0]) / SECOND:.1f} s"
            if edge_id or outcome:
                reports.append(
                    LoggedReport(
                        edge_id, outcome, place, message.stamp, clock, time, message.vertex
                    )
                )
    return reports


def _answers_next(
    reports: list[LoggedReport],
    mission: RecordedMission,
    next_reports: list[LoggedReport],
    next_mission: RecordedMission,
) -> bool:
    """Return whether a drive's last report answers the first goal of the next drive."""
    if not reports or not next_mission.goals:
        return False
    last, look = reports[-1], next_mission.goals[0].observe
    if last.edge_id != look or last.time < next_mission.began - DISORDER:
        return False
    asked = any(goal.observe == look for goal in mission.goals)
    needed = asked and all(report.edge_id != look for report in reports[:-1])
    return not needed and all(report.edge_id != look for report in next_reports)

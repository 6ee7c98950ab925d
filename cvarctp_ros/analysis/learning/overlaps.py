"""Merges drives that appear in several logs, such as a journal and a bag of the same day."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

from ...execution.clocks import SECOND
from ...model.logs.drive_logs import DriveLog, LoggedReport
from .notes import Notes
from .outcomes import SeenDrive

LogDrives = tuple[DriveLog, list[SeenDrive]]
_Key = tuple[str, str, int, int]

_SAME_ARRIVAL = SECOND
"""The most by which two recorders' arrival times for one unstamped report may differ."""


def each_once(logs: Sequence[LogDrives], notes: Notes) -> list[SeenDrive]:
    """Return each drive once. Drives that share a report are merged into the first of them."""
    kept: list[SeenDrive] = []
    holders: dict[_Key, list[tuple[int, int]]] = defaultdict(list)
    apart: list[LogDrives] = []
    # Logs that separate their drives go first, so that an undivided log does not absorb those.
    for log, drives in sorted(logs, key=lambda pair: not pair[0].divided):
        before = len(kept)
        for drive in drives:
            same = _same_drives(drive, holders)
            if len(same) == 1:
                kept[same[0]] = _joined(kept[same[0]], drive)
            if same:
                text = f"a drive that {log.source} shares with another record counts once"
                notes.add("repeated_drive", text, kept[same[0]].place)
            else:
                kept.append(drive)
        for index in range(before, len(kept)):
            for report in kept[index].reports:
                if report.stamp or report.time:
                    holders[_key(report)].append((report.time, index))
        if len(kept) - before == len(drives):
            apart.append((log, drives))
    _note_possible_copies(apart, notes)
    return kept


def _joined(first: SeenDrive, second: SeenDrive) -> SeenDrive:
    outcomes, remarks = {**second.outcomes, **first.outcomes}, {**second.remarks, **first.remarks}
    return replace(first, outcomes=outcomes, remarks=remarks)


def _key(report: LoggedReport, shift: int = 0) -> _Key:
    second = 0 if report.stamp else report.time // _SAME_ARRIVAL + shift
    return report.edge_id, report.outcome, report.stamp, second


def _same_drives(drive: SeenDrive, holders: dict[_Key, list[tuple[int, int]]]) -> list[int]:
    """Return the earlier drives that hold this drive's reports, the nearest in time for each."""
    same = set()
    for report in drive.reports:
        held = (each for shift in (-1, 0, 1) for each in holders.get(_key(report, shift), ()))
        gaps = [(abs(time - report.time), index) for time, index in held]
        if near := [gap for gap in gaps if report.stamp or gap[0] <= _SAME_ARRIVAL]:
            same.add(min(near)[1])
    return sorted(same)


def _note_possible_copies(logs: Sequence[LogDrives], notes: Notes) -> None:
    """Add a note for logs that begin with the same outcomes and that times cannot tell apart."""
    text = (
        "they begin with the same outcomes, and both count, as no stamps show whether they are "
        "the same drives; if they are, give only one"
    )
    summaries = [
        (log, [(d.outcomes, d.count) for d in drives if d.outcomes], _is_stamped(drives))
        for log, drives in logs
    ]
    noted = set()
    for (one, ours, stamped), (other, theirs, also_stamped) in combinations(summaries, 2):
        timed = (stamped and also_stamped) or one.kind == other.kind != "table"
        shared = min(len(ours), len(theirs))
        if shared and not timed and other.source not in noted and ours[:shared] == theirs[:shared]:
            noted.add(other.source)
            count = sum(count for _, count in ours[:shared])
            notes.add("alike", text, f"{one.source} and {other.source}", count)


def _is_stamped(drives: Sequence[SeenDrive]) -> bool:
    return any(report.stamp for drive in drives for report in drive.reports)

"""Reducing a drive's reports to one outcome for each uncertain variable, as the executive does."""

from dataclasses import dataclass

from ...execution.clocks import Moment
from ...execution.state.knowledge import Knowledge
from ...execution.state.map_index import MapIndex
from ...model.edges import Edge
from ...model.errors import UnknownEdge, UnknownOutcome
from ...model.logs.drive_logs import DriveLog, LoggedDrive, LoggedReport
from ...model.network import Network
from ...model.outcomes import BLOCKED, Information, Subject
from ...model.targets import FAILED, PENDING, SERVED
from ...model.variables import Reading

Remarks = dict[tuple[str, str], str]
"""For the kind and the text of each note on one drive, the place of its first cause."""


@dataclass(frozen=True)
class SeenDrive:
    """One drive. `outcomes` are by the id of the uncertain variable, and the model has them all."""

    outcomes: Information
    count: int
    place: str
    reports: tuple[LoggedReport, ...]
    remarks: Remarks


def seen_drives(log: DriveLog, network: Network) -> list[SeenDrive]:
    """Return each drive's outcomes. Only its own reports count, not what it knew at its start."""
    reader, drives = _OutcomeReader(network), []
    earlier: set[tuple[str, str, int]] = set()
    for drive in log.drives:
        # A robot may repeat its last report, with the same stamp, after the next drive has begun.
        own = [r for r in drive.reports if not r.stamp or _gist(r) not in earlier]
        earlier = set(map(_gist, drive.reports))
        remarks: Remarks = {}
        if len(own) < len(drive.reports):
            text = "a report with the very stamp of one in the drive before counts only there"
            remarks["carried", text] = drive.place
        outcomes = reader.outcomes(drive, own, remarks)
        remarks = {note: f"{log.source}, {place}" for note, place in remarks.items()}
        place = f"{log.source}, {drive.place}"
        drives.append(SeenDrive(outcomes, drive.count, place, tuple(own), remarks))
    return drives


def _gist(report: LoggedReport) -> tuple[str, str, int]:
    return report.edge_id, report.outcome, report.stamp


class _OutcomeReader:
    def __init__(self, network: Network) -> None:
        self._network, self._map_index = network, MapIndex(network)
        self._named: dict[tuple[str, str], tuple[Subject, str] | UnknownEdge | UnknownOutcome] = {}

    def outcomes(
        self, drive: LoggedDrive, reports: list[LoggedReport], remarks: Remarks
    ) -> dict[str, str]:
        knowledge, places = Knowledge(), {}
        for report in reports:
            if (named := self._usable(report, remarks)) is None:
                continue
            edge, outcome = named
            variable = self._network.variable(edge.id)
            if knowledge.known.get(edge.id, outcome) != outcome:
                text = (
                    f"{variable.id!r} has different outcomes in one drive, and only the one that "
                    "the executive would keep counts; that is right if it was found out on the "
                    "way, but if these are several drives, part them"
                )
                remarks.setdefault(("contradiction", text), report.place)
            if edge.id in drive.changes_only:
                text = (
                    f"{variable.id!r} was known when the drive began, so the journal has its "
                    "changes but not all its repeats, and its probabilities may be skewed; learn "
                    "from a bag, or give each drive a start"
                )
                remarks.setdefault(("changes_only", text), report.place)
            now = Moment(clock=report.clock)
            knowledge, objection = knowledge.receive(
                self._map_index, edge, outcome, report.stamp, now
            )
            if not objection:
                places[variable.id] = report.place
        outcomes = {}
        for variable_id, place in places.items():
            if knowledge.known[variable_id] in self._network.variable(variable_id).outcomes:
                outcomes[variable_id] = knowledge.known[variable_id]
            else:
                text = (
                    f"left out that {variable_id!r} is blocked, which is not one of its outcomes; "
                    "give it one outcome whose cost is 'blocked', or report the outcome by name"
                )
                remarks["blocked_outside_model", text] = place
        return outcomes

    def _usable(self, report: LoggedReport, remarks: Remarks) -> tuple[Subject, str] | None:
        """Return the uncertain edge or hazard and its outcome, or None with a note of why not."""
        named = self._in_model_names(report.edge_id, report.outcome)
        if not isinstance(named, tuple):
            if report.outcome in (SERVED, FAILED, PENDING):
                return None
            kind = "unknown_edge" if isinstance(named, UnknownEdge) else "unknown_outcome"
            remarks.setdefault((kind, f"left out, as {named}"), report.place)
            return None
        edge, outcome = named
        if isinstance(edge, Reading):
            text = f"left out the reading {edge.id!r}, which may be wrong; only observations count"
            remarks.setdefault(("reading", text), report.place)
            return None
        if isinstance(edge, Edge) and edge.hazards and outcome == BLOCKED:
            text = f"left out that {edge.id!r} is blocked; report its hazard, if that was the cause"
            remarks.setdefault(("edge_of_hazard", text), report.place)
        elif not edge.looked_at and outcome == BLOCKED:
            text = (
                f"left out that the deterministic edge {edge.id!r} is blocked; to learn its "
                "probability, give it low, high: blocked and a prior probability"
            )
            remarks.setdefault(("sure_edge_blocked", text), report.place)
        return named if edge.looked_at else None

    def _in_model_names(
        self, edge_id: str, outcome: str
    ) -> tuple[Subject, str] | UnknownEdge | UnknownOutcome:
        """Look up a report's names. The result is cached, since suggesting a near name is slow."""
        if (edge_id, outcome) not in self._named:
            try:
                edge = self._network.subject(edge_id)
                self._named[edge_id, outcome] = edge, edge.outcome_named(outcome)
            except (UnknownEdge, UnknownOutcome) as error:
                self._named[edge_id, outcome] = error
        return self._named[edge_id, outcome]

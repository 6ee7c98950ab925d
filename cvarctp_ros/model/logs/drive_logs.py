"""The observations that a journal, a bag or a table holds for each drive, not yet validated."""

from dataclasses import dataclass
from typing import Literal

from ..policies.policy import Policy


@dataclass(frozen=True)
class LoggedReport:
    """One report, with its edge and outcome as they were spelled.

    Times are in nanoseconds, or 0 if they are not known.
    """

    edge_id: str
    outcome: str
    place: str = ""
    """Where a user can find it in the source, such as "line 7"."""
    stamp: int = 0
    clock: int = 0
    """The node's clock when the report arrived."""
    time: int = 0
    """The recorder's clock when the report arrived."""
    vertex: str = ""


@dataclass(frozen=True)
class LoggedDrive:
    """The reports of one drive."""

    reports: tuple[LoggedReport, ...]
    place: str = ""
    count: int = 1
    """The number of drives that had these reports."""
    changes_only: frozenset[str] = frozenset()
    """The edges that were known at the start. The log has a report of one only if it changed."""
    policies: tuple[Policy, ...] = ()
    """The initial policy and each one from replanning, if the caller asked for them."""


@dataclass(frozen=True)
class DriveLog:
    """The drives of one file."""

    source: str
    kind: Literal["journal", "bag", "table"]
    drives: tuple[LoggedDrive, ...]
    divided: bool = True
    """Whether the source says where one drive ends and the next begins."""

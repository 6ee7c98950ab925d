"""What a journal, a bag or a table says was reported in each drive, before any of it is judged."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from .policies.policy import Policy


@dataclass(frozen=True)
class LoggedReport:
    """The edge and the outcome are spelled as they came. Times are nanoseconds, or 0 if unknown."""

    edge_id: str
    outcome: str
    place: str = ""
    """Where a user can find it, such as "line 7"."""
    stamp: int = 0
    clock: int = 0
    """The node's clock when it came."""
    time: int = 0
    """The recorder's clock when it came."""
    vertex: str = ""


@dataclass(frozen=True)
class LoggedDrive:
    reports: tuple[LoggedReport, ...]
    place: str = ""
    count: int = 1
    """How many drives went this way."""
    changes_only: frozenset[str] = frozenset()
    """Edges that were known when it began, of which the log has a report only if it differed."""
    policies: tuple[Policy, ...] = ()
    """The one that was started, and each that was found on the way, if they were asked for."""


@dataclass(frozen=True)
class DriveLog:
    source: str
    kind: Literal["journal", "bag", "table"]
    drives: tuple[LoggedDrive, ...]
    divided: bool = True
    """Whether the source says where one drive ends and the next begins."""

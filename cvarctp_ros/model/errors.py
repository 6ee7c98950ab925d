"""Every way in which a request can be refused. Each message names the place and the cure."""

from __future__ import annotations

import difflib
import warnings
from collections.abc import Iterable
from itertools import islice

Place = tuple[str | int, ...]


class CvarctpError(Exception):
    """Bad input. `place` is the way to it inside a mission, such as ("edges", 3, "cost")."""

    def __init__(self, message: str, place: Place = ()) -> None:
        super().__init__(message)
        self.place = place

    def within(self, prefix: str) -> CvarctpError:
        """The same error, with the file and line that only a caller knows put in front."""
        return type(self)(f"{prefix}: {self}")


class BadFile(CvarctpError):
    """A file cannot be read, written or parsed."""


class BadValue(CvarctpError):
    """A value is missing or has the wrong form."""


class UnknownKey(CvarctpError):
    """A mapping has a key that means nothing there."""


class UnknownVertex(CvarctpError):
    """A vertex is not in the network."""


class UnknownEdge(CvarctpError):
    """An edge is not in the network."""


class UnknownOutcome(CvarctpError):
    """An edge has no outcome of that name."""


class RepeatedId(CvarctpError):
    """Two edges, vertices or outcomes share a name."""


class RepeatedKey(CvarctpError):
    """A mapping has the same key twice."""


class BadCost(CvarctpError):
    """A cost is negative or not a number."""


class BadChances(CvarctpError):
    """Chances are outside [0, 1], or do not sum to 1."""


class BadAlpha(CvarctpError):
    """The tail's share is outside (0, 1]."""


class GoalCutOff(CvarctpError):
    """Some outcome leaves no way to the goal."""


class TooLarge(CvarctpError):
    """Input is past one of the stated limits."""


class NoPolicyInTime(CvarctpError):
    """The search was stopped before it had any complete policy."""


class PolicyMismatch(CvarctpError):
    """A policy is not a legal policy of this mission."""


class MissingExtra(CvarctpError):
    """An optional library is not installed."""


class NotActive(CvarctpError):
    """The node's lifecycle state does not allow it."""


class Busy(CvarctpError):
    """Something else must end first."""


class Cancelled(CvarctpError):
    """The request was withdrawn before it took effect."""


class JournalError(CvarctpError):
    """The journal cannot be used. What it holds has been left as it was."""


class CvarctpWarning(UserWarning):
    """Something was assumed or left out that the user should know about."""


def warn(message: str) -> None:
    warnings.warn(message, CvarctpWarning, stacklevel=3)


def suggestion(name: str, choices: Iterable[str]) -> str:
    """The cure for an unknown name: the nearest known one, or else a few of them."""
    known = list(islice(choices, 20_000))
    folded = {choice.casefold(): choice for choice in known}
    nearest = difflib.get_close_matches(name[:200].casefold(), folded, n=1, cutoff=0.5)
    if nearest:
        return f"did you mean {folded[nearest[0]]!r}?"
    if not known:
        return "there are none to choose from"
    return f"choose from {listing(known)}"


def listing(names: Iterable[str], most: int = 12) -> str:
    """Names for a message, cut short when there are many."""
    known = list(names)
    rest = f" and {len(known) - most} more" if len(known) > most else ""
    return ", ".join(repr(name) for name in known[:most]) + rest

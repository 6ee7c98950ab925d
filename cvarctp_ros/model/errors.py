"""The library's errors and warnings. Each error states a problem, its place and a hint."""

from __future__ import annotations

import copy
import difflib
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from os import PathLike
from typing import Any, NamedTuple

Place = tuple[str | int, ...]


@dataclass(frozen=True)
class Remedy:
    """A service of the node that would clear an error or end a wait, with a note on its use."""

    service: str
    note: str = ""

    def after(self, situation: str, call: str = "") -> str:
        """Return `situation` followed by the remedy. `call` replaces the words "call SERVICE"."""
        return f"{situation}; {call or f'call {self.service}'} {self.note}".rstrip()


class Ref(NamedTuple):
    """An object that an error is about: a vertex, edge, hazard, reading or file key."""

    kind: str
    id: str


class Suggestion(str):
    """A hint that also holds the nearest valid name, which an error takes as its `suggestion`."""

    name: str | None = None


class CvarctpError(Exception):
    """Bad input or a refused request. This is the base class of every error of the library.

    Each part of an error is an attribute, so that a program never has to parse `message`.

    Args:
        message: The problem, which is kept as `problem`.
        place: The keys and indices that lead to the wrong value, such as `("edges", 3, "cost")`.
        remedy: The node's service that would clear the error.
        hint: What the user can do about the problem.
        source: The file, with the line if it is known.
        suggestion: The nearest valid name. By default, the one that `hint` proposes.
        refers_to: The kinds and ids of the objects that the problem is about.

    Attributes:
        problem: What is wrong, without the source or the hint.
        key_path: The place that the message shows. It is empty if the problem names the object.
        owner: The object that has the key at `key_path`, such as "edge 'ford'", or empty.
        others: Further errors in the same file, each with its own place.

    Raises:
        BadValue: `place` is a string.
    """

    code = 2  # BAD_VALUE
    """The constant of `msg/ErrorCode.msg` with which a node reports this error."""

    def __init__(
        self,
        message: str,
        place: Place = (),
        remedy: Remedy | None = None,
        *,
        hint: str = "",
        source: str | PathLike[str] = "",
        suggestion: str | None = None,
        refers_to: Iterable[Ref] = (),
    ) -> None:
        if isinstance(place, str):
            raise BadValue(f"the place {place!r} is not a tuple", hint="give a hint by keyword")
        self.problem, self.hint, self.place, self.remedy = message, str(hint), place, remedy
        self.suggestion = suggestion or (hint.name if isinstance(hint, Suggestion) else None)
        self.source, self.refers_to, self.owner = str(source), tuple(refers_to), ""
        self.key_path: Place = ()
        self.others: tuple[CvarctpError, ...] = ()
        super().__init__(self.message)

    def __str__(self) -> str:
        return "\n".join([self.message, *map(str, self.others)])

    def __reduce__(self) -> tuple[Any, ...]:
        # A subclass may have another constructor, so copying and unpickling do not call it.
        return Exception.__new__, (type(self), *self.args), vars(self)

    @property
    def situation(self) -> str:
        """The message without the remedy, for a client that has its own words for that."""
        keys = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in self.key_path)
        where = ", ".join(filter(None, (self.owner, keys.lstrip("."))))
        text = ": ".join(filter(None, (self.source, where, self.problem)))
        return f"{text}; {self.hint}" if self.hint else text

    @property
    def message(self) -> str:
        """The source, key path, problem, hint and remedy as one text, without `others`."""
        return self.remedy.after(self.situation) if self.remedy else self.situation

    def replace(self, **fields: Any) -> CvarctpError:
        """Return a copy with some attributes changed.

        Args:
            **fields: The new values, by attribute name.

        Returns:
            An error of the same class, which keeps every other attribute.
        """
        error = copy.copy(self)
        vars(error).update(fields)
        error.args = (error.message,)
        return error

    def within(self, prefix: str) -> CvarctpError:
        """Return a copy that names the file or line in which the error was found.

        Args:
            prefix: The text to put in front of the source, here and in `others`.

        Returns:
            An error of the same class, which keeps every other attribute.
        """
        source = f"{prefix}: {self.source}" if self.source else prefix
        return self.replace(source=source, others=tuple(e.within(prefix) for e in self.others))

    def at(self, place: Place) -> CvarctpError:
        """Return a copy that is located at `place`, and shows it in its message.

        Args:
            place: The keys and indices that lead to the wrong value.

        Returns:
            An error of the same class, which keeps every other attribute.
        """
        return self.replace(place=place, key_path=place)


class BadFile(CvarctpError):
    """A file cannot be read, written or parsed."""

    code = 1  # BAD_FILE


class BadValue(CvarctpError):
    """A value is missing or has the wrong form."""

    code = 2  # BAD_VALUE


class UnknownKey(CvarctpError):
    """A mapping has a key that is not allowed there."""

    code = 3  # UNKNOWN_KEY


class UnknownVertex(CvarctpError):
    """A vertex is not in the network."""

    code = 4  # UNKNOWN_VERTEX


class UnknownEdge(CvarctpError):
    """An edge is not in the network."""

    code = 5  # UNKNOWN_EDGE


class UnknownOutcome(CvarctpError):
    """An edge has no outcome of that name."""

    code = 6  # UNKNOWN_OUTCOME


class RepeatedId(CvarctpError):
    """Two edges, vertices or outcomes share a name."""

    code = 7  # REPEATED_ID


class RepeatedKey(CvarctpError):
    """A mapping has the same key twice."""

    code = 8  # REPEATED_KEY


class BadCost(CvarctpError):
    """A cost is negative or not a number."""

    code = 9  # BAD_COST


class BadProbabilities(CvarctpError):
    """Probabilities are outside [0, 1], or do not sum to 1."""

    code = 10  # BAD_CHANCES


class BadAlpha(CvarctpError):
    """The CVaR level α is outside (0, 1]."""

    code = 11  # BAD_ALPHA


class GoalCutOff(CvarctpError):
    """Some outcome leaves no path to the goal."""

    code = 12  # GOAL_CUT_OFF


class TooLarge(CvarctpError):
    """The input exceeds one of the documented limits."""

    code = 13  # TOO_LARGE


class NoPolicyInTime(CvarctpError):
    """The search was stopped before it had any complete policy."""

    code = 103  # NO_POLICY_IN_TIME


class PolicyMismatch(CvarctpError):
    """A policy is not a legal policy of this mission."""

    code = 14  # POLICY_MISMATCH


class MissingExtra(CvarctpError):
    """An optional library is not installed."""

    code = 106  # MISSING_EXTRA


class NotActive(CvarctpError):
    """The node's lifecycle state does not allow the request."""

    code = 100  # NOT_ACTIVE


class Busy(CvarctpError):
    """Another request or mission must end first."""

    code = 101  # BUSY


class Cancelled(CvarctpError):
    """The request was withdrawn before it took effect."""

    code = 102  # CANCELLED


class JournalError(CvarctpError):
    """The journal cannot be used. Its content has not been changed."""

    code = 105  # JOURNAL_ERROR


class CvarctpWarning(UserWarning):
    """The library assumed or ignored something in the input, and went on."""


@contextmanager
def errors_within(source: str) -> Iterator[None]:
    """Add `source` to any error that the block raises, unless the error has that source."""
    try:
        yield
    except CvarctpError as error:
        raise error if error.source == source else error.within(source) from None


def warn(message: str) -> None:
    """Issue a `CvarctpWarning`."""
    warnings.warn(message, CvarctpWarning, stacklevel=3)


def suggestion(name: str, choices: Iterable[str]) -> Suggestion:
    """Return a hint for an unknown name: the choice that it misspells, or a list of choices."""
    known = list(islice(choices, 20_000))
    folded, typed = {choice.casefold(): choice for choice in known}, name[:200].casefold()
    for near in difflib.get_close_matches(typed, folded, n=5, cutoff=0.5):
        if _is_typo(typed, near):
            hint = Suggestion(f"did you mean {folded[near]!r}?")
            hint.name = folded[near]
            return hint
    return Suggestion(f"choose from {listing(known)}" if known else "there are none to choose from")


def unknown_vertex(problem: str, place: Place, name: str, choices: Iterable[str]) -> UnknownVertex:
    """Return the error for a vertex `name` that is not among `choices`, with a suggestion."""
    hint = suggestion(name, choices)
    return UnknownVertex(problem, place, hint=hint, refers_to=[Ref("vertex", name)])


def _is_typo(typed: str, name: str) -> bool:
    """Return whether `typed` is a likely misspelling or abbreviation of `name`.

    Up to three letters may be added, lost, changed or swapped. Names that hold different numbers
    never match.
    """
    numbers = [[digits.lstrip("0") for digits in re.findall(r"\d+", s)] for s in (typed, name)]
    if all(numbers) and numbers[0] != numbers[1]:
        return False
    shorter, longer = sorted((typed, name), key=len)
    if sorted(typed) == sorted(name) or _letters(typed) == _letters(name):
        return True
    if len(shorter) > 3 and longer.startswith(shorter):
        return True
    changes = difflib.SequenceMatcher(None, typed, name).get_opcodes()
    typos = sum(max(b - a, d - c) for what, a, b, c, d in changes if what != "equal")
    return typos <= min(max(len(typed), len(name)) // 3, 1 + min(len(typed), len(name)) // 5, 3)


def _letters(name: str) -> str:
    """Return the name without accents, punctuation or doubled letters."""
    return re.sub(r"[\W_]|(\D)(?=\1)", "", unicodedata.normalize("NFKD", name))


def plural(noun: str, items: Sized) -> str:
    """Return `noun`, with an "s" if there are several `items`."""
    return f"{noun}s" if len(items) > 1 else noun


def listing(names: Iterable[str], most: int = 12) -> str:
    """Return the names as a quoted list for a message, shortened after `most` of them."""
    known = list(names)
    rest = f" and {len(known) - most} more" if len(known) > most else ""
    return ", ".join(repr(name) for name in known[:most]) + rest

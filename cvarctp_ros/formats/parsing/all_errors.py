"""Collecting all the errors of a mission file in one run, although a reader stops at its first.

After an error, the wrong value is repaired or removed in a copy, and the copy is read again. An
error that such a repair may have caused is repaired in turn, but is not reported.
"""

from __future__ import annotations

import copy
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

from ...model.errors import CvarctpError, Place, TooLarge, UnknownKey

MOST_ERRORS = 20
_MOST_READS = 60
_MOST_EDGES_READ = 300_000
_ESSENTIAL_SECTIONS = ("edges", "vertices", "network", "uncertain")
"""Once one of these sections is removed, nothing else can be checked."""

T = TypeVar("T")


def read_collecting_errors(value: Mapping[str, Any], read: Callable[[Mapping[str, Any]], T]) -> T:
    """Return `read(value)`, or raise its first error with the further ones in `others`."""
    try:
        return read(value)
    except CvarctpError as error:
        if error.place[:1] != ("format",) and not isinstance(error, TooLarge):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                error.others = tuple(_others(_Draft(value), error, read))[: MOST_ERRORS - 1]
        raise


def _others(
    draft: _Draft, error: CvarctpError, read: Callable[[Mapping[str, Any]], Any]
) -> Iterator[CvarctpError]:
    edges = draft.value.get("edges")
    size = len(edges) if isinstance(edges, list) else 0
    for _ in range(min(_MOST_READS, _MOST_EDGES_READ // (size + 1))):
        if not draft.repair(error):
            return
        try:
            read(draft.value)
            return
        except CvarctpError as later:
            error = later
        if error.place and not error.source and not draft.may_have_caused(error):
            yield draft.as_in_the_file(error)


class _Draft:
    """A copy of a mission's mapping, with a record of the repairs that were made to it."""

    def __init__(self, value: Mapping[str, Any]) -> None:
        self.value = {key: copy.copy(section) for key, section in value.items()}
        self._indices = {k: list(range(len(v))) for k, v in value.items() if isinstance(v, list)}
        self._naming = ("id", "vertex", "hazard", *(() if "vertices" in value else ("from", "to")))
        self._names: set[str] = set()
        """The ids that have been removed, or whose entries have been changed."""
        self._keys: set[str] = set()
        """The keys that have lost their value, or a part of it."""
        self._repaired: set[Place] = set()
        self._renamed: dict[str | int, str] = {}

    def repair(self, error: CvarctpError) -> bool:
        """Correct or remove the wrong key, or else its entry, or else its section.

        Return whether it is worth reading the draft again.
        """
        if error.source or not error.place or error.place[0] not in self.value:
            return False
        name, (at, key, *_) = str(error.place[0]), (*error.place[1:], None, None)
        section = self.value[name]
        if name in ("start", "goal"):
            return self._replace_end(name)
        meant = error.suggestion if isinstance(error, UnknownKey) else None
        if not self._has(section, at):
            del self.value[name]
            if meant and meant not in self.value:
                self.value[meant] = section
                self._indices[meant] = self._indices.get(name, [])
                self._renamed[meant] = name
                return True
            self._keys.add(name)
            self._note_removed(section)
            return name not in _ESSENTIAL_SECTIONS
        if isinstance(section[at], Mapping) and meant and len(error.place) == 3:
            section[at] = {meant if k == key else k: each for k, each in section[at].items()}
        elif isinstance(section[at], Mapping) and key in section[at]:
            self._repaired.add(self._original(error.place)[:2])
            self._note_removed([section[at], key if name == "belief" else None])
            section[at] = {k: each for k, each in section[at].items() if k != key}
            if key == "hazard" or isinstance(error, UnknownKey):
                self._keys.add("hazard")
        elif name == "vertices" and section[at] != [0, 0]:
            section[at] = [0, 0]
        elif isinstance(at, int):
            self._note_removed(section.pop(at))
            del self._indices[name][at]
        else:
            self._keys.add(name)
            del section[at]
        return True

    def _replace_end(self, name: str) -> bool:
        """Replace a wrong start or goal with the first edge's source."""
        edges = self.value.get("edges")
        first = edges[0] if isinstance(edges, list) and edges else None
        other = first.get("from") if isinstance(first, Mapping) else None
        changed = other is not None and other != self.value[name]
        self.value[name] = other
        return changed

    @staticmethod
    def _has(section: Any, at: Any) -> bool:
        if isinstance(section, list):
            return isinstance(at, int) and at < len(section)
        return isinstance(section, dict) and at in section

    def _note_removed(self, value: Any) -> None:
        if isinstance(value, Mapping):
            value = [each for key, each in value.items() if key in self._naming]
        if isinstance(value, list):
            for each in value:
                self._note_removed(each)
        elif value is not None:
            self._names.add(str(value))

    def may_have_caused(self, error: CvarctpError) -> bool:
        """Return whether `error` may be a consequence of an earlier repair."""
        place = error.place
        if self._original(place)[:2] in self._repaired and place[0] in self._indices:
            entry = self.value[str(place[0])][place[1]]
            return len(place) < 3 or place[2] not in entry
        if place[0] == "belief" and "belief" in self._keys:
            return True
        refs = error.refers_to
        return any(ref.id in (self._keys if ref.kind == "key" else self._names) for ref in refs)

    def _original(self, place: Place) -> Place:
        """Return `place` with the index that its entry had before any entry was removed."""
        indices = self._indices.get(str(place[0]), []) if place else []
        if self._has(indices, next(iter(place[1:]), None)):
            return (place[0], indices[int(place[1])], *place[2:])
        return place

    def as_in_the_file(self, error: CvarctpError) -> CvarctpError:
        """Return a copy of `error` whose place refers to the file, and not to the draft."""
        section, *rest = self._original(error.place)
        place = (self._renamed.get(section, section), *rest)
        return error.replace(place=place, key_path=self._original(error.key_path))

"""Notes on data that learning ignored or had to interpret, merged so that each appears once."""

from dataclasses import dataclass, replace

LEFT_OUT = ("unknown_edge", "unknown_outcome", "sure_edge_blocked", "blocked_outside_model")
"""The kinds of note about a report that was not used as evidence."""


@dataclass(frozen=True)
class Note:
    """A note that applies to `count` drives. `place` locates the first of them."""

    kind: str
    text: str
    place: str
    count: int

    def __str__(self) -> str:
        more = f" (the first of {self.count:,} drives)" if self.count > 1 else ""
        return f"{self.place}{more}: {self.text}"


class Notes:
    """Collects notes, and adds up the counts of those with the same text."""

    def __init__(self) -> None:
        self._by_text: dict[str, Note] = {}

    def add(self, kind: str, text: str, place: str, count: int = 1) -> None:
        first = self._by_text.get(text, Note(kind, text, place, 0))
        self._by_text[text] = replace(first, count=first.count + count)

    def all(self) -> tuple[Note, ...]:
        return tuple(self._by_text.values())

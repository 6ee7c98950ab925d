"""A message as a bag's file holds it."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Stored:
    """`definition` is the text of the type's .msg files, or empty if the bag does not have it."""

    topic: str
    type_name: str
    definition: str
    time: int
    data: bytes

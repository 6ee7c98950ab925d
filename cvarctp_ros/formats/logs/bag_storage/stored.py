"""A serialised message, as a bag's file holds it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stored:
    """One message. `definition` is the text of its .msg files, or empty if the bag lacks that."""

    topic: str
    type_name: str
    definition: str
    time: int
    data: bytes

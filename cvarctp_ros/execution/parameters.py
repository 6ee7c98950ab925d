"""Declaring the range of a node's parameter beside its default."""

from dataclasses import field
from typing import TypeVar

Number = TypeVar("Number", int, float)


def above_zero(default: Number) -> Number:
    """Return a dataclass field whose value the node requires to be above 0."""
    return field(default=default, metadata={"above_zero": True})

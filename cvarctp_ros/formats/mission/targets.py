"""The `targets` of a mission file."""

from __future__ import annotations

import math

from ...model.targets import Target
from ..parsing.fields import Field
from .schema import keys_of


def read_targets(section: Field) -> list[Target]:
    return [_target(entry) for entry in section.items()]


def _target(entry: Field) -> Target:
    if not entry.is_mapping:
        return Target(entry.text())
    cost, skip = entry.only(keys_of("target"))["cost"], entry["skip_cost"]
    with entry.locating():
        return Target(
            entry["vertex"].text(),
            cost.price() if cost else 0.0,
            skip.cost() if skip and skip.cost() < math.inf else None,
            tuple(dict.fromkeys(entry["after"].names())),
            entry["if_reachable"].flag(),
        )

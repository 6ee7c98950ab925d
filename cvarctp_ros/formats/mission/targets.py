"""The `targets` of a mission file."""

import math

from ...model.targets import Target
from ..parsing.fields import Field
from .schema import keys_of


def read_targets(section: Field) -> list[Target]:
    return [_target(entry) for entry in section.items()]


def _target(entry: Field) -> Target:
    if not entry.is_mapping:
        return Target(entry.text())
    vertex = entry.only(keys_of("target"))["vertex"].text()
    cost, skip = entry["cost"].finite_cost(0.0), entry["skip_cost"].cost(math.inf)
    after, optional = tuple(dict.fromkeys(entry["after"].names())), entry["if_reachable"].flag()
    with entry.locating():
        return Target(vertex, cost, skip if skip < math.inf else None, after, optional)

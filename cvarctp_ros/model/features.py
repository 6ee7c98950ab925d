"""What a mission may have beyond the plain Canadian Traveller Problem."""

from enum import Enum


class Feature(Enum):
    """Each value is the key that asks for the feature in a mission file.

    Every engine, shortcut and bound lists the features for which it is sound. So a new member turns
    them all off for the missions that have it, until it is added to their lists.
    """

    TARGETS = "targets"
    IF_REACHABLE = "if_reachable"
    HAZARDS = "hazards"
    READINGS = "readings"
    MAX_LOOKS = "max_looks"
    LOOK_COST = "look_cost"
    SEEN_FROM = "seen_from"
    FIRST_LOOK = "first_look"


SENSING = frozenset(
    [Feature.HAZARDS, Feature.READINGS, Feature.MAX_LOOKS, Feature.LOOK_COST, Feature.SEEN_FROM]
) | {Feature.FIRST_LOOK}
"""The features that change only what can be observed, where, and at what cost."""

TOURING = frozenset([Feature.TARGETS, Feature.IF_REACHABLE])
"""The features that add places to visit."""

"""What the findings on an unknown's edges say of a hazard, or of a reading."""

from __future__ import annotations

from collections.abc import Iterable

from ..model.edges import Edge
from ..model.outcomes import HIGH, LOW, OPEN, Information


def verdict_on(name: str, findings: Iterable[tuple[Edge, str]], known: Information) -> str:
    """`low`, `high`, or nothing yet, of the unknown `name`. In doubt it is `high`.

    An edge that is blocked or dear blames it, unless another of its hazards is known to be high.
    An open one clears it only if all those that blame it have another hazard that may be.
    """
    cleared = blamed = suspected = False
    for edge, finding in findings:
        others = [known.get(hazard) for hazard in edge.hazards if hazard != name]
        cleared |= finding == OPEN
        if finding not in ("", OPEN) and all(seen in (None, LOW) for seen in others):
            suspected = True
            blamed |= None not in others
    return HIGH if blamed or (suspected and not cleared) else LOW if cleared else ""

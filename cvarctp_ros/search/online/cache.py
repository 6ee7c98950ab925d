"""Which pilot serves a state. Learning takes long, so each is kept for as long as it can serve."""

from __future__ import annotations

from collections.abc import Iterator

from ...model.beliefs.belief import FunctionForecast
from ...model.features import SENSING
from ...model.mission import Mission
from ...model.objectives.objective import Objective
from ..kernel import KERNEL
from .online_planner import OnlinePlanner


class OnlinePlannerCache:
    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._kept: dict[int, OnlinePlanner] = {}
        """The last one for each kind of root."""

    def find(self, mission: Mission, objective: Objective) -> OnlinePlanner | None:
        own = self._mission
        own = own if mission.goal == own.goal else own.at(goal=mission.goal)
        if not can_be_piloted(own, objective):
            return None
        aim = objective.alpha, own.goal
        for index, root in enumerate(_roots(own, mission)):
            found = self._kept.get(index)
            if found and (found.alpha, found.mission.goal) != aim:
                found = None
            covers = found is not None and found.covers(mission)
            if found is None or (index and not covers):
                found = self._kept[index] = OnlinePlanner(root, objective.alpha)
                covers = found.covers(mission)
            if covers and found.has_ending:
                return None if found.is_needless else found
        return None


def can_be_piloted(mission: Mission, objective: Objective) -> bool:
    """A guide cannot tell which looks are worth counting, or which target is worth its way."""
    return (
        KERNEL is not None
        and objective.measure == "cvar"
        and objective.alpha > 0
        and mission.looks_left is None
        and mission.features <= SENSING
        and not isinstance(mission.plain_forecast, FunctionForecast)
    )


def _roots(own: Mission, mission: Mission) -> Iterator[Mission]:
    """Where a pilot for this state may begin. The earlier, the more states it serves."""
    yield own
    looks = {subject.id: look for look in own.looks for subject in look.subjects}
    odd = {
        name: outcome
        for name, outcome in mission.known.items()
        if name not in looks or outcome not in looks[name].outcomes
    }
    yield own.at(known=odd)
    yield mission

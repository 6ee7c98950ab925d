"""Which online planner serves a state. Preparing one is slow, so each is kept while it serves."""

from collections.abc import Iterator
from dataclasses import replace

from ...model.mission import Mission
from ...model.objectives.objective import Objective
from .online_planner import OnlinePlanner


class OnlinePlannerCache:
    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._kept: dict[int, OnlinePlanner] = {}
        """The last one for each kind of root."""

    def find(self, state: Mission, objective: Objective) -> OnlinePlanner | None:
        own = self._mission.at(goal=state.goal)
        if not OnlinePlanner.supports(own, objective):
            return None
        whole = replace(objective, budget=None)
        aim = whole.criterion, own.goal
        for index, root in enumerate(_roots(own, state)):
            found = self._kept.get(index)
            if found and (found.objective.criterion, found.mission.goal) != aim:
                found = None
            covers = found is not None and found.covers(state)
            if found is None or (index and not covers):
                found = self._kept[index] = OnlinePlanner(root, whole)
                covers = found.covers(state)
            if covers and found.has_safe_route:
                return None if found.is_needless else found
        return None


def _roots(own: Mission, state: Mission) -> Iterator[Mission]:
    """Yield the states from which a planner for `state` may begin. An earlier one serves more."""
    yield own
    variables = {subject.id: each for each in own.looks for subject in each.subjects}
    unmodelled = {
        name: outcome
        for name, outcome in state.known.items()
        if name not in variables or outcome not in variables[name].outcomes
    }
    yield own.at(known=unmodelled)
    yield state

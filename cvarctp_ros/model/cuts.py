"""Whether bad outcomes can cut the goal off, and which edges do it."""

from __future__ import annotations

import math

import numpy as np

from .errors import GoalCutOff, listing
from .mission import Mission
from .network import Edge
from .routes import priced, ways_from


def cutting_edges(mission: Mission) -> list[Edge] | None:
    """The edges that cut the goal off when all are blocked; None if some route is safe."""
    network = mission.network
    worst = priced(mission.known, max)
    near = ways_from(network, mission.start, worst, mission.goal)
    if mission.goal in near:
        return None
    # Only an edge into ground from which the goal can be reached is part of the cut.
    far, frontier, cut = {mission.goal}, [mission.goal], {}
    for vertex in frontier:
        for edge in network.incident[vertex]:
            before = edge.source if vertex == edge.target else edge.target
            if edge.leads_from(before) != vertex or min(edge.costs) == math.inf:
                continue
            if before in near:
                cut[edge.id] = edge
            elif before not in far:
                far.add(before)
                frontier.append(before)
    return [edge for edge in network.edges if edge.id in cut]


def cut_off(mission: Mission, cut: list[Edge]) -> GoalCutOff:
    """The error that names a cut."""
    if not cut:
        return GoalCutOff(
            f"no route leads from {mission.start!r} to the goal {mission.goal!r}; "
            "add the missing edge, or check one_way",
            ("goal",),
        )
    names = listing((edge.id for edge in cut), most=40)
    verb = "is" if len(cut) == 1 else "are all"
    word = "if" if any(edge.id not in mission.known for edge in cut) else "because"
    return GoalCutOff(
        f"the goal {mission.goal!r} is cut off from {mission.start!r} {word} {names} {verb} "
        "blocked; add a route that cannot be blocked, or set give_up_cost",
        ("goal",),
    )


def require_way_to_goal(mission: Mission) -> None:
    """Raise if the belief allows a whole cut to be blocked, and the rover may not give up.

    A belief may rule that out, as when one of two passes is always open. The search then decides.
    """
    cut = None if mission.give_up_cost is not None else cutting_edges(mission)
    if cut is None:
        return
    forecast, state = mission.forecast, mission.forecast.start
    for index, unknown in enumerate(mission.unseen):
        if costs := [unknown.costs(edge) for edge in unknown.edges if edge in cut]:
            looks = np.array([index])
            chances = forecast.chances(state, looks)[0, : len(unknown.outcomes)]
            blocking = np.where(np.isinf(costs).all(axis=0), chances, 0.0)
            if not blocking.any():
                return
            state = forecast.after(state, looks, np.array([blocking.argmax()]))
    raise cut_off(mission, cut)

"""Graph cuts: the sets of edges whose blockage disconnects the goal or a required target."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .edges import Edge
from .errors import GoalCutOff, Place, listing, plural, warn
from .mission import Mission
from .routes import edge_costs, least_cost, shortest_paths
from .targets import needed


class Cut(NamedTuple):
    """A set of edges. When all of them are blocked, no path leads from `start` to `end`."""

    start: str
    end: str
    edges: list[Edge]


def cutting_edges(
    mission: Mission, start: str | None = None, end: str | None = None
) -> list[Edge] | None:
    """Return a cut before `end` (by default the goal), or None if some path is always open."""
    network, end = mission.network, end or mission.goal
    near = shortest_paths(network, start or mission.start, edge_costs(mission.known, max), end)
    if end in near:
        return None
    # An edge is in the cut only if it leads to a vertex from which the end can be reached.
    far, frontier, cut = {end}, [end], {}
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


def cuts(mission: Mission) -> Iterator[Cut]:
    """Yield the cuts before the goal and before each target that must be served."""
    for end in (mission.goal, *(target.vertex for target in needed(mission.pending))):
        if (edges := cutting_edges(mission, end=end)) is not None:
            yield Cut(mission.start, end, edges)


def cut_off(mission: Mission, cut: Cut) -> GoalCutOff:
    """Return the error that describes a cut."""
    what, hint = f"the goal {cut.end!r}", "or set give_up_cost"
    place: Place = ("goal",)
    if cut.end != mission.goal:
        index = [target.vertex for target in mission.targets].index(cut.end)
        what, place = f"the required target {cut.end!r}", ("targets", index)
        hint = "or give the target a skip_cost or if_reachable"
        if not mission.targets[index].required:
            what = f"the target {cut.end!r}, which a required one comes after,"
            hint = "or give those that come after it a skip_cost"
    if not cut.edges:
        problem = f"no route leads from {cut.start!r} to {what.rstrip(',')}"
        return GoalCutOff(problem, place, hint="add the missing edge, or check one_way")
    verb = "is blocked" if len(cut.edges) == 1 else "are all blocked"
    word = "if" if any(e.known_cost(mission.known) is None for e in cut.edges) else "because"
    names = listing((edge.id for edge in cut.edges), most=40)
    if hazards := dict.fromkeys(name for edge in cut.edges for name in edge.hazards):
        verb += f" (see the {plural('hazard', hazards)} {listing(hazards)})"
    problem = f"{what} is cut off from {cut.start!r} {word} {names} {verb}"
    return GoalCutOff(problem, place, hint=f"add a route that cannot be blocked, {hint}")


def no_ending(mission: Mission) -> GoalCutOff:
    """Return the error for a mission that no policy can end under every outcome."""
    if cut := next(cuts(mission), None):
        return cut_off(mission, cut)
    causes = ["a one-way edge leaves no path onward from a target"] if mission.pending else []
    if any(target.after for target in mission.pending):
        causes.append("a target that must be served comes after one that cannot be")
    if mission.looks_left is not None:
        causes.append(f"the {mission.looks_left} observations of max_looks are too few")
    problem = f"in some case the mission cannot end: {', or '.join(causes) or 'no path is left'}"
    hint = "give the targets a skip_cost, or set give_up_cost"
    return GoalCutOff(problem, ("targets",) if mission.pending else ("max_looks",), hint=hint)


def require_path_to_goal(mission: Mission) -> None:
    """Raise if the belief allows a whole cut to be blocked, and the robot may not give up.

    A belief may rule that out, as when one of two passes is always open. The search then decides.
    """
    if mission.give_up_cost is not None:
        return
    for cut in cuts(mission):
        if _may_close(mission, {edge.id for edge in cut.edges}):
            raise cut_off(mission, cut)
    if mission.pending and least_cost(mission) == math.inf:
        raise no_ending(mission)


def warn_if_no_route(mission: Mission) -> None:
    """Warn if no path reaches the goal, so that the only policy is to give up."""
    start, goal, optimistic = mission.start, mission.goal, edge_costs(mission.known, min)
    may_give_up = mission.give_up_cost is not None
    if may_give_up and goal not in shortest_paths(mission.network, start, optimistic, goal):
        warn(
            f"no route leads from {start!r} to the goal {goal!r}, so every policy gives up; "
            "add the missing edge, or check one_way"
        )


def _may_close(mission: Mission, cut: set[str]) -> bool:
    """Return whether the likeliest blocking outcomes of a cut can all occur together."""
    forecast, state = mission.forecast, mission.forecast.start
    for index, variable in enumerate(mission.unseen):
        edges = [e for e in variable.edges if e.id in cut and e.known_cost(mission.known) is None]
        if costs := [variable.costs(edge) for edge in edges]:
            indices = np.array([index])
            probabilities = forecast.probabilities(state, indices)[0, : len(variable.outcomes)]
            blocking = np.where(np.isinf(costs).all(axis=0), probabilities, 0.0)
            if not blocking.any():
                return False
            state = forecast.after(state, indices, np.array([blocking.argmax()]))
    return True

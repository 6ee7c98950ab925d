"""Scores a run against the ground truth."""

import math
from dataclasses import dataclass

import numpy as np

from ..model.beliefs.belief import Floats
from .site import Site
from .trace import Frame, Trace
from .truth import HALF_CORRIDOR, RADIUS, blocked_roads, off_line, route_remains

_MET, _AT_GOAL = 1.5, 0.6


@dataclass(frozen=True)
class Score:
    state: str
    collided: bool
    route_remains: bool
    arrived: bool
    """Whether the planner reports arrival and the robot is really at the goal."""
    found: frozenset[str]
    """Blocked roads that the planner holds to be blocked at the end."""
    false: frozenset[str]
    """Open roads that the planner held to be blocked at any time."""
    missed: frozenset[str]
    """Blocked roads whose obstacle the robot approached, but that are not held to be blocked."""
    reopened: frozenset[str]
    """Blocked roads that the planner held to be blocked, and later to be open."""
    metres: float

    @property
    def correct(self) -> bool:
        """Whether the robot arrived if it could, or else reported that it could not, unharmed."""
        ended = self.arrived if self.route_remains else self.state in ("gave_up", "no_route")
        return ended and not self.collided


def closed_in(site: Site, frame: Frame) -> frozenset[str]:
    """Return the roads that the planner holds to be blocked in a frame."""
    known, network = frame.known, site.mission.network
    return frozenset(r for r in site.roads if network.edge(r).known_cost(known) == math.inf)


def score(site: Site, trace: Trace) -> Score:
    blocked, last = blocked_roads(site, trace.boxes), trace.frames[-1]
    places = np.array([frame.pose[:2] for frame in trace.frames])
    ever = reopened = closed = frozenset[str]()
    for frame in trace.frames:
        closed = closed_in(site, frame)
        ever, reopened = ever | closed, reopened | (ever - closed)
    goal = site.mission.network.vertices[site.mission.goal] or ()
    return Score(
        last.state,
        trace.collided,
        route_remains(site, blocked),
        last.state == "arrived" and math.dist(places[-1], goal[:2]) <= _AT_GOAL,
        found=blocked & closed,
        false=ever - blocked,
        missed=frozenset(r for r in blocked - closed if _met(site.roads[r], trace, places)),
        reopened=reopened & blocked,
        metres=float(np.hypot(*np.diff(places, axis=0).T).sum()),
    )


def _met(line: Floats, trace: Trace, places: Floats) -> bool:
    """Return whether the robot, inside a road's corridor, came near an obstacle on its line."""
    points = np.linspace(line[:-1], line[1:], 200).reshape(-1, 2)
    covered = points[np.any([box.distance(points) <= RADIUS for box in trace.boxes], axis=0)]
    inside = places[off_line(places, line) <= HALF_CORRIDOR]
    return bool((np.linalg.norm(inside[:, None] - covered.reshape(-1, 2), axis=-1) <= _MET).any())

"""Turns costmaps into observations of edges. It uses no clock and no ROS."""

import contextlib
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..model.beliefs.belief import Floats
from ..model.edges import Edge
from ..model.errors import BadValue, UnknownEdge
from ..model.geometry.lines import apart, corners
from ..model.network import Network
from ..model.outcomes import BLOCKED, LOW, OPEN, Information
from ..model.variables import Variable
from .corridor import projected
from .evidence import HIGH_COST, Evidence, RoadContext, infer_outcome
from .grid import INSCRIBED, LETHAL, Grid
from .view import View

_REPEAT_AFTER = 1.0
_CLEARED_FRACTION = 0.2
"""A costmap that keeps less than this fraction of its obstacles counts as cleared."""


@dataclass(frozen=True)
class Options:
    """The observer's parameters, which config/edge_observer.yaml documents."""

    corridor_width: float = 2.0
    sensor_range: float = 2.5
    look_distance: float = 1.0
    high_cost: int = 0
    confirmations: int = 3
    clear_time: float = 3.0

    def __post_init__(self) -> None:
        for name in ("corridor_width", "sensor_range", "look_distance", "confirmations"):
            if not 0 < getattr(self, name) < math.inf:
                problem = f"parameter {name} is {getattr(self, name)}"
                raise BadValue(problem, hint="give a number above 0")
        if self.look_distance > self.sensor_range:
            raise BadValue(
                f"parameter look_distance is {self.look_distance:g}, so the robot may observe from "
                f"beyond its sensor_range of {self.sensor_range:g}",
                hint="lower it",
            )
        if not 0 <= self.high_cost < INSCRIBED:
            hint = f"give a costmap value from 1 to {INSCRIBED - 1}, or 0 for none"
            raise BadValue(f"parameter high_cost is {self.high_cost}", hint=hint)


@dataclass(frozen=True)
class Goal:
    """The active drive goal. `observe` names the edge, hazard or reading to observe at `end`.

    If `answer_is_arrival`, the planner takes that observation as proof of arrival, so it may be
    reported only from `end`.
    """

    sequence: int = 0
    start: str = ""
    edges: tuple[str, ...] = ()
    end: str = ""
    observe: str = ""
    answer_is_arrival: bool = True


class Observation(NamedTuple):
    """An outcome to report, with the vertex that it was observed from if the planner needs it."""

    edge: str
    outcome: str
    vertex: str = ""


@dataclass
class _Road:
    edge: Edge
    line: Floats
    evidence: Evidence
    reported: str = ""
    reported_at: float = -math.inf
    blocked_by_us: bool = False
    """Whether this observer's report blocked it. The observer retracts only its own reports."""
    known_blocked: bool = False
    """Whether the planner holds it to be blocked, on anyone's report."""


@dataclass
class Observer:
    """Monitors every road in range. Set `goal` and `known` as the planner's messages arrive."""

    network: Network
    options: Options = field(default_factory=Options)
    goal: Goal = field(default_factory=Goal)
    known: Information | None = None
    """The outcomes that the planner knows, or None until it has published them."""
    robot: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        self._roads: dict[str, _Road] = {}
        self._obstacles, self._cleared_at, self._answered = (0, 0), -math.inf, 0
        self._inferred_at = -math.inf
        self.follow(self.network)

    def follow(self, network: Network) -> None:
        """Switch to another network. An edge keeps its evidence if its line is unchanged."""
        self._edges: list[Edge] = []
        pieces, owners, before, self._roads = [], [], self._roads, {}
        for edge in network.edges:
            road, line = network.road(edge), network.line(edge)
            drivable = any(min(each.costs) < math.inf for each in road)
            watched = edge.id == min(each.id for each in road) or _is_lane(network, edge)
            if not (line and drivable and watched):
                continue
            pieces += [(*a[:2], *b[:2]) for a, b in pairwise(line)]
            owners += [len(self._edges)] * (len(line) - 1)
            self._edges.append(edge)
            if edge.id in before and self.network.line(before[edge.id].edge) == line:
                self._roads[edge.id] = replace(before[edge.id], edge=edge, reported="")
        self._pieces, self._owners = np.array(pieces).reshape(-1, 2, 2), np.array(owners, int)
        self.network = network

    def update(self, grid: Grid, robot: tuple[float, float], now: float) -> None:
        """Process a costmap, given the robot's position and the time in seconds when it arrived."""
        options, self.robot = self.options, robot
        obstacles = int(np.count_nonzero(grid.values == LETHAL))
        # Compare with the last two frames, so that the end of one noisy frame is not a clearing.
        if obstacles < _CLEARED_FRACTION * min(self._obstacles):
            self._cleared_at = now
        self._obstacles = self._obstacles[1], obstacles
        view = View(grid, robot, options.corridor_width, options.sensor_range)
        offsets, _ = projected(np.array(robot), self._pieces[:, 0], self._pieces[:, 1])
        near = [self._edges[i] for i in np.unique(self._owners[offsets <= options.sensor_range])]
        for road in map(self._road, near):
            line, context = self._context(road)
            road.evidence.add_frame(view, line, now, context)
        for name in self._roads.keys() - {edge.id for edge in near}:
            self._roads[name].evidence.leave_range()

    def observations(self, now: float) -> Iterator[Observation]:
        """Yield the observations that the planner lacks. Each is repeated until it has them."""
        for road in list(self._roads.values()):
            requested = self._is_requested(road) and self._answered != self.goal.sequence
            outcome = self._outcome_to_report(road, requested)
            if not outcome or not self._may_report(road):
                continue
            if requested or outcome != road.reported or now >= road.reported_at + _REPEAT_AFTER:
                road.reported, road.reported_at = outcome, now
                road.blocked_by_us |= outcome == BLOCKED and not road.known_blocked
                if requested:
                    self._answered = self.goal.sequence
                edge_id, vertex = road.edge.id, self._end_at(road.edge)
                if self._is_requested(road):
                    edge_id, vertex = self.goal.observe, vertex or self.goal.end
                yield Observation(edge_id, outcome, vertex if self.goal.answer_is_arrival else "")
        yield from self._inferred_observations(now)

    def _inferred_observations(self, now: float) -> Iterator[Observation]:
        """Yield the outcome of a requested hazard or reading, inferred from the edges in view."""
        goal, variable = self.goal, self._requested_variable
        if not (variable and self.at_goal) or isinstance(self.network.subject(goal.observe), Edge):
            return
        findings = [(road.edge, road.evidence.finding) for road in self._tracked(variable.edges)]
        # A low outcome opens the edges at this vertex, so each of them must have a finding.
        incident = [finding for edge, finding in findings if goal.end in (edge.source, edge.target)]
        outcome = infer_outcome(variable.id, findings, self.known or {})
        waits = outcome == LOW and not all(incident)
        due = self._answered != goal.sequence or now >= self._inferred_at + _REPEAT_AFTER
        if outcome and due and not waits:
            self._answered, self._inferred_at = goal.sequence, now
            yield Observation(goal.observe, outcome, goal.end if goal.answer_is_arrival else "")

    @property
    def _requested_variable(self) -> Variable | None:
        """The uncertain variable that the goal asks to observe, directly or through a reading."""
        with contextlib.suppress(UnknownEdge):
            if self.goal.observe:
                variable = self.network.variable(self.goal.observe)
                return self.network.readings.get(variable, variable)
        return None

    def _tracked(self, edges: Iterable[Edge]) -> list[_Road]:
        return [self._roads[edge.id] for edge in edges if edge.id in self._roads]

    def _is_in_view(self, road: _Road) -> bool:
        """Return whether a requested road is wholly in range, so it can be found open from afar."""
        variable, edge = self._requested_variable, road.edge
        if variable is None or not self.at_goal or self.robot is None:
            return False
        decides = variable.id in edge.hazards or edge in variable.subjects
        farthest = np.hypot(*(road.line - self.robot).T).max()
        return decides and bool(farthest <= self.options.sensor_range)

    @property
    def pending_reason(self) -> str:
        """Why the requested observation has not been reported; empty if none is pending."""
        goal = self.goal
        if not goal.observe or self._answered == goal.sequence:
            return ""
        try:
            subject, variable = self.network.subject(goal.observe), self._requested_variable
            edges = variable.edges if variable else self.network.decided_by(subject)
        except UnknownEdge as error:
            return f"the requested observation is impossible: {error}"
        if not any(map(self.network.line, edges)):
            return f"{goal.observe} has no line, since an end of it has no position; give it one"
        if not self.at_goal:
            distance = self._distance_to(goal.end)
            return f"the robot is {distance:.1f} m from {goal.end}, where it must observe"
        requested = self._tracked(edges)
        incident = any(goal.end in (edge.source, edge.target) for edge in edges)
        if not incident and not any(map(self._is_in_view, requested)):
            return (
                f"{goal.observe} cannot be observed: no edge of it lies within sensor_range of "
                f"{goal.end}; report it from a sensor that reaches"
            )
        if not requested:
            return f"{goal.observe} cannot be observed: no costmap has shown it"
        road = max(requested, key=lambda r: (not r.evidence.finding, r.edge.source == goal.end))
        return f"{goal.observe} cannot be observed: {road.evidence.pending_reason}"

    @property
    def at_goal(self) -> bool:
        """Whether the robot is within `look_distance` of the goal's end vertex."""
        return self._distance_to(self.goal.end) <= self.options.look_distance

    def _road(self, edge: Edge) -> _Road:
        if edge.id not in self._roads:
            line = self.network.line(edge) or []
            points = np.array([line[index][:2] for index in corners(line, 0.01)], dtype=np.float64)
            self._roads[edge.id] = _Road(edge, points, self._fresh_evidence())
        return self._roads[edge.id]

    def _fresh_evidence(self) -> Evidence:
        return Evidence(self.options.confirmations, self.options.clear_time)

    def _context(self, road: _Road) -> tuple[Floats, RoadContext]:
        """Return a road's line, from the robot's end or as it is driven, and its context."""
        edge, at = road.edge, self._end_at(road.edge)
        leaving = at or self._driven_from(edge)
        has_high_cost = len({cost for cost in edge.costs if cost < math.inf}) > 1
        oncoming = _is_lane(self.network, edge) and at != edge.source
        return road.line[::-1] if leaving == edge.target else road.line, RoadContext(
            from_end=(bool(at) and edge.uncertain and not oncoming) or self._is_in_view(road),
            driving=bool(leaving) and not at,
            high_cost_from=self.options.high_cost if has_high_cost else 0,
            cleared_at=self._cleared_at,
        )

    def _driven_from(self, edge: Edge) -> str:
        """Return the vertex from which the goal drives this edge's road, or ""."""
        vertex, names = self.goal.start, {each.id for each in self.network.road(edge)}
        # The goal may belong to a mission that has not arrived yet.
        with contextlib.suppress(KeyError):
            for edge_id in self.goal.edges:
                if edge_id in names:
                    return vertex
                vertex = self.network.end_of(vertex, [edge_id])
        return ""

    def _distance_to(self, vertex: str) -> float:
        position = self.network.vertices.get(vertex)
        return math.inf if position is None or self.robot is None else apart(position, self.robot)

    def _end_at(self, edge: Edge) -> str:
        """Return the end of the edge at which the robot is, or ""."""
        end = min(edge.source, edge.target, key=self._distance_to)
        return end if self._distance_to(end) <= self.options.look_distance else ""

    def _is_requested(self, road: _Road) -> bool:
        return any(self.goal.observe in (e.id, e.twin) for e in self.network.road(road.edge))

    def _may_report(self, road: _Road) -> bool:
        """Return False if a report would wrongly tell the planner that the robot has arrived."""
        ends = road.edge.source, road.edge.target
        there = self._end_at(road.edge) == self.goal.end if self.goal.end in ends else self.at_goal
        premature = self._is_requested(road) and not there
        return not (premature and self.goal.answer_is_arrival)

    def _outcome_to_report(self, road: _Road, requested: bool) -> str:
        """Return the outcome that the planner lacks, or ""."""
        edge, finding = road.edge, road.evidence.finding
        held = road.reported if self.known is None else self.known.get(edge.id, "")
        closed = bool(held) and edge.known_cost({edge.id: edge.outcome_named(held)}) == math.inf
        if road.known_blocked and not closed:
            # An operator has reopened it, or a new traverse has begun.
            if finding == BLOCKED:
                road.evidence, finding = self._fresh_evidence(), ""
            road.blocked_by_us = False
        road.known_blocked = closed
        if finding == BLOCKED:
            return BLOCKED if requested or not closed else ""
        if not finding:
            return ""
        outcome = OPEN if edge.hazards else _outcome_name(edge, finding)
        if closed:
            return outcome if road.blocked_by_us else ""
        worse = finding == HIGH_COST and held == _outcome_name(edge, OPEN) != outcome
        unseen = edge.looked_at and not held
        return outcome if requested or worse or unseen else ""


def _is_lane(network: Network, edge: Edge) -> bool:
    """Return whether an edge has a twin with a different line, so each is observed separately."""
    twin = network.road(edge)[-1]
    return twin is not edge and twin.path[::-1] != edge.path


def _outcome_name(edge: Edge, finding: str) -> str:
    """Return the edge's cheapest outcome, or for HIGH_COST its costliest drivable one."""
    drivable = [outcome for outcome in edge.outcomes if outcome.cost < math.inf]
    choose = max if finding == HIGH_COST else min
    return choose(drivable, key=lambda outcome: outcome.cost).name if drivable else OPEN

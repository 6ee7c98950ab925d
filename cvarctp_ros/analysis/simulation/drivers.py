"""Drivers, which take a simulated robot through a mission one observation at a time."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

from ...execution import events
from ...execution.effects import Effect, Replan
from ...execution.executive import Executive
from ...execution.options import Options
from ...execution.phases import State
from ...execution.state.progress import MissionProgress
from ...execution.state.record import Report
from ...model.mission import Mission
from ...model.outcomes import Information
from ...model.policies.policy import Policy
from ...model.routes import Leg, cheapest_tour, edge_costs, excused, known_only, skip_costs
from ...model.targets import FAILED, SERVED, Done

Answer = Callable[[Replan], Policy]


class Driver(Protocol):
    """A drive that has come to its next observation, or to its end if `look` is None."""

    look: str | None
    known: Information
    cost: float
    arrived: bool

    def after(self, outcome: str) -> Driver:
        """Return the drive as it goes on from this outcome. This one does not change."""


def handle_and_plan(executive: Executive, event: events.Event, answer: Answer) -> list[Effect]:
    """Handle an event, answer its urgent requests at once, and return all other effects."""
    others = []
    for effect in executive.handle(event):
        if isinstance(effect, Replan) and effect.urgent:
            found = events.PlanFound(effect.ticket, events.Planned(answer(effect)))
            others += handle_and_plan(executive, found, answer)
        else:
            others.append(effect)
    return others


class ExecutiveDriver:
    """Runs a policy in the real executive. `online` improves an unproven one at each decision."""

    def __init__(
        self, mission: Mission, policy: Policy, answer: Answer, online: bool = False
    ) -> None:
        self._executive = Executive.of(mission, Options(improve_while_driving=online))
        self._answer, done = answer, policy.done
        snapshot = self._executive.snapshot()
        progress = MissionProgress(looks=done.looks, origin=done.origin)
        record = replace(snapshot.record, progress=progress)
        self._executive.handle(events.Restore(replace(snapshot, record=record)))
        served = [Report(name, SERVED) for name in done.served]
        failed = [Report(name, FAILED) for name in done.failed]
        self._take(events.Start(events.Planned(policy), events.Request(known=(*served, *failed))))

    def _take(self, event: events.Event) -> None:
        executive = self._executive
        handle_and_plan(executive, event, self._answer)
        while (drive := executive.view.goal) is not None and drive.observe is None:
            report = events.Observed(drive.visit, SERVED) if drive.visit else events.Arrived()
            handle_and_plan(executive, report, self._answer)
        view = executive.view
        self.look = view.awaited
        self.known: Information = view.record.knowledge.known
        self.cost = view.record.run.cost_so_far
        self.arrived = view.phase is State.ARRIVED

    def after(self, outcome: str) -> ExecutiveDriver:
        other = copy.copy(self)
        executive = other._executive = self._executive.fork()
        for request in executive.view.searches.improving:
            if request.known[self.look or ""] == outcome:
                planned = events.Planned(self._answer(request))
                executive.handle(events.PlanFound(request.ticket, planned))
        other._take(events.Observed(self.look or "", outcome))
        return other


class OptimisticDriver:
    """A baseline that takes the shortest path or tour that may be open, and replans if it is not.

    It observes an edge's uncertain variables just before the edge, and takes no reading.
    """

    def __init__(self, mission: Mission) -> None:
        self._mission, self._vertex = mission, mission.start
        self._done: Done = mission.done
        self._legs: list[Leg] | None = None
        self.known: Information = mission.known
        self.cost = 0.0
        self._drive()

    def _here(self) -> Mission:
        return self._mission.at(done=self._done)

    def _plan(self) -> list[Leg] | None:
        mission, most = self._here(), self._mission.max_looks
        spent = most is not None and self._done.looks >= most
        price = known_only(self.known) if spent else edge_costs(self.known, min)
        left, legs = cheapest_tour(mission, self._vertex, price, excused(mission, self.known))
        give_up = math.inf if mission.give_up_cost is None else mission.give_up_cost
        return legs if left <= give_up and legs else None

    def _drive(self) -> None:
        mission = self._mission
        self.look: str | None = None
        self.arrived = False
        legs = self._legs or self._plan()
        if legs is None:
            self.cost += mission.give_up_cost or 0.0
            return
        for number, (edges, target) in enumerate(legs):
            for index, edge in enumerate(edges):
                if waits := edge.waits_for(self.known):
                    self.look = waits[0]
                    self._legs = [Leg(edges[index:], target), *legs[number + 1 :]]
                    return
                self.cost += edge.known_cost(self.known) or 0.0
                self._vertex = mission.network.end_of(self._vertex, [edge.id])
            if target is not None:
                self.cost += mission.target(target).cost
                self._done = replace(self._done, served=[*self._done.served, target])
        self.cost += skip_costs(self._here(), self.known)
        self.arrived = True

    def after(self, outcome: str) -> OptimisticDriver:
        other, look = copy.copy(self), self._mission.network.variable(self.look or "")
        other.known = {**self.known, **look.information(outcome)}
        other.cost += look.seen_from[self._vertex]
        if self._mission.max_looks is not None:
            other._done = replace(self._done, looks=self._done.looks + 1)
        before, now = edge_costs(self.known, min), edge_costs(other.known, min)
        ahead = (edge for leg in self._legs or () for edge in leg.edges)
        if other._done.looks == self._mission.max_looks or any(now(e) != before(e) for e in ahead):
            other._legs = None
        other._drive()
        return other

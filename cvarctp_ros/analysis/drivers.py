"""Ways of driving a mission, one look at a time."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from typing import Protocol

from ..execution.commands import Command, Replan
from ..execution.events import Answered, Arrived, Event, Observed, Planned, Start
from ..execution.executive import Executive
from ..execution.options import Options
from ..execution.phases import State
from ..model.edges import Edge
from ..model.mission import Mission
from ..model.outcomes import Information
from ..model.policy import Policy
from ..model.routes import cheapest_way, priced

Answer = Callable[[Replan], Policy]


class Driver(Protocol):
    """A drive that has come to its next look, or to its end if `look` is None."""

    look: str | None
    known: Information
    cost: float
    arrived: bool

    def after(self, outcome: str) -> Driver:
        """The drive as it goes on from this outcome. This one stays as it is."""


def settle(executive: Executive, event: Event, answer: Answer) -> list[Command]:
    """Handle an event, answer its urgent requests on the spot, and return all other commands."""
    others = []
    for command in executive.handle(event):
        if isinstance(command, Replan) and command.urgent:
            others += settle(executive, Answered(command.ticket, Planned(answer(command))), answer)
        else:
            others.append(command)
    return others


class ExecutiveDriver:
    """A policy in the real executive. `online` improves an unproven one before each decision."""

    def __init__(
        self, mission: Mission, policy: Policy, answer: Answer, online: bool = False
    ) -> None:
        self._executive = Executive.of(mission, Options(improve_while_driving=online))
        self._answer = answer
        self._take(Start(Planned(policy)))

    def _take(self, event: Event) -> None:
        executive = self._executive
        settle(executive, event, self._answer)
        if (drive := executive.core.drive) is not None and drive.observe is None:
            executive.handle(Arrived())
        core = executive.core
        self.look = core.awaited
        self.known: Information = core.record.knowledge.known
        self.cost = core.record.errand.cost_so_far
        self.arrived = core.state is State.ARRIVED

    def after(self, outcome: str) -> ExecutiveDriver:
        other = copy.copy(self)
        executive = other._executive = self._executive.fork()
        for request in executive.core.searches.hoped_for:
            if request.known[self.look or ""] == outcome:
                executive.handle(Answered(request.ticket, Planned(self._answer(request))))
        other._take(Observed(self.look or "", outcome))
        return other


class OptimisticDriver:
    """Take the shortest way that may be open, and plan again when it is not."""

    def __init__(self, mission: Mission) -> None:
        self._mission, self._vertex = mission, mission.start
        self._way: list[Edge] | None = None
        self.known: Information = mission.known
        self.cost = 0.0
        self._drive()

    def _drive(self) -> None:
        mission = self._mission
        self.look: str | None = None
        self.arrived = False
        if self._way is None:
            price = priced(self.known, min)
            left, self._way = cheapest_way(mission.network, self._vertex, mission.goal, price)
            if left == math.inf or (
                mission.give_up_cost is not None and left > mission.give_up_cost
            ):
                self.cost += mission.give_up_cost or 0.0
                return
        for index, edge in enumerate(self._way):
            cost = edge.known_cost(self.known)
            if cost is None:
                self.look, self._way = edge.id, self._way[index:]
                return
            self.cost += cost
            self._vertex = mission.network.end_of(self._vertex, [edge.id])
        self.arrived = True

    def after(self, outcome: str) -> OptimisticDriver:
        other, edge = copy.copy(self), self._mission.network.edge(self.look or "")
        other.known = {**self.known, **self._mission.network.unknown(edge.id).information(outcome)}
        if edge.known_cost(other.known) != min(edge.costs):
            other._way = None
        other._drive()
        return other

"""Ways of driving a mission, one look at a time."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from typing import Protocol

from ..execution.commands import Command, Replan
from ..execution.executive import Executive
from ..execution.record import State
from ..model.mission import Mission
from ..model.network import Edge, Information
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


def settle(executive: Executive, commands: list[Command], answer: Answer) -> list[Command]:
    """Answer the urgent requests among `commands` on the spot, and return all other commands."""
    others = []
    for command in commands:
        if isinstance(command, Replan) and command.urgent:
            others += settle(executive, executive.planned(command.ticket, answer(command)), answer)
        else:
            others.append(command)
    return others


class ExecutiveDriver:
    """A policy in the real executive. `online` improves an unproven one before each decision."""

    def __init__(
        self, mission: Mission, policy: Policy, answer: Answer, online: bool = False
    ) -> None:
        self._executive, self._answer = Executive(mission, improve=online), answer
        self._take(self._executive.start(policy))

    def _take(self, commands: list[Command]) -> None:
        executive = self._executive
        self._hopes = [
            c for c in settle(executive, commands, self._answer) if isinstance(c, Replan)
        ]
        if executive.drive is not None and executive.drive.observe is None:
            executive.report_arrival()
        self.look = executive.drive.observe if executive.drive else None
        self.known: Information = executive.record.known
        self.cost = executive.record.cost_so_far
        self.arrived = executive.state is State.ARRIVED

    def after(self, outcome: str) -> ExecutiveDriver:
        other = copy.copy(self)
        executive = other._executive = self._executive.fork()
        for request in self._hopes:
            if request.known[self.look or ""] == outcome:
                executive.planned(request.ticket, self._answer(request))
        other._take(executive.observe(self.look or "", outcome))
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

"""What a true robot has spent on its mission, counted with no help from the executive."""

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise


@dataclass(frozen=True)
class Ledger:
    """The true cost of one mission.

    Under a navigator that sends waypoints, the cost is counted from waypoint to waypoint. A robot
    that is between two counts as being at the one that is nearer to where it entered the road.
    """

    spent: float = 0.0
    overrun: float = 0.0
    knowable: bool = True
    """False once the robot has done something that its reports cannot tell the executive."""
    unreported: tuple[str, ...] = ()
    """The roads that it has driven since it last reported its vertex."""
    counted_at: tuple[float, float] | None = None
    """The waypoint up to which the cost is counted."""
    edited_costs: dict[str, float] = field(default_factory=dict)

    def restarted(self):
        return Ledger(counted_at=self.counted_at, edited_costs=self.edited_costs)

    def unknowable(self):
        return replace(self, knowable=False)

    def paid(self, cost):
        return replace(self, spent=self.spent + cost)

    def cost_of(self, ground, name):
        road = ground.roads[name]
        return self.edited_costs.get(name, road.get("cost", road.get("low")))

    def after_road(self, ground, name):
        return replace(self.paid(self.cost_of(ground, name)), unreported=(*self.unreported, name))

    def after_waypoint(self, ground, waypoint):
        if waypoint == self.counted_at:
            return self
        moved = replace(self, counted_at=waypoint)
        for name, start, end in ground.roads_under(self.counted_at, waypoint):
            length = sum(math.dist(a, b) for a, b in pairwise(ground.lines[name]))
            return moved.paid(self.cost_of(ground, name) * abs(end - start) / length)
        return moved.unknowable()

"""Many deterministic edges and 12 uncertain ones: a grid with three walls of four gates."""

from __future__ import annotations

import math
import random
import time

from measuring import ALPHA, table

from cvarctp_ros import Edge, IndependentBelief, Mission, Network, Outcome, Planner


def grid(sure_edges: int) -> Mission:
    side, rng = round(math.sqrt(sure_edges / 2)) + 2, random.Random(0)
    walls = [side * n // 4 for n in (1, 2, 3)]
    gates = [side * n // 8 for n in (2, 3, 4, 5)]
    edges = []
    for x in range(side):
        for y in range(side):
            for end in ((x + 1, y), (x, y + 1)):
                ends, cost = (f"{x},{y}", f"{end[0]},{end[1]}"), rng.uniform(1, 2)
                walled = end[0] > x and x in walls and y < side - 1
                if walled and y in gates:
                    outcomes = (Outcome("low", cost), Outcome("high", math.inf))
                    edges.append(Edge(f"gate {x},{y}", *ends, outcomes=outcomes))
                elif max(end) < side and not walled:
                    edges.append(Edge(f"d{len(edges)}", *ends, cost))
    network = Network(edges, {f"{x},{y}": (x, y) for x in range(side) for y in range(side)})
    belief = IndependentBelief({edge.id: [0.6, 0.4] for edge in network.uncertain_edges})
    return Mission(network, f"0,{gates[1]}", f"{side - 1},{gates[1]}", belief)


if __name__ == "__main__":
    row = table("deterministic edges", "seconds once loaded", "steps", "optimal")
    for count in (10_000, 100_000, 1_000_000):
        mission = grid(count)
        began = time.monotonic()
        policy = Planner(mission).plan(ALPHA)
        seconds = time.monotonic() - began
        row(
            f"{len(mission.network.edges) - 12:,}",
            f"{seconds:.2f}",
            len(policy.steps),
            policy.optimal,
        )

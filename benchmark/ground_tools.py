"""The sweep against single plans, simulation, and the examples' planning times."""

from __future__ import annotations

import time

from measuring import ALPHA, scale_mission, table

from cvarctp_ros import Planner, example_mission
from cvarctp_ros.analysis.simulation.simulation import simulate
from cvarctp_ros.analysis.sweep import sweep

LEVELS = (1, 0.8, 0.6, 0.4, 0.3, 0.2, 0.1, 0.05, 0.01)

if __name__ == "__main__":
    row = table("mission", "policies", "sweep, s", "slowest single plan, s", "ratio")
    missions = {
        f"{b}-16-{n}": scale_mission(f"{b}-16-{n}")
        for b in ("independent", "bayes")
        for n in range(3)
    }
    missions |= {name: example_mission(name) for name in ("seitah", "jezero", "midway")}
    for name, mission in missions.items():
        slowest = max(Planner(mission).plan(alpha).search_seconds for alpha in LEVELS)
        began = time.monotonic()
        count = len(sweep(Planner(mission)))
        seconds = time.monotonic() - began
        row(name, count, f"{seconds:.3f}", f"{slowest:.3f}", f"{seconds / slowest:.1f}")

    row = table("mission", "exact CVaR", "100,000 drives", "seconds, with the three baselines")
    for name in ("seitah", "midway", "bayes-16-0", "tempered-14-0"):
        mission = missions.get(name) or scale_mission(name)
        policy = Planner(mission).plan(ALPHA)
        began = time.monotonic()
        found = simulate(mission, policy, 100_000)["policy"].cvar(ALPHA)
        seconds = time.monotonic() - began
        row(
            name,
            f"{policy.cvar:.3f}",
            f"{found.value:.3f} ± {found.high - found.value:.3f}",
            f"{seconds:.2f}",
        )

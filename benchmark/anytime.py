"""Missions that are too large to solve, beside optimistic replanning. Name some, or run all."""

from __future__ import annotations

import sys
import time

import numpy as np
from measuring import ALPHA, ROOT, expected, scale_mission, table

from cvarctp_ros import Mission, Planner, Policy, load_mission
from cvarctp_ros.analysis.drivers import ExecutiveDriver, OptimisticDriver
from cvarctp_ros.analysis.replanning import answer
from cvarctp_ros.analysis.simulation import drive_in
from cvarctp_ros.analysis.worlds import Worlds
from cvarctp_ros.execution.commands import Replan

SHAPES = ROOT.parent / "shared" / "cases" / "shapes"
LONGER = {"independent-100-0": 30.0, "independent-300-0": 30.0}


def decision_ms(planner: Planner, policy: Policy) -> str:
    """At p99, over five drives in the executive."""
    seconds = []

    def timed(request: Replan) -> Policy:
        began = time.perf_counter()
        found = answer(planner, request)
        seconds.append(time.perf_counter() - began)
        return found

    mission = planner.mission
    drive_in(Worlds(mission, 5, seed=1), ExecutiveDriver(mission, policy, timed, online=True))
    return f"{1000 * np.quantile(seconds, 0.99):.0f}"


def mission_named(name: str) -> Mission:
    return scale_mission(name) if name in expected() else load_mission(SHAPES / f"{name}.json")


if __name__ == "__main__":
    names = [name for name in expected() if int(name.split("-")[1]) >= 40]
    row = table(
        "mission", "seconds", "lower bound", "stored tree", "as driven", "gap", "decision, ms",
        "optimistic replanning",
    )  # fmt: skip
    for name in sys.argv[1:] or names + sorted(file.stem for file in SHAPES.glob("*.json")):
        planner, began = Planner(mission_named(name)), time.monotonic()
        policy = planner.plan(ALPHA, time_limit=LONGER.get(name, 10.0))
        seconds, driven = time.monotonic() - began, policy.as_driven
        gap = 1 - policy.lower_bound / (driven.cvar if driven else policy.cvar)
        worlds = Worlds(planner.mission, 2_000, seed=0)
        rival = drive_in(worlds, OptimisticDriver(planner.mission)).cvar(ALPHA)
        row(
            name,
            f"{seconds:.1f}",
            f"{policy.lower_bound:.2f}",
            f"{policy.cvar:.2f}",
            f"{driven.cvar:.2f} ± {driven.margin:.2f}" if driven else "",
            "proven" if policy.optimal else f"{gap:.1%}",
            decision_ms(planner, policy) if driven else "",
            f"{rival.value:.2f} ± {rival.high - rival.value:.2f}",
        )

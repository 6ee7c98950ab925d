"""Drives that search again before each decision, in worlds paired with the rivals'."""

from __future__ import annotations

import argparse
import time
from dataclasses import dataclass

from measuring import ALPHA, scale_mission, table

from cvarctp_ros import Planner, Policy
from cvarctp_ros.analysis.drivers import ExecutiveDriver, OptimisticDriver
from cvarctp_ros.analysis.replanning import answer
from cvarctp_ros.analysis.simulation import Estimate, drive_in
from cvarctp_ros.analysis.worlds import Worlds
from cvarctp_ros.execution.commands import Replan
from cvarctp_ros.model.evaluation import evaluate
from cvarctp_ros.model.routes import safe_route

MISSIONS = ("bayes-100-0",)


@dataclass
class Decisions:
    """Answers the executive, and remembers the longest that an answer took."""

    planner: Planner
    time_limit: float
    longest: float = 0.0

    def __call__(self, request: Replan) -> Policy:
        began = time.monotonic()
        policy = answer(self.planner, request, time_limit=self.time_limit)
        self.longest = max(self.longest, time.monotonic() - began)
        return policy


def interval(estimate: Estimate) -> str:
    return f"{estimate.value:.1f} ± {estimate.high - estimate.value:.1f}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--drives", type=int, default=300)
    parser.add_argument(
        "--seconds", type=float, default=0.5, help="for each decision but the first"
    )
    parser.add_argument("missions", nargs="*", default=MISSIONS)
    options = parser.parse_args()
    row = table(
        "mission",
        "promised",
        "online",
        "optimistic",
        "online less optimistic",
        "safe route",
        "longest decision, s",
    )
    for name in options.missions:
        mission = scale_mission(name)
        first = Planner(mission).plan(ALPHA, time_limit=0.8)
        decisions = Decisions(Planner(mission), options.seconds, first.search_seconds)
        worlds = Worlds(mission, options.drives, seed=1)
        online = drive_in(worlds, ExecutiveDriver(mission, first, decisions, online=True))
        optimistic = drive_in(worlds, OptimisticDriver(mission))
        safe = evaluate(mission, safe_route(mission) or ()).distribution.cvar(ALPHA)
        row(
            name,
            f"{first.cvar:.1f}",
            interval(online.cvar(ALPHA)),
            interval(optimistic.cvar(ALPHA)),
            interval(online.cvar_above(optimistic, ALPHA)),
            f"{safe:.1f}",
            f"{decisions.longest:.2f}",
        )

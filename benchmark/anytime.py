"""Missions that are too large to solve, beside optimistic replanning. Name some, or run all."""

from __future__ import annotations

import math
import multiprocessing
import resource
import sys
import time

import numpy as np
from measuring import ALPHA, MISSIONS, expected, scale_mission, table
from scipy.spatial import KDTree

from cvarctp_ros import Mission, Planner, Policy, load_mission, mission_from_dict
from cvarctp_ros.analysis.replanning import answer
from cvarctp_ros.analysis.simulation.drivers import ExecutiveDriver, OptimisticDriver
from cvarctp_ros.analysis.simulation.simulation import drive_in
from cvarctp_ros.analysis.simulation.worlds import Worlds
from cvarctp_ros.execution.effects import Replan

LONGER = dict.fromkeys(["independent-100-0", "independent-300-0", "bayes-100-0", "wide-3000"], 30.0)
LONGER |= {f"independent-40-{seed}": 60.0 for seed in range(3)}


class Timed:
    """Answers the executive, and keeps the time that each answer took."""

    def __init__(self, planner: Planner) -> None:
        self._planner, self._seconds = planner, []

    def __call__(self, request: Replan) -> Policy:
        began = time.perf_counter()
        found = answer(self._planner, request)
        self._seconds.append(time.perf_counter() - began)
        return found

    @property
    def p99_ms(self) -> str:
        return f"{1000 * np.quantile(self._seconds, 0.99):.0f}"


def decision_ms(planner: Planner, policy: Policy) -> str:
    mission, timed = planner.mission, Timed(planner)
    drive_in(Worlds(mission, 5, seed=1), ExecutiveDriver(mission, policy, timed, online=True))
    return timed.p99_ms


def wide(edges: int) -> Mission:
    """Like `independent-300-0`: scattered places, each joined to its nearest, and one long way."""
    rng, scale = np.random.default_rng(0), math.sqrt(edges / 300)
    size, places = np.array([9400, 4700]) * scale, np.empty((0, 2))
    while len(places) < 0.92 * edges:
        if (np.hypot(*(places - (place := rng.random(2) * size)).T) > 245).all():
            places = np.vstack([places, place])
    places = np.vstack([[-250, size[1] / 2], [size[0] + 250, size[1] / 2], places])
    nearest = KDTree(places).query(places, 5)[1]
    pairs = sorted({(min(a, b), max(a, b)) for a, *others in nearest.tolist() for b in others})
    uncertain, rows = set(rng.permutation(len(pairs))[:edges]), []
    for index, (a, b) in enumerate(pairs):
        cost = math.dist(places[a], places[b]) * rng.uniform(0.0067, 0.0083)
        high = "blocked" if rng.random() < 0.72 else cost * rng.uniform(3, 8)
        probabilities = {"low": cost, "high": high, "p_high": rng.uniform(0.06, 0.6)}
        price = probabilities if index in uncertain else {"cost": cost}
        rows.append({"id": f"e{index}", "from": f"v{a}", "to": f"v{b}", **price})
    rows.append({"id": "long_way", "from": "v0", "to": "v1", "cost": 0.0161 * (size[0] + 500)})
    vertices = {f"v{index}": place for index, place in enumerate(places.tolist())}
    return mission_from_dict({"start": "v0", "goal": "v1", "vertices": vertices, "edges": rows})


def mission_named(name: str) -> Mission:
    if name.startswith("wide-"):
        return wide(int(name.removeprefix("wide-")))
    return scale_mission(name) if name in expected() else load_mission(MISSIONS / f"{name}.json")


def measured(name: str) -> list[str]:
    planner, began = Planner(mission_named(name)), time.monotonic()
    policy = planner.plan(ALPHA, time_limit=LONGER.get(name, 10.0))
    seconds, driven = time.monotonic() - began, policy.as_driven
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    gap = 1 - policy.lower_bound / (driven.cvar if driven else policy.cvar)
    worlds = Worlds(planner.mission, 200 if len(planner.mission.unseen) > 1000 else 2_000, seed=0)
    baseline = drive_in(worlds, OptimisticDriver(planner.mission)).cvar(ALPHA)
    return [
        name,
        f"{seconds:.1f}",
        f"{megabytes:.0f}",
        f"{policy.lower_bound:.2f}",
        f"{policy.cvar:.2f}",
        f"{driven.cvar:.2f} ± {driven.margin:.2f}" if driven else "",
        "proven" if policy.optimal else f"{max(gap, 0):.1%}",
        decision_ms(planner, policy) if driven else "",
        f"{baseline.value:.2f} ± {baseline.high - baseline.value:.2f}",
    ]


if __name__ == "__main__":
    names = [name for name in expected() if int(name.split("-")[1]) >= 40]
    row = table(
        "mission", "seconds", "MB", "lower bound", "stored tree", "as driven", "gap",
        "decision, ms", "optimistic replanning",
    )  # fmt: skip
    names += ["wide-3000", *sorted(file.stem for file in MISSIONS.glob("*.json"))]
    for name in sys.argv[1:] or names:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            row(*pool.apply(measured, [name]))

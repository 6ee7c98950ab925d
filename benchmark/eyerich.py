"""The Eyerich graphs: exact at 10 nodes, and driven with online planning at 20."""

from __future__ import annotations

import argparse
import csv
import math
from pathlib import Path

import numpy as np
from measuring import eyerich_folder, plan_alone, table
from online import Decisions

from cvarctp_ros import Mission, Planner, load_mission
from cvarctp_ros.analysis.drivers import ExecutiveDriver, OptimisticDriver
from cvarctp_ros.analysis.simulation import drive_in
from cvarctp_ros.analysis.worlds import Worlds
from cvarctp_ros.model.belief import Floats, Integers
from cvarctp_ros.model.outcomes import Information
from cvarctp_ros.model.routes import cheapest_way, priced

GIVE_UP_COST = 100_000.0
MANY = 20_000


def rows_of(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file))


def ten_nodes(folder: Path) -> None:
    runs = []
    for known in rows_of(folder / "optimal_cvar_with_sure_edge_200.csv"):
        if known["graph"].endswith("_10.graph"):
            sure = [{"id": "sure", "from": "1", "to": "10", "cost": 200}]
            run = plan_alone(
                load_mission(folder / known["graph"], edges=sure), alpha=float(known["alpha"])
            )
            runs.append((run, run.finished and abs(run.cvar - float(known["optimal_cvar"])) < 1e-6))
    print(
        f"10 nodes: {sum(right for _, right in runs)} of {len(runs)} match, in "
        f"{sum(run.seconds for run, _ in runs):.1f} s "
        f"and at most {max(run.megabytes for run, _ in runs):.0f} MB"
    )


class Weathers(Worlds):
    """Worlds in which some route is open, with the cost of the best one."""

    def __init__(self, mission: Mission, count: int, seed: int) -> None:
        super().__init__(mission, count, seed)
        edges, generator = mission.unobserved, np.random.default_rng(seed)
        blocking = np.array([mission.chances(edge.id)["high"] for edge in edges])
        rows, costs = [], []
        while len(rows) < count:
            row = (generator.random(len(edges)) < blocking).astype(np.intp)
            known = {edge.id: edge.outcomes[i].name for edge, i in zip(edges, row, strict=True)}
            cost, _ = cheapest_way(mission.network, mission.start, mission.goal, priced(known, min))
            if cost < math.inf:
                rows.append(row)
                costs.append(cost)
        self.hindsight = np.array(costs)
        self._columns = dict(zip((edge.id for edge in edges), np.array(rows).T, strict=True))

    def outcomes(self, edge_id: str, seen: Information, worlds: Integers) -> Integers:
        return self._columns[edge_id][worlds]


def controls(weathers: Weathers) -> Floats:
    optimistic = drive_in(weathers, OptimisticDriver(weathers.mission)).costs
    return np.column_stack([optimistic, weathers.hindsight])


def twenty_nodes(folder: Path, drives: int, seconds: float) -> None:
    """The mean is corrected by regression on two costs whose means many weathers give."""
    row = table("graph", "online", "plain mean", "UCT-O", "AOT", "optimistic", "gave up")
    sums, variances = np.zeros(5), np.zeros(2)
    for known in rows_of(folder / "mean_cost_over_solvable_weathers.csv"):
        if "_20_" not in known["graph"]:
            continue
        mission = load_mission(folder / known["graph"], give_up_cost=GIVE_UP_COST)
        decisions = Decisions(Planner(mission), seconds)
        first = decisions.planner.replan(0.0, time_limit=seconds)
        weathers, many = (
            Weathers(mission, drives, seed=1),
            controls(Weathers(mission, MANY, seed=2)),
        )
        driven = drive_in(weathers, ExecutiveDriver(mission, first, decisions, online=True))
        design = np.column_stack([np.ones(drives), controls(weathers) - many.mean(axis=0)])
        fit, *_ = np.linalg.lstsq(design, driven.costs, rcond=None)
        variance = np.array(
            [
                np.var(driven.costs - design @ fit, ddof=3) / drives
                + np.var(many @ fit[1:]) / MANY,
                np.var(driven.costs, ddof=1) / drives,
            ]
        )
        figures = [
            fit[0],
            driven.costs.mean(),
            known["published_uct_o"],
            known["published_aot"],
            many[:, 0].mean(),
        ]
        sums, variances = sums + np.array(figures, dtype=float), variances + variance
        row(
            known["graph"].removesuffix(".graph"),
            *_cells(np.array(figures, dtype=float), variance),
            (~driven.arrived).sum(),
        )
    row("sum", *_cells(sums, variances), "")


def _cells(figures: Floats, variances: Floats) -> list[str]:
    errors = [*(f" ± {1.96 * math.sqrt(v):.1f}" for v in variances), "", "", ""]
    return [f"{figure:.1f}{error}" for figure, error in zip(figures, errors, strict=True)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("nodes", type=int, choices=[10, 20])
    parser.add_argument("--drives", type=int, default=150)
    parser.add_argument("--seconds", type=float, default=0.15, help="for each decision")
    options = parser.parse_args()
    if options.nodes == 10:
        ten_nodes(eyerich_folder())
    else:
        twenty_nodes(eyerich_folder(), options.drives, options.seconds)

"""The Eyerich graphs: exact at 10 nodes, and driven by the online planner at 20, 50 and 100."""

from __future__ import annotations

import argparse
import math
from pathlib import Path

import numpy as np
from anytime import Timed
from measuring import eyerich_folder, plan_alone, rows_of, table

from cvarctp_ros import Mission, Objective, Planner, load_mission
from cvarctp_ros.analysis.simulation.drivers import ExecutiveDriver, OptimisticDriver
from cvarctp_ros.analysis.simulation.simulation import drive_in
from cvarctp_ros.analysis.simulation.worlds import Worlds
from cvarctp_ros.model.beliefs.belief import Floats, Integers
from cvarctp_ros.model.objectives.risk import margin_of
from cvarctp_ros.model.outcomes import Information
from cvarctp_ros.search.kernel import KERNEL

GIVE_UP_COST = 100_000.0
PUBLISHED = "published_uct_o", "published_aot"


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
    """Some of the online planner's numbered worlds."""

    def __init__(self, mission: Mission, numbers: Integers) -> None:
        super().__init__(mission, len(numbers), 0)
        self._drawn_in = {}
        for index, look in enumerate(mission.looks):
            probabilities = list(mission.probabilities(look.id).values())
            self._drawn_in[look.id] = np.array(
                [KERNEL.drawn(probabilities, n, index) for n in numbers]
            )

    def outcomes(self, edge_id: str, seen: Information, worlds: Integers) -> Integers:
        return self._drawn_in[edge_id][worlds]


def driven(folder: Path, nodes: int, drives: int, paired: int) -> None:
    """Over weathers with a route. The first few are also driven in the executive, as a check."""
    published = {r["graph"]: r for r in rows_of(folder / "mean_cost_over_solvable_weathers.csv")}
    theirs_named = ["UCT-O", "AOT"] * (nodes == 20)
    row = table(
        "graph", "online planner", *theirs_named, "paired: online", "optimistic", "decision, ms"
    )
    samples, pairs, others = [], [], np.zeros(2 * (nodes == 20))
    for number, file in enumerate(sorted(folder.glob(f"*_{nodes}_T.graph"))):
        planner = Planner(mission := load_mission(file, give_up_cost=GIVE_UP_COST))
        first = planner.replan(0.0)
        online = planner.online_planner(mission, Objective())
        state = 0, [0] * len(mission.looks) + [KERNEL.FIRST_OUTCOME], 0.0, KERNEL.NONE
        unlimited = KERNEL.WorkLimit(math.inf, math.inf, bool)
        costs = np.array(online.kernel.drives(*state, number * drives, drives, unlimited))
        solvable = np.flatnonzero(costs < GIVE_UP_COST)
        worlds, timed = number * drives + solvable, Timed(planner)
        check = drive_in(
            Weathers(mission, worlds[:3]), ExecutiveDriver(mission, first, timed, True)
        )
        assert np.allclose(check.costs, costs[solvable[:3]])
        baseline = drive_in(Weathers(mission, worlds[:paired]), OptimisticDriver(mission)).costs
        samples.append(costs[solvable])
        pairs.append((costs[solvable[:paired]], baseline))
        theirs = [float(published[file.name][key]) for key in PUBLISHED] if nodes == 20 else []
        others += theirs
        means = (f"{each.mean():.1f}" for each in pairs[-1])
        row(file.stem, _sum(samples[-1:]), *theirs, *means, timed.p99_ms)
    ours, baselines = (sum(pair[i].mean() for pair in pairs) for i in (0, 1))
    row("sum", _sum(samples), *others.round(1), f"{ours:.1f}", f"{baselines:.1f}", "")
    margin = math.hypot(*(margin_of(a - ours / baselines * b) for a, b in pairs)) / baselines
    print(
        f"\nOnline planning costs {ours / baselines:.3f} ± {margin:.3f} of optimistic replanning."
    )


def _sum(samples: list[Floats]) -> str:
    return f"{sum(map(np.mean, samples)):.1f} ± {math.hypot(*map(margin_of, samples)):.1f}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("nodes", type=int, choices=[10, 20, 50, 100])
    parser.add_argument(
        "--drives", type=int, default=6000, help="of the online planner, on each graph"
    )
    parser.add_argument("--paired", type=int, default=1000, help="of optimistic replanning")
    options = parser.parse_args()
    if options.nodes == 10:
        ten_nodes(eyerich_folder())
    else:
        driven(eyerich_folder(), options.nodes, options.drives, options.paired)

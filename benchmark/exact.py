"""Exact search: every scale mission up to a size, and `fast` against `paper`.

python benchmark/exact.py                   up to 20 edges (14 tempered), and the comparison
python benchmark/exact.py --all --plot FILE all sizes up to 32, and time against size
"""

from __future__ import annotations

import argparse
import statistics
import sys
from collections import defaultdict
from pathlib import Path

from measuring import ALPHA, Measured, expected, plan_alone, scale_mission, table

from cvarctp_ros import Planner

PAPER_LIMIT = 60.0
Times = dict[tuple[str, str], list[tuple[int, float, bool]]]


def fast_engine(everything: bool, times: Times) -> bool:
    groups = defaultdict(list)
    for name, known in expected().items():
        belief, size, _ = name.split("-")
        if int(size) <= (32 if everything else 14 if belief == "tempered" else 20):
            groups[belief, int(size)].append((name, known))
    row = table("belief", "edges", "seconds", "most MB", "result")
    right = True
    for (belief, size), missions in groups.items():
        runs = [plan_alone(scale_mission(name), time_limit=120) for name, _ in missions]
        verdicts = [
            _verdict(run, known["optimal_cvar"])
            for run, (_, known) in zip(runs, missions, strict=True)
        ]
        right &= "WRONG" not in verdicts
        times["fast", belief] += [(size, run.seconds, run.finished) for run in runs]
        seconds = ", ".join(f"{run.seconds:.3g}" for run in runs)
        memory = f"{max(run.megabytes for run in runs):.0f}"
        row(belief, size, seconds, memory, ", ".join(dict.fromkeys(verdicts)))
    return right


def _verdict(run: Measured, optimum: str) -> str:
    if not run.finished:
        return f"gap {1 - run.lower_bound / run.cvar:.2%}"
    return (
        "exact" if not optimum else "matches" if abs(run.cvar - float(optimum)) < 1e-6 else "WRONG"
    )


def comparison(times: Times) -> None:
    row = table("mission", "`paper` seconds", "`fast` seconds", "ratio")
    sums = [0.0, 0.0]
    for name in (name for name in expected() if name.split("-")[1] in ("6", "9")):
        mission = scale_mission(name)
        paper = plan_alone(mission, "paper", time_limit=PAPER_LIMIT)
        fast = statistics.median(Planner(mission).plan(ALPHA).search_seconds for _ in range(9))
        belief, size, _ = name.split("-")
        times["paper", belief].append((int(size), paper.seconds, paper.finished))
        over = "" if paper.finished else "over "
        row(name, f"{over}{paper.seconds:.3g}", f"{fast:.2g}", f"{over}{paper.seconds / fast:,.0f}")
        if size == "9":
            sums = [sums[0] + paper.seconds, sums[1] + fast]
    row("all of 9 edges", f"{sums[0]:.3g}", f"{sums[1]:.2g}", f"{sums[0] / sums[1]:,.0f}")


def plot(times: Times, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    colours = {"independent": "#0072B2", "bayes": "#009E73", "tempered": "#D55E00"}
    for (engine, belief), runs in times.items():
        marker, colour = "o" if engine == "fast" else "s", colours[belief]
        sizes = sorted({size for size, _, _ in runs})
        medians = [statistics.median(t for n, t, _ in runs if n == size) for size in sizes]
        style = "-" if engine == "fast" else "--"
        aside = 0.3 * (
            list(colours).index(belief) - 1
        )  # So that equal times do not hide each other.
        axes.plot(
            [n + aside for n in sizes],
            medians,
            style,
            marker=marker,
            color=colour,
            label=f"{engine}, {belief}",
        )
        for size, seconds, finished in runs:
            height = seconds if finished else 1.45 * seconds
            axes.plot(size + aside, height, "." if finished else "^", color=colour, alpha=0.5)
    axes.plot([], [], "^", color="grey", label="unfinished at that time")
    axes.set(
        xlabel="uncertain edges", ylabel="seconds to the exact policy (median of 3)", yscale="log"
    )
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small", ncols=2, loc="lower right")
    figure.savefig(path, dpi=130)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--all", action="store_true")
    parser.add_argument("--plot", type=Path)
    options = parser.parse_args()
    measured: Times = defaultdict(list)
    all_right = fast_engine(options.all, measured)
    comparison(measured)
    if options.plot:
        plot(measured, options.plot)
    sys.exit(0 if all_right else 1)

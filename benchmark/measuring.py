"""What the benchmarks share: where the cases are, one plan in a process of its own, and tables."""

from __future__ import annotations

import csv
import multiprocessing
import os
import resource
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cvarctp_ros import Mission, Planner, load_mission

ROOT = Path(__file__).parents[1]
SCALE = ROOT / "test" / "cases" / "scale"
MISSIONS = ROOT / "benchmark" / "missions"
DATA = Path(os.environ.get("CVARCTP_DATA") or ROOT.parent / "shared" / "data")
ALPHA = 0.4


@dataclass(frozen=True)
class Measured:
    cvar: float
    lower_bound: float
    finished: bool
    seconds: float
    megabytes: float


def scale_mission(name: str) -> Mission:
    return load_mission(SCALE / f"{name}.yaml")


def rows_of(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file))


def expected() -> dict[str, dict[str, str]]:
    return {row["mission"].removesuffix(".yaml"): row for row in rows_of(SCALE / "expected.csv")}


def eyerich_folder() -> Path:
    folder = DATA / "eyerich"
    if not folder.is_dir():
        sys.exit(f"put the Eyerich graphs and their tables in {folder}, or set CVARCTP_DATA")
    return folder


def _plan(mission: Mission, engine: str, alpha: float, limits: dict[str, Any]) -> Measured:
    policy = Planner(mission, engine).plan(alpha, **limits)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    return Measured(policy.cvar, policy.lower_bound, policy.least_mean, policy.search_seconds, peak)


def plan_alone(
    mission: Mission, engine: str = "fast", alpha: float = ALPHA, **limits: Any
) -> Measured:
    """In a new process, so that the peak memory is this plan's."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_plan, (mission, engine, alpha, limits))


def table(*heads: str) -> Callable[..., None]:
    """Starts a Markdown table, and returns what prints a row of it."""

    def row(*cells: object) -> None:
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)

    print()
    row(*heads)
    row(*["---"] * len(heads))
    return row

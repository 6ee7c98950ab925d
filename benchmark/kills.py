"""Kills the node with SIGKILL 1,000 times, in simulated missions. The tests do a few."""

from __future__ import annotations

import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from measuring import ROOT

sys.path.insert(0, str(ROOT / "test"))

from support.crashes import survive_kills

KILLS = 1000
AT_ONCE = 4
"""Missions side by side, since much of each is waiting for discovery."""


def mission(seed: int) -> Counter[str]:
    with tempfile.TemporaryDirectory() as folder:
        kills: Counter[str] = survive_kills(Path(folder), seed, 12)
    return kills


if __name__ == "__main__":
    kills: Counter[str] = Counter()
    missions = 0
    with ProcessPoolExecutor(AT_ONCE, get_context("spawn")) as pool:
        while kills.total() < KILLS:
            kills += sum(pool.map(mission, range(missions, missions + 2 * AT_ONCE)), Counter())
            missions += 2 * AT_ONCE
            print(f"{dict(kills)} in {missions} missions: nothing lost, all arrived", flush=True)

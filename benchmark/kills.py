"""Kills the node with SIGKILL 1,000 times, in simulated missions. The tests do a few."""

from __future__ import annotations

import sys
import tempfile
from collections import Counter
from pathlib import Path

from measuring import ROOT

sys.path.insert(0, str(ROOT / "test"))

from support.crashes import survive_kills

KILLS = 1000

if __name__ == "__main__":
    kills: Counter[str] = Counter()
    missions = 0
    while kills.total() < KILLS:
        with tempfile.TemporaryDirectory() as folder:
            kills += survive_kills(Path(folder), missions, 12)
        missions += 1
        print(f"{dict(kills)} in {missions} missions: nothing lost, all arrived", flush=True)

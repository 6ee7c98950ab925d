"""Explores every order of events on the tests' tiny missions, deeper than the tests do."""

from __future__ import annotations

import sys
import time

from measuring import ROOT, table

sys.path.insert(0, str(ROOT / "test"))

from support.exploration import GROUNDS, NAVIGATORS, explore

if __name__ == "__main__":
    depth = int(sys.argv[1]) if sys.argv[1:] else 4
    row = table("mission", "navigator", "states", "seconds")
    for name, ground in GROUNDS.items():
        for navigator in NAVIGATORS:
            began = time.perf_counter()
            states = explore(ground, navigator, depth - (name == "survey"))
            row(name, navigator, f"{states:,}", f"{time.perf_counter() - began:.0f}")

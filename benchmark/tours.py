"""Round trips over targets: python benchmark/tours.py [SIZE ...]"""

from __future__ import annotations

import math
import random
import sys
from itertools import combinations
from typing import Any

from measuring import plan_alone, table

from cvarctp_ros import Mission, mission_from_dict

SEEDS = range(5)
Pair = tuple[int, int]


def _spanning(points: list[tuple[float, float]], pairs: list[Pair]) -> list[Pair]:
    """The shortest of `pairs` that join all that they can."""
    part, tree = list(range(len(points))), []
    for a, b in sorted(pairs, key=lambda pair: math.dist(points[pair[0]], points[pair[1]])):
        if part[a] != part[b]:
            part = [part[a] if each == part[b] else each for each in part]
            tree.append((a, b))
    return tree


def round_trip(kind: str, size: int, seed: int) -> Mission:
    """`size` targets among twice as many random points, and `size` edges that may be blocked.

    In `tracks` the deterministic edges are a tree and a few more, and the others are short cuts.
    In `lakes` the points form three basins of open water, which only the uncertain edges join.
    """
    rng = random.Random(f"{kind} {size} {seed}")
    points = [(rng.uniform(0, 100), rng.uniform(0, 100)) for _ in range(2 * size)]
    pairs = sorted(
        combinations(range(2 * size), 2), key=lambda p: math.dist(*(points[i] for i in p))
    )
    if kind == "tracks":
        sure = _spanning(points, pairs)
        others = [pair for pair in pairs if pair not in sure][: 3 * size]
        rng.shuffle(others)
        sure, uncertain = sure + others[size : size + size // 3], others[:size]
    else:
        basin = [min(range(3), key=lambda i: math.dist(points[i], point)) for point in points]
        sure = [(a, b) for a, b in pairs if basin[a] == basin[b]]
        straits = [pair for pair in pairs if pair not in sure]
        uncertain = [pair for pair in _spanning(points, pairs) if pair in straits]
        uncertain += rng.sample([p for p in straits if p not in uncertain][: 2 * size], size)
    edges: list[dict[str, Any]] = [{"from": a, "to": b} for a, b in sure]
    edges += [
        {"from": a, "to": b, "high": "blocked", "p_high": round(rng.uniform(0.1, 0.7), 2)}
        for a, b in uncertain[:size]
    ]
    targets = rng.sample(range(1, 2 * size), size)
    return mission_from_dict(
        {
            "format": 2,
            "start": 0,
            "goal": 0,
            "speed": 1,
            "vertices": dict(enumerate(points)),
            "edges": [{"id": f"e{index}", **edge} for index, edge in enumerate(edges)],
            "targets": [{"vertex": t, "if_reachable": kind == "lakes"} for t in targets],
        }
    )


def main() -> None:
    row = table("targets and uncertain edges", "ground", "α", "exact", "seconds", "peak MB")
    for size in map(int, sys.argv[1:] or (8, 12)):
        for kind in ("tracks", "lakes"):
            for alpha in (1.0, 0.4):
                runs = [plan_alone(round_trip(kind, size, seed), alpha=alpha) for seed in SEEDS]
                seconds = sorted(run.seconds for run in runs)
                exact = f"{sum(run.finished for run in runs)} of {len(runs)}"
                peak = f"{max(run.megabytes for run in runs):.0f}"
                row(size, kind, alpha, exact, f"{seconds[0]:.2f} to {seconds[-1]:.2f}", peak)


if __name__ == "__main__":
    main()

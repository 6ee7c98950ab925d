"""The time that the observer takes over one costmap of 2,000 by 2,000 cells."""

from __future__ import annotations

import time

import numpy as np
from measuring import table

from cvarctp_ros import mission_from_dict
from cvarctp_ros.perception.grid import Grid
from cvarctp_ros.perception.observer import Observer

FRAMES = 30


def cluttered(rng: np.random.Generator) -> Grid:
    """100 m by 100 m, with 1,500 inflated boxes."""
    values = np.zeros((2000, 2000), dtype=np.int8)
    for row, column in rng.integers(10, 1980, (1500, 2)):
        values[row - 5 : row + 13, column - 5 : column + 13] = 99
        values[row : row + 8, column : column + 8] = 100
    return Grid(values, 0.05)


def star(middle: tuple[float, float], ends: list[tuple[float, float]]) -> Observer:
    vertices = {"hub": list(middle), **{f"v{i}": list(end) for i, end in enumerate(ends)}}
    risk = {"low": 1, "high": 2, "p_high": 0.5}
    edges = [{"id": name, "from": "hub", "to": name, **risk} for name in list(vertices)[1:]]
    keys = {"start": "hub", "goal": "v0", "vertices": vertices, "edges": edges}
    return Observer(mission_from_dict(keys).network)


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    cases = {
        "four edges of 10 m": ((50, 50), [(60, 50), (50, 60), (40, 50), (50, 40)]),
        "four edges of 45 m": ((50, 50), [(95, 50), (50, 95), (5, 50), (50, 5)]),
        "one diagonal of 136 m": ((2, 2), [(98, 98)]),
    }
    row = table("the robot is at the end of", "first costmap, ms", "median, ms", "most of the rest")
    for name, (middle, ends) in cases.items():
        observer, times = star(middle, ends), []
        for frame in range(FRAMES):
            grid, began = cluttered(rng), time.process_time()
            observer.update(grid, middle, frame)
            times.append(1000 * (time.process_time() - began))
        row(name, *(f"{ms:.0f}" for ms in (times[0], np.median(times), max(times[1:]))))

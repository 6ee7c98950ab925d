"""Missions made from rasters: their routes, their risk, and the time to make them.

`routes` needs scikit-image. Name any of routes, risk and size; by default all are run.
"""

from __future__ import annotations

import math
import multiprocessing
import resource
import sys
import tempfile
import time
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from measuring import ALPHA, DATA, ROOT, table
from scipy import ndimage

from cvarctp_ros import Mission, Planner, mission_from_dict
from cvarctp_ros.analysis.simulation.simulation import Drives, simulate
from cvarctp_ros.terrain.surface.builder import BuiltNetwork, build_network
from cvarctp_ros.terrain.surface.document import Writer
from cvarctp_ros.terrain.surface.grid import Grid
from cvarctp_ros.terrain.surface.request import Request, read
from cvarctp_ros.terrain.surface.smoothing import line_cost, straightened

sys.path.insert(0, str(ROOT / "test"))

from terrain.truth import DOUBTFUL, FORBIDDEN, SURE, Truth, route_cost

JEZERO, GALE = DATA / "jezero" / "jezero_dtm.tif", DATA / "gale" / "missionDEM.tif"
CASES = [("Jezero", JEZERO, 10, 20), ("Jezero", JEZERO, 5, 15), ("Gale", GALE, 10, 20)]
P_HIGH, WORLDS = 0.2, 100


def made_from(files: ExitStack, *given: Any, **more: Any) -> tuple[BuiltNetwork, Mission]:
    request = Request(*given, p_high=P_HIGH, **more)
    built = build_network(*read(request, files), request, lambda _: None)
    return built, mission_from_dict(Writer(built, request).document("raster", Path()))


def routes() -> None:
    from skimage.graph import MCP_Geometric

    row = table(
        "raster", "slopes", "sure route", "all open", "hazards", "most edges", "most s to make",
        "most gap", "most s to plan",
    )  # fmt: skip
    for name, path, *slopes in CASES:
        truth, found = Truth(path, *slopes), []
        for start, goal in truth.pairs(10):
            began = time.perf_counter()
            with ExitStack() as files:
                built, mission = made_from(files, path, truth.xy(start), truth.xy(goal), *slopes)
            seconds, ratios = time.perf_counter() - began, []
            truth.check(mission)
            for level in (SURE, DOUBTFUL):
                costs = np.where(truth.classes <= level, 1.0, -1.0)
                sides = (truth.down, truth.across.mean())
                theirs = MCP_Geometric(costs, sampling=sides).find_costs([start], [goal])[0][goal]
                ratios.append(route_cost(mission, level) / theirs - 1)
            policy = Planner(mission).plan(ALPHA, time_limit=30, gap=0.05)
            sizes = (len(built.views), len(built.lines))
            found.append((*ratios, *sizes, seconds, policy.gap, policy.search_seconds))
        least, most = np.min(found, axis=0), np.max(found, axis=0)
        row(
            name, "{}°, {}°".format(*slopes),
            *(f"{least[i]:+.1%} to {most[i]:+.1%}" for i in (0, 1)),
            f"{least[2]:.0f} to {most[2]:.0f}", f"{most[3]:.0f}", f"{most[4]:.1f}",
            f"{most[5]:.1%}", f"{most[6]:.2f}",
        )  # fmt: skip


class Optimist:
    """Takes the raster's shortest way, and plans again at the rim of each zone that is blocked.

    The zones are the mission's hazards, and the rest of each patch cut into squares of their size.
    """

    def __init__(self, built: BuiltNetwork) -> None:
        network, self.ground = built.network, built.ground
        side = math.ceil(2 * network.radius / max(self.ground.window.sides))
        rows, columns = np.indices(network.owner.shape) // side
        squares = (network.patches.astype(np.int64) * 4096 + rows) * 4096 + columns
        zones = np.where(network.owner >= 0, -1 - network.owner.astype(np.int64), squares)
        zones[self.ground.classes != DOUBTFUL] = 0
        names, numbers = np.unique(zones, return_inverse=True)
        self.zones, self.no_zone = numbers.reshape(zones.shape), names == 0
        self.grid = Grid(self.ground, self.ground.classes != FORBIDDEN)
        self.start, self.goal = (network.cell(vertex) for _, vertex in built.places[:2])
        self.to_goal = self.grid.tree(self.goal)
        self.leg = cache(self.leg)
        self.path = cache(self.path)

    def path(self, at: int, known: frozenset[int]) -> Any:
        excluded = np.flatnonzero(np.isin(self.zones, list(known)))
        return self.grid.path(at, self.to_goal, excluded, math.inf)

    def leg(self, at: int, known: frozenset[int], end: int) -> float:
        """Straightened as the mission's edges are."""
        path = self.grid.filled(self.path(at, known)[:end])
        allowed = (self.ground.classes == SURE) | np.isin(
            self.zones, np.unique(self.zones.flat[path])
        )
        line = straightened(self.ground, self.ground.window.centres(path), allowed)
        return line_cost(self.ground, line) if end > 1 else 0.0

    def drive(self, rng: np.random.Generator) -> float:
        blocked = (rng.random(len(self.no_zone)) < P_HIGH) & ~self.no_zone
        at, known, cost = self.start, frozenset[int](), 0.0
        while at != self.goal:
            zones = self.zones.flat[path := self.path(at, known)]
            end = int(blocked[zones].argmax()) or len(path)
            cost += self.leg(at, known, end)
            at, known = int(path[end - 1]), known | set(zones[end : end + 1].tolist())
        return cost


def risk() -> None:
    row = table(
        "raster", "slopes", "pair", "all open", "sure route", "optimistic", "its best",
        "20 crossings", "40 crossings", "hazards",
    )  # fmt: skip
    for name, path, *slopes in CASES:
        truth = Truth(path, *slopes)
        pairs = truth.pairs(10)
        detours = [truth.shortest(*p, SURE) / truth.shortest(*p, DOUBTFUL) for p in pairs]
        for index in np.argsort(detours)[[5, 9]].tolist():
            given, driven, hazards = (path, *map(truth.xy, pairs[index]), *slopes), [], []
            for crossings in (40, 20):
                with ExitStack() as files:
                    built, mission = made_from(files, *given, crossings=crossings)
                policy = Planner(mission).plan(ALPHA, time_limit=5)
                driven.append(simulate(mission, policy, 20_000, baselines=False)["policy"])
                hazards.append(len(built.views))
            optimist, rng = Optimist(built), np.random.default_rng(index)
            costs = np.array([optimist.drive(rng) for _ in range(WORLDS)])
            row(
                name, "{}°, {}°".format(*slopes), index,
                *(f"{route_cost(mission, level):,.0f}" for level in (DOUBTFUL, SURE)),
                _shown(Drives(costs, costs > 0)), f"{costs.min():,.0f}", *map(_shown, driven[::-1]),
                "{}, {}".format(*hazards[::-1]),
            )  # fmt: skip


def _shown(drives: Drives) -> str:
    cvar = drives.cvar(ALPHA)
    return f"{cvar.value:,.0f} ± {cvar.high - cvar.value:.0f}"


def write_hills(path: Path, side: int) -> None:
    """Rolling ground with 1 m cells, with thousands of doubtful patches."""
    rng, heights = np.random.default_rng(0), np.zeros((side, side), dtype=np.float32)
    for cells, height in ((40, 2.5), (6, 0.4)):
        coarse = rng.normal(0, height, (side // cells + 2,) * 2).astype(np.float32)
        heights += ndimage.zoom(coarse, cells, order=3)[:side, :side]
    corner = rasterio.Affine(1, 0, 0, 0, -1, side)
    with rasterio.open(
        path, "w", "GTiff", side, side, 1, "IAU_2015:49910", corner, "float32"
    ) as out:
        out.write(heights, 1)


def _timed(*given: Any, **more: Any) -> tuple[Any, ...]:
    began = time.perf_counter()
    with ExitStack() as files:
        built, _ = made_from(files, *given, **more)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    cells, patches = built.ground.classes.size, built.network.patch_count
    counts = (cells, patches, len(built.views), len(built.lines))
    return (*(f"{n:,}" for n in counts), f"{time.perf_counter() - began:.1f}", f"{peak:,.0f}")


def _corners(path: Path, span: int) -> list[str]:
    truth = Truth(path, 12, 25)
    labels, _ = ndimage.label(truth.classes == SURE)
    cells = np.argwhere(labels == np.bincount(labels[labels > 0]).argmax())
    return [truth.xy(cells[np.abs(cells - at).sum(axis=1).argmin()]) for at in (20, span - 20)]


def size() -> None:
    row = table("raster", "cells read", "doubtful patches", "hazards", "edges", "seconds", "MB")
    for side, span, margin in ((1000, 1000, 1e4), (3163, 3163, 1e4), (3163, 1000, None)):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "hills.tif")
            with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
                pool.apply(write_hills, (path, side))
                ends = pool.apply(_corners, (path, span))
                row(f"{side:,}²", *pool.apply(_timed, (path, *ends, 12, 25), {"margin": margin}))


if __name__ == "__main__":
    if not DATA.is_dir() and sys.argv[1:] != ["size"]:
        sys.exit(f"put the Jezero and Gale rasters in {DATA}")
    for part in (routes, risk, size):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()

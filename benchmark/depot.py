"""The demo robot on Nav2's depot map and route graph, in seeded worlds, clean and with noise."""

from __future__ import annotations

import argparse
import json
import sys
import tempfile
import warnings
from pathlib import Path

from measuring import DATA, ROOT, table

sys.path.insert(0, str(ROOT / "test"))

from support.demo_in_process import run_in_process

from cvarctp_ros.demo.score import Score, score
from cvarctp_ros.demo.site import Site
from cvarctp_ros.model.errors import CvarctpWarning

MAP, GRAPH = DATA / "nav2_maps/depot.yaml", DATA / "nav2_route/bringup_depot_graph.geojson"
UNCERTAIN = ((3, 5), (10, 15), (16, 20), (21, 25), (11, 12), (18, 19), (30, 31), (26, 27))
ERRANDS = ((1, 20), (3, 26), (18, 29), (28, 8), (13, 4))
"""Starts and goals, taken in turn."""


def depot(folder: Path, seed: int) -> Site:
    start, goal = ERRANDS[seed % len(ERRANDS)]
    uncertain = [{"from": a, "to": b, "high": "blocked", "p_high": 0.3} for a, b in UNCERTAIN]
    keys = {"network": str(GRAPH), "speed": 0.8, "give_up_cost": 10_000, "uncertain": uncertain}
    (file := folder / "depot.json").write_text(json.dumps({**keys, "start": start, "goal": goal}))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CvarctpWarning)  # The graph repeats six ids.
        return Site.load(file, MAP)


def one_world(seed: int, noise: float, dds: bool) -> Score:
    with tempfile.TemporaryDirectory() as name:
        site = depot(Path(name), seed)
        if dds:
            from cvarctp_ros.nodes.sim.demo_run import run_over_dds

            result = score(site, run_over_dds(site, seed, noise, Path(name)))
        else:
            result = score(site, run_in_process(site, seed, noise))
    lists = {
        kind: sorted(getattr(result, kind)) for kind in ("found", "false", "missed", "reopened")
    }
    said = [f"seed {seed}", f"noise {noise:g}", f"{result.state} after {result.metres:.0f} m"]
    said += [f"{kind} {' '.join(roads)}" for kind, roads in lists.items() if roads]
    flags = {"no route remains": not result.route_remains, "COLLIDED": result.collided}
    said += [text for text, holds in (flags | {"WRONG": not result.correct}).items() if holds]
    print(", ".join(said), file=sys.stderr, flush=True)
    return result


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(50))
    parser.add_argument("--noise", type=float, nargs="+", default=[0.0, 1.0])
    parser.add_argument("--dds", action="store_true", help="through the three nodes")
    options = parser.parse_args()
    for file in (MAP, GRAPH):
        if not file.is_file():
            sys.exit(f"{file} is missing; it comes from ros-navigation/navigation2 (nav2_bringup)")
    runs = [[one_world(s, noise, options.dds) for noise in options.noise] for s in options.seeds]
    row = table(
        "noise", "worlds", "collisions", "arrived, if a route remains", "stopped, if none does",
        "blockages found", "false", "missed", "reopened",
    )  # fmt: skip
    for noise, scores in zip(options.noise, zip(*runs, strict=True), strict=True):
        ends = [[s.correct for s in scores if s.route_remains == side] for side in (True, False)]
        kinds = ("found", "false", "missed", "reopened")
        row(
            f"{noise:g}",
            len(scores),
            sum(s.collided for s in scores),
            *(f"{sum(rights)} of {len(rights)}" for rights in ends),
            *(sum(len(getattr(s, kind)) for s in scores) for kind in kinds),
        )
    return int(not all(each.correct for run in runs for each in run))


if __name__ == "__main__":
    sys.exit(main())

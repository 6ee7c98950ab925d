"""Drives a robot with a lidar through a small warehouse in IR-SIM, and saves an animation."""

import argparse
import sys
from pathlib import Path
from typing import Any

from ...model.errors import CvarctpError

_SEED = 3


class _Narrator:
    """Prints each new observation and each change of the planner's status."""

    def __init__(self) -> None:
        self._known: dict[str, str] = {}
        self._reason = ""

    def __call__(self, status: Any) -> None:
        known = dict(zip(status.known_edge_ids, status.known_outcomes, strict=True))
        for edge_id, outcome in sorted(known.items() - self._known.items()):
            print(f"  the observer finds {edge_id} {'open' if outcome == 'low' else 'blocked'}")
        if status.reason != self._reason:
            print(f"{status.state}: {status.reason}", flush=True)
        self._known, self._reason = known, status.reason


def _demonstrate(seed: int, noise: float, output: Path) -> bool:
    from ...demo.site import Site  # isort: skip
    from ...demo.simulator import require_irsim

    require_irsim()  # Check first, so that a missing extra is reported with its install command.
    from ...demo.animation import save_animation
    from ...demo.robot import check_world
    from ...demo.score import score
    from .demo_run import run_over_dds

    check_world(seed, noise)
    site, folder = Site.load(), Path(".work/robot_demo").resolve()
    folder.mkdir(parents=True, exist_ok=True)
    output.parent.mkdir(parents=True, exist_ok=True)
    print(f"Starting demo_robot, edge_observer and mission_planner; their log is in {folder}\n")
    trace = run_over_dds(site, seed, noise, folder, _Narrator())
    result = score(site, trace)
    print(
        f"\nThe robot drove {result.metres:.0f} m, with {'a' if result.collided else 'no'} "
        f"collision. In truth {'a' if result.route_remains else 'no'} route remained.\nBlockages: "
        f"{len(result.found)} found, {len(result.false)} false, {len(result.missed)} missed."
    )
    save_animation(site, trace, output)
    print(f"wrote {output}")
    return result.correct


def main() -> int:
    parser = argparse.ArgumentParser("scripts/demo robot", description=__doc__)
    parser.add_argument("--seed", type=int, default=_SEED, help="which world")
    parser.add_argument("--noise", type=float, default=0.0, help="0 for none, 1 for some, up to 5")
    parser.add_argument("-o", "--output", type=Path, default=Path(".work/robot.gif"))
    options = parser.parse_args()
    try:
        return 0 if _demonstrate(options.seed, options.noise, options.output) else 1
    except (CvarctpError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())

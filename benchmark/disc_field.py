"""A lattice with 39 round hazards and a few paid looks, against its known optima."""

from __future__ import annotations

import csv
import json
import subprocess
import sys

from measuring import ROOT, plan_alone, table

from cvarctp_ros import mission_from_dict

CASES = ROOT.parent / "shared" / "cases"

if __name__ == "__main__":
    if not CASES.is_dir():
        sys.exit(f"put disc_field.py and disc_field.csv in {CASES}")
    row = table(
        "looks", "look's cost", "least mean", "known optimum", "exact", "seconds", "peak MB"
    )
    with (CASES / "disc_field.csv").open() as file:
        for case in csv.DictReader(file):
            command = [
                sys.executable,
                CASES / "disc_field.py",
                "0",
                case["max_looks"],
                case["look_cost"],
            ]
            mission = mission_from_dict(json.loads(subprocess.check_output(command)))
            run = plan_alone(mission, alpha=1.0)
            figures = f"{run.cvar:.4f}", case["least_mean"], "yes" if run.finished else "no"
            row(
                case["max_looks"],
                case["look_cost"],
                *figures,
                f"{run.seconds:.1f}",
                f"{run.megabytes:.0f}",
            )

"""The guide's objective is added to a copy of the package, as a contributor would add it."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.S)


def test_the_guides_objective_works_in_every_command_and_on_a_drive(tmp_path):
    criterion, registration, formula, use = blocks("docs/extending/objective.md", "python")
    package = shutil.copytree(ROOT / "cvarctp_ros", tmp_path / "cvarctp_ros")
    (package / "model/objectives/lateness.py").write_text(criterion, "utf-8")
    for file, lines in (
        ("model/objectives/objective.py", registration),
        ("analysis/verification/measures.py", formula),
    ):
        (package / file).write_text((package / file).read_text("utf-8") + lines, "utf-8")
    (tmp_path / "ridge.yaml").write_text(blocks("README.md", "yaml")[0], "utf-8")

    def python(*arguments):
        paths = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
        command, environment = [sys.executable, *arguments], {**os.environ, "PYTHONPATH": paths}
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert (done.returncode, done.stderr) == (0, ""), done.stdout
        return done.stdout

    lines = blocks("docs/extending/objective.md", "sh")[0].splitlines()
    plan, verify, *tables, _ = (python("-m", "cvarctp_ros", *shlex.split(x)[1:]) for x in lines)
    assert re.search(r"expected lateness after 6 +1.40 h, proven optimal", plan)
    assert re.search(r"expected lateness +1.40", verify)
    assert all("expected lateness after 6" in table for table in tables)
    stored = json.loads((tmp_path / "policy.json").read_text())
    assert (stored["minimises"], stored["late_probability"]) == ("expected_lateness", 0.2)

    again = "planner.replan(policy.shift - 2, objective=policy.objective, start='ridge')"
    assert python("-c", f"{use}\nprint(round({again}.value, 9))") == "1.4\n"

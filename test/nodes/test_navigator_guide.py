"""The navigator guide works: its code blocks are applied to a copy of the repository."""

import os
import re
import shutil
import subprocess
import sys
from collections import Counter

from support.ros import ROOT

GUIDE = (ROOT / "docs" / "extending" / "navigator.md").read_text()


def patched(text, diff):
    for hunk in diff.split("@@\n")[1:]:
        lines = hunk.splitlines(keepends=True)
        old, new = ("".join(x[1:] for x in lines if x[0] != skipped) for skipped in "+-")
        assert old in text, f"the guide's context is not there:\n{old}"
        text = text.replace(old, new, 1)
    return text


def test_the_guides_navigator_passes_its_tests_and_touches_six_files(tmp_path):
    for name in ("cvarctp_ros", "config", "scripts", "test", "msg", "srv", "action"):
        skipped = shutil.ignore_patterns("__pycache__", "cases", "stored", "interfaces")
        shutil.copytree(ROOT / name, tmp_path / name, ignore=skipped)
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    blocks = re.findall(r"```(python|diff)\n(?:#|---) (\S+)\n(.*?)```", GUIDE, re.S)
    for language, name, body in blocks:
        file = tmp_path / name
        file.write_text(patched(file.read_text(), body) if language == "diff" else body)
    folders = Counter(name.split("/")[0] for _, name, _ in blocks)
    assert folders == {"cvarctp_ros": 4, "config": 2, "test": 1}

    ((listing, command),) = re.findall(r"```sh\npython (.*?)\nscripts/test (.*?)\n```", GUIDE)
    paths = os.pathsep.join([str(tmp_path), os.environ.get("PYTHONPATH", "")])
    subprocess.run(
        [sys.executable, listing], cwd=tmp_path, env={**os.environ, "PYTHONPATH": paths}, check=True
    )
    defaults = "test/nodes/test_requests.py::test_the_parameter_file_lists_every_default"
    result = subprocess.run(
        [sys.executable, "-m", "pytest", "-v", *command.split(), defaults],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    assert "planned_cost[acknowledged] PASSED" in result.stdout

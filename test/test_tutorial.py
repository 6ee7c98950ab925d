"""The tutorial is run as it is printed."""

import re
import shlex
from pathlib import Path

import pytest

pytest.importorskip("rasterio")

TUTORIAL = (Path(__file__).parents[1] / "docs" / "tutorial.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", TUTORIAL, re.DOTALL)


def steady(output):
    return [line for line in output.splitlines() if not line.startswith("search")]


def test_each_command_prints_what_the_tutorial_shows(cvarctp, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for block in blocks("python"):
        exec(block, {})
    Path("belief.yaml").write_text(blocks("yaml")[0])
    for block in blocks("console"):
        command, _, shown = block.replace("\\\n", "").partition("\n")
        result = cvarctp(*shlex.split(command.removeprefix("$ cvarctp ")))
        assert (result.status, result.err, steady(result.out)) == (0, "", steady(shown))
    assert cvarctp("verify", "rover.yaml", "policy.json").status == 0

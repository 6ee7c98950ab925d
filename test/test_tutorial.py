"""The commands in the tutorial, the concepts page and the how-to guides print what is shown."""

import re
import shlex
from pathlib import Path

import pytest

pytest.importorskip("rasterio")

DOCS = Path(__file__).parents[1] / "docs"
HOW_TO = ["choosing-alpha", "estimating-probabilities", "survey", "traverse", "warehouse"]
PAGES = [DOCS / "start" / "tutorial.md", DOCS / "start" / "concepts.md"]
PAGES += [DOCS / "how-to" / f"{name}.md" for name in HOW_TO]


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def steady(output):
    return [line for line in output.splitlines() if not line.startswith("search")]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_each_command_prints_what_the_page_shows(page, cvarctp, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text(encoding="utf-8")
    for block in blocks(PAGES[0].read_text(encoding="utf-8"), "python"):
        exec(block, {})
    for name, content in re.findall(r"Save this as `([^`]+)`:\s+```\w+\n(.*?)```", text, re.DOTALL):
        Path(name).write_text(content, encoding="utf-8")
    assert blocks(text, "console")
    for block in blocks(text, "console"):
        command, _, shown = block.replace("\\\n", "").partition("\n")
        result = cvarctp(*shlex.split(command.removeprefix("$ cvarctp ")))
        assert (result.status, result.err, steady(result.out)) == (0, "", steady(shown))
    if page == PAGES[0]:
        assert cvarctp("verify", "rover.yaml", "policy.json").status == 0

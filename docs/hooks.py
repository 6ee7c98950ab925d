"""Lets the site be built from pages that are written to be read in the repository.

The README becomes its first page, and a file that a page links to outside `docs/` is copied in.
"""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

import griffe
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[1]
PAGES = {ROOT / "README.md": "index.md", ROOT / "CONTRIBUTING.md": "contributing.md"}
LINK = re.compile(r"(?<!\\)\[([^][]*)\]\((?!https?:|#)([^)#]+)(#[^)]*)?\)")


def _in_site(path: Path) -> str:
    if path.is_relative_to(ROOT / "docs"):
        return path.relative_to(ROOT / "docs").as_posix()
    return PAGES.get(path) or f"files/{path.relative_to(ROOT).as_posix().lstrip('.')}.txt"


def _pages() -> list[Path]:
    return [*PAGES, *(ROOT / "docs").rglob("*.md")]


def on_files(files: Files, config: Any) -> Files:
    linked = {
        (p.parent / link[2]).resolve()
        for p in _pages()
        for link in LINK.finditer(p.read_text("utf-8"))
    }
    for path in sorted({*PAGES, *linked}):
        if path.is_file() and not path.is_relative_to(ROOT / "docs"):
            files.append(File.generated(config, _in_site(path), abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    folder, here = Path(page.file.abs_src_path).parent, Path(page.file.src_uri).parent

    def moved(link: re.Match[str]) -> str:
        target = (folder / link[2]).resolve()
        if target.is_dir():
            return link[1]
        return f"[{link[1]}]({os.path.relpath(_in_site(target), here)}{link[3] or ''})"

    return LINK.sub(moved, markdown)


class FencedExamples(griffe.Extension):
    """Shows a docstring's `>>>` examples as code."""

    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = re.sub(
                r"^>>> .*(\n.+)*", r"```pycon\n\g<0>\n```", obj.docstring.value, flags=re.M
            )

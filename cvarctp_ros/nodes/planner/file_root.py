"""The one folder whose files a request may name."""

from __future__ import annotations

from pathlib import Path

from ...formats.mission.examples import mission_path
from ...model.errors import BadFile
from ..errors import FileOutsideRoot
from .settings import Settings


def inside_root(settings: Settings, name: str) -> Path:
    if not (settings.file_root or settings.mission_file):
        raise FileOutsideRoot("no folder is open to requests", hint="set the file_root parameter")
    root = (
        Path(settings.file_root).expanduser()
        if settings.file_root
        else mission_path(settings.mission_file).parent
    )
    try:
        root, path = root.resolve(), (root / name).resolve()
    except (OSError, RuntimeError, ValueError) as error:
        raise BadFile(f"{name!r} is not a usable path ({error})", hint="check it") from None
    if not path.is_relative_to(root):
        raise FileOutsideRoot(
            f"{name!r} lies outside {root}", hint="put it there, or change file_root"
        )
    if path.exists() and not path.is_file():
        raise BadFile(f"{name!r} is not a file", hint=f"name one in {root}")
    return path

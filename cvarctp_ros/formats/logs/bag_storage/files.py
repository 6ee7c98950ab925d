"""Finding the files that make up a bag, and reading each of them."""

import re
import tempfile
from collections.abc import Container
from pathlib import Path

import yaml

from ....model.errors import BadFile
from ....model.extras import needs_extra
from ...parsing.text import unreadable
from . import mcap, sqlite
from .compression import unpack
from .stored import Stored

with needs_extra("bags", "reading or writing a bag"):
    from rosbags.interfaces import MessageDefinitionFormat
    from rosbags.rosbag2 import Reader

_SCANS = {".mcap": mcap.scan, ".db3": sqlite.scan}
_PACKED = ".zstd"


def read_stored(path: Path, type_names: Container[str]) -> tuple[list[Stored], list[str]]:
    """Return the messages of these types in time order, and each sign that some are missing."""
    try:
        files, damage = _files(path)
    except OSError as error:
        raise unreadable(path, error) from None
    found: list[Stored] = []
    for file in files:
        try:
            read = _read_packed if file.suffix == _PACKED else _read_plain
            messages, problem = read(file, type_names)
        except OSError as error:
            messages, problem = [], str(error.strerror or error)
        found += messages
        damage += [f"{file.name}: {problem}"] if problem else []
    return sorted(found, key=lambda message: message.time), damage


def _files(path: Path) -> tuple[list[Path], list[str]]:
    present: dict[str, Path] = {}
    # A recorder that is killed while compressing leaves both forms. The plain one is complete.
    for file in sorted(path.iterdir() if path.is_dir() else [path], reverse=True):
        name = file.name.removesuffix(_PACKED)
        if Path(name).suffix in _SCANS and file.is_file():
            present[name] = file
    if not present:
        problem = "there is no bag here"
        raise BadFile(problem, hint="name its folder, or its .mcap or .db3 file", source=path)
    if not path.is_dir():
        return [path], []
    listed = _listed(path / "metadata.yaml")
    # A repaired copy beside the listed files would give every message twice.
    series = {_series(name) for name in listed}
    names = [name for name in present if _series(name) in series] or list(present)
    damage = [f"{name} is missing" for name in listed if name not in present]
    if not listed:
        damage.append("metadata.yaml is missing or unreadable")
    elif not damage and len(names) > len(listed):
        damage.append("metadata.yaml does not list every file")
    return [present[name] for name in sorted(names, key=_natural)], damage


def _listed(metadata: Path) -> list[str]:
    """Return the uncompressed file names that a recorder lists when it closes the bag."""
    try:
        document = yaml.load(metadata.read_bytes(), Loader=yaml.BaseLoader)
        paths = document["rosbag2_bagfile_information"]["relative_file_paths"]
        return [Path(each).name.removesuffix(_PACKED) for each in paths]
    except (OSError, yaml.YAMLError, KeyError, TypeError):
        return []


def _series(name: str) -> str:
    """Return the name that the parts of a split bag have in common."""
    return re.sub(r"_\d+(?=\.\w+$)", "", name)


def _natural(name: str) -> list[str | int]:
    """Return a sort key that puts run_2 before run_10."""
    return [int(part) if n % 2 else part for n, part in enumerate(re.split(r"(\d+)", name))]


def _read_packed(file: Path, type_names: Container[str]) -> tuple[list[Stored], str | None]:
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, file.stem)
        with file.open("rb") as source, plain.open("wb") as target:
            whole = unpack("zstd", source, target)
        messages, problem = _read_plain(plain, type_names)
    return messages, problem if whole else "its compressed data ends early"


def _read_plain(file: Path, type_names: Container[str]) -> tuple[list[Stored], str | None]:
    """Return a file's messages, and the reason if its index could not be used.

    The index is tried first, because it is fast in a large bag. Otherwise the file is scanned.
    """
    if file.suffix == ".db3" and not sqlite.is_closed(file):
        problem = "it is incomplete, or was not closed"
    else:
        try:
            return _read_indexed(file, type_names), None
        except Exception as error:  # The storage libraries each have errors of their own.
            problem = str(error).rstrip(".") or type(error).__name__
    return _SCANS[file.suffix](file, type_names), problem


def _read_indexed(file: Path, type_names: Container[str]) -> list[Stored]:
    with Reader(file) as reader:
        wanted = [each for each in reader.connections if each.msgtype in type_names]
        found = []
        for each, time, data in reader.messages(wanted) if wanted else ():
            text = each.msgdef.data if each.msgdef.format is MessageDefinitionFormat.MSG else ""
            found.append(Stored(each.topic, each.msgtype, text, time, bytes(data)))
        return found

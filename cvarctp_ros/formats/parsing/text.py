"""Decoding users' text files, and writing files atomically. Every reader and writer uses this."""

import codecs
import os
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...model.errors import BadFile, TooLarge, suggestion, warn
from . import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, encoding: str | None = None) -> str:
    """Return a file's text with Unix line ends and composed accents, however it was saved.

    A byte-order mark overrides `encoding`. With neither, bytes that are not UTF-8 are read as
    Windows-1252, with a warning.
    """
    text = _decode(path, _read_bytes(path), encoding).lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        problem = "this is not a text file"
        raise BadFile(problem, hint="check the name, or save it as UTF-8", source=path)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)


def read_start(path: Path) -> str:
    """Return enough of a file's ASCII to recognise its format.

    A file that cannot be read gives an empty string. Its reader reports the error later.
    """
    with suppress(OSError, ValueError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(4096).replace(b"\0", b"").decode("latin-1")
    return ""


def unreadable(path: Path, error: Exception) -> BadFile:
    """Return the error for a file that the operating system cannot open or read."""
    reason = getattr(error, "strerror", error)
    return BadFile(f"cannot be read ({reason})", hint="check the path", source=path)


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > limits.FILE_BYTES
            data = b"" if too_large else file.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        others = [other.name for other in path.parent.glob("*") if other.suffix == path.suffix]
        hint = suggestion(path.name, others) if others else "check the path"
        raise BadFile("there is no such file", hint=hint, source=path) from None
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    if too_large or len(data) > limits.FILE_BYTES:
        problem = f"it is past the limit of {limits.FILE_BYTES >> 20} MiB"
        raise TooLarge(problem, hint="split it", source=path)
    return data


def _decode(path: Path, data: bytes, encoding: str | None) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if encoding is None and data[:4].count(0) == 2:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        problem = f"{encoding!r} is not an encoding"
        raise BadFile(problem, hint="try cp1252 or utf-8", source=path) from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        text = data.decode("cp1252", errors="replace")
        partly_utf8 = not data.decode("utf-8", errors="ignore").isascii()
        if encoding is not None or partly_utf8 or "\ufffd" in text:
            problem = f"this is not {encoding or 'UTF-8'} text"
            raise BadFile(problem, hint="save it as UTF-8", source=f"{path}, line {line}") from None
    if "\0" not in text:
        sample = text.split("\n")[line - 1].strip()[:60]
        warn(
            f"{path} is not UTF-8, so it was read as Windows-1252; line {line} reads {sample!r}. "
            "If that is wrong, save it as UTF-8"
        )
    return text


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path, whose file replaces `path` only if the block succeeds."""
    special = path.exists() and not path.is_file()
    target = path.resolve()
    scratch = path if special else target.with_name(f".{os.getpid()}.{target.name}")
    try:
        yield scratch
        if not special:
            scratch.replace(target)
    except OSError as error:
        problem = f"cannot be written ({error.strerror})"
        raise BadFile(problem, hint="choose another", source=path) from None
    finally:
        if not special and scratch.exists():
            scratch.unlink()


def require_writable(path: Path) -> None:
    """Raise unless `path` can be written, so that this is found before a long search."""
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        raise BadFile("cannot be written", hint="name a file in a folder that exists", source=path)


def write_text(path: Path, text: str) -> None:
    """Write a file atomically, in UTF-8."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")

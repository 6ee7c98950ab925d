"""A sqlite3 bag read page by page, for when it was cut off or its log was never merged.

SQLite reaches a table's rows through pages that it often writes after them, so a query can find
nothing in a file that has lost only its end. The rows are therefore taken from the leaf pages, and
a row's table is told by its shape. The layout is in SQLite's "Database File Format".
"""

from __future__ import annotations

import contextlib
import struct
from collections.abc import Container, Iterator
from pathlib import Path
from typing import IO

from .stored import Stored

_MAGIC = b"SQLite format 3\0"
_FILE_HEAD, _LOG_HEAD, _FRAME_HEAD = 100, 32, 24
_TABLE_LEAF = 13
_NUMBER_SIZES = (0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0)

_Value = int | str | bytes | None


def is_closed(file: Path) -> bool:
    """Return whether the file has its declared length, and no log or journal with more data."""
    with file.open("rb") as stream:
        head = stream.read(_FILE_HEAD)
    beside = (Path(f"{file}-wal"), Path(f"{file}-journal"))
    if any(other.is_file() and other.stat().st_size for other in beside):
        return False
    return file.stat().st_size >= _page_size(head) * int.from_bytes(head[28:32], "big")


def scan(file: Path, type_names: Container[str]) -> list[Stored]:
    """Return the messages of these types, up to the first row that is lost."""
    with contextlib.ExitStack() as stack:
        log = Path(f"{file}-wal")
        pages = _Pages(
            stack.enter_context(file.open("rb")),
            stack.enter_context(log.open("rb")) if log.is_file() else None,
        )
        topics = _topics(pages, type_names)
        messages: dict[int, Stored | None] = {}
        for key, row in pages.rows():
            match row:
                case [None, int(topic), int(), *_] if topic not in topics:
                    messages[key] = None
                case [None, int(topic), int(time), bytes(data)]:
                    messages[key] = Stored(*topics[topic], time, data)
    # Rows are numbered in recording order. Messages after a gap would replay as a different drive.
    found, key = [], min(messages, default=0)
    while key in messages:
        found.append(messages[key])
        key += 1
    return [message for message in found if message]


def _topics(pages: _Pages, type_names: Container[str]) -> dict[int, tuple[str, str, str]]:
    """Return the name, type and definition of each topic that has one of these types."""
    topics, definitions = {}, {}
    for key, row in pages.rows():
        match row:
            case [None, str(name), str(type_name), "cdr", *_] if type_name in type_names:
                topics[key] = name, type_name
            case [None, str(type_name), "ros2msg", str(text), *_]:
                definitions[type_name] = text
    return {key: (*topic, definitions.get(topic[1], "")) for key, topic in topics.items()}


def _page_size(head: bytes) -> int:
    size = int.from_bytes(head[16:18], "big") if head.startswith(_MAGIC) else 0
    return 65536 if size == 1 else size


class _Pages:
    """A database's complete pages. A page in the write-ahead log overrides that in the file."""

    def __init__(self, file: IO[bytes], log: IO[bytes] | None) -> None:
        log_head = log.read(_LOG_HEAD) if log else b""
        self._size = _page_size(file.read(_FILE_HEAD)) or int.from_bytes(log_head[8:12], "big")
        count = file.seek(0, 2) // self._size if self._size else 0
        self._places = {n + 1: (file, n * self._size) for n in range(count)}
        if log is None:
            return
        frame = _FRAME_HEAD + self._size
        for offset in range(_LOG_HEAD, log.seek(0, 2) - frame + 1, frame):
            log.seek(offset)
            head = log.read(_FRAME_HEAD)
            if head[8:16] != log_head[16:24]:  # A stale frame has a different salt.
                break
            self._places[int.from_bytes(head[:4], "big")] = log, offset + _FRAME_HEAD

    def rows(self) -> Iterator[tuple[int, list[_Value]]]:
        """Yield the id and columns of every table's rows. A truncated row has its first columns."""
        for number in sorted(self._places):
            page = self._page(number)
            if page[0] != _TABLE_LEAF:
                continue
            with contextlib.suppress(IndexError, struct.error, UnicodeDecodeError):
                count = int.from_bytes(page[3:5], "big")
                for offset in struct.unpack_from(f">{count}H", page, 8):
                    length, offset = _varint(page, offset)
                    key, offset = _varint(page, offset)
                    yield key, _columns(self._payload(page, offset, length))

    def _page(self, number: int) -> bytes:
        stream, offset = self._places[number]
        stream.seek(offset)
        return stream.read(self._size)

    def _payload(self, page: bytes, offset: int, length: int) -> bytes:
        """Return a row's bytes. A long row continues from its leaf in a chain of overflow pages."""
        most, least = self._size - 35, (self._size - 12) * 32 // 255 - 23
        if length <= most:
            return page[offset : offset + length]
        local = least + (length - least) % (self._size - 4)
        end = offset + (local if local <= most else least)
        payload, link, seen = bytearray(page[offset:end]), page[end : end + 4], set()
        while (number := int.from_bytes(link, "big")) in self._places and number not in seen:
            seen.add(number)
            page = self._page(number)
            link = page[:4]
            payload += page[4:]
        return bytes(payload[:length])


def _columns(payload: bytes) -> list[_Value]:
    start, offset = _varint(payload, 0)
    types_end = start
    columns: list[_Value] = []
    while offset < types_end:
        kind, offset = _varint(payload, offset)
        size = _NUMBER_SIZES[kind] if kind < 12 else (kind - 12) // 2
        if len(data := payload[start : start + size]) < size:
            break
        columns.append(_value(kind, data))
        start += size
    return columns


def _value(kind: int, data: bytes) -> _Value:
    if kind >= 12:
        return data.decode() if kind % 2 else data
    if 1 <= kind <= 6:
        return int.from_bytes(data, "big", signed=True)
    return {8: 0, 9: 1}.get(kind)


def _varint(data: bytes, offset: int) -> tuple[int, int]:
    """Return a variable-length integer of up to nine bytes, and the offset after it."""
    value = 0
    for at in range(offset, offset + 8):
        value = value << 7 | data[at] & 0x7F
        if data[at] < 0x80:
            return value, at + 1
    return value << 8 | data[offset + 8], offset + 9

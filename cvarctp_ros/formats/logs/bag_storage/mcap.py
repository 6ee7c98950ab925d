"""Scanning an MCAP file from its start, for when the index at its end is lost."""

import io
import struct
import zlib
from collections.abc import Container, Iterator
from pathlib import Path
from typing import IO

from .compression import unpack
from .stored import Stored

_MAGIC = b"\x89MCAP0\r\n"
_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = 3, 4, 5, 6
_RECORD_HEAD = struct.Struct("<BQ")


def scan(file: Path, type_names: Container[str]) -> list[Stored]:
    """Return the complete messages of these types, including those in a truncated chunk."""
    schemas: dict[int, tuple[str, str]] = {}
    channels: dict[int, tuple[str, str, str]] = {}
    found = []
    with file.open("rb") as stream:
        for opcode, body in _records(stream) if stream.read(len(_MAGIC)) == _MAGIC else ():
            try:
                key = _number(body, "H")
                if opcode == _SCHEMA:
                    name, encoding, text = _text(body), _text(body), _text(body)
                    schemas[key] = name, text if encoding == "ros2msg" else ""
                elif opcode == _CHANNEL:
                    schema = schemas.get(_number(body, "H"))
                    if schema and schema[0] in type_names:
                        channels[key] = _text(body), *schema
                elif opcode == _MESSAGE and key in channels:
                    _, time, _ = struct.unpack("<IQQ", body.read(20))
                    found.append(Stored(*channels[key], time, body.read()))
            except (struct.error, UnicodeDecodeError):
                continue
    return found


def _records(stream: IO[bytes], in_chunk: bool = False) -> Iterator[tuple[int, IO[bytes]]]:
    """Yield each complete record's opcode and body. A chunk is replaced by its records."""
    start = stream.tell()
    end = stream.seek(0, io.SEEK_END)
    stream.seek(start)
    while len(head := stream.read(_RECORD_HEAD.size)) == _RECORD_HEAD.size:
        opcode, length = _RECORD_HEAD.unpack(head)
        if opcode == 0:  # After a power cut a file may end in zeros.
            return
        body = stream.read(min(length, end - stream.tell()))
        if opcode == _CHUNK and not in_chunk:
            yield from _records(_contents(io.BytesIO(body)), in_chunk=True)
        elif len(body) == length:
            yield opcode, io.BytesIO(body)


def _contents(chunk: IO[bytes]) -> IO[bytes]:
    """Return what remains of a chunk's records, or nothing if a complete chunk fails its CRC."""
    try:
        _, _, size, checksum = struct.unpack("<QQQI", chunk.read(28))
        method, length = _text(chunk), _number(chunk, "Q")
    except (struct.error, UnicodeDecodeError):
        return io.BytesIO()
    records = chunk.read()[:length]
    if method:
        unpack(method, io.BytesIO(records), plain := io.BytesIO())
        records = plain.getvalue()
    damaged = len(records) == size and checksum and checksum != zlib.crc32(records)
    return io.BytesIO(b"" if damaged else records)


def _number(body: IO[bytes], code: str) -> int:
    return int(struct.unpack("<" + code, body.read(struct.calcsize("<" + code)))[0])


def _text(body: IO[bytes]) -> str:
    return body.read(_number(body, "I")).decode()

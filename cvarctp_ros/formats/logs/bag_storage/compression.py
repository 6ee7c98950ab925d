"""Decompression that keeps the data before a truncation."""

import sys
from typing import IO

from ....model.extras import needs_extra

with needs_extra("bags", "reading or writing a bag"):  # rosbags brings both.
    import lz4.frame

    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd

_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_OPENERS = {"zstd": zstd.open, "lz4": lz4.frame.open}
_PIECE = 1 << 22
"""The largest block of either format."""


def unpack(method: str, source: IO[bytes], target: IO[bytes]) -> bool:
    """Write out every complete block, and return whether the data was complete.

    `method` is zstd or lz4.
    """
    if method not in _OPENERS:
        return False
    try:
        with _OPENERS[method](source, "rb") as stream:
            while piece := stream.read1(_PIECE):
                target.write(piece)
    except (EOFError, RuntimeError, zstd.ZstdError):  # lz4 has no error class of its own.
        return False
    return True


def plain_message(data: bytes) -> bytes:
    """Decompress a message if it is compressed.

    Only metadata.yaml says whether it is, but CDR never begins with zstd's magic number.
    """
    return zstd.decompress(data) if data.startswith(_ZSTD_MAGIC) else data

"""The highest sequence of a robot's goals, in a file of its own.

Subscribers outlive the node, and remember its last goal. A sequence that went back would put that
goal in force again. So it must be known even where the journal is missing or damaged.
"""

import contextlib
import os
from pathlib import Path


class SequenceMark:
    def __init__(self, path: Path) -> None:
        self.path, self.value = path, 0
        self._descriptor: int | None = None
        with contextlib.suppress(OSError, ValueError):
            self.value = min(max(int(path.read_text()), 0), 2**31)

    def raise_to(self, sequence: int) -> None:
        """Store a higher sequence, or raise OSError.

        The file is not synced, since subscribers do not outlive a loss of power.
        """
        if sequence <= self.value:
            return
        self.value = sequence
        if self._descriptor is None:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._descriptor = os.open(self.path, os.O_WRONLY | os.O_CREAT, 0o644)
        os.pwrite(self._descriptor, f"{sequence:010d}\n".encode(), 0)

    def close(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None

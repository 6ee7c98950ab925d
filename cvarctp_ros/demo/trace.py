"""The record of a run, from which it is scored and drawn."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from pathlib import Path

from ..execution.phases import ENDED, State
from .truth import Box

ALPHA = 1.0
OVER = (*ENDED, State.NO_ROUTE, State.HOLDING, State.FAULT)
"""The states in which a run ends."""


@dataclass(frozen=True)
class Frame:
    """The robot's true pose and scan, with the planner's state, knowledge and remaining edges."""

    pose: tuple[float, float, float]
    ranges: list[float]
    state: str
    known: dict[str, str]
    ahead: list[str]


@dataclass
class Trace:
    boxes: tuple[Box, ...]
    frames: list[Frame] = field(default_factory=list)
    collided: bool = False

    def write(self, file: Path) -> None:
        file.write_text(json.dumps(self, default=vars))

    @classmethod
    def read(cls, file: Path) -> Trace:
        keys = json.loads(file.read_text())
        frames = [Frame(**frame) for frame in keys["frames"]]
        return cls(tuple(Box(**box) for box in keys["boxes"]), frames, keys["collided"])

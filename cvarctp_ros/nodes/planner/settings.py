"""The parameters of `mission_planner`. config/mission_planner.yaml says what each is for."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

from ...execution.navigators.registry import LIVE_NAVIGATORS
from ...execution.options import Options
from ...execution.parameters import above_zero
from ...model.errors import BadValue, suggestion
from ...search.limits import DEFAULT_MAX_STEPS, DEFAULT_TIME_LIMIT
from ...search.planner import ENGINES

POSE_TYPES = ("odometry", "pose", "pose_with_covariance")
CHANGEABLE = ("mission_file", "alpha", "time_limit")


@dataclass(frozen=True)
class Settings(Options):
    """The executive's options, and those that only the node needs."""

    mission_file: str = ""
    state_dir: str = ""
    file_root: str = ""
    autostart: bool = True

    alpha: float = 0.3
    engine: str = "fast"
    time_limit: float = above_zero(DEFAULT_TIME_LIMIT)
    memory_limit: float = 0.0
    max_steps: int = above_zero(DEFAULT_MAX_STEPS)
    threads: int = 2

    observation_topics: tuple[str, ...] = ()
    pose_type: str = "odometry"

    def __post_init__(self) -> None:
        for name, choices in (
            ("navigator", LIVE_NAVIGATORS),
            ("engine", ENGINES),
            ("pose_type", POSE_TYPES),
        ):
            if (value := getattr(self, name)) not in choices:
                raise BadValue(
                    f"parameter {name} cannot be {value!r}", hint=suggestion(value, choices)
                )
        if self.serve_on_arrival and self.progress_model.answer_implies_arrival:
            raise BadValue(
                "parameter serve_on_arrival needs a navigator that sees the rover arrive",
                hint="use odometry or nav2, or report each target as served",
            )
        if self.threads not in (1, 2):
            raise BadValue(f"parameter threads is {self.threads}", hint="give 1 or 2")
        for name in (each.name for each in fields(self) if "above_zero" in each.metadata):
            if getattr(self, name) <= 0:
                raise BadValue(
                    f"parameter {name} is {getattr(self, name)}", hint="give a number above 0"
                )

    @property
    def size_limits(self) -> dict[str, Any]:
        memory = {"memory_limit": self.memory_limit} if self.memory_limit > 0 else {}
        return {"max_steps": self.max_steps, "threads": self.threads, **memory}

"""The parameters of `mission_planner`. config/mission_planner.yaml says what each is for."""

from collections.abc import Collection
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from ...execution.navigators.registry import LIVE_NAVIGATORS
from ...execution.options import Options
from ...execution.parameters import above_zero
from ...formats.mission.examples import mission_path
from ...model.errors import BadFile, BadValue, suggestion
from ...search.limits import DEFAULT_MAX_STEPS, DEFAULT_TIME_LIMIT
from ...search.planner import ENGINES
from ..errors import FileOutsideRoot

POSE_TYPES = ("odometry", "pose", "pose_with_covariance")
CHANGEABLE = ("mission_file", "alpha", "time_limit")


def require_choice(name: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise BadValue(f"parameter {name} cannot be {value!r}", hint=suggestion(value, choices))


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
        require_choice("navigator", self.navigator, LIVE_NAVIGATORS)
        require_choice("engine", self.engine, ENGINES)
        require_choice("pose_type", self.pose_type, POSE_TYPES)
        if self.serve_on_arrival and self.progress_model.answer_implies_arrival:
            problem = "parameter serve_on_arrival needs a navigator that sees the rover arrive"
            raise BadValue(problem, hint="use odometry or nav2, or report each target as served")
        if self.threads not in (1, 2):
            raise BadValue(f"parameter threads is {self.threads}", hint="give 1 or 2")
        for name in (each.name for each in fields(self) if "above_zero" in each.metadata):
            if (value := getattr(self, name)) <= 0:
                raise BadValue(f"parameter {name} is {value}", hint="give a number above 0")

    @property
    def size_limits(self) -> dict[str, Any]:
        memory = {"memory_limit": self.memory_limit} if self.memory_limit > 0 else {}
        return {"max_steps": self.max_steps, "threads": self.threads, **memory}

    def inside_root(self, name: str) -> Path:
        """Return a file that a request names. It must be in the one folder that is open to them."""
        if self.file_root:
            root = Path(self.file_root).expanduser()
        elif self.mission_file:
            root = mission_path(self.mission_file).parent
        else:
            hint = "set the file_root parameter"
            raise FileOutsideRoot("no folder is open to requests", hint=hint)
        try:
            root, path = root.resolve(), (root / name).resolve()
        except (OSError, RuntimeError, ValueError) as error:
            raise BadFile(f"{name!r} is not a usable path ({error})", hint="check it") from None
        if not path.is_relative_to(root):
            problem = f"{name!r} lies outside {root}"
            raise FileOutsideRoot(problem, hint="put it there, or change file_root")
        if path.exists() and not path.is_file():
            raise BadFile(f"{name!r} is not a file", hint=f"name one in {root}")
        return path

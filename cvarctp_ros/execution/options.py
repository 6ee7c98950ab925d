"""The parameters that the executive's decisions depend on."""

from dataclasses import dataclass

from .navigators.progress_models import ProgressModel
from .navigators.registry import NAVIGATORS, NavigatorOptions
from .parameters import above_zero

OBSERVATION = "observation"


@dataclass(frozen=True)
class Options(NavigatorOptions):
    """Options of the executive and its navigators. config/mission_planner.yaml explains each."""

    replan_time_limit: float = above_zero(0.8)
    improve_while_driving: bool = True
    observation_timeout: float = 300.0

    navigator: str = OBSERVATION
    close_failed_edges: bool = False
    hold_on_one_way: bool = False
    serve_on_arrival: bool = False

    pose_frame: str = ""
    pose_timeout: float = above_zero(1.0)

    @property
    def progress_model(self) -> ProgressModel:
        return NAVIGATORS[self.navigator].progress_model

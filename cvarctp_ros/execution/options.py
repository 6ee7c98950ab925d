"""The parameters that the executive's decisions depend on."""

from __future__ import annotations

from dataclasses import dataclass

OBSERVATION = "observation"


@dataclass(frozen=True)
class Options:
    """config/mission_planner.yaml says what each is for."""

    replan_time_limit: float = 0.8
    improve_while_driving: bool = True
    observation_timeout: float = 300.0

    navigator: str = OBSERVATION
    hop_length: float = 20.0
    hop_timeout: float = 600.0
    close_failed_edges: bool = False
    hold_on_one_way: bool = False
    serve_on_arrival: bool = False

    pose_topic: str = "odom"
    pose_frame: str = ""
    pose_timeout: float = 1.0
    arrival_tolerance: float = 0.5

    nav2_action: str = "navigate_to_pose"
    nav2_through_poses: bool = False
    nav2_through_action: str = "navigate_through_poses"
    nav2_retries: int = 3
    nav2_retry_delay: float = 2.0
    nav2_timeout: float = 10.0

    @property
    def hop_by_hop(self) -> bool:
        """Whether a navigator tells of progress. Without one, an observation stands for arrival."""
        return self.navigator != OBSERVATION

    @property
    def action_in_use(self) -> str:
        return self.nav2_through_action if self.nav2_through_poses else self.nav2_action

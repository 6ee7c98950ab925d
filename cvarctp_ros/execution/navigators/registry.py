"""The navigators, by the name that the `navigator` parameter takes."""

from dataclasses import dataclass
from typing import Any

from .base import Navigator
from .nav2 import Nav2Navigator, Nav2Options
from .observation import ObservationNavigator
from .odometry import OdometryNavigator, OdometryOptions
from .recorded import RecordedNavigator

NAVIGATORS: dict[str, type[Navigator[Any]]] = {
    "observation": ObservationNavigator,
    "odometry": OdometryNavigator,
    "nav2": Nav2Navigator,
    "recorded": RecordedNavigator,
}
LIVE_NAVIGATORS = tuple(name for name in NAVIGATORS if name != "recorded")
"""Those that drive a robot. Each has a link in `nodes/links/registry.py`."""


@dataclass(frozen=True)
class NavigatorOptions(
    Nav2Options,
    OdometryOptions,
):
    """The options of all navigators. Each field is a parameter of the `mission_planner` node."""

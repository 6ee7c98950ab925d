"""The navigators, by the name that the `navigator` parameter takes."""

from .base import Navigator
from .nav2 import Nav2Navigator
from .observation import ObservationNavigator
from .odometry import OdometryNavigator
from .recorded import RecordedNavigator

NAVIGATORS: dict[str, Navigator] = {
    "observation": ObservationNavigator(),
    "odometry": OdometryNavigator(),
    "nav2": Nav2Navigator(),
    "recorded": RecordedNavigator(),
}

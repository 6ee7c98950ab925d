"""The mission planner and the edge observer, beside a Nav2 that is running already."""

from launch import LaunchDescription

from cvarctp_ros import launching
from cvarctp_ros.launch_description import described


def generate_launch_description() -> LaunchDescription:
    return described(launching.beside_nav2, launching.OBSERVER_ARGUMENTS)

"""The mission planner, for a real rover or a simulator of your own."""

from launch import LaunchDescription

from cvarctp_ros import launching
from cvarctp_ros.launch_description import described


def generate_launch_description() -> LaunchDescription:
    return described(launching.planner_alone)

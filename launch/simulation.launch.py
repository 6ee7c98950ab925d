"""The mission planner and a simulated rover. It takes the arguments of rover.launch.py too."""

from launch import LaunchDescription

from cvarctp_ros import launching
from cvarctp_ros.launch_description import described


def generate_launch_description() -> LaunchDescription:
    return described(launching.simulation, launching.ROVER_ARGUMENTS)

"""The mission planner, for a real rover or a simulator of your own."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from cvarctp_ros import launching


def nodes(context: LaunchContext) -> list[Node]:
    defaults = Path(get_package_share_directory("cvarctp_ros"), "config", "mission_planner.yaml")
    return [
        Node(
            package="cvarctp_ros",
            executable=start.name,
            name=start.name,
            namespace=start.namespace,
            parameters=start.parameter_files(),
            remappings=list(start.remappings),
            output="screen",
        )
        for start in launching.planner_alone(context.launch_configurations, defaults)
    ]


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value="", description=text)
        for name, text in launching.PLANNER_ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=nodes)])

"""What the launch files share: their arguments, and the nodes that `launching` decides on."""

from collections.abc import Callable, Mapping
from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.logging import get_logger
from launch_ros.actions import Node

from .launching import PLANNER_ARGUMENTS, Configurations, Start, passed_over


def described(
    decide: Callable[[Configurations, Path], list[Start]], more: Mapping[str, str] | None = None
) -> LaunchDescription:
    """Return a launch description with the planner's arguments, and those in `more`."""
    declared = {**PLANNER_ARGUMENTS, **(more or {})}

    def nodes(context: LaunchContext) -> list[Node]:
        for text in passed_over(context.launch_configurations, declared):
            get_logger("cvarctp_ros").warning(text)
        config = Path(get_package_share_directory("cvarctp_ros"), "config")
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
            for start in decide(context.launch_configurations, config / "mission_planner.yaml")
        ]

    arguments = [
        DeclareLaunchArgument(name, default_value="", description=text)
        for name, text in declared.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=nodes)])

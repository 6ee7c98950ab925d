"""What the launch files share: their arguments, and the nodes that `launching` decides on."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from .launching import PLANNER_ARGUMENTS, Configurations, Start


def described(
    decide: Callable[[Configurations, Path], list[Start]], more: Mapping[str, str] | None = None
) -> LaunchDescription:
    """With the planner's arguments, and `more`."""

    def nodes(context: LaunchContext) -> list[Node]:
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
        for name, text in {**PLANNER_ARGUMENTS, **(more or {})}.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=nodes)])

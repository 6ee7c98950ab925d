"""Running a node as a process: parameters, clocks and a clean end."""

import contextlib
import difflib
import signal
import sys
import time
import traceback
import warnings
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar, cast

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import remove_ros_args

from ..formats.parsing.fields import Field
from ..model.errors import BadValue, CvarctpError

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
LATCHED_HISTORY = QoSProfile(depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL)
"""For a subscriber that wants the latest message on joining, and then every later one."""

Settings = TypeVar("Settings", bound=Any)


def declare(node: Node, settings: type[Settings], changeable: tuple[str, ...] = ()) -> Settings:
    """Declare a parameter for each field of a dataclass, and return their values.

    They are untyped, since `alpha: 1` is an integer.
    """
    for each in fields(settings):
        default = [""] if isinstance(each.default, tuple) else each.default
        descriptor = ParameterDescriptor(dynamic_typing=True, read_only=each.name not in changeable)
        node.declare_parameter(each.name, default, descriptor)
    # A parameter file may hold other nodes' parameters, so only a near miss gets a warning.
    names = [each.name for each in fields(settings)]
    for given in getattr(node, "_parameter_overrides", ()):
        if given not in names and (meant := difflib.get_close_matches(given, names, 1, 0.7)):
            hint = f"did you mean {meant[0]!r}?"
            node.get_logger().warning(f"there is no parameter {given!r}; {hint}")
    return read(node, settings)


def read(node: Node, settings: type[Settings]) -> Settings:
    """Return the parameters as that dataclass, each read as the type of its default."""
    values: dict[str, Any] = {}
    for each in fields(settings):
        field = Field(node.get_parameter(each.name).value, (f"parameter {each.name}",))
        if isinstance(each.default, tuple):
            items = field.items() if field.is_list else [field]
            values[each.name] = tuple(filter(None, (item.text("") for item in items)))
        elif isinstance(each.default, bool):
            values[each.name] = field.flag(each.default)
        elif isinstance(each.default, int):
            values[each.name] = field.whole(each.default)
        elif isinstance(each.default, float):
            values[each.name] = field.number(each.default)
        else:
            values[each.name] = field.text(str(each.default))
    return cast(Settings, settings(**values))


def steady_timer(node: Node, seconds: float, callback: Callable[[], Any]) -> Any:
    """Create a timer that also runs under use_sim_time, while the node's clock waits for /clock."""
    return node.create_timer(seconds, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


class Runnable:
    """A program that `run` spins. By default it has nothing to stop or to release."""

    node: Node

    def wind_down(self) -> bool:
        """Stop what is under way, and return whether that is done. It is called until it is."""
        return True

    def close(self) -> None:
        """Release all but the node."""


def _join_ros(usage: str) -> None:
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise BadValue(str(error).partition(", at ")[0].strip(), hint=f"write {usage}") from None
    if stray := remove_ros_args(sys.argv)[1:]:
        raise BadValue(f"{stray[0]!r} is not an argument", hint=f"write {usage}")


def run(make: Callable[[], Runnable], settings: Any) -> int:
    """Spin until SIGINT or SIGTERM. The context outlives the signal, so goals can be cancelled."""
    usage = f"{Path(sys.argv[0]).name} --ros-args -p NAME:=VALUE -p NAME:=VALUE ..."
    if {"-h", "--help"} & set(sys.argv):
        defaults = "".join(f"\n  {each.name}:={each.default!r}" for each in fields(settings))
        print(f"usage: {usage}\n\nThe parameters and their defaults:{defaults}")
        return 0
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda caught, _: signals.append(caught))
    signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})  # The executable held it back.
    if signals:
        return 0
    try:
        _join_ros(usage)
        program = make()
    except CvarctpError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    logger = program.node.get_logger()
    warnings.showwarning = lambda message, *_, **__: logger.warning(str(message))
    executor = SingleThreadedExecutor()
    executor.add_node(program.node)
    steady_timer(program.node, 0.2, lambda: None)  # Python sees a signal only when the wait ends.
    while not signals:
        try:
            executor.spin_once()
        except Exception:
            logger.error(f"a callback failed, and the node goes on:\n{traceback.format_exc()}")
    deadline = time.monotonic() + 2
    with contextlib.suppress(Exception):
        while not program.wind_down() and time.monotonic() < deadline:
            executor.spin_once(timeout_sec=0.05)
    program.close()
    program.node.destroy_node()
    rclpy.try_shutdown()
    # Python drops its handlers as it exits, where a second Ctrl-C would change the exit status.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    return 0

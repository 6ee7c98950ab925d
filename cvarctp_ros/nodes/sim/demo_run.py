"""Runs the demo over DDS, with the robot, the observer and the planner in separate processes."""

from __future__ import annotations

import contextlib
import json
import os
import signal
import subprocess
import sys
import time
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

from std_msgs.msg import Header

from cvarctp_ros.msg import MissionStatus

from ...demo.site import Site
from ...demo.trace import ALPHA, OVER, Trace
from ..ground_client import GroundClient, NoAnswer
from ..running import LATCHED_HISTORY

Process = subprocess.Popen[bytes]
Narrator = Callable[[Any], None]

_TIMEOUT = 180.0
"""The run is abandoned after this many seconds without a change of status."""
_PACKAGES = {"demo_robot": "sim", "edge_observer": "observer", "mission_planner": "planner"}
_NEVER = 3600.0
"""The nodes' timeouts in seconds. They use the steady clock, while simulated time may stop."""


def run_over_dds(
    site: Site, seed: int, noise: float, folder: Path, narrate: Narrator | None = None
) -> Trace:
    """Run the demo on localhost. The log goes to `folder`, and each MissionStatus to `narrate`."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    os.environ.setdefault("ROS_DOMAIN_ID", str(60 + os.getpid() % 20))
    namespace = f"demo_{uuid.uuid4().hex[:8]}"
    trace, log = folder / "trace.json", folder / "log.txt"
    trace.unlink(missing_ok=True)
    world = {"map_file": str(site.map_file), "seed": seed, "noise": float(noise)}
    planner = {"navigator": "odometry", "serve_on_arrival": True, "replan_time_limit": 30.0}
    nodes: dict[str, dict[str, Any]] = {
        "demo_robot": {**world, "step_period": 0.02, "trace_file": str(trace)},
        "edge_observer": {"pose_timeout": _NEVER, "costmap_timeout": _NEVER},
        "mission_planner": {**planner, "pose_timeout": _NEVER, "hop_timeout": _NEVER},
    }
    log.write_text("")
    with contextlib.ExitStack() as stack:
        processes = []
        for name, keys in nodes.items():
            parameters = {"mission_file": str(site.mission_file), **keys}
            processes.append(_started(name, namespace, log, parameters))
            stack.callback(_stop, processes[-1])
        client = stack.enter_context(GroundClient(namespace, _TIMEOUT / 3))
        _drive(client, processes, log, narrate)
        _stop(processes[0])  # Stop the robot first, so that its trace omits the planner's shutdown.
    if not trace.is_file():
        raise _failure("demo_robot left no trace", log)
    return Trace.read(trace)


def _failure(problem: str, log: Path) -> NoAnswer:
    return NoAnswer(problem, hint=f"check {log}, which ends with:\n{log.read_text()[-2000:]}")


def _drive(
    client: GroundClient, processes: list[Process], log: Path, narrate: Narrator | None
) -> None:
    """Start the mission once the nodes are ready, and wait for it to end."""
    node, statuses, processed = client.node, list[Any](), list[Any]()
    node.create_subscription(
        MissionStatus, "mission_status", lambda each: statuses.append(each), LATCHED_HISTORY
    )
    node.create_subscription(Header, "costmap_weighed", lambda each: processed.append(each), 10)

    def ended() -> bool:
        return any(process.poll() is not None for process in processes)

    def until(done: Callable[[], Any], deadline: float) -> None:
        client.spin_until(lambda: done() or ended(), deadline - time.monotonic())
        if ended() or time.monotonic() > deadline:
            why = "a node has ended" if ended() else f"nothing has changed for {_TIMEOUT:g} s"
            raise _failure(why, log)

    changed = time.monotonic()
    until(lambda: processed and statuses and node.count_publishers("goal_pose"), changed + _TIMEOUT)
    client.plan(ALPHA, execute=True)
    last, begun = None, False
    while True:
        until(lambda: statuses, changed + _TIMEOUT)
        status = statuses.pop(0)
        if (progress := (status.state, status.vertex_id, status.sequence)) != last:
            last, changed = progress, time.monotonic()
        begun |= status.state != MissionStatus.IDLE
        if narrate and begun:
            narrate(status)
        if begun and status.state in OVER:
            break
    if status.state != MissionStatus.FAULT:
        # Allow a few more steps, in which the robot stops and receives the final status.
        enough = len(processed) + 10
        until(lambda: len(processed) >= enough, changed + _TIMEOUT)


def _started(name: str, namespace: str, log: Path, parameters: dict[str, Any]) -> Process:
    module = f"cvarctp_ros.nodes.{_PACKAGES[name]}.{name}"
    program = f"import sys; from {module} import main; sys.exit(main())"
    command = [sys.executable, "-c", program, "--ros-args", "-r", f"__ns:=/{namespace}"]
    for key, value in parameters.items():
        command += ["-p", f"{key}:={json.dumps(value, ensure_ascii=False)}"]
    paths = [str(Path(__file__).parents[3]), *filter(None, [os.environ.get("PYTHONPATH")])]
    environment = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join(paths),
        "ROS_HOME": str(log.parent),
        "ROS_LOG_DIR": str(log.parent / "log"),
        "OPENBLAS_NUM_THREADS": "1",
    }
    with log.open("a") as file:
        return subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=file, stderr=file, env=environment
        )


def _stop(process: Process) -> None:
    process.send_signal(signal.SIGTERM)
    try:
        process.wait(60)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()

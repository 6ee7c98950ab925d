"""Ctrl-C at any moment ends a node quietly, and leaves no process behind."""

import contextlib
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support.ros import PATIENCE, ROOT

# Python runs this as it starts, in the node and in its workers. It presses Ctrl-C at one moment.
SITE = """
import atexit, os, signal, sys

def press():
    os.killpg(0, signal.SIGINT)

def watch(event, arguments):
    if event == moment or (event == "import" and arguments[0] == moment):
        press()

who, moment = os.environ["CTRL_C"].split()
if (who == "node") == (os.getpid() == os.getpgrp()):
    if moment == "start":
        press()
    sys.addaudithook(watch)
    atexit.register(press)
"""


def group_of(process):
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, 0)
        return "alive"
    return "gone"


@pytest.fixture
def start(tmp_path):
    started = []

    def started_with(command, when):
        (tmp_path / "sitecustomize.py").write_text(SITE)
        environment = {
            **os.environ,
            "CTRL_C": when,
            "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
            "PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT), *sys.path]),
            "ROS_LOG_DIR": str(tmp_path / "log"),
        }
        process = subprocess.Popen(
            [
                *command,
                "--ros-args",
                "-r",
                f"__ns:=/early_{os.getpid()}",
                "-p",
                "mission_file:=seitah",
            ],
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )
        started.append(process)
        return process

    yield started_with
    for process in started:
        if group_of(process) == "alive":
            os.killpg(process.pid, signal.SIGKILL)


def assert_ends_quietly(process):
    said, _ = process.communicate(timeout=PATIENCE)
    assert [line for line in said.splitlines() if not line.startswith("[INFO]")] == []
    assert (process.returncode, group_of(process)) == (0, "gone")


@pytest.mark.parametrize(
    ("executable", "when"),
    [
        ("mission_planner", "node start"),
        ("mission_planner", "node numpy"),
        ("mission_planner", "node subprocess.Popen"),
        ("mission_planner", "worker start"),
        ("mission_planner", "worker numpy"),
        ("simulated_rover", "node start"),
        ("simulated_rover", "node rclpy"),
    ],
)
def test_an_early_ctrl_c_is_quiet(start, executable, when):
    assert_ends_quietly(start([ROOT / "scripts" / executable], when))


@pytest.mark.parametrize("executable", ["mission_planner", "simulated_rover"])
def test_it_is_quiet_when_python_is_given_the_script(start, executable):
    assert_ends_quietly(start([sys.executable, ROOT / "scripts" / executable], "node numpy"))

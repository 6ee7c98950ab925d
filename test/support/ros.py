"""Real nodes in processes of their own, and a probe that talks to them over DDS."""

import itertools
import os
import signal
import subprocess
import sys
from pathlib import Path

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
if os.environ.get("ROS_DISTRO") == "humble":
    os.environ["ROS_LOCALHOST_ONLY"] = "1"
os.environ["ROS_DOMAIN_ID"] = str(1 + os.getpid() % 58)
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"

from cvarctp_ros.msg import DriveGoal, EdgeObservation, MissionStatus
from cvarctp_ros.nodes.ground_client import GroundClient, Refused
from cvarctp_ros.nodes.running import LATCHED_HISTORY
from cvarctp_ros.srv import PlanPolicy

ROOT = Path(__file__).parents[2]
PATIENCE = float(os.environ.get("CVARCTP_PATIENCE", "60"))
OWN_TF = ("-r", "/tf:=tf", "-r", "/tf_static:=tf_static")
_names = itertools.count()


def _literal(value):
    return (
        str(value).lower()
        if isinstance(value, bool)
        else repr(str(value) if isinstance(value, Path) else value)
    )


def code_of(call, *arguments, **keys):
    """The error_code with which a call is refused."""
    try:
        call(*arguments, **keys)
    except Refused as refusal:
        return refusal.code
    raise AssertionError("it was not refused")


class Rig(GroundClient):
    """One rover's namespace. It ends the processes that it started."""

    def __init__(self, folder, namespace=None):
        self.namespace = namespace or f"rover_{os.getpid()}_{next(_names)}"
        super().__init__(self.namespace, timeout=PATIENCE / 3)
        self.folder, self.processes = Path(folder), []
        self.goals = self.listen(DriveGoal, "drive_goal", LATCHED_HISTORY)
        self.statuses = self.listen(MissionStatus, "mission_status", LATCHED_HISTORY)
        self.observations = self.node.create_publisher(EdgeObservation, "edge_observations", 1000)

    def listen(self, kind, topic, qos=100):
        heard = []
        self.node.create_subscription(kind, topic, lambda message: heard.append(message), qos)
        return heard

    def run(self, executable, before=None, **parameters):
        command = [
            sys.executable,
            ROOT / "scripts" / executable,
            "--ros-args",
            "-r",
            f"__ns:=/{self.namespace}",
            *OWN_TF,
        ]
        for name, value in {"mission_file": "seitah", **parameters}.items():
            command += ["-p", f"{name}:={_literal(value)}"]
        environment = {
            **os.environ,
            "PYTHONPATH": os.pathsep.join([str(ROOT), os.environ.get("PYTHONPATH", "")]),
            "ROS_LOG_DIR": str(self.folder / "log"),
            "ROS_HOME": str(self.folder),
            "OPENBLAS_NUM_THREADS": "1",
        }
        with (self.folder / f"{self.namespace}.log").open("a") as log:
            process = subprocess.Popen(
                command, stdout=log, stderr=log, env=environment, preexec_fn=before
            )
        self.processes.append(process)
        return process

    def planner(self, **parameters):
        """Starts mission_planner, and waits until it hears and is heard."""
        seen = len(self.statuses)
        process = self.run("mission_planner", **parameters)
        self.until(lambda: len(self.statuses) > seen and self.observations.get_subscription_count())
        return process

    @property
    def log(self):
        return "".join(log.read_text() for log in self.folder.glob(f"{self.namespace}.log"))

    @property
    def status(self):
        return self.statuses[-1] if self.statuses else MissionStatus()

    @property
    def known(self):
        return dict(zip(self.status.known_edge_ids, self.status.known_outcomes, strict=True))

    def until(self, done):
        assert self.spin_until(done, PATIENCE), (
            f"{self.status.state}: {self.status.reason}\n{self.log}"
        )

    def until_state(self, state):
        self.until(lambda: self.status.state == state)
        return self.status

    def goal(self, sequence):
        self.until(lambda: self.goals and self.goals[-1].sequence >= sequence)
        return next(goal for goal in self.goals if goal.sequence == sequence)

    def request(self, **fields):
        return self.call(PlanPolicy, "plan_policy", PlanPolicy.Request(**fields)).policy

    def observe(self, edge_id, outcome, **fields):
        self.observations.publish(EdgeObservation(edge_id=edge_id, outcome=outcome, **fields))

    def stop(self, process, how=signal.SIGINT):
        process.send_signal(how)
        self.until(lambda: process.poll() is not None)
        return process.returncode

    def close(self):
        for process in self.processes:
            process.send_signal(signal.SIGINT)
        for process in self.processes:
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()
        super().close()

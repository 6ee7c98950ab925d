"""Killing the planner during loads, during replans and at random moments of a simulated mission."""

import random
import signal
from collections import Counter

from cvarctp_ros.srv import LoadMission
from support.ros import ROOT, Rig

WORLD = {"e3": "low", "e0": "high", "e1": "high", "e2": "high"}
# The second file spells an edge another way.
SPELLINGS = {
    "first.yaml": "d6, from: start, to: east",
    "second.yaml": "ford, from: east, to: start",
}


class _Crashes:
    def __init__(self, rig, seed):
        self.rig, self.rng, self.kills = rig, random.Random(seed), Counter()
        text = (ROOT / "config" / "missions" / "seitah.yaml").read_text()
        for name, spelling in SPELLINGS.items():
            (rig.folder / name).write_text(text.replace(SPELLINGS["first.yaml"], spelling))
        self.settings = {
            "mission_file": rig.folder / "first.yaml",
            "state_dir": rig.folder / "state",
            "navigator": ["observation", "odometry"][seed % 2],
            "hop_length": 400,
        }
        self.planner = rig.planner(**self.settings)

    def facts(self):
        return {edge.replace("ford", "d6"): outcome for edge, outcome in self.rig.known.items()}

    def kill(self, during, after_seconds):
        """All that a status has shown must be there again."""
        rig = self.rig
        rig.spin_until(bool, self.rng.random() * after_seconds)
        rig.stop(self.planner, signal.SIGKILL)
        self.kills[during] += 1
        rig.spin_until(bool, 0.1)
        shown, before = self.facts(), rig.status
        self.planner = rig.planner(**self.settings)
        rig.until(lambda: rig.status.header.stamp != before.header.stamp)
        rig.until(lambda: rig.status.state in ("idle", "paused", "arrived"))
        assert shown.items() <= self.facts().items()
        assert rig.status.cost_so_far >= before.cost_so_far
        assert rig.status.withdrawn_sequence >= max(
            [before.sequence, *(g.sequence for g in rig.goals)]
        )

    def during_a_load(self, name):
        rig = self.rig
        client = rig.node.create_client(LoadMission, "load_mission")
        rig.load("second.yaml" if name == "first.yaml" else "first.yaml")  # The worker is now warm.
        rig.until(client.service_is_ready)
        client.call_async(LoadMission.Request(mission_file=name))
        self.kill("load", 0.03)
        rig.node.destroy_client(client)
        assert (self.facts(), rig.status.vertex_id) == ({"d6": "blocked"}, "start")


def survive_kills(folder, seed, most_kills):
    """Drives Séítah's longest world to the goal. Returns how often the planner was killed when."""
    with Rig(folder) as rig:
        crashes = _Crashes(rig, seed)
        rig.observe("d6", "blocked")
        rig.until(lambda: rig.known)
        for turn in range(1 + most_kills // 4):
            crashes.during_a_load(list(SPELLINGS)[(seed // 2 + turn) % 2])
        rig.load("first.yaml")
        rig.request(alpha=0.3, execute=True)
        for _ in range(1 + most_kills // 4):
            # The first edge closes, so that a new plan is needed at once.
            seen = len(rig.statuses)
            rig.observe("d3", "blocked")
            rig.until(lambda seen=seen: any(s.state == "planning" for s in rig.statuses[seen:]))
            crashes.kill("replan", 0.01)
            rig.observe("d3", "open")
            rig.until(lambda: rig.known["d3"] == "open")
            rig.trigger("cancel_mission")
            rig.request(alpha=0.3, execute=True, start="start")
        rig.observe("d6", "open")
        rig.until(lambda: rig.known["d6"] == "open")
        rig.trigger("cancel_mission")
        rig.request(alpha=0.3, execute=True, start="start")
        world = ",".join(f"{edge}={outcome}" for edge, outcome in WORLD.items())
        rig.run("simulated_rover", navigator=crashes.settings["navigator"], world=world, speed=6000)
        rig.until(lambda: "e3" in rig.known)
        while crashes.kills["drive"] < most_kills and rig.status.state != "arrived":
            # Half of the kills come just after a status, when a write or a goal may be under way.
            seen = len(rig.statuses)
            if crashes.rng.random() < 0.5:
                rig.spin_until(lambda seen=seen: len(rig.statuses) > seen, 1)
            crashes.kill("drive", crashes.rng.choice([0.01, 0.1, 0.6]))
            rig.trigger("resume_mission")
        status = rig.until_state("arrived")
        assert abs(status.cost_so_far - 68.2569) < 1e-6
        assert rig.known == {**WORLD, "d3": "open", "d6": "open"}
    return crashes.kills

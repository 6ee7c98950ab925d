"""Whatever the executive does, a recording of it replays."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.exploration import NAVIGATORS, random_ground
from support.host import Host
from support.missions import seeds
from support.true_world import World

from cvarctp_ros import CvarctpWarning
from cvarctp_ros.analysis.replay import replay
from cvarctp_ros.execution import events
from cvarctp_ros.execution.commands import Drive
from cvarctp_ros.model import recording


class Recorder(Host):
    """It notes what the node would hear and publish, a second apart."""

    messages, shown = (), None

    def tell(self, event):
        if isinstance(event, events.Observed):
            self.note(recording.RecordedObservation(*vars(event).values()))
        if isinstance(event, events.Overrun):
            self.note(recording.RecordedOverrun(event.total))
        prompt, self.prompt = self.prompt, False
        commands, self.prompt = super().tell(event), prompt
        record = self.status.record
        for drive in (each for each in commands if isinstance(each, Drive)):
            route = drive.sequence, drive.start, drive.end, drive.edges, drive.observe
            known = len(self.known)
            self.note(recording.RecordedGoal(*route, record.errand.alpha, known, drive.return_edge))
        if self.status != self.shown:
            self.shown = self.status
            self.note(self.recorded_status(record))
        while prompt and self.requests:
            self.answer()
        return commands

    def note(self, message):
        self.messages += ((10**9 * len(self.messages), message),)

    def recorded_status(self, record):
        plan, errand, place = record.plan, record.errand, record.whereabouts
        return recording.RecordedStatus(
            self.state, self.clock, self.options.navigator, record.mission.partition(" ")[0],
            plan.policy_id, bool(plan.change), record.course.sequence, place.vertex, errand.goal,
            plan.ahead, place.share, self.status.return_edge or "", self.known,
            errand.cost_so_far, errand.overrun, errand.alpha, errand.budget,
        )  # fmt: skip

    def replayed(self, *missions, first=0):
        return replay(missions, recording.Recording(self.messages[first:]))


@given(seed=seeds, navigator=st.sampled_from(NAVIGATORS))
def test_random_drives_with_surprises_loads_and_kills(seed, navigator):
    rng, ground = random.Random(seed), random_ground(seed)
    world = World(ground, navigator, Recorder, hop_length=12, improve_while_driving=False)
    allowed = ("see", "pause", "cancel", "overrun", "load", "cleanup", "say_where", "repeat")
    for _ in range(40):
        odd = [each for each in world.possible() if each[0] in allowed or each == ("kill",)]
        kinds = sorted({each[0] for each in odd})
        kind = rng.choice([*kinds, "see"])
        usual = list(world.ordinary()) if rng.random() < 0.65 else []
        world.do(*rng.choice(usual or [each for each in odd if each[0] == kind]))
    while world.host.requests:
        world.do("answer")
    if world.host.mark:
        result = world.host.replayed(*ground.files)
        assert (result.difference, result.compared) == (None, world.host.mark)


def there_and_back(seitah):
    host = Recorder(seitah).execute(0.3)
    host.report("e3", "high"), host.report("e2", "low"), host.tell(events.Arrived())
    between = len(host.messages) - 1
    host.execute(1.0, goal="start"), host.report("d5", "blocked")
    return host, between


def test_a_bag_that_begins_between_missions_leaves_out_the_latched_goal(seitah):
    host, between = there_and_back(seitah)
    latched = [
        each for each in host.messages[:between] if isinstance(each[1], recording.RecordedGoal)
    ]
    whole = host.replayed(seitah)
    host.messages = (latched[-1], *host.messages[between:])
    late = host.replayed(seitah)
    assert (len(whole.missions), whole.compared, whole.difference) == (2, 5, None)
    assert (len(late.missions), late.compared, late.difference) == (1, 2, None)


def test_a_bag_may_begin_at_any_goal(seitah):
    host, _ = there_and_back(seitah)
    goals = [i for i, (_, m) in enumerate(host.messages) if isinstance(m, recording.RecordedGoal)]
    for left, first in enumerate(reversed(goals), 1):
        result = host.replayed(seitah, first=first)
        assert (result.compared, result.difference) == (left, None)


def test_a_mission_whose_file_is_not_given_is_named(seitah):
    host, other = Recorder(seitah).execute(), seitah.uncorrelated()
    host.cancel(), host.load(other), host.execute(0.1)
    with pytest.warns(CvarctpWarning, match=f"mission {other.fingerprint}; give its file"):
        assert host.replayed(seitah).compared == 1
    assert host.replayed(seitah, other).compared == 2

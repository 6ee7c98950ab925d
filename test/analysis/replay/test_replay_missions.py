"""Whatever the executive does, a recording of it replays."""

import random
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.exploration import GROUNDS, NAVIGATORS, random_ground
from support.host import Host
from support.missions import seeds
from support.true_world import World

from cvarctp_ros import CvarctpWarning, Planner, example_mission
from cvarctp_ros.analysis.replay.past_drives import drives_in_bag
from cvarctp_ros.analysis.replay.replay import replay
from cvarctp_ros.execution import events
from cvarctp_ros.execution.effects import Drive
from cvarctp_ros.model.logs import recording
from cvarctp_ros.model.logs.recording import RecordedGoal
from cvarctp_ros.model.objectives.objective import Objective


class Recorder(Host):
    """It notes what the node would hear and publish, `apart` nanoseconds apart."""

    messages, shown, edited, apart = (), None, (), 10**9
    loses_statuses = False

    def dispatch(self, event):
        if isinstance(event, events.Observed):
            self.note(recording.RecordedObservation(*vars(event).values()))
        if isinstance(event, events.Edit):
            self.edited += (event.mission,)
        if isinstance(event, events.Overrun):
            self.note(recording.RecordedOverrun(event.total))
        prompt, self.prompt = self.prompt, False
        effects, self.prompt = super().dispatch(event), prompt
        record = self.status.record
        for drive in (each for each in effects if isinstance(each, Drive)):
            route = drive.sequence, drive.start, drive.end, drive.edges, drive.observe
            more = record.run.alpha, len(self.known), drive.return_edge or "", drive.visit
            self.note(RecordedGoal(*route, *more, record.run.objective))
        if self.status != self.shown and not self.loses_statuses:
            self.shown = self.status
            self.note(self.recorded_status(record))
        while prompt and self.requests:
            self.answer()
        return effects

    def note(self, message):
        self.messages += ((self.apart * len(self.messages), message),)
        self.clock += self.apart

    def recorded_status(self, record):
        plan, run, place = record.plan, record.run, record.location
        return recording.RecordedStatus(
            self.state, self.clock, self.options.navigator, record.mission.partition(" ")[0],
            plan.policy_id, bool(plan.change), record.active_goal.sequence, place.vertex, run.goal,
            plan.ahead, place.fraction, self.status.return_edge or "", self.known,
            run.cost_so_far, run.overrun, run.alpha, run.budget,
            record.progress.outcomes(past_too=True), record.progress.looks, run.objective,
        )  # fmt: skip

    def replayed(self, *missions, first=0):
        return replay([*missions, *self.edited], recording.Recording(self.messages[first:]))


SURPRISES = {"see", "see_target", "say_where", "repeat", "overrun"}
SURPRISES |= {"pause", "cancel", "load", "cleanup", "edit"}


def anything(world, rng):
    odd = [each for each in world.possible() if each[0] in SURPRISES or each == ("kill",)]
    kind = rng.choice([*sorted({each[0] for each in odd}), "see"])
    usual = list(world.ordinary()) if rng.random() < 0.65 else []
    world.do(*rng.choice(usual or [each for each in odd if each[0] == kind]))


def an_outage(world, rng):
    """The node dies between a goal and its status, and the recorder is slow to find the next."""
    host, goal = world.host, world.host.goal
    if not goal or not isinstance(host.messages[-2][1], RecordedGoal):
        return
    host.messages, host.loses_statuses = host.messages[:-1], True
    for _ in range(rng.randrange(4) * (world.navigator == "observation" and not goal.last)):
        if host.goal == goal:
            world.do("move", 1)
    sights = [each for each in world.ordinary() if each[0].startswith("see")]
    for _, name, outcome in sights * rng.randrange(3):  # No node hears these.
        host.note(recording.RecordedObservation(world.spelled(name), outcome, host.clock, goal.end))
    world.do("kill")
    for each in sights * rng.randrange(3):
        world.do(*each)
    for _ in range(rng.randrange(3) * (world.navigator == "odometry")):
        world.do("move", 1)
    host.loses_statuses, host.shown = False, None
    host.dispatch(events.Tick())


@pytest.mark.parametrize("outages", [0, 0.4])
@given(seed=seeds, navigator=st.sampled_from(NAVIGATORS))
def test_random_drives_with_surprises_loads_and_kills(outages, seed, navigator):
    rng = random.Random(seed)
    ground = GROUNDS["survey"] if rng.random() < 0.3 else random_ground(seed)
    world = World(ground, navigator, Recorder, hop_length=12, improve_while_driving=False)
    world.host.apart = rng.choice([10**7, 10**9])
    world.host.messages = ((0, world.host.messages[-1][1]),)
    for _ in range(40):
        anything(world, rng)
        if rng.random() < outages:
            an_outage(world, rng)
    while world.host.requests:
        world.do("answer")
    if outages and world.host.goal and isinstance(world.host.messages[-2][1], RecordedGoal):
        world.host.messages = world.host.messages[:-1]
    if world.host.mark:
        result = world.host.replayed(*ground.files)
        assert (result.difference, result.compared) == (None, world.host.mark)


def killed_before_its_status(host):
    assert isinstance(host.messages[-2][1], RecordedGoal)
    host.messages, host.loses_statuses = host.messages[:-1], True
    host.restart()
    host.loses_statuses = False


def surveyed(lost=0):
    """The status of one goal is lost, and the rover drives that goal while the node is down."""
    host = Recorder(example_mission("survey")).execute(deadline=25)
    while not (goal := host.goal).last:
        if goal.sequence == lost:
            killed_before_its_status(host)
        host.report(goal.observe or goal.visit, "served" if goal.visit else "low", vertex=goal.end)
        if host.state == "paused":
            host.resume()
    return host


def legs(host):
    bag = recording.Recording(host.messages)
    (drive,) = drives_in_bag("bag", bag, host.file, host.view.planned.policy)
    return drive.legs


@pytest.mark.parametrize("lost", [1, 2, 3, 4])
def test_a_goal_whose_status_was_lost_to_a_kill_is_still_checked_and_played(lost):
    host = surveyed(lost)
    assert host.mark > lost and host.replayed(host.file).difference is None
    assert legs(host) == legs(surveyed())
    bag = recording.Recording(host.messages)
    assert "goal 1 was recorded as" in replay([host.file], bag, Objective(0.05)).difference

    time, goal = [each for each in host.messages if isinstance(each[1], RecordedGoal)][lost - 1]
    wrong = replace(goal, edges=("bank",))
    host.messages = tuple((t, wrong if t == time else m) for t, m in host.messages)
    assert f"goal {lost} was recorded as" in host.replayed(host.file).difference


@pytest.mark.parametrize("missions", [1, 2])
def test_a_bag_may_end_with_the_node_killed_at_a_missions_first_goal(seitah, missions):
    host = Recorder(seitah)
    if missions == 2:
        host.execute(1.0).cancel()
    host.execute(0.3)
    host.messages = host.messages[:-1]
    host.note(recording.RecordedObservation("e3", "high", host.clock, "d"))
    result, bag = host.replayed(seitah), recording.Recording(host.messages)
    assert (result.compared, result.difference) == (missions, None)
    drive = drives_in_bag("bag", bag, seitah, Planner(seitah).plan(0.1))[-1]
    assert [leg.step.drive for leg in drive.legs] == [("d3",)]


def test_an_objective_that_cannot_be_used_is_warned_of():
    host = surveyed()
    second = [i for i, (_, m) in enumerate(host.messages) if isinstance(m, RecordedGoal)][1]
    with pytest.warns(CvarctpWarning, match="objective is not used"):
        result = replay([host.file], recording.Recording(host.messages[second:]), Objective(1.0))
    assert result.missions[0][0].text == "the recorded goal 2 is taken on trust"


def test_an_arrival_that_leads_to_a_new_plan_replays():
    host = Recorder(GROUNDS["survey"].files[0])
    host.report("t", "failed"), host.report("sand", "high")
    assert host.execute().goal.last
    host.report("t", "pending"), host.dispatch(events.Arrived())
    assert (host.goal.start, host.goal.visit) == ("g", "t")
    assert host.replayed(host.file).difference is None


def there_and_back(seitah):
    host = Recorder(seitah).execute(0.3)
    host.report("e3", "high"), host.report("e2", "low"), host.dispatch(events.Arrived())
    between = len(host.messages) - 1
    host.execute(1.0, goal="start"), host.report("d5", "blocked")
    return host, between


def test_a_bag_that_begins_between_missions_leaves_out_the_latched_goal(seitah):
    host, between = there_and_back(seitah)
    latched = [each for each in host.messages[:between] if isinstance(each[1], RecordedGoal)]
    whole = host.replayed(seitah)
    host.messages = (latched[-1], *host.messages[between:])
    late = host.replayed(seitah)
    assert (len(whole.missions), whole.compared, whole.difference) == (2, 5, None)
    assert (len(late.missions), late.compared, late.difference) == (1, 2, None)


def test_a_bag_may_begin_at_any_goal(seitah):
    host, _ = there_and_back(seitah)
    goals = [i for i, (_, m) in enumerate(host.messages) if isinstance(m, RecordedGoal)]
    for left, first in enumerate(reversed(goals), 1):
        result = host.replayed(seitah, first=first)
        assert (result.compared, result.difference) == (left, None)


def test_a_mission_whose_file_is_not_given_is_named(seitah):
    host, other = Recorder(seitah).execute(), seitah.uncorrelated()
    host.cancel(), host.load(other), host.execute(0.1)
    with pytest.warns(CvarctpWarning, match=f"mission {other.fingerprint}; give its file"):
        assert host.replayed(seitah).compared == 1
    assert host.replayed(seitah, other).compared == 2

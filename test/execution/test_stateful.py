"""Long random orders of events against a true rover, on random grids."""

import random

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule
from support.exploration import NAVIGATORS, random_ground
from support.missions import seeds
from support.true_world import World


class Drive(RuleBasedStateMachine):
    """The world checks the invariants itself, after each event."""

    @initialize(seed=seeds, navigator=st.sampled_from(NAVIGATORS), holds=st.booleans())
    def begin(self, seed, navigator, holds):
        self.world = World(random_ground(seed), navigator, hop_length=12, hold_on_one_way=holds)
        self.rng = random.Random(seed)

    def some_of(self, choices):
        if choices := list(choices):
            self.world.do(*self.rng.choice(choices))

    @rule(count=st.integers(1, 6))
    def goes_on(self, count):
        for _ in range(count):
            self.some_of(self.world.ordinary())

    @rule()
    def anything(self):
        self.some_of(each for each in self.world.possible() if each[0] != "see")

    @rule()
    def any_report(self):
        self.some_of(each for each in self.world.possible() if each[0] == "see")

    @rule()
    def blocked_ahead(self):
        goal = self.world.host.goal
        self.some_of(("see", name.lower(), "blocked") for name in (goal.edges if goal else ()))

    def teardown(self):
        if hasattr(self, "world"):
            self.world.calm_down()


TestDrive = Drive.TestCase
TestDrive.settings = settings(
    max_examples=4 * settings().max_examples, stateful_step_count=40, phases=[Phase.generate]
)

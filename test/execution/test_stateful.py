"""Long random orders of events against a true rover, on random grids."""

import random

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule
from support.exploration import NAVIGATORS
from support.host import edge
from support.missions import seeds
from support.true_world import Ground, World


def random_ground(seed):
    """Three by three, with a bend in every edge and a sure way round the outside."""
    rng = random.Random(seed)
    vertices = {f"v{x}{y}": [32 * x, 32 * y] for x in range(3) for y in range(3)}
    roads = [edge("way", "v00", "v22", cost=40, path=[[-16, 8], [-16, 80]])]
    for name, (x, y) in vertices.items():
        for other, at in vertices.items():
            if at in ([x + 32, y], [x, y + 32]) and rng.random() < 0.85:
                cost = {"cost": rng.randint(1, 6)}
                if rng.random() < 0.4:
                    cost = {"low": rng.randint(1, 3), "high": "blocked", "p_high": 0.25}
                bend = [(x + at[0]) / 2 + 4 * (x == at[0]), (y + at[1]) / 2 + 4 * (y == at[1])]
                one_way = rng.random() < 0.1
                roads.append(edge(name + other, name, other, path=[bend], one_way=one_way, **cost))
    return Ground(vertices, roads)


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

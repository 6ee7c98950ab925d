"""Every order of events on tiny missions, with equal states joined."""

import random

from support.host import edge
from support.true_ground import Ground
from support.true_world import World

NAVIGATORS = ("observation", "odometry", "nav2")
GROUNDS = {
    # A bent way to a pass that may be blocked, and a long way round.
    "pass": Ground(
        {"s": [0, 0], "a": [10, 10], "g": [20, 10]},
        [
            edge("bend", "s", "a", cost=2, path=[[10, 0]]),
            edge("pass", "a", "g", low=1, high="blocked", p_high=0.2),
            edge("round", "s", "g", cost=9, path=[[0, 20]]),
        ],
        edge("ramp", "a", "g", cost=2, path=[[15, 5]]),
    ),
    # One drive over two sure edges, the first of them one-way.
    "drop": Ground(
        {"s": [0, 0], "a": [10, 0], "g": [20, 10]},
        [
            edge("drop", "s", "a", cost=1, one_way=True),
            edge("on", "a", "g", cost=1, path=[[20, 0]]),
            edge("round", "s", "g", cost=9, path=[[0, 10]]),
        ],
        edge("ramp", "a", "g", cost=0.5),
    ),
    # A reading, a look from afar and a target, with a hazard on both sides of that.
    "survey": Ground(
        {"s": [0, 0], "a": [10, 0], "t": [20, 10], "g": [30, 0]},
        [
            edge("flat", "s", "a", cost=1),
            edge("round", "s", "t", cost=9, path=[[0, 10]]),
            edge("dune", "a", "t", low=1, high="blocked", hazard="sand"),
            edge("drift", "t", "g", low=1, high="blocked", hazard="sand"),
            edge("shelf", "t", "g", cost=4, path=[[30, 10]]),
        ],
        edge("ramp", "a", "g", cost=2),
        hazards=[{"id": "sand", "p_high": 0.5, "look_cost": 6, "seen_from": {"a": 3}}],
        readings=[{"id": "photo", "of": "sand", "seen_from": {"s": 0.125}, "false_low": 0.125}],
        targets=[{"vertex": "t", "cost": 1}],
        max_looks=2,
    ),
    # If the second edge closes, the robot must come back over the first to observe another.
    "spur": Ground(
        {"s": [0, 0], "a": [10, 0], "g": [20, 0]},
        [
            edge("out", "s", "a", cost=5),
            edge("on", "a", "g", cost=1),
            edge("gap", "s", "g", low=9, high="blocked", p_high=0.2, path=[[10, 10]]),
            edge("round", "s", "g", cost=60, path=[[10, -30]]),
        ],
        edge("ramp", "a", "g", cost=2, path=[[15, -5]]),
    ),
    # If either edge closes, giving up is best, even in the middle of the first.
    "ledge": Ground(
        {"s": [0, 0], "a": [10, 10], "g": [20, 10]},
        [
            edge("bend", "s", "a", cost=2, path=[[10, 0]]),
            edge("on", "a", "g", cost=1),
            edge("round", "s", "g", cost=30, path=[[0, 20]]),
        ],
        edge("ramp", "a", "g", cost=2, path=[[15, 5]]),
        give_up_cost=10,
    ),
}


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
    return Ground(vertices, roads, edge("ramp", "v11", "v22", cost=1))


def _after(world, path, event):
    other = world.copy()
    try:
        other.do(*event)
    except Exception as error:
        raise AssertionError(f"{error!r} after {[*path, event]}") from error
    return other, (*path, event)


def explore(ground, navigator, depth, calm_every=50):
    """From each state of a drive with no surprise, all orders of `depth` more events.

    Returns the number of states. From one in `calm_every`, the rover must also get to its goal.
    """
    frontier = [(World(ground, navigator, hop_length=100), ())]
    while frontier[-1][0].host.state != "arrived":
        world, path = frontier[-1]
        frontier.append(_after(world, path, max(world.ordinary(), key=lambda e: e[0] != "move")))
    seen = {world.key() for world, _ in frontier}
    for left in reversed(range(depth)):
        following = []
        for world, path in frontier:
            for event in world.possible():
                other, longer = _after(world, path, event)
                if (key := other.key()) in seen:
                    continue
                seen.add(key)
                following += [(other, longer)] * bool(left)
                if len(seen) % calm_every == 0:
                    _after(other, longer, ("calm_down",))
        frontier = following
    return len(seen)

"""The rules by which stored steps are kept, against the verifier, which shares none of them."""

import random
from dataclasses import replace

from hypothesis import given
from support.missions import rich_mission, seeds

from cvarctp_ros import Planner, mission_from_dict
from cvarctp_ros.analysis.verification.walk import Walk
from cvarctp_ros.model.errors import CvarctpError
from cvarctp_ros.model.policies.evaluation import evaluate
from cvarctp_ros.model.policies.legality import require_legal


def accepts(check):
    try:
        check()
    except CvarctpError:
        return False
    return True


def spoilt(step, mission, count, rng):
    edge, vertex = rng.choice(mission.network.edges).id, rng.choice(list(mission.network.vertices))
    look = rng.choice([each.id for each in mission.looks] or [edge])
    changes = [
        {"at": vertex},
        {"drive": step.drive[:-1]},
        {"drive": (*step.drive, edge)},
        {"drive": (edge, edge, *step.drive)},
        {"observe": look},
        {"observe": None},
        {"observe": None, "visit": None, "then": {}},
        {"visit": vertex},
        {"give_up": not step.give_up},
        {"then": {outcome: rng.randrange(count) for outcome in step.then}},
        {"then": dict(zip(step.then, reversed(step.then.values()), strict=True))},
    ]
    try:
        return replace(step, **rng.choice(changes))
    except CvarctpError:  # Such a step cannot even be made.
        return step


@given(seeds)
def test_no_spoilt_policy_is_kept_that_the_verifier_would_refuse(seed):
    mission, rng = mission_from_dict(rich_mission(seed, safe=True)), random.Random(seed)
    sound = Planner(mission).plan(1).steps
    require_legal(mission, sound)
    for _ in range(30):
        steps, index = list(sound), rng.randrange(len(sound))
        steps[index] = spoilt(steps[index], mission, len(steps), rng)
        if accepts(lambda steps=steps: (require_legal(mission, steps), evaluate(mission, steps))):
            Walk(mission, steps).atoms()

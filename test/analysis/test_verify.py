"""Each way in which a policy file can be wrong."""

import json
from dataclasses import replace

import pytest

from cvarctp_ros import Planner, save_mission
from cvarctp_ros.formats.policy.policy_file import policy_to_dict


def step(index, **changes):
    return lambda policy: policy["policy"][index].update(changes)


def top(**changes):
    return lambda policy: policy.update(changes)


def swap_branches(policy):
    policy["policy"][2]["then"] = {"low": 6, "high": 5}


def swap_probabilities(policy):
    first, second, *_ = policy["distribution"]
    first["probability"], second["probability"] = second["probability"], first["probability"]


CORRUPTIONS = {
    "not an edge": step(0, drive=["d33"]),
    "does not lead on": step(0, drive=["d4"]),
    "before it has been observed": step(0, drive=["d3", "e3", "e3"]),
    "not one of its ends": step(0, observe="e2"),
    "not left to observe": step(1, drive=[], observe="e3"),
    "no branch for 'e3' being 'high'": step(0, then={"low": 1}),
    "cannot be": step(0, then={"low": 1, "high": 2, "wet": 2}),
    "does not exist": step(0, then={"low": 1, "high": 99}),
    "loop": step(2, then={"low": 0, "high": 6}),
    "begins elsewhere": step(1, at="start"),
    "not at the goal": step(3, drive=["e0"]),
    "gives up": step(3, drive=[], give_up=True),
    "branches but no observation": step(3, then={"low": 6}),
    "when it is blocked": top(known={"d3": "blocked"}),
    "its distribution has": swap_branches,
    "probabilities sum to": lambda policy: policy["distribution"][0].update(probability=0.8),
    "with probability": swap_probabilities,
    "its cvar is given": top(cvar=30),
    "cvar is given as 32.7": top(alpha=0.25),
    "expected_cost": top(expected_cost=27),
    "worst_case": top(worst_case=60),
    "entropy": top(entropy=1),
    "give_up_probability": top(give_up_probability=0.1),
    "claim to be optimal": top(lower_bound=30),
    "lower_bound 40": top(lower_bound=40, optimal=False),
    "its shift": top(shift=50),
    "planned for mission": top(mission="0" * 16),
}


@pytest.mark.parametrize("message", CORRUPTIONS)
def test_a_corrupted_policy_is_caught(cvarctp, seitah, tmp_path, message):
    policy = policy_to_dict(Planner(seitah).plan(0.3))
    (file := tmp_path / "policy.json").write_text(json.dumps(policy))
    assert cvarctp("verify", "seitah", file, "--json").json["valid"]
    CORRUPTIONS[message](policy)
    file.write_text(json.dumps(policy))
    result = cvarctp("verify", "seitah", file)
    assert result.status == 1 and message in result.err


def test_a_one_way_edge_driven_backwards_is_caught_without_a_fingerprint(cvarctp, seitah, tmp_path):
    (file := tmp_path / "policy.json").write_text(
        json.dumps({**policy_to_dict(Planner(seitah).plan(0.3)), "mission": ""})
    )
    edges = [replace(edge, one_way=edge.id == "d3") for edge in seitah.network.edges]
    save_mission(replace(seitah, network=type(seitah.network)(edges)), tmp_path / "one_way.yaml")
    assert (
        "drives 'd3', which does not lead on from 'd'"
        in cvarctp("verify", tmp_path / "one_way.yaml", file).err
    )

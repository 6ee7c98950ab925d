"""What a mission holds selects the shortcuts and engines. Its format number does not."""

import pytest
from support.missions import hill

from cvarctp_ros import CvarctpError, Planner, mission_from_dict, verify
from cvarctp_ros.analysis.verification import walk
from cvarctp_ros.model.features import Feature
from cvarctp_ros.search.exact import fast

COUNT = 30


def chain(**keys):
    edges = [
        {"id": f"e{n}", "from": f"v{n}", "to": f"v{n + 1}", "p_high": 0.3}
        | {"low": 1 + n * 37 % 100 / 100, "high": 3 + n * 61 % 200 / 100}
        for n in range(COUNT)
    ]
    return mission_from_dict({"start": "v0", "goal": f"v{COUNT}", "edges": edges, **keys})


def test_a_forced_route_needs_no_search_in_either_format():
    one, two = (Planner(chain(format=number)).plan(0.3, time_limit=20) for number in (1, 2))
    assert (two.optimal, two.progress[-1].expansions) == (True, 0)
    assert (one.steps, one.distribution) == (two.steps, two.distribution)


def test_features_come_from_the_content():
    assert chain(format=2).features == frozenset()
    survey = chain(targets=[{"vertex": "v1", "if_reachable": True}], max_looks=COUNT)
    assert survey.features == {Feature.TARGETS, Feature.IF_REACHABLE, Feature.MAX_LOOKS}


def test_an_engine_refuses_a_feature_that_it_does_not_list(monkeypatch):
    monkeypatch.setattr(fast.FastEngine, "features", frozenset())
    with pytest.raises(CvarctpError, match="the fast engine cannot plan with max_looks"):
        Planner(chain(max_looks=COUNT)).plan(1)


def test_the_verifier_refuses_a_feature_that_it_does_not_list(monkeypatch):
    policy = Planner(mission := mission_from_dict(hill(max_looks=1))).plan(1)
    monkeypatch.setattr(walk, "FEATURES", frozenset())
    with pytest.raises(CvarctpError, match="the verifier cannot check max_looks"):
        verify(mission, policy)

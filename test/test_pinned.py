"""Digests that users have stored, and the work that the search does, stay as they were released.

`cases/pinned.json` has the mission fingerprints, policy ids and expansion counts of a release. A
deliberate change to the search may alter a count. Nothing may alter a fingerprint, and an id may
change only where a wrong policy is corrected.
"""

import json
import math

import pytest
from support.missions import CASES

from cvarctp_ros import Limits, Objective, Planner, load_mission, mission_from_dict
from cvarctp_ros.search.limits import SearchMonitor

LARGER = ("independent-16-0", "bayes-16-1", "tempered-9-2")
EVERY_OBJECTIVE = [{"alpha": 0.4}, {"deadline": 30}, {"risk_factor": 0.1}]


def requests(source):
    """Each mission's name, the mission, and the keywords of each plan."""
    if source == "scale":
        for name in LARGER:
            yield name, load_mission(CASES / "scale" / f"{name}.yaml"), EVERY_OBJECTIVE
        return
    for line in (CASES / f"{source}.jsonl").read_text().splitlines():
        case = json.loads(line)
        if "expected" in case:
            plans = [{"alpha": each["alpha"]} for each in case["expected"]]
        else:
            plans = [{key: case[key]} for key in ("alpha", "deadline", "risk_factor")]
        yield case["name"], mission_from_dict(case["mission"]), plans


def results(mission, plans):
    ids, expansions = [], []
    for plan in [*plans, {"worst_case": True}]:
        planner, objective = Planner(mission), Objective.of(**plan)
        ids.append(planner.plan_for(objective, threads=1, time_limit=math.inf).id)
        engine = planner.engine_for(mission, objective, SearchMonitor(Limits()))
        expansions.append(engine.kernel.expansions)
    return {"fingerprint": mission.fingerprint, "ids": ids, "expansions": expansions}


@pytest.mark.filterwarnings("ignore::cvarctp_ros.CvarctpWarning")
@pytest.mark.parametrize("source", ["small", "rich", "scale"])
def test_fingerprints_policy_ids_and_expansions_are_as_released(source):
    pinned = json.loads((CASES / "pinned.json").read_text())[source]
    assert {name: results(*request) for name, *request in requests(source)} == pinned

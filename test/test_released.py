"""Programs that were written against a release keep working."""

from dataclasses import replace

import numpy as np
import pytest
from support.interface import offered, released

from cvarctp_ros import (
    FunctionBelief,
    HypothesesBelief,
    IndependentBelief,
    Limits,
    Objective,
    Planner,
    mission_from_dict,
)
from cvarctp_ros.search.limits import SearchMonitor

EDGES = [
    {"id": "e", "from": "a", "to": "b", "low": 1, "high": 5, "p_high": 0.2},
    {"id": "f", "from": "a", "to": "b", "low": 2, "high": 4, "p_high": 0.5},
]
MISSION = mission_from_dict({"start": "a", "goal": "b", "edges": EDGES})
E, F = MISSION.network.uncertain_edges


def rho(name, information):
    return [0.25, 0.75] if information.get("f") == "high" else [0.5, 0.5]


def test_all_that_was_released_is_still_offered():
    assert sorted(released() - offered()) == []


def test_the_listing_has_all_that_is_offered():
    """Whatever is on main will be released. `python test/support/interface.py` adds it."""
    assert sorted(offered() - released()) == []


@pytest.mark.parametrize(
    "belief",
    [
        FunctionBelief(rho),
        IndependentBelief({"e": [0.25, 0.75], "f": [0.5, 0.5]}),
        HypothesesBelief(probabilities={"e": [[1, 0], [0.25, 0.75]], "f": [[1, 0], [0, 1]]}),
    ],
)
def test_a_belief_takes_edges_in_place_of_variables(belief):
    belief.check([E, F])
    belief.check(edges=[E, F])
    for forecast in (belief.forecast([E], [(F, 1)]), belief.forecast(edges=[E], seen=[(F, 1)])):
        assert forecast.chances(forecast.start, np.array([0])).tolist() == [[0.25, 0.75]]


def test_a_function_is_asked_with_an_edge_and_outcomes_by_name():
    belief = FunctionBelief(rho)
    assert belief.ask(edge=E, information={"f": "high"}).tolist() == [0.25, 0.75]
    assert belief.ask(E, {}).tolist() == [0.5, 0.5]


def test_an_argument_cannot_be_given_under_both_its_names():
    with pytest.raises(TypeError, match="another name for chances"):
        IndependentBelief(chances={}, probabilities={})


def test_an_engine_is_found_with_or_without_an_objective():
    planner, monitor = Planner(MISSION), SearchMonitor(Limits())
    engine = planner.engine_for(MISSION, Objective(), monitor)
    assert planner.engine_for(MISSION, monitor) is engine
    assert planner.engine_for(MISSION, watch=monitor) is engine


def test_a_subclass_that_overrides_a_methods_first_name_is_still_asked():
    class Gloomy(IndependentBelief):
        def of_unknown(self, unknown):
            return np.array([0.0, 1.0])

    belief = Gloomy(MISSION.belief.chances)
    assert Planner(replace(MISSION, belief=belief)).plan(1).expected_cost == 4

"""Routes and tours do not depend on the unit of cost."""

import pytest

from cvarctp_ros.formats.mission.mission_file import mission_from_dict
from cvarctp_ros.model.routes import least_cost, optimistic_tour, safe_route

# Each choice is decided by about a millionth of the total cost.
TIE = 2.0**-20


def mission(unit, give_up):
    def edge(name, cost):
        return {"id": name, "from": name[0], "to": name[1], "cost": cost * unit}

    risky = {"id": "bg", "from": "b", "to": "g", "low": unit, "high": "blocked", "p_high": 0.5}
    edges = [edge("sa", 1), edge("sb", 1), edge("ab", 1), edge("ag", 1 + TIE), edge("ac", 1)]
    edges += [edge("ag2", 1 + TIE / 2), edge("sd", 1), risky]
    targets = [
        {"vertex": "a"},
        {"vertex": "b"},
        {"vertex": "c", "skip_cost": (2 + TIE) * unit},
        {"vertex": "d", "skip_cost": (2 - TIE) * unit},
    ]
    keys = {"start": "s", "goal": "g", "give_up_cost": give_up * unit}
    return mission_from_dict({"format": 2, **keys, "edges": edges, "targets": targets})


@pytest.mark.parametrize("unit", [2.0**-80, 2.0**-30, 1.0, 2.0**30])
def test_near_ties_are_decided_alike_in_every_unit(unit):
    patient = mission(unit, give_up=7)
    cost, legs = optimistic_tour(patient)
    assert cost == least_cost(patient) == (7 - TIE) * unit
    assert [edge.id for leg in legs for edge in leg.edges] == ["sa", "ac", "ac", "ab", "bg"]
    driven = [name for step in safe_route(patient) for name in step.drive]
    assert driven == ["sb", "ab", "ac", "ac", "ag2"]
    assert safe_route(mission(unit, give_up=7 - TIE))[0].give_up

"""No exported value can be built in a state that contradicts itself, or that a file cannot have."""

from functools import partial
from math import inf, nan

import numpy as np
import pytest

from cvarctp_ros import CvarctpError, Done, Edge, Hazard, Network, Outcome, Reading, Target

PASS = (Outcome("low", 1), Outcome("high", inf))
road = partial(Edge, id="e", source="a", target="b", cost=1)
ford = partial(Edge, id="e", source="a", target="b", outcomes=PASS)
hazard = partial(Hazard, id="mud")
reading = partial(Reading, id="camera", of="mud", seen_from={"a": 0})
target = partial(Target, vertex="t")
network = partial(Network, edges=[])
NOT_COSTS, NOT_FINITE, NOT_NAMES = (nan, -1, -inf, 1e16), (nan, inf, -inf), ("", None)
NOT_POSITIONS = ((1,), (1, 2, 3, 4), (0, nan), (inf, 0), "12", 5)

INVALID = [
    (partial(Outcome, name="low"), "cost", NOT_COSTS, "has the cost"),
    (partial(Outcome, cost=1), "name", NOT_NAMES, "is not a name"),
    (partial(Outcome, cost=1), "name", ("blocked", "Blocked"), "can be driven"),
    *((road, key, NOT_NAMES, "is not a name") for key in ("id", "source", "target")),
    (road, "cost", NOT_COSTS, "has the cost"),
    (road, "cost", [None], "either a cost or outcomes"),
    (road, "outcomes", [PASS], "either a cost or outcomes"),
    (road, "length", (*NOT_FINITE, -1), "has the length"),
    (road, "path", [(point,) for point in NOT_POSITIONS], "is not a position"),
    (road, "features", [{"slope": x} for x in NOT_FINITE], "'slope'.*not a finite number"),
    (road, "one_way", ("no", None), "neither True nor False"),
    (road, "twin", ["e"], "its own twin"),
    (road, "twin", [""], "is not a name"),
    (road, "hazards", [("mud",)], "needs low and high"),
    (road, "look_cost", [1], "has no look_cost"),
    (ford, "outcomes", [(("low", 1), ("high", 2)), "low"], "is not an Outcome"),
    (ford, "outcomes", [PASS + PASS], "two outcomes named"),
    (ford, "hazards", ["mud"], "not a sequence of ids"),
    (ford, "hazards", [("",)], "is not a name"),
    *((make, "look_cost", (*NOT_COSTS, inf), "give a number from 0") for make in (ford, hazard)),
    *((make, "seen_from", ("a", ["a"]), "not a mapping") for make in (ford, hazard, reading)),
    *((make, "seen_from", [{"a": nan}], "give a number") for make in (ford, hazard, reading)),
    (hazard, "id", NOT_NAMES, "is not a name"),
    (hazard, "features", [{"slope": nan}], "not a finite number"),
    *((reading, key, NOT_NAMES, "is not a name") for key in ("id", "of")),
    (reading, "of", ["camera"], "of itself"),
    (reading, "seen_from", [{}], "give it seen_from"),
    *((reading, key, (nan, -0.1, 1.1), "from 0 to 1") for key in ("false_high", "false_low")),
    (target, "vertex", NOT_NAMES, "is not a name"),
    *((target, key, (*NOT_COSTS, inf), "give a number from 0") for key in ("cost", "skip_cost")),
    (target, "after", ["u"], "not a sequence of ids"),
    (target, "after", [("t",)], "comes after itself"),
    (target, "if_reachable", ["false"], "neither True nor False"),
    (partial(Done, served=["t", "u"]), "failed", ("t", ["u"]), "both served and failed"),
    (Done, "looks", (-1, 0.5, nan, inf), "whole number"),
    *((Done, key, ([""], [None, "t"]), "is not a name") for key in ("served", "failed")),
    (network, "vertices", [{"a": point} for point in NOT_POSITIONS], "is not a position"),
    (network, "vertices", [{"": None}], "is not a name"),
    (network, "vertices", (["ab", "cd"], "ab"), "not a mapping"),
    (partial(CvarctpError, "wrong"), "place", ["edges"], "not a tuple"),
]


@pytest.mark.parametrize(("make", "key", "values", "words"), INVALID)
def test_an_invalid_value_is_refused(make, key, values, words):
    for value in values:
        with pytest.raises(CvarctpError, match=words):
            make(**{key: value})


def test_values_at_the_limits_and_of_numpy_types_are_accepted():
    edge = road(cost=inf, length=0, one_way=np.True_, path=(np.zeros(3),), source=0)
    assert Network([edge], {0: np.ones(2), "b": None}).length(edge) == 0
    assert Done("t", ["u", "u"], np.int64(2)) == Done(["t"], ["u"], 2)

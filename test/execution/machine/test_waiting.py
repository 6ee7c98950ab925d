"""Reports that wait during a fault."""

import pytest
from support.exploration import GROUNDS
from support.host import Host

from cvarctp_ros.execution.clocks import SECOND


@pytest.mark.parametrize("repeats", [1, 3])
def test_a_blockage_after_a_clock_reset_is_not_displaced_by_repeats_of_an_old_one(repeats):
    first, second = GROUNDS["drop"].files
    host = Host(first)
    host.restart(second)
    assert host.state == "fault"
    outcomes = ["blocked", "open"] * 3 + ["blocked"]
    for seconds, outcome in zip((1010, 1020, 1030, 1060, 11, 24, 34), outcomes, strict=True):
        host.clock = seconds * SECOND
        host.report("ON", outcome, at=seconds)
    for _ in range(repeats):
        host.report("ON", "blocked", at=1010)
    host.load(second)
    assert host.known == {"ON": "blocked"}


@pytest.mark.parametrize(("vertex", "expected"), [("a", "a"), ("", "a"), ("elsewhere", "s")])
def test_a_report_from_a_vertex_that_the_mission_lacks_is_no_arrival(vertex, expected):
    """The name may be that of another file, in which the robot was short of the goal's end."""
    first, second = GROUNDS["pass"].files
    host = Host(first).execute()
    host.restart(second)
    host.report("pass", "low", vertex=vertex)
    host.load(first)
    assert (host.known, host.vertex) == ({"pass": "low"}, expected)

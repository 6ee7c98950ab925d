from cvarctp_ros.execution.navigators.registry import LIVE_NAVIGATORS, NAVIGATORS
from cvarctp_ros.nodes.links.registry import LINKS


def test_every_navigator_but_the_recorded_one_has_a_link():
    assert set(LINKS) == set(LIVE_NAVIGATORS) == set(NAVIGATORS) - {"recorded"}

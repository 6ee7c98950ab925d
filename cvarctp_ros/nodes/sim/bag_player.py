"""Publishes a bag's observations to a live node, without needing `ros2 bag`."""

import time
from collections.abc import Iterator

from cvarctp_ros.msg import CostOverrun, DriveGoal, EdgeObservation

from ...model.logs import recording as bag
from ..ground_client import GroundClient, NoAnswer
from ..messages import header
from ..running import LATCHED_HISTORY


def play(
    client: GroundClient, recording: bag.Recording, rate: float = 0.0, patience: float = 10.0
) -> Iterator[bag.RecordedObservation]:
    """Publish a recording, and yield each observation once it is sent.

    A `rate` of 1 is the recorded pace, and 0 is as fast as possible. So that no report arrives
    early, each waits up to `patience` seconds for the node to send as many goals as were recorded
    before it.
    """
    node = client.node
    observations = node.create_publisher(EdgeObservation, "edge_observations", 1000)
    overruns = node.create_publisher(CostOverrun, "cost_overrun", 1000)
    live: list[int] = []
    node.create_subscription(
        DriveGoal, "drive_goal", lambda goal: live.append(goal.sequence), LATCHED_HISTORY
    )
    if not client.spin_until(observations.get_subscription_count, patience):
        problem = "nothing listens to edge_observations"
        raise NoAnswer(problem, hint="start mission_planner, or check the namespace")
    goals, began = 0, time.monotonic()
    for recorded_at, message in recording.messages:
        if isinstance(message, bag.RecordedGoal):
            goals += 1
        if not isinstance(
            message, bag.RecordedObservation | bag.RecordedOverrun | bag.RecordedEdit
        ):
            continue
        if not client.spin_until(lambda goals=goals: len(live) >= goals, patience):  # type: ignore[misc]
            goals = len(live)
        if rate > 0:
            due = (recorded_at - recording.messages[0][0]) / 1e9 / rate
            client.spin_until(bool, due - (time.monotonic() - began))
        if isinstance(message, bag.RecordedEdit):
            client.edit(message.text)
        elif isinstance(message, bag.RecordedOverrun):
            overruns.publish(CostOverrun(total=message.total))
        else:
            sent = EdgeObservation(edge_id=message.edge_id, outcome=message.outcome)
            sent.header, sent.vertex_id = header(max(0, message.stamp), ""), message.vertex
            observations.publish(sent)
            yield message
    if not client.spin_until(lambda: len(live) >= goals, patience) or not goals:
        # There is no goal to wait for, so give the last report time to be sent.
        client.spin_until(bool, 0.5)

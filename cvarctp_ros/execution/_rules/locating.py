"""Moving the robot's location along its path."""

from dataclasses import replace

from ...model.network import Network
from ..clocks import Moment
from ..state.location import vertices_along
from ..state.record import Record, Report
from .following import advance


def costs_along(record: Record, network: Network) -> dict[str, float]:
    """Return the cost to each vertex of the edges that the robot may be on, at its first pass."""
    vertex, cost, costs = record.location.vertex, 0.0, dict[str, float]()
    for edge_id in record.location.edges:
        vertex, cost = network.end_of(vertex, [edge_id]), cost + record.cost_of(network, [edge_id])
        costs.setdefault(vertex, cost)
    return costs


def is_late(record: Record, network: Network, report: Report, news: bool, now: Moment) -> bool:
    """Return whether a report is late or repeated, so that it says where the robot was before."""
    location, vertex = record.location, report.vertex
    if report.stamp:
        return location.is_late(vertex, report.stamp, now)
    if news or not report.edge or record.goal is None or vertex not in location.trail:
        return False
    return vertex not in vertices_along(network, location.vertex, location.edges)


def enter_edge(
    record: Record, network: Network, edge_id: str, back_to: float | None, clock: int
) -> Record:
    """Put the robot on an edge. On the way back, pay twice for the part beyond `back_to`."""
    location = record.location
    fraction = location.fraction if back_to is None else min(back_to, location.fraction)
    if (location.edges, location.fraction) == ((edge_id,), fraction):
        return record
    record = record.paid(2 * (location.fraction - fraction) * record.cost_of(network, [edge_id]))
    on_edge = replace(location, edges=(edge_id,), fraction=fraction, tracked=True)
    return replace(record, location=on_edge.dated(clock=clock))


def leave_edge(record: Record, network: Network, back: bool, clock: int) -> Record:
    """Put the robot at the end of its edge or, if it has come `back`, at the start."""
    record = record.with_location(edges=(), fraction=0.0) if back else advance(record, network, 1)
    return replace(record, location=record.location.dated(clock=clock))

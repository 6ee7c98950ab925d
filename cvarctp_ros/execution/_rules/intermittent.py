"""Intermittent blockages: edges that are known to be open, but are planned as blocked."""

import math
from collections.abc import Mapping

from ...model.mission import Mission
from ...model.network import Network
from ...model.outcomes import BLOCKED, Information
from ...model.policies.policy import Policy
from ...model.routes import cheapest_tour, edge_costs, excused
from ..state.record import Record

_AVOIDED_FROM = 2
"""Closings in one mission after which an edge is avoided. Turning the robot back counts as one."""
_BARRED_FROM = 2
"""Diversions after which an edge is not even a last resort."""


def count_closing(record: Record, network: Network, edge_id: str) -> Record:
    return record.with_run(closings=_counted(network, record.run.closings, edge_id))


def count_turn(record: Record, network: Network, policy: Policy | None) -> Record:
    """Count a diversion if a new goal goes round the edge that cut the last one short."""
    if record.plan.cut is None or policy is None:
        return record
    edge_id, was_on_it = record.plan.cut
    record = record.with_plan(cut=None)
    if network.edge(edge_id).known_cost(policy.known) != math.inf:
        return record
    record = record.with_run(turns=_counted(network, record.run.turns, edge_id))
    return count_closing(record, network, edge_id) if was_on_it else record


def avoided(record: Record, network: Network) -> list[str]:
    """Return the open edges that are used only if no other route is left."""
    frequent = (name for name, count in record.run.closings.items() if count >= _AVOIDED_FROM)
    return [name for name in frequent if record.knowledge.is_open(network.edge(name))]


def barred(record: Record, network: Network) -> list[str]:
    """Return the avoided edges that are used only with an operator's consent."""
    return [e for e in avoided(record, network) if record.run.turns.get(e, 0) >= _BARRED_FROM]


def trusted(record: Record, mission: Mission, start: str) -> Information | None:
    """Return the outcomes to plan on from `start`, or None if every route has a barred edge."""
    known, network = record.knowledge.known, mission.network
    if not (edges := avoided(record, network)):
        return known
    here = mission.at(start, goal=record.run.goal, done=record.progress.to_done(mission, start))
    unreachable = excused(here, known)  # An intermittent edge is no reason to leave out a target.

    def has_route(outcomes: Information) -> bool:
        return cheapest_tour(here, start, edge_costs(outcomes, min), unreachable)[0] < math.inf

    for closed in (edges, barred(record, network)):
        if has_route(cautious := {**known, **network.information(dict.fromkeys(closed, BLOCKED))}):
            return cautious
    return None if has_route(known) else known


def _counted(network: Network, counts: Mapping[str, int], edge_id: str) -> dict[str, int]:
    """Add one for the edge and its twin. Counts stop where they no longer matter."""
    count = min(counts.get(edge_id, 0) + 1, max(_AVOIDED_FROM, _BARRED_FROM))
    return {**counts, **dict.fromkeys(network.information({edge_id: BLOCKED}), count)}

"""The costs of observations and targets."""

import contextlib
from dataclasses import replace

from ...model.errors import CvarctpError
from ...model.mission import Mission
from ...model.routes import skip_costs
from ...model.targets import FAILED, lost
from ..state.record import Record


def observation_cost(mission: Mission, name: str, vertex: str) -> float:
    """Return the cost of observing `name` from `vertex`, or 0 if an edit has removed that."""
    with contextlib.suppress(CvarctpError):
        return mission.network.variable(name).seen_from.get(vertex, 0.0)
    return 0.0


def forfeited(record: Record, mission: Mission) -> float:
    """Return the skip costs of the targets that failures have ruled out."""
    done = record.progress.to_done(mission, "")
    return sum(target.skip_cost or 0.0 for target in lost(mission.targets, done))


def charged(record: Record, mission: Mission, name: str, vertex: str, visit: bool) -> Record:
    """Pay for the observation or visit that the last goal asked for at `vertex`."""
    record, progress = record.with_plan(asked=None), record.progress
    if visit:
        return record.paid(mission.target(name).cost)
    if mission.max_looks is not None:
        record = replace(record, progress=replace(progress, looks=progress.looks + 1))
    return record.paid(observation_cost(mission, name, vertex))


def required_losses(record: Record, mission: Mission, name: str) -> list[str]:
    """Return the required targets that are ruled out if the target `name` has failed."""
    if record.progress.visits[name].outcome != FAILED:
        return []
    done = replace(record.progress.to_done(mission, ""), failed=[name])
    return [target.vertex for target in lost(mission.targets, done) if target.skip_cost is None]


def on_arrival(record: Record, mission: Mission) -> tuple[Record, list[str]]:
    """Close the mission's progress and pay for the targets left out, which are also returned."""
    closed, goal = replace(record, progress=record.progress.closed()), record.run.goal
    if not mission.targets:
        return closed, []
    here = mission.at(goal, done=record.progress.to_done(mission, goal))
    left = [target.vertex for target in mission.targets if target.vertex not in here.done.served]
    return closed.paid(skip_costs(here, record.knowledge.known)), left

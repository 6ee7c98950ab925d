"""The drives in a bag or a journal, as the goals that the robot was given."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from ...execution.effects import Drive, Replan
from ...execution.events import Arrived, Event, Observed, PlanFound, Planned, Start
from ...execution.executive import Executive
from ...execution.options import Options
from ...execution.state.location import vertices_along
from ...model.errors import BadValue, CvarctpError, listing, warn
from ...model.logs.drive_logs import LoggedDrive
from ...model.logs.recording import Recording
from ...model.mission import Mission
from ...model.outcomes import Information
from ...model.policies.evaluation import ending_cost
from ...model.policies.policy import Policy, Step
from ...search.planner import Planner
from ..learning.bag_drives import log_of_bag
from ..replanning import answer
from ..simulation.drivers import handle_and_plan
from .recorded_missions import RecordedMission, missions_of

_REPLANNING_SECONDS = 1.0


@dataclass(frozen=True)
class Leg:
    """A goal as far as it was driven, with the knowledge and the cost when it was sent."""

    step: Step
    known: Information
    """The outcomes of edges, hazards, readings and targets."""
    spent: float


@dataclass(frozen=True)
class PastDrive:
    name: str
    legs: tuple[Leg, ...]
    ending: str
    """The state in which the recording ends, if it says."""
    is_worked_out: bool
    """The recording has only reports, so the goals are those that the executive gives for them."""


def drives_in_bag(
    source: str, recording: Recording, mission: Mission, policy: Policy
) -> list[PastDrive]:
    """Return a bag's drives. If it has neither goals nor statuses, `policy` is taken as driven."""
    told = [each for each in missions_of(recording) if each.goals and each.statuses]
    if not told:
        drives = log_of_bag(source, recording).drives
        return drives_in_log(source, [replace(d, policies=(policy,)) for d in drives], mission)
    found = []
    for name, each in zip(_names(source, len(told)), told, strict=True):
        fingerprints = {status.mission for _, status in each.statuses}
        if _fits(name, fingerprints, each.statuses[0][1].known, mission):
            legs = _trimmed(mission, list(_recorded_legs(mission, each)))
            found.append(PastDrive(name, legs, each.statuses[-1][1].state, False))
    return _some(source, found, bool(told))


def drives_in_log(source: str, drives: Sequence[LoggedDrive], mission: Mission) -> list[PastDrive]:
    found, started = [], [each for each in drives if each.policies]
    for name, each in zip(_names(source, len(started)), started, strict=True):
        fingerprints = {policy.mission for policy in each.policies}
        if _fits(name, fingerprints, each.policies[0].known, mission):
            legs = _trimmed(mission, _legs_for_reports(name, mission, each))
            found.append(PastDrive(name, legs, "", True))
    return _some(source, found, bool(started))


def _names(source: str, count: int) -> list[str]:
    return [source] if count == 1 else [f"{source}, drive {n + 1}" for n in range(count)]


def _fits(name: str, fingerprints: set[str], known: Information, mission: Mission) -> bool:
    if others := fingerprints - {mission.fingerprint, ""}:
        warn(
            f"{name} is left out: it was driven on mission {min(others)}, and this is "
            f"{mission.fingerprint}; an edit, --give-up-cost or --uncorrelated makes another one"
        )
    elif others := {each for each, _ in mission.known.items() - known.items()}:
        warn(f"{name} is left out: it did not begin knowing {listing(sorted(others))}")
    return not others


def _some(source: str, found: list[PastDrive], any_recorded: bool) -> list[PastDrive]:
    drives = [drive for drive in found if drive.legs]
    if not any_recorded or len(drives) < len(found):
        warn(f"{source} has a drive with no goal, or none at all, which cannot be played")
    return drives


def _recorded_legs(mission: Mission, recorded: RecordedMission) -> Iterator[Leg]:
    """A reconstructed status lacks the cost, so that is added up from the leg before."""
    before, last = None, recorded.statuses[-1][1]
    for goal in recorded.goals:
        status = next((s for _, s in recorded.statuses if s.sequence >= goal.sequence), last)
        step = Step(goal.start, goal.edges, goal.observe, visit=goal.visit)
        leg = Leg(step, {**status.known, **status.targets}, status.cost)
        if before is not None and goal.sequence in recorded.lost:
            driven = _driven(mission, before.step, leg)
            costs = (mission.network.edge(e).known_cost(before.known) or 0.0 for e in driven.drive)
            ending = 0.0 if driven.last else ending_cost(mission, driven)
            leg = replace(leg, spent=before.spent + sum(costs) + ending)
        yield (before := leg)


def _legs_for_reports(name: str, mission: Mission, drive: LoggedDrive) -> list[Leg]:
    """Run the reports through the executive, using the recorded policies wherever they fit."""
    first, planner, legs = drive.policies[0], Planner(mission), []
    mission = mission.at_start_of(first)
    executive = Executive.of(mission, Options(improve_while_driving=True))

    def stored(request: Replan) -> Policy | None:
        state = request.start, request.known
        return next((p for p in drive.policies[1:] if (p.start, p.known) == state), None)

    def plan(request: Replan) -> Policy:
        return stored(request) or answer(planner, request, time_limit=_REPLANNING_SECONDS)

    def handle(event: Event) -> None:
        for effect in handle_and_plan(executive, event, plan):
            if isinstance(effect, Drive):
                record = executive.view.record
                known = {**record.knowledge.known, **record.progress.outcomes()}
                step = Step(effect.start, effect.edges, effect.observe, visit=effect.visit)
                legs.append(Leg(step, known, record.run.cost_so_far))
        for request in executive.view.searches.improving:
            if policy := stored(request):
                executive.handle(PlanFound(request.ticket, Planned(policy)))

    try:
        handle(Start(Planned(first)))
        for report in drive.reports:
            with contextlib.suppress(BadValue):
                handle(Observed(report.edge_id, report.outcome, vertex=report.vertex))
        with contextlib.suppress(BadValue):
            handle(Arrived())
    except CvarctpError as error:
        raise error.within(name) from None
    return legs


def _trimmed(mission: Mission, legs: list[Leg]) -> tuple[Leg, ...]:
    kept = [replace(leg, step=_driven(mission, leg.step, after)) for leg, after in pairwise(legs)]
    return (*(leg for leg in kept if leg.step.drive or not leg.step.last), *legs[-1:])


def _driven(mission: Mission, step: Step, after: Leg) -> Step:
    """Return the driven part of a step. A replaced goal ends where the next one begins."""
    ends = vertices_along(mission.network, step.at, step.drive)
    count = max((n for n, end in enumerate(ends) if end == after.step.at), default=len(step.drive))
    if count < len(step.drive) or (step.observe or step.visit) not in after.known:
        return Step(step.at, step.drive[:count])
    return step

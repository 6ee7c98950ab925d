"""What the executive tells of itself."""

from __future__ import annotations

from dataclasses import dataclass

from ..model.errors import Remedy, listing
from ..model.targets import lost
from ._machine.state import ExecutiveState
from ._rules import intermittent
from .navigators.registry import NAVIGATORS
from .phases import ENDED, State
from .state.record import Record

_MOST_DOUBTS = 3


@dataclass(frozen=True)
class Status:
    """`record` is as last journalled. `warnings` each stay for as long as their cause does."""

    record: Record
    state: State
    situation: str
    remedy: Remedy | None
    warnings: tuple[str, ...]
    withdrawn: int
    awaited: str | None
    return_edge: str | None
    awaited_visit: str | None

    @property
    def reason(self) -> str:
        return self.remedy.after(self.situation) if self.remedy else self.situation

    @property
    def text(self) -> str:
        return self.reason + "".join(f" ({warning})" for warning in self.warnings)


def status(core: ExecutiveState, shown: Record) -> Status:
    state, situation, remedy = shown.phase.state, shown.phase.situation, shown.phase.remedy
    if core.stage == "unconfigured":
        state, situation, remedy = State.IDLE, "the node is not configured", None
    elif (fault := core.fault) is not None:
        state, remedy = State.FAULT, fault.remedy
        situation = fault.situation if remedy else str(fault)
    trouble = NAVIGATORS[core.options.navigator].trouble(core)
    standing = *_about_edges(core), _about_targets(core), _about_place(core)
    warnings = (trouble, *core.warnings.values(), *standing)
    return Status(
        shown,
        state,
        situation,
        remedy,
        tuple(filter(None, warnings)),
        core.record.active_goal.withdrawn,
        core.awaited,
        None if core.state in ENDED else core.return_edge,
        core.awaited_visit,
    )


def _about_edges(core: ExecutiveState) -> list[str]:
    record = core.record
    doubts = [f"{edge_id} {doubt}" for edge_id, doubt in record.knowledge.doubts.items()]
    said = doubts[-_MOST_DOUBTS:]
    if len(doubts) > _MOST_DOUBTS:
        said.append(f"so too for {listing(list(record.knowledge.doubts)[:-_MOST_DOUBTS])}")
    if record.waiting:
        said.append("reports are kept until there is a mission to read them by")
    if core.map_index and core.state not in ENDED and (avoided := intermittent.avoided(core)):
        said.append(f"avoiding {listing(avoided)} if it can: reported blocked, then open again")
    return said


def _about_targets(core: ExecutiveState) -> str:
    """A pause or a restart replaces the reason that told of a failure, so this outlasts it."""
    if core.map_index is None or core.state in ENDED or not core.record.progress.visits:
        return ""
    gone = lost(core.bound.targets, core.done_at(""))
    due = [target.vertex for target in gone if target.skip_cost is None]
    return f"a failure leaves out {listing(due)}, which the mission requires" * bool(due)


def _about_place(core: ExecutiveState) -> str:
    location = core.record.location
    if core.map_index is None or core.state not in ENDED:
        return ""
    if not location.vertex:
        return "the rover's place is unknown; report its vertex, or give the request a start"
    if location.edges and not core.options.hop_by_hop:
        return (
            f"the rover may have left {location.vertex}; if so report its vertex, or give the "
            "next request a start"
        )
    return ""

"""The executive's status, as it is shown to operators."""

from dataclasses import dataclass

from ..model.errors import Remedy, listing
from ..model.targets import lost
from ._rules import intermittent
from .phases import ENDED, State
from .state.record import Record
from .view import ExecutiveView

_MOST_DOUBTS = 3


@dataclass(frozen=True)
class Status:
    """`record` is as last journalled. Each of `warnings` stays for as long as its cause does."""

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


def status(view: ExecutiveView, shown: Record) -> Status:
    """Return the status, where `shown` is the record as it was last journalled."""
    state, situation, remedy = shown.phase.state, shown.phase.situation, shown.phase.remedy
    if view.stage == "unconfigured":
        state, situation, remedy = State.IDLE, "the node is not configured", None
    elif (fault := view.fault) is not None:
        state, remedy = State.FAULT, fault.remedy
        situation = fault.situation if remedy else str(fault)
    warnings = [view.navigator_warning, *view.warnings.values(), *_about_reports(view.record)]
    if view.map_index is not None and view.phase in ENDED:
        warnings.append(_about_location(view))
    elif view.map_index is not None:
        warnings += [_about_avoided_edges(view), _about_targets(view)]
    return Status(
        shown,
        state,
        situation,
        remedy,
        tuple(filter(None, warnings)),
        view.record.active_goal.withdrawn,
        view.awaited,
        None if view.phase in ENDED else view.return_edge,
        view.awaited_visit,
    )


def _about_reports(record: Record) -> list[str]:
    doubts = [f"{edge_id} {doubt}" for edge_id, doubt in record.knowledge.doubts.items()]
    warnings = doubts[-_MOST_DOUBTS:]
    if len(doubts) > _MOST_DOUBTS:
        warnings.append(f"so too for {listing(list(record.knowledge.doubts)[:-_MOST_DOUBTS])}")
    if record.waiting:
        warnings.append("reports are kept until there is a mission to read them by")
    return warnings


def _about_avoided_edges(view: ExecutiveView) -> str:
    if avoided := intermittent.avoided(view.record, view.network):
        return f"avoiding {listing(avoided)} if it can: reported blocked, then open again"
    return ""


def _about_targets(view: ExecutiveView) -> str:
    """A pause or a restart replaces the reason that named a failure, so this outlasts it."""
    if not view.record.progress.visits:
        return ""
    gone = lost(view.bound.targets, view.done_at(""))
    if required := [target.vertex for target in gone if target.skip_cost is None]:
        return f"a failure leaves out {listing(required)}, which the mission requires"
    return ""


def _about_location(view: ExecutiveView) -> str:
    if not view.record.location.vertex:
        return "the rover's place is unknown; report its vertex, or give the request a start"
    return view.options.progress_model.location_warning(view.record.location)

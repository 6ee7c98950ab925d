"""The read-only view of the executive's state."""

from collections.abc import Mapping
from dataclasses import FrozenInstanceError, dataclass, field, fields
from typing import Literal, NoReturn

from ..model.errors import CvarctpError, NotActive
from ..model.mission import Mission
from ..model.network import Network
from ..model.policies.policy import Policy, Step
from ..model.targets import Done
from .clocks import Moment
from .effects import Replan
from .events import Planned
from .options import Options
from .phases import State
from .state.map_index import MapIndex
from .state.record import Goal, Record


@dataclass(frozen=True)
class Searches:
    """The searches that are pending."""

    awaited: Replan | None = None
    """The one that the robot is waiting for."""
    asked: float = 0.0
    """When that was requested, in seconds on the steady clock."""
    mission: str = ""
    """The identity of the mission for which it was requested."""
    tries: int = 0
    """How many searches the robot has waited for since it last set off."""
    improving: tuple[Replan, ...] = ()
    """Those that run while the robot drives."""
    offers: tuple[tuple[Replan, Planned], ...] = ()
    """The results of these so far."""


@dataclass
class VisibleState:
    """The fields that the executive's state shares with its view, and what follows from them."""

    options: Options
    record: Record = field(default_factory=Record)
    planned: Planned | None = None

    stage: Literal["unconfigured", "inactive", "active"] = "unconfigured"
    mission: Mission | None = None
    map_index: MapIndex | None = None
    """None unless the record uses this mission's names, so that it can be acted on."""
    mission_error: CvarctpError | None = None
    journal_error: CvarctpError | None = None

    now: Moment = field(default_factory=Moment)
    searches: Searches = Searches()
    warnings: Mapping[str, str] = field(default_factory=dict)
    """The status warnings that events have set, by subject."""

    @property
    def phase(self) -> State:
        return self.record.phase.state

    @property
    def goal(self) -> Goal | None:
        """The goal in force."""
        return self.record.active_goal.goal

    @property
    def policy(self) -> Policy | None:
        return None if self.planned is None else self.planned.policy

    @property
    def step(self) -> Step | None:
        """The step that is under way, while the policy can be followed."""
        return self.record.plan.step_of(self.policy)

    @property
    def fault(self) -> CvarctpError | None:
        return self.mission_error or self.journal_error

    @property
    def bound(self) -> Mission:
        """The mission that the record is about. If there is none, this raises the reason."""
        if self.map_index is None or self.mission is None:
            raise self.fault or _not_active()
        return self.mission

    @property
    def network(self) -> Network:
        return self.bound.network

    @property
    def policy_fits(self) -> bool:
        """False from an edit of the mission until the next plan."""
        mission, policy = self.mission, self.policy
        return bool(mission and policy and policy.mission in ("", mission.fingerprint))

    @property
    def return_edge(self) -> str | None:
        """The edge that the robot is on, if it must come back along it."""
        return self.options.progress_model.return_edge(self.record)

    @property
    def has_edges_left(self) -> bool:
        return bool(self.record.plan.ahead) or self.return_edge is not None

    @property
    def awaited(self) -> str | None:
        """The observation that is all that the executive is waiting for."""
        return self.goal.observe if self.goal and self._may_have_arrived else None

    @property
    def awaited_visit(self) -> str | None:
        """The target whose report is all that the executive is waiting for."""
        return self.goal.visit if self.goal and self._may_have_arrived else None

    @property
    def _may_have_arrived(self) -> bool:
        return self.options.progress_model.may_have_arrived(self.record)

    def done_at(self, start: str) -> Done:
        """Return the progress that a plan from `start` must take into account."""
        return self.record.progress.to_done(self.bound, start)

    def require_active(self) -> None:
        if self.stage != "active":
            raise _not_active()


def _not_active() -> NotActive:
    return NotActive("the node is not active", hint="configure and activate it")


_VISIBLE_FIELDS = tuple(each.name for each in fields(VisibleState))


class ExecutiveView(VisibleState):
    """The executive's state after one event. It is frozen, and later events do not change it."""

    navigator_warning: str
    """Why the drive is making no progress, if the navigator knows."""

    def __init__(self, source: VisibleState, navigator_warning: str) -> None:
        visible = {name: getattr(source, name) for name in _VISIBLE_FIELDS}
        vars(self).update(visible, navigator_warning=navigator_warning)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise FrozenInstanceError(f"cannot assign to {name!r}; send the executive an event")

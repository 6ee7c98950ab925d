"""The executive's whole state. Events replace its values, and never change one in place."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ...model.errors import Remedy
from .._rules.following import adopt, outcome_of
from .._rules.locating import costs_along
from .._rules.searching import SearchInputs
from ..clocks import Moment
from ..effects import CancelMotion, DropSearches, Effect, MissionEnded, Replan, Warn, moves_robot
from ..events import Planned
from ..navigators.base import Context, Navigator
from ..navigators.registry import NAVIGATORS
from ..phases import ENDED, Cause, resume
from ..state.poses import PoseFilter
from ..view import Searches, VisibleState


@dataclass
class ExecutiveState(VisibleState):
    """Only `record` and `planned` outlive the process. A shallow copy is a complete copy."""

    since: float = 0.0
    """When the present wait began, in seconds on the steady clock."""
    last_id: int = 0
    """The last ticket of a search or id of a motion."""
    stops: int = 0
    """Counts the events after which a start that was requested earlier must not move the robot."""
    consent: Cause | None = None
    """The cause of the hold that an operator has just ended, knowing its reason."""
    superseded: Mapping[str, float] = field(default_factory=dict)
    """The cost to each vertex of the replaced goals that the robot may have followed instead."""
    poses: PoseFilter = field(default_factory=PoseFilter)
    effects: tuple[Effect, ...] = ()
    """Those of the event that is being handled."""

    navigator: Navigator[Any] = field(init=False)
    navigator_state: Any = field(init=False)

    def __post_init__(self) -> None:
        self.navigator = NAVIGATORS[self.options.navigator](self.options)
        self.navigator_state = self.navigator.initial_state()

    def copy(self, now: Moment | None) -> ExecutiveState:
        other = object.__new__(ExecutiveState)
        vars(other).update(vars(self), now=now or self.now)
        return other

    @property
    def context(self) -> Context:
        pose = self.poses.fresh(self.now, self.options.pose_timeout)
        return Context(self.now, pose, self.poses.last, "pose" in self.warnings, self.last_id + 1)

    @property
    def search_inputs(self) -> SearchInputs:
        return SearchInputs(self.record, self.bound, self.policy, self.options)

    @property
    def outcome(self) -> str | None:
        """The outcome of the present step, once its observation or visit is not to be made."""
        return outcome_of(self.record, self.bound, self.step)

    def is_at(self, vertex: str) -> bool | None:
        """Return whether the robot's pose is at a vertex, or None if the navigator cannot say."""
        if (position := self.network.vertices.get(vertex)) is None:
            return None
        return self.navigator.is_at(self.navigator_state, position, self.context)

    def change(self, **fields: Any) -> None:
        self.record = replace(self.record, **fields)

    def adopt(self, planned: Planned, why: str, kept: int = 0) -> None:
        self.planned = planned
        self.record = adopt(self.record, self.network, planned.policy, why, kept)

    def supersede(self) -> None:
        """Remember the edges that the robot may be on, before its location drops them."""
        self.superseded = {**self.superseded, **costs_along(self.record, self.network)}

    def emit(self, effect: CancelMotion | Replan | DropSearches | Warn | MissionEnded) -> None:
        """Add an effect. Goals and motions go through `gate.send` instead."""
        self.effects += (effect,)

    def warn(self, *texts: str) -> None:
        self.effects += tuple(Warn(text) for text in texts if text)

    def set_warning(self, subject: str, text: str) -> None:
        """Keep a warning in the status or, with no text, remove it."""
        if self.warnings.get(subject, "") != text:
            self.warnings = {k: v for k, v in {**self.warnings, subject: text}.items() if v}

    def enter(self, cause: Cause, reason: str, remedy: Remedy | None = None) -> None:
        phase = self.record.phase.after(cause, reason, remedy)
        if phase.state is not self.phase or cause is Cause.DRIVE:
            self.since = self.now.steady
        if phase.state in ENDED and self.phase not in ENDED:
            self.emit(MissionEnded(self.record.run.request_id, phase.state))
        self.change(phase=phase)

    def drop_searches(self) -> None:
        if self.searches.awaited or self.searches.improving:
            self.emit(DropSearches())
        self.searches = Searches()

    def stop(self, cause: Cause, reason: str, remedy: Remedy | None = None) -> None:
        """Withdraw the goal and leave the active phases. An ending pays for a part-driven edge."""
        self.record, self.consent = self.record.without_goal(), None
        self.drop_searches()
        self.enter(cause, reason, remedy)
        if self.phase in ENDED and self.map_index is not None:
            self.record = self.record.paid(self.record.partial_cost(self.network))

    def hold(self, reason: str, then: str | Remedy, cause: Cause = Cause.FAILURE) -> None:
        """Stop until an operator resumes, and drop the motions that this event was about to send.

        `then` says when or why to resume, unless it is another remedy.
        """
        self.effects = tuple(effect for effect in self.effects if not moves_robot(effect))
        self.stop(cause, reason, resume(then) if isinstance(then, str) else then)

"""The `observation` navigator: the whole drive is one goal, and no progress is reported."""

from typing import ClassVar, NamedTuple

from ..effects import Motion
from ..events import LinkEvent, Peers
from .base import Context, Navigator, NavigatorStep, Route
from .progress_models import InferredProgress, ProgressModel
from .waypoints import final_heading, in_space


class ObservationState(NamedTuple):
    sent: int = 0
    """The sequence of the last goal whose end was sent."""
    nav2_present: bool = False


class ObservationNavigator(Navigator[ObservationState]):
    """Sends the drive's end on `goal_pose`, unless Nav2 would head straight for it."""

    progress_model: ClassVar[ProgressModel] = InferredProgress()

    def __init__(self, options: object) -> None:
        """It has no options."""

    def initial_state(self) -> ObservationState:
        return ObservationState()

    def step(
        self,
        state: ObservationState,
        route: Route | None,
        event: LinkEvent | None,
        context: Context,
    ) -> NavigatorStep[ObservationState]:
        if isinstance(event, Peers):
            return NavigatorStep(state._replace(nav2_present=event.nav2))
        if event or route is None or state.nav2_present or state.sent == route.goal.sequence:
            return NavigatorStep(state)
        state = ObservationState(route.goal.sequence)
        if (end := route.network.vertices[route.goal.end]) is None:
            return NavigatorStep(state)
        pose = in_space(end), final_heading(route.network, route.goal)
        return NavigatorStep(state, (Motion(route.frame, (pose,), route.ahead),))

    def diagnostic(self, state: ObservationState, context: Context) -> str:
        if not state.nav2_present:
            return ""
        why = "since Nav2 is here and would head straight for the drive's end"
        return f"goal_pose is withheld, {why}; to drive with Nav2, set navigator to nav2"

"""The `recorded` navigator, for replay: a recording says how far the robot has come."""

from typing import ClassVar

from ..events import LinkEvent, Progressed
from .base import Advanced, Context, Entered, Navigator, NavigatorStep, Reached, Route
from .progress_models import ProgressModel, ReportedProgress


class RecordedNavigator(Navigator[None]):
    """Stands in for any navigator that reports progress. It has no state, and sends nothing."""

    progress_model: ClassVar[ProgressModel] = ReportedProgress()

    def __init__(self, options: object) -> None:
        """It has no options."""

    def initial_state(self) -> None:
        return None

    def step(
        self, state: None, route: Route | None, event: LinkEvent | None, context: Context
    ) -> NavigatorStep[None]:
        if route is None or route.next_edge is None:
            return NavigatorStep(None)
        if not isinstance(event, Progressed):
            return NavigatorStep(None, progress=(Entered(route.next_edge),))
        back_to = (event.fraction or 0.0) if route.return_edge else None
        moved = Reached() if event.fraction is None else Advanced(event.fraction)
        return NavigatorStep(None, progress=(Entered(route.next_edge, back_to), moved))

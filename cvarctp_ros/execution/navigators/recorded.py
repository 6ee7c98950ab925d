"""For replay: a rover whose progress is told by a recording of any hop-by-hop navigator."""

from __future__ import annotations

from .._machine.state import ExecutiveState
from ..events import Progressed
from .base import Navigator, leave_edge, set_out


class RecordedNavigator(Navigator):
    def act(self, core: ExecutiveState) -> bool:
        if core.drive is not None and core.has_edges_left:
            set_out(core, core.return_edge or core.record.plan.ahead[0])
        return False


def progressed(core: ExecutiveState, event: Progressed) -> None:
    if not core.record.location.edges:
        return
    if back := core.return_edge:
        set_out(core, back, event.fraction or 0.0)
    if event.fraction is None:
        leave_edge(core, back is not None)
    else:
        core.change_location(fraction=event.fraction)

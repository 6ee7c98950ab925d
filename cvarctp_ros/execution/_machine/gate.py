"""The safety gate: the only way out for an effect that can move the robot."""

from ...model.errors import Remedy
from .._rules.gate import objection_to_goal, objection_to_motion, objection_to_stop
from ..effects import Drive, Motion, Stop
from ..phases import ACTIVE
from .state import ExecutiveState


def send(state: ExecutiveState, effect: Drive | Motion) -> bool:
    """Emit an effect if it passes every check, and return whether it did. If not, hold."""
    if isinstance(effect, Stop):
        objection = objection_to_stop(effect, state.context.pose, state.mission)
    elif state.fault or state.stage != "active" or state.phase not in ACTIVE:
        objection = "no mission is being driven"
    elif not state.record.location.vertex:
        objection = "the rover's place is unknown"
    elif isinstance(effect, Drive):
        objection = objection_to_goal(effect, state.record, state.network)
    else:
        objection = objection_to_motion(effect, state.record, state.bound, state.return_edge)
    if not objection:
        state.effects += (effect,)
    elif state.phase in ACTIVE and not isinstance(effect, Stop):
        remedy = Remedy("cancel_mission", "and plan again with a start")
        state.hold(f"a goal was withheld: {objection}", remedy)
    return not objection

"""The executive's values as ROS messages. Float fields get floats, as an int can abort rclpy."""

import math
from collections.abc import Mapping

from builtin_interfaces.msg import Time
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import Point, Pose, PoseStamped, Quaternion
from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Header

from cvarctp_ros.msg import DriveGoal, MissionStatus, Policy

from ..execution.clocks import SECOND
from ..execution.effects import Drive
from ..execution.events import Planned
from ..execution.navigators.waypoints import final_heading, in_space, path_of
from ..execution.remaining_risk import RemainingRisk
from ..execution.status import Status
from ..model.edges import Point as Position
from ..model.targets import FAILED, SERVED

LARGEST_PART = 200_000
"""Characters of a policy in one message. Fast DDS drops a message above 512 KB."""
_MOST_ATOMS = 5_000


def nanoseconds(stamped: Header) -> int:
    return int(stamped.stamp.sec * SECOND + stamped.stamp.nanosec)


def header(clock: int, frame: str) -> Header:
    return Header(stamp=Time(sec=clock // SECOND, nanosec=clock % SECOND), frame_id=frame)


def header_now(node: Node, frame: str) -> Header:
    return header(node.get_clock().now().nanoseconds, frame)


def point(position: Position | None) -> Point:
    x, y, z = in_space(position or (0.0, 0.0))
    return Point(x=x, y=y, z=z)


def pose(position: Position | None, heading: float) -> Pose:
    turn = Quaternion(z=math.sin(heading / 2), w=math.cos(heading / 2))
    return Pose(position=point(position), orientation=turn)


def heading_of(turn: Quaternion) -> float:
    return math.atan2(
        2 * (turn.w * turn.z + turn.x * turn.y),
        turn.w * turn.w + turn.x * turn.x - turn.y * turn.y - turn.z * turn.z,
    )


def drive_goal(drive: Drive, clock: int) -> DriveGoal:
    run, network, stamped = drive.run, drive.mission.network, header(clock, drive.mission.frame_id)
    poses = [PoseStamped(header=stamped, pose=pose(*each)) for each in path_of(network, drive)]
    return DriveGoal(
        header=stamped,
        path=Path(header=stamped, poses=poses),
        policy_id=drive.policy_id,
        sequence=drive.sequence,
        vertex_id=drive.end,
        pose=pose(network.vertices[drive.end], final_heading(network, drive)),
        edge_ids=list(drive.edges),
        observe_edge_id=drive.observe or "",
        start_vertex_id=drive.start,
        return_edge_id=drive.return_edge or "",
        alpha=float(run.alpha),
        known_count=drive.known_count,
        observe_kind=network.subject(drive.observe).kind if drive.observe else "",
        target_id=drive.visit or "",
        minimises=run.minimises,
        deadline=_number(run.deadline),
        risk_factor=_number(run.risk_factor),
    )


def _number(value: float | None) -> float:
    return math.nan if value is None else float(value)


def mission_status(
    stamped: Header, status: Status, remaining_risk: RemainingRisk | None
) -> MissionStatus:
    record, to_go = status.record, remaining_risk.cost_to_go if remaining_risk else None
    location, run, known = record.location, record.run, record.knowledge.known
    late = equivalent = None
    if to_go and run.deadline is not None:
        late = to_go.shifted(run.cost_so_far).probability_above(run.deadline)
    if to_go and run.risk_factor is not None:
        equivalent = to_go.certainty_equivalent(run.risk_factor)
    return MissionStatus(
        header=stamped,
        state=status.state.value,
        reason=status.text,
        mission=record.mission.partition(" ")[0],
        policy_id=record.plan.policy_id,
        plan_change=record.plan.change,
        sequence=max(record.active_goal.sequence, status.withdrawn),
        withdrawn_sequence=status.withdrawn,
        vertex_id=location.vertex,
        position=point(location.vertex_signature.position if location.vertex_signature else None),
        goal_vertex_id=run.goal,
        edge_ids_ahead=list(record.plan.ahead),
        edge_share=float(location.fraction),
        return_edge_id=status.return_edge or "",
        awaited_edge_id=status.awaited or "",
        known_edge_ids=list(known),
        known_outcomes=list(known.values()),
        cost_so_far=float(run.cost_so_far),
        overrun=float(run.overrun),
        alpha=float(run.alpha),
        promised_cvar=float(run.promised_cvar),
        budget=float(run.budget),
        remaining_expected_cost=to_go.mean if to_go else math.nan,
        remaining_cvar=to_go.cvar(run.alpha) if to_go else math.nan,
        remaining_worst_case=to_go.worst_case if to_go else math.nan,
        give_up_probability=remaining_risk.give_up_probability if remaining_risk else math.nan,
        awaited_target_id=status.awaited_visit or "",
        served_target_ids=record.progress.named(SERVED, past_too=True),
        failed_target_ids=record.progress.named(FAILED, past_too=True),
        looks_taken=record.progress.looks,
        minimises=run.minimises,
        promised=float(run.promised_cvar if run.promised is None else run.promised),
        deadline=_number(run.deadline),
        late_probability=_number(late),
        risk_factor=_number(run.risk_factor),
        remaining_certainty_equivalent=_number(equivalent),
        situation=status.situation,
        remedy=status.remedy.service if status.remedy else "",
        remedy_note=status.remedy.note if status.remedy else "",
        warnings=list(status.warnings),
    )


def policy_message(planned: Planned) -> Policy:
    policy, driven = planned.policy, planned.policy.as_driven
    values = ["alpha", "cvar", "expected_cost", "var", "best_case", "worst_case", "entropy"]
    values += ["give_up_probability", "lower_bound", "search_seconds"]
    values += ["deadline", "late_probability", "risk_factor", "certainty_equivalent"]
    message = Policy(
        id=policy.id,
        optimal=bool(policy.optimal),
        exact=bool(policy.exact),
        stopped_by=policy.stopped_by,
        steps=len(policy.steps),
        json=planned.json if len(planned.json) <= LARGEST_PART else "",
        json_length=len(planned.json),
        minimises=policy.minimises,
        as_driven_cvar=_number(driven.cvar if driven else None),
        as_driven_margin=_number(driven.margin if driven else None),
        as_driven_drives=driven.drives if driven else 0,
        **{name: _number(getattr(policy, name)) for name in values},
    )
    if len(policy.distribution) <= _MOST_ATOMS:
        message.costs = policy.distribution.costs.tolist()
        message.probabilities = policy.distribution.probabilities.tolist()
    return message


def diagnostics(
    node: Node, subject: str, level: bytes, text: str, values: Mapping[str, object]
) -> DiagnosticArray:
    report = DiagnosticStatus(
        level=level,
        name=f"{node.get_fully_qualified_name()}: {subject}",
        message=text,
        hardware_id=node.get_namespace(),
        values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
    )
    return DiagnosticArray(header=header_now(node, ""), status=[report])

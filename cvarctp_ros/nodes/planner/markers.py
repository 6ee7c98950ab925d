"""The network, what is known of it, and the policy, as RViz markers."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import islice, pairwise

from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from ...execution.remaining_risk import Situation
from ...execution.view import ExecutiveView
from ...model.edges import Edge, Point
from ...model.outcomes import Information
from ...model.targets import PENDING
from ..messages import point, pose

# For each layer, a colour from Okabe and Ito's colour-blind-safe palette, and a width.
_LAYERS = {
    ("network", "deterministic"): ((0.6, 0.6, 0.6, 1.0), 1),
    ("knowledge", "unobserved"): ((0.9, 0.62, 0.0, 1.0), 2),
    ("knowledge", "low-cost"): ((0.0, 0.62, 0.45, 1.0), 2),
    ("knowledge", "high-cost"): ((0.8, 0.47, 0.65, 1.0), 2),
    ("knowledge", "blocked"): ((0.84, 0.37, 0.0, 1.0), 2),
    ("policy", "may drive"): ((0.34, 0.71, 0.91, 0.35), 5),
    ("policy", "driving"): ((0.0, 0.45, 0.7, 0.8), 5),
}
_MOST_SEGMENTS = 1200
_MOST_LABELS = 200


def _layer(edge: Edge, known: Information) -> tuple[str, str]:
    cost = edge.known_cost(known)
    if cost is None or cost == float("inf"):
        return "knowledge", "unobserved" if cost is None else "blocked"
    if not edge.uncertain:
        return "network", "deterministic"
    return "knowledge", "low-cost" if cost == min(edge.costs) else "high-cost"


def markers(header: Header, view: ExecutiveView) -> MarkerArray:
    """Return the markers. Each layer is cut to a size that fits in one message."""
    network, record, known = view.network, view.record, view.record.knowledge.known
    unit = (max(network.extent) or 1.0) / 400
    edges: dict[tuple[str, str], list[Edge]] = defaultdict(list)
    for edge in network.edges:
        edges[_layer(edge, known)].append(edge)
    situation = Situation.of(view)
    steps = situation.steps_left if situation else ()
    may_drive = sorted({edge_id for step in steps for edge_id in step.drive})
    edges["policy", "may drive"] = list(map(network.edge, may_drive))
    edges["policy", "driving"] = list(map(network.edge, record.plan.ahead if view.goal else ()))

    made = [Marker(header=header, action=Marker.DELETEALL)]

    def add(space: str, kind: int, colour: Iterable[float], at: Point | None = None) -> Marker:
        marker = Marker(header=header, ns=space, id=len(made), type=kind, pose=pose(at, 0.0))
        marker.color = ColorRGBA(**dict(zip("rgba", colour, strict=True)))
        made.append(marker)
        return marker

    for layer, (colour, width) in _LAYERS.items():
        segments = (pair for edge in edges[layer] for pair in pairwise(network.line(edge) or ()))
        if ends := [point(end) for pair in islice(segments, _MOST_SEGMENTS) for end in pair]:
            marker = add(layer[0], Marker.LINE_LIST, colour, (0.0, 0.0, -unit * width / 5))
            marker.scale.x, marker.points = unit * width, ends

    positions = network.vertices
    labels = {"goal": positions[record.run.goal], "rover": positions.get(record.location.vertex)}
    for target in view.bound.targets:
        visit = record.progress.visits.get(target.vertex)
        labels[f"{target.vertex}:{visit.outcome if visit else PENDING}"] = positions[target.vertex]
    for subject in network.with_probabilities[:_MOST_LABELS]:
        its = network.decided_by(subject)
        if line := network.line(subject if isinstance(subject, Edge) else its[len(its) // 2]):
            middle = zip(line[(len(line) - 1) // 2], line[len(line) // 2], strict=False)
            text = f"{subject.id}:{subject.shown(known.get(subject.id, '?'))}"
            labels[text] = tuple((a + b) / 2 for a, b in middle)
    for text, position in labels.items():
        if position is not None:
            marker = add("labels", Marker.TEXT_VIEW_FACING, (1.0, 1.0, 1.0, 1.0), position)
            marker.scale.z, marker.text = unit * 10, text
    return MarkerArray(markers=made)

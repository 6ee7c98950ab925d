"""Builds a network of lines from the classified ground and the places to connect."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...model.beliefs.belief import Floats
from ...model.errors import BadValue, GoalCutOff
from .crossings import CrossingSelector, LeftOut, Progress
from .edge_selection import choose_edges
from .ground import Ground
from .network import Network, Pair, ShortestRoutes
from .places import Place, position_of, require_paths, require_sure_ground
from .request import Request
from .smoothing import cells_along, line_cost
from .visibility import Camera, best_vantage, crossed_cells, sees

DEFAULT_CAMERA_HEIGHT = 2.0
_RADII_PER_EXTENT, _MIN_RADIUS_CELLS = 20, 6


@dataclass(frozen=True)
class Line:
    """The geometry of an edge in window positions, and the hazards that it crosses."""

    ends: Pair
    points: Floats
    hazards: tuple[int, ...] = ()


@dataclass(frozen=True)
class BuiltNetwork:
    """The finished network. Vertices and hazards are indices into `network`; some are unused."""

    network: Network
    places: Sequence[tuple[Place, int]]
    lines: Sequence[Line]
    views: Mapping[int, Sequence[int]]
    """For each hazard in use, the vertices that can observe it from a distance."""
    left_out: Sequence[LeftOut]
    finished: bool
    excess_cost: float
    """The fraction by which the route to the goal exceeds the raster's, with nothing blocked."""

    @property
    def ground(self) -> Ground:
        return self.network.ground


def build_network(
    ground: Ground, places: Sequence[Place], request: Request, progress: Progress
) -> BuiltNetwork:
    """Select the crossings, the vantage points and the deterministic edges.

    The first place is the start, and the second is the goal.
    """
    require_sure_ground(ground, places)
    may_fail = request.give_up_cost is not None or bool(request.high_speed)
    places = require_paths(ground, places, may_fail)
    positions = [position_of(ground, place) for place in places]
    extent = float(ground.window.lengths(np.ptp(positions, axis=0)))
    least = _MIN_RADIUS_CELLS * max(ground.window.sides)
    progress("computing shortest paths")
    radius = request.hazard_radius or max(extent / _RADII_PER_EXTENT, least)
    selector = CrossingSelector(ground, positions, radius, progress)
    if len(set(selector.places)) == 1:
        problem = "the start is the goal, with no target elsewhere"
        raise BadValue(problem, hint="move one, or give --targets")
    selector.choose(request.crossings)
    network, vantages = selector.network, []
    camera = None
    if request.camera_range:
        camera = Camera(request.camera_range, request.camera_height or DEFAULT_CAMERA_HEIGHT)
        for index, hazard in enumerate(network.hazards):
            progress(f"finding a vantage point for hazard {index + 1} of {len(network.hazards)}")
            if (viewpoint := best_vantage(selector, camera, index)) is not None:
                vantages.append((network.vertex(viewpoint), hazard.leg))
    progress("smoothing the paths")
    lines = _lines(selector, vantages)
    placed = list(zip(places, selector.places, strict=True))
    costs = _route_costs(network, lines)[selector.places[0]]
    for place, vertex in placed:
        if costs[vertex] == np.inf:
            problem = f"no route to {place.title} fits in {request.crossings} crossings"
            raise GoalCutOff(problem, hint="raise --crossings or --hazard-radius")
    views, excess = _views(network, lines, camera), _excess_cost(selector, costs)
    return BuiltNetwork(network, placed, lines, views, selector.left_out, selector.finished, excess)


def _lines(selector: CrossingSelector, vantages: Sequence[tuple[int, Pair]]) -> list[Line]:
    network, ground = selector.network, selector.ground
    crossed = [network.crossing_line(crossing) for crossing in network.crossings]
    costs = [line_cost(ground, line) for line in crossed]
    deterministic, used = choose_edges(selector, costs, vantages)
    lines = [Line(ends, network.sure_line(ends)) for ends in deterministic]
    for index in used:
        owners = network.owner.flat[cells_along(crossed[index], ground.classes.shape[1])]
        hazards = np.unique(owners[owners >= 0]).tolist()
        lines.append(Line(network.crossings[index].ends, crossed[index], tuple(hazards)))
    return lines


def _route_costs(network: Network, lines: Sequence[Line]) -> Floats:
    """Return the least cost between each pair of vertices over the lines, with nothing blocked."""
    costs = np.full_like(network.sure_costs, np.inf)
    for line in lines:
        cost = min(costs[line.ends], line_cost(network.ground, line.points))
        costs[line.ends] = costs[line.ends[::-1]] = cost
    return np.asarray(ShortestRoutes(costs, [], [], set()).costs)


def _views(network: Network, lines: Sequence[Line], camera: Camera | None) -> dict[int, list[int]]:
    vertices = np.array(sorted({v for line in lines for v in line.ends}))
    viewpoints, views = np.array(network.positions)[vertices], {}
    for hazard in sorted({hazard for line in lines for hazard in line.hazards}):
        ends = {v for line in lines if hazard in line.hazards for v in line.ends}
        seeing = np.zeros(len(vertices), dtype=bool)
        if camera:
            seeing = sees(network.ground, camera, viewpoints, crossed_cells(network, hazard))
        views[hazard] = [v for v in vertices[seeing].tolist() if v not in ends]
    return views


def _excess_cost(selector: CrossingSelector, from_start: Floats) -> float:
    network, ground, (start, goal) = selector.network, selector.ground, selector.places[:2]
    if start == goal:
        return 0.0
    # The raster's paths run between cell centres, so add the stubs from the two vertices.
    stubs = ([network.positions[v], ground.window.centres(network.cell(v))] for v in (start, goal))
    least = selector.open_cost(start, goal) + sum(line_cost(ground, np.array(s)) for s in stubs)
    return max(0.0, float(from_start[goal]) / least - 1)

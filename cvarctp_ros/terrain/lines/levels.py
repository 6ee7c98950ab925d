"""Detects lines that meet on the map but not on the ground: bridges, tunnels and floors."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from ...model.beliefs.belief import Floats
from ..layers import Layer
from ..points import Point2D, rounded_xy
from .findings import Finding
from .topology import Chain, Crossing

_LEVEL_GAP = 2.5
_FLOORS = ("level", "floor", "storey", "z_level", "zlevel")
_NO = ("no", "false", "0", "n", "f")


class Levels:
    """The floor and the deck of each of a layer's lines, by line index."""

    def __init__(self, layer: Layer) -> None:
        choices = (_FLOORS, ("layer",), ("bridge",), ("tunnel",))
        fields = [layer.field(*names) or "" for names in choices]
        if layer.field("EntityHandle"):
            fields[1] = ""  # The layers of a CAD drawing are not levels.
        rows = [[shape.attributes.get(name, "") for name in fields] for shape in layer.part_shapes]
        self._floors = [row[0] for row in rows]
        self._decks = [_deck(*row[1:]) for row in rows]

    def _on_other_floors(self, a: int, b: int) -> bool:
        """Return whether two lines share no floor. Stairs list several floors, as in 0;1."""
        first, second = self._floors[a], self._floors[b]
        return bool(first and second) and not {*first.split(";")} & {*second.split(";")}

    def separates(self, crossing: Crossing) -> bool:
        """Return whether the attributes put one of the crossing lines above the other."""
        a, b = (segment.line for segment in crossing.segments)
        return self._decks[a] != self._decks[b] or self._on_other_floors(a, b)

    def joined(self, chains: Sequence[Chain], names: Sequence[str]) -> Iterator[Finding]:
        """Yield junctions between levels. A bridge may end on a road, but not pass through it."""
        if not (any(self._decks) or any(self._floors)):
            return
        for at, degrees in _line_degrees(chains).items():
            kinds = {(self._floors[n], self._decks[n]): n for n, _ in degrees.most_common()[::-1]}
            pairs = (
                (a, b)
                for a in kinds.values()
                for b in kinds.values()
                if self._on_other_floors(a, b)
                or (degrees[a] > 1 and self._decks[a] not in (0, self._decks[b]))
            )
            has_stairs = any(";" in floor for floor, _ in kinds)
            if not has_stairs and (pair := next(pairs, None)):
                yield Finding("levels", at, f"{names[pair[0]]} and {names[pair[1]]}")


def _deck(layer: str, bridge: str, tunnel: str) -> int:
    """Return a line's level as OpenStreetMap counts it, with 0 for the ground.

    A `layer` that is not a small integer is ignored.
    """
    if layer.removeprefix("-").isdecimal() and len(layer) < 3:
        return int(layer)
    over, under = (bool(word) and word.casefold() not in _NO for word in (bridge, tunnel))
    return int(over) - int(under and tunnel != "building_passage")


def joined_heights(
    lines: Sequence[Floats], chains: Sequence[Chain], names: Sequence[str], tolerance: float
) -> Iterator[Finding]:
    """Yield the junctions at which lines, given as x, y and z, are at different heights."""
    corners = np.concatenate([np.stack([line[:-1], line[1:]], axis=1) for line in lines])
    owners = np.repeat(np.arange(len(lines)), [len(line) - 1 for line in lines])
    known = np.isfinite(corners).all(axis=(1, 2)) & np.ptp(corners[:, :, :2], axis=1).any(axis=1)
    corners, owners = corners[known], owners[known]
    if not len(corners) or np.ptp(corners[:, :, 2]) <= _LEVEL_GAP:
        return
    drawn: dict[tuple[int, Point2D], list[float]] = defaultdict(list)
    for number, line in enumerate(lines):
        for at, height in zip(rounded_xy(line[:, :2]), line[:, 2].tolist(), strict=True):
            drawn[number, at].append(height)
    tree = shapely.STRtree(shapely.linestrings(corners[:, :, :2]))

    def heights(number: int, at: Point2D) -> list[float]:
        """Return a line's heights at a junction, interpolating if it has no point there."""
        if (number, at) in drawn:
            return drawn[number, at]
        point = shapely.Point(at)
        near = tree.query(shapely.buffer(point, tolerance + 0.01, quad_segs=1))
        if not len(near := near[owners[near] == number]):
            return []
        nearest = near[shapely.distance(point, tree.geometries[near]).argmin()]
        segment = shapely.LineString(corners[nearest])
        return [segment.interpolate(segment.project(point)).z]

    for at, degrees in _line_degrees(chains).items():
        if degrees.total() > 1:
            found = [(z, n) for n in degrees for z in heights(n, at) if math.isfinite(z)]
            if found and (gap := max(found)[0] - min(found)[0]) > _LEVEL_GAP:
                high, low = names[max(found)[1]], names[min(found)[1]]
                yield Finding("levels", at, f"{high}, {gap:.1f} m above {low}")


def _line_degrees(chains: Sequence[Chain]) -> dict[Point2D, Counter[int]]:
    """Count, at each junction, the chain ends that belong to each line."""
    meeting: dict[Point2D, Counter[int]] = defaultdict(Counter)
    for chain in chains:
        for end in chain.ends:
            meeting[end][chain.line] += 1
    return meeting

"""Splits drawn lines into chains that meet only at their ends."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np
import shapely

from ...model.network import line_length
from ..points import Point2D, rounded_xy

_ROUNDING = 0.002
_BATCH = 32


@dataclass(frozen=True)
class Chain:
    """The part of a drawn line that lies between two junctions."""

    line: int
    points: tuple[Point2D, ...]

    @property
    def ends(self) -> tuple[Point2D, Point2D]:
        return self.points[0], self.points[-1]


@dataclass(frozen=True)
class Segment:
    """The straight piece between two consecutive points of a line."""

    line: int
    index: int
    first: Point2D
    last: Point2D
    along: float
    """The distance along the line at which the segment begins, in metres."""

    def nearest(self, point: Point2D) -> Point2D:
        (x, y), dx, dy = self.first, self.last[0] - self.first[0], self.last[1] - self.first[1]
        fraction = min(1, max(0, ((point[0] - x) * dx + (point[1] - y) * dy) / (dx * dx + dy * dy)))
        return rounded_xy([x + fraction * dx, y + fraction * dy])[0]

    def distance(self, point: Point2D) -> float:
        return math.dist(point, self.nearest(point))


@dataclass(frozen=True)
class Crossing:
    """A place where two segments meet without sharing a point. `overlap` if they run together."""

    at: Point2D
    segments: tuple[Segment, Segment]
    overlap: bool


class TooManyCrossings(Exception):
    """The search for crossings reached its limit at the place `at`."""

    def __init__(self, at: Point2D) -> None:
        self.at = at


class Drawing:
    """Lines, and the operations that join them. A line that shrinks to a point becomes empty."""

    def __init__(
        self, lines: Iterable[Sequence[Point2D]], tolerance: float, fixed: Iterable[Point2D] = ()
    ) -> None:
        """`fixed` ends split no line. If there are any, shared inner points split none either."""
        self.lines = [_without_repeats(line) for line in lines]
        self._tolerance = max(tolerance, _ROUNDING)
        self._pinned: set[Point2D] = set()
        self._fixed = set(fixed) & set(self._ends())

    def snap_ends_together(self) -> None:
        """Move ends to the commonest end nearby. None moves farther than the tolerance."""
        ends = [end for end, _ in Counter(self._ends()).most_common()]
        points = shapely.points(np.reshape(ends, (-1, 2)))
        tree = shapely.STRtree(points)
        moves: dict[Point2D, Point2D] = {}
        for centre, point in zip(ends, points, strict=True):
            if centre not in moves:
                for other in tree.query(point, "dwithin", self._tolerance).tolist():
                    moves.setdefault(ends[other], centre)
        self._move_ends(moves)

    def snap_ends_onto_lines(self) -> None:
        """Make a junction wherever an end stops just short of a line or just past it."""
        ends = [end for end in dict.fromkeys(self._ends()) if end not in self._fixed]
        lengths = [line_length(line) for line in self.lines]
        moves, additions = {}, []
        for end, near in zip(ends, self._segments_near(ends, self._tolerance), strict=True):
            passing = [s for s in near if not self._leads_to(s, end, lengths[s.line])]
            if passing:
                moves[end] = self._snap_point(end, passing)
                nearest = {s.line: s for s in reversed(passing)}
                additions += [(segment, moves[end]) for segment in nearest.values()]
        self._add(additions)
        self._move_ends(moves)

    def pin(self, points: Sequence[Point2D], reach: float) -> list[Point2D | None]:
        """Make a junction at the nearest place to each point; None if that is beyond `reach`."""
        ends = set(self._ends())
        places: list[Point2D | None] = []
        additions = []
        for point, near in zip(points, self._segments_near(points, reach), strict=True):
            if not near:
                places.append(None)
                continue
            place = near[0].nearest(point)
            corners = (p for s in near for p in (s.first, s.last))
            if close := [p for p in corners if math.dist(p, place) <= self._tolerance]:
                place = min(close, key=lambda p: (p not in ends, math.dist(p, point)))
            else:
                additions.append((near[0], place))
            places.append(place)
            self._pinned.add(place)
        self._add(additions)
        return places

    def each_crossing(self, most_pairs: float = math.inf) -> Iterator[Crossing]:
        """Yield the crossings, testing segments in batches so that a caller can stop early.

        Raises TooManyCrossings once more than `most_pairs` pairs of nearby segments were tested.
        """
        segments, shapes = self._segments()
        corners = shapely.get_coordinates(shapes).reshape(-1, 2, 2)
        tree = shapely.STRtree(shapes)
        for start in range(0, len(shapes), _BATCH):
            if most_pairs < 0:
                raise TooManyCrossings(segments[start].first)
            i, j = tree.query(shapes[start : start + _BATCH])
            most_pairs -= len(i)
            i, j = i[i + start < j] + start, j[i + start < j]
            shared = (corners[i, :, np.newaxis] == corners[j, np.newaxis]).all(axis=3)
            pairs = np.column_stack([i, j])[~shared.any(axis=(1, 2))]
            for a, b in sorted(pairs[shapely.intersects(*shapes[pairs.T])].tolist()):
                common = shapely.intersection(shapes[a], shapes[b])
                if not common.is_empty:
                    at = rounded_xy(shapely.get_coordinates(common).mean(axis=0))[0]
                    yield Crossing(at, (segments[a], segments[b]), overlap=common.length > 0)

    def join_crossings(self, intended: Callable[[Crossing], bool] = lambda _: False) -> None:
        """Add a shared point at each crossing that is not `intended`, as a bridge would be."""
        joined = (c for c in self.each_crossing() if not (c.overlap or intended(c)))
        self._add([(segment, c.at) for c in joined for segment in c.segments])

    def chains(self) -> list[Chain]:
        """Cut the lines at ends, at pinned points, and at shared points where lines diverge."""
        neighbours: dict[Point2D, set[Point2D]] = defaultdict(set)
        for a, b in (pair for line in self.lines for pair in pairwise(line)):
            neighbours[a].add(b)
            neighbours[b].add(a)
        junctions = {*self._ends(), *self._pinned} - self._fixed
        if not self._fixed:
            junctions |= {point for point, others in neighbours.items() if len(others) > 2}
        chains = []
        for number, line in enumerate(self.lines):
            cuts = [i for i, at in enumerate(line) if at in junctions or i in (0, len(line) - 1)]
            chains += [Chain(number, tuple(line[a : b + 1])) for a, b in pairwise(cuts)]
        return chains

    def _ends(self) -> Iterator[Point2D]:
        return (end for line in self.lines if line for end in (line[0], line[-1]))

    def _segments(self) -> tuple[list[Segment], np.typing.NDArray[np.object_]]:
        segments = []
        for number, line in enumerate(self.lines):
            along = 0.0
            for index, (first, last) in enumerate(pairwise(line)):
                segments.append(Segment(number, index, first, last, along))
                along += math.dist(first, last)
        corners = np.reshape([(s.first, s.last) for s in segments], (-1, 2, 2))
        return segments, shapely.linestrings(corners)

    def _segments_near(self, points: Sequence[Point2D], reach: float) -> list[list[Segment]]:
        """Return the segments within `reach` of each point, nearest first."""
        segments, shapes = self._segments()
        at = shapely.points(np.reshape(points, (-1, 2)))
        point, segment = shapely.STRtree(shapes).query(at, "dwithin", reach)
        order = np.lexsort((segment, shapely.distance(at[point], shapes[segment])))
        near: list[list[Segment]] = [[] for _ in points]
        for i, j in zip(point[order].tolist(), segment[order].tolist(), strict=True):
            near[i].append(segments[j])
        return near

    def _leads_to(self, segment: Segment, end: Point2D, length: float) -> bool:
        """Return whether a segment is near an end only because its own line ends there."""
        line = self.lines[segment.line]
        along = segment.along + math.dist(segment.first, segment.nearest(end))
        arcs = ((line[0], along), (line[-1], length - along))
        return any(own == end and arc <= 3 * self._tolerance for own, arc in arcs)

    def _snap_point(self, end: Point2D, passing: Sequence[Segment]) -> Point2D:
        """Return a drawn point in reach, which may be a junction, or else the nearest place."""
        inner = [
            point
            for s in passing
            for point in (s.first, s.last)
            if point not in (self.lines[s.line][0], self.lines[s.line][-1])
            and math.dist(point, end) <= self._tolerance
        ]
        return min(inner, key=lambda p: math.dist(p, end), default=passing[0].nearest(end))

    def _add(self, additions: Sequence[tuple[Segment, Point2D]]) -> None:
        """Insert points into segments."""

        # A line gets each point once, on the last segment that passes it.
        def position(addition: tuple[Segment, Point2D]) -> tuple[int, float]:
            return addition[0].index, math.dist(addition[0].first, addition[1])

        inner = {n: set(self.lines[n][1:-1]) for n in {segment.line for segment, _ in additions}}
        added: dict[tuple[int, int], list[Point2D]] = defaultdict(list)
        for segment, point in sorted(additions, key=position, reverse=True):
            if point not in inner[segment.line]:
                inner[segment.line].add(point)
                added[segment.line, segment.index].append(point)
        for n in inner:
            runs = ((at, *added.get((n, i), [])[::-1]) for i, at in enumerate(self.lines[n]))
            self.lines[n] = _without_repeats([point for run in runs for point in run])

    def _move_ends(self, moves: dict[Point2D, Point2D]) -> None:
        for number, line in enumerate(self.lines):
            if line:
                # Move inner points too, since another line may have been snapped to this end.
                moved = [moves.get(point, point) for point in line]
                spread = (math.dist(point, moved[0]) for point in moved)
                shrunk = moved[0] == moved[-1] and max(spread) <= self._tolerance
                self.lines[number] = [] if shrunk else _without_repeats(moved)


def _without_repeats(line: Sequence[Point2D]) -> list[Point2D]:
    points = [point for point, _ in groupby(line)]
    return points if len(points) > 1 else []

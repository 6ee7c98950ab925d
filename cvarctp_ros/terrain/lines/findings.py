"""Detects likely mistakes in a drawing, and reports each with its place on the map."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import networkx
import shapely

from ...formats.parsing.frames import Frame
from ...model.errors import warn
from ...model.network import line_length
from ..points import Point2D
from .topology import Chain, Crossing, Drawing, TooManyCrossings

_SHOWN = 5
_SPARE_POINTS, _PAIRS_PER_POINT = 1000, 200
_ADVICE = {
    "near_miss": "ends that nearly meet a line; join them, or raise --snap",
    "crossing": "crossings with no shared point, so no turn; add one, or give --split-crossings",
    "tangle": "lines too tangled to list every crossing, as in a raw GPS track; simplify the lines",
    "levels": "lines on different levels that are joined; if no rover can turn there, remove the "
    "shared point",
    "overlap": "lines drawn over each other, which count as separate edges; remove one",
    "separate_piece": "pieces that do not reach the largest one; join them, or raise --snap",
    "too_short": "lines shorter than --snap, which are left out",
    "moved_point": "points off the lines, which were moved to the nearest one",
    "stray_point": "points beyond --reach of any line, which are left out",
    "nodata": "edges that cross nodata; only their other samples count",
    "off_raster": "edges that leave a raster; only their other samples count",
    "unmeasured": "edges with no value to test, which are taken as uncertain",
    "partly_met": "deterministic edges that meet a condition only in places",
    "cliff": "deterministic edges that cross a cliff; redraw them, or give a condition on "
    "max(slope), with a --step as fine as the raster",
}


@dataclass(frozen=True)
class Finding:
    """A likely mistake. `kind` is a key of `_ADVICE`, and `at` is in local coordinates."""

    kind: str
    at: Point2D
    detail: str


def warn_of(findings: Sequence[Finding], source: str, frame: Frame) -> None:
    """Issue one warning for each kind of finding, listing the first few places."""
    for kind, advice in _ADVICE.items():
        if alike := [finding for finding in findings if finding.kind == kind]:
            places = [f"  {frame.shown(f.at)}  {f.detail}" for f in alike[:_SHOWN]]
            if len(alike) > _SHOWN:
                places.append(f"  and {len(alike) - _SHOWN:,} more, which --json lists")
            warn("\n".join([f"{source}: {advice}", *places]))


def crossings(
    drawing: Drawing, names: Sequence[str], intended: Callable[[Crossing], bool] = lambda _: False
) -> Iterator[Finding]:
    """Yield the crossings and overlaps that are not `intended`.

    The search is bounded, since a tangle can have quadratically many crossings.
    """
    limit = sum(map(len, drawing.lines)) + _SPARE_POINTS
    try:
        for count, crossing in enumerate(drawing.each_crossing(_PAIRS_PER_POINT * limit)):
            if count == limit:
                raise TooManyCrossings(crossing.at)
            if not intended(crossing):
                a, b = (names[segment.line] for segment in crossing.segments)
                kind = "overlap" if crossing.overlap else "crossing"
                yield Finding(kind, crossing.at, f"{a} and {'itself' if a == b else b}")
    except TooManyCrossings as tangle:
        yield Finding("tangle", tangle.at, "the search for crossings stopped here")


def duplicates(chains: Sequence[Chain], names: Sequence[str]) -> Iterator[Finding]:
    """Yield the chains that have the same points as an earlier one."""
    seen: dict[tuple[Point2D, ...], Chain] = {}
    for chain in chains:
        first = seen.setdefault(min(chain.points, chain.points[::-1]), chain)
        if first is not chain:
            middle = chain.points[len(chain.points) // 2]
            yield Finding("overlap", middle, f"{names[first.line]} and {names[chain.line]}")


def near_misses(chains: Sequence[Chain], names: Sequence[str], reach: float) -> Iterator[Finding]:
    """Yield the loose ends within `reach` of another chain, except a short stub's own parent."""
    degrees = Counter(end for chain in chains for end in chain.ends)
    shapes = [shapely.LineString(chain.points) for chain in chains]
    tree = shapely.STRtree(shapes)
    reported: set[tuple[Point2D, Point2D]] = set()
    for chain in chains:
        is_stub = line_length(chain.points) <= 2 * reach
        for end, root in (chain.ends, chain.ends[::-1]):
            if degrees[end] > 1:
                continue
            point = shapely.Point(end)
            gaps = [
                (point.distance(shapes[i]), i)
                for i in tree.query(point, "dwithin", reach).tolist()
                if chains[i] is not chain and not (is_stub and root in chains[i].ends)
            ]
            if gaps:
                gap, index = min(gaps)
                facing = shapely.shortest_line(point, shapes[index]).coords[1]
                if (facing, end) not in reported:
                    reported.add((end, facing))
                    detail = f"{names[chain.line]}, {gap:.2f} m from {names[chains[index].line]}"
                    yield Finding("near_miss", end, detail)


def separate_pieces(chains: Sequence[Chain], names: Sequence[str]) -> Iterator[Finding]:
    """Yield each connected component but the longest, at its junction nearest to the longest."""
    components = networkx.connected_components(networkx.Graph(chain.ends for chain in chains))
    numbers = {junction: number for number, piece in enumerate(components) for junction in piece}
    pieces: dict[int, list[Chain]] = defaultdict(list)
    for chain in chains:
        pieces[numbers[chain.points[0]]].append(chain)
    longest, *others = sorted(pieces.values(), key=_length, reverse=True)
    tree = shapely.STRtree([shapely.LineString(chain.points) for chain in longest])
    for piece in others:
        ends = shapely.points([end for chain in piece for end in chain.ends])
        gaps = tree.query_nearest(ends, return_distance=True, all_matches=False)[1]
        index, end = divmod(int(gaps.argmin()), 2)
        name = names[piece[index].line]
        detail = f"{name}, {gaps.min():,.1f} m away; {_length(piece):,.0f} m in all"
        yield Finding("separate_piece", piece[index].ends[end], detail)


def _length(piece: Sequence[Chain]) -> float:
    return sum(line_length(chain.points) for chain in piece)

import math
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st

pytest.importorskip("shapely")

import shapely

from cvarctp_ros.model.network import line_length
from cvarctp_ros.terrain.lines import findings
from cvarctp_ros.terrain.lines.topology import Drawing
from cvarctp_ros.terrain.points import coordinates, distinct

ROAD = [(0, 0), (100, 0)]
NAMES = "abcdefgh"


def joined(*lines, snap=0.5):
    drawing = Drawing(lines, snap)
    drawing.snap_ends_together()
    drawing.snap_ends_onto_lines()
    return drawing


def ends(drawing):
    return [chain.ends for chain in drawing.chains()]


def test_near_ends_meet_and_repeated_points_go():
    chains = joined([(0, 0), (0, 0), (50, 5), (50, 5), (100, 0)], [(100.3, 0.2), (200, 0)]).chains()
    assert [c.points for c in chains] == [((0, 0), (50, 5), (100, 0)), ((100, 0), (200, 0))]


def test_snapping_does_not_creep_along_a_row_of_ends():
    drawing = joined(*([(0.4 * i, 0), (50 * i - 100, 50)] for i in range(6)))
    assert all(math.dist(line[0], (0.4 * i, 0)) <= 1 for i, line in enumerate(drawing.lines))
    assert len({line[0] for line in drawing.lines}) == 3


@pytest.mark.parametrize("gap", [0, 0.3, -0.3])
def test_an_end_at_short_of_or_past_a_line_splits_it(gap):
    drawing = joined(ROAD, [(40, 50), (40, gap)])
    assert ends(drawing) == [((0, 0), (40, 0)), ((40, 0), (100, 0)), ((40, 50), (40, 0))]
    assert list(drawing.each_crossing()) == []


def test_several_ends_on_one_segment_keep_their_order():
    drawing = joined(ROAD, *([(x, 50), (x, 0.1)] for x in (70, 20, 40)))
    assert drawing.lines[0] == [(0, 0), (20, 0), (40, 0), (70, 0), (100, 0)]


def test_a_line_may_end_on_itself():
    drawing = joined([(0, 0), (100, 0), (100, 50), (60, 50), (60, 0.2)])
    assert ends(drawing) == [((0, 0), (60, 0)), ((60, 0), (60, 0))]


def test_a_crossing_that_is_meant_is_neither_joined_nor_reported():
    drawing = joined(ROAD, [(50, -9), (50, 9)])
    drawing.join_crossings(lambda _: True)
    assert len(drawing.chains()) == 2
    assert list(findings.crossings(drawing, NAMES, lambda _: True)) == []


def test_a_shared_point_is_a_junction_and_a_bare_crossing_is_not():
    assert len(joined([(0, 0), (50, 0), (100, 0)], [(50, -9), (50, 0), (50, 9)]).chains()) == 4
    drawing = joined(ROAD, [(50, -9), (50, 9)])
    assert list(findings.crossings(drawing, NAMES)) == [
        findings.Finding("crossing", (50, 0), "a and b")
    ]
    assert len(drawing.chains()) == 2
    drawing.join_crossings()
    assert (len(drawing.chains()), list(drawing.each_crossing())) == (4, [])


def test_a_traced_stretch_is_cut_only_where_the_lines_part():
    shared = [(10, 0), (20, 1), (30, 0)]
    chains = joined([(0, 9), *shared, (40, 9)], [(0, -9), *shared, (40, -9)]).chains()
    assert len(chains) == 6
    assert [(f.kind, f.at) for f in findings.duplicates(chains, NAMES)] == [("overlap", (20, 1))]


def test_a_gap_is_reported_once_and_a_short_spur_is_no_gap():
    chains = joined(ROAD, [(102, 0), (150, 0)], [(40, 0), (40, 3)]).chains()
    assert [(f.at, f.detail) for f in findings.near_misses(chains, NAMES, 5)] == [
        ((100, 0), "a, 2.00 m from b")
    ]
    assert [(f.at, f.detail) for f in findings.separate_pieces(chains, NAMES)] == [
        ((102, 0), "b, 2.0 m away; 48 m in all")
    ]


def test_pins_split_a_line_unless_a_junction_is_at_hand():
    drawing = joined(ROAD)
    assert drawing.pin([(30, 4), (99.8, 3), (50, 80)], 10) == [(30, 0), (100, 0), None]
    assert ends(drawing) == [((0, 0), (30, 0)), ((30, 0), (100, 0))]


grid = st.tuples(st.integers(0, 12), st.integers(0, 12))


@given(st.lists(st.lists(grid, min_size=2, max_size=4, unique=True), min_size=1, max_size=4))
def test_cutting_keeps_the_length_and_joins_all_lines_that_meet(lines):
    lines = [[(10.0 * x, 10.0 * y) for x, y in line] for line in lines]
    drawing = joined(*lines, snap=0)
    drawing.join_crossings()
    chains = drawing.chains()
    total = sum(line_length(chain.points) for chain in chains)
    assert total == pytest.approx(sum(map(line_length, lines)), abs=0.02)
    for a, b in combinations(range(len(lines)), 2):
        if shapely.LineString(lines[a]).intersects(shapely.LineString(lines[b])):
            of_a, of_b = ({end for c in chains if c.line == n for end in c.ends} for n in (a, b))
            assert of_a & of_b


@given(st.lists(st.lists(grid, min_size=2, max_size=5), min_size=1, max_size=6))
def test_a_scribble_at_the_scale_of_the_tolerance_loses_no_part_of_a_line(lines):
    drawing = joined([(50, 50), (60, 60)], *([(x / 4, y / 4) for x, y in line] for line in lines))
    chains = drawing.chains()
    assert all(line_length(chain.points) > 0 for chain in chains)
    assert sum(len(c.points) - 1 for c in chains) == sum(len(line[1:]) for line in drawing.lines)


def test_repeated_names_are_all_numbered_around_those_in_use():
    assert distinct(["a", "b", "a", "a.1"]) == ["a.2", "b", "a.3", "a.1"]


@pytest.mark.parametrize("text", ["77.5,-18.25", "(77.5, -18.25)", "77,5;-18,25", "77,5 -18,25"])
def test_coordinates_as_people_paste_them(text):
    assert coordinates(text).tolist() == [[77.5, -18.25]]
    assert coordinates("site 3") is None

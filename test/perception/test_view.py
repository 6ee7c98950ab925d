"""One costmap, one edge."""

import math

import numpy as np
import pytest
from support.costmaps import costmap, is_blocked

from cvarctp_ros.model.errors import BadValue
from cvarctp_ros.model.geometry.placement import Placement
from cvarctp_ros.perception.grid import Grid
from cvarctp_ros.perception.view import View

EAST, SHORT, BENT = [(0, 0), (8, 0)], [(0, 0), (2, 0)], [(0, 0), (1.2, 0), (1.2, 6)]


def verdict(grid, line=EAST, robot=(0, 0)):
    view, line = View(grid, robot, 2.0, 2.5), np.array(line, dtype=float)
    return "blocked" if view.barrier(line) else view.why_not_open(line) or "open"


def random_case(rng):
    """Any resolution, origin and turn. The line may leave the map."""
    values = rng.choice([0, 50, -1, 99, 100], (30, 40), p=np.array([12, 2, 2, 3, 3]) / 22)
    values[rng.random(values.shape) < rng.uniform(0, 0.7)] = 0
    line = (
        rng.uniform(-25, 60, (rng.integers(2, 5), 2))
        if rng.random() < 0.3
        else rng.uniform(0, 30, (rng.integers(2, 5), 2))
    )
    for column, row in np.floor(line[[0, -1]]).astype(int):
        if 0 <= row < 30 and 0 <= column < 40:
            values[row, column] = 0
    origin = Placement(*rng.uniform(-50, 50, 3), rng.choice([0, rng.uniform(-3, 3)]))
    return (
        Grid(values.astype(np.int8), rng.choice([0.05, 0.25, 1.0]), origin),
        line,
        rng.uniform(1, 5),
    )


def test_blocked_is_what_a_separate_flood_fill_says():
    rng, found = np.random.default_rng(0), []
    for _ in range(600):
        grid, line, radius = random_case(rng)
        places = [grid.origin.of(Placement(*point * grid.resolution)) for point in line]
        metres = np.array([(place.x, place.y) for place in places])
        view = View(grid, tuple(metres[0]), 2 * radius * grid.resolution, 2.5)
        found.append(view.barrier(metres) is not None)
        assert found[-1] == is_blocked(grid.values.tolist(), line.tolist(), radius)
    assert 100 < sum(found) < 500


def test_where_all_is_in_range_and_in_sight_open_is_what_a_separate_flood_fill_says():
    rng, found = np.random.default_rng(1), []
    for _ in range(400):
        grid, line, radius = random_case(rng)
        grid = Grid(np.minimum(grid.values, 99), 1.0)
        known_free = np.pad(np.where(grid.values < 0, 99, grid.values), 40, constant_values=99)
        if ((line < 0) | (line > 30)).any():
            continue
        found.append(not View(grid, tuple(line[0]), 2 * radius, 100).why_not_open(line))
        assert found[-1] != is_blocked(known_free.tolist(), (line + 40).tolist(), radius)
    assert 50 < sum(found) < len(found) - 50


@pytest.mark.parametrize("line", [EAST, SHORT])
@pytest.mark.parametrize(
    "box",
    [
        (1.2, -0.3, 1.6, 0.3),
        (0.6, -0.3, 1.2, 0.3),
        (1.0, -3, 1.2, 0.3),
        (1.8, -0.2, 2.2, 0.2),
        (1, -0.3, 5, 0.3),
    ],
    ids=["ahead", "close", "from one side", "at 2 m", "deep"],
)
def test_a_box_that_leaves_room_neither_blocks_nor_delays(line, box):
    assert verdict(costmap(box), line) == "open"


@pytest.mark.parametrize("distance", [0.6, 2, 7])
def test_a_wall_blocks_wherever_it_is_and_whatever_lies_outside_the_corridor(distance):
    assert verdict(costmap((distance, -0.8, distance + 0.1, 0.8))) == "blocked"


@pytest.mark.parametrize("crossing", [0.4, 1.5, 7.6])
@pytest.mark.parametrize("slope", [1, -1])
def test_a_diagonal_wall_one_cell_thick_blocks(crossing, slope):
    grid = costmap()
    for step in range(-40, 41):
        grid.values[80 + step, round(80 + crossing * 20) + slope * step] = 100
    assert verdict(grid) == "blocked"
    grid.values[85] = 0
    assert verdict(grid) != "blocked"


@pytest.mark.parametrize(
    ("boxes", "line", "expected"),
    [
        ([(1.5, -3, 1.7, 3, -1)], EAST, "unknown"),
        ([(3, -3, 9, 3, -1)], EAST, "open"),
        ([(1.5, -0.3, 1.7, 3, -1)], EAST, "open"),
        (
            [(-3, 0.7, 0.7, 0.8)],
            [(0, 0), (1.2, 0), (1.2, 1.5), (-1, 1.5)],
            "out of sight",
        ),
        ([], BENT, "open"),
        ([], [(0, 0), (0, 0)], "open"),
    ],
)
def test_only_what_is_seen_proves_an_edge_open(boxes, line, expected):
    assert expected in verdict(costmap(*boxes), line)


def test_a_map_that_ends_within_range_proves_nothing():
    assert "off it" in verdict(costmap(size=(5.5, 8)))


def test_an_update_changes_its_rectangle_and_must_fit():
    grid = Grid.of(range(6), 3, 2, 0.1, Placement())
    assert grid.patched(1, 1, 2, 1, [7, 8]).values.tolist() == [[0, 1, 2], [3, 7, 8]]
    for bad in [(2, 1, 2, 1, [7, 8]), (-1, 0, 2, 1, [7, 8]), (0, 0, 2, 1, [7])]:
        with pytest.raises(BadValue, match="does not fit"):
            grid.patched(*bad)


@pytest.mark.parametrize(
    "bad", [([], 0, 0, 0.1), ([0], 2, 2, 0.1), ([0], 1, 1, 0), ([0], 1, 1, math.nan)]
)
def test_a_malformed_map_is_refused(bad):
    with pytest.raises(BadValue):
        Grid.of(*bad, Placement())

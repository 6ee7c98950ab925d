"""Costmaps drawn from boxes, and a plain flood fill to hold the observer's against."""

import math
from itertools import pairwise

import numpy as np

from cvarctp_ros.model.geometry.placement import Placement
from cvarctp_ros.perception.grid import Grid

CORNER = Placement(-4.0, -4.0)


def costmap(*boxes, size=(16, 12), resolution=0.05, inflation=0.25):
    """A box is (x0, y0, x1, y1), or has a fifth entry for another value than lethal."""
    y, x = (
        np.mgrid[: round(size[1] / resolution), : round(size[0] / resolution)] + 0.5
    ) * resolution
    x, y, values = x + CORNER.x, y + CORNER.y, np.zeros(x.shape, dtype=np.int8)
    for x0, y0, x1, y1, *value in boxes:
        off = np.hypot(
            np.maximum(0, np.maximum(x0 - x, x - x1)), np.maximum(0, np.maximum(y0 - y, y - y1))
        )
        if not value:
            values[(off <= inflation) & (values < 99)] = 99
        values[off == 0] = value[0] if value else 100
    return Grid(values, resolution, CORNER)


def is_blocked(values, line, radius):
    """Cell by cell, in cells. It needs both ends of the line to be in cells that are not barred."""

    def in_corridor(column, row):
        point = complex(column + 0.5, row + 0.5)
        for a, b in pairwise(complex(*each) for each in line):
            share = min(max(((point - a) / (b - a)).real, 0), 1)
            if abs(point - a - share * (b - a)) <= radius:
                return True
        return False

    def is_barred(column, row):
        return 0 <= row < len(values) and 0 <= column < len(values[0]) and values[row][column] >= 99

    start, end = (tuple(map(math.floor, point)) for point in (line[0], line[-1]))
    reached, frontier = {start}, [start]
    for x, y in frontier:
        for cell in ((x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)):
            if cell not in reached and not is_barred(*cell) and in_corridor(*cell):
                reached.add(cell)
                frontier.append(cell)
    return end not in reached

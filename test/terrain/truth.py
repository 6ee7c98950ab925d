"""A raster's classes and a mission's lines on it, worked out with no code of `terrain/surface`."""

import math

import networkx as nx
import numpy as np
import pyproj
import rasterio
from scipy import ndimage, sparse

from cvarctp_ros.terrain.frames import to_map

SURE, DOUBTFUL, FORBIDDEN = range(3)


class Truth:
    """For a north-up raster in an equirectangular projection, or in plain metres."""

    def __init__(self, path, sure_below=10, forbidden_above=20):
        with rasterio.open(path) as raster:
            heights = raster.read(1, masked=True).astype(float).filled(np.nan)
            self.transform, crs = raster.transform, raster.crs
        self.down = -self.transform.e
        self.across = np.full((len(heights), 1), self.transform.a)
        if crs:
            rows = np.arange(len(heights)) + 0.5
            projection = pyproj.Proj(crs.to_wkt())
            x, y = np.full(len(rows), self.transform.c), self.transform.f + rows * self.transform.e
            factors = projection.get_factors(*projection(x, y, inverse=True))
            self.across = self.across / np.array(factors.parallel_scale)[:, np.newaxis]
        east, south = (ndimage.sobel(heights, a, mode="constant", cval=np.nan) / 8 for a in (1, 0))
        self.slope = np.degrees(np.arctan(np.hypot(east / self.across, south / self.down)))
        self.slope[np.isnan(heights)] = np.nan
        self.classes = np.where(self.slope <= forbidden_above, self.slope >= sure_below, FORBIDDEN)

    def xy(self, cell):
        t = self.transform
        return f"{t.c + (cell[1] + 0.5) * t.a:.3f},{t.f + (cell[0] + 0.5) * t.e:.3f}"

    def pairs(self, count, seed=0):
        """Cells that a sure way joins, at least a third of the raster's side apart."""
        labels, _ = ndimage.label(self.classes == SURE)
        cells = np.argwhere(labels == np.bincount(labels[labels > 0]).argmax())
        drawn = cells[np.random.default_rng(seed).integers(len(cells), size=(50 * count, 2))]
        far = [p for p in drawn.tolist() if math.dist(*p) > min(self.classes.shape) / 3]
        return [tuple(map(tuple, pair)) for pair in far[:count]]

    def shortest(self, start, goal, level):
        """By the eight neighbours, free to cut any corner: no grid path is shorter."""
        allowed, sides = self.classes <= level, (self.down, self.across.mean())
        index = np.arange(allowed.size).reshape(allowed.shape)
        parts = []
        for move in ((0, 1), (1, 0), (1, 1), (1, -1)):
            both = allowed & np.roll(allowed, move, (0, 1))
            step = np.full(both.sum(), math.hypot(*np.multiply(move, sides)))
            parts.append((step, index[both], np.roll(index, move, (0, 1))[both]))
        steps, rows, columns = map(np.concatenate, zip(*parts, strict=True))
        graph = sparse.csr_matrix((steps, (rows, columns)), (allowed.size,) * 2)
        return sparse.csgraph.dijkstra(graph, False, index[start])[index[goal]]

    def under(self, mission, edge, step=0.02):
        """Rows and columns, with their fractions, every `step` cells along an edge."""
        line = np.array(mission.network.line(edge))[:, :2]
        along = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(line, axis=0).T))])
        at = np.linspace(0, along[-1], int(along[-1] / self.down / step) + 2)
        points = np.column_stack([np.interp(at, along, column) for column in line.T])
        x, y = np.array(to_map(mission.site, points.tolist()) if mission.site else points).T
        t = self.transform
        return np.column_stack([(y - t.f) / t.e, (x - t.c) / t.a])

    def check(self, mission, classes=None):
        """Every edge keeps to its ground. Gives the doubtful cells under each."""
        classes, crossed = self.classes if classes is None else classes, {}
        for edge in mission.network.edges:
            cells = self.under(mission, edge).astype(int)
            met, worst = classes[tuple(cells.T)], DOUBTFUL if edge.uncertain else SURE
            assert met.max() == worst, f"{edge.id} meets ground of class {met.max()}"
            # The two cells beside a diagonal step; for any other step, its own two.
            beside = classes[cells[:-1, 0], cells[1:, 1]], classes[cells[1:, 0], cells[:-1, 1]]
            assert np.maximum(*beside).max() <= worst, f"{edge.id} cuts a corner"
            crossed[edge.id] = set(map(tuple, cells[met == DOUBTFUL].tolist()))
        for a, its in crossed.items():
            for b, theirs in crossed.items():
                shared = {*mission.network.edge(a).hazards} & {*mission.network.edge(b).hazards}
                assert shared or not its & theirs, f"{a} and {b} share ground, but no hazard"
        return crossed


def route_cost(mission, level, blocked=()):
    """Of the cheapest route: over sure edges, or with all open but the `blocked` hazards."""
    graph = nx.MultiGraph()
    for edge in mission.network.edges:
        if not edge.uncertain or (level == DOUBTFUL and not {*edge.hazards} & {*blocked}):
            graph.add_edge(edge.source, edge.target, weight=min(edge.costs))
    return nx.shortest_path_length(graph, mission.start, mission.goal, "weight")

"""Finds vantage points: sure ground from which a camera can see a hazard's crossings."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...model.beliefs.belief import Floats
from .crossings import CrossingSelector
from .ground import DOUBTFUL, SURE, Ground
from .network import Network
from .window import Cells, Mask

_SIGHT_SAMPLES = 12
"""The number of evenly spaced cells of a hazard's crossings that must all be visible."""
_TARGET_HEIGHT = 0.25
"""The height in metres above the ground that must be visible. It allows a grazing view."""
_MAX_CANDIDATES = 600
_MIN_SAVING = 0.002


@dataclass(frozen=True)
class Camera:
    """A camera's range and its height above the ground, in metres."""

    reach: float
    height: float


def sees(ground: Ground, camera: Camera, viewpoints: Floats, cells: Cells) -> Mask:
    """Return a mask of the viewpoints that have all the cells in range and in line of sight.

    Missing heights block the view.
    """
    window, heights = ground.window, ground.heights.ravel()
    targets = window.centres(cells)
    seeing = window.lengths(viewpoints[:, np.newaxis] - targets).max(axis=1) <= camera.reach
    for cell, target in zip(cells, targets, strict=True):
        if not len(near := np.flatnonzero(seeing)):
            break
        count = 2 * int(np.abs(viewpoints[near] - target).max()) + 2
        fractions = np.linspace(0, 1, count)[:, np.newaxis]
        along = viewpoints[near] + fractions[..., np.newaxis] * (target - viewpoints[near])
        under, centred = window.cells(along), np.moveaxis(along - 0.5, -1, 0)[::-1]
        surface = ndimage.map_coordinates(ground.heights, centred, np.float64, order=1)
        lens = heights[under[0]] + camera.height
        ray = lens + fractions * (heights[cell] + _TARGET_HEIGHT - lens)
        clear = (surface <= ray) | (under == under[0]) | (under == cell)
        seeing[near] = clear.all(axis=0)
    return np.asarray(seeing)


def crossed_cells(network: Network, hazard: int) -> Cells:
    """Return the cells of a hazard's crossings that a camera must see."""
    paths = np.concatenate([c.path for c in network.crossings if hazard in c.hazards])
    cells = paths[network.ground.classes.flat[paths] == DOUBTFUL]
    own = cells[network.owner.flat[cells] == hazard]
    cells = own if len(own) else cells
    return np.unique(cells[np.linspace(0, len(cells) - 1, _SIGHT_SAMPLES).round().astype(int)])


def best_vantage(selector: CrossingSelector, camera: Camera, hazard: int) -> Floats | None:
    """Return the viewpoint that minimises the leg's cost if the hazard is blocked half the time.

    Return None if no viewpoint is better than the near end of a crossing.
    """
    network, ground = selector.network, selector.ground
    window, (start, goal) = ground.window, network.hazards[hazard].leg
    targets = crossed_cells(network, hazard)
    reach = camera.reach / np.array(window.sides[::-1])
    middle, size = window.centres(targets).mean(axis=0), np.array(window.shape[::-1])
    low, high = np.maximum(middle - reach, 0), np.minimum(middle + reach, size - 1)
    step = max(1, int((high - low).max() / 100))
    axes = (np.arange(int(a), int(b) + 1, step) for a, b in zip(low, high, strict=True))
    cells = window.cells(np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2))
    cells = cells[(ground.classes.flat[cells] == SURE) & (selector.grid.index[cells] >= 0)]
    if_blocked = selector.grid.tree(network.cell(goal), network.ground_of([hazard]))

    def cost(at: Cells) -> Floats:
        onward = selector.open_paths[goal].costs(at) + if_blocked.costs(at)
        return np.asarray(selector.open_paths[start].costs(at) + onward / 2)

    ends = [network.cell(v) for c in network.crossings if hazard in c.hazards for v in c.ends]
    near_end = min(ends, key=lambda cell: float(selector.open_paths[start].costs(cell)))
    wanted = cost(np.array([near_end]))[0] - _MIN_SAVING * selector.open_cost(start, goal)
    cells = cells[cost(cells) < wanted]
    cells = cells[np.argsort(cost(cells), kind="stable")]
    for first in range(0, len(cells), _MAX_CANDIDATES):
        viewpoints = window.centres(cells[first : first + _MAX_CANDIDATES])
        if (seeing := sees(ground, camera, viewpoints, targets)).any():
            return np.asarray(viewpoints[seeing.argmax()])
    return None

"""The demo's site: a mission and the map of its floor."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from numpy.typing import ArrayLike, NDArray

from ..formats.mission.mission_file import load_mission
from ..model.beliefs.belief import Floats, Integers
from ..model.errors import BadFile
from ..model.extras import needs_extra
from ..model.mission import Mission

with needs_extra("sim", "the demo robot"):
    from PIL import Image
    from scipy.ndimage import distance_transform_edt


WAREHOUSE = Path(__file__).with_name("warehouse.yaml")
WAREHOUSE_FLOOR = Path(__file__).with_name("warehouse_floor.yaml")


@dataclass(frozen=True, eq=False)
class Floor:
    """An occupancy grid, `occupied[row, column]`. Rows run north from the corner at `origin`."""

    occupied: NDArray[np.bool_]
    resolution: float
    origin: tuple[float, float] = (0.0, 0.0)

    @property
    def size(self) -> tuple[float, float]:
        rows, columns = self.occupied.shape
        return columns * self.resolution, rows * self.resolution

    @cached_property
    def clearance(self) -> Floats:
        """The distance in metres from each cell's centre to that of the nearest occupied cell."""
        return np.asarray(distance_transform_edt(~self.occupied) * self.resolution)

    def cells(self, points: ArrayLike) -> tuple[Integers, Integers]:
        """Return the rows and columns of points. A point off the map gets the nearest cell."""
        x, y = np.asarray(points, dtype=np.float64).T
        height, width = self.occupied.shape
        rows = ((y - self.origin[1]) / self.resolution).astype(np.intp)
        columns = ((x - self.origin[0]) / self.resolution).astype(np.intp)
        return np.clip(rows, 0, height - 1), np.clip(columns, 0, width - 1)

    def window(self, points: ArrayLike, margin: float) -> tuple[slice, slice]:
        """Return the cells of the points' bounding box, widened by `margin` metres."""
        each = np.reshape(points, (-1, 2))
        rows, columns = self.cells([each.min(axis=0) - margin, each.max(axis=0) + margin])
        return slice(rows[0], rows[1] + 1), slice(columns[0], columns[1] + 1)

    def centres(self, window: tuple[slice, slice]) -> Floats:
        """Return x and y of the centre of each cell of a window."""
        rows, columns = np.mgrid[window]
        centres: Floats = (np.stack([columns, rows], axis=-1) + 0.5) * self.resolution + self.origin
        return centres


@dataclass(frozen=True, eq=False)
class Site:
    mission_file: Path
    map_file: Path
    mission: Mission
    floor: Floor

    @classmethod
    def load(cls, mission_file: Path = WAREHOUSE, map_file: Path = WAREHOUSE_FLOOR) -> Site:
        mission = load_mission(mission_file)
        floor = read_floor(map_file)
        for name, position in mission.network.vertices.items():
            if position is None or floor.occupied[floor.cells(position[:2])]:
                problem = f"vertex {name!r} is not on the free floor of {map_file}"
                raise BadFile(problem, hint="move it")
        return cls(mission_file, map_file, mission, floor)

    @property
    def start(self) -> tuple[float, float]:
        x, y, *_ = self.mission.network.vertices[self.mission.start] or ()
        return x, y

    @cached_property
    def roads(self) -> dict[str, Floats]:
        """The line of each road, by the id of one of its directions."""
        network = self.mission.network
        return {
            edge.id: np.array([point[:2] for point in network.line(edge) or ()], dtype=np.float64)
            for edge in network.edges
            if edge.id == min(each.id for each in network.road(edge))
        }


@lru_cache(maxsize=4)
def read_floor(file: Path) -> Floor:
    """Read a map server's YAML file, or a YAML file that lists shelves."""
    try:
        keys = yaml.safe_load(file.read_text())
        return _drawn(keys) if "shelves" in keys else _scanned(keys, file.parent)
    except (OSError, yaml.YAMLError, KeyError, TypeError, ValueError) as error:
        hint = "give a map server's YAML file, or one with size, resolution and shelves"
        raise BadFile(f"{file} cannot be read as a map ({error})", hint=hint) from None


def _drawn(keys: dict[str, Any]) -> Floor:
    resolution = float(keys["resolution"])
    columns, rows = (round(metres / resolution) for metres in keys["size"])
    occupied = np.ones((rows, columns), dtype=bool)
    occupied[2:-2, 2:-2] = False
    for shelf in keys["shelves"]:
        x0, y0, x1, y1 = (round(metres / resolution) for metres in shelf)
        occupied[y0:y1, x0:x1] = True
    return Floor(occupied, resolution)


def _scanned(keys: dict[str, Any], folder: Path) -> Floor:
    with Image.open(folder / keys["image"]) as image:
        light = np.asarray(image.convert("L"))[::-1] / 255
    x, y, yaw = keys["origin"]
    if yaw:
        raise ValueError("its origin is turned")
    occupied = (light if keys.get("negate") else 1 - light) > keys["occupied_thresh"]
    return Floor(occupied, float(keys["resolution"]), (float(x), float(y)))

"""Wraps IR-SIM, which moves the robot, casts the lidar's rays and detects collisions."""

import contextlib
import io
import math
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from PIL import Image

from ..model.beliefs.belief import Floats
from ..model.extras import needs_extra
from ..model.geometry.placement import Placement
from .site import Site
from .truth import RADIUS, Box

STEP = 0.25
"""The duration of a step, in simulated seconds."""
TOP_SPEED, TOP_TURN = 0.8, 2.4
LIDAR_RANGE = 2.5
BEARINGS = np.linspace(-math.pi, math.pi, 180, endpoint=False)


def require_irsim() -> Any:
    # On import, IR-SIM prints each window system that it tries.
    with needs_extra("sim", "the demo robot"), contextlib.redirect_stdout(io.StringIO()):
        import irsim
    return irsim


class Simulator:
    def __init__(self, site: Site, boxes: tuple[Box, ...]) -> None:
        with tempfile.TemporaryDirectory() as folder:
            image, world = Path(folder, "floor.png"), Path(folder, "world.yaml")
            Image.fromarray(np.where(site.floor.occupied[::-1], 0, 255).astype("u1")).save(image)
            world.write_text(yaml.safe_dump(_world(site, boxes, image)))
            self._env = require_irsim().make(str(world), headless=True, log_level="ERROR")
        self.collided = False

    def step(self, speed: float, turn: float) -> None:
        self._env.step(np.array([[speed], [turn]]))
        self.collided |= bool(self._env.robot.collision)

    @property
    def pose(self) -> Placement:
        x, y, yaw = map(float, self._env.robot.state[:3, 0])
        return Placement(x, y, 0.0, yaw)

    @property
    def ranges(self) -> Floats:
        """The range in metres at each of BEARINGS; infinite where nothing is in range."""
        scan = self._env.get_lidar_scan()
        return np.where(scan["valid"], scan["ranges"], np.inf)

    def close(self) -> None:
        self._env.end(0)


def _world(site: Site, boxes: tuple[Box, ...], image: Path) -> dict[str, Any]:
    spacing = 2 * math.pi / len(BEARINGS)
    lidar = {
        "name": "lidar2d",
        "range_max": LIDAR_RANGE,
        "number": len(BEARINGS),
        "angle_range": 2 * math.pi - spacing,
        "offset": [0, 0, -spacing / 2],
    }
    world = {
        "width": site.floor.size[0],
        "height": site.floor.size[1],
        "offset": list(site.floor.origin),
        "step_time": STEP,
        "collision_mode": "stop",
        "obstacle_map": str(image),
    }
    robot = {
        "kinematics": {"name": "diff"},
        "shape": {"name": "circle", "radius": RADIUS},
        "state": [*map(float, site.start), 0],
        "vel_min": [0, -TOP_TURN],
        "vel_max": [TOP_SPEED, TOP_TURN],
        "sensors": [lidar],
    }
    obstacles = []
    for box in boxes:
        shape = {"name": "rectangle", "length": box.length, "width": box.width}
        obstacles.append({"shape": shape, "state": [box.x, box.y, box.yaw]})
    return {"world": world, "robot": [robot]} | ({"obstacle": obstacles} if boxes else {})

"""Generates seeded obstacles that are not on the map: walls across roads, and boxes beside them."""

import math
import random
from collections.abc import Callable

import numpy as np

from .site import Site
from .truth import Box, passable, touches

_WALL_IF_UNCERTAIN, _WALL_IF_DETERMINISTIC = 0.3, 0.03
"""The probability of a wall across an uncertain road, and across a deterministic one."""
_BOX_PROBABILITY = 0.4
_ROOM = 0.45
"""Every road is either too narrow for the robot, or wide enough for a disc of this radius."""
_OFF_VERTICES = 0.7
_TRIES = 8


def obstacles(site: Site, seed: int) -> tuple[Box, ...]:
    rng, network = random.Random(seed), site.mission.network
    walled = []
    for road in site.roads:
        uncertain = network.edge(road).uncertain
        if rng.random() < (_WALL_IF_UNCERTAIN if uncertain else _WALL_IF_DETERMINISTIC):
            walled.append(road)
    boxed = [road for road in site.roads if rng.random() < _BOX_PROBABILITY]
    boxes: list[Box] = []
    for roads, make in ((walled, _wall), (boxed, _box)):
        for road in roads:
            boxes += _placed(site, road, boxes, make, rng)
    return tuple(boxes)


def _placed(
    site: Site, road: str, boxes: list[Box], make: Callable[..., Box], rng: random.Random
) -> list[Box]:
    """Return one obstacle on the road, or none if no valid place is found."""
    line = site.roads[road]
    ends = np.concatenate([each[[0, -1]] for each in site.roads.values()])
    for _ in range(_TRIES):
        piece = rng.randrange(len(line) - 1)
        chord = line[piece + 1] - line[piece]
        x, y = map(float, line[piece] + rng.uniform(0.2, 0.8) * chord)
        box = make(x, y, math.atan2(chord[1], chord[0]) + math.pi / 2, rng)
        if box.distance(ends).min() >= _OFF_VERTICES and all(
            passable(site, name, [*boxes, box], _ROOM)
            or not passable(site, name, [*boxes, box] if make is _wall else boxes)
            for name, other in site.roads.items()
            if touches(box, other)
        ):
            return [box]
    return []


def _wall(x: float, y: float, across: float, rng: random.Random) -> Box:
    return Box(x, y, across + rng.uniform(-0.25, 0.25), 3.0, 0.15)


def _box(x: float, y: float, across: float, rng: random.Random) -> Box:
    aside = rng.uniform(-0.5, 0.5)
    place = x + aside * math.cos(across), y + aside * math.sin(across)
    return Box(*place, rng.uniform(0, math.pi), rng.uniform(0.3, 0.6), rng.uniform(0.3, 0.6))

"""Renders a run as a GIF of the floor, the roads as known to the planner, and the robot."""

import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from matplotlib import get_data_path
from PIL import Image, ImageDraw, ImageFont

from .score import closed_in
from .simulator import BEARINGS, LIDAR_RANGE
from .site import Site
from .trace import Frame, Trace
from .truth import RADIUS, Box

_WIDTH, _BAR, _FINE = 720, 56, 2
"""The image's width and the caption's height in pixels, and the supersampling factor."""
_PAPER, _INK, _SHELF, _BOX = "#fbfaf7", "#22272e", "#59636e", "#d8c3a0"
_SWEEP, _HIT, _ROBOT, _PLAN = "#e0eefb", "#e8590c", "#1458b8", "#a9cbf5"
_ROADS = {"sure": "#a8b0b8", "unseen": "#e3a008", "seen open": "#1a9850", "blocked": "#d1242f"}
_CORNERS = np.array([1 + 1j, 1 - 1j, -1 - 1j, -1 + 1j]) / 2
_MAX_FRAMES = 300


def save_animation(site: Site, trace: Trace, file: Path) -> None:
    """Save the GIF. It pauses at each new blockage and at the end."""
    painter, frames = _Painter(site, trace.boxes), trace.frames
    stride = math.ceil(len(frames) / _MAX_FRAMES)
    shown = [*range(0, len(frames) - 1, stride), len(frames) - 1]
    palette = painter.paint(frames).quantize(96, Image.Quantize.MAXCOVERAGE)
    images, durations, closed = [], [], frozenset[str]()
    for index in shown:
        image = painter.paint(frames[: index + 1])
        images.append(image.quantize(palette=palette, dither=Image.Dither.NONE))
        before, closed = closed, closed_in(site, frames[index])
        durations.append(2500 if index == shown[-1] else 1000 if closed - before else 80)
    images[0].save(file, "GIF", save_all=True, append_images=images[1:], duration=durations, loop=0)


class _Painter:
    def __init__(self, site: Site, boxes: tuple[Box, ...]) -> None:
        self._site, self._boxes = site, boxes
        self._scale = _WIDTH * _FINE / site.floor.size[0]
        self._height = _FINE * round(site.floor.size[1] * self._scale / _FINE)
        font = Path(get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
        self._font = ImageFont.truetype(str(font), 13 * _FINE)
        self._paper = Image.new("RGB", (_WIDTH * _FINE, self._height + _BAR * _FINE), _PAPER)
        walls = Image.fromarray(site.floor.occupied[::-1])
        self._walls = walls.resize((_WIDTH * _FINE, self._height))
        self._legend = self._paper.crop((0, self._height, *self._paper.size))
        pen, x, y = ImageDraw.Draw(self._legend), 10.0 * _FINE, 42 * _FINE
        others = {"drive": _PLAN, "lidar": _HIT, "not on the map": _BOX}
        for name, colour in (_ROADS | others).items():
            pen.line([(x, y), (x + 18 * _FINE, y)], colour, 6 * _FINE)
            pen.text((x + 23 * _FINE, y), name, _INK, self._font, "lm")
            x += pen.textlength(name, self._font) + 40 * _FINE

    def paint(self, frames: list[Frame]) -> Image.Image:
        """Draw the last of these frames, with the track of the earlier ones."""
        image, frame = self._paper.copy(), frames[-1]
        pen, (x, y, yaw) = ImageDraw.Draw(image), frame.pose
        rays = np.column_stack([np.cos(BEARINGS + yaw), np.sin(BEARINGS + yaw)])
        ends = (x, y) + rays * np.minimum(frame.ranges, LIDAR_RANGE)[:, None]
        pen.polygon(self._pixels(ends), _SWEEP)
        self._roads(pen, frame)
        for box in self._boxes:
            corners = _CORNERS.real * box.length + 1j * _CORNERS.imag * box.width
            corners = corners * np.exp(1j * box.yaw) + complex(box.x, box.y)
            pen.polygon(self._pixels(zip(corners.real, corners.imag, strict=True)), _BOX)
        image.paste(_SHELF, (0, 0), self._walls)
        image.paste(self._legend, (0, self._height))
        pen.line(self._pixels(each.pose[:2] for each in frames), _ROBOT, 2 * _FINE)
        for end in ends[np.isfinite(frame.ranges)]:
            self._dot(pen, end, 0.04, _HIT)
        self._dot(pen, (x, y), RADIUS, _ROBOT)
        nose = x + RADIUS * math.cos(yaw), y + RADIUS * math.sin(yaw)
        pen.line(self._pixels([(x, y), nose]), _PAPER, 2 * _FINE)
        caption = frame.state.replace("_", " ")
        if closed := closed_in(self._site, frame):
            caption += f"; blocked: {', '.join(sorted(closed))}"
        pen.text((10 * _FINE, self._height + 16 * _FINE), caption, _INK, self._font, "lm")
        return image.reduce(_FINE)

    def _roads(self, pen: ImageDraw.ImageDraw, frame: Frame) -> None:
        mission, closed = self._site.mission, closed_in(self._site, frame)
        for name, line in self._site.roads.items():
            edge, pixels = mission.network.edge(name), self._pixels(line)
            if any(each.id in frame.ahead for each in mission.network.road(edge)):
                pen.line(pixels, _PLAN, 11 * _FINE)
            uncertain = "seen open" if name in frame.known else "unseen"
            kind = uncertain if edge.uncertain else "sure"
            pen.line(pixels, _ROADS["blocked" if name in closed else kind], 3 * _FINE)
        for name, position in mission.network.vertices.items():
            place = (position or ())[:2]
            self._dot(pen, place, 0.09, _SHELF)
            if name in (mission.start, mission.goal):
                [(x, y)] = self._pixels([place])
                pen.text((x, y - 20 * _FINE), name, _INK, self._font, "mm")

    def _dot(self, pen: ImageDraw.ImageDraw, at: Iterable[float], radius: float, fill: str) -> None:
        [(x, y)], size = self._pixels([at]), radius * self._scale
        pen.ellipse((x - size, y - size, x + size, y + size), fill)

    def _pixels(self, points: Iterable[Iterable[float]]) -> list[tuple[float, float]]:
        (left, bottom), scale = self._site.floor.origin, self._scale
        return [((x - left) * scale, self._height - (y - bottom) * scale) for x, y in points]

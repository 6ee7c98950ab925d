"""Validates the options of `cvarctp terrain`, and reads the files that they name."""

import math
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

import numpy as np

from ...formats.parsing.fields import Field, parse_number
from ...formats.parsing.frames import DEGREES, Frame, body_of
from ...model.beliefs.belief import Floats
from ...model.errors import BadProbabilities, BadValue, listing, suggestion, warn
from ..areas import polygons_of
from ..conditions import Comparison
from ..crs import CrsInfo, resolve_crs
from ..documents import SLOPE
from ..layers import Layer, companion_source, read_layer
from ..points import coordinates, named_points
from ..rasters import Raster, footprint, open_raster
from ..targets import target_of, warn_of_unused
from .ground import Ground, Rules, read_ground
from .places import Place
from .rates import TERRAIN, Codes, Rates, read_rates
from .window import Window

MAX_CROSSINGS = 200
_POSITIVE = ("hazard_radius", "speed", "camera_range", "camera_height")
LENGTH = "length"
"""The feature that holds the metres driven across a hazard."""


@dataclass(frozen=True)
class Request:
    """The options of `cvarctp terrain`. The fields correspond to the command line's options."""

    elevation: Path
    start: str
    goal: str
    sure_below: float
    forbidden_above: float
    body: str | None = None
    crs: str | None = None
    margin: float | None = None
    clearance: float = 0.0
    keep_out: Sequence[str] = ()
    rasters: Mapping[str, Path] = field(default_factory=dict)
    doubtful_where: Sequence[str] = ()
    forbidden_where: Sequence[str] = ()
    targets: str | None = None
    name_field: str | None = None
    encoding: str | None = None
    crossings: int = 20
    hazard_radius: float | None = None
    p_high: float | None = None
    belief: Path | None = None
    speed: float | None = None
    high_speed: float | None = None
    rates: Path | None = None
    rate: str | None = None
    classes: Sequence[str] = ()
    cost_unit: str | None = None
    give_up_cost: float | None = None
    camera_range: float | None = None
    camera_height: float | None = None
    look_cost: float | None = None

    def __post_init__(self) -> None:
        if not 0 < self.sure_below <= self.forbidden_above <= 90:
            raise BadValue(
                f"--sure-below is {self.sure_below:g} and --forbidden-above "
                f"{self.forbidden_above:g}",
                hint="give degrees above 0 and up to 90, the first no greater",
            )
        for name in (*_POSITIVE, "margin", "clearance", "high_speed", "give_up_cost", "look_cost"):
            least, wanted = (math.ulp(0), "above 0") if name in _POSITIVE else (0, "from 0 up")
            if (value := getattr(self, name)) is not None and not least <= value < math.inf:
                raise BadValue(f"{_option(name)} is {value:g}", hint=f"give a number {wanted}")
        if not 0 <= self.crossings <= MAX_CROSSINGS:
            problem = f"--crossings is {self.crossings}"
            raise BadValue(problem, hint=f"give from 0 to {MAX_CROSSINGS}")
        if (self.p_high is None) == (self.belief is None):
            problem = "doubtful ground needs one source of probabilities"
            raise BadProbabilities(problem, hint="give either --p-high or a --belief file")
        if self.p_high is not None:
            Field(self.p_high, ("--p-high",)).probability()
        if self.speed and self.rates:
            raise BadValue("--rates replaces --speed", hint="give one or the other")
        if self.high_speed and not (self.speed or self.rates):
            problem = "--high-speed needs a speed on good ground"
            raise BadValue(problem, hint="give --speed or --rates")
        if self.high_speed and self.speed and self.high_speed >= self.speed:
            raise BadValue("--high-speed is not below --speed", hint="give a slower speed")
        needs = {"rate": "rates", "classes": "rates", "name_field": "targets"}
        for name, other in (needs | {"camera_height": "camera_range"}).items():
            if getattr(self, name) and not getattr(self, other):
                problem = f"{_option(name)} goes with {_option(other)}"
                raise BadValue(problem, hint="give both, or neither")
        if taken := {SLOPE, LENGTH} & self.rasters.keys():
            raise BadValue(f"{min(taken)} is a built-in feature", hint="rename that raster")

    @property
    def files(self) -> list[Path | None]:
        """Every input file, so that the output overwrites none."""
        layers = (companion_source(s, Path(s))[0] for s in (self.targets, *self.keep_out) if s)
        return [self.elevation, self.belief, self.rates, *self.rasters.values(), *layers]

    def layer(self, source: str, kind: str) -> Layer:
        path, name = companion_source(source, Path(source))
        return read_layer(path, kind, name, self.encoding)


def _option(name: str) -> str:
    return "--class" if name == "classes" else "--" + name.replace("_", "-")


def read(request: Request, files: ExitStack) -> tuple[Ground, list[Place]]:
    """Return the ground, and the start, goal and targets. The rasters stay open in `files`."""
    rules, (crs_info, frame) = _rules(request), _frame(request)
    heights = files.enter_context(open_raster(request.elevation, frame, is_the_map=True))
    places = _places(request, crs_info, frame, heights)
    window = Window.about(heights, frame, np.array([p.local for p in places]), request.margin)
    rasters = {n: files.enter_context(open_raster(p, frame)) for n, p in request.rasters.items()}
    layers = [request.layer(source, "polygons") for source in request.keep_out]
    lattice = product(*(np.linspace(0, side, 9) for side in window.shape[::-1]))
    near = window.local(np.array(list(lattice)))
    keep_out = {layer.source: list(polygons_of(layer, crs_info, frame, near)) for layer in layers}
    return read_ground(window, rules, rasters, keep_out), places


def _frame(request: Request) -> tuple[CrsInfo, Frame]:
    """Resolve the elevation raster's CRS, and centre the local frame on the start and goal."""
    declared, (west, south, east, north) = footprint(request.elevation)
    corners = np.array([[west, south], [east, north]])
    with open_raster(request.elevation, Frame(), is_the_map=True) as raster:
        middle = np.array(raster.size) // 2
        height = raster.heights(middle, middle + 1)[0, 0]
    crs_info = CrsInfo(str(request.elevation), declared, np.column_stack([corners, [height] * 2]))
    crs = resolve_crs(crs_info, request.body, request.crs, {})
    ends = [xy[0] for xy in map(coordinates, (request.start, request.goal)) if xy is not None]
    inside = [xy for xy in ends if ((corners[0] <= xy) & (xy <= corners[1])).all()]
    return crs_info, Frame.about(np.array(inside or corners), crs) if crs else Frame()


def _places(request: Request, crs_info: CrsInfo, frame: Frame, heights: Raster) -> list[Place]:
    points = {}
    if request.targets:
        layer = request.layer(request.targets, "points")
        warn_of_unused(layer, request.name_field)
        marks = named_points(layer, crs_info, frame, request.name_field)
        for shape, (name, at) in zip(layer.part_shapes, marks.items(), strict=True):
            points[name] = Place(name, np.array(at), target_of(layer, shape))
    ends = []
    for role, text in (("start", request.start), ("goal", request.goal)):
        if text in points:
            ends.append(Place(role, points[text].local))
        elif (xy := coordinates(text)) is not None:
            ends.append(Place(role, frame.to_local(xy)[0]))
            _require_on(heights, frame, ends[-1], xy)
        else:
            hint = suggestion(text, points) if points else "write it as in 1200.5,-340"
            raise BadValue(f"--{role} {text!r} is neither X,Y nor a point of --targets", hint=hint)
    targets = [p for name, p in points.items() if name not in (request.start, request.goal)]
    for target in targets:
        if target.name in ("start", "goal"):
            raise BadValue(
                f"{request.targets}: a target is named {target.name}",
                hint=f"rename it, or write --{target.name} {target.name} to use that point",
            )
    for place in (*ends, *targets):
        _require_on(heights, frame, place)
    return [*ends, *targets]


def _require_on(heights: Raster, frame: Frame, place: Place, typed: Floats | None = None) -> None:
    """Raise BadValue if a place is off the raster, guessing what `typed` was meant to be."""
    if heights.covers(place.local[np.newaxis])[0]:
        return
    corners = heights.located(np.array([[0.0, heights.size[1]], [heights.size[0], 0.0]]))
    hint = f"give x and y in its CRS, from {' to '.join(map(frame.shown, corners))}"
    at = frame.shown(place.local) if typed is None else "({:.12g}, {:.12g})".format(*typed[0])
    if typed is not None:
        guesses = {"with x first": frame.to_local(typed[:, ::-1])}
        if frame.site and (degrees := DEGREES.get(body_of(frame.site.crs) or "")):
            guesses["as a longitude and a latitude"] = frame.to_local(typed, degrees)
            guesses["as a latitude and a longitude"] = frame.to_local(typed[:, ::-1], degrees)
        for how, local in guesses.items():
            if heights.covers(local)[0]:
                hint = f"{how} it is {frame.shown(local[0])}, so give that"
    raise BadValue(f"{place.title} at {at} is not on {heights.name}", hint=hint)


def _rules(request: Request) -> Rules:
    rates = read_rates(request.rates, request.rate, request.encoding) if request.rates else None
    doubtful = [_comparison(text, request) for text in request.doubtful_where]
    forbidden = [_comparison(text, request) for text in request.forbidden_where]
    limits = request.sure_below, request.forbidden_above, request.clearance
    codes = _codes(request, rates) if rates else ""
    return Rules(*limits, doubtful, forbidden, request.speed or 1.0, rates, codes)


def _comparison(text: str, request: Request) -> Comparison:
    test = Comparison.parse(text)
    if test.name not in (known := [SLOPE, *request.rasters]):
        hint = suggestion(test.name, known)
        raise BadValue(f"{text!r} tests {test.name!r}, which no --raster names", hint=hint)
    Field(test.value or 0, (text,)).number()
    return test


def _codes(request: Request, rates: Rates) -> Codes:
    """Map the terrain raster's values to the table's classes, or choose one class for all."""
    if missing := [name for name in rates.limited if name not in (SLOPE, *request.rasters)]:
        warn(
            f"{rates.path} limits {listing(missing)}, and all ground is taken to be within that; "
            f"to test it, give --raster {missing[0]}=FILE"
        )
    pairs = [text.rpartition("=") for text in request.classes]
    if TERRAIN not in request.rasters:
        if len(pairs) == 1 and not pairs[0][1]:
            return rates.class_named(pairs[0][2], "--class")
        if not pairs and len(rates.classes) < 2:
            return next(iter(rates.classes), "")
        raise BadValue(
            f"{rates.path} has the classes {listing(rates.classes) or 'of no name'}",
            hint=f"give --raster {TERRAIN}=FILE, or one --class NAME for all the ground",
        )
    codes = {}
    for name in rates.classes:
        with suppress(ValueError):
            codes[parse_number(name)] = name
    for (code, _, name), text in zip(pairs, request.classes, strict=True):
        if not code:
            raise BadValue(f"--class {text} has no value of the raster", hint=f"write 1={name}")
        value = Field(code, (f"--class {text}",)).number()
        if codes.setdefault(value, named := rates.class_named(name, "--class")) != named:
            raise BadValue(f"--class gives {code} two classes", hint="keep one")
    if not codes:
        hint = f"as in --class 1={rates.classes[0]}" if rates.classes else "in a terrain column"
        problem = f"the terrain raster's values have no classes in {rates.path}"
        raise BadValue(problem, hint=f"name them {hint}")
    return codes

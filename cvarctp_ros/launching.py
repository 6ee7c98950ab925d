"""What the launch files start, decided without ROS. An argument overrides the parameter file."""

import difflib
import json
import re
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from .execution.navigators.registry import LIVE_NAVIGATORS
from .formats.parsing.fields import Field
from .formats.parsing.params_file import PARAMETERS, Sections, applies, parameters_of, read_sections
from .model.errors import BadAlpha, BadFile, BadValue, listing, suggestion
from .nodes.planner.settings import Settings
from .perception.observer import Options as ObserverOptions

PLANNER, OBSERVER, ROVER = "mission_planner", "edge_observer", "simulated_rover"
EXAMPLE = "seitah"
_OWN_TF = (("/tf", "tf"), ("/tf_static", "tf_static"))

# Each argument, and what it is. All are empty by default, which means that they were not given.
PLANNER_ARGUMENTS = {
    "mission": "A mission file, or the name of an example",
    "alpha": "The tail's share for requests that give none",
    "navigator": f"one of {', '.join(LIVE_NAVIGATORS)}",
    "state_dir": "The journal's folder; without one a restart forgets the mission",
    "use_sim_time": "Follow /clock, which a simulated rover then sends",
    "namespace": "The rover's namespace",
    "global_tf": "Listen to /tf and /tf_static, not to the namespace's own as Nav2 does",
    "params_file": "Parameters for all that no argument gives; by default mission_planner.yaml",
}
OBSERVER_ARGUMENTS = {
    "costmap_topic": "The inflated costmap; by default global_costmap/costmap",
    "corridor_width": "Metres from side to side in which the robot may leave an edge's line",
    "sensor_range": "Metres within which a free cell has been seen",
}
ROVER_ARGUMENTS = {
    "seed": "Draws the outcomes that world does not give",
    "world": "Scripted outcomes, such as e3=high,d2=blocked",
    "speed": "Metres a second; 0 crosses the map in six seconds",
    "bag": "A new folder to record to",
    "bag_storage": "mcap or sqlite3",
}

Configurations = Mapping[str, Any]
"""The launch configurations: our arguments, and what an including launch file has set."""

Value = str | float | bool


@dataclass(frozen=True)
class Start:
    """A node to start. `overrides` go on top of `params_file`, under the name `section`."""

    name: str
    namespace: str
    params_file: Path
    section: str
    overrides: dict[str, Value]
    remappings: tuple[tuple[str, str], ...] = ()

    def parameter_files(self) -> list[str]:
        """Return `params_file`, and a new temporary file with the overrides.

        launch_ros would put a dict under the node's own name. ROS merges that into a section of the
        same name in `params_file`, where a later section, or a value of another type, wins.
        """
        if not self.overrides:
            return [str(self.params_file)]
        with tempfile.NamedTemporaryFile(
            "w", encoding="utf-8", prefix="launch_params_", suffix=".yaml", delete=False
        ) as file:
            # JSON is YAML in which all text is quoted, so that a folder named 010 keeps its name.
            json.dump({self.section: {PARAMETERS: self.overrides}}, file, ensure_ascii=False)
        return [str(self.params_file), file.name]


def planner_alone(given: Configurations, default_file: Path) -> list[Start]:
    launch = _Launch(given, default_file)
    return [launch.start(PLANNER, launch.planner_overrides())]


def beside_nav2(given: Configurations, default_file: Path) -> list[Start]:
    """The observer takes the planner's clock, and its pose parameters unless it has its own."""
    launch = _Launch(given, default_file)
    planner, in_file = launch.planner_overrides(), launch.parameters(OBSERVER)
    if not given.get("navigator") and not (given.get("params_file") and "navigator" in planner):
        planner["navigator"] = "nav2"
    observer: dict[str, Value] = {}
    for name, field in launch.parameters(PLANNER).items():
        if name.startswith("pose_") and name not in in_file:
            observer[name] = field.text("")
    observer |= {name: given[name] for name in OBSERVER_ARGUMENTS if given.get(name)}
    observer["use_sim_time"] = planner.get("use_sim_time", False)
    arguments = {n: Field(given[n], (f"argument {n}",)) for n in OBSERVER_ARGUMENTS if given.get(n)}
    _check_observer(in_file | arguments)
    return [launch.start(PLANNER, planner), launch.start(OBSERVER, observer)]


def _check_observer(parameters: Mapping[str, Field]) -> None:
    """Check the observer's parameters. If it stopped at once, the robot would drive unobserved."""
    values: dict[str, Any] = {
        each.name: field.whole(0) if isinstance(each.default, int) else field.number()
        for each in fields(ObserverOptions)
        if (field := parameters.get(each.name))
    }
    ObserverOptions(**values)


def passed_over(given: Configurations, arguments: Mapping[str, str]) -> list[str]:
    """Return a warning for each name that seems meant for us, but is not one of `arguments`.

    None is refused, since a file that includes ours hands down all of its own, as Nav2's does
    `autostart`.
    """
    parameters = {each.name for kind in (Settings, ObserverOptions) for each in fields(kind)}
    hints = dict.fromkeys({*parameters, "costmap_timeout"} - {"autostart"}, "set it in params_file")
    hints |= dict.fromkeys(OBSERVER_ARGUMENTS, "it is for nav2.launch.py")
    hints |= dict.fromkeys(ROVER_ARGUMENTS, "it is for simulation.launch.py")
    hints["mission_file"] = "did you mean 'mission'?"
    said = []
    for name in (name for name in given if given[name] and name not in arguments):
        near = difflib.get_close_matches(name, arguments, 1, 0.85)
        if hint := hints.get(name) or (near and f"did you mean {near[0]!r}?"):
            said.append(f"the argument {name} has no effect on this launch file; {hint}")
    return said


def simulation(given: Configurations, default_file: Path) -> list[Start]:
    """The rover takes the planner's mission, navigator and clock, whatever its own section says."""
    launch = _Launch(given, default_file)
    planner, in_file = launch.planner_overrides(), launch.parameters(ROVER)
    if not planner.get("mission_file"):
        planner["mission_file"] = in_file.get("mission_file", Field(None)).text(EXAMPLE)
    rover: dict[str, Value] = {name: given[name] for name in ROVER_ARGUMENTS if given.get(name)}
    rover["mission_file"] = planner["mission_file"]
    rover["navigator"] = planner.get("navigator", Settings.navigator)
    rover["use_sim_time"] = planner.get("use_sim_time", False)
    if "publish_clock" not in in_file:
        rover["publish_clock"] = rover["use_sim_time"]
    return [launch.start(PLANNER, planner), launch.start(ROVER, rover)]


class _Launch:
    def __init__(self, given: Configurations, default_file: Path) -> None:
        self._given = given
        self._namespace = _full_namespace(given)
        self._file = Path(given.get("params_file") or default_file).expanduser()
        self._sections = _inherited(given)
        own = read_sections(self._file)
        _merge(self._sections, own)
        if not any(applies(section, f"{self._namespace}/{PLANNER}") for section in own):
            raise BadFile(
                f"{self._file}: no section applies to {self._namespace}/{PLANNER} (it has "
                f"{listing(own) or 'none'})",
                hint=f"name one /**/{PLANNER}, which fits any namespace",
            )

    def parameters(self, node: str) -> dict[str, Field]:
        return parameters_of(self._sections, f"{self._namespace}/{node}")

    def planner_overrides(self) -> dict[str, Value]:
        """Return the arguments' values, or else the file's, checked and in the node's own types."""
        in_file, overrides = self.parameters(PLANNER), {}
        for argument, parameter, read in (
            ("mission", "mission_file", _text),
            ("alpha", "alpha", _alpha),
            ("navigator", "navigator", _navigator),
            ("state_dir", "state_dir", _text),
            ("use_sim_time", "use_sim_time", Field.flag),
        ):
            if self._given.get(argument):
                overrides[parameter] = read(Field(self._given[argument], (f"argument {argument}",)))
            elif in_file.get(parameter):
                overrides[parameter] = read(in_file[parameter])
        return overrides

    def start(self, node: str, overrides: dict[str, Value]) -> Start:
        section = f"/**/{node}"
        while section in self._sections:  # A name that is new to ROS comes last, and so wins.
            section = "/**" + section
        global_tf = Field(self._given.get("global_tf") or None, ("argument global_tf",)).flag()
        remappings = () if global_tf else _OWN_TF
        return Start(node, self._namespace or "/", self._file, section, overrides, remappings)


def _text(field: Field) -> Value:
    return field.text("")


def _alpha(field: Field) -> Value:
    if not 0 < (alpha := field.number()) <= 1:
        hint = "give a number above 0 and at most 1 (the mean)"
        raise field.error(f"{alpha:g} is not a share of outcomes; {hint}", BadAlpha)
    return alpha


def _navigator(field: Field) -> Value:
    if (name := field.text(Settings.navigator)) not in LIVE_NAVIGATORS:
        raise field.error(f"there is no navigator {name!r}", hint=suggestion(name, LIVE_NAVIGATORS))
    return name


def _full_namespace(given: Configurations) -> str:
    """Return the namespace argument, inside any that an including file pushed. The root is ''."""
    own = given.get("namespace") or ""
    pushed = "" if own.startswith("/") else given.get("ros_namespace") or ""
    namespace = "".join(f"/{part}" for part in (pushed.strip("/"), own.strip("/")) if part)
    if not re.fullmatch(r"(/[A-Za-z_]\w*)*", namespace, re.ASCII):
        hint = "use letters, digits, _ and /, and begin each part with a letter"
        raise BadValue(f"argument namespace: {own!r} is not a namespace", hint=hint)
    return namespace


def _inherited(given: Configurations) -> Sections:
    """Return what an including file has set by SetParameter or SetParametersFromFile."""
    sections: Sections = {}
    for entry in given.get("global_params") or ():
        if isinstance(entry, tuple):
            name, value = entry
            _merge(sections, {"/**": {name: Field(value, (f"parameter {name}",))}})
        else:
            _merge(sections, read_sections(Path(entry)))
    return sections


def _merge(sections: Sections, later: Sections) -> None:
    """As in ROS, a section that comes again keeps its first place."""
    for name, parameters in later.items():
        sections.setdefault(name, {}).update(parameters)

"""Edits that add, remove and change a mission's edges. The result is checked as a file is.

Every vertex and edge keeps its id and its geometry, so that a robot that is on one can leave it. A
removed edge remains as an edge that is always blocked.
"""

import math
import warnings
from pathlib import Path
from typing import Any

from ...model.beliefs.belief import HypothesesBelief
from ...model.edges import Edge
from ...model.errors import CvarctpError, RepeatedId, listing, warn
from ...model.mission import Mission
from ...model.outcomes import BLOCKED, Subject
from ...model.variables import Hazard
from ..parsing.document import Document
from ..parsing.fields import Field
from .edges import OBSERVATION_KEYS, EdgeReader
from .mission_file import mission_from_dict
from .mission_writer import mission_to_dict
from .observations import named_subject
from .schema import keys_of, require_format

EDIT_FORMAT = 1
_KEYS = ("format", "vertices", "speed", "add", "remove", "change", "weights")
_OUTCOME_KEYS = ("low", "high", "p_high", "outcomes")
_COST_KEYS = ("cost", *_OUTCOME_KEYS)


def edited(mission: Mission, text: str, name: str = "the edit") -> Mission:
    """Return the mission with the edit in `text` applied. Applying it again changes nothing."""
    document = Document.parse(Path(name), text)
    with document.locating():
        root = Field(document.value).only(_KEYS)
        require_format(root, EDIT_FORMAT, "edits")
        if not any(root[key] for key in ("add", "remove", "change", "weights", "vertices")):
            raise root.error("it changes nothing", hint="give add, remove, change or weights")
        draft = _Draft(mission, root)
        for entry in root["add"].items():
            draft.add(entry)
        for entry in root["change"].items():
            draft.change(entry)
        for entry in root["remove"].items():
            draft.remove(entry)
        return draft.mission()


class _Draft:
    """The mission as a file's mapping, with the entry of the edit that last changed each edge."""

    def __init__(self, mission: Mission, root: Field) -> None:
        self._base, self._root, self._network = mission, root, mission.network
        self._file = mission_to_dict(mission)
        self._edges = {entry["id"]: entry for entry in self._file.get("edges", ())}
        self._touched: dict[str, Field] = {}
        self._vertices = dict(mission.network.vertices)
        for vertex, field in root["vertices"].entries().items():
            position = field.point() if field else None
            if self._vertices.setdefault(vertex, position) != position:
                problem = f"{vertex!r} cannot be moved"
                raise field.error(problem, hint="add a vertex of another name")
        self._speed = root["speed"].positive() if root["speed"] else None
        self._used_speed = False
        self._blocked = {
            edge.id
            for edge in mission.network.uncertain_edges
            if edge.known_cost(mission.known) == math.inf and not _never_open(edge)
        }
        """The edges that the file's `known` blocks. They stay blocked, whatever the edit does."""
        if root["weights"]:
            if not isinstance(mission.belief, HypothesesBelief):
                problem = "the mission has no hypotheses"
                raise root["weights"].error(problem, hint="change p_high instead")
            self._file["belief"]["weights"] = root["weights"].value

    def add(self, entry: Field) -> None:
        edge_id = entry.only(keys_of("edge"))["id"].text()
        self._claim(edge_id, entry)
        for key in ("from", "to"):
            if entry[key].text() not in self._vertices:
                problem = f"there is no vertex {entry[key].text()!r}"
                raise entry[key].error(problem, hint="add it to vertices")
        edge = self._put(edge_id, dict(entry.value), entry)
        old = next((each for each in self._network.edges if each.id == edge_id), None)
        if edge_id in self._network.aliases or (old and _geometry(old) != _geometry(edge)):
            problem = f"{edge_id!r} is another edge already, even if it was removed"
            raise entry["id"].error(problem, RepeatedId, hint="use a new id")
        if old and not _never_open(old) and (old.cost, old.outcomes) != (edge.cost, edge.outcomes):
            warn(f"edge {edge_id!r} was there already, and now has the costs under add")

    def change(self, entry: Field) -> None:
        name = entry.only(("id", *_COST_KEYS))["id"]
        edge = named_subject(self._network, name.text(), name)
        if not isinstance(edge, Edge):
            self._change_hazard(edge, entry)
            return
        self._claim(edge.id, entry)
        given = {key: entry[key].value for key in _COST_KEYS if entry[key]}
        if not given:
            problem = f"it changes nothing of {edge.id!r}"
            raise entry.error(problem, hint="give a cost, high or p_high")
        if edge.cost == math.inf and not given.keys() & {"cost", "low", "outcomes"}:
            problem = f"edge {edge.id!r} is removed or always blocked"
            raise entry.error(problem, hint="give a cost or low")
        self._put(edge.id, self._with(edge, given), entry)
        for twin in self._network.road(edge)[1:]:
            own = self._touched.get(twin.id, Field(None))
            shared = {k: v for k, v in _for_twin(given, edge, twin).items() if not own[k]}
            if shared:
                self._put(twin.id, self._with(twin, shared), entry)

    def _change_hazard(self, hazard: Subject, entry: Field) -> None:
        self._claim(hazard.id, entry)
        if not isinstance(hazard, Hazard) or entry.entries().keys() != {"id", "p_high"}:
            problem = f"{hazard.title} cannot be changed in this way"
            raise entry.error(problem, hint="give a hazard only p_high")
        if "belief" in self._file:
            self._file["belief"]["p_high"][hazard.id] = self._column(entry["p_high"])
        else:
            index = self._network.hazards.index(hazard)
            self._file["hazards"][index]["p_high"] = entry["p_high"].probability()

    def remove(self, entry: Field) -> None:
        with entry.locating():
            road = self._network.road(self._network.edge(entry.text()))
        for edge in road:
            if edge.id in self._touched and self._touched[edge.id].is_mapping:
                self._claim(edge.id, entry)
            self._touched[edge.id] = entry
            self._put(edge.id, self._with(edge, {"cost": BLOCKED}), entry)

    def _claim(self, edge_id: str, entry: Field) -> None:
        """Record that `entry` changes this id, or raise if another entry does."""
        if self._touched.setdefault(edge_id, entry) is not entry:
            raise entry.error(f"edge {edge_id!r} is in the edit twice", RepeatedId, hint="keep one")

    def _with(self, edge: Edge, given: dict[str, Any]) -> dict[str, Any]:
        """Return the edge's entry with the `given` costs, and without conflicting old keys."""
        entry = dict(self._edges[edge.id])
        if "cost" in given or "outcomes" in given:
            gone = (*_COST_KEYS, *OBSERVATION_KEYS) if "cost" in given else (*_COST_KEYS, "hazard")
            entry = {key: value for key, value in entry.items() if key not in gone}
        elif "cost" in entry:
            entry["low"] = entry.pop("cost")
        if "cost" in given and edge.twin in self._network.aliases:
            del entry["twin"]  # Only an uncertain edge can have a second id.
            warn(f"edge {edge.id!r} is no longer uncertain, and loses its second id {edge.twin!r}")
        return entry | given

    def _put(self, edge_id: str, entry: dict[str, Any], source: Field) -> Edge:
        """Check an edge's new entry and store it. Errors are located at `source` in the edit."""
        tables = self._file.get("belief")
        probabilities = entry.pop("p_high", None) if tables else None
        reader = EdgeReader(self._vertices, self._speed)
        edge = reader.read(Field(entry, source.place))
        self._used_speed |= reader.used_speed
        if tables is not None:
            self._tabulate(edge, entry, Field(probabilities, (*source.place, "p_high")), reader)
        elif edge.looked_at and edge_id not in reader.probabilities and not self._is_twin(edge):
            raise source.error(f"edge {edge_id!r} has no probabilities", hint="give it p_high")
        kept = (BLOCKED, *_names(edge)) if edge.looked_at else (BLOCKED,)
        if edge_id in self._blocked and not _never_open(edge):
            for each in self._network.road(self._network.edge(edge_id)):
                self._file["known"][each.id] = BLOCKED
        elif self._file.get("known", {}).get(edge_id, BLOCKED) not in kept:
            del self._file["known"][edge_id]
        self._edges[edge_id] = entry
        return edge

    def _is_twin(self, edge: Edge) -> bool:
        """Return whether the edge has a twin, which may give the probabilities for both."""
        added = (entry["twin"].value for entry in self._root["add"].items())
        named = (entry.get("twin") for entry in self._edges.values())
        return bool(edge.twin) or edge.id in added or edge.id in named

    def _tabulate(self, edge: Edge, entry: dict[str, Any], high: Field, reader: EdgeReader) -> None:
        """Move an edge's probabilities into the table of hypotheses. One number applies to all."""
        assert isinstance(self._base.belief, HypothesesBelief)
        belief, count = self._file["belief"], len(self._base.belief.weights)
        listed = reader.probabilities.get(edge.id)
        if high or listed or not edge.looked_at:
            for table in ("p", "p_high"):
                belief.get(table, {}).pop(edge.id, None)
        if high:
            belief.setdefault("p_high", {})[edge.id] = self._column(high)
        elif listed:
            pairs = zip(_names(edge), listed.values, strict=True)
            belief.setdefault("p", {})[edge.id] = {name: [p] * count for name, p in pairs}
            outcomes = entry["outcomes"]
            entry["outcomes"] = [{"name": o["name"], "cost": o.get("cost")} for o in outcomes]

    def _column(self, high: Field) -> list[float]:
        assert isinstance(self._base.belief, HypothesesBelief)
        count = len(self._base.belief.weights)
        values = high.items() if high.is_list else [high] * count
        column = [each.probability() for each in values]
        if len(column) != count and self._network.uncertain_edges:
            problem = f"there are {count} hypotheses"
            raise high.error(problem, hint="give one probability, or one for each")
        return column

    def mission(self) -> Mission:
        mission = self._read()
        for vertex, field in self._root["vertices"].entries().items():
            if vertex not in self._network.vertices and not mission.network.incident[vertex]:
                problem = f"{vertex!r} is on no edge"
                raise field.error(problem, hint="add it together with its edges")
        if self._speed and not self._used_speed:
            warn("speed has no effect, since it applies only to the edit's edges that have no cost")
        for alias in mission.network.aliases.keys() - self._network.aliases.keys():
            warn(f"no edge has the id of the twin {alias!r}, so it is taken as a second id")
        return mission

    def _drop_unused_variables(self) -> None:
        """Remove each hazard that has no edge left, and each reading whose variable is gone."""
        file, entries = self._file, self._edges.values()
        named = {name for entry in entries for name in Field(entry)["hazard"].names()}
        unused = [hazard.id for hazard in self._network.hazards if hazard.id not in named]
        for observable, variable in self._network.readings.items():
            entry = self._edges.get(variable.id, {"high": 0})
            is_observed = "hazard" not in entry and entry.keys() & {"high", "outcomes"}
            if variable.id in unused or not is_observed:
                unused.append(observable.id)
        if unused:
            warn(f"{listing(unused)} can no longer affect any edge, and will not be observed")
        for section in ("hazards", "readings"):
            file[section] = [each for each in file.get(section, ()) if each["id"] not in unused]
        for name in unused:
            file.get("known", {}).pop(name, None)
            file.get("belief", {}).get("p_high", {}).pop(name, None)

    def _read(self) -> Mission:
        self._drop_unused_variables()
        file = {**self._file, "vertices": self._vertices, "edges": list(self._edges.values())}
        file["format"] = None if file["format"] == 1 else file["format"]  # It may now need 2.
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # They would describe the mapping, not the edit.
                return mission_from_dict({**file, "speed": self._speed})
        except CvarctpError as error:
            # The user wrote an edit, so a place among the mission's edges would mean nothing.
            section, index, *_ = (*error.place, None, None)
            first = error.replace(place=(), others=())
            if section == "edges" and isinstance(index, int):
                first = first.at(self._touched.get(list(self._edges)[index], self._root).place)
            raise first from None


def _for_twin(given: dict[str, Any], edge: Edge, twin: Edge) -> dict[str, Any]:
    """Return the twin's part of a change.

    Twins share their outcomes and probabilities, but keep the costs in which they differ.
    """
    ours, theirs = _costs_by_name(edge), _costs_by_name(twin)

    def cost(name: str, new: Any) -> Any:
        if _never_open(twin) and not _never_open(edge):
            return BLOCKED
        if ours.get(name) == theirs.get(name):
            return new
        return BLOCKED if theirs[name] == math.inf else theirs[name]

    shared = dict(given)
    for key in given.keys() & {"cost", "low", "high"}:
        shared[key] = cost("low" if key == "cost" else key, given[key])
    if "outcomes" in given:
        shared["outcomes"] = [
            each | {"cost": cost(each["name"], each.get("cost"))} for each in given["outcomes"]
        ]
    return shared


def _costs_by_name(edge: Edge) -> dict[str, float]:
    return {"low": min(edge.costs), **{outcome.name: outcome.cost for outcome in edge.outcomes}}


def _never_open(edge: Edge) -> bool:
    return min(edge.costs) == math.inf


def _names(edge: Edge) -> list[str]:
    return [outcome.name for outcome in edge.outcomes]


def _geometry(edge: Edge) -> tuple[Any, ...]:
    return edge.source, edge.target, edge.one_way, edge.path

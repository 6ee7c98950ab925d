"""Assembling the page. Users' text reaches it only as JSON or as escaped HTML."""

import base64
import gzip
import html
import json
import math
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import asdict
from importlib.resources import files
from string import Template
from typing import Any

from ...model.errors import CvarctpWarning
from ...model.extras import needs_extra
from ...model.mission import Mission
from ...model.policies.policy import Policy
from ..replay.past_drives import PastDrive
from ..sweep import Range
from ..unfolding import Unfolding
from ..words import counted, route_in_words, size
from .advice import advice
from .choice import Choice
from .costs import MOST_COSTS, baselines, costs_to_dict
from .layout import Relief
from .map_data import MapData
from .scenes import Scenes

with needs_extra("report", "the report"):
    _PLOTLY = files("plotly").joinpath("package_data/plotly.min.js")

_SCRIPTS = ("words.js", "map.js", "charts.js", "player.js", "advice.js", "page.js")
_MOST_OBSERVATIONS, _FEWEST_OBSERVATIONS, _ALL_OBSERVATIONS_WORK = 400, 30, 40_000
_MOST_SECONDS = 20.0


def make_page(
    mission: Mission,
    choice: Choice,
    written: Callable[[Policy], str],
    *,
    relief: Relief | None = None,
    past: Sequence[PastDrive] = (),
    seconds: float = _MOST_SECONDS,
    cancel: Callable[[], bool] = bool,
) -> str:
    """Return the HTML. `written` gives a policy's file. All searches and drives share `seconds`."""
    seconds, chosen = min(seconds, _MOST_SECONDS), choice.chosen
    groups = choice.groups
    policies = [group[0].policy for group in groups]
    first = next(index for index, policy in enumerate(policies) if policy is chosen)
    steps = [*(s for p in policies for s in p.steps), *(leg.step for d in past for leg in d.legs)]
    numbers = MapData(mission, {edge_id for step in steps for edge_id in step.drive})
    scenes = Scenes(mission, numbers)
    unfoldings = [Unfolding(mission, policy) for policy in policies]
    data: dict[str, Any] = {
        "name": mission.name,
        "unit": mission.cost_unit,
        "first": first,
        "deadline": chosen.deadline,
        "featureUnits": dict(mission.feature_units),
        "map": numbers.to_dict(relief),
        "start": numbers.vertices[mission.start],
        "opening": scenes.opening(),
        "rivals": baselines(mission, chosen.objective.criterion, seconds / 5),
        "past": [
            {"name": d.name, "ending": d.ending, "isWorkedOut": d.is_worked_out}
            | {"scenes": scenes.of_past(d, chosen, seconds / 4 / len(past))}
            for d in past
        ],
        "progress": [
            [b.seconds, b.lower, b.upper if b.upper < math.inf else None] for b in chosen.progress
        ],
        "policies": [
            _policy(group, unfolding, scenes, numbers, chosen)
            | {"number": choice.number_of(group), "file": _packed(written(group[0].policy))}
            for group, unfolding in zip(groups, unfoldings, strict=True)
        ],
    }
    end = time.monotonic() + seconds / 2
    shown = {choice.number_of(group): group[0].policy for group in groups}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CvarctpWarning)  # The first plan has shown these warnings.
        for index in sorted(range(len(policies)), key=lambda index: abs(index - first)):
            left = end - time.monotonic()
            data["policies"][index] |= advice(
                unfoldings[index], policies[index], shown, left, cancel
            )
    folder = files(__package__)
    return Template(folder.joinpath("page.html").read_text("utf-8")).substitute(
        title=html.escape(mission.name),
        facts=html.escape(_facts(mission, choice)),
        style=folder.joinpath("page.css").read_text("utf-8"),
        library=_PLOTLY.read_text("utf-8"),
        script="\n".join(folder.joinpath(name).read_text("utf-8") for name in _SCRIPTS),
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
    )


def _facts(mission: Mission, choice: Choice) -> str:
    network = mission.network
    text = (
        f"From {mission.start} to {mission.goal}, over {len(network.edges):,} edges of which "
        f"{len(network.uncertain_edges):,} are uncertain."
    )
    counts = {"target": mission.targets, "hazard": network.hazards, "reading": network.readings}
    parts = [counted(len(each), name) for name, each in counts.items() if each]
    if mission.max_looks is not None:
        parts.append(f"at most {counted(mission.max_looks, 'observation')}")
    if parts:
        text += f" It has {', '.join(parts)}."
    if choice.left_out:
        text += f" {choice.left_out} narrow ranges of α are left out; cvarctp sweep lists all."
    return text


def _policy(
    group: list[Range], unfolding: Unfolding, scenes: Scenes, numbers: MapData, chosen: Policy
) -> dict[str, Any]:
    policy, looks = group[0].policy, _ALL_OBSERVATIONS_WORK // max(len(unfolding.mission.looks), 1)
    if policy is not chosen and len(policy.steps) > _MOST_OBSERVATIONS:
        looks = min(looks, _MOST_OBSERVATIONS) // 4
    root = unfolding.tree(min(max(looks, _FEWEST_OBSERVATIONS), _MOST_OBSERVATIONS))
    criterion = policy.objective.criterion
    beginning, route = route_in_words(unfolding)
    return costs_to_dict(policy.distribution, MOST_COSTS, policy.exact) | {
        "id": policy.id,
        "spans": sorted(([r.alpha_min, r.alpha_max, r.proven] for r in group), reverse=True),
        "alpha": policy.alpha,
        "isOptimal": policy.optimal,
        "isTailMean": criterion.traits.is_tail_mean,
        "isProbability": criterion.traits.is_probability,
        "setting": criterion.labels().setting,
        "risk": chosen.objective.criterion.value(policy.distribution, None),
        "aim": policy.objective.title,
        "deadline": policy.deadline,
        "value": policy.value,
        "bound": policy.lower_bound,
        "asDriven": policy.as_driven and asdict(policy.as_driven),
        "givesUp": policy.give_up_probability,
        "size": size(policy),
        "beginning": beginning,
        "route": route,
        "driven": {numbers.edges[e]: round(c, 5) for e, c in unfolding.probabilities[0].items()},
        "scenes": scenes.of_policy(unfolding, root),
    }


def _packed(text: str) -> str:
    return base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()

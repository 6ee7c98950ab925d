"""The policy file: the JSON object that `cvarctp plan --json` prints."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...model.beliefs.logarithms import TINY, log
from ...model.errors import BadProbabilities, PolicyMismatch, warn
from ...model.objectives.objective import OBJECTIVES, PARAMETERS, stored
from ...model.objectives.risk import Distribution
from ...model.policies.policy import Bounds, OnlineEstimate, Policy, Step
from ...model.targets import SERVED, Done
from ..mission.schema import require_format
from ..parsing.document import Document
from ..parsing.fields import Field
from ..parsing.text import write_text

POLICY_FORMAT = 2
_STATISTICS = ("cvar", "expected_cost", "var", "best_case", "worst_case", "entropy")
_STEP_KEYS = ("at", "drive", "observe", "then", "give_up", "visit", "next")
_DONE_KEYS = ("served", "failed", "looks", "origin")
_ESTIMATE_KEYS = ("cvar", "margin", "drives")


def _entries(value: object, keys: Sequence[str]) -> dict[str, Any]:
    return {key: getattr(value, key) for key in keys}


def policy_to_dict(policy: Policy) -> dict[str, Any]:
    return {
        "format": policy.format,
        "id": policy.id,
        "mission": policy.mission,
        "start": policy.start,
        "goal": policy.goal,
        "known": dict(policy.known),
        "cost_unit": policy.cost_unit,
        "alpha": policy.alpha,
        **_objective_to_dict(policy),
        **_entries(policy, _STATISTICS),
        "leaves": policy.leaves,
        "give_up_probability": policy.give_up_probability,
        "exact": policy.exact,
        **({"as_driven": _entries(policy.as_driven, _ESTIMATE_KEYS)} if policy.as_driven else {}),
        "lower_bound": policy.lower_bound,
        "gap": policy.gap,
        "optimal": policy.optimal,
        "least_mean": policy.least_mean,
        "shift": policy.shift,
        "budget": policy.budget,
        "engine": policy.engine,
        "stopped_by": policy.stopped_by,
        "search_seconds": policy.search_seconds,
        "progress": [_bounds_to_dict(bounds) for bounds in policy.progress],
        "distribution": distribution_to_list(policy.distribution),
        "policy": steps_to_list(policy.steps),
    }


def _bounds_to_dict(bounds: Bounds) -> dict[str, Any]:
    return asdict(bounds) | {"upper": bounds.upper if bounds.upper < math.inf else None}


def _objective_to_dict(policy: Policy) -> dict[str, Any]:
    keys: dict[str, Any] = {"minimises": policy.minimises} if policy.format > 1 else {}
    for each in policy.objective.criteria:
        if each.parameter.key != "alpha":
            keys[each.parameter.key] = each.level
            keys[each.name] = each.value(policy.distribution, None)
    return keys | ({"done": _entries(policy.done, _DONE_KEYS)} if policy.done else {})


def distribution_to_list(distribution: Distribution) -> list[dict[str, float]]:
    pairs = zip(distribution.costs.tolist(), distribution.probabilities.tolist(), strict=True)
    atoms = [{"cost": cost, "probability": probability} for cost, probability in pairs]
    if (logs := distribution.log_probabilities) is not None:
        for index in np.flatnonzero(distribution.probabilities <= TINY):
            atoms[index]["log_probability"] = float(logs[index])
    return atoms


def steps_to_list(steps: Sequence[Step]) -> list[dict[str, Any]]:
    entries = []
    for step in steps:
        entry: dict[str, Any] = {"at": step.at, "drive": list(step.drive)}
        if step.observe is not None:
            entry |= {"observe": step.observe, "then": dict(step.then)}
        if step.visit is not None:
            entry |= {"visit": step.visit, "next": step.next}
        if step.give_up:
            entry["give_up"] = True
        entries.append(entry)
    return entries


def policy_to_json(policy: Policy) -> str:
    return json.dumps(policy_to_dict(policy))


def save_policy(policy: Policy, path: str | PathLike[str]) -> None:
    """Write a policy as JSON, ready for `cvarctp ground start`.

    Args:
        policy: The policy.
        path: The file, which is replaced whole or not at all.

    Raises:
        BadFile: The file cannot be written.
    """
    write_text(Path(path), policy_to_json(policy) + "\n")


def load_policy(path: str | PathLike[str]) -> Policy:
    """Read a policy file of any released format.

    Args:
        path: The file.

    Returns:
        The policy as the file states it. `verify` checks whether it fits a mission.

    Raises:
        BadFile: The file cannot be read or parsed.
        BadValue: A value is missing or has the wrong form.
        PolicyMismatch: A step or the distribution contradicts itself.
    """
    return read_policy(Path(path))[0]


def read_policy(path: Path, text: str | None = None) -> tuple[Policy, dict[str, float]]:
    """Return a policy and the statistics in its file. With `text`, `path` is only a name."""
    document = Document.read(path) if text is None else Document.parse(path, text)
    with document.locating():
        root, policy = Field(document.value), policy_from_dict(document.value)
        # A measure whose parameter was dropped is no claim of the policy that is returned.
        dropped = [
            key for key in PARAMETERS if root[key] and root[key].number() != getattr(policy, key)
        ]
        names = [name for name, kind in OBJECTIVES.items() if kind.parameter.key not in dropped]
        stated = {key: root[key].number() for key in (*_STATISTICS, *names) if root[key]}
        proof = {"lower_bound": root["lower_bound"].number(0.0), "optimal": root["optimal"].flag()}
        return policy, stated if dropped else stated | proof


def policy_from_dict(value: Any) -> Policy:
    root = Field(value)
    require_format(root, POLICY_FORMAT, "policies")
    steps = tuple(_step(entry.only(_STEP_KEYS)) for entry in root["policy"].items())
    if not steps:
        problem = "there are no steps"
        raise root["policy"].error(problem, hint="write this file with 'cvarctp plan -o'")
    levels = {key: root[key].number() if root[key] else None for key in PARAMETERS}
    levels["alpha"] = root["alpha"].number()
    budget = root["budget"].number() if root["budget"] else None
    objective = stored(root["minimises"].text("cvar"), budget, **levels)
    foreign = [key for key, level in levels.items() if level != getattr(objective, key)]
    policy = Policy(
        steps,
        _distribution(root["distribution"]),
        objective.alpha,
        root["goal"].text(""),
        lower_bound=0.0 if foreign else root["lower_bound"].number(0.0),
        optimal=root["optimal"].flag() and not foreign,
        least_mean=root["least_mean"].flag(),
        shift=root["shift"].number() if root["shift"] else None,
        budget=budget,
        known={edge: outcome.text() for edge, outcome in root["known"].entries().items()},
        give_up_probability=root["give_up_probability"].number(0.0),
        leaves=root["leaves"].whole(0),
        exact=root["exact"].flag(default=True),
        mission=root["mission"].text(""),
        cost_unit=root["cost_unit"].text(""),
        engine=root["engine"].text(""),
        stopped_by=root["stopped_by"].text(""),
        search_seconds=root["search_seconds"].number(0.0),
        progress=tuple(map(_bounds, root["progress"].items())),
        minimises=objective.measure,
        deadline=objective.deadline,
        risk_factor=objective.risk_factor,
        done=_done(root["done"].only(_DONE_KEYS)),
        format=root["format"].whole(1),
        as_driven=_as_driven(root["as_driven"]) if root["as_driven"] else None,
    )
    if foreign:
        warn(
            f"the policy minimises the {objective.title}, but was planned with a {foreign[0]} as "
            "well, so it is not proven optimal; plan again"
        )
        shift = budget
        if shift is None:
            shift = objective.criterion.initial_budget(policy.distribution)
        return replace(policy, shift=shift, progress=())
    return policy


def _bounds(entry: Field) -> Bounds:
    seconds, lower = entry["seconds"].number(), entry["lower"].number()
    return Bounds(seconds, lower, entry["upper"].number(math.inf), entry["expansions"].whole(0))


def _as_driven(field: Field) -> OnlineEstimate:
    return OnlineEstimate(field["cvar"].number(), field["margin"].number(), field["drives"].whole())


def _done(field: Field) -> Done:
    served, failed = field["served"].names(), field["failed"].names()
    served = [name for name in served if name not in failed]  # A release could store both.
    return Done(served, failed, field["looks"].whole(0), field["origin"].text(""))


def _step(entry: Field) -> Step:
    then = {outcome: index.whole() for outcome, index in entry["then"].entries().items()}
    if entry["visit"] or entry["next"]:
        if then or entry["observe"]:
            raise entry.error("a step either serves a target or observes", hint="make it two steps")
        then = {SERVED: entry["next"].whole()}
    return Step(
        entry["at"].text(),
        tuple(edge.text() for edge in entry["drive"].items()),
        entry["observe"].text("") or None,
        then,
        entry["give_up"].flag(),
        entry["visit"].text() if entry["visit"] or entry["next"] else None,
    )


def _distribution(field: Field) -> Distribution:
    atoms = list(field.items())
    costs = [atom["cost"].number() for atom in atoms]
    probabilities = np.array([atom["probability"].number() for atom in atoms])
    if (probabilities < 0).any() or not probabilities.any():
        problem = "it needs costs with probabilities above 0"
        raise field.error(problem, BadProbabilities, hint="plan again")
    logs = log(probabilities)
    for index in np.flatnonzero(probabilities <= TINY):
        logs[index] = atoms[index]["log_probability"].number(logs[index])
    try:
        return Distribution.of(costs, probabilities, logs)
    except BadProbabilities as error:
        raise PolicyMismatch(error.problem, field.place, hint="plan again") from None

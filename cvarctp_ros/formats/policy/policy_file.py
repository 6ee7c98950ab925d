"""The policy file: the JSON object that `cvarctp plan --json` prints."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from dataclasses import asdict, fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

from ...model.errors import BadProbabilities, suggestion
from ...model.objectives.objective import MEASURES, Measure
from ...model.objectives.risk import WORST_CASE, Distribution, checked_alpha
from ...model.policies.policy import AsDriven, Bounds, Policy, Step
from ...model.targets import SERVED, Done
from ..mission.schema import require_format
from ..parsing.document import Document
from ..parsing.fields import Field
from ..parsing.text import write_text

POLICY_FORMAT = 2
_FIGURES = ("cvar", "expected_cost", "var", "best_case", "worst_case", "entropy")
_OTHER_FIGURES = ("late_probability", "certainty_equivalent")
_STEP_KEYS = ("at", "drive", "observe", "then", "give_up", "visit", "next")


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
        "cvar": policy.cvar,
        "expected_cost": policy.expected_cost,
        "var": policy.var,
        "best_case": policy.best_case,
        "worst_case": policy.worst_case,
        "entropy": policy.entropy,
        "leaves": policy.leaves,
        "give_up_probability": policy.give_up_probability,
        "exact": policy.exact,
        **({"as_driven": asdict(policy.as_driven)} if policy.as_driven else {}),
        "lower_bound": policy.lower_bound,
        "gap": policy.gap,
        "optimal": policy.optimal,
        "least_mean": policy.least_mean,
        "shift": policy.shift,
        "budget": policy.budget,
        "engine": policy.engine,
        "stopped_by": policy.stopped_by,
        "search_seconds": policy.search_seconds,
        "progress": [
            {
                "seconds": bounds.seconds,
                "lower": bounds.lower,
                "upper": bounds.upper if bounds.upper < math.inf else None,
                "expansions": bounds.expansions,
            }
            for bounds in policy.progress
        ],
        "distribution": distribution_to_list(policy.distribution),
        "policy": steps_to_list(policy.steps),
    }


def _objective_to_dict(policy: Policy) -> dict[str, Any]:
    keys: dict[str, Any] = {"minimises": policy.minimises} if policy.format > 1 else {}
    if policy.deadline is not None:
        keys |= {"deadline": policy.deadline, "late_probability": policy.late_probability}
    if policy.risk_factor is not None:
        keys["risk_factor"] = policy.risk_factor
        keys["certainty_equivalent"] = policy.certainty_equivalent
    return keys | ({"done": asdict(policy.done)} if policy.done else {})


def distribution_to_list(distribution: Distribution) -> list[dict[str, float]]:
    pairs = zip(distribution.costs.tolist(), distribution.probabilities.tolist(), strict=True)
    return [{"cost": cost, "probability": probability} for cost, probability in pairs]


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
    """As JSON, ready for `cvarctp ground start`. The file is replaced whole or not at all."""
    write_text(Path(path), policy_to_json(policy) + "\n")


def load_policy(path: str | PathLike[str]) -> Policy:
    """A policy as its file states it. Whether it fits a mission is for `verify` to say."""
    return read_policy(Path(path))[0]


def read_policy(path: Path, text: str | None = None) -> tuple[Policy, dict[str, float]]:
    """A policy, and the figures that its file states. With `text`, `path` is only its name."""
    document = Document.read(path) if text is None else Document.parse(path, text)
    with document.locating():
        root = Field(document.value)
        return policy_from_dict(root.value), {
            key: root[key].number() for key in (*_FIGURES, *_OTHER_FIGURES) if root[key]
        }


def policy_from_dict(value: Any) -> Policy:
    root = Field(value)
    require_format(root, POLICY_FORMAT, "policies")
    steps = tuple(_step(entry.only(_STEP_KEYS)) for entry in root["policy"].items())
    if not steps:
        raise root["policy"].error("there are no steps; write this file with 'cvarctp plan -o'")
    alpha = root["alpha"].number()
    policy = Policy(
        steps,
        _distribution(root["distribution"]),
        alpha if alpha == WORST_CASE else checked_alpha(alpha),
        root["goal"].text(""),
        lower_bound=root["lower_bound"].number(0.0),
        optimal=root["optimal"].flag(),
        least_mean=root["least_mean"].flag(),
        shift=root["shift"].number() if root["shift"] else None,
        budget=root["budget"].number() if root["budget"] else None,
        known={edge: outcome.text() for edge, outcome in root["known"].entries().items()},
        give_up_probability=root["give_up_probability"].number(0.0),
        leaves=root["leaves"].whole(0),
        exact=root["exact"].flag(default=True),
        mission=root["mission"].text(""),
        cost_unit=root["cost_unit"].text(""),
        engine=root["engine"].text(""),
        stopped_by=root["stopped_by"].text(""),
        search_seconds=root["search_seconds"].number(0.0),
        progress=tuple(
            Bounds(
                entry["seconds"].number(),
                entry["lower"].number(),
                entry["upper"].number(math.inf),
                entry["expansions"].whole(0),
            )
            for entry in root["progress"].items()
        ),
        minimises=_measure(root),
        deadline=root["deadline"].number() if root["deadline"] else None,
        risk_factor=root["risk_factor"].positive() if root["risk_factor"] else None,
        done=_done(root["done"].only([each.name for each in fields(Done)])),
        format=root["format"].whole(1),
        as_driven=_as_driven(root["as_driven"]) if root["as_driven"] else None,
    )
    return replace(policy, slack=math.inf) if policy.is_piloted else policy


def _as_driven(field: Field) -> AsDriven:
    return AsDriven(field["cvar"].number(), field["margin"].number(), field["drives"].whole())


def _measure(root: Field) -> Measure:
    name = root["minimises"].text("cvar")
    for measure, needs in zip(MEASURES, ("alpha", "deadline", "risk_factor"), strict=True):
        if name == measure:
            root[needs].number()
            return measure
    raise root["minimises"].error(f"{name!r} cannot be minimised; {suggestion(name, MEASURES)}")


def _done(field: Field) -> Done:
    served, failed = field["served"].names(), field["failed"].names()
    return Done(served, failed, field["looks"].whole(0), field["origin"].text(""))


def _step(entry: Field) -> Step:
    then = {outcome: index.whole() for outcome, index in entry["then"].entries().items()}
    if entry["visit"] or entry["next"]:
        if then or entry["observe"]:
            raise entry.error("a step either serves a target or looks; make it two steps")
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
    atoms = [(atom["cost"].number(), atom["probability"].number()) for atom in field.items()]
    if any(probability < 0 for _, probability in atoms) or not any(
        probability for _, probability in atoms
    ):
        raise field.error("it needs costs with chances above 0; plan again", BadProbabilities)
    return Distribution.of(*zip(*atoms, strict=True))

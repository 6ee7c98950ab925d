"""The report's tables of the value of information and of sensitivity."""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from ...model.beliefs.belief import TableBelief
from ...model.errors import CvarctpError
from ...model.policies.policy import Policy
from ...model.variables import Variable
from ..sensitivity import CLEARLY, FACTORS, SwitchPoint, high_cost_probability, sensitivities
from ..unfolding import Unfolding
from ..words import route_in_words
from ..worth import Worth, worth

_MOST_ROWS = 8
_NO_TABLES = {"worth": None, "leeways": None, "clearly": CLEARLY, "farthest": FACTORS[-1]}


def advice(
    unfolding: Unfolding,
    policy: Policy,
    shown: Mapping[int, Policy],
    seconds: float,
    cancel: Callable[[], bool],
) -> dict[str, Any]:
    """Both tables need many proofs, so each is None unless the policy is proven and time allows."""
    mission, end = unfolding.mission, time.monotonic() + seconds
    found: dict[str, Any] = dict(_NO_TABLES)
    if not policy.optimal or seconds <= 0 or not isinstance(mission.belief, TableBelief):
        return found
    worths: list[Worth] = []
    with suppress(CvarctpError):  # The paper engine, if it is the fallback, cannot do this.
        _, worths = worth(mission, policy.objective, time_limit=seconds / 3, cancel=cancel)
    if len(worths) == len(mission.unseen) and all(each.proven for each in worths):
        found["worth"] = [
            {"name": each.variable.id, "saving": each.saving, "mean": each.mean_saving}
            for each in worths[:_MOST_ROWS]
            if each.saving > 0 or each.mean_saving > 0
        ]
    # Rank by value of information, and then by the probability of being observed.
    stops = unfolding.probabilities[1].items()
    looked = {mission.network.variable(name).id: p for (_, name), p in stops if name}
    savings = {each.variable: each.saving for each in worths}
    ranked = sorted(mission.unseen, key=lambda u: (-savings.get(u, 0), -looked.get(u.id, 0)))

    beginning = route_in_words(unfolding)[0]

    def side(switch: SwitchPoint | None, variable: Variable | None) -> dict[str, Any] | None:
        if switch is None:
            return None
        steps = switch.winner.steps
        number = next((n for n, each in shown.items() if each.steps == steps), None)
        winner = f"policy\N{NO-BREAK SPACE}{number}" if number else _described(switch, beginning)
        probability = high_cost_probability(switch.mission, variable) if variable else None
        return {"factor": switch.factor, "chance": probability, "winner": winner}

    left = end - time.monotonic()
    rows = [
        {
            "name": each.variable and each.variable.id,
            "chance": each.variable and high_cost_probability(mission, each.variable),
            "below": side(each.below, each.variable),
            "above": side(each.above, each.variable),
        }
        for each in sensitivities(mission, policy, ranked[:_MOST_ROWS], left, cancel)
    ]
    return found | {"leeways": rows or None}


def _described(switch: SwitchPoint, like: str) -> str:
    beginning = route_in_words(Unfolding(switch.mission, switch.winner))[0]
    return "one that begins alike" if beginning == like else f"one that {beginning}"

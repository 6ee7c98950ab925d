"""Figures and policies in plain words."""

from __future__ import annotations

from ..model.objective import Objective
from ..model.policy import Policy, ending_of
from .unfolding import Branch, Unfolding


def figure(value: float) -> str:
    """Two decimals, or three digits for what is smaller than that shows."""
    return f"{value:,.2f}" if abs(value) >= 0.1 or value == 0 else f"{value:.3g}"


def amount(objective: Objective, value: float) -> str:
    """A value of what an objective minimises, without its unit."""
    return f"{100 * value:.3g}%" if objective.measure == "late_probability" else figure(value)


def size(policy: Policy) -> str:
    steps, leaves = len(policy.steps), policy.leaves
    counts = f"{steps:,} step{'s' * (steps != 1)}, {leaves:,} {'leaf' if leaves == 1 else 'leaves'}"
    return f"{counts}, entropy {policy.entropy:.2f} bits"


def percent(chance: float) -> str:
    """Never 0% or 100% for what is not certain."""
    if 0.995 <= chance < 1 - 1e-12:
        return "over 99%"
    return f"{100 * chance:.0f}%" if chance >= 0.0995 or not chance else f"{100 * chance:.2g}%"


def distance(metres: float) -> str:
    if metres >= 1000:
        return f"{metres / 1000:,.1f} km"
    return f"{metres:.0f} m" if metres >= 10 else f"{metres:.2g} m"


def step_in_words(unfolding: Unfolding, branch: Branch) -> str:
    """Such as "drive 65 m to d and look at e3"."""
    network, step = unfolding.mission.network, branch.step
    end = network.end_of(step.at, step.drive)
    lengths = [network.length(network.edge(edge_id)) for edge_id in step.drive]
    far = "" if None in lengths else f" {distance(sum(filter(None, lengths)))}"
    drive = f"drive{far} to {end}" if step.drive else ""
    if step.last and not step.give_up:
        return drive or f"stay at {end}"
    ending = "serve it" if step.visit and drive else ending_of(step)
    return f"{drive} and {ending}" if drive else ending


def likeliest_course(unfolding: Unfolding, root: Branch) -> str:
    parts, branch = [step_in_words(unfolding, root)], root
    while branch.children:
        branch = max(branch.children, key=lambda child: child.chance)
        when = f"if {branch.outcome}, {percent(branch.chance)}," if branch.outcome else "then"
        parts.append(f"{when} {step_in_words(unfolding, branch)}")
    text, unit = "; ".join(parts), unfolding.mission.cost_unit
    cost = f"{figure(branch.cost)} {unit}".strip()
    ending = f"That course costs {cost}, and its chance is {percent(branch.reach)}."
    return f"{text[0].upper()}{text[1:]}. {ending}"

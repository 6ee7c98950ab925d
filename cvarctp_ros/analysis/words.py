"""Numbers and policies as text for people."""

from itertools import accumulate

from ..model.network import Network
from ..model.objectives.criterion import Criterion
from ..model.policies.policy import Policy, Step, ending_of
from .unfolding import Unfolding

_MOST_PLACES, _NAMED_STOPS, _MOST_NAMED_EDGES = 9, 4, 2


def format_number(value: float) -> str:
    """Format a number with two decimals, or with three significant digits if it is below 0.1."""
    return f"{value:,.2f}" if abs(value) >= 0.1 or value == 0 else f"{value:.3g}"


def amount(criterion: Criterion, value: float) -> str:
    """Format a value of a risk measure, without its unit of cost."""
    return f"{100 * value:.3g}%" if criterion.traits.is_probability else format_number(value)


def counted(count: float, noun: str, plural: str = "") -> str:
    """Format a count with its noun, such as "2 steps"."""
    digits = f"{count:,}" if isinstance(count, int) else f"{count:,.10g}"
    return f"{digits} {noun if count == 1 else plural or f'{noun}s'}"


def size(policy: Policy) -> str:
    steps, leaves = len(policy.steps), policy.leaves
    counts = f"{counted(steps, 'step')}, {counted(leaves, 'leaf', 'leaves')}"
    return f"{counts}, entropy {policy.entropy:.2f} bits"


def percent(probability: float) -> str:
    """Format a probability. What is not certain is never rounded to 0% or 100%."""
    if 0.995 <= probability < 1 - 1e-12:
        return "over 99%"
    is_small = 0 < probability < 0.0995
    return f"{100 * probability:.2g}%" if is_small else f"{100 * probability:.0f}%"


def distance(metres: float) -> str:
    if metres >= 1000:
        return f"{metres / 1000:,.1f} km"
    return f"{metres:.0f} m" if metres >= 10 else f"{metres:.2g} m"


def step_in_words(network: Network, step: Step) -> str:
    """Describe a step, such as "drive 65 m to d and look at e3"."""
    end = network.end_of(step.at, step.drive)
    lengths = [network.length(network.edge(edge_id)) for edge_id in step.drive]
    far = "" if None in lengths else f" {distance(sum(filter(None, lengths)))}"
    drive = f"drive{far} to {end}" if step.drive else ""
    if step.last and not step.give_up:
        return drive or f"stay at {end}"
    ending = "serve it" if step.visit and drive else ending_of(step)
    return f"{drive} and {ending}" if drive else ending


def route_in_words(unfolding: Unfolding) -> tuple[str, str]:
    """Describe how a policy begins, such as "goes first to d to look at e3", and its likeliest
    route.
    """
    network, history = unfolding.mission.network, unfolding.likeliest(unfolding.root())
    first, branch = history[0].step, history[-1]
    edges = [edge_id for each in history for edge_id in each.step.drive]
    places = list(accumulate(edges, lambda at, e: network.end_of(at, [e]), initial=first.at))
    if len(places) > _MOST_PLACES:
        stops = {round(n * len(places) / (_NAMED_STOPS + 1)) for n in range(1, _NAMED_STOPS + 1)}
        stops = {places.index(at) for at in branch.served if at in places} or stops
        route = f"by way of {', '.join(places[n] for n in sorted(stops))} to {places[-1]}"
    else:
        route = " → ".join(places)
    if 0 < len(edges) <= _MOST_NAMED_EDGES:
        route += f" (by {' and '.join(edges)})"
    if branch.step.give_up and edges:
        route += ", where it gives up"
    if first.last and not first.drive:
        return ("gives up at once" if first.give_up else f"stays at {first.at}"), ""
    if first.last:
        return "needs no observation", route
    what = "serve it" if first.visit and first.drive else ending_of(first)
    end = network.end_of(first.at, first.drive)
    if first.drive:
        return f"goes first to {end} to {what}", route
    return (f"first serves {end}" if first.visit else f"first looks at {first.observe}"), route

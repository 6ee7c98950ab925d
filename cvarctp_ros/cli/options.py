"""Options that several subcommands share."""

import functools
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from ..formats.mission.examples import mission_path
from ..formats.mission.mission_file import load_mission
from ..formats.parsing.fields import parse_fraction, parse_number
from ..model.errors import BadAlpha, BadValue, GoalCutOff, listing, warn
from ..model.mission import Mission
from ..model.objectives.objective import OBJECTIVES, Objective, requested
from ..model.outcomes import Information
from ..model.targets import lost
from ..search.limits import DEFAULT_MAX_STEPS, DEFAULT_TIME_LIMIT
from ..search.planner import ENGINES
from .outputs import INPUTS

Callback = Callable[..., Any]
Decorator = Callable[[Callback], Callback]
FILE = click.Path(path_type=Path)


def share(text: Any) -> float:
    """Parse a number such as 0.3, 0,3 or 30%."""
    return parse_fraction(str(text))


def number(text: Any) -> float:
    return parse_number(str(text))


def option(flag: str, metavar: str | None, text: str, *name: str, **more: Any) -> Decorator:
    """Declare an option with a value. `name` is its parameter's name, if the flag's differs."""
    return click.option(flag, *name, metavar=metavar, help=text, **more)


def choice(flag: str, choices: Iterable[str], text: str, **more: Any) -> Decorator:
    """Declare an option whose value is one of `choices`."""
    return option(flag, None, text, type=click.Choice(list(choices)), **more)


repeated = functools.partial(option, multiple=True)
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
encoding = click.option("--encoding", help="The file's encoding, if it is not UTF-8 or UTF-16.")
new_mission = click.option("--output", "-o", type=FILE, required=True, help="The mission to write.")
engine = choice("--engine", ENGINES, "The search.", default="fast", show_default=True)
known = repeated(
    "--known", "ID=OUTCOME", "An outcome already seen, or a target that is served or has failed."
)


def measures(*names: str) -> Decorator:
    """Add the option of each of these risk measures. Passes `levels`: those given, by measure."""

    def decorate(command: Callback) -> Callback:
        @functools.wraps(command)
        def gathered(**options: Any) -> Any:
            given = {name: options.pop(name) for name in names}
            return command(levels={n: x for n, x in given.items() if x is not None}, **options)

        for name in reversed(names):
            key, flags, metavar, text, _ = OBJECTIVES[name].parameter
            kind = share if key == "alpha" else number
            click.option(*flags, name, type=kind, metavar=metavar, help=text)(gathered)
        return gathered

    return decorate


def objective(command: Callback) -> Callback:
    """Passes `objective`, which is None if no option names one."""

    @measures(*OBJECTIVES)
    @click.option("--worst-case", is_flag=True, help="Minimise the worst case.")
    @functools.wraps(command)
    def gathered(levels: dict[str, float], worst_case: bool, **options: Any) -> Any:
        chosen = requested(levels, worst_case, by_flag=True) if levels or worst_case else None
        return command(objective=chosen, **options)

    return gathered


def required(objective: Objective | None) -> Objective:
    if objective is None:
        problem = "say how much risk to take: --alpha 1 is the mean, 0.1 the worst tenth"
        raise BadAlpha(problem, hint="or give a --deadline or a --risk-factor")
    return objective


def known_outcomes(pairs: tuple[str, ...]) -> dict[str, str]:
    known: dict[str, str] = {}
    for pair in pairs:
        if "=" not in pair:
            problem = f"--known {pair!r} has no outcome"
            raise BadValue(problem, hint="write ID=OUTCOME, such as e3=low")
        name, _, outcome = pair.rpartition("=")
        if known.setdefault(name, outcome).casefold() != outcome.casefold():
            problem = f"--known has {name!r} as {known[name]!r} and as {outcome!r}"
            raise BadValue(problem, hint="give one")
    return known


def _knowing(mission: Mission, known: Information) -> Mission:
    """Apply `--known`, with a warning where it does less or more than it says."""
    informed = mission.at(known=known)
    for name in sorted(informed.known.keys() - mission.known.keys()):
        if name in known and (note := informed.network.opens_nothing(name, informed.known)):
            warn(note)
    if along := [t.vertex for t in lost(informed.targets, informed.done) if t.vertex not in known]:
        warn(f"what has failed takes {listing(along)} along, as after says; the plan goes without")
    return informed


@contextmanager
def naming(file: Path) -> Iterator[None]:
    """Name the file in a GoalCutOff error, which is found only when planning."""
    try:
        yield
    except GoalCutOff as error:
        raise error.within(str(file)) from None


def mission(command: Callback) -> Callback:
    """Passes `mission`: a file or an example's name, loaded with the options that change it."""

    @click.argument("mission")
    @click.option("--start", help="Start at this vertex instead.")
    @click.option("--goal", help="Go to this vertex instead.")
    @known
    @click.option("--give-up-cost", metavar="COST", help="The rover may stop anywhere for this.")
    @click.option("--uncorrelated", is_flag=True, help="Treat the variables as independent.")
    @encoding
    @functools.wraps(command)
    def loaded(*, mission: str, known: tuple[str, ...], uncorrelated: bool, **options: Any) -> Any:
        path = mission_path(mission)
        changes = {key: options.pop(key) for key in ("start", "goal", "give_up_cost", "encoding")}
        read = _knowing(load_mission(path, **changes), known_outcomes(known))
        click.get_current_context().meta[INPUTS] = [path, read.network_file]
        with naming(path):
            return command(mission=read.uncorrelated() if uncorrelated else read, **options)

    return loaded


def limits(command: Callback) -> Callback:
    """Passes `limits`, the keywords of a search."""

    @option("--time-limit", "SECONDS", f"Or inf.  [default: {DEFAULT_TIME_LIMIT:g}]", type=share)
    @option("--memory-limit", "MB", "[default: half the memory, to 3000]", type=share)
    @click.option("--gap", type=share, help="Stop when proven this near the optimum, such as 5%.")
    @option("--max-steps", None, f"The policy's size.  [default: {DEFAULT_MAX_STEPS}]", type=int)
    @click.option("--threads", type=int, help="1 leaves the second core alone.  [default: 2]")
    @functools.wraps(command)
    def gathered(**options: Any) -> Any:
        keys = ("time_limit", "memory_limit", "gap", "max_steps", "threads")
        given = {key: options.pop(key) for key in keys}
        return command(limits={k: v for k, v in given.items() if v is not None}, **options)

    return gathered

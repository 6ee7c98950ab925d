"""Tables, policies and progress as people read them."""

import math
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import click

from ..analysis.words import amount, format_number, size
from ..model.errors import CvarctpError
from ..model.mission import Mission
from ..model.policies.policy import ONE_ACTION, Bounds, Policy, outline

_STOPS = {
    "time": "the time limit was reached; raise --time-limit",
    "memory": "the memory limit was reached; raise --memory-limit",
    "size": "the best policy has too many steps; raise --max-steps",
    "gap": "the wanted gap was reached",
    "cancel": "the search was cancelled",
    ONE_ACTION: "this is one action of the online planner; plan again after its observation",
}


def table(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ("  ".join(map(str.ljust, row, widths)) for row in rows)
    return "\n".join(line.rstrip() for line in lines)


def tree(policy: Policy, mission: Mission) -> str:
    """Format the steps. An edge that can be blocked has the outcomes `open` and `blocked`."""
    lines = outline(policy.steps, shown_as=lambda name, o: mission.network.subject(name).shown(o))
    return "\n".join(lines)


def observation_in_words(mission: Mission, name: str, outcome: str) -> str:
    """Describe an observation or a report of a target, even if the mission cannot interpret it."""
    if mission.target_outcome(name, outcome):
        return f"{name}: {outcome}"
    with suppress(CvarctpError):
        outcome = mission.network.subject(name).shown(outcome)
    return f"saw {name}: {outcome}"


def summary(policy: Policy) -> str:
    unit, objective = f" {policy.cost_unit}".rstrip(), policy.objective
    criterion, proof = objective.criterion, "proven optimal"
    if not policy.optimal:
        bound = amount(criterion, policy.lower_bound)
        proof = f"within {policy.gap:.1%} of the lower bound {bound}"
    own_unit = "" if criterion.traits.is_probability else unit
    rows = [(objective.title, f"{amount(criterion, policy.value)}{own_unit}, {proof}")]
    if driven := policy.as_driven:
        estimate = f"about {format_number(driven.cvar)} ± {format_number(driven.margin)}{unit}"
        basis = f"an estimate from {driven.drives:,} simulated drives with the online planner"
        stored = f"{format_number(policy.value)}{unit}, exactly; its statistics follow"
        rows = [
            (f"{objective.title}, as driven", f"{estimate}: {basis}"),
            ("proven lower bound", format_number(policy.lower_bound) + unit),
            ("the stored tree alone", stored),
        ]
    for each in objective.criteria:
        if each != criterion:
            rows.append((each.labels().title, amount(each, each.value(policy.distribution, None))))
    rows.append(("mean", format_number(policy.expected_cost) + unit))
    if criterion.traits.is_tail_mean:
        rows.append(("value at risk", format_number(policy.var) + unit))
    rows += [
        (
            "best to worst",
            f"{format_number(policy.best_case)} to {format_number(policy.worst_case)}{unit}",
        ),
        ("policy", size(policy)),
        ("search", f"{policy.search_seconds:.3f} s with the {policy.engine} engine"),
    ]
    if policy.give_up_probability:
        rows.append(("gives up", f"with probability {100 * policy.give_up_probability:.3g}%"))
    if policy.stopped_by:
        rows.append(("stopped", _STOPS.get(policy.stopped_by, policy.stopped_by)))
    if not policy.exact:
        pooled = "approximate: there were too many costs to list, so near ones were pooled"
        rows.append(("statistics", pooled))
    return table(rows)


@contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """Shows what is going on, on a terminal, once it has taken long enough to be waited for."""
    began, shown = time.monotonic(), False

    def say(text: str) -> None:
        nonlocal shown
        if (seconds := time.monotonic() - began) > 0.5 and sys.stderr.isatty():
            shown = True
            # The cursor goes back, so that a warning is written over this line.
            click.echo(f"\r\x1b[K{seconds:5.1f} s  {text}\r", err=True, nl=False)

    try:
        yield say
    finally:
        if shown:
            click.echo("\r\x1b[K", err=True, nl=False)


def _progress(bounds: Bounds) -> str:
    upper = format_number(bounds.upper) if bounds.upper < math.inf else "none yet"
    text = f"lower bound {format_number(bounds.lower)}  best policy {upper}"
    return f"{text}  gap {bounds.gap:.2%}  (Ctrl-C stops)"


@contextmanager
def monitored(limits: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Yield a search's keywords, with a progress line and a handler for Ctrl-C.

    The first Ctrl-C ends the search with its best policy so far, and the second ends the program.
    """
    interrupted = threading.Event()

    def interrupt(*_: Any) -> None:
        if interrupted.is_set():
            raise KeyboardInterrupt
        interrupted.set()

    before = signal.signal(signal.SIGINT, interrupt)
    try:
        with status_line() as say:
            yield {
                **limits,
                "cancel": interrupted.is_set,
                "on_progress": lambda b: say(_progress(b)),
            }
    finally:
        signal.signal(signal.SIGINT, before)

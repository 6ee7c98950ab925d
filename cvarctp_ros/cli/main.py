"""The entry point, which finds the subcommand and turns every error into one message."""

import importlib
import io
import os
import re
import sys
import unicodedata
import warnings
from collections.abc import Sequence
from typing import Any, cast

import click

from .. import __version__
from ..model.errors import CvarctpError, CvarctpWarning
from .exhaustion import short_of_the_limit

BAD_INPUT = 2
OWN_FAULT = 3
INTERRUPTED = 130

_MODULES = {
    "plan": "plan",
    "check": "check",
    "terrain": "terrain",
    "import": "import_layer",
    "freeze": "freeze",
    "sweep": "sweep",
    "worth": "worth",
    "report": "report",
    "simulate": "simulate",
    "verify": "verify",
    "export": "export",
    "replay": "replay",
    "learn": "learn",
    "ground": "ground",
    "examples": "examples",
}


class _Commands(click.Group):
    """Imports only the subcommand that is run."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        module = importlib.import_module(f".{_MODULES[cmd_name]}", __package__)
        return cast(click.Command, module.command)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="cvarctp")
def cvarctp() -> None:
    """Plan routes under uncertainty with the least CVaR: the mean of the worst α of outcomes."""


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    click.echo(f"warning: {message}", err=True)


def run(arguments: Sequence[str]) -> int:
    """Return the exit status: 0; 1 if a check fails; 2 for bad input; or 130 after Ctrl-C."""
    with warnings.catch_warnings():
        warnings.simplefilter("default", CvarctpWarning)
        warnings.showwarning = _show_warning
        try:
            return int(cvarctp.main(arguments or ["--help"], "cvarctp", standalone_mode=False) or 0)
        except CvarctpError as error:
            for fault in (error, *error.others):
                click.echo(f"error: {fault.message}", err=True)
        except click.ClickException as error:
            click.echo(f"error: {error.format_message()} See --help.", err=True)
        except click.Abort:
            click.echo("interrupted", err=True)
            return INTERRUPTED
    return BAD_INPUT


def _as_typed(argument: str) -> str:
    """Decode a name with accents, even under an ASCII locale. A path is left as it is."""
    if os.path.exists(argument) or os.path.splitext(argument)[1][1:].isalpha():
        return argument
    return unicodedata.normalize("NFC", os.fsencode(argument).decode(errors="surrogateescape"))


def _without_traceback(arguments: Sequence[str]) -> int:
    """Run a command. After an exception Python exits with 1, which here means a failed check."""
    try:
        with short_of_the_limit():
            return run(arguments)
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        # Only text outlives this block, so that what filled the memory is freed.
        fault = "" if isinstance(error, MemoryError) else f"{type(error).__name__}: {error}"
    if not fault or re.search("bad_alloc|failed to map segment|out of memory|allocate", fault):
        click.echo("error: memory ran out; use a smaller input, or allow more memory", err=True)
        return BAD_INPUT
    click.echo(
        f"error: cvarctp itself failed ({fault.splitlines()[0][:200]}); please report it, with "
        "the traceback that PYTHONDEVMODE=1 shows",
        err=True,
    )
    return OWN_FAULT


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    status = _without_traceback([_as_typed(argument) for argument in sys.argv[1:]])
    try:
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(status)

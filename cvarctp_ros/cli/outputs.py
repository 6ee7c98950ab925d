"""Checks on the files that a command writes."""

from collections.abc import Iterable
from pathlib import Path

import click

from ..formats.parsing.text import require_writable
from ..model.errors import BadFile

INPUTS = "cvarctp.inputs"
"""The key of click's context under which the shared options list the files that they read."""


def require_output(output: Path, inputs: Iterable[Path | None] = ()) -> None:
    """Raise BadFile if the output is one of the inputs or cannot be written."""
    inputs = [*inputs, *click.get_current_context().meta.get(INPUTS, ())]
    if output.exists() and any(p and p.exists() and p.samefile(output) for p in inputs):
        raise BadFile(f"{output}: this is an input, and would be lost", hint="give -o another name")
    require_writable(output)


def require_new_mission(output: Path, inputs: Iterable[Path | None]) -> None:
    """Also require a mission's suffix, so that no map or part of one is overwritten."""
    require_output(output, inputs)
    if output.suffix.lower() not in (".yaml", ".yml", ".json"):
        raise BadFile(f"{output}: a mission is YAML or JSON", hint="end the name in .yaml or .json")

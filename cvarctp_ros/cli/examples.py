"""`cvarctp examples`."""

import click

from ..formats.mission.examples import example_files
from .display import table


@click.command("examples")
def command() -> None:
    """List the bundled missions. Any command accepts their names in place of a file."""
    click.echo(table([(name, str(path)) for name, path in example_files().items()]))

"""Optional libraries, and the command that installs a missing one."""

from collections.abc import Iterator
from contextlib import contextmanager

from .errors import MissingExtra


@contextmanager
def needs_extra(extra: str, purpose: str) -> Iterator[None]:
    """Turn a failed import in the block into a `MissingExtra` that names the pip extra."""
    try:
        yield
    except ModuleNotFoundError as error:
        problem = f"{purpose} needs {error.name}, which is not installed"
        hint = f'run pip install ".[{extra}]" in the cvarctp_ros folder'
        raise MissingExtra(problem, hint=hint) from error

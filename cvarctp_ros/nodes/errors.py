"""Refusals that only a node makes, and the one mapping from errors to `error_code`."""

from __future__ import annotations

import re

from ..model.errors import CvarctpError


class UnknownPolicy(CvarctpError):
    """The node holds no policy of that id."""


class FileOutsideRoot(CvarctpError):
    """A request names a file outside the configured folder."""


class WorkerDied(CvarctpError):
    """The search process ended in the middle of a request."""


class InternalError(CvarctpError):
    """A fault in this package."""


def error_code(error: CvarctpError, codes: type) -> int:
    """The constant of `codes` that is named after the error's class: BadCost is BAD_COST."""
    names = (re.sub(r"(?<!^)(?=[A-Z])", "_", kind.__name__).upper() for kind in type(error).__mro__)
    return int(getattr(codes, next((name for name in names if hasattr(codes, name)), "BAD_VALUE")))

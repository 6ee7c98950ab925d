"""The errors that only a node raises."""

from ..model.errors import CvarctpError


class UnknownPolicy(CvarctpError):
    """The node holds no policy of that id."""

    code = 15  # UNKNOWN_POLICY


class FileOutsideRoot(CvarctpError):
    """A request names a file outside the configured folder."""

    code = 16  # FILE_OUTSIDE_ROOT


class WorkerDied(CvarctpError):
    """The search process ended in the middle of a request."""

    code = 104  # WORKER_DIED


class InternalError(CvarctpError):
    """A bug in this package."""

    code = 199  # INTERNAL_ERROR

    def __init__(self, cause: Exception) -> None:
        super().__init__(repr(cause), hint="please report this, with the node's log")

"""Limits on input, well above real use, so that a wrong or hostile file is refused at once."""

from ...model.errors import Place, TooLarge

FILE_BYTES = 256 * 2**20
NESTING = 64
ALIASED_VALUES = 10_000_000
EDGES = 2_000_000
UNCERTAIN_EDGES = 5_000
HAZARDS = 5_000
EDGES_WITH_HAZARDS = 200_000
READINGS = 1_000
OUTCOMES = 200
HYPOTHESES = 100_000


def require_at_most(count: int, limit: int, what: str, place: Place = ()) -> None:
    """Raise `TooLarge` if `count` exceeds `limit`. `what` is a plural noun for the message."""
    if count > limit:
        raise TooLarge(f"{count:,} {what} is past the limit of {limit:,}", place, hint="use fewer")

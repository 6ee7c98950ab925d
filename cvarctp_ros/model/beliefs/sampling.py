"""Seeded random draws that do not depend on NumPy's version, and rejection sampling."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from ..errors import BadValue
from .belief import Floats

DECIMALS = 6
"""Sampled probabilities are rounded to this many decimals, on which all machines agree."""

_BATCH = 4096
_MIN_DRAWS = 16 * _BATCH
_DRAWS_PER_SAMPLE = 2_000
_MAX_DRAWS = 5_000_000


class NoSample(BadValue):
    """Too few draws meet a belief's constraints."""


class Stream:
    """Random numbers from PCG64's raw bits, which NumPy keeps stable, unlike its distributions."""

    def __init__(self, seed: int, purpose: int = 0) -> None:
        self._bits = np.random.PCG64([purpose, seed])

    def uniform(self, rows: int, columns: int) -> Floats:
        """Draw values strictly between 0 and 1."""
        bits = self._bits.random_raw((rows, columns)) >> np.uint64(12)
        return (np.asarray(bits, dtype=np.float64) + 0.5) / 2**52

    def normal(self, rows: int, columns: int) -> Floats:
        """Draw standard normal values by the Box–Muller transform."""
        size, turn = self.uniform(rows * columns, 2).T
        normal: Floats = np.sqrt(-2 * np.log(size)) * np.cos(2 * np.pi * turn)
        return normal.reshape(rows, columns)


def kept_draws(
    count: int,
    draw: Callable[[int], Floats],
    meets: Callable[[Floats], NDArray[np.bool_]],
    constraints: Sequence[str],
    hint: str,
) -> Floats:
    """Return the first `count` rows from `draw` for which `meets` is true in every column.

    Raises NoSample, with `hint`, as soon as the acceptance rate shows that the allowed number of
    draws will not be enough. `constraints` describes each column of `meets`.
    """
    allowed = min(max(count * _DRAWS_PER_SAMPLE, _MIN_DRAWS), _MAX_DRAWS)
    kept: list[Floats] = []
    met = np.zeros(len(constraints), dtype=np.int64)
    drawn = found = 0
    while found < count:
        hopeless = drawn >= _MIN_DRAWS and 2 * (found + 1) * allowed < count * drawn
        if hopeless or drawn >= allowed:
            hardest = int(met.argmin())
            raise NoSample(
                f"{found:,} of {drawn:,} draws meet every constraint, too few for {count:,} "
                f"hypotheses. The hardest is {constraints[hardest]}, which {met[hardest]:,} "
                "meet",
                ("belief",),
                hint=hint,
            )
        rows = draw(_BATCH)
        passed = meets(rows)
        kept.append(rows[passed.all(axis=1)])
        met += passed.sum(axis=0)
        drawn, found = drawn + _BATCH, found + len(kept[-1])
    return np.concatenate(kept)[:count]


def rounded_probabilities(probabilities: Floats) -> Floats:
    """Round probabilities, keeping them off 0 and 1.

    No curve reaches either value, and either would let one observation refute a hypothesis.
    """
    least = 10.0**-DECIMALS
    return np.asarray(np.clip(probabilities, least, 1 - least).round(DECIMALS), dtype=np.float64)

"""Seeded draws that do not depend on the version of NumPy, kept where they meet constraints."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from ..errors import BadValue
from .belief import Floats

DECIMALS = 6
"""Of a sampled chance, so that the digits in which machines differ are not kept."""

_BATCH = 4096
_MIN_DRAWS = 16 * _BATCH
_DRAWS_PER_SAMPLE = 2_000
_MAX_DRAWS = 5_000_000


class NoSample(BadValue):
    """Too few draws, or none, meet a belief's constraints."""


class Stream:
    """NumPy keeps PCG64's bits from one release to the next, but not its distributions."""

    def __init__(self, seed: int, purpose: int = 0) -> None:
        self._bits = np.random.PCG64([purpose, seed])

    def uniform(self, rows: int, columns: int) -> Floats:
        """Strictly between 0 and 1."""
        bits = self._bits.random_raw((rows, columns)) >> np.uint64(12)
        return (np.asarray(bits, dtype=np.float64) + 0.5) / 2**52

    def normal(self, rows: int, columns: int) -> Floats:
        """By the Box–Muller transform."""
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
    """The first `count` rows from `draw` for which `meets` is true in every column.

    It gives up as soon as the rate so far shows that the draws allowed will not be enough.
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
    """Never 0 or 1, which no curve reaches, and which would let one look refute a hypothesis."""
    least = 10.0**-DECIMALS
    return np.asarray(np.clip(probabilities, least, 1 - least).round(DECIMALS), dtype=np.float64)

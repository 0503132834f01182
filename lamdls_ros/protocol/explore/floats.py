"""Powers, logarithms and chance that give the same bits on every processor.

numpy's `exp` and `log` do not, and one seed must give one answer. A trial needs no accuracy, so
these read the answer off a float's own bits: exact at powers of two, and linear in between.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lamdls_ros.protocol.randomness import RandomStream

Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]

_ONE, _BIAS = np.float32(2**23), np.float32(127)
_LEVELS = 2**16


def exp2(exponents: Floats) -> Floats:
    """Exponents must lie within ±126."""
    powers: Floats = ((exponents + _BIAS) * _ONE).astype(np.int32).view(np.float32)
    return powers


def log2(numbers: Floats) -> Floats:
    logarithms: Floats = numbers.view(np.int32).astype(np.float32) / _ONE - _BIAS
    return logarithms


def wide_exp2(exponents: Floats) -> Doubles:
    """For exponents within ±1,000."""
    powers: Doubles = (
        ((exponents.astype(np.float64) + 1023) * 2.0**52).astype(np.int64).view(np.float64)
    )
    return powers


def wide_log2(numbers: Doubles) -> Floats:
    logarithms: Floats = (numbers.view(np.int64) * 2.0**-52 - 1023).astype(np.float32)
    return logarithms


def floats(numbers: ArrayLike) -> Floats:
    return np.array(numbers, dtype=np.float32, ndmin=1)


class Noise:
    """One agent's own stream. Only a generator's raw bits are the same in every numpy."""

    def __init__(self, random: RandomStream) -> None:
        self._bits = np.random.PCG64(int(random.random() * 2**53))

    def gumbel(self, rows: int, columns: int) -> Floats:
        """The lowest of cost - T * noise is a draw with weight exp(-cost / T)."""
        count = rows * columns
        levels = self._bits.random_raw(-(-count // 4)).view(np.uint16)[:count]
        noise: Floats = _gumbel_quantiles().take(levels).reshape(rows, columns)
        return noise


@cache
def _gumbel_quantiles() -> Floats:
    # Rounded so coarsely that the last bits of `log` do not show.
    exact = -np.log(-np.log((np.arange(_LEVELS) + 0.5) / _LEVELS))
    return floats(np.rint(exact * 256) / 256)

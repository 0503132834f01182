"""Exact arithmetic for the search: costs as pairs of integers.

Floats would let two agents rank a gain that no move finds. So the search counts a finite cost in
whole steps of the problem's resolution, and keeps violations apart from it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .constraints import Constraint, Costs
from .errors import InputError

Steps = NDArray[np.int64]
"""Costs to minimise. The first axis has length 2: the violation, then the finite cost in steps."""

Gain = tuple[int, int]
"""By how much a move lowers the violation, then the finite cost. Tuples compare in that order."""

NO_GAIN: Gain = (0, 0)

LOCAL_LIMIT = 2**60
"""Bounds one variable's total cost, so that sums and differences for a pair fit in 64 bits."""

_HIGHEST = np.iinfo(np.int64).max


@dataclass(frozen=True)
class Scale:
    """How a problem's costs become integers to minimise."""

    exponent: int
    """A step is 10 to this power."""
    sign: int
    load: int
    """The most constraints that any one variable is in."""

    @classmethod
    def fit(
        cls, constraints: Sequence[Constraint], sign: int, load: int, resolution: float | None
    ) -> Scale:
        """Take the given resolution, or 1e-9 moved by factors of 1000 until the costs fit."""
        if resolution is not None:
            scale = cls(_exponent_of(resolution), sign, load)
            for constraint in constraints:
                scale.admit(constraint.name, constraint.magnitude())
            return scale
        largest = max((constraint.magnitude() for constraint in constraints), default=0)
        # An estimate may have missed a rare penalty, so leave it more room.
        exponent = -6 if any(constraint.sampled for constraint in constraints) else -9
        while 0 < largest < 10.0 ** (exponent + 6) and exponent > -290:
            exponent -= 3
        while largest / 10.0**exponent > min(
            LOCAL_LIMIT / load, 2**53 if exponent < 0 else math.inf
        ):
            exponent += 3
        return cls(exponent, sign, load)

    @property
    def resolution(self) -> float:
        return float(f"1e{self.exponent}")

    @property
    def least_gain(self) -> Gain:
        """A move must gain more than this, the most that rounding could have invented."""
        return 0, 2 * self.load if self.exponent < -3 else 0

    def admit(self, name: str, cost: float) -> None:
        """Refuse a cost that could overflow the search's integers."""
        if cost / self.resolution > LOCAL_LIMIT / self.load:
            raise InputError(
                f"constraint {name!r} has the cost {cost:g}, too large for the resolution "
                f"{self.resolution:g}. Write inf for a hard constraint, or give the problem a "
                "larger 'resolution'"
            )

    def steps(self, costs: Costs) -> Steps:
        """The costs as integers to minimise."""
        steps = np.empty((2, *costs.finite.shape), dtype=np.int64)
        steps[0] = costs.violation
        if costs.finite.dtype.kind == "i" and -18 <= self.exponent <= 0:
            steps[1] = costs.finite * (self.sign * 10**-self.exponent)
        else:
            steps[1] = np.rint(costs.finite * (self.sign * float(f"1e{-self.exponent}")))
        return steps


def lowest(costs: Steps) -> NDArray[np.intp]:
    """The index of the lowest cost along the last axis; the first one, if several tie."""
    violation, finite = costs
    if violation.any():
        finite = np.where(violation == violation.min(axis=-1, keepdims=True), finite, _HIGHEST)
    index: NDArray[np.intp] = finite.argmin(axis=-1)
    return index


def least(costs: Steps) -> Steps:
    """The lowest cost along the last axis."""
    lows: Steps = costs.min(axis=-1)
    if costs[0].any():
        lows[1] = np.where(costs[0] == lows[0, ..., None], costs[1], _HIGHEST).min(axis=-1)
    return lows


def exceeds(drops: Steps, gain: Gain) -> NDArray[np.bool_]:
    """Which of these drops in cost are greater than `gain`."""
    greater: NDArray[np.bool_] = drops[0] + (drops[1] > gain[1]) > gain[0]
    return greater


def _exponent_of(resolution: float) -> int:
    if isinstance(resolution, int | float) and 1e-290 <= resolution <= 1e290:
        exponent = round(math.log10(resolution))
        if math.isclose(resolution, 10.0**exponent):
            return exponent
    raise InputError(f"the resolution must be a power of ten, such as 1e-6, but is {resolution!r}")

"""What the rest of a fleet asks of its floor. Without a map, the floor is open."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from .occupancy import OccupancyGrid

Points = NDArray[np.complex128]
"""Each is x + iy, in metres."""


class Spot(Protocol):
    @property
    def x(self) -> float: ...

    @property
    def y(self) -> float: ...


def point_of(spot: Spot) -> complex:
    return complex(spot.x, spot.y)


def length_of(path: Points) -> float:
    return float(abs(np.diff(path)).sum())


class Floor:
    """A floor without walls."""

    grid: OccupancyGrid | None = None
    forbidden: NDArray[np.bool_] | None = None
    """The cells of the grid that count as walls, though none stands there."""
    walls_only: Floor | None = None
    """The same floor with those cells free."""

    @property
    def solid(self) -> Floor:
        """What a robot can run into."""
        return self.walls_only or self

    @property
    def walled(self) -> bool:
        return self.grid is not None

    def fault_at(self, spot: Spot) -> str | None:
        """Why a robot cannot stand there, as words that follow the spot's name."""
        return None

    def joins(self, one: Spot, other: Spot) -> bool:
        return True

    def lengths(self, origin: Spot, targets: Sequence[Spot]) -> list[float]:
        """Metres along the shortest path to each, or infinity where there is none."""
        return [math.hypot(target.x - origin.x, target.y - origin.y) for target in targets]

    def length(self, origin: Spot, target: Spot) -> float:
        return self.lengths(origin, [target])[0]

    def tour(self, spots: Sequence[Spot]) -> float:
        """Metres from the first to the last, by way of all."""
        return sum(self.length(*leg) for leg in pairwise(spots))

    def path(self, origin: Spot, target: Spot) -> Points | None:
        """The corners of the shortest path, with both ends."""
        return np.array([point_of(origin), point_of(target)])

    def lane(
        self, origin: Spot, target: Spot, gap: float, reach: float, tolls: Mapping[complex, float]
    ) -> Points | None:
        """Close-set points of a path that is easy to drive, or None if there is none or no need.

        It keeps `gap` metres more from the walls where it can. A metre within `reach` of one of
        the `tolls` counts as that many.
        """
        return None

    def clearance(self, points: Points) -> NDArray[np.float32]:
        """Metres from each point to the nearest wall."""
        return np.full(points.shape, np.inf, dtype=np.float32)

    def smooth_clearance(self, points: Points) -> NDArray[np.float32]:
        """The same, but not in steps from one cell of the map to the next. It takes longer."""
        return self.clearance(points)
